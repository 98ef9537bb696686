"""Hysteresis: the rest voltage is higher after a charge than after a discharge."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual, lag
from netgen.fitting.battery.effects.effect import Effect, Run, SmallSignal
from netgen.fitting.battery.effects.size import Size
from netgen.fitting.battery.unknowns import Prior, Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.units import rounded

#: Half the typical gap between the two rest voltages, in one Li-ion cell.
_TYPICAL_V = 0.008

#: The logs must move this share of the capacity in each direction to show hysteresis.
_MIN_SOC_EACH_WAY = 0.1


@dataclass(frozen=True)
class Hysteresis(Effect):
    """Plett's one-state model: dh/dt = rate (i - |i| h) / Q from h = 0, and a voltage M h.

    It restates `netgen.blocks.Hysteresis`.
    """

    #: M, which is half the gap between the voltages after charging and after discharging.
    half_gap_V: Size
    #: The state moves 63% of the way in 1 / rate of the capacity.
    log_rate: Unknown

    label = "hysteresis"

    @classmethod
    def for_data(cls, data: Coverage) -> Self | None:
        is_wanted = _flows_both_ways(data) if data.hysteresis is None else data.hysteresis
        if not is_wanted:
            return None
        half_gap_V = Size.around(
            _TYPICAL_V * data.guess.voltage_ratio,
            sigma=1.5,
            cold_sensitivity=data.shared_cold_sensitivity,
        )
        return cls(half_gap_V, Unknown.logarithm_of(40.0, sigma=1.0, low=3.0, high=300.0))

    def unknowns(self) -> list[Unknown]:
        return [*self.half_gap_V.unknowns(), self.log_rate]

    def priors(self) -> list[Prior]:
        return self.half_gap_V.priors()

    def voltage(self, values: Values, run: Run) -> Dual:
        # The state is a lag behind the current's direction, whose clock is the charge moved. The
        # direction is constant from one sample to the next, so each interval gets two points.
        moved_C = np.diff(run.record.charge, prepend=0)
        clock_C = np.append(0, np.repeat(np.cumsum(np.abs(moved_C)), 2)[:-1])
        direction = Dual(np.repeat(np.sign(moved_C), 2))
        state = lag(clock_C, run.log_capacity_C - values[self.log_rate], direction)
        return self.half_gap_V.at(values, run) * state[1::2]

    def impedance(self, values: Values, at: SmallSignal) -> Dual:
        return self.half_gap_V.at(values, at) * values[self.log_rate].exp() * at.counted_soc_per_A

    def write(self, values: Values, table: TomlTable) -> None:
        table["battery"]["hysteresis"] = {
            "voltage_V": self.half_gap_V.parameter(values),
            "rate": rounded(np.exp(values[self.log_rate].value[0]), 3),
        }


def _flows_both_ways(data: Coverage) -> bool:
    moved_C = np.concatenate([np.diff(record.charge) for record in data.records])
    charged_C, discharged_C = moved_C[moved_C > 0].sum(), -moved_C[moved_C < 0].sum()
    return bool(min(charged_C, discharged_C) > _MIN_SOC_EACH_WAY * data.guess.charge_C)
