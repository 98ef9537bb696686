"""What the forms that a model file can give a parameter have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, NamedTuple, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from netgen.errors import unknown
from netgen.parameters.grid import extremes
from netgen.parameters.piecewise import Spline
from netgen.parameters.point import AnyPoint, Function, Parameter, Ranges, Variable
from netgen.parameters.values import Value
from netgen.schema import Schema, Span


def _known_variable(name: object) -> object:
    choices = get_args(Variable)
    if isinstance(name, str) and name not in choices:
        raise ValueError(unknown("variable", name, choices))
    return name


def listed(value: object) -> Sequence[object]:
    """Return the value as a list, so that a file may give one item in place of a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _different(names: tuple[Variable, ...]) -> tuple[Variable, ...]:
    if len(set(names)) < len(names):
        raise ValueError("names a variable twice")
    return names


Axis = Annotated[Variable, BeforeValidator(_known_variable)]
Axes = Annotated[
    tuple[Axis, ...],
    Field(min_length=1, max_length=2),
    BeforeValidator(listed),
    AfterValidator(_different),
]


#: ngspice's LTspice and PSpice modes turn exp() linear a little above this.
LARGEST_EXPONENT = 12


class Logarithm(NamedTuple):
    """A positive value, kept as `factor` times exp(`exponent`).

    A product of such values then needs only one exp(), which is slow in a netlist.
    """

    factor: float
    exponent: Value = 0.0
    #: About the largest value that the exponent takes.
    peak: float = 0.0

    def times(self, other: "Logarithm") -> "Logarithm":
        """Return the product of the two values."""
        exponent = self.exponent + other.exponent
        return Logarithm(self.factor * other.factor, exponent, self.peak + other.peak)

    def value(self, at: AnyPoint, summed: bool = False) -> Value:
        """Return the value, with the argument of exp() kept below `LARGEST_EXPONENT`.

        `summed` says that the exponent is a sum of several laws' logarithms.
        """
        shift = max(float(np.ceil(self.peak)) - LARGEST_EXPONENT, 0.0)
        return self.factor * float(np.exp(shift)) * at.exp(self.exponent - shift, summed)


class Law(Schema, Function):
    """A parameter as a formula. `range` clamps its variables to limits of its own."""

    kind: str
    range: dict[Axis, Span] = {}  # noqa: RUF012 (pydantic copies it)

    @abstractmethod
    def formula(self, at: AnyPoint) -> Value:
        """Return the value at a point that is already clamped to `range`."""

    def logarithm(self, at: AnyPoint) -> Logarithm | None:
        """Return the value as a `Logarithm` if it is an exponential, and else None."""
        return None

    def pieces(self, at: AnyPoint) -> Spline:
        """Return the `spline`, at a point that is already clamped to `range`."""
        raise NotImplementedError

    def corners(self, name: Variable) -> tuple[float, ...]:
        return super().corners(name) + self.range.get(name, ())

    def evaluate(self, at: AnyPoint) -> Value:
        return self.formula(at.within(self.range))

    def spline(self, at: AnyPoint) -> Spline:
        return self.pieces(at.within(self.range))


def logarithm(parameter: Parameter, at: AnyPoint) -> Logarithm | None:
    """Return a parameter as a `Logarithm` if it is a number or an exponential, and else None."""
    if isinstance(parameter, Law):
        return parameter.logarithm(at.within(parameter.range))
    return Logarithm(parameter) if isinstance(parameter, float) else None


def summary(parameter: Parameter, ranges: Ranges) -> str:
    """Return a parameter in a few words: its value, or its extremes and what it depends on."""
    if not isinstance(parameter, Law):
        return f"{parameter:.6g}"
    low, high = extremes(parameter, ranges)
    return f"{low:.4g} to {high:.4g} ({parameter.kind}; {', '.join(sorted(parameter.variables()))})"
