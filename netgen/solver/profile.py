"""The response of a cell to a drive that is linear between its samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.blocks import Conditions
from netgen.blocks.groups import Group
from netgen.errors import SolverError
from netgen.measurements import Array, Trace, slopes
from netgen.parameters import Numbers
from netgen.solver.arrays import Flags, Integers
from netgen.solver.chain import follow_chain
from netgen.solver.instance import Instance
from netgen.solver.integrator import Solution, Stop, integrate
from netgen.steps import Drive

#: Takes the terminal voltage and the conditions, and returns where a run must end.
Limit = Callable[[Array, Conditions], Flags]

#: Two times are the same if they differ by less than this fraction of the largest time.
_SAME_TIME = 1e-12


@dataclass(frozen=True)
class Transient:
    """An instance under a drive whose value is given at each time. A repeated time is a jump."""

    instance: Instance
    drive: Drive
    time_s: Array
    #: The drive's values, in its own unit.
    values: Array
    #: The temperature at each time. Without it, the instance's own applies.
    temperature_C: Array | None = None

    def __post_init__(self) -> None:
        if self.drive == "power_W":  # Behind a series inductance, that load would be unstable.
            stable = replace(self.instance, cell=self.instance.cell.without_series_inductance)
            object.__setattr__(self, "instance", stable)

    def run(self) -> Trace:
        """Return the response from rest, with a row for each of the drive's."""
        return self.trace(self.solve(self.start()).states)

    def start(self) -> Array:
        """Return the rested states, but with inductances that already carry the first load."""
        x = self.instance.rested()
        rows = np.flatnonzero(self.instance.cell.blocks.inductance_states())
        if len(rows):
            x[rows] = self._steady_inductances(x, rows)
        return x

    def solve(self, start: Array, limit: Limit | None = None) -> Solution:
        """Return the states at each time from `start`, up to the end or until the limit is met.

        The quick solver is used where it applies and converges, and the general one otherwise.
        """
        if self.drive == "current_A" and limit is None and self.instance.cell.is_affine_chain:
            states = follow_chain(self.instance, start, self.time_s, self.values, self._celsius)
            if states is not None:
                return Solution(states)
        return self.solve_generally(start, limit)

    def solve_generally(self, start: Array, limit: Limit | None = None) -> Solution:
        """Return what `solve` does, but always from the general solver."""

        def rates(x: Array, segment: Integers, elapsed: Array) -> Array:
            return self.instance.rates(x, self._conditions(x, segment, elapsed))

        def stop(x: Array, segment: Integers, elapsed: Array) -> Flags:
            assert limit is not None
            at = self._conditions(x, segment, elapsed)
            return np.broadcast_to(limit(self.instance.voltage(x, at), at), x[0].shape)

        return integrate(rates, start, np.diff(self.time_s), stop if limit else None)

    def trace(self, states: Array) -> Trace:
        """Return the current, voltage, SOC and temperature, given the states at every time."""
        # At each row, an inductance sees the slope of the segment that ends there.
        arriving_slopes = np.append(0.0, self._drive_slopes)
        at = self.instance.operate(states, self.drive, self.values, self._celsius, arriving_slopes)
        current = np.asarray(at.current)
        if np.isnan(current).any():
            row = np.argmax(np.isnan(current))
            raise SolverError(
                f"no current was found that gives {self.drive} = {self.values[row]:g} "
                f"at {self.time_s[row]:g} s"
            )
        temperature = self.temperature_C
        if self.instance.cell.heat:
            temperature = np.asarray(at.unclamped["temperature_C"])
        soc = np.asarray(at.unclamped["soc"]) if "soc" in at.unclamped else None
        voltage = self.instance.voltage(states, at)
        return Trace(self.time_s, current, voltage, temperature_C=temperature, soc=soc)

    def rows(self, kept: slice) -> "Transient":
        """Return the same transient with only these rows of its drive."""
        celsius = None if self.temperature_C is None else self.temperature_C[kept]
        return Transient(self.instance, self.drive, self.time_s[kept], self.values[kept], celsius)

    def until(self, stop: Stop) -> "Transient":
        """Return the same transient, with its last row at the moment of the stop."""
        kept = self.rows(slice(stop.segment + 2))
        width = kept.time_s[-1] - kept.time_s[-2]
        # A jump takes no time. A run that a jump ends has made the whole of that jump.
        fraction = stop.elapsed_s / width if width else 1.0

        def cut(values: Array) -> Array:
            return np.append(values[:-1], values[-2] + fraction * (values[-1] - values[-2]))

        celsius = None if kept.temperature_C is None else cut(kept.temperature_C)
        return Transient(self.instance, self.drive, cut(kept.time_s), cut(kept.values), celsius)

    @property
    def _celsius(self) -> Numbers:
        return self.instance.tcell if self.temperature_C is None else self.temperature_C

    @cached_property
    def _drive_slopes(self) -> Array:
        return slopes(self.time_s, self.values)

    @cached_property
    def _temperature_slopes(self) -> Array:
        assert self.temperature_C is not None
        return slopes(self.time_s, self.temperature_C)

    def _conditions(self, x: Array, segment: Integers, elapsed: Array) -> Conditions:
        """Return the conditions for the states `x`, at these times within these segments."""
        temperature: Numbers = self.instance.tcell
        if self.temperature_C is not None:
            temperature = self.temperature_C[segment] + self._temperature_slopes[segment] * elapsed
        slope = self._drive_slopes[segment]
        value = self.values[segment] + slope * elapsed
        return self.instance.operate(x, self.drive, value, temperature, slope)

    def _steady_inductances(self, x: Array, rows: Integers) -> Array:
        """Return the values of the states in `rows` at which their own rates are zero."""
        instance = self.instance

        def rates_at(candidates: Array) -> Array:
            """Return those states' rates, for each column of values that they might have."""
            trials = np.tile(x[:, None], candidates.shape[1])
            trials[rows] = candidates
            at = instance.operate(trials, self.drive, self.values[0], instance.tcell)
            return instance.rates(trials, at)[rows]

        # One step of Newton's method, with each state raised by one in turn for the Jacobian.
        # The first column is left as it is.
        rates = rates_at(x[rows, None] + np.eye(len(rows), len(rows) + 1, 1))
        if not np.isfinite(rates).all():
            raise SolverError("no current was found that meets the load at the start")
        jacobian = rates[:, 1:] - rates[:, :1]
        steady: Array = x[rows] - np.linalg.lstsq(jacobian, rates[:, 0], rcond=None)[0]
        blocks = (each for each in instance.cell.blocks.walk() if not isinstance(each, Group))
        if all(block.has_affine_rates() for block in blocks if any(block.inductance_states())):
            return steady  # That one step is exact.

        from scipy.optimize import root  # It is slow to import, and rarely needed.

        def residuals(values: Array) -> Array:
            return rates_at(values[:, None])[:, 0]

        found = root(residuals, steady)
        if not found.success:
            raise SolverError("no steady currents were found for the inductances at the start")
        return np.asarray(found.x)


