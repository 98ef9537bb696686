"""A piecewise-linear curve with few knots, through a table that may be long and noisy."""

from typing import NamedTuple

import numpy as np

from netgen.measurements import Array

MAX_KNOTS = 32

#: A table with more rows than this is replaced by the medians of this many groups of rows.
_MAX_GROUPS = 200

#: Rows whose x differ by no more than this are in one group.
_SAME_X = 1e-6

#: The curve may be this many standard errors from a group's median.
_NOISE_SIGMAS = 2.5

#: A knot is dropped if that raises the largest residual by no more than this factor.
_DROP_RATIO = 1.02

#: For Gaussian noise, the median magnitude of the second differences is this many standard
#: deviations: 0.6745 sqrt(6).
_SECOND_DIFFERENCE_SIGMAS = 1.652

#: The standard error of a median, over that of a mean: sqrt(pi / 2).
_MEDIAN_ERROR_RATIO = 1.25


class Line(NamedTuple):
    """A piecewise-linear curve, and how well it follows its table."""

    knots: Array
    values: Array
    #: The largest residual of any group of rows, beyond what that group's noise explains.
    error: float
    #: The number of groups. In a short table, each row is one.
    groups: int


def line_with_few_knots(x: Array, y: Array, tolerance: float, rising: bool = False) -> Line:
    """Return a curve with few knots that stays within `tolerance` of the table, if one can.

    Knots are added where the curve is worst, and then those that are no longer needed are dropped.
    `x` must be sorted. With `rising`, the curve never falls.
    """
    x, y, noise = _group_medians(x, y)
    allowed = np.hypot(tolerance, _NOISE_SIGMAS * noise)

    def values_at(rows: list[int]) -> Array:
        return _least_squares(x, y, x[rows], 1 / allowed, rising)

    def residuals(rows: list[int], values: Array) -> Array:
        return np.asarray(np.abs(np.interp(x, x[rows], values) - y))

    def worst_ratio(rows: list[int]) -> float:
        """Return the largest residual over what is allowed, with a knot at each of these rows."""
        return float((residuals(rows, values_at(rows)) / allowed).max())

    rows = [0, len(x) - 1]
    while len(rows) < min(2 * MAX_KNOTS, len(x)) and worst_ratio(rows) > 1:
        from_chords = residuals(rows, y[rows]) / allowed
        rows = sorted({*rows, int(from_chords.argmax())})
        if from_chords.max() <= 1:  # What is left is a dip, which a rising curve cannot follow.
            break

    acceptable_ratio = max(_DROP_RATIO * worst_ratio(rows), 1)
    while len(rows) > 2:
        candidates = [rows[:n] + rows[n + 1 :] for n in range(1, len(rows) - 1)]
        ratio, fewer_rows = min((worst_ratio(each), each) for each in candidates)
        if ratio > acceptable_ratio and len(rows) <= MAX_KNOTS:
            break
        rows = fewer_rows

    values = values_at(rows)
    error = max((residuals(rows, values) - _NOISE_SIGMAS * noise).max(), 0)
    return Line(x[rows].round(7), values, float(error), len(x))


def _group_medians(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """Return the median x and y of each group of rows, and the standard error of that y."""
    starts = np.flatnonzero(np.diff(x, prepend=-np.inf) > _SAME_X)
    row_noise = 0.0
    if len(starts) > _MAX_GROUPS:
        row_noise = float(np.median(np.abs(np.diff(y, 2)))) / _SECOND_DIFFERENCE_SIGMAS
        # The groups are small at both ends, where a battery's curves are steep.
        shares = (1 - np.cos(np.linspace(0, np.pi, _MAX_GROUPS))) / 2
        starts = starts[np.unique(np.r_[1, (shares * (len(starts) - 1)).astype(int)])]
    median_x = np.array([np.median(group) for group in np.split(x, starts[1:])])
    median_y = np.array([np.median(group) for group in np.split(y, starts[1:])])
    sizes = np.diff(starts, append=len(x))
    return median_x, median_y, _MEDIAN_ERROR_RATIO * row_noise / np.sqrt(sizes)


def _least_squares(x: Array, y: Array, knots: Array, weights: Array, rising: bool) -> Array:
    """Return the best value at each knot. The unknowns are the first value, and then each rise."""
    from scipy.optimize import nnls

    ramps = np.clip((x[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
    matrix = np.column_stack([np.ones(len(x)), ramps]) * weights[:, None]
    if rising:
        return np.cumsum(nnls(matrix, y * weights, maxiter=50 * len(knots))[0])
    return np.cumsum(np.linalg.lstsq(matrix, y * weights, rcond=None)[0])
