"""Dual numbers: arrays that carry their derivatives, so that each equation is written only once.

This is forward-mode automatic differentiation. It gives the fit its Jacobian.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from netgen.fitting import lags
from netgen.measurements import Array

#: Real in the time domain, and complex in an impedance.
Numbers: TypeAlias = NDArray[Any]
#: An operand that depends on no unknown.
Constant: TypeAlias = complex | Numbers


@dataclass(frozen=True, eq=False)
class Dual:
    """A one-dimensional array, and its derivatives with respect to the unknowns.

    It takes the four arithmetic operators, and NumPy's `exp`, `log`, `tanh` and `arcsinh`.
    """

    value: Numbers
    #: For each unknown that the value depends on, a row of derivatives for each of its elements.
    #: Rows of length 1 hold for every element of the value.
    derivatives: Mapping[Hashable, Numbers] = field(default_factory=dict)

    def chained(self, value: Numbers, derivative: Constant) -> "Dual":
        """Return f(self) by the chain rule, given the value of f and its derivative."""
        if not self.derivatives:
            return Dual(value)
        return Dual(value, {key: rows * derivative for key, rows in self.derivatives.items()})

    def apply(self, function: Callable[["Dual"], "Dual"]) -> "Dual":
        """Return `function(self)`, for an element-wise function that uses no other dual number.

        This is quicker than the plain call, since only one row of derivatives passes through it.
        """
        if not self.derivatives:
            return function(self)
        local = function(Dual(self.value, {"argument": np.ones((1, 1))}))
        return self.chained(local.value, local.derivatives["argument"][0])

    def __getitem__(self, index: int | slice | list[int]) -> "Dual":
        """Return the chosen elements. A single element stays an array of length 1."""
        chosen = [index] if isinstance(index, int) else index
        derivatives = {
            key: np.broadcast_to(rows, (len(rows), len(self.value)))[:, chosen]
            for key, rows in self.derivatives.items()
        }
        return Dual(self.value[chosen], derivatives)

    def __add__(self, other: "Dual | Constant") -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.derivatives)
        return Dual(self.value + other.value, _summed(self.derivatives, other.derivatives))

    def __mul__(self, other: "Dual | Constant") -> "Dual":
        if not isinstance(other, Dual):
            return self.chained(self.value * other, other)
        product = self.value * other.value
        if not other.derivatives:
            return self.chained(product, other.value)
        through_self = self.chained(product, other.value).derivatives
        through_other = other.chained(product, self.value).derivatives
        return Dual(product, _summed(through_self, through_other))

    def __neg__(self) -> "Dual":
        return self * -1.0

    def __sub__(self, other: "Dual | Constant") -> "Dual":
        return self + -other

    def __truediv__(self, other: "Dual | Constant") -> "Dual":
        return self * (1 / other)

    def __radd__(self, other: Constant) -> "Dual":
        return self + other

    def __rmul__(self, other: Constant) -> "Dual":
        return self * other

    def __rsub__(self, other: Constant) -> "Dual":
        return -self + other

    def __rtruediv__(self, other: Constant) -> "Dual":
        return self.chained(other / self.value, -other / self.value**2)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: "Dual | Constant", **options: object
    ) -> "Dual":
        """Let NumPy's functions take a dual number, and so the laws of `netgen.blocks.laws`."""
        if method == "__call__" and not options:
            if ufunc in _FUNCTIONS:
                return _FUNCTIONS[ufunc](self)
            if ufunc in _OPERATORS:
                left, right = inputs
                forward, reflected = _OPERATORS[ufunc]
                return forward(self, right) if left is self else reflected(self, left)
        raise TypeError(f"a dual number has no rule for the derivative of numpy.{ufunc.__name__}")

    def exp(self) -> "Dual":
        """Return the exponential."""
        value = np.exp(self.value)
        return self.chained(value, value)

    def log(self) -> "Dual":
        """Return the natural logarithm."""
        return self.chained(np.log(self.value), 1 / self.value)

    def arcsinh(self) -> "Dual":
        """Return the inverse hyperbolic sine."""
        return self.chained(np.arcsinh(self.value), 1 / np.hypot(1, self.value))

    def tanh(self) -> "Dual":
        """Return the hyperbolic tangent."""
        value = np.tanh(self.value)
        return self.chained(value, 1 - value**2)

    def clamped(self, low: float, high: float) -> "Dual":
        """Return the value within these limits. Beyond them its derivatives are zero."""
        value = np.clip(self.value, low, high)
        return self.chained(value, value == self.value)

    def cumulative(self) -> "Dual":
        """Return the running sum of the elements."""
        derivatives = {key: rows.cumsum(axis=1) for key, rows in self.derivatives.items()}
        return Dual(self.value.cumsum(), derivatives)


_FUNCTIONS: dict[np.ufunc, Callable[[Dual], Dual]] = {
    np.negative: Dual.__neg__,
    np.exp: Dual.exp,
    np.log: Dual.log,
    np.arcsinh: Dual.arcsinh,
    np.tanh: Dual.tanh,
}

#: For each operator, the methods for a dual number on its left and on its right.
_OPERATORS: dict[np.ufunc, tuple[Callable[..., Dual], Callable[..., Dual]]] = {
    np.add: (Dual.__add__, Dual.__radd__),
    np.subtract: (Dual.__sub__, Dual.__rsub__),
    np.multiply: (Dual.__mul__, Dual.__rmul__),
    np.divide: (Dual.__truediv__, Dual.__rtruediv__),
}


def interpolate(x: Dual, knots: Array, values: Dual) -> Dual:
    """Return a table's value at `x`: linear between the knots, and constant beyond them."""
    segment = np.clip(np.searchsorted(knots, x.value) - 1, 0, len(knots) - 2)
    width = np.diff(knots)[segment]
    position = (x.value - knots[segment]) / width
    share = np.clip(position, 0, 1)

    def blended(rows: Numbers) -> Numbers:
        return np.asarray(rows[..., segment] * (1 - share) + rows[..., segment + 1] * share)

    value = blended(values.value)
    if not (x.derivatives or values.derivatives):
        return Dual(value)
    slope = np.diff(values.value)[segment] / width * (position == share)
    through_values = {key: blended(rows) for key, rows in values.derivatives.items()}
    return Dual(value, _summed(through_values, x.chained(value, slope).derivatives))


def lag(time: Array, log_tau: Dual, drive: Dual) -> Dual:
    """Return the solution of tau dx/dt = drive - x, from x = 0.

    Each derivative of x obeys the same equation, driven by that derivative of the drive. The
    derivative with respect to log(tau) is driven by x - drive.
    """
    tau = float(np.exp(log_tau.value[0]))
    x = lags.lag(time, tau, drive.value)
    if not (drive.derivatives or log_tau.derivatives):
        return Dual(x)
    drives = _summed(drive.derivatives, log_tau.chained(x, x - drive.value).derivatives)
    derivatives = {
        key: lags.lag(time, tau, np.broadcast_to(rows, (len(rows), len(x))))
        for key, rows in drives.items()
    }
    return Dual(x, derivatives)


def _summed(
    first: Mapping[Hashable, Numbers], second: Mapping[Hashable, Numbers]
) -> dict[Hashable, Numbers]:
    """Return the sum of two sets of derivatives."""
    total = dict(first)
    for key, rows in second.items():
        total[key] = total[key] + rows if key in total else rows
    return total
