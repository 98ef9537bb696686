"""Charge transfer at the electrodes, whose drop builds up in about a second."""

from typing import Self

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.effects.polarisation import ButlerVolmerPolarisation, bend_voltage
from netgen.fitting.battery.effects.size import STEADY_LOAD_SIGMA, USUAL_SIGMA, Size, SocTable
from netgen.fitting.battery.effects.stages import Stages

#: Its typical share of the battery's resistance after one second.
_TYPICAL_SHARE = 0.3

#: The typical voltage above which its drop grows as a logarithm, in one Li-ion cell.
_TYPICAL_SCALE_V = 0.15

_TYPICAL_TAU_S = 0.5


class ChargeTransfer(ButlerVolmerPolarisation):
    """Butler-Volmer kinetics behind a lag. Where pulses or spectra show it, it varies with SOC."""

    name = "charge_transfer"
    label = "charge transfer"

    @classmethod
    def for_data(cls, data: Coverage) -> Self:
        guess = data.guess
        resistance = Size.around(
            _TYPICAL_SHARE * guess.resistance_ohm,
            sigma=USUAL_SIGMA if data.shows_sag else STEADY_LOAD_SIGMA,
            cold_sensitivity=data.cold_sensitivity(1.5),
            over_soc=SocTable.rising_at_the_ends() if data.shows_sag else None,
        )
        log_scale_V = bend_voltage(_TYPICAL_SCALE_V * guess.voltage_ratio, guess.voltage_ratio)
        return cls(resistance, Stages.around([_TYPICAL_TAU_S]), log_scale_V)
