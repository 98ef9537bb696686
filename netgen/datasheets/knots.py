"""A line of few knots through a table that may be long and noisy."""

from typing import NamedTuple

import numpy as np

from netgen.measurements import Array

MAX_KNOTS = 32

#: A table with more rows than this is taken as the medians of so many groups of rows.
_GROUPS = 200

#: A group's median may be off by this many of its standard errors.
_NOISE = 2.5


class Line(NamedTuple):
    knots: Array
    values: Array
    #: The most by which it misses a row, or a group beyond its noise; and how many there are.
    error: float
    compared: int


def lean_line(x: Array, y: Array, tolerance: float, rising: bool = False) -> Line:
    """A knot is added where the line is worst, and then those that became idle are dropped."""
    x, y, noise = _medians(x, y)
    allowed = np.hypot(tolerance, _NOISE * noise)

    def through(places: list[int]) -> tuple[Array, Array]:
        values = _least_squares(x, y, x[places], 1 / allowed, rising)
        return values, np.abs(np.interp(x, x[places], values) - y) / allowed

    places = [0, len(x) - 1]
    while len(places) < min(2 * MAX_KNOTS, len(x)) and through(places)[1].max() > 1:
        chord = np.abs(np.interp(x, x[places], y[places]) - y) / allowed
        places = sorted({*places, int(chord.argmax())})
        if chord.max() <= 1:  # what is left is a dip that a rising line cannot follow
            break
    enough = max(through(places)[1].max() * 1.02, 1)
    while len(places) > 2:
        fewer = [places[:n] + places[n + 1 :] for n in range(1, len(places) - 1)]
        worst, best = min((through(each)[1].max(), each) for each in fewer)
        if worst > enough and len(places) <= MAX_KNOTS:
            break
        places = best
    values, misses = through(places)
    return Line(
        x[places].round(7), values, float(max((misses * allowed - _NOISE * noise).max(), 0)), len(x)
    )


def _medians(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """With their standard errors. The groups are small at both ends, where the curve is steep."""
    starts = np.flatnonzero(np.diff(x, prepend=-np.inf) > 1e-6)
    noise = 0.0
    if len(starts) > _GROUPS:
        # The median of the second differences is 0.6745 sqrt(6) times the noise of a row.
        noise = float(np.median(np.abs(np.diff(y, 2)))) / 1.652
        shares = (1 - np.cos(np.linspace(0, np.pi, _GROUPS))) / 2
        starts = starts[np.unique(np.r_[1, (shares * (len(starts) - 1)).astype(int)])]
    xs, ys = (np.array([*map(np.median, np.split(each, starts[1:]))]) for each in (x, y))
    return xs, ys, 1.25 * noise / np.sqrt(np.diff(starts, append=len(x)))


def _least_squares(x: Array, y: Array, knots: Array, weight: Array, rising: bool) -> Array:
    from scipy.optimize import nnls

    ramps = np.clip((x[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
    matrix = np.column_stack([np.ones(len(x)), ramps]) * weight[:, None]
    if rising:
        return np.cumsum(nnls(matrix, y * weight, maxiter=50 * len(knots))[0])
    return np.cumsum(np.linalg.lstsq(matrix, y * weight, rcond=None)[0])
