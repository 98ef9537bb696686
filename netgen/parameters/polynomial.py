"""Polynomials in one or two variables, plain or in the logarithm."""

from collections.abc import Sequence
from functools import lru_cache
from math import factorial
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from pydantic import BeforeValidator, Field, StrictBool, field_serializer, model_validator

from netgen.parameters.law import LARGEST_EXPONENT, Axes, Law, Logarithm, listed
from netgen.parameters.piecewise import Spline, horner
from netgen.parameters.point import Point, Value, Variable
from netgen.schema import Number, Positive

MAX_TERMS = 16

Row = Annotated[
    tuple[Number, ...], Field(min_length=1, max_length=MAX_TERMS), BeforeValidator(listed)
]


class Polynomial(Law):
    """The sum of coefficients[i][j] x^i y^j, where x is (variable - centre) / scale.

    With `log`, that sum is the natural logarithm of the parameter. `floor` is its least value.
    """

    kind: Literal["polynomial"] = "polynomial"
    of: Axes
    coefficients: Annotated[tuple[Row, ...], Field(min_length=1, max_length=MAX_TERMS)]
    centre: Annotated[tuple[Number, ...], BeforeValidator(listed)] = ()
    scale: Annotated[tuple[Positive, ...], BeforeValidator(listed)] = ()
    log: StrictBool = False
    floor: Positive | None = None

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        if len(self.of) == 1 and any(len(row) > 1 for row in self.coefficients):
            raise ValueError("the coefficients of one variable are a flat list")
        if {len(self.centre), len(self.scale)} - {0, len(self.of)}:
            raise ValueError("'centre' and 'scale' take one number for each variable")
        return self

    @field_serializer("coefficients", "of", "centre", "scale")
    def _flat_in_one_variable(self, items: tuple[Any, ...]) -> Any:
        if len(self.of) > 1 or not items:
            return items
        return [row[0] for row in items] if isinstance(items[0], tuple) else items[0]

    def variables(self) -> frozenset[Variable]:
        return frozenset(self.of)

    def formula(self, at: Point) -> Value:
        value = self._exponential(at).value(at) if self.log else self._sum(self.coefficients, at)
        return value if self.floor is None else np.maximum(value, self.floor)

    def logarithm(self, at: Point) -> Logarithm | None:
        return self._exponential(at) if self.log and self.floor is None else None

    def _sum(self, rows: Sequence[Sequence[float]], at: Point) -> Value:
        y = self._reduced(1, at) if len(self.of) > 1 else 0.0
        return at.polynomial(rows, self._reduced(0, at), y)

    def _exponential(self, at: Point) -> Logarithm:
        spans = [at.ranges.get(name, (0.0, 0.0)) for name in self.of]
        ends = tuple(tuple(self._offset(n, x)[0] for x in span) for n, span in enumerate(spans))
        (first, *row), *others = self.coefficients
        peak = _peak(self.coefficients, ends)
        shift = max(first, peak - LARGEST_EXPONENT)
        exponent = self._sum([(first - shift, *row), *others], at)
        return Logarithm(float(np.exp(shift)), exponent, peak - shift)

    def pieces(self, at: Point) -> Spline:
        if self.log or self.floor is not None:
            raise NotImplementedError
        axis = self.of.index("voltage_V")
        other = self._reduced(1 - axis, at) if len(self.of) > 1 else 0.0
        low, high = at.ranges["voltage_V"]
        first, last = (
            [
                at.polynomial([[c] for c in row], other, 0.0)
                for row in _taylor(self.coefficients, axis, centre, scale)
            ]
            for centre, scale in (self._offset(axis, edge) for edge in at.ranges["voltage_V"])
        )
        return Spline(first[0], {low: first[1:]}).plus(Spline(0.0, {high: [-c for c in last[1:]]}))

    def _offset(self, axis: int, x: Value) -> tuple[Value, float]:
        """The reduced variable at x, and the scale."""
        scale = self.scale[axis] if self.scale else 1.0
        return (x - (self.centre[axis] if self.centre else 0.0)) / scale, scale

    def _reduced(self, axis: int, at: Point) -> Value:
        return at.share(self._offset(axis, at[self.of[axis]])[0], f"{self.of[axis]} scaled")


@lru_cache(maxsize=256)
def _peak(rows: tuple[tuple[float, ...], ...], ends: tuple[tuple[float, ...], ...]) -> float:
    """About the largest value of the polynomial, between the ends of each reduced variable."""
    x, y = np.meshgrid(*(np.linspace(low, high, 101) for low, high in (*ends, (0, 0))[:2]))
    return float(np.ceil(np.max(horner([horner(row, y) for row in rows], x))))


@lru_cache(maxsize=256)
def _taylor(rows: tuple[tuple[float, ...], ...], axis: int, x: float, scale: float) -> Value:
    """Row n is the nth Taylor coefficient along `axis` at x, as a polynomial in the other."""
    width = max(map(len, rows))
    matrix = np.moveaxis(np.array([row + (0.0,) * (width - len(row)) for row in rows]), axis, 0)
    derivatives = (polyder(matrix, n, 1 / scale) / factorial(n) for n in range(len(matrix)))
    return [polyval(x, derivative).tolist() for derivative in derivatives]
