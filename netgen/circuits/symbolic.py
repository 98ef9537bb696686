"""The impedance of a circuit as an lcapy expression."""

from functools import reduce
from operator import add, or_
from typing import Any

from netgen.arguments import forgiving
from netgen.circuits.notation import as_tree
from netgen.circuits.tree import Branching, Tree
from netgen.errors import NetgenError

#: The impedance of each element that lcapy lacks. {0}, {1} and {2} are its parameters.
_FORMULAS = {
    "CPE": "1/({0}*s**{1})",
    "W": "{0}*sqrt(2/s)",
    "Wo": "{0}/(sqrt(s*{1})*tanh(sqrt(s*{1})))",
    "Ws": "{0}*tanh(sqrt(s*{1}))/sqrt(s*{1})",
    "Zarc": "{0}/(1+(s*{1})**{2})",
}


@forgiving
def symbolic(tree: Tree | str) -> Any:
    """Return the impedance Z(s) of a circuit, or of a circuit's text, as an lcapy expression.

    An element with one parameter gives that parameter its own name, as in R0. The parameters of
    other elements are named as in CPE1_exponent and Wo1_tau.
    """
    circuit = as_tree(tree)
    try:
        import lcapy
    except ImportError:
        raise NetgenError("symbolic impedances need lcapy: pip install lcapy") from None
    return _lcapy_network(circuit, lcapy).Z(lcapy.s)


def _lcapy_network(tree: Tree, lcapy: Any) -> Any:
    if isinstance(tree, Branching):
        connect = or_ if tree.parallel else add  # lcapy writes a | b for parallel, a + b for series
        return reduce(connect, (_lcapy_network(member, lcapy) for member in tree.members))
    if tree.symbol in ("R", "C", "L"):
        return getattr(lcapy, tree.symbol)(tree.name)
    keys = tree.kind.keys
    if len(keys) == 1:
        return lcapy.Z(_FORMULAS[tree.symbol].format(tree.name))
    names_without_units = [f"{tree.name}_{key.split('_')[0]}" for key in keys]
    return lcapy.Z(_FORMULAS[tree.symbol].format(*names_without_units))
