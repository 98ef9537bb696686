"""An operating point, and what a parameter must offer to be evaluated at one.

Parameters are written once, in NumPy's operations. Given arrays they compute; given the
expressions of `netgen.emit` they print.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import log
from typing import Literal, Self, TypeAlias

import numpy as np

from netgen.parameters.piecewise import Spline, horner
from netgen.parameters.piecewise import Value as Value
from netgen.units import ABSOLUTE_ZERO_C

#: `voltage_V` is that of the charge store, and `current_A` the terminal current's magnitude.
Variable = Literal["voltage_V", "soc", "temperature_C", "current_A"]
Ranges = Mapping[Variable, tuple[float, float]]


class Function(ABC):
    """A parameter that varies with the operating point."""

    @abstractmethod
    def evaluate(self, at: "Point") -> Value: ...

    def operands(self) -> tuple["Parameter", ...]:
        """The parameters that this one is made of."""
        return ()

    def variables(self) -> frozenset[Variable]:
        return variables(*self.operands())

    def corners(self, name: Variable) -> tuple[float, ...]:
        """The values of a variable at which the slope jumps, and an extreme may hide."""
        inner = [operand for operand in self.operands() if isinstance(operand, Function)]
        return tuple(corner for operand in inner for corner in operand.corners(name))

    def spline(self, at: "Point") -> Spline:
        """The dependence on voltage, for the forms that are piecewise polynomials in it."""
        raise NotImplementedError


Parameter: TypeAlias = float | Function


class Point:
    """The values of the variables, each held within its range."""

    def __init__(self, values: Mapping[Variable, Value], ranges: Ranges) -> None:
        self.unclamped = dict(values)
        self.ranges = dict(ranges)
        self._known: dict[object, Value] = {}

    def __getitem__(self, name: Variable) -> Value:
        if name not in self._known:
            limits = self.ranges.get(name)
            self._known[name] = self.clamped(name, *limits) if limits else self.unclamped[name]
        return self._known[name]

    def __call__(self, parameter: Parameter) -> Value:
        """The parameter's value here, worked out once however often it is asked for."""
        if not isinstance(parameter, Function):
            return parameter
        if id(parameter) not in self._known:
            # The parameter is kept so that its id cannot pass to another object.
            self._known[id(parameter)] = parameter, self._compute(parameter)
        return self._known[id(parameter)][1]

    def clamped(self, name: Variable, low: float, high: float) -> Value:
        return clamp(self.unclamped[name], low, high)

    def moved(self, name: Variable, value: Value) -> Self:
        return self._changed({**self.unclamped, name: value}, self.ranges)

    def within(self, ranges: Ranges) -> Self:
        """The same point, held to `ranges` as well."""
        narrowed = dict(self.ranges)
        for name, (low, high) in ranges.items():
            outer = self.ranges.get(name, (low, high))
            narrowed[name] = min(max(outer[0], low), high), min(max(outer[1], low), high)
        return self._changed(self.unclamped, narrowed) if narrowed != self.ranges else self

    def share(self, value: Value, hint: str) -> Value:
        """Mark a value that is used several times, so that a netlist gives it a node."""
        return value

    def polynomial(self, rows: Sequence[Sequence[float]], x: Value, y: Value) -> Value:
        """The sum of rows[i][j] x^i y^j."""
        return horner([horner(row, y) for row in rows], x)

    def interpolate(self, x: Value, knots: Sequence[float], values: Sequence[float]) -> Value:
        return np.interp(x, knots, values)

    def decay(self, rate: float, distance: Value) -> Value:
        """exp(-|rate distance|), which no simulator's iteration can make overflow."""
        return np.exp(-abs(rate) * np.abs(distance))

    def exp(self, x: Value, summed: bool = False) -> Value:
        """Of a value that stays within bounds. A netlist gives one that is `summed` a node."""
        return np.exp(x)

    def share_logarithm(self, x: Value) -> Value:
        """Mark a value as a parameter's logarithm, so that a netlist gives it a node."""
        return x

    def coldness(self, kelvin: float) -> Value:
        """That temperature over this one, less 1: what every Arrhenius law is an exponential of."""
        return coldness(self["temperature_C"], kelvin)

    def asinh(self, x: Value) -> Value:
        return log(10) * np.log10(x + np.sqrt(x * x + 1))  # in functions that every SPICE has

    def _compute(self, function: Function) -> Value:
        return function.evaluate(self)

    def _changed(self, values: dict[Variable, Value], ranges: Ranges) -> Self:
        other = object.__new__(type(self))  # as copy() does, at a tenth of the cost
        vars(other).update(vars(self))
        other.unclamped, other.ranges, other._known = values, dict(ranges), {}
        return other


def coldness(celsius: Value, reference_K: float) -> Value:
    """Return the reference temperature over this one, less 1.

    An Arrhenius law is the exponential of that times E / (R T_reference).
    """
    return reference_K / (celsius - ABSOLUTE_ZERO_C) - 1


def clamp(x: Value, low: float, high: float) -> Value:
    if type(x) is float:
        return min(max(x, low), high)
    return np.minimum(np.maximum(x, low), high)


def evaluate(parameter: Parameter, at: Point) -> Value:
    """The value of a part of a larger formula, which needs no node of its own."""
    return parameter.evaluate(at) if isinstance(parameter, Function) else parameter


def spline(parameter: Parameter, at: Point) -> Spline:
    if isinstance(parameter, Function) and "voltage_V" in parameter.variables():
        return parameter.spline(at)
    return Spline(evaluate(parameter, at), {})


def variables(*parameters: Parameter) -> frozenset[Variable]:
    functions = [item for item in parameters if isinstance(item, Function)]
    return frozenset().union(*(function.variables() for function in functions))


def smoothstep(at: Point, name: Variable, start: float, end: float) -> Value:
    """0 up to `start` and 1 from `end`, with no corner at either."""
    u = at.share(clamp((at[name] - start) / (end - start), 0.0, 1.0), "crossing")
    return at.share(u * u * (3 - 2 * u), "blend")
