"""Foster's form of an RC ladder: a resistor in series with stages, each one R parallel to one C."""

from dataclasses import dataclass
from math import comb

from netgen.parameters.values import Value

#: The most stages that a ladder may have.
MAX_STAGES = 40


@dataclass(frozen=True)
class Foster:
    """The impedance: series + the sum over the stages k of weights[k] / (1 + s ratios[k]).

    The numbers are relative. `series` and the weights are multiples of the element's resistance,
    and the ratios are multiples of its time constant.

    Where the element's exponent varies, `series` and each weight are polynomials in the exponent,
    given by their Bernstein coefficients. Otherwise each has one coefficient, which is its value.
    """

    series: tuple[float, ...]
    weights: tuple[tuple[float, ...], ...]
    ratios: tuple[float, ...]
    #: The worst error over the band, as a fraction of the element's impedance.
    error: float = 0.0


RC_PAIR = Foster((0.0,), ((1.0,),), (1.0,))
#: R in parallel with L equals R minus an RC pair of the same resistance and time constant.
RL_PAIR = Foster((1.0,), ((-1.0,),), (1.0,))


def bernstein(degree: int, index: int, u: Value) -> Value:
    """Return the Bernstein polynomial comb(degree, index) u^index (1 - u)^(degree - index).

    For u from 0 to 1 it is never negative, so positive coefficients give a positive resistance.
    The polynomials of one degree sum to 1. `u` may be a netlist's expression, which is why the
    powers are written as products.
    """
    value: Value = float(comb(degree, index))
    for k in range(degree):
        value = value * (u if k < index else 1 - u)
    return value
