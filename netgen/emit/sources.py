"""Formulas as the cheapest SPICE sources that add up to them.

A simulator evaluates a behavioural source and each of its derivatives at every iteration. A linear
element is almost free. So each formula is split into terms. Its constant terms become one I source,
each multiple of a voltage becomes a linear G source, and only the rest is left to behavioural ones.

A `Signal` becomes such sources, which feed a load resistance to ground. A signal that only one sum
reads needs no node of its own, and its formula is merged into that sum.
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

#: A signal's load is at most this. With more, its conductance would be a poor pivot in the
#: simulator's matrix.
_LARGEST_LOAD_OHM = 10.0

#: The two nodes of a voltage.
Across = tuple[str, str]


@dataclass(frozen=True)
class Source(Statement):
    """A SPICE current source, from the node `start` through itself to `end`.

    Its current is `value`, multiplied by the voltage `across` two nodes if those are given.
    """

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
    merged = _merged_signals(statements)
    shortener = Shortener()
    taken_names: set[str] = set()
    elements: list[Statement] = []
    for statement in statements:
        for each in _elements(statement, merged, taken_names):
            if isinstance(each, Constant):
                each = shortener.fitted_constant(each)
            elif isinstance(each, Source) and not reads_nodes(each.value):
                each = replace(each, value=shortener.fitted(each.value))
            elements += [*shortener.new_constants(), each]
    return elements


def _elements(each: Statement, merged: Mapping[str, Value], taken: set[str]) -> Iterator[Statement]:
    """Yield the elements for one statement. A signal that is in `merged` gets none."""
    if isinstance(each, Current):
        yield from _sources(each.start, each.end, terms(each.value, merged), taken)
    elif not isinstance(each, Signal):
        yield each
    elif each.node not in merged:
        parts = list(terms(each.value, merged))
        load_ohm = _load_ohm(parts, each.size)
        currents = [_divided(gain, term, load_ohm) for gain, term in parts]
        yield from _sources(GROUND, each.node, currents, taken)
        siemens, _ = _divided(1.0, Voltage(each.node), load_ohm)
        yield Load(each.node, load_ohm, each.temperature_factor, siemens)


def _sources(start: str, end: str, parts: Iterable[Term], taken: set[str]) -> Iterator[Source]:
    """Yield sources whose currents add up to these terms, each named after the node it acts on."""
    node = end if start == GROUND else start
    for value, across in _by_element(parts):
        # Elements of different kinds may share a name, since their letters differ.
        letter = "G" if across or reads_nodes(value) else "I"
        name = unique(letter + node, taken).removeprefix(letter)
        yield Source(name, start, end, value, across)


def _load_ohm(parts: Sequence[Term], size: float) -> Value:
    """Return the resistance of a signal's load, given its terms and about its largest value.

    The signal's sources give its formula divided by this. If it has only one nonlinear term, that
    term's gain becomes the load, where the multiplication costs nothing.
    """
    gains = [gain for gain, term in parts if is_nonlinear(term)]
    if not gains:
        return min(size, 1.0)
    if len(gains) == 1 and abs(leading_number(gains[0])) <= _LARGEST_LOAD_OHM:
        return gains[0]
    return 1.0


def _divided(gain: Value, term: Value, scale: Value) -> Term:
    """Return the term divided by `scale`, written out so as to show the model's own numbers."""
    if in_spice(scale) == "1":
        return gain, term
    if not isinstance(scale, Expr) and len(in_spice(1 / scale)) < len(in_spice(scale)):
        # 1 / scale has fewer digits, so that is the model's own number. Divide at once.
        return gain / scale, term
    if not reads_nodes(term):
        return _as_written(gain * term) / _as_written(scale), 1.0
    if is_nonlinear(term):  # `_load_ohm` took this term's gain as the scale, so the two cancel.
        return 1.0, term
    return _as_written(gain) / _as_written(scale), term


def _as_written(value: Value) -> Value:
    """Return the value in a form that later arithmetic does not merge with other numbers."""
    return value if in_spice(value) == "1" else undivided(literal(value))


def _merged_signals(statements: Sequence[Statement]) -> dict[str, Value]:
    """Return, by node, the formula of each signal that needs no node of its own.

    That is so if one sum reads it as a plain term, and nothing else reads it. A signal that nothing
    reads is given as zero.
    """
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
    """Return the `value` and `across` of each source that these terms need.

    One source has all the constants, one for each voltage has its linear gain, and behavioural
    sources have the rest.
    """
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
    constants.sort(key=lambda each: isinstance(each, Expr))  # Plain numbers go first, and so merge.
    parts: list[tuple[Value, Across | None]] = [(sum(constants), None)]
    parts += [(gain, across) for across, gain in gains.items()]
    parts += [(each, None) for each in nonlinear.values()]
    return [(value, across) for value, across in parts if in_spice(value) != "0"]
