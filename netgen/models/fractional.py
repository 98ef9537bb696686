"""Fractional elements as blocks: an RC ladder whose values follow the element's parameters."""

from dataclasses import dataclass
from math import log, pi, sqrt
from typing import Annotated, Literal

from pydantic import Field

from netgen.blocks import Approximated, Block, Capacitance, Ladder
from netgen.circuits import ELEMENTS, Foster, ladder, truncated_series
from netgen.circuits.foster import MAX_STAGES, bernstein
from netgen.circuits.ladders import DEFAULT_TOLERANCE, Span
from netgen.errors import InputError
from netgen.models.model import Model
from netgen.parameters import AnyPoint, Function, Parameter, clamp, extremes, product
from netgen.parameters.derived import Ratio
from netgen.parameters.values import Value, exp
from netgen.schema import Count, Number, Schema
from netgen.units import rounded

#: The terms of the Warburg element's series that Barcellona and Piegari keep (section 3).
DEFAULT_SERIES_TERMS = 6

#: A Warburg element is a CPE of this exponent at high frequencies.
_WARBURG_EXPONENT = 0.5


class LadderOptions(Schema):
    """`[ladder]`: how the fractional elements are approximated by RC ladders."""

    #: The largest error over the model's band, as a fraction of the element's impedance.
    tolerance: Annotated[Number, Field(ge=1e-5, le=1)] = DEFAULT_TOLERANCE
    #: A fixed number of stages, in place of the fewest that meet the tolerance.
    cells: Annotated[Count, Field(le=MAX_STAGES)] | None = None
    #: "fit" is a minimax fit. "series" takes the first terms of the series for `Wo` and `Ws`.
    method: Literal["fit", "series"] = "fit"


@dataclass(frozen=True)
class _BernsteinTerm(Function):
    """One Bernstein polynomial of the exponent, which is scaled to 0 to 1 over its range."""

    exponent: Parameter
    exponent_range: Span
    degree: int
    index: int

    def operands(self) -> tuple[Parameter, ...]:
        return (self.exponent,)

    def evaluate(self, at: AnyPoint) -> Value:
        low, high = self.exponent_range
        scaled_exponent = clamp((at(self.exponent) - low) / (high - low), 0.0, 1.0)
        return bernstein(self.degree, self.index, at.share(scaled_exponent, "exponent_place"))


@dataclass(frozen=True)
class _Power(Function):
    """base ** exponent, for an exponent that varies about `typical_exponent`."""

    base: float
    exponent: Parameter
    typical_exponent: float

    def operands(self) -> tuple[Parameter, ...]:
        return (self.exponent,)

    def evaluate(self, at: AnyPoint) -> Value:
        # The constant factor is taken out so that a simulator's exp() gets a small argument.
        departure = at(self.exponent) - self.typical_exponent
        constant_factor: float = self.base**self.typical_exponent
        return constant_factor * exp(log(self.base) * departure)


def fractional_block(
    model: Model,
    label: str,
    symbol: str,
    parameters: tuple[Parameter, ...],
    options: LadderOptions,
    *,
    without_capacitor: bool = False,
    current_factor: Parameter = 1.0,
) -> Block:
    """Return the block that approximates a fractional element over the model's band.

    Args:
        model: The model, which gives the band and the valid ranges.
        label: The element's name, as in "CPE1".
        symbol: "CPE", "W", "Wo", "Ws" or "Zarc".
        parameters: The element's parameters, in the order of its `Kind.keys`.
        options: How to make the ladder.
        without_capacitor: Whether to leave out the series capacitor of a `Wo`, because the model's
            charge store or OCV stands for it.
        current_factor: Multiplies the ladder's resistances, and leaves its capacitances unchanged.
    """
    name = label.lower()
    low_Hz, high_Hz = model.ranges.frequency_Hz
    exponent = parameters[-1] if symbol in ("CPE", "Zarc") else _WARBURG_EXPONENT
    if symbol == "CPE" and exponent == 1:
        return Capacitance(name, parameters[0])
    exponent_range = _rounded_range(*extremes(exponent, model.valid_ranges))

    tau: Parameter
    if symbol in ("CPE", "W"):
        # 1 / (Q s^n) equals R (s tau)^-n with R = tau^n / Q, for any tau. Take the band's middle.
        tau = rounded(1 / (2 * pi * sqrt(low_Hz * high_Hz)), 3)
        # `W` is a CPE whose Q is 1 / (sigma sqrt(2)).
        q = parameters[0] if symbol == "CPE" else product(sqrt(0.5), over=parameters)
        resistance = product(_power(tau, exponent, exponent_range), over=(q,))
    else:
        resistance, tau = parameters[:2]

    shortest_s, longest_s = extremes(tau, model.valid_ranges)
    omega_tau_band = _rounded_range(2 * pi * low_Hz * shortest_s, 2 * pi * high_Hz * longest_s)
    try:
        shape = _ladder_shape(symbol, omega_tau_band, exponent_range, options)
    except InputError as error:
        raise InputError(f"{model.name}: {label}: {error}") from None

    resistances = _resistance_terms(
        product(resistance, current_factor), exponent, exponent_range, shape
    )
    members: tuple[Block, ...] = (Ladder(name, resistances, product(tau, current_factor), shape),)
    if symbol == "Wo" and not without_capacitor:
        members += (Capacitance(f"{name}_c", product(tau, over=(resistance,))),)
    return Approximated(
        name,
        members,
        label,
        ELEMENTS[symbol],
        parameters,
        (low_Hz, high_Hz),
        options.tolerance,
        without_capacitor,
    )


def _power(base: float, exponent: Parameter, exponent_range: Span) -> Parameter:
    """Return base ** exponent as a parameter."""
    if isinstance(exponent, Function):
        return _Power(base, exponent, sum(exponent_range) / 2)
    return float(base ** exponent_range[0])


def _ladder_shape(symbol: str, band: Span, exponent_range: Span, options: LadderOptions) -> Foster:
    """Return the ladder of the element with R = 1 and tau = 1, over a band of omega tau."""
    if options.method == "series" and symbol in ("Wo", "Ws"):
        return truncated_series(symbol, band, options.cells or DEFAULT_SERIES_TERMS)
    if symbol == "W":
        symbol = "CPE"
    return ladder(symbol, band, exponent_range, options.tolerance, options.cells)


def _resistance_terms(
    resistance: Parameter, exponent: Parameter, exponent_range: Span, shape: Foster
) -> tuple[Parameter, ...]:
    """Return the resistance times each Bernstein polynomial that the ladder's weights use."""
    degree = len(shape.series) - 1
    if degree == 0:
        return (resistance,)
    return tuple(
        Ratio((resistance, _BernsteinTerm(exponent, exponent_range, degree, index)), ())
        for index in range(degree + 1)
    )


def _rounded_range(low: float, high: float) -> Span:
    """Return the range without its last digits, which differ between machines."""
    return rounded(low, 9), rounded(high, 9)
