"""Formulas as the cheapest SPICE sources that add up to them.

A simulator evaluates a behavioural source and each of its derivatives at every iteration. A linear
element is almost free.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from netgen.emit.constants import Shortener
from netgen.emit.equations import unique
from netgen.emit.expression import (
    GROUND,
    Expr,
    Voltage,
    leading_number,
    literal,
    node_of,
    reads_nodes,
    undivided,
)
from netgen.emit.notation import in_spice
from netgen.emit.statements import (
    Buffer,
    Constant,
    Current,
    Helper,
    Load,
    Signal,
    Statement,
)
from netgen.emit.sums import Term, is_nonlinear, terms
from netgen.emit.tables import joined_tables
from netgen.emit.temperature import with_factors_as_loads
from netgen.parameters.values import Value

#: A signal's load is at most so many ohms. With more, its conductance would be a poor pivot.
_LARGEST_FACTOR = 10.0

#: The two nodes of a voltage.
Across = tuple[str, str]


@dataclass(frozen=True)
class Source(Statement):
    """One element: a current of `value`, times the voltage `across` two nodes if that is given."""

    name: str
    start: str
    end: str
    value: Value
    across: Across | None

    @property
    def macro(self) -> str:
        if reads_nodes(self.value):
            return "behavioural"
        return "linear" if self.across else "independent"


def as_elements(statements: Sequence[Statement]) -> list[Statement]:
    """Return the statements, with sources in place of each current and each signal."""
    statements = list(with_factors_as_loads(statements))
    merged, shortener = _merged_signals(statements), Shortener()
    taken: set[str] = set()
    elements: list[Statement] = []
    for statement in statements:
        for each in _elements(statement, merged, taken):
            if isinstance(each, Constant):
                each = shortener.fitted_constant(each)
            elif isinstance(each, Source) and not reads_nodes(each.value):
                each = replace(each, value=shortener.fitted(each.value))
            elements += [*shortener.new_constants(), each]
    return elements


def _elements(each: Statement, merged: Mapping[str, Value], taken: set[str]) -> Iterator[Statement]:
    if isinstance(each, Current):
        yield from _sources(each.start, each.end, terms(each.value, merged), taken)
    elif not isinstance(each, Signal):
        yield each
    elif each.node not in merged:
        parts = list(terms(each.value, merged))
        scale = _scale(parts, each.size)
        scaled = [_divided(gain, term, scale) for gain, term in parts]
        yield from _sources(GROUND, each.node, scaled, taken)
        siemens, _ = _divided(1.0, Voltage(each.node), scale)
        yield Load(each.node, scale, each.temperature_factor, siemens)


def _sources(start: str, end: str, parts: Iterable[Term], taken: set[str]) -> Iterator[Source]:
    node = end if start == GROUND else start
    for value, across in _by_element(parts):
        # Elements of different kinds may share a name, since their letters differ.
        letter = "G" if across or reads_nodes(value) else "I"
        name = unique(letter + node, taken).removeprefix(letter)
        yield Source(name, start, end, value, across)


def _scale(parts: Sequence[Term], size: float) -> Value:
    """Return what a signal's equation is divided by.

    If it has only one nonlinear term, that term's factor moves into the node's load, where it
    costs nothing.
    """
    gains = [gain for gain, term in parts if is_nonlinear(term)]
    if not gains:
        return min(size, 1.0)
    if len(gains) == 1 and abs(leading_number(gains[0])) <= _LARGEST_FACTOR:
        return gains[0]
    return 1.0


def _divided(gain: Value, term: Value, scale: Value) -> Term:
    """Return the term divided by `scale`, written out so as to show the model's own numbers."""
    if in_spice(scale) == "1":
        return gain, term
    if not isinstance(scale, Expr) and len(in_spice(1 / scale)) < len(in_spice(scale)):
        return gain / scale, term  # The model's own number is the reciprocal.
    if not reads_nodes(term):
        return _as_written(gain * term) / _as_written(scale), 1.0
    if is_nonlinear(term):  # The scale is its gain.
        return 1.0, term
    return _as_written(gain) / _as_written(scale), term


def _as_written(value: Value) -> Value:
    return value if in_spice(value) == "1" else undivided(literal(value))


def _merged_signals(statements: Sequence[Statement]) -> dict[str, Value]:
    """Return the formulas of the signals that need no node, since at most one sum reads them."""
    read_in_sums = Counter[str]()
    needs_node: set[str] = set()
    merged: dict[str, Value] = {}
    for each in reversed(statements):  # A signal stands before all that read it.
        if isinstance(each, Signal) and not each.kept and each.node not in needs_node:
            if not read_in_sums[each.node]:
                merged[each.node] = 0.0
                continue
            if read_in_sums[each.node] == 1 and not each.temperature_factor:
                merged[each.node] = each.value
        if isinstance(each, Helper):
            needs_node.update(each.nodes)
        elif isinstance(each, Buffer):
            needs_node.add(each.node)
        elif isinstance(each, Current | Signal):
            for _, term in terms(each.value):
                if node_of(term):
                    read_in_sums[node_of(term)] += 1
                else:
                    needs_node.update(literal(term).nodes)
    return merged


def _by_element(given: Iterable[Term]) -> list[tuple[Value, Across | None]]:
    """Return the terms grouped by element: the constant, each linear gain, and the rest."""
    constants: list[Value] = []
    gains: dict[Across, Value] = {}
    nonlinear: dict[frozenset[str], Value] = {}
    for gain, term in joined_tables(given):
        if not reads_nodes(term):
            constants.append(gain * term)
        elif isinstance(term, Voltage):
            across = term.node, term.reference
            gains[across] = gains.get(across, 0.0) + gain
        else:
            # ngspice does not see that the derivative of min() or max() by another node is zero.
            # Such terms share a source only if they read the same nodes.
            nodes = term.nodes if term.functions & {"min", "max"} else frozenset()
            nonlinear[nodes] = nonlinear.get(nodes, 0.0) + gain * term
    constants.sort(key=lambda each: isinstance(each, Expr))  # so that the numbers add up
    parts: list[tuple[Value, Across | None]] = [(sum(constants), None)]
    parts += [(gain, across) for across, gain in gains.items()]
    parts += [(each, None) for each in nonlinear.values()]
    return [(value, across) for value, across in parts if in_spice(value) != "0"]
