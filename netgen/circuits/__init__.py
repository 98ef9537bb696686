"""Equivalent circuits: elements, series and parallel trees of them, and RC ladders."""

from netgen.circuits.elements import ELEMENTS, Kind
from netgen.circuits.foster import Foster
from netgen.circuits.ladders import ladder, truncated_series
from netgen.circuits.lozito import from_abc, to_abc
from netgen.circuits.notation import parse
from netgen.circuits.symbolic import symbolic
from netgen.circuits.tree import Branching, Element, Tree, Values

__all__ = [
    "ELEMENTS",
    "Branching",
    "Element",
    "Foster",
    "Kind",
    "Tree",
    "Values",
    "from_abc",
    "ladder",
    "parse",
    "symbolic",
    "to_abc",
    "truncated_series",
]
