"""The response to a drive that is linear between samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.blocks import Conditions
from netgen.measurements import Array, Trace, slopes
from netgen.parameters import Value
from netgen.solver.chain import follow_chain
from netgen.solver.instance import Drive, Instance
from netgen.solver.integrator import Solution, integrate

#: Takes the terminal voltage and the operating point, and says where a run must end.
Limit = Callable[[Value, Conditions], Value]


@dataclass(frozen=True)
class Transient:
    """An instance under a drive whose value and temperature are given at each time."""

    instance: Instance
    drive: Drive
    time_s: Array
    values: Array
    temperature_C: Array | None = None

    def __post_init__(self) -> None:
        if self.drive == "power_W":
            stable = replace(self.instance, cell=self.instance.cell.without_series_inductance)
            object.__setattr__(self, "instance", stable)

    def start(self) -> Array:
        """The rested state, in which inductances already carry their share of the load."""
        cell = self.instance
        x = cell.rested()
        rows = np.flatnonzero(cell.cell.blocks.carries_current())
        if len(rows):
            # Their rates are linear in their states: nudge each in turn, and solve for no change.
            trials = np.tile(x[:, None], len(rows) + 1)
            trials[rows, 1:] += np.eye(len(rows))
            rates = cell.rates(trials, cell.operate(trials, self.drive, self.values[0], cell.tcell))
            x[rows] -= np.linalg.lstsq(rates[rows, 1:] - rates[rows, :1], rates[rows, 0], None)[0]
        return x

    def run(self) -> Trace:
        return self.trace(self.solve(self.start()).states)

    def solve(self, start: Array, limit: Limit | None = None) -> Solution:
        if self.drive == "current_A" and limit is None and self.instance.cell.is_affine_chain:
            celsius = self.instance.tcell if self.temperature_C is None else self.temperature_C
            return Solution(follow_chain(self.instance, start, self.time_s, self.values, celsius))

        def rates(x: Array, segment: Value, elapsed: Array) -> Array:
            return self.instance.rates(x, self._operate(x, segment, elapsed))

        def stop(x: Array, segment: Value, elapsed: Array) -> Value:
            at = self._operate(x, segment, elapsed)
            return limit and np.broadcast_to(limit(self.instance.voltage(x, at), at), x[0].shape)

        return integrate(rates, start, np.diff(self.time_s), stop if limit else None)

    def rows(self, kept: slice) -> "Transient":
        celsius = None if self.temperature_C is None else self.temperature_C[kept]
        return Transient(self.instance, self.drive, self.time_s[kept], self.values[kept], celsius)

    def until(self, segment: int, elapsed: float) -> "Transient":
        """Cut short, so long into that segment."""
        whole, width = self.rows(slice(segment + 2)), np.diff(self.time_s[segment : segment + 2])[0]
        # A step takes no time, and a run that it ends has taken it.
        share = elapsed / width if width else 1.0

        def cut(values: Value) -> Value:
            return (
                None
                if values is None
                else np.append(values[:-1], values[-2] + share * (values[-1] - values[-2]))
            )

        return Transient(
            self.instance, self.drive, *map(cut, (whole.time_s, whole.values, whole.temperature_C))
        )

    def end_time(self, solution: Solution) -> float:
        segment, elapsed = solution.stopped or (-1, 0.0)
        return float(self.time_s[segment] + elapsed)

    def trace(self, states: Array) -> Trace:
        """The terminal quantities, given the states at every sample."""
        temperature = self.instance.tcell if self.temperature_C is None else self.temperature_C
        arriving = np.append(0.0, self._slopes)
        at = self.instance.operate(states, self.drive, self.values, temperature, arriving)
        return Trace(
            self.time_s,
            at.current,
            self.instance.voltage(states, at),
            temperature_C=at.unclamped["temperature_C"]
            if self.instance.cell.heat
            else self.temperature_C,
            soc=at.unclamped.get("soc"),
        )

    @cached_property
    def _slopes(self) -> Array:
        return slopes(self.time_s, self.values)

    @cached_property
    def _warming(self) -> Array | None:
        return None if self.temperature_C is None else slopes(self.time_s, self.temperature_C)

    def _operate(self, x: Array, segment: Value, elapsed: Array) -> Conditions:
        temperature: Value = self.instance.tcell
        if self.temperature_C is not None and self._warming is not None:
            temperature = self.temperature_C[segment] + self._warming[segment] * elapsed
        slope = self._slopes[segment]
        value = self.values[segment] + slope * elapsed
        return self.instance.operate(x, self.drive, value, temperature, slope)


def with_rows(profile: Trace, times: Array) -> Trace:
    """The same profile, with a row at each of these times that has none."""
    own = profile.time_s
    times = np.unique(times[(times > own[0]) & (times < own[-1])])
    after = np.searchsorted(own, times)
    # Round-off would otherwise put a second row a hair from one that is there.
    new = np.minimum(own[after] - times, times - own[after - 1]) > 1e-12 * np.abs(own).max()
    times, after = times[new], after[new]
    share = (times - own[after - 1]) / (own[after] - own[after - 1])
    columns: Value = {
        name: np.insert(x, after, x[after - 1] + share * (x[after] - x[after - 1]))
        for name, x in profile.columns().items()
    }
    return Trace(**columns | {"time_s": np.insert(own, after, times)})


def follow(instance: Instance, profile: Trace) -> Trace:
    """The response of the rested instance to a current profile, a row for each of its rows."""
    if profile.temperature_C is not None:
        instance = replace(instance, tcell=float(profile.temperature_C[0]))
    course = Transient(
        instance, "current_A", profile.time_s, profile.current_A, profile.temperature_C
    )
    return course.run()
