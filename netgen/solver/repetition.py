"""A profile that repeats until the voltage touches the cut-off, or the cell is empty.

Millions of periods are crossed with the rates averaged over a period. The ripple comes back when
the last few periods before a given one are run in full, and bisection finds the first period that
trips. A long profile is condensed for that search, and one period in full corrects the result.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from netgen.blocks import Conditions
from netgen.errors import InputError, SolverError
from netgen.measurements import Array, Trace, charges
from netgen.parameters import Value
from netgen.solver.experiment import HORIZON_S
from netgen.solver.instance import Instance
from netgen.solver.integrator import integrate
from netgen.solver.periods import Period
from netgen.solver.profile import Transient
from netgen.solver.runtime import Ending

#: Every period is run if that takes no more rows than the first figure. A profile of more than the
#: second is condensed.
_DIRECT_ROWS, _LONG_ROWS = 60_000, 12_000

#: The ripple settles over about so many rows, and at most so many periods.
_LEAD_ROWS, _MOST_LEAD = 5000, 60

#: The periods at which the lowest voltage and the energy are sampled.
_PROBES = 24

#: The result is corrected so many times at most, until it moves by less than the second share.
_MOST_CORRECTIONS, _SETTLED = 3, 0.02

#: A pulse has ended the run if the mean load would have lasted longer by this share.
_SAG = 0.02


class _Run(NamedTuple):
    """Some periods in full, up to the row at which they trip, if they do."""

    trace: Trace
    states: Array
    tripped: bool

    @property
    def volts(self) -> Array:
        return self.trace.columns()["voltage_V"]

    def energy_J(self, rows: slice = slice(None)) -> float:
        return -float(
            charges(self.trace.time_s[rows], (self.volts * self.trace.current_A)[rows])[-1]
        )


@dataclass(frozen=True)
class Repetition:
    instance: Instance
    whole: Period
    cutoff_V: float
    #: By how much the whole period's lowest voltage and energy exceed the condensed one's.
    offset_V: float = 0.0
    energy_factor: float = 1.0

    def ending(self) -> Ending:
        if self.whole.seconds <= 0:
            raise InputError("a profile that repeats must span some time")
        if self.whole.charge_C <= 0 and not self._run(self._first_state, self._short, 1).tripped:
            raise InputError(
                "over a period the profile does not discharge the cell: discharge is negative "
                "current. If its file has that positive, give --sign discharge-positive"
            )
        if self._last * self.whole.rows <= _DIRECT_ROWS or self._last <= 4:
            found = self._finished(0, self._first_state, self.whole.resolved(), [])
            if 0 < (lasts := found.course.time_s[-1]) < self.whole.seconds:
                return self._finished(0, self._first_state, self.whole.dense_until(lasts), [])
            return found
        found = self._searched()
        for _ in range(_MOST_CORRECTIONS * (self.whole.rows > _LONG_ROWS)):
            before = found.course.time_s[-1]
            found = self._corrected(max(int(before / self.whole.seconds) - 1, 0))._searched()
            if abs(found.course.time_s[-1] - before) <= _SETTLED * before:
                break
        return found

    @cached_property
    def _short(self) -> Period:
        return self.whole.condensed() if self.whole.rows > _LONG_ROWS else self.whole.resolved()

    @property
    def _lead(self) -> int:
        return min(max(_LEAD_ROWS // self._short.rows, 2), _MOST_LEAD)

    @cached_property
    def _first_state(self) -> Array:
        return Transient(self.instance, "current_A", *self.whole.repeated(1)).start()

    @cached_property
    def _mean_life_s(self) -> float:
        if self.whole.charge_C <= 0:  # so it ends within its first period
            return 0.0
        time = HORIZON_S * np.append(0, np.geomspace(1e-12, 1, 160))
        return self._averaged(self._first_state, time, limited=True)[1]

    @property
    def _last(self) -> int:
        return ceil(self._mean_life_s / self.whole.seconds) + 1

    def _searched(self) -> Ending:
        """Each probe runs `_lead` periods from the averaged state, and samples the last of them."""
        shares = (1 - np.cos(np.linspace(0, np.pi, _PROBES))) / 2
        safe, x, probes, tripped = 0, self._first_state, [], self._last
        for period in np.unique(shares * max(self._last - self._lead, 0) // 1).astype(int).tolist():
            there = self._later(x, period - safe)
            if (run := self._run(there, self._short, self._lead)).tripped:
                tripped = period
                break
            safe, x = period, there
            probes.append((period, run))
        while tripped - safe > self._lead:
            middle = (safe + tripped) // 2
            there = self._later(x, middle - safe)
            if (run := self._run(there, self._short, self._lead)).tripped:
                tripped = middle
            else:
                safe, x = middle, there
                probes.append((middle, run))
        return self._finished(safe, x, self._short, probes)

    def _finished(
        self, done: int, x: Array, period: Period, probes: list[tuple[int, _Run]]
    ) -> Ending:
        """Every period from the one after `done`. The probes stand for those before."""
        seconds, last = period.seconds, slice(-period.rows, None)
        places = np.array([n + self._lead - 0.5 for n, _ in probes] or [0.0])
        each_J = np.array([run.energy_J(last) for _, run in probes] or [0.0])
        grid = np.union1d([0, done], places[places < done])
        energy = charges(grid, np.interp(grid, places, each_J))[-1]
        rows = [_lowest(run, last, n * seconds) for n, run in probes if n + self._lead <= done]
        count = self._lead if probes else max(min(_DIRECT_ROWS // (4 * period.rows), self._last), 1)
        peaks = [_highest(run) for _, run in probes]
        while not (run := self._run(x, period, count)).tripped:
            peaks.append(_highest(run))
            if done * seconds > HORIZON_S:
                raise SolverError(f"the cut-off is not reached within {HORIZON_S:g} s")
            rows += [
                _lowest(run, slice(n, n + period.rows), done * seconds)
                for n in _some(count, period)
            ]
            done, x, energy = done + count, run.states[:, -1], energy + run.energy_J()
        whole = (len(run.volts) - 1) // period.rows
        rows += [
            _lowest(run, slice(n, n + period.rows), done * seconds) for n in _some(whole, period)
        ]
        rows.append(_lowest(run, slice(-1, None), done * seconds))
        peaks.append(_highest(run))
        columns: Value = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        course, trace = Trace(**columns), run.trace
        ended_by = "empty" if trace.soc is not None and trace.soc[-1] < 1e-9 else "cut-off"
        return Ending(
            course,
            run.states[:, -1],
            done * period.charge_C - charges(trace.time_s, trace.current_A)[-1] + 0.0,
            self.energy_factor * (energy + run.energy_J()),
            ended_by,
            ended_by == "cut-off" and self._mean_life_s > (1 + _SAG) * course.time_s[-1] + seconds,
            {name: max(peak[name] for peak in peaks) for name in peaks[0]},
        )

    def _corrected(self, period: int) -> "Repetition":
        unlimited = replace(self, cutoff_V=-np.inf)
        x = self._later(self._first_state, period)
        x = unlimited._run(x, self.whole.tail(), 1).states[:, -1]  # settles the quick ripple
        whole, short = (unlimited._run(x, each, 1) for each in (self.whole, self._short))
        if whole.tripped or short.tripped:  # by running empty, which the two do alike
            return self
        offset, factor = whole.volts.min() - short.volts.min(), whole.energy_J() / short.energy_J()
        return replace(self, offset_V=float(offset), energy_factor=factor)

    def _limit(self, voltage: Value, at: Conditions) -> Value:
        return (voltage + self.offset_V <= self.cutoff_V) | (at.unclamped.get("soc", 1.0) < 0)

    def _run(self, x: Array, period: Period, count: int) -> _Run:
        course = Transient(self.instance, "current_A", *period.repeated(count))
        first, last, states = 0, None, x[:, None]
        if self.instance.cell.is_affine_chain:  # which is far quicker with no limit to watch
            trace = course.trace(states := course.solve(x).states)
            lowest = trace.columns()["voltage_V"] + self.offset_V
            hits = (lowest <= self.cutoff_V) | (False if trace.soc is None else trace.soc < 0)
            if not hits.any():
                return _Run(trace, states, False)
            first, last = max(int(hits.argmax()) - 1, 0), max(int(hits.argmax()), 1) + 1
        solution = course.rows(slice(first, last)).solve(states[:, first], self._limit)
        states = np.hstack([states[:, :first], solution.states])
        if solution.stopped:
            course = course.until(first + solution.stopped[0], solution.stopped[1])
        trace = course.rows(slice(states.shape[1])).trace(states)
        return _Run(trace, states, bool(solution.stopped or last))

    def _later(self, x: Array, periods: int) -> Array:
        if not periods:
            return x
        time = periods * self.whole.seconds * np.append(0, np.geomspace(1e-9, 1, 40))
        return self._averaged(x, time)[0]

    def _averaged(self, x: Array, time_s: Array, limited: bool = False) -> tuple[Array, float]:
        """The state and the time at the end of `time_s`, or where the mean voltage trips."""
        share, current, celsius = self.whole.levels

        def spread(x: Array) -> tuple[Array, Conditions]:
            each = np.broadcast_to(x[..., None], (*x.shape, len(share)))
            temperature = self.instance.tcell if celsius is None else celsius
            return each, self.instance.operate(each, "current_A", current, temperature)

        def rates(x: Array, *_: Value) -> Value:
            return self.instance.rates(*spread(x)) @ share

        def stop(x: Array, *_: Value) -> Value:
            each, at = spread(x)
            mean = self.instance.voltage(each, at) @ share - self.offset_V
            return self._limit(mean[..., None], at)[..., 0]

        solution = integrate(rates, x, np.diff(time_s), stop if limited else None)
        segment, elapsed = solution.stopped or (-1, 0.0)
        return solution.states[:, -1], float(time_s[segment] + elapsed)


def _some(count: int, period: Period) -> range:
    """The first rows of at most about `_PROBES` of so many periods."""
    return range(0, count * period.rows, period.rows * (count // _PROBES + 1))


def _highest(run: _Run) -> dict[str, float]:
    return {name: float(values.max()) for name, values in run.trace.columns().items()}


def _lowest(run: _Run, rows: slice, since_s: float) -> dict[str, float]:
    n = int(run.volts[rows].argmin())
    row = {name: float(values[rows][n]) for name, values in run.trace.columns().items()}
    return row | {"time_s": since_s + row["time_s"]}
