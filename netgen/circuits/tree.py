"""A circuit as a tree of elements in series and in parallel."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from netgen.circuits.checks import number_array
from netgen.circuits.elements import ELEMENTS, ElementValue, Kind
from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray

#: For each element's name, its parameters in the order of `Kind.keys`. An element that has one
#: parameter may be given a bare number.
Values: TypeAlias = Mapping[str, float | Sequence[ElementValue]]


@dataclass(frozen=True)
class Element:
    """One element of a circuit, such as the element named "CPE1", whose symbol is "CPE"."""

    symbol: str
    name: str

    @property
    def kind(self) -> Kind:
        """The element's type, which has its parameters' names and its impedance."""
        return ELEMENTS[self.symbol]

    def elements(self) -> Iterator["Element"]:
        """Yield this element, which is a tree of one."""
        yield self

    def parameters(self, values: Values) -> list[Array]:
        """Return this element's entry in `values`, checked, with an array for each parameter."""
        if not isinstance(values, Mapping):
            raise InputError(
                '`values` must map each element to its parameters, as in {"CPE1": (20, 0.8)}'
            )
        keys = self.kind.keys
        entry = values.get(self.name)
        if entry is None:
            given = []
        elif np.iterable(entry) and not isinstance(entry, str):
            given = list(entry)
        else:
            given = [entry]
        if len(given) != len(keys):
            raise InputError(f"`values` must give {self.name} its {', '.join(keys)}")
        return [number_array("values", value) for value in given]

    def impedance(self, s: ArrayLike, values: Values) -> ComplexArray:
        """Return the impedance in ohms at the complex frequencies `s`, which are 2j pi f."""
        parameters = self.parameters(values)
        try:
            frequencies = np.asarray(s, dtype=complex)
            np.broadcast(frequencies, *parameters)
        except (TypeError, ValueError):
            raise InputError(
                f"`s` must hold numbers, in a shape that suits the values of {self.name}"
            ) from None
        return self.kind.impedance(frequencies, *parameters)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Branching:
    """Two or more trees, all in parallel or all in series."""

    parallel: bool
    members: tuple["Tree", ...]

    def elements(self) -> Iterator[Element]:
        """Yield every element, in the order in which the circuit's text names them."""
        for member in self.members:
            yield from member.elements()

    def impedance(self, s: ArrayLike, values: Values) -> ComplexArray:
        """Return the impedance in ohms at the complex frequencies `s`, which are 2j pi f."""
        first, *others = (member.impedance(s, values) for member in self.members)
        if self.parallel:
            return 1 / sum((1 / z for z in others), start=1 / first)
        return sum(others, start=first)

    def __str__(self) -> str:
        texts = map(str, self.members)
        return f"p({','.join(texts)})" if self.parallel else "-".join(texts)


Tree: TypeAlias = Element | Branching


def joined(parallel: bool, members: Sequence[Tree]) -> Tree:
    """Return the members connected in parallel, or else in series.

    The result is flat: a series group is merged into a series group, a parallel group into a
    parallel one, and a single member is returned as it is.
    """
    flat = [item for member in members for item in parts(member, parallel)]
    return flat[0] if len(flat) == 1 else Branching(parallel, tuple(flat))


def parts(tree: Tree, parallel: bool = False) -> tuple[Tree, ...]:
    """Return the subtrees that lie in series (or in parallel) at the top of the tree."""
    if isinstance(tree, Branching) and tree.parallel == parallel:
        return tree.members
    return (tree,)
