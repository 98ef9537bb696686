"""The A, B, C structures of Lozito et al., IEEE Access 12, 2024, figures 4 to 8.

Each structure has a row for every level of the circuit's tree, and an entry for every node:

- A has the number of members of a group, and 0 for an element.
- B has "+" for a series group, "||" for a parallel group, or the element's type.
- C has the element's parameters.

The paper's Warburg element is 1 / (Q sqrt(s)), so its Q is 1 / (sigma sqrt(2)).
"""

from collections import Counter
from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netgen.arguments import forgiving
from netgen.circuits.checks import number_array
from netgen.circuits.elements import ELEMENTS
from netgen.circuits.notation import as_tree
from netgen.circuits.tree import Branching, Element, Tree, Values, joined
from netgen.errors import InputError

_SERIES = "+"
_PARALLEL = "||"


class _Entry(NamedTuple):
    """One node's entries in A, B and C."""

    member_count: int
    label: str
    parameters: tuple[float, ...]


@forgiving
def to_abc(
    tree: Tree | str, values: Values
) -> tuple[list[list[int]], list[list[str]], list[list[tuple[float, ...]]]]:
    """Return the structures A, B and C of a circuit.

    Args:
        tree: The circuit, as a tree or as a text.
        values: Each element's parameters by its name, as in {"R0": (0.01,), "CPE1": (20, 0.8)}.
    """
    levels = []
    nodes = [as_tree(tree)]
    while nodes:
        levels.append([_entry(node, values) for node in nodes])
        nodes = [member for node in nodes if isinstance(node, Branching) for member in node.members]
    a = [[entry.member_count for entry in level] for level in levels]
    b = [[entry.label for entry in level] for level in levels]
    c = [[entry.parameters for entry in level] for level in levels]
    return a, b, c


@forgiving
def from_abc(
    a: Sequence[Sequence[int]], b: Sequence[Sequence[str]], c: Sequence[Sequence[ArrayLike]]
) -> tuple[Tree, dict[str, tuple[float, ...]]]:
    """Return the tree that A, B and C describe, and each element's parameters by its name.

    The elements of each type are numbered from 0, from the top row down and from left to right.
    """
    levels = _checked_levels(a, b, c)
    values: dict[str, tuple[float, ...]] = {}
    # The tree is built from the last entry back, so the elements' numbers count down.
    unnumbered = Counter(entry.label for level in levels for entry in level)
    row_below: list[Tree] = []
    for row_number in range(len(levels), 0, -1):
        row: list[Tree] = []
        for count, label, parameters in reversed(levels[row_number - 1]):
            if count > 0 and label in (_SERIES, _PARALLEL):
                members, row_below = row_below[-count:], row_below[:-count]
                row.insert(0, joined(label == _PARALLEL, members))
            elif count == 0 and label in ELEMENTS and len(parameters) == len(ELEMENTS[label].keys):
                unnumbered[label] -= 1
                name = f"{label}{unnumbered[label]}"
                row.insert(0, Element(label, name))
                values[name] = _convert_warburg(label, parameters)
            else:
                raise InputError(f"row {row_number}: {label!r} does not fit its entries in A and C")
        row_below = row
    return row_below[0], values


def _checked_levels(
    a: Sequence[Sequence[int]], b: Sequence[Sequence[str]], c: Sequence[Sequence[ArrayLike]]
) -> list[list[_Entry]]:
    """Return the three structures as one, after checking that their shapes describe a tree."""
    try:
        widths = [len(row) for row in a]
        same_shape = widths == [len(row) for row in b] == [len(row) for row in c]
    except TypeError:
        raise InputError("A, B and C must each be a list of rows, and each row a list") from None
    if not same_shape:
        raise InputError("A, B and C must have the same shape")

    levels = []
    for a_row, labels, c_row in zip(a, b, c, strict=True):
        counts = number_array("a", a_row)
        if counts.ndim != 1 or not all(n >= 0 and n.is_integer() for n in counts.tolist()):
            raise InputError("each entry of A must be a whole number, zero or more")
        parameters = [tuple(np.ravel(number_array("c", entry)).tolist()) for entry in c_row]
        levels.append(list(map(_Entry, map(int, counts), map(str, labels), parameters)))
    members_below = [sum(entry.member_count for entry in level) for level in levels]
    # The top row is the root alone, each row has the members of the one above, and the last row's
    # entries have no members.
    if [1, *members_below] != [*widths, 0]:
        raise InputError("A starts with one entry, and each row counts the entries of the next")
    return levels


def _entry(node: Tree, values: Values) -> _Entry:
    if isinstance(node, Branching):
        return _Entry(len(node.members), _PARALLEL if node.parallel else _SERIES, ())
    parameters = node.parameters(values)
    if any(parameter.size != 1 for parameter in parameters):
        raise InputError(f"each parameter of {node.name} must be a single number")
    numbers = tuple(parameter.item() for parameter in parameters)
    return _Entry(0, node.symbol, _convert_warburg(node.symbol, numbers))


def _convert_warburg(symbol: str, parameters: tuple[float, ...]) -> tuple[float, ...]:
    """Return the parameters, with a Warburg element's sigma turned into Q, or its Q into sigma."""
    if symbol != "W":
        return parameters
    if parameters[0] == 0:
        raise InputError("the parameter of a Warburg element cannot be zero")
    return (1 / (parameters[0] * sqrt(2)),)
