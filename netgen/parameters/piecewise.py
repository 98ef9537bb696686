"""A function of voltage as a piecewise polynomial, which has an integral in closed form."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import overload

import numpy as np
from numpy.typing import NDArray

from netgen.parameters.values import Value, maximum, minimum


@dataclass(frozen=True)
class Spline:
    """A constant, plus r (c0 + r (c1 + ...)) for each knot, where r = max(v - knot, 0).

    The coefficients may depend on the other variables.
    """

    constant: Value
    #: The coefficients c0, c1, ... for each knot.
    pieces: Mapping[float, Sequence[Value]]

    def plus(self, other: "Spline") -> "Spline":
        """Return the sum of the two functions."""
        pieces = dict(self.pieces)
        for knot, terms in other.pieces.items():
            pieces[knot] = [a + b for a, b in zip_longest(pieces.get(knot, ()), terms, fillvalue=0)]
        return Spline(self.constant + other.constant, pieces)

    def times(self, factor: Value) -> "Spline":
        """Return the function multiplied by a factor."""
        pieces = {knot: [factor * term for term in terms] for knot, terms in self.pieces.items()}
        return Spline(factor * self.constant, pieces)

    def value(self, v: Value, high: float) -> Value:
        """Return the function at `v`. Above `high` it keeps its value there."""
        return self.constant + sum(r * horner(terms, r) for r, terms in self._ramps(v, high))

    def integral(self, v: Value, low: float, high: float) -> Value:
        """Return the integral of `value` from `low` to `v`."""
        total = self.constant * (v - low)
        for r, terms in self._ramps(v, high):
            total = total + r * r * horner([c / (n + 2) for n, c in enumerate(terms)], r)
        rise_at_high = sum(r * horner(terms, r) for r, terms in self._ramps(high, high))
        # This is the ramps' own min(), so that at `high` a simulator counts the slope exactly once.
        return total + rise_at_high * (v - minimum(v, high))

    def _ramps(self, v: Value, high: float) -> list[tuple[Value, Sequence[Value]]]:
        clamped = minimum(v, high)
        return [(maximum(clamped - knot, 0.0), terms) for knot, terms in self.pieces.items()]


def horner(coefficients: Sequence[Value], x: Value) -> Value:
    """Return c0 + x (c1 + x (c2 + ...)). SPICE dialects disagree on powers of negative numbers."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = coefficient + x * total
    return total


@overload
def bends(knots: Sequence[float], values: Sequence[float]) -> Sequence[float]: ...
@overload
def bends(knots: Sequence[float], values: Sequence[Value]) -> Sequence[Value]: ...
def bends(knots: Sequence[float], values: Sequence[Value]) -> Sequence[Value]:
    """Return the change of slope at each knot of a table that is level beyond its ends."""
    segments = zip(pairwise(knots), pairwise(values), strict=True)
    inner = [(last - first) / (high - low) for (low, high), (first, last) in segments]
    slopes: list[Value] = [0.0, *inner, 0.0]
    return [after - before for before, after in pairwise(slopes)]


def thinned(
    knots: NDArray[np.float64], lines: Iterable[NDArray[np.float64]], tolerance: float
) -> list[int]:
    """Return the indices of the knots that a table needs, to follow each line within a tolerance.

    This is the Douglas-Peucker method: start from the two ends, and add the knot with the largest
    error until none is too large.
    """
    lines = list(lines)
    kept = sorted({0, len(knots) - 1})
    while True:
        errors = np.max([np.abs(np.interp(knots, knots[kept], y[kept]) - y) for y in lines], axis=0)
        if errors.max() <= tolerance:
            return kept
        kept = sorted([*kept, int(errors.argmax())])
