"""What a parameter's law computes with: numbers, or the formulas of a netlist.

A law is written once. Given floats or arrays it computes its value, and given the expressions of
`netgen.emit` it builds the formula that a simulator will evaluate.
"""

from typing import Any, Protocol, TypeAlias, cast, overload

import numpy as np
from numpy.typing import NDArray


class Formula(Protocol):
    """A quantity whose value is left to a simulator. Arithmetic on it builds a larger formula."""

    def __add__(self, other: "Value", /) -> "Value": ...
    def __radd__(self, other: "Value", /) -> "Value": ...
    def __sub__(self, other: "Value", /) -> "Value": ...
    def __rsub__(self, other: "Value", /) -> "Value": ...
    def __mul__(self, other: "Value", /) -> "Value": ...
    def __rmul__(self, other: "Value", /) -> "Value": ...
    def __truediv__(self, other: "Value", /) -> "Value": ...
    def __rtruediv__(self, other: "Value", /) -> "Value": ...
    def __neg__(self) -> "Value": ...
    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any) -> "Value": ...


#: One number, or an array with a number for each of several operating points.
Numbers: TypeAlias = float | NDArray[np.float64]
Value: TypeAlias = Numbers | Formula


class _Unary(Protocol):
    @overload
    def __call__(self, x: Numbers, /) -> Numbers: ...
    @overload
    def __call__(self, x: Value, /) -> Value: ...


class _Binary(Protocol):
    @overload
    def __call__(self, a: Numbers, b: Numbers, /) -> Numbers: ...
    @overload
    def __call__(self, a: Value, b: Value, /) -> Value: ...


# These are NumPy's own functions, and the ones that every SPICE has too. They pass a formula on to
# its `__array_ufunc__`, which NumPy's type hints do not know.
absolute = cast(_Unary, np.absolute)
exp = cast(_Unary, np.exp)
log10 = cast(_Unary, np.log10)
sqrt = cast(_Unary, np.sqrt)
tanh = cast(_Unary, np.tanh)
maximum = cast(_Binary, np.maximum)
minimum = cast(_Binary, np.minimum)


def numeric(value: Value) -> Numbers:
    """Return the value as it is, typed as numbers. It must have been computed from numbers."""
    return cast(Numbers, value)


@overload
def clamp(x: float, low: float, high: float) -> float: ...
@overload
def clamp(x: Numbers, low: float, high: float) -> Numbers: ...
@overload
def clamp(x: Value, low: Value, high: Value) -> Value: ...
def clamp(x: Value, low: Value, high: Value) -> Value:
    """Return `x`, or the nearer limit if it lies outside them."""
    if type(x) is float:  # For one number, Python's functions are far quicker than NumPy's.
        return min(max(x, cast(float, low)), cast(float, high))
    return minimum(maximum(x, low), high)