def follow(instance: Instance, profile: Trace) -> Trace:
    """Return the rested instance's response to a current profile, with a row for each of its."""
    if profile.temperature_C is not None:
        instance = replace(instance, tcell=float(profile.temperature_C[0]))
    transient = Transient(
        instance, "current_A", profile.time_s, profile.current_A, profile.temperature_C
    )
    return transient.run()


def with_rows(profile: Trace, times: Array) -> Trace:
    """Return the same profile, with an interpolated row at each of these times that has none."""
    own = profile.time_s
    times = np.unique(times[(times > own[0]) & (times < own[-1])])
    after = np.searchsorted(own, times)
    # Round-off would otherwise put a second row right next to one that is there.
    distance = np.minimum(own[after] - times, times - own[after - 1])
    is_new = distance > _SAME_TIME * np.abs(own).max()
    times, after = times[is_new], after[is_new]
    fraction = (times - own[after - 1]) / (own[after] - own[after - 1])
    columns = {}
    for name, values in profile.columns().items():
        interpolated = values[after - 1] + fraction * (values[after] - values[after - 1])
        columns[name] = np.insert(values, after, interpolated)
    columns["time_s"] = np.insert(own, after, times)
    return trace_from(columns)


def trace_from(columns: dict[str, Array]) -> Trace:
    """Return the trace that has these columns, which are named as `Trace.columns` names them."""
    return Trace(
        columns["time_s"],
        columns["current_A"],
        voltage_V=columns.get("voltage_V"),
        temperature_C=columns.get("temperature_C"),
        charge_Ah=columns.get("charge_Ah"),
        soc=columns.get("soc"),
    )
