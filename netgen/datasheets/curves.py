"""A datasheet's discharge curves, turned into logs that the battery fit takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.fitting.battery.discharges import ConstantLoad
from netgen.fitting.prepare.records import Record
from netgen.fitting.prepare.repairs import Log
from netgen.measurements import Array, Curve, Trace, charges

#: A curve's voltage is scored from this share of its charge. Before it, a plot shows the load's
#: step as a vertical line.
FIRST_SCORED_SHARE = 0.01

#: It is scored up to this share. After it the voltage falls so steeply that an error in it is
#: really one in the capacity.
LAST_SCORED_SHARE = 0.95

_MIN_POINTS = 4

#: A curve is fitted at this many points, evenly spaced along the charge.
_FITTED_POINTS = 150

#: The range of a curve's voltage at half its charge, over the chemistry's at half charge.
_MIDDLE_RATIO_RANGE = (0.62, 1.2)

#: The most that a curve's highest voltage may be, over the chemistry's highest.
_MAX_TOP_RATIO = 1.12


@dataclass(frozen=True, eq=False)
class LoadedCurve:
    """A discharge curve from full, with the load and the temperature at which it was taken."""

    #: The load and the temperature, as the user wrote them.
    condition: str
    load: ConstantLoad
    celsius: float
    curve: Curve

    @property
    def label(self) -> str:
        """Its name in messages and plots."""
        return f"{self.curve.label} at {self.condition}" if self.curve.label else self.condition

    @cached_property
    def log(self) -> Log:
        """The points as they were given, against which the model is scored."""
        share = self.curve.charge_Ah / self.curve.charge_Ah[-1]
        is_scored = (share >= FIRST_SCORED_SHARE) & (share <= LAST_SCORED_SHARE)
        weights = is_scored.astype(float) if is_scored.any() else np.ones(len(share))
        record = self._record(self.curve.charge_Ah, self.curve.voltage_V, weights)
        return Log(record.trace, record)

    @property
    def resampled(self) -> Record:
        """Evenly spaced points for the fit, since those read off a plot are few and uneven."""
        from scipy.interpolate import PchipInterpolator

        drawn_Ah, rows = np.unique(self.curve.charge_Ah, return_index=True)
        start_Ah = max(drawn_Ah[0], FIRST_SCORED_SHARE * drawn_Ah[-1])
        even_Ah = np.linspace(start_Ah, drawn_Ah[-1], _FITTED_POINTS)
        volts = PchipInterpolator(drawn_Ah, self.curve.voltage_V[rows])(even_Ah)
        return self._record(even_Ah, volts, np.ones(_FITTED_POINTS))

    def charge_to_Ah(self, volts: float) -> float:
        """Return the charge that is drawn until the curve last passes this voltage."""
        rising_V = np.maximum.accumulate(self.curve.voltage_V[::-1])
        return float(np.interp(volts, rising_V, self.curve.charge_Ah[::-1]))

    def check(self, battery: TypicalBattery) -> None:
        """Refuse a curve that is no discharge, or that lies at another voltage than the battery."""
        drawn_Ah, volts, chemistry = self.curve.charge_Ah, self.curve.voltage_V, battery.chemistry
        if len(np.unique(drawn_Ah)) < _MIN_POINTS:
            raise InputError(f"{self.label}: a curve needs at least {_MIN_POINTS} points")
        charge_rises = drawn_Ah[0] >= 0 and np.all(np.diff(drawn_Ah) >= 0)
        voltage_falls = volts[-1] < volts[0] and volts.min() > 0
        if not (charge_rises and voltage_falls):
            raise InputError(
                f"{self.label}: along a discharge the charge rises from zero, and the voltage "
                "falls but stays positive"
            )

        middle_V = float(np.interp(drawn_Ah[-1] / 2, drawn_Ah, volts))
        low, high = _MIDDLE_RATIO_RANGE
        is_too_high = volts.max() > _MAX_TOP_RATIO * battery.cells * chemistry.max_V
        if is_too_high or not low < middle_V / (battery.cells * chemistry.middle_V) < high:
            cells = max(round(middle_V / chemistry.nominal_V), 1)
            remedy = f"give `cells={cells}`" if cells != battery.cells else "check `chemistry`"
            raise InputError(
                f"{self.label}: it lies at {middle_V:.3g} V, but {battery.described} has about "
                f"{battery.cells * chemistry.nominal_V:g} V; {remedy}"
            )

    def _record(self, drawn_Ah: Array, volts: Array, weights: Array) -> Record:
        """Return these points over time, after a first sample at full that has no weight."""
        drawn_Ah, volts = np.append(0, drawn_Ah), np.append(volts[0], volts)
        amperes = self.load.amperes(volts)
        time_s = charges(3600 * drawn_Ah, 1 / amperes)  # The integral of dq / i.
        celsius = np.full(len(time_s), self.celsius)
        trace = Trace(time_s, -amperes, volts, celsius, soc0=1.0, label=self.label)
        return Record(trace, np.append(0, weights) / weights.sum())
