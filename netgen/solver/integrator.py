"""The general solver: adaptive step-size control and event location, around `collocation.py`.

Each segment of the load starts as one time step, in a queue. A window of steps from the head of the
queue is solved at once. The leading steps that are accurate are accepted, and the others are split
and go back on the queue. A stop condition is located in the same way: the step in which it comes
true is split again and again, until it is too short to matter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netgen.errors import SolverError
from netgen.measurements import Array
from netgen.solver.arrays import Flags, Integers
from netgen.solver.collocation import NODES, Window, solve_window
from netgen.solver.modes import DenseModes, GroupJacobians, GroupModes, Modes

#: The largest error estimate that a step may have. A unit of a state is about a volt.
TOLERANCE = 1e-7

#: Returns dx/dt. It takes the states, their segments' numbers, and the times since those began.
Rates = Callable[[Array, Integers, Array], Array]
#: Takes the same arguments, and returns where the run must end.
StopCondition = Callable[[Array, Integers, Array], Flags]
#: Takes the same arguments, with one column of states for each time.
Jacobians = Callable[[Array, Integers, Array], GroupJacobians]

#: A time step: its segment, its start within that, its width, and whether it ends the segment.
_STEP = np.dtype([("segment", int), ("offset", float), ("width", float), ("last", bool)])
_Steps = NDArray[np.void]

#: The number of steps in the first window.
_FIRST_WINDOW_STEPS = 64

#: The fewest steps in a window. Shorter arrays would take NumPy no less time.
_MIN_WINDOW_STEPS = 16

#: A window's steps times its states are at most this, which bounds the size of its arrays.
_MAX_WINDOW_VALUES = 16_000

#: The solver gives up after this many windows in a row in which no step was accepted.
_MAX_FAILED_WINDOWS = 200

#: An inaccurate step is split into at most this many pieces at a time.
_MAX_PIECES = 16

#: An inaccurate step gets this many times the pieces that its error calls for.
_SAFETY_FACTOR = 1.5

#: A step that keeps the iteration from converging is split into this many pieces.
_PIECES_IF_DIVERGING = 3

#: If not even a window's first step converges, that is split into this many pieces.
_PIECES_IF_FIRST_FAILS = 8

#: The step in which the stop condition comes true is split into this many equal pieces.
_PIECES_AT_STOP = 2 * _MAX_PIECES

#: A stop is located to this fraction of the time since its segment began.
_STOP_TIME_TOLERANCE = 1e-11

#: This is added to that time, so that a stop at the very start of a segment is located too.
_STOP_TIME_FLOOR_S = 1e-3

#: Within round-off of a limit, a state may move too little in a piece of a step to show the stop
#: again. So the splitting of steps that are narrower than this is counted.
_NARROW_STEP_S = 1e-6

#: After this many splits of such narrow steps, the stop is taken as located.
_MAX_NARROW_SPLITS = 12


class Stop(NamedTuple):
    """When a stop condition came true."""

    segment: int
    #: The time since that segment began.
    elapsed_s: float


@dataclass(frozen=True)
class Solution:
    """The result of an integration."""

    #: The states at the start and after each segment. A stop cuts the last segment short.
    states: Array
    #: When the stop condition came true, or None if it never did.
    stopped: Stop | None = None

    def end_time(self, time_s: Array) -> float:
        """Return the time at which the run ended, given the times of its load's rows."""
        if self.stopped is None:
            return float(time_s[-1])
        return float(time_s[self.stopped.segment] + self.stopped.elapsed_s)


class _Attempt(NamedTuple):
    """One solved window, and what is to be done with each of its steps."""

    #: The states, by state, node and step.
    states: Array
    #: The number of leading steps whose states are valid, though perhaps not accurate.
    usable: int
    #: The number of pieces into which each step should be split. It is 1 for an accurate step.
    pieces: Integers
    #: The first step in which the stop condition is true, if there is one.
    stop_step: int | None

    @property
    def accepted(self) -> int:
        """The number of leading steps that need no splitting."""
        to_split = np.flatnonzero(self.pieces[: self.usable] > 1)
        return int(to_split[0]) if len(to_split) else self.usable

    def segment_ends(self, steps: _Steps, count: int) -> Array:
        """Return the states at the end of each segment that ends in the first `count` steps."""
        return self.states[:, -1, :count][:, steps["last"][:count]]


