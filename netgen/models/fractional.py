"""Fractional elements as blocks: a ladder that follows the element's parameters."""

from dataclasses import dataclass
from math import log, pi, sqrt
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from netgen.blocks import Approximated, Block, Capacitance, Ladder
from netgen.circuits import ELEMENTS, ladder, truncated_series
from netgen.circuits.ladders import DEFAULT_TOLERANCE, MAX_CELLS, bernstein
from netgen.errors import InputError
from netgen.models.model import Model
from netgen.parameters import Function, Parameter, Point, Value, clamp, extremes, product
from netgen.parameters.derived import Ratio
from netgen.schema import Count, Number, Schema
from netgen.units import rounded

PAPERS_TERMS = 6


class LadderOptions(Schema):
    tolerance: Annotated[Number, Field(ge=1e-5, le=1)] = DEFAULT_TOLERANCE
    #: A fixed number of cells, in place of the fewest that meet the tolerance.
    cells: Annotated[Count, Field(le=MAX_CELLS)] | None = None
    #: "series" takes the first terms of the series for `Wo` and `Ws`, as the paper does.
    method: Literal["fit", "series"] = "fit"


@dataclass(frozen=True)
class _Share(Function):
    """One Bernstein polynomial in the exponent."""

    exponent: Parameter
    span: tuple[float, float]
    degree: int
    index: int

    def operands(self) -> tuple[Parameter, ...]:
        return (self.exponent,)

    def evaluate(self, at: Point) -> Value:
        low, high = self.span
        u = at.share(clamp((at(self.exponent) - low) / (high - low), 0.0, 1.0), "exponent_place")
        return bernstein(self.degree, self.index, u)


@dataclass(frozen=True)
class _Power(Function):
    """base ** exponent, counted from the exponent `origin` so that exp() gets a small argument."""

    base: float
    exponent: Parameter
    origin: float

    def operands(self) -> tuple[Parameter, ...]:
        return (self.exponent,)

    def evaluate(self, at: Point) -> Value:
        return self.base**self.origin * np.exp(log(self.base) * (at(self.exponent) - self.origin))


def fractional(
    model: Model,
    label: str,
    symbol: str,
    parameters: tuple[Parameter, ...],
    options: LadderOptions,
    *,
    hollow: bool = False,
    loaded: Parameter = 1.0,
) -> Block:
    """The element `symbol` over the model's band. `hollow` leaves out the capacitor of a `Wo`;
    `loaded` multiplies the ladder's resistances and leaves its capacitances."""
    name, (low, high) = label.lower(), model.ranges.frequency_Hz
    exponent = parameters[-1] if symbol in ("CPE", "Zarc") else 0.5
    exponents = _rounded(*extremes(exponent, model.valid_ranges))
    if symbol == "CPE" and exponent == 1:
        return Capacitance(name, parameters[0])

    tau: Parameter
    if symbol in ("CPE", "W"):
        # 1 / (Q s^n) is R (s tau)^-n with R = tau^n / Q, for any tau: take the band's middle.
        tau = rounded(1 / (2 * pi * sqrt(low * high)), 3)
        power: Parameter = tau ** exponents[0]
        if isinstance(exponent, Function):
            power = _Power(tau, exponent, sum(exponents) / 2)
        q = parameters[0] if symbol == "CPE" else product(sqrt(0.5), over=parameters)
        resistance = product(power, over=(q,))
    else:
        resistance, tau = parameters[:2]
    shortest, longest = extremes(tau, model.valid_ranges)
    band = _rounded(2 * pi * low * shortest, 2 * pi * high * longest)

    if options.method == "series" and symbol in ("Wo", "Ws"):
        shape = truncated_series(symbol, band, options.cells or PAPERS_TERMS)
    else:
        try:
            form = "CPE" if symbol == "W" else symbol
            shape = ladder(form, band, exponents, options.tolerance, options.cells)
        except InputError as error:
            raise InputError(f"{model.name}: {label}: {error}") from None
    degree = len(shape.series) - 1
    shares = [_Share(exponent, exponents, degree, j) if degree else 1.0 for j in range(degree + 1)]
    whole = product(resistance, loaded)
    resistances = tuple(Ratio((whole, share), ()) for share in shares) if degree else (whole,)
    members: tuple[Block, ...] = (Ladder(name, resistances, product(tau, loaded), shape),)
    if symbol == "Wo" and not hollow:
        members += (Capacitance(f"{name}_c", product(tau, over=(resistance,))),)
    kind = ELEMENTS[symbol]
    return Approximated(
        name, members, label, kind, parameters, (low, high), options.tolerance, hollow
    )


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Without the last digits, which differ between machines."""
    return rounded(low, 9), rounded(high, 9)
