"""The runtime under a load that repeats until the cut-off is met, or the cell is empty.

If there are few periods, every one is simulated. Otherwise:

1. Averaging (`averaging.py`) gives the state at the start of any period, without its ripple.
2. A probe simulates a burst of periods in full from such a state, which brings the ripple back,
   and shows whether the run trips there.
3. Probes across the cell's life, and then bisection, find the last period that is safe. From there
   on every period is simulated.

A period of very many rows is condensed for that search. One period is then simulated in both forms,
and the search is repeated with a correction for their difference.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, charges
from netgen.notices import Notice, warning
from netgen.solver.averaging import Averaged, can_be_averaged
from netgen.solver.bursts import Burst, Row, run_burst
from netgen.solver.experiment import HORIZON_S, CutoffNotReached
from netgen.solver.instance import Instance
from netgen.solver.periods import Period
from netgen.solver.profile import Transient, trace_from
from netgen.solver.runtime import Ending, delivered, start_notices

#: Every period is simulated if all of them together have at most this many rows.
_DIRECT_ROWS = 60_000

#: Averaging may be wrong for a cell whose rates are not affine, so for such a cell it is this many.
_DIRECT_ROWS_IF_NOT_AFFINE = 600_000

#: Every period is also simulated if there are at most this many, however long they are.
_DIRECT_PERIODS = 4

#: Periods that are simulated one after another are solved in bursts of about this many rows.
_BURST_ROWS = 15_000

#: A period of more rows than this is condensed.
_CONDENSED_ABOVE_ROWS = 12_000

#: A probe simulates about this many rows, in which the ripple can settle.
_PROBE_ROWS = 5000

#: A probe simulates at least this many periods: one to settle, and one to sample.
_MIN_PROBE_PERIODS = 2

#: A probe simulates at most this many periods.
_MAX_PROBE_PERIODS = 60

#: The number of probes across the cell's life. They also sample its voltage and its energy.
_PROBES = 24

#: The search with a condensed period is corrected at most this many times.
_MAX_CORRECTIONS = 3

#: The corrections have converged when one changes the runtime by less than this fraction.
_CORRECTION_TOLERANCE = 0.02

#: A pulse's sag has ended the run if the mean load would have lasted longer by this fraction.
_SAG_MARGIN = 0.02

#: A battery has run empty if its last SOC is below this.
_EMPTY_SOC = 1e-9


class _Probe(NamedTuple):
    """A burst that did not trip."""

    #: The number of periods before its start.
    after: int
    burst: Burst


@dataclass(frozen=True)
class Repetition:
    """An instance under a load that repeats, down to a cut-off."""

    instance: Instance
    #: The period with all its rows.
    whole: Period
    cutoff_V: float
    #: The lowest voltage under the whole period, less that under the condensed one.
    offset_V: float = 0.0
    #: The energy under the whole period, divided by that under the condensed one.
    energy_factor: float = 1.0

    def ending(self) -> Ending:
        """Return the discharge up to the cut-off, or until a battery is empty."""
        if self.whole.seconds <= 0:
            raise InputError("a profile that repeats must span some time")
        if self.whole.charge_C <= 0 and not self._burst(self._start, self._searched, 1).tripped:
            raise InputError(
                "over a period the profile does not discharge the cell: a discharge is a negative "
                'current. If it is positive in the file, give `read(sign="discharge-positive")`'
            )
        is_affine = can_be_averaged(self.instance.cell)
        direct_rows = _DIRECT_ROWS if is_affine else _DIRECT_ROWS_IF_NOT_AFFINE
        periods = self._max_periods
        if periods * self.whole.rows <= direct_rows or periods <= _DIRECT_PERIODS:
            return self._simulate_every_period()

        ending = self._search()
        if self.whole.rows > _CONDENSED_ABOVE_ROWS:
            ending = self._search_with_corrections(ending)
        if not is_affine:
            text = (
                "the load has too many periods to simulate each, so they were averaged. This model "
                "has a nonlinear state, whose ripple may change the runtime"
            )
            ending = _with_notice(ending, warning("ripple-averaged", text))
        return ending

    @cached_property
    def _searched(self) -> Period:
        """The form of the period with which the search is made."""
        is_long = self.whole.rows > _CONDENSED_ABOVE_ROWS
        return self.whole.condensed() if is_long else self.whole.resolved()

    @property
    def _probe_periods(self) -> int:
        periods = _PROBE_ROWS // self._searched.rows
        return min(max(periods, _MIN_PROBE_PERIODS), _MAX_PROBE_PERIODS)

    @cached_property
    def _start(self) -> Array:
        return Transient(self.instance, "current_A", *self.whole.repeated(1)).start()

    @cached_property
    def _averaged(self) -> Averaged:
        return Averaged(self.instance, self.whole)

    @cached_property
    def _mean_lifetime_s(self) -> float:
        """How long the cell would last if the load had no ripple."""
        if self.whole.charge_C <= 0:  # Such a load ends within its first period, or is refused.
            return 0.0
        return self._averaged.lifetime_s(self._start, self.cutoff_V)

    @property
    def _max_periods(self) -> int:
        """The number of periods by which the mean voltage has tripped, and so the real one."""
        return ceil(self._mean_lifetime_s / self.whole.seconds) + 1

    def _burst(self, x: Array, period: Period, count: int) -> Burst:
        return run_burst(self.instance, x, period, count, self.cutoff_V - self.offset_V)

    def _simulate_every_period(self) -> Ending:
        ending = self._run_to_end(0, self._start, self.whole.resolved(), [])
        if 0 < ending.time_s < self.whole.seconds:
            # So short a run may have too few rows for its energy, and is repeated with more.
            return self._run_to_end(0, self._start, self.whole.dense_until(ending.time_s), [])
        return ending

    def _search(self) -> Ending:
        """Return the ending that is found by probing across the cell's life, and by bisection."""
        safe, safe_state = 0, self._start  # the latest start of a probe that did not trip
        tripped = self._max_periods  # the earliest start of a probe that did
        probes: list[_Probe] = []

        def probe(after: int) -> None:
            nonlocal safe, safe_state, tripped
            state = self._averaged.advanced(safe_state, after - safe)
            burst = self._burst(state, self._searched, self._probe_periods)
            if burst.tripped:
                tripped = after
            else:
                safe, safe_state = after, state
                probes.append(_Probe(after, burst))

        # Chebyshev points are dense at both ends of the life, where the voltage changes fastest.
        fractions = (1 - np.cos(np.linspace(0, np.pi, _PROBES))) / 2
        last_start = max(self._max_periods - self._probe_periods, 0)
        for after in np.unique(np.floor(fractions * last_start)).astype(int).tolist():
            if after < tripped:
                probe(after)
        while tripped - safe > self._probe_periods:
            probe((safe + tripped) // 2)
        return self._run_to_end(safe, safe_state, self._searched, probes)

    def _search_with_corrections(self, ending: Ending) -> Ending:
        """Return the ending once the condensed period is corrected near the end of the run."""
        for _ in range(_MAX_CORRECTIONS):
            previous_s = ending.time_s
            shortly_before_the_end = max(int(previous_s / self.whole.seconds) - 1, 0)
            ending = self._corrected_at(shortly_before_the_end)._search()
            if abs(ending.time_s - previous_s) <= _CORRECTION_TOLERANCE * previous_s:
                return ending
        text = (
            "the runtime is approximate: the profile is so long that it was condensed, and the "
            f"last two estimates were {previous_s:.4g} s and {ending.time_s:.4g} s"
        )
        return _with_notice(ending, Notice("runtime-not-converged", text))

    def _corrected_at(self, after: int) -> "Repetition":
        """Return a copy with the corrections that hold after this many periods."""

        def one_period(x: Array, period: Period) -> Burst:
            return run_burst(self.instance, x, period, 1, cutoff_V=-np.inf)

        x = self._averaged.advanced(self._start, after)
        x = one_period(x, self.whole.last_stretch()).states[:, -1]  # The fast ripple settles.
        whole, condensed = one_period(x, self.whole), one_period(x, self._searched)
        if whole.tripped or condensed.tripped:
            return self  # It ran empty, and both forms draw the same charge.
        return replace(
            self,
            offset_V=float(whole.voltage_V.min() - condensed.voltage_V.min()),
            energy_factor=whole.energy_J() / condensed.energy_J(),
        )

    def _run_to_end(self, done: int, x: Array, period: Period, probes: list[_Probe]) -> Ending:
        """Return the ending, by simulating every period from the states `x` after `done` periods.

        The probes give the voltage and the energy of the periods before that.
        """
        energy_J = self._probed_energy_J(done, period, probes)
        peaks = [probe.burst.highest() for probe in probes]
        rows = [
            probe.burst.lowest_row(slice(-period.rows, None), probe.after * period.seconds)
            for probe in probes
            if probe.after + self._probe_periods <= done
        ]
        count = max(min(_BURST_ROWS // period.rows, self._max_periods), 1)
        if probes:  # The end is then no more than a few probes' lengths away.
            count = self._probe_periods

        while True:
            start_s = done * period.seconds
            burst = self._burst(x, period, count)
            peaks.append(burst.highest())
            energy_J += burst.energy_J()
            x = burst.states[:, -1]
            if burst.tripped:
                break
            if start_s > HORIZON_S:
                raise CutoffNotReached
            rows += _lowest_rows(burst, count, period, start_s)
            done += count
        complete_periods = (len(burst.voltage_V) - 1) // period.rows
        rows += _lowest_rows(burst, complete_periods, period, start_s)
        rows.append(burst.lowest_row(slice(-1, None), start_s))

        trace = trace_from({name: np.array([row[name] for row in rows]) for name in rows[0]})
        runtime_s = float(trace.time_s[-1])
        is_empty = trace.soc is not None and trace.soc[-1] < _EMPTY_SOC
        ended_by = "empty" if is_empty else "cut-off"
        ended_early = self._mean_lifetime_s > (1 + _SAG_MARGIN) * runtime_s + period.seconds
        return Ending(
            trace,
            x,
            charge_C=done * period.charge_C + delivered(burst.trace.time_s, burst.trace.current_A),
            energy_J=self.energy_factor * energy_J,
            ended_by=ended_by,
            sagged=ended_early and not is_empty,
            highest={name: max(peak[name] for peak in peaks) for name in peaks[0]},
            notices=start_notices(runtime_s, ended_by),
        )

    def _probed_energy_J(self, periods: int, period: Period, probes: list[_Probe]) -> float:
        """Return the energy of the first periods, interpolated between the probes' last periods."""
        if not probes:
            return 0.0
        middles = np.array([probe.after + self._probe_periods - 0.5 for probe in probes])
        sampled_J = [probe.burst.energy_J(slice(-period.rows, None)) for probe in probes]
        grid = np.union1d([0, periods], middles[middles < periods])
        return float(charges(grid, np.interp(grid, middles, sampled_J))[-1])  # the trapezoidal rule


def _lowest_rows(burst: Burst, count: int, period: Period, start_s: float) -> list[Row]:
    """Return the row of lowest voltage in each of up to `_PROBES` of the first `count` periods."""
    stride = count // _PROBES + 1
    return [
        burst.lowest_row(slice(n * period.rows, (n + 1) * period.rows), start_s)
        for n in range(0, count, stride)
    ]


def _with_notice(ending: Ending, notice: Notice) -> Ending:
    return ending._replace(notices=(*ending.notices, notice))
