"""The quick solver, for a chain: blocks in series under a given current, with affine rates.

Every block then carries the given current, and each state obeys dx/dt = a - b x. Here a and b
depend only on the operating point: the current, the temperature, and the cell's level, which is its
SOC or its stored voltage. So the states can be integrated one at a time, each over the whole load
at once, as `lags.py` describes:

1. The states that set the level are integrated first. If their own rates depend on the level, that
   is repeated until the level stops changing (Picard iteration).
2. The other states are integrated with that level.
3. Steps whose error estimate is too large are split, and all is done again.

If the iteration or the splitting does not converge, this solver gives no result, and the caller
uses the general one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netgen.blocks import Conditions, Series
from netgen.measurements import Array
from netgen.parameters import Numbers
from netgen.solver.arrays import Integers
from netgen.solver.instance import Instance
from netgen.solver.lags import integrate_lag

#: A step is split if its error estimate exceeds this. A unit of a state is about a volt.
TOLERANCE = 1e-6

#: A step is also split if the level moves by more than this fraction of its range, and a rate
#: depends on it. Three samples could otherwise step over a feature of a parameter's table.
_MAX_LEVEL_STEP = 0.004

#: The load is solved in chunks of this many segments, which bounds the memory that is used.
_CHUNK_SEGMENTS = 16_384

#: The Picard iteration has converged when the level changes by less than this, in volts or SOC.
_LEVEL_TOLERANCE = 1e-10

#: Picard's method is given up after this many iterations.
_MAX_LEVEL_ITERATIONS = 30

#: The splitting of steps is given up after this many rounds.
_MAX_REFINEMENTS = 12

#: One round splits a step into at most this many pieces.
_MAX_PIECES = 64

#: A step gets this many times the pieces that its error calls for, which often saves a round.
_SAFETY_FACTOR = 1.1


class _Pass(NamedTuple):
    """The result of one integration over a fixed grid of steps."""

    #: The states at the start and after each step.
    states: Array
    #: The estimate of the error in each step.
    errors: Array
    #: Whether the Picard iteration for the level converged.
    converged: bool


class _Coefficients(NamedTuple):
    """a and b in dx/dt = a - b x, with an item for each state."""

    a: list[Numbers]
    b: list[Numbers]

    def equals(self, other: "_Coefficients") -> bool:
        """Return whether every value is exactly the same in both."""
        return all(map(np.array_equal, self.a + self.b, other.a + other.b))


def follow_chain(
    instance: Instance, start: Array, time_s: Array, current_A: Array, celsius: Numbers
) -> Array | None:
    """Return the states at every row of the load, or None if this solver did not converge.

    The cell must be an affine chain. `start` has its states at the first row. The temperature is
    one number, or has a value for each row.
    """
    chunks = [start[:, None]]
    for first in range(0, len(time_s) - 1, _CHUNK_SEGMENTS):
        rows = slice(first, first + _CHUNK_SEGMENTS + 1)
        temperature = celsius[rows] if isinstance(celsius, np.ndarray) else celsius
        states = _solve_chunk(
            instance, chunks[-1][:, -1], np.diff(time_s[rows]), current_A[rows], temperature
        )
        if states is None:
            return None
        chunks.append(states)
    return np.hstack(chunks)


def _solve_chunk(
    instance: Instance, start: Array, widths: Array, current: Array, celsius: Numbers
) -> Array | None:
    """Return the states at the end of each segment, or None if they did not converge."""
    # The position of each of the load's own rows in the grid, as steps are split.
    own_rows = np.arange(len(current))
    # A step in which the current reverses starts as two. A response that is odd in the current
    # looks straight at the middle of such a step, however much it bends on either side.
    pieces = np.where(current[1:] * current[:-1] < 0, 2, 1)
    for _ in range(_MAX_REFINEMENTS):
        widths = np.repeat(widths / pieces, pieces)
        own_rows = np.append(0, np.cumsum(pieces))[own_rows]
        current = _subdivided(current, pieces)
        if isinstance(celsius, np.ndarray):
            celsius = _subdivided(celsius, pieces)
        result = _integrate(instance, start, widths, current, celsius)
        pieces = _pieces_needed(result.errors)
        if pieces.max() == 1:
            return result.states[:, own_rows[1:]] if result.converged else None
    return None


def _pieces_needed(errors: Array) -> Integers:
    """Return the number of pieces for each step. The error falls as the square of the width."""
    pieces = np.minimum(np.ceil(_SAFETY_FACTOR * np.sqrt(errors / TOLERANCE)), _MAX_PIECES)
    return np.where(errors > TOLERANCE, pieces, 1).astype(int)


def _integrate(
    instance: Instance, start: Array, widths: Array, current: Array, celsius: Numbers
) -> _Pass:
    """Return all states on one grid. The current and the temperature are given at its points."""
    chain, level = instance.cell.blocks, instance.cell.level
    level_blocks = replace(chain, members=tuple(b for b in chain.members if b.sets_level))
    other_blocks = replace(chain, members=tuple(b for b in chain.members if not b.sets_level))
    sets_level = np.repeat([b.sets_level for b in chain.members], [b.size for b in chain.members])

    # The conditions are needed at the middle of each step too. The first guess of the level is
    # that it stays where it starts.
    if isinstance(celsius, np.ndarray):
        first_celsius, celsius = celsius[0], _subdivided(celsius, 2)
    else:
        first_celsius = celsius
    at = instance.operate(start[:, None], "current_A", _subdivided(current, 2), first_celsius)
    at = at.moved("temperature_C", celsius)
    at, level_pass = _integrate_level(instance, level_blocks, at, start[sets_level], widths)

    states = np.empty((len(start), len(widths) + 1))
    states[sets_level] = level_pass.states
    errors = level_pass.errors
    if other_blocks.size:
        states[~sets_level], other_errors = _integrate_states(
            _coefficients(other_blocks, at), start[~sets_level], widths, with_middles=False
        )
        errors = np.maximum(errors, other_errors)
        if other_blocks.rates_depend_on(level):
            level_steps = np.abs(np.diff(np.asarray(at[level])[::2])) / np.ptp(at.ranges[level])
            # As an error, this asks for pieces in proportion to the level's step.
            errors = np.maximum(errors, TOLERANCE * (level_steps / _MAX_LEVEL_STEP) ** 2)
    return _Pass(states, errors, level_pass.converged)


def _integrate_level(
    instance: Instance, blocks: Series, at: Conditions, start: Array, widths: Array
) -> tuple[Conditions, _Pass]:
    """Return the conditions with the level at every sample, and the states that set that level."""
    level = instance.cell.level
    coefficients = _coefficients(blocks, at)
    may_feed_back = blocks.rates_depend_on(level)
    converged = False
    for _ in range(_MAX_LEVEL_ITERATIONS):
        states, errors = _integrate_states(coefficients, start, widths, with_middles=True)
        level_before, coefficients_before = at.unclamped[level], coefficients
        at = at.moved(level, blocks.level(states, at))
        if not may_feed_back or np.abs(at.unclamped[level] - level_before).max() < _LEVEL_TOLERANCE:
            converged = True
            break
        coefficients = _coefficients(blocks, at)
        if coefficients.equals(coefficients_before):  # Another iteration would give the same.
            converged = True
            break
    return at, _Pass(states[:, ::2], errors, converged)


def _coefficients(blocks: Series, at: Conditions) -> _Coefficients:
    """Return a and b of each state. Since its rate is affine, the rates at 0 and 1 give them."""
    at_zero = blocks.rates(np.zeros((blocks.size, 1)), at.current, at)
    at_one = blocks.rates(np.ones((blocks.size, 1)), at.current, at)
    return _Coefficients(at_zero, [a - rate for a, rate in zip(at_zero, at_one, strict=True)])


def _integrate_states(
    coefficients: _Coefficients, start: Array, widths: Array, with_middles: bool
) -> tuple[Array, Array]:
    """Return the states, and for each step the largest of their error estimates."""
    sample_count = 2 * len(widths) + 1
    rows = []
    errors: Array = np.zeros(len(widths))
    for first, a, b in zip(start, coefficients.a, coefficients.b, strict=True):
        a, b = np.broadcast_to(a, sample_count), np.broadcast_to(b, sample_count)
        lag = integrate_lag(first, a, b, widths, with_middles)
        rows.append(lag.values)
        errors = np.maximum(errors, lag.errors)
    return np.array(rows), errors


def _subdivided(values: Array, pieces: int | Integers) -> Array:
    """Return the values, interpolated linearly so that each step becomes that many pieces."""
    counts = np.broadcast_to(pieces, len(values) - 1)
    positions = np.append(0, np.cumsum(counts))
    return np.interp(np.arange(positions[-1] + 1), positions, values)
