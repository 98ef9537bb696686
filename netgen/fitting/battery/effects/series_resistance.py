"""The series resistance, whose drop follows the current at once."""

from dataclasses import dataclass
from typing import Self

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects.effect import Effect, Run, SmallSignal
from netgen.fitting.battery.effects.size import STEADY_LOAD_SIGMA, Size
from netgen.fitting.battery.unknowns import Prior, Unknown, Values
from netgen.fitting.builder import TomlTable

#: Its typical share of the battery's resistance after one second.
_TYPICAL_SHARE = 0.65

#: The standard deviation of its logarithm, where pulses or spectra show it.
_SIGMA = 0.4


@dataclass(frozen=True)
class SeriesResistance(Effect):
    """The drop R i. It restates `netgen.blocks.Resistance`."""

    resistance: Size

    label = "the series resistance"
    TYPICAL_COLD_SENSITIVITY = 0.35

    @classmethod
    def for_data(cls, data: Coverage) -> Self:
        resistance = Size.around(
            _TYPICAL_SHARE * data.guess.resistance_ohm,
            sigma=_SIGMA if data.shows_sag else STEADY_LOAD_SIGMA,
            cold_sensitivity=data.cold_sensitivity(cls.TYPICAL_COLD_SENSITIVITY),
        )
        return cls(resistance)

    def unknowns(self) -> list[Unknown]:
        return self.resistance.unknowns()

    def priors(self) -> list[Prior]:
        return self.resistance.priors()

    def voltage(self, values: Values, run: Run) -> Dual:
        return self.resistance.at(values, run) * run.current_A

    def impedance(self, values: Values, at: SmallSignal) -> Dual:
        return self.resistance.at(values, at)

    def write(self, values: Values, table: TomlTable) -> None:
        table["resistance_ohm"] = self.resistance.parameter(values)
