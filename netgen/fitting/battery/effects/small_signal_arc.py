"""The arc of one electrode, which a spectrum shows whole and a large load hardly sees."""

from typing import Self

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.effects.polarisation import LimitedPolarisation, bend_voltage
from netgen.fitting.battery.effects.size import Size
from netgen.fitting.battery.effects.stages import Stages

#: Its typical share of the battery's resistance after one second.
_TYPICAL_SHARE = 0.1

#: The voltage at which its drop typically levels off, in one Li-ion cell.
_TYPICAL_LIMIT_V = 0.01

#: Its typical time constant.
_TYPICAL_TAU_S = 0.1

#: The standard deviation of the prior on the logarithm of its resistance.
_LOG_SIGMA = 1.5

#: The typical cold sensitivity of its resistance.
_TYPICAL_COLD_SENSITIVITY = 1.5


class SmallSignalArc(LimitedPolarisation):
    """One RC stage whose drop levels off at a few millivolts. Only spectra show it."""

    name = "small_signal"
    label = "the small-signal arc"

    @classmethod
    def for_data(cls, data: Coverage) -> Self | None:
        if not data.spectra:
            return None
        guess = data.guess
        resistance = Size.around(
            _TYPICAL_SHARE * guess.resistance_ohm,
            sigma=_LOG_SIGMA,
            cold_sensitivity=data.cold_sensitivity(_TYPICAL_COLD_SENSITIVITY),
        )
        log_limit_V = bend_voltage(_TYPICAL_LIMIT_V * guess.voltage_ratio, guess.voltage_ratio)
        return cls(resistance, Stages.around([_TYPICAL_TAU_S]), log_limit_V)
