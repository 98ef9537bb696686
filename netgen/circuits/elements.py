"""The circuit elements and their impedances, as the package impedance.py defines them.

Throughout, `s` is the complex frequency j omega in 1/s, and an impedance is in ohms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np

from netgen.measurements import Array, ComplexArray

#: One parameter of an element: a number, or an array that broadcasts against `s`.
ElementValue: TypeAlias = float | Array

#: Below this |u|, the two terms of `pore` nearly cancel, so its Taylor series is used instead.
_TAYLOR_LIMIT = 1e-2


@dataclass(frozen=True)
class Kind:
    """A type of element, such as the resistor or the constant-phase element (CPE)."""

    symbol: str
    #: The names of its parameters in a model file, in impedance.py's order.
    keys: tuple[str, ...]
    #: Takes s, then the parameters in the order of `keys`, and returns the impedance.
    impedance: Callable[..., ComplexArray]


def pore(u: ComplexArray) -> ComplexArray:
    """Return coth(sqrt u) / sqrt u - 1 / u, where u is s tau.

    This is the finite-space Warburg element of 1 Ohm without its series capacitor.
    """
    is_small = np.abs(u) < _TAYLOR_LIMIT
    # Both formulas are evaluated everywhere, so each gets a harmless argument where it is unused.
    small = np.where(is_small, u, 0)
    large = np.where(is_small, 1, u)
    taylor = 1 / 3 - small * (1 / 45 - small * (2 / 945 - small * (1 / 4725 - small * 2 / 93555)))
    root = np.sqrt(large)
    return np.asarray(np.where(is_small, taylor, 1 / (root * np.tanh(root)) - 1 / large))


def _resistor(s: ComplexArray, resistance: ElementValue) -> ComplexArray:
    z: ComplexArray = resistance + 0 * s  # the second term gives the result the shape of s
    return z


def _capacitor(s: ComplexArray, capacitance: ElementValue) -> ComplexArray:
    return 1 / (s * capacitance)


def _inductor(s: ComplexArray, inductance: ElementValue) -> ComplexArray:
    return s * inductance


def _constant_phase(s: ComplexArray, q: ElementValue, exponent: ElementValue) -> ComplexArray:
    """Return 1 / (q s^exponent)."""
    return cast(ComplexArray, np.exp(-exponent * np.log(s)) / q)


def _semi_infinite_warburg(s: ComplexArray, sigma: ElementValue) -> ComplexArray:
    """Return sigma (1 - j) / sqrt(omega)."""
    return sigma * (2 / s) ** 0.5


def _finite_space_warburg(
    s: ComplexArray, resistance: ElementValue, tau: ElementValue
) -> ComplexArray:
    """Return R coth(sqrt(s tau)) / sqrt(s tau), which is a capacitor at low frequencies."""
    return resistance * (pore(s * tau) + 1 / (s * tau))


def _finite_length_warburg(
    s: ComplexArray, resistance: ElementValue, tau: ElementValue
) -> ComplexArray:
    """Return R tanh(sqrt(s tau)) / sqrt(s tau), which is a resistor at low frequencies."""
    u = s * tau
    return resistance / (1 + u * pore(u))


def _zarc(
    s: ComplexArray, resistance: ElementValue, tau: ElementValue, exponent: ElementValue
) -> ComplexArray:
    """Return the impedance of a resistor in parallel with a CPE: a depressed semicircle."""
    return resistance / (1 + (s * tau) ** exponent)


ELEMENTS = {
    kind.symbol: kind
    for kind in (
        Kind("R", ("resistance_ohm",), _resistor),
        Kind("C", ("capacitance_F",), _capacitor),
        Kind("L", ("inductance_H",), _inductor),
        Kind("CPE", ("q", "exponent"), _constant_phase),
        Kind("W", ("sigma",), _semi_infinite_warburg),
        Kind("Wo", ("resistance_ohm", "tau_s"), _finite_space_warburg),
        Kind("Ws", ("resistance_ohm", "tau_s"), _finite_length_warburg),
        Kind("Zarc", ("resistance_ohm", "tau_s", "exponent"), _zarc),
    )
}
