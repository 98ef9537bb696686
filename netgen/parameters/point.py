"""An operating point, and what a parameter must offer to be evaluated at one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import log
from typing import TYPE_CHECKING, Literal, Self, TypeAlias, overload

import numpy as np

from netgen.parameters.piecewise import Spline, horner
from netgen.parameters.values import Numbers, Value, absolute, clamp, exp, log10, numeric, sqrt
from netgen.units import ABSOLUTE_ZERO_C

#: What a parameter may depend on. `voltage_V` is the voltage of a capacitor's charge store, and
#: `current_A` is the magnitude of the terminal current.
Variable = Literal["voltage_V", "soc", "temperature_C", "current_A"]
#: The lowest and the highest value of each variable.
Ranges = Mapping[Variable, tuple[float, float]]


class Function(ABC):
    """A parameter that varies with the operating point."""

    @abstractmethod
    def evaluate(self, at: "AnyPoint") -> Value:
        """Return the parameter's value at the operating point."""

    def operands(self) -> tuple["Parameter", ...]:
        """Return the parameters that this one is made of."""
        return ()

    def variables(self) -> frozenset[Variable]:
        """Return the variables that it depends on."""
        return variables(*self.operands())

    def corners(self, name: Variable) -> tuple[float, ...]:
        """Return the values of a variable at which the slope jumps, and an extreme may lie."""
        inner = [operand for operand in self.operands() if isinstance(operand, Function)]
        return tuple(corner for operand in inner for corner in operand.corners(name))

    def spline(self, at: "AnyPoint") -> Spline:
        """Return the dependence on voltage as a piecewise polynomial, if it is one."""
        raise NotImplementedError


Parameter: TypeAlias = float | Function


class AnyPoint:
    """An operating point: a value for each variable, which is clamped to its valid range.

    `at["soc"]` is a clamped variable, `at.unclamped["soc"]` its true value, and `at(parameter)` a
    parameter's value. A point never changes; `moved` and `within` return new ones.

    The solver's points are of the subclass `Point`, and hold numbers. A netlist's point holds
    formulas, and overrides the methods from `share` on, to suit them to its simulator.
    """

    def __init__(self, values: Mapping[Variable, Value], ranges: Ranges) -> None:
        self.unclamped: Mapping[Variable, Value] = dict(values)
        self.ranges: Ranges = dict(ranges)
        self._clamped: dict[Variable, Value] = {}
        # By the parameter's id. It is kept too, so that its id cannot pass to another object.
        self._evaluated: dict[int, tuple[Function, Value]] = {}

    def __getitem__(self, name: Variable) -> Value:
        if name not in self._clamped:
            limits = self.ranges.get(name)
            self._clamped[name] = self.clamped(name, *limits) if limits else self.unclamped[name]
        return self._clamped[name]

    def __call__(self, parameter: Parameter) -> Value:
        """Return the parameter's value here. It is worked out once, however often it is used."""
        if not isinstance(parameter, Function):
            return parameter
        if id(parameter) not in self._evaluated:
            self._evaluated[id(parameter)] = parameter, self._compute(parameter)
        return self._evaluated[id(parameter)][1]

    def clamped(self, name: Variable, low: float, high: float) -> Value:
        """Return a variable, clamped to these limits."""
        return clamp(self.unclamped[name], low, high)

    def moved(self, name: Variable, value: Value) -> Self:
        """Return the same point with another value for one variable."""
        return self._copy_with(unclamped={**self.unclamped, name: value})

    def within(self, ranges: Ranges) -> Self:
        """Return the same point, clamped to `ranges` as well as to its own."""
        narrowed = dict(self.ranges)
        for name, (low, high) in ranges.items():
            own_low, own_high = self.ranges.get(name, (low, high))
            narrowed[name] = min(max(own_low, low), high), min(max(own_high, low), high)
        return self if narrowed == self.ranges else self._copy_with(ranges=narrowed)

    def share(self, value: Value, hint: str) -> Value:
        """Return a value that is used several times. A netlist puts it on a node named `hint`."""
        return value

    def share_logarithm(self, x: Value) -> Value:
        """Return a parameter's logarithm. A netlist puts it on a node."""
        return x

    def polynomial(self, rows: Sequence[Sequence[float]], x: Value, y: Value) -> Value:
        """Return the sum of rows[i][j] x^i y^j."""
        return horner([horner(row, y) for row in rows], x)

    def interpolate(self, x: Value, knots: Sequence[float], values: Sequence[float]) -> Value:
        """Return the value at `x` of a table that is linear between its knots, and level beyond."""
        return np.interp(numeric(x), knots, values)

    def decay(self, rate: float, distance: Value) -> Value:
        """Return exp(-|rate distance|), which no simulator's iteration can make overflow."""
        return exp(-abs(rate) * absolute(distance))

    def exp(self, x: Value, summed: bool = False) -> Value:
        """Return the exponential of a bounded value.

        `summed` says that `x` is a sum of several laws' logarithms, which a netlist puts on a node.
        """
        return exp(x)

    def coldness(self, kelvin: float) -> Value:
        """Return this point's `coldness`, for a reference temperature in kelvin."""
        return coldness(self["temperature_C"], kelvin)

    def asinh(self, x: Value) -> Value:
        """Return the inverse hyperbolic sine, in functions that every SPICE has."""
        return log(10) * log10(x + sqrt(x * x + 1))

    def _compute(self, function: Function) -> Value:
        return function.evaluate(self)

    def _copy_with(self, **changes: object) -> Self:
        other = object.__new__(type(self))  # This is copy.copy, at a tenth of its cost.
        vars(other).update(vars(self), _clamped={}, _evaluated={}, **changes)
        return other


class Point(AnyPoint):
    """An operating point whose variables are numbers, and so are the parameters there."""

    if TYPE_CHECKING:
        unclamped: Mapping[Variable, Numbers]

        def __getitem__(self, name: Variable) -> Numbers: ...
        def __call__(self, parameter: Parameter) -> Numbers: ...


@overload
def coldness(celsius: float, reference_K: float) -> float: ...
@overload
def coldness(celsius: Numbers, reference_K: float) -> Numbers: ...
@overload
def coldness(celsius: Value, reference_K: float) -> Value: ...
def coldness(celsius: Value, reference_K: float) -> Value:
    """Return T_reference / T - 1.

    An Arrhenius law is the exponential of that times E / (R T_reference).
    """
    return reference_K / (celsius - ABSOLUTE_ZERO_C) - 1


def evaluate(parameter: Parameter, at: AnyPoint) -> Value:
    """Return a parameter's value as part of a larger formula, with no node of its own."""
    return parameter.evaluate(at) if isinstance(parameter, Function) else parameter


def spline(parameter: Parameter, at: AnyPoint) -> Spline:
    """Return a parameter's dependence on voltage, as a piecewise polynomial."""
    if isinstance(parameter, Function) and "voltage_V" in parameter.variables():
        return parameter.spline(at)
    return Spline(evaluate(parameter, at), {})


def variables(*parameters: Parameter) -> frozenset[Variable]:
    """Return the variables that any of the parameters depends on."""
    functions = [item for item in parameters if isinstance(item, Function)]
    return frozenset().union(*(function.variables() for function in functions))


def smoothstep(at: AnyPoint, name: Variable, start: float, end: float) -> Value:
    """Return 0 where a variable is below `start`, 1 above `end`, and a smooth cubic between."""
    u = at.share(clamp((at[name] - start) / (end - start), 0.0, 1.0), "crossing")
    return at.share(u * u * (3 - 2 * u), "blend")
