"""A circuit's parameters as one vector, and its impedance with analytic derivatives.

Exponents are in the vector as they are, and everything else as a logarithm.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.circuits import Branching, Element, Tree
from netgen.circuits.tree import parts
from netgen.measurements import Array
from netgen.parameters import Value


def _warburg(s: Value, z: Value, r: Value, tau: Value) -> tuple[Value, ...]:
    # For f = coth(x) / x and tanh(x) / x alike, x df/dx is 1 - (x f)^2 - f.
    return z, (r - z - z * z * s * tau / r) / 2


def _zarc(s: Value, z: Value, r: Value, tau: Value, n: Value) -> tuple[Value, ...]:
    lagging = -z * (1 - z / r)
    return z, n * lagging, lagging * (np.log(s) + np.log(tau))


# Each takes s, the impedance and the parameters.
_SLOPES: dict[str, Callable[..., tuple[Value, ...]]] = {
    "R": lambda s, z, _: (z,),
    "C": lambda s, z, _: (-z,),
    "L": lambda s, z, _: (z,),
    "W": lambda s, z, _: (z,),
    "CPE": lambda s, z, *_: (-z, -z * np.log(s)),
    "Wo": _warburg,
    "Ws": _warburg,
    "Zarc": _zarc,
}


@dataclass(frozen=True)
class CircuitVector:
    tree: Tree
    #: A `Wo` whose series capacitor is left out.
    hollow: str | None = None

    @cached_property
    def slots(self) -> tuple[tuple[Element, str], ...]:
        return tuple((each, key) for each in self.tree.elements() for key in each.kind.keys)

    @cached_property
    def names(self) -> list[str]:
        """As in a model file: R0.resistance_ohm."""
        return [f"{element.name}.{key}" for element, key in self.slots]

    @cached_property
    def exponents(self) -> Value:
        return np.array([key == "exponent" for _, key in self.slots])

    def physical(self, x: Array) -> Array:
        return np.asarray(np.where(self.exponents, x, np.exp(x)))

    def vector(self, values: Array) -> Array:
        return np.asarray(np.where(self.exponents, values, np.log(values)))

    def rows(self, node: Tree) -> list[int]:
        inside = set(node.elements())
        return [n for n, (element, _) in enumerate(self.slots) if element in inside]

    def table(self, values: Sequence[Value]) -> dict[str, dict[str, Value]]:
        table: dict[str, dict[str, Value]] = {}
        for (element, key), value in zip(self.slots, values, strict=True):
            table.setdefault(element.name, {})[key] = value
        return table

    def impedance(self, s: Value, x: Array) -> tuple[Value, Value]:
        """Z by set and point, and dZ/dx by set, parameter and point, for a row of x a set."""
        values = self.table(list(self.physical(x).T[..., None]))
        z, slopes = self._walk(self.tree, s, values)
        return z, np.stack(slopes, axis=1)

    def in_order(self, x: Array, s: Value) -> Array:
        """x with interchangeable arcs sorted from fast to slow, so that none changes places."""
        x, values = x.copy(), self.table(list(self.physical(x)))
        omega = np.geomspace(np.abs(s).min() / 1e4, np.abs(s).max() * 1e4, 200)
        alike: dict[str, list[Tree]] = {}
        for part in parts(self.tree):
            alike.setdefault(shape(part), []).append(part)
        for group in (group for group in alike.values() if len(group) > 1):
            arcs = [np.abs(self._walk(part, 1j * omega, values)[0].imag) for part in group]
            order = np.argsort([-(arc @ np.log(omega)) / (arc.sum() + 1e-300) for arc in arcs])
            rows = np.array([self.rows(part) for part in group])
            x[rows] = x[rows[order]]
        return x

    def _walk(
        self, node: Tree, s: Value, values: Mapping[str, Mapping[str, Value]]
    ) -> tuple[Value, list[Value]]:
        if isinstance(node, Element):
            given = values[node.name].values()
            z = node.kind.impedance(s, *given)
            slopes = [*_SLOPES[node.symbol](s, z, *given)]
            if node.name == self.hollow:
                resistance, tau = given
                stored = resistance / (s * tau)
                return z - stored, [slopes[0] - stored, slopes[1] + stored]
            return z, slopes
        members = [self._walk(member, s, values) for member in node.members]
        if not node.parallel:
            return sum(z for z, _ in members), [each for _, slopes in members for each in slopes]
        admittances = [1 / z for z, _ in members]
        total = 1 / sum(admittances)
        weights = (np.square(total * y) for y in admittances)
        return total, [
            w * each for w, (_, own) in zip(weights, members, strict=True) for each in own
        ]


def shape(node: Tree) -> str:
    """The circuit without its elements' numbers."""
    if isinstance(node, Branching):
        texts = map(shape, node.members)
        return f"p({','.join(texts)})" if node.parallel else "-".join(texts)
    return node.symbol
