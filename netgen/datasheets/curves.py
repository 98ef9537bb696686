"""A datasheet's discharge curves as logs that the battery fit takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.fitting.battery.discharges import Load
from netgen.fitting.prepare.records import Record
from netgen.fitting.prepare.repairs import Log
from netgen.measurements import Array, Curve, Trace, charges

_FEWEST_POINTS = 4

#: The curve is fitted at so many points, evenly along the charge.
_FITTED_POINTS = 150

#: The shares of its charge between which a curve's voltage is scored. Before the first, a plot
#: shows the load's step as a vertical line. After the second, what is off is the capacity.
SCORED = (0.01, 0.95)

#: The curve's median over the chemistry's voltage at half charge, and its top over the rated one.
_LIKELY_MEDIAN, _LIKELY_TOP = (0.62, 1.2), 1.12


@dataclass(frozen=True, eq=False)
class LoadedCurve:
    #: The load and the temperature, as the user wrote them.
    condition: str
    load: Load
    celsius: float
    curve: Curve

    @property
    def label(self) -> str:
        return f"{self.curve.label} at {self.condition}" if self.curve.label else self.condition

    @cached_property
    def log(self) -> Log:
        """The points as they are given, which are what is scored."""
        share = self.curve.charge_Ah / self.curve.charge_Ah[-1]
        scored = (share >= SCORED[0]) & (share <= SCORED[1])
        record = self._record(
            self.curve.charge_Ah, self.curve.voltage_V, 1.0 * (scored | ~scored.any())
        )
        return Log(record.trace, record)

    @property
    def fitted(self) -> Record:
        """Points that were clicked by hand are few, and uneven."""
        from scipy.interpolate import PchipInterpolator

        drawn, first = np.unique(self.curve.charge_Ah, return_index=True)
        start = max(drawn[0], SCORED[0] * drawn[-1])
        even = np.linspace(start, drawn[-1], _FITTED_POINTS)
        return self._record(even, PchipInterpolator(drawn, self.curve.voltage_V[first])(even), 1.0)

    def charge_to(self, volts: float) -> float:
        """In Ah, until it last passes this voltage."""
        rising = np.maximum.accumulate(self.curve.voltage_V[::-1])
        return float(np.interp(volts, rising, self.curve.charge_Ah[::-1]))

    def check(self, battery: TypicalBattery) -> None:
        drawn, volts, typical = self.curve.charge_Ah, self.curve.voltage_V, battery.chemistry
        if len(np.unique(drawn)) < _FEWEST_POINTS:
            raise InputError(f"{self.label}: a curve needs at least {_FEWEST_POINTS} points")
        if np.any(np.diff(drawn) < 0) or drawn[0] < 0 or volts[-1] >= volts[0] or volts.min() <= 0:
            raise InputError(
                f"{self.label}: along a discharge the charge rises from zero, and the voltage "
                "falls but stays positive"
            )
        middle = float(np.interp(drawn[-1] / 2, drawn, volts))
        share = middle / (battery.cells * typical.middle_V)
        too_high = volts.max() > _LIKELY_TOP * battery.cells * typical.max_V
        if too_high or not _LIKELY_MEDIAN[0] < share < _LIKELY_MEDIAN[1]:
            cells = max(round(middle / typical.nominal_V), 1)
            remedy = f"give --cells {cells}" if cells != battery.cells else "check --chemistry"
            raise InputError(
                f"{self.label}: it lies at {middle:.3g} V, but {battery.described} has about "
                f"{battery.cells * typical.nominal_V:g} V; {remedy}"
            )

    def _record(self, drawn_Ah: Array, volts: Array, weight: Array | float) -> Record:
        """Behind a first row at full, which was not measured."""
        weights = np.append(0, np.broadcast_to(weight, len(volts)))
        drawn_Ah, volts = np.append(0, drawn_Ah), np.append(volts[0], volts)
        amperes = self.load.amperes(volts)
        time = charges(3600 * drawn_Ah, 1 / amperes)
        trace = Trace(time, -amperes, volts, np.full(len(time), self.celsius), soc0=1.0)
        return Record(replace(trace, label=self.label), weights / weights.sum())
