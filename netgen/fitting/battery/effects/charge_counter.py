"""The capacity, and the count of the charge that gives the SOC."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from netgen.fitting import lags
from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects.effect import Effect, Run, SmallSignal
from netgen.fitting.battery.unknowns import Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.measurements import Array
from netgen.models.battery import MONTH_S
from netgen.units import rounded

#: The standard deviation of the logarithm of the capacity, about the charge that the logs move.
_CAPACITY_SIGMA = 0.04

#: A battery that loses much of its capacity at high rates hides about this share of it even from
#: its slowest log.
_HIDDEN_SHARE = 0.05


@dataclass(frozen=True)
class ChargeCounter(Effect):
    """The charge in the battery over its capacity. It restates `netgen.blocks.Counter`."""

    log_capacity_C: Unknown
    #: The share of the charge that is lost in a month. It is not fitted.
    self_discharge_per_month: float = 0.0

    label = "the capacity"

    @classmethod
    def for_data(cls, data: Coverage) -> Self:
        """Return a counter that holds at least the guessed charge, or exactly a stated one.

        It may hold more, since diffusion hides some charge even from the slowest discharge.
        """
        charge_C = data.guess.charge_C
        high = charge_C if data.guess.is_stated else None
        return cls(Unknown.logarithm_of(charge_C, _CAPACITY_SIGMA, low=charge_C, high=high))

    def unknowns(self) -> list[Unknown]:
        return [self.log_capacity_C]

    def soc(self, values: Values, run: Run) -> Dual:
        soc_per_C = (-values[self.log_capacity_C]).exp()
        stated = run.record.stated_soc
        start = 1.0 - soc_per_C * run.start_depth_C if stated is None else Dual(np.full(1, stated))
        if not self.self_discharge_per_month:
            return start + soc_per_C * run.record.charge

        # Both the charge at the start and the charge that is moved later decay at this rate.
        rate = self.self_discharge_per_month / MONTH_S
        remaining: Array = np.exp(-rate * (run.time_s - run.time_s[0]))
        moved_C = lags.lag(run.time_s, 1 / rate, run.current_A / rate)
        return start * remaining + soc_per_C * moved_C

    def impedance(self, values: Values, at: SmallSignal) -> Dual:
        return at.ocv_slope_V * at.counted_soc_per_A

    def write(self, values: Values, table: TomlTable) -> None:
        table["battery"]["capacity_Ah"] = rounded(self.capacity_C(values) / 3600)
        table["battery"]["self_discharge_per_month"] = self.self_discharge_per_month

    def capacity_C(self, values: Values) -> float:
        """Return the charge from empty to full, in coulombs."""
        return float(np.exp(values[self.log_capacity_C].value[0]))

    def slow_battery_offsets(self) -> dict[Unknown, Array]:
        """Return how far from its typical value the capacity of a battery like lead-acid starts."""
        return {self.log_capacity_C: np.array([_HIDDEN_SHARE])}
