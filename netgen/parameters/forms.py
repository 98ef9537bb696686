"""The forms that a model file can give a parameter, and those that are made of others."""

from functools import reduce
from math import prod
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from netgen.errors import unknown
from netgen.parameters.derived import product
from netgen.parameters.exponentials import Exponentials
from netgen.parameters.law import Axis, Law, Logarithm, listed, logarithm
from netgen.parameters.piecewise import Spline
from netgen.parameters.point import (
    AnyPoint,
    Parameter,
    Variable,
    coldness,
    evaluate,
    smoothstep,
    spline,
    variables,
)
from netgen.parameters.polynomial import Polynomial
from netgen.parameters.table import Table
from netgen.parameters.values import Value, absolute, maximum
from netgen.schema import Number, Positive, Span
from netgen.units import ABSOLUTE_ZERO_C

KINDS = ("polynomial", "table", "exponentials", "arrhenius", "butler-volmer", "blend", "product")
MAX_NESTING = 8

#: R, in J/(mol K).
GAS_CONSTANT = 8.314462618
#: R / F, which gives the thermal voltage.
VOLTS_PER_KELVIN = 8.617333262e-5

#: Added to the x of asinh(x) / x, so that the quotient is 1 at rest, and not 0 / 0.
_LEAST_OVERDRIVE = 1e-6
#: The least value of that quotient, which keeps a resistance positive while a simulator iterates.
_LEAST_QUOTIENT = 0.01


class Arrhenius(Law):
    """value exp(E / R (1/T - 1/T_ref)). A positive energy makes it grow in the cold."""

    kind: Literal["arrhenius"] = "arrhenius"
    value: "Form"
    activation_J_per_mol: Number
    reference_C: Annotated[Number, Field(gt=ABSOLUTE_ZERO_C)] = 25.0

    def operands(self) -> tuple[Parameter, ...]:
        return (self.value,)

    def variables(self) -> frozenset[Variable]:
        return variables(self.value) | {"temperature_C"}

    def formula(self, at: AnyPoint) -> Value:
        if isinstance(self.value, Law) and (whole := self.logarithm(at)):
            return whole.value(at, summed=True)
        return evaluate(self.value, at) * self._factor(at).value(at)

    def logarithm(self, at: AnyPoint) -> Logarithm | None:
        value = logarithm(self.value, at)
        return value.times(self._factor(at)) if value else None

    def pieces(self, at: AnyPoint) -> Spline:
        return spline(self.value, at).times(at.share(self._factor(at).value(at), "arrhenius"))

    def _factor(self, at: AnyPoint) -> Logarithm:
        reference_K = self.reference_C - ABSOLUTE_ZERO_C
        slope = self.activation_J_per_mol / (GAS_CONSTANT * reference_K)
        peak = max(slope * coldness(end_C, reference_K) for end_C in at.ranges["temperature_C"])
        return Logarithm(1.0, slope * at.coldness(reference_K), peak)


class ButlerVolmer(Law):
    """value asinh(x) / x, with x = I / (2 I0): the resistance of a symmetric charge transfer.

    `scale_V` gives I0 as scale / (2 value), which makes the voltage scale asinh(value I / scale).
    With neither that nor `exchange_A`, the scale is 2RT / F.
    """

    kind: Literal["butler-volmer"] = "butler-volmer"
    value: "Form"
    exchange_A: "Form | None" = None
    scale_V: Positive | None = None

    @model_validator(mode="after")
    def _one_of_two(self) -> Self:
        if self.exchange_A is not None and self.scale_V:
            raise ValueError("give exchange_A or scale_V, not both")
        return self

    def operands(self) -> tuple[Parameter, ...]:
        return (self.value,) if self.exchange_A is None else (self.value, self.exchange_A)

    def variables(self) -> frozenset[Variable]:
        thermal: set[Variable] = set() if self.exchange_A or self.scale_V else {"temperature_C"}
        return variables(*self.operands()) | thermal | {"current_A"}

    def formula(self, at: AnyPoint) -> Value:
        value = at(self.value)
        if self.exchange_A is not None:
            x = at["current_A"] / (2 * at(self.exchange_A))
        else:
            scale = self.scale_V or 2 * VOLTS_PER_KELVIN * (at["temperature_C"] - ABSOLUTE_ZERO_C)
            x = at["current_A"] * value / scale
        x = absolute(at.share(x, "overdrive")) + _LEAST_OVERDRIVE
        # The quotient is one formula. Split over nodes, it would be wild during Newton's method.
        return value * maximum(at.share(at.asinh(x) / x, "easing"), _LEAST_QUOTIENT)


