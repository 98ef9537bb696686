"""How long a cell lasts under a constant load, or a profile that repeats."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np

from netgen.blocks import Conditions
from netgen.errors import InputError, SolverError
from netgen.measurements import Array, Trace, charges
from netgen.parameters import Value
from netgen.solver.experiment import HORIZON_S, Step, constant, entered, step_duration
from netgen.solver.instance import Instance
from netgen.solver.integrator import Solution, integrate
from netgen.solver.profile import Course

#: A profile is followed sample by sample if the cell lasts no more samples than this.
_DIRECT_SAMPLES = 50_000
_LEVELS = 32


@dataclass(frozen=True)
class Runtime:
    time_s: float
    #: Delivered to the load, so positive.
    charge_Ah: float
    #: "cut-off", "empty", or "power limit" where the cell cannot give the power asked of it.
    ended_by: str


def until_cutoff(instance: Instance, load: Step) -> Trace:
    """The load until its `until_V`, or until a battery is empty."""
    step = replace(load, until_soc=0.0 if instance.cell.level == "soc" else None)
    duration = step_duration(instance, step, entered(instance, step))
    # Dense at both ends, where the current changes fastest.
    return constant(instance, step, duration * (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2).run()


def constant_runtime(instance: Instance, load: Step, cutoff_V: float) -> Runtime:
    trace = until_cutoff(instance, replace(load, until_V=cutoff_V))
    duration = float(trace.time_s[-1])
    assert trace.voltage_V is not None
    ended_by = "cut-off" if trace.voltage_V[-1] <= cutoff_V + 1e-6 else "power limit"
    if ended_by != "cut-off" and trace.soc is not None and trace.soc[-1] <= 1e-6:
        ended_by = "empty"
    return Runtime(duration, -charges(trace.time_s, trace.current_A)[-1] / 3600 + 0.0, ended_by)


@dataclass(frozen=True)
class Repetition:
    """A profile that repeats until the voltage touches the cut-off, or the cell is empty.

    Millions of periods are crossed with the rates averaged over a period. The ripple comes back
    when the last few dozen periods before a given one are run in full, and bisection finds the
    first period that trips.
    """

    instance: Instance
    profile: Trace
    cutoff_V: float

    def runtime(self) -> Runtime:
        if self._period <= 0:
            raise InputError("a profile that repeats must span some time")
        if self._charge[-1] >= 0:
            raise InputError(
                "the profile does not discharge the cell: discharge is negative current"
            )
        mean = self._averaged(HORIZON_S * np.append(0, np.geomspace(1e-12, 1, 160)), limited=True)
        last = ceil(mean[1] / self._period) + 1
        if last * self._samples > _DIRECT_SAMPLES and last > 4 * self._lead:
            first = max(self._last_safe(last) - self._lead, 0)
        else:
            first = 0
        x, count = self._before(first), self._lead
        for done in range(first, last + 2 * count + _DIRECT_SAMPLES // self._samples, count):
            course, solution = self._run(x, count)
            if solution.stopped:
                return self._result(done, course, solution)
            x = solution.states[:, -1]
        raise SolverError(f"the cut-off is not reached within {HORIZON_S:g} s")

    @cached_property
    def _time(self) -> Array:
        return np.asarray(self.profile.time_s - self.profile.time_s[0])

    @cached_property
    def _charge(self) -> Array:
        return charges(self._time, self.profile.current_A)

    @property
    def _period(self) -> float:
        return float(self._time[-1])

    @property
    def _samples(self) -> int:
        return len(self._time)

    @property
    def _lead(self) -> int:
        """The periods that are run in full for the ripple to settle."""
        return min(max(10_000 // self._samples, 2), 60)

    def _last_safe(self, last: int) -> int:
        def trips(period: int) -> bool:
            first = max(period - self._lead, 0)
            return self._run(self._before(first), period - first)[1].stopped is not None

        safe, tripped = 0, last
        for period in np.linspace(self._lead, last, 12).astype(int).tolist():
            if trips(period):
                tripped = period
                break
            safe = period
        while tripped - safe > max(self._lead // 2, 1):
            middle = (safe + tripped) // 2
            safe, tripped = (safe, middle) if trips(middle) else (middle, tripped)
        return safe

    def _limit(self, voltage: Value, at: Conditions) -> Value:
        return (voltage <= self.cutoff_V) | (at.unheld.get("soc", 1.0) < 0)

    def _run(self, x: Array, count: int) -> tuple[Course, Solution]:
        course = self._course(count)
        return course, course.solve(x, self._limit)

    def _course(self, count: int) -> Course:
        starts = self._period * np.arange(count)[:, None]
        time = np.maximum.accumulate((starts + self._time).ravel())
        temperature = self.profile.temperature_C
        return Course(
            self.instance,
            "current_A",
            time,
            np.tile(self.profile.current_A, count),
            None if temperature is None else np.tile(temperature, count),
        )

    def _result(self, done: int, course: Course, solution: Solution) -> Runtime:
        assert solution.stopped
        (segment, elapsed), end = solution.stopped, course.end_time(solution)
        time, current = course.time_s[: segment + 2], course.values[: segment + 2]
        now = np.interp(elapsed, [0, time[-1] - time[-2]], current[-2:])
        within = charges(np.append(time[:-1], end), np.append(current[:-1], now))[-1]
        at = self.instance.operate(solution.states[:, -1:], "current_A", now, self.instance.tcell)
        ended_by = "empty" if at.unheld.get("soc", 1.0) < 0 else "cut-off"
        charge = -float(done * self._charge[-1] + within) / 3600
        return Runtime(done * self._period + end, charge + 0.0, ended_by)

    def _before(self, period: int) -> Array:
        """The averaged state when `period` periods have passed."""
        return self._averaged(period * self._period * np.append(0, np.geomspace(1e-9, 1, 60)))[0]

    def _averaged(self, time_s: Array, limited: bool = False) -> tuple[Array, float]:
        """The state and the time at the end of `time_s`, or where the mean voltage trips."""
        share, current, temperature = self._levels

        def spread(x: Array) -> tuple[Array, Conditions]:
            each = np.broadcast_to(x[..., None], (*x.shape, len(share)))
            return each, self.instance.operate(each, "current_A", current, temperature)

        def rates(x: Array, *_: Value) -> Value:
            return self.instance.rates(*spread(x)) @ share

        def stop(x: Array, *_: Value) -> Value:
            each, at = spread(x)
            return self._limit((self.instance.voltage(each, at) @ share)[..., None], at)[..., 0]

        solution = integrate(
            rates, self._course(1).start(), np.diff(time_s), stop if limited else None
        )
        segment, elapsed = solution.stopped or (-1, 0.0)
        return solution.states[:, -1], float(time_s[segment] + elapsed)

    @cached_property
    def _levels(self) -> tuple[Array, Array, Value]:
        """A few currents, each with its share of the period and its mean temperature."""

        def gauss(values: Array) -> Array:
            middle, half = (values[1:] + values[:-1]) / 2, np.diff(values) / np.sqrt(12)
            return np.append(middle - half, middle + half)

        shares, currents = (
            np.tile(np.diff(self._time), 2) / (2 * self._period),
            gauss(self.profile.current_A),
        )
        ranks = np.unique(currents, return_inverse=True)[1]
        bins = ranks * _LEVELS // (ranks.max() + 1)
        total: Value = np.bincount(bins, shares)
        used = total > 0

        def mean(values: Array) -> Array:
            return np.asarray(np.bincount(bins, shares * values)[used] / total[used])

        given = self.profile.temperature_C
        return (
            total[used],
            mean(currents),
            self.instance.tcell if given is None else mean(gauss(given)),
        )
