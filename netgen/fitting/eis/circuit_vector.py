"""A circuit's parameters as one vector x, and its impedance with analytic derivatives.

An exponent is in x as it is. Every other parameter is in x as its natural logarithm, which keeps
it positive and makes the fit independent of its scale.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from netgen.circuits import Branching, Element, Tree
from netgen.circuits.tree import parts
from netgen.measurements import Array, ComplexArray

_Item = TypeVar("_Item")

#: To sort the arcs, their impedance is sampled to this factor beyond each end of the band.
_SORTING_MARGIN = 1e4
#: It is sampled at this many frequencies.
_SORTING_POINTS = 200


class Slot(NamedTuple):
    """What one entry of x stands for."""

    element: Element
    #: The parameter's key in a model file, as in "resistance_ohm".
    key: str


@dataclass(frozen=True)
class CircuitVector:
    """The layout of x for one circuit: its elements in order, each with its parameters in order."""

    tree: Tree
    #: The name of a `Wo` whose series capacitor is left out, because a battery's OCV stands for it.
    without_capacitor: str | None = None

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        """What each entry of x stands for."""
        return tuple(Slot(each, key) for each in self.tree.elements() for key in each.kind.keys)

    @cached_property
    def names(self) -> list[str]:
        """Each entry's name, as in a model file: "R0.resistance_ohm"."""
        return [f"{element.name}.{key}" for element, key in self.slots]

    @cached_property
    def is_exponent(self) -> NDArray[np.bool_]:
        """For each entry, whether it is an exponent and not a logarithm."""
        return np.array([key == "exponent" for _, key in self.slots])

    def physical(self, x: Array) -> Array:
        """Return the parameters in SI units that x stands for."""
        return np.asarray(np.where(self.is_exponent, x, np.exp(x)))

    def vector(self, values: Array) -> Array:
        """Return the x of parameters in SI units."""
        return np.asarray(np.where(self.is_exponent, values, np.log(values)))

    def indices(self, node: Tree) -> list[int]:
        """Return the indices in x of the parameters of a subtree."""
        inside = set(node.elements())
        return [n for n, (element, _) in enumerate(self.slots) if element in inside]

    def by_element(self, values: Sequence[_Item]) -> dict[str, dict[str, _Item]]:
        """Return a value for each entry of x, arranged by the element's name and then by key."""
        table: dict[str, dict[str, _Item]] = {}
        for (element, key), value in zip(self.slots, values, strict=True):
            table.setdefault(element.name, {})[key] = value
        return table

    def impedance(self, s: ComplexArray, x: Array) -> tuple[ComplexArray, ComplexArray]:
        """Return the impedance Z in ohms and its Jacobian dZ/dx, for several vectors at once.

        Each row of `x` is one vector. Z is indexed by row and frequency, and the Jacobian by row,
        parameter and frequency.
        """
        columns = list(self.physical(x).T[..., None])
        z, derivatives = self._impedance_of(self.tree, s, self.by_element(columns))
        return z, np.stack(derivatives, axis=1)

    def with_arcs_sorted(self, x: Array, s: ComplexArray) -> Array:
        """Return x with its interchangeable arcs sorted from fast to slow.

        Two parts of the same form in series can swap values without changing the impedance.
        Sorting gives each element the same role in every spectrum.
        """
        values = self.by_element(list(self.physical(x)))
        omega = np.geomspace(
            np.abs(s).min() / _SORTING_MARGIN, np.abs(s).max() * _SORTING_MARGIN, _SORTING_POINTS
        )

        def mean_log_frequency(part: Tree) -> float:
            z, _ = self._impedance_of(part, np.asarray(1j * omega, dtype=complex), values)
            height = np.abs(z.imag)
            return float(height @ np.log(omega) / (height.sum() + 1e-300))  # a resistor has none

        parts_by_form: dict[str, list[Tree]] = {}
        for part in parts(self.tree):
            parts_by_form.setdefault(form_of(part), []).append(part)
        x = x.copy()
        for group in parts_by_form.values():
            if len(group) > 1:
                fastest_first = np.argsort([-mean_log_frequency(part) for part in group])
                indices = np.array([self.indices(part) for part in group])
                x[indices] = x[indices[fastest_first]]
        return x

    def _impedance_of(
        self, node: Tree, s: ComplexArray, values: Mapping[str, Mapping[str, Array]]
    ) -> tuple[ComplexArray, list[ComplexArray]]:
        """Return a subtree's impedance, and its derivative by each of its entries in x."""
        if isinstance(node, Element):
            return self._element_impedance(node, s, list(values[node.name].values()))
        members = [self._impedance_of(member, s, values) for member in node.members]
        if not node.parallel:
            total = np.asarray(sum(z for z, _ in members))
            return total, [derivative for _, own in members for derivative in own]
        admittances = [1 / z for z, _ in members]
        total = np.asarray(1 / sum(admittances))
        derivatives = []
        for admittance, (_, own) in zip(admittances, members, strict=True):
            sensitivity = np.square(total * admittance)  # dZ / dZ_k is (Z / Z_k)^2
            derivatives += [sensitivity * derivative for derivative in own]
        return total, derivatives

    def _element_impedance(
        self, element: Element, s: ComplexArray, parameters: list[Array]
    ) -> tuple[ComplexArray, list[ComplexArray]]:
        z = element.kind.impedance(s, *parameters)
        derivatives = _element_derivatives(element.symbol, s, z, parameters)
        if element.name != self.without_capacitor:
            return z, derivatives
        resistance, tau = parameters
        by_resistance, by_tau = derivatives
        capacitor = resistance / (s * tau)
        return z - capacitor, [by_resistance - capacitor, by_tau + capacitor]


def _element_derivatives(
    symbol: str, s: ComplexArray, z: ComplexArray, parameters: list[Array]
) -> list[ComplexArray]:
    """Return the derivatives of an element's impedance z by its entries in x.

    If z is proportional to a parameter, its derivative by that parameter's logarithm is z itself.
    """
    if symbol in ("R", "L", "W"):
        return [z]
    if symbol == "C":
        return [-z]
    if symbol == "CPE":
        return [-z, -z * np.log(s)]
    if symbol in ("Wo", "Ws"):
        resistance, tau = parameters
        # With w = sqrt(s tau), and f = coth(w) / w or tanh(w) / w, w df/dw is 1 - (w f)^2 - f.
        return [z, (resistance - z - z * z * s * tau / resistance) / 2]
    resistance, tau, exponent = parameters  # of a ZARC
    by_log_power = -z * (1 - z / resistance)  # the derivative by log((s tau)^exponent)
    return [z, exponent * by_log_power, by_log_power * (np.log(s) + np.log(tau))]


def form_of(node: Tree) -> str:
    """Return the circuit's form, which is its text without the elements' numbers: R-p(R,C)."""
    if isinstance(node, Branching):
        texts = map(form_of, node.members)
        return f"p({','.join(texts)})" if node.parallel else "-".join(texts)
    return node.symbol