def integrate(
    rates: Rates,
    start: Array,
    durations: Array,
    stop: StopCondition | None = None,
    jacobians: Jacobians | None = None,
) -> Solution:
    """Return the solution from the states `start`, over consecutive segments of these durations.

    `rates` must be smooth in time within each segment. Where it is NaN, shorter steps are tried,
    and SolverError is raised if they do not help. Cells in parallel give their `jacobians`, so
    that no matrix has to span them all.
    """
    x = start
    columns = [start[:, None]]
    queue = np.empty(0, _STEP)
    next_segment = 0
    window_steps = _FIRST_WINDOW_STEPS
    max_window_steps = max(_MIN_WINDOW_STEPS, _MAX_WINDOW_VALUES // len(start))
    failed_windows = narrow_splits = 0
    while len(queue) or next_segment < len(durations):
        room = max(0, window_steps - len(queue))
        new_segments = np.arange(next_segment, min(len(durations), next_segment + room))
        queue = np.concatenate([queue, _one_step_each(new_segments, durations)])
        next_segment += len(new_segments)

        steps = queue[:window_steps]
        with np.errstate(all="ignore"):  # A step that is too long may overflow, and is then split.
            attempt = _attempt(rates, stop, jacobians, x, steps)
        accepted = attempt.accepted

        if attempt.stop_step is not None and attempt.stop_step <= accepted:
            index = attempt.stop_step
            segment, offset, width, _ = steps[index].item()
            if width < _NARROW_STEP_S:
                narrow_splits += 1
            if attempt.pieces[index] == 1 or narrow_splits > _MAX_NARROW_SPLITS:
                columns += [attempt.segment_ends(steps, index), attempt.states[:, -1:, index]]
                # A stop within the first sliver of a segment was true from the segment's start.
                elapsed_s = offset + width if offset else 0.0
                return Solution(np.hstack(columns), Stop(segment, elapsed_s))

        if accepted:
            x = attempt.states[:, -1, accepted - 1]
            columns.append(attempt.segment_ends(steps, accepted))
            failed_windows = 0
        else:
            failed_windows += 1
        if failed_windows > _MAX_FAILED_WINDOWS:
            reached_s = durations[: steps["segment"][0]].sum() + steps["offset"][0]
            raise SolverError(f"the model cannot follow this load beyond {reached_s:g} s")

        retried = _split(steps[accepted:], attempt.pieces[accepted:])
        queue = np.concatenate([retried, queue[window_steps:]])
        # The next window is twice as long as the part of this one that converged.
        converged_pieces = attempt.pieces[: attempt.usable].sum()
        window_steps = int(np.clip(2 * converged_pieces, _MIN_WINDOW_STEPS, max_window_steps))
    return Solution(np.hstack(columns))


def _attempt(
    rates: Rates, stop: StopCondition | None, jacobians: Jacobians | None, x: Array, steps: _Steps
) -> _Attempt:
    """Return the solution over one window of steps, from the states `x`."""

    def window_rates(states: Array, fractions: Array) -> Array:
        leading = steps[: states.shape[2]]
        elapsed = leading["offset"] + leading["width"] * fractions[:, None]
        return rates(states, leading["segment"], elapsed)

    def window_jacobians(states: Array, fraction: float) -> GroupJacobians:
        assert jacobians is not None
        leading = steps[: states.shape[1]]
        elapsed = leading["offset"] + leading["width"] * fraction
        return jacobians(states, leading["segment"], elapsed)

    basis: Modes
    basis = DenseModes(window_rates, x) if jacobians is None else GroupModes(window_jacobians, x)
    window = solve_window(window_rates, basis, x, steps["width"], TOLERANCE)
    pieces = _pieces_needed(window)
    if stop is None:
        return _Attempt(window.states, window.converged, pieces, None)

    node_times = steps["offset"] + steps["width"] * NODES[:, None]
    stops = stop(window.states, steps["segment"], node_times)[:, : window.converged].any(axis=0)
    if not stops.any():
        return _Attempt(window.states, window.converged, pieces, None)
    first = int(np.argmax(stops))
    pieces[first + 1 :] = 1  # The steps after the stop will most likely never be needed.
    if steps["width"][first] > _STOP_TIME_TOLERANCE * (node_times[-1, first] + _STOP_TIME_FLOOR_S):
        pieces[first] = _PIECES_AT_STOP
    return _Attempt(window.states, first + 1, pieces, first)


def _pieces_needed(window: Window) -> Integers:
    """Return the number of pieces into which each step of the window should be split."""
    pieces = np.where(window.diverging & np.isfinite(window.errors), _PIECES_IF_DIVERGING, 1)
    # The error estimate is that of a cubic, so it falls at least as the fourth power of the width.
    excess = window.errors[: window.converged] / TOLERANCE
    for_accuracy = np.clip(np.ceil(_SAFETY_FACTOR * excess**0.25), 2, _MAX_PIECES)
    pieces[: window.converged] = np.where(excess > 1, for_accuracy, 1)
    if window.converged == 0:
        pieces[0] = _PIECES_IF_FIRST_FAILS
    return pieces


def _one_step_each(segments: Integers, durations: Array) -> _Steps:
    """Return one step for each of these segments, which spans all of it."""
    steps = np.zeros(len(segments), _STEP)
    steps["segment"] = segments
    steps["width"] = durations[segments]
    steps["last"] = True
    return steps


def _split(steps: _Steps, pieces: Integers) -> _Steps:
    """Return the steps, each split into its number of pieces."""
    parts = np.repeat(steps, pieces)
    count = np.repeat(pieces, pieces)
    index = np.arange(len(parts)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    # Transients start where a segment does, so the pieces there grow quadratically from small to
    # large. Elsewhere, and in the search for a stop, they are equal.
    power = np.where((parts["offset"] == 0) & (count <= _MAX_PIECES), 2, 1)
    begins, ends = (index / count) ** power, ((index + 1) / count) ** power
    parts["offset"] += parts["width"] * begins
    parts["width"] *= ends - begins
    parts["last"] &= index == count - 1
    return parts
