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
from netgen.parameters.point import AnyPoint, Variable
from netgen.parameters.values import Value, maximum, numeric
from netgen.schema import Number, Positive

MAX_TERMS = 16

#: A polynomial's largest value is looked for at this many points along each variable.
_PEAK_POINTS = 101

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
        """Return a field as a file has it: a polynomial in one variable has no nested lists."""
        if len(self.of) > 1 or not items:
            return items
        return [row[0] for row in items] if isinstance(items[0], tuple) else items[0]

    def variables(self) -> frozenset[Variable]:
        return frozenset(self.of)

    def formula(self, at: AnyPoint) -> Value:
        value = self._exponential(at).value(at) if self.log else self._sum(self.coefficients, at)
        return value if self.floor is None else maximum(value, self.floor)

    def logarithm(self, at: AnyPoint) -> Logarithm | None:
        return self._exponential(at) if self.log and self.floor is None else None

    def _sum(self, rows: Sequence[Sequence[float]], at: AnyPoint) -> Value:
        y = self._reduced(1, at) if len(self.of) > 1 else 0.0
        return at.polynomial(rows, self._reduced(0, at), y)

    def _exponential(self, at: AnyPoint) -> Logarithm:
        """Return the value, with enough of its constant term outside exp() to keep that small."""
        reduced_ranges = tuple(self._reduced_range(axis, at) for axis in range(len(self.of)))
        peak = _peak(self.coefficients, reduced_ranges)
        (constant, *first_row), *other_rows = self.coefficients
        shift = max(constant, peak - LARGEST_EXPONENT)
        exponent = self._sum([(constant - shift, *first_row), *other_rows], at)
        return Logarithm(float(np.exp(shift)), exponent, peak - shift)

    def pieces(self, at: AnyPoint) -> Spline:
        """Return the Taylor series about the lowest voltage, less that about the highest.

        Each begins at its own voltage, so the sum is level beyond both.
        """
        if self.log or self.floor is not None:
            raise NotImplementedError
        axis = self.of.index("voltage_V")
        other = self._reduced(1 - axis, at) if len(self.of) > 1 else 0.0

        def series_about(x: float) -> list[Value]:
            rows = _taylor(self.coefficients, axis, x, self._scale(axis))
            return [at.polynomial([[c] for c in row], other, 0.0) for row in rows]

        low, high = at.ranges["voltage_V"]
        at_low, at_high = map(series_about, self._reduced_range(axis, at))
        levelling = Spline(0.0, {high: [-c for c in at_high[1:]]})
        return Spline(at_low[0], {low: at_low[1:]}).plus(levelling)

    def _centre(self, axis: int) -> float:
        return self.centre[axis] if self.centre else 0.0

    def _scale(self, axis: int) -> float:
        return self.scale[axis] if self.scale else 1.0

    def _reduced(self, axis: int, at: AnyPoint) -> Value:
        """Return the reduced variable, (variable - centre) / scale."""
        name = self.of[axis]
        return at.share((at[name] - self._centre(axis)) / self._scale(axis), f"{name} scaled")

    def _reduced_range(self, axis: int, at: AnyPoint) -> tuple[float, float]:
        low, high = at.ranges.get(self.of[axis], (0.0, 0.0))
        centre, scale = self._centre(axis), self._scale(axis)
        return (low - centre) / scale, (high - centre) / scale


@lru_cache(maxsize=256)
def _peak(rows: tuple[tuple[float, ...], ...], ranges: tuple[tuple[float, float], ...]) -> float:
    """Return about the largest value of the polynomial, within its reduced variables' ranges."""
    x_range = ranges[0]
    y_range = ranges[1] if len(ranges) > 1 else (0.0, 0.0)
    x, y = np.meshgrid(np.linspace(*x_range, _PEAK_POINTS), np.linspace(*y_range, _PEAK_POINTS))
    values = numeric(horner([horner(row, y) for row in rows], x))
    return float(np.ceil(np.max(values)))


@lru_cache(maxsize=256)
def _taylor(
    rows: tuple[tuple[float, ...], ...], axis: int, x: float, scale: float
) -> list[list[float]]:
    """Return the Taylor coefficients along `axis` at x, each a polynomial in the other variable."""
    width = max(map(len, rows))
    matrix = np.moveaxis(np.array([row + (0.0,) * (width - len(row)) for row in rows]), axis, 0)
    derivatives = (polyder(matrix, n, 1 / scale) / factorial(n) for n in range(len(matrix)))
    return [np.asarray(polyval(x, derivative)).tolist() for derivative in derivatives]