class Blend(Law):
    """`below` up to the start of `span`, `above` from its end, and a smooth step between."""

    kind: Literal["blend"] = "blend"
    over: Axis
    span: Span
    below: "Form"
    above: "Form"

    def operands(self) -> tuple[Parameter, ...]:
        return self.below, self.above

    def variables(self) -> frozenset[Variable]:
        return variables(self.below, self.above) | {self.over}

    def corners(self, name: Variable) -> tuple[float, ...]:
        return super().corners(name) + (self.span if name == self.over else ())

    def formula(self, at: AnyPoint) -> Value:
        weight = smoothstep(at, self.over, *self.span)
        if type(weight) is float and weight in (0, 1):
            return evaluate(self.above if weight else self.below, at)
        return (1 - weight) * evaluate(self.below, at) + weight * evaluate(self.above, at)

    def pieces(self, at: AnyPoint) -> Spline:
        if self.over == "voltage_V":
            raise NotImplementedError
        weight = smoothstep(at, self.over, *self.span)
        return spline(self.below, at).times(1 - weight).plus(spline(self.above, at).times(weight))


class Product(Law):
    """The product of its factors."""

    kind: Literal["product"] = "product"
    factors: Annotated[tuple["Form", ...], Field(min_length=1, max_length=8)]

    def operands(self) -> tuple[Parameter, ...]:
        return self.factors

    def variables(self) -> frozenset[Variable]:
        return variables(*self.factors)

    def formula(self, at: AnyPoint) -> Value:
        exponentials, others = [], []
        for factor in self.factors:
            exponential = logarithm(factor, at) if isinstance(factor, Law) else None
            if exponential:
                exponentials.append(exponential)
            else:
                others.append(factor)
        value: Value = prod(evaluate(factor, at) for factor in others)
        if exponentials:
            value = value * reduce(Logarithm.times, exponentials).value(at, summed=True)
        return value

    def logarithm(self, at: AnyPoint) -> Logarithm | None:
        found = [each for factor in self.factors if (each := logarithm(factor, at))]
        return reduce(Logarithm.times, found) if len(found) == len(self.factors) else None

    def pieces(self, at: AnyPoint) -> Spline:
        # One factor may depend on the voltage. It comes first.
        first, *others = sorted(self.factors, key=lambda x: "voltage_V" not in variables(x))
        if "voltage_V" in variables(*others):
            raise NotImplementedError
        return spline(first, at).times(at.share(prod(evaluate(x, at) for x in others), "factor"))


def _known_kind(value: object) -> object:
    if isinstance(value, list):
        raise ValueError("must be a number, or a table with a 'kind'")
    if isinstance(value, dict) and value.get("kind") not in KINDS:
        if "kind" not in value:
            raise ValueError(f"needs a 'kind': one of {', '.join(KINDS)}")
        raise ValueError(unknown("kind", str(value["kind"]), KINDS))
    if _depth(value, MAX_NESTING + 1) > MAX_NESTING:
        raise ValueError(f"forms are nested more than {MAX_NESTING} deep")
    return value


def _depth(value: object, most: int) -> int:
    """Return how deeply tables are nested in a value, counting no further than `most`."""
    if not isinstance(value, dict) or most == 0:
        return 0
    inner = [item for entry in value.values() for item in listed(entry)]
    return 1 + max((_depth(item, most - 1) for item in inner), default=0)


def _folded(value: object) -> object:
    """Return a product of plain numbers as one number, and anything else as it is."""
    if isinstance(value, Product) and not value.variables():
        return product(*value.factors)
    return value


def _tag(value: object) -> str:
    """Return the tag by which pydantic chooses the member of `Form`."""
    if isinstance(value, Law):
        return f"<{value.kind}>"
    return f"<{value['kind']}>" if isinstance(value, dict) else "<number>"


#: A parameter as a model file gives it: a number, or a table with a `kind`.
Form = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[Polynomial, Tag("<polynomial>")]
    | Annotated[Table, Tag("<table>")]
    | Annotated[Exponentials, Tag("<exponentials>")]
    | Annotated[Arrhenius, Tag("<arrhenius>")]
    | Annotated[ButlerVolmer, Tag("<butler-volmer>")]
    | Annotated[Blend, Tag("<blend>")]
    | Annotated[Product, Tag("<product>")],
    Discriminator(_tag),
    BeforeValidator(_known_kind),
    AfterValidator(_folded),
]
