"""A discharge of which only the end is known: how long it lasts, or the charge that it gives."""

from dataclasses import dataclass
from math import log
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.prepare.records import Record, evenly
from netgen.measurements import Array, Trace, charges

#: The shares of the capacity that are drawn at the points where the voltage is computed. The
#: points crowd where the load sets in, and go on to a little past empty.
_DRAWN_SHARES = np.r_[0, np.geomspace(1e-6, 0.01, 25), np.linspace(0.012, 1.03, 500)]

#: A discharge that reaches its cut-off before this share is drawn is taken to end here.
_MIN_DRAWN_SHARE = 0.002

#: The current of a resistor or a constant power depends on the voltage, so it is found by
#: iteration. That takes at most this many passes,
_MAX_PASSES = 20
#: and ends when the times change by less than this share.
_TIME_TOLERANCE = 2e-4

Drive = Literal["current_A", "resistance_ohm", "power_W"]
Volts = TypeVar("Volts", float, Array)


class ConstantLoad(NamedTuple):
    """A constant current, resistance or power that discharges a battery."""

    drive: Drive
    #: Positive, in the unit that `drive` names.
    value: float

    def amperes(self, volts: Volts) -> Volts:
        """Return the current that the load draws at each voltage, as a positive number."""
        if self.drive == "resistance_ohm":
            return volts / self.value
        if self.drive == "power_W":
            return self.value / volts
        return self.value + 0 * volts


@dataclass(frozen=True)
class Discharge:
    """A stated runtime or capacity, from full to a cut-off voltage."""

    label: str
    load: ConstantLoad
    celsius: float
    cutoff_V: float
    #: The time or the charge, in `unit`.
    stated: float
    unit: Literal["s", "Ah"]
    #: The standard deviation of `stated`, as a share of it.
    relative_sigma: float

    def residual(self, equations: BatteryEquations) -> Dual:
        """Return the logarithm of the model's time or charge over the stated one."""
        drawn_C = equations.structure.counter.capacity_C(equations.values) * _DRAWN_SHARES
        record = self._as_record(equations.without_derivatives(), drawn_C)
        margin_V = equations.voltage(record, 0.0) - self.cutoff_V
        progress = record.trace.time_s if self.unit == "s" else drawn_C / 3600

        # The end is the first point at or below the cut-off, or else the last point.
        first = int(np.searchsorted(_DRAWN_SHARES, _MIN_DRAWN_SHARE))
        end = first + int(np.argmax(np.append(margin_V.value[first:-1], 0) <= 0))
        before, after = float(progress[end - 1] / self.stated), float(progress[end] / self.stated)
        if end == first or margin_V.value[end] > 0:
            # There is no crossing to interpolate. The margin still tells the fit which way to go.
            return margin_V[end] / self.cutoff_V + log(after)
        share = margin_V[end - 1] / (margin_V[end - 1] - margin_V[end])
        return (share * (after - before) + before).log()

    def _as_record(self, equations: BatteryEquations, drawn_C: Array) -> Record:
        """Return the current over time with which this battery gives these charges."""
        celsius = np.full(len(drawn_C), self.celsius)

        def record_at(volts: Dual) -> Record:
            amperes = self.load.amperes(np.nan_to_num(volts.value).clip(self.cutoff_V))
            time_s = charges(drawn_C, 1 / amperes)  # The integral of dq / i.
            return evenly(Trace(time_s, -amperes, temperature_C=celsius, soc0=1.0))

        record = record_at(equations.structure.ocv.at(equations.values, Dual(1 - _DRAWN_SHARES)))
        if self.load.drive == "current_A":
            return record
        for _ in range(_MAX_PASSES):
            previous, record = record, record_at(equations.voltage(record, 0.0))
            if np.allclose(record.trace.time_s, previous.trace.time_s, rtol=_TIME_TOLERANCE):
                break
        return record
