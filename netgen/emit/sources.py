"""Formulas as the cheapest SPICE sources that add up to them.

A simulator evaluates a behavioural source and each of its derivatives at every iteration. A linear
element is almost free.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from netgen.emit.equations import unique
from netgen.emit.expression import (
    GROUND,
    Expr,
    expression,
    is_live,
    leading_number,
    node_of,
    number,
    undivided,
    voltage,
)
from netgen.emit.statements import Buffer, Comment, Current, Helper, Signal, Statement
from netgen.emit.sums import Term, terms
from netgen.parameters import Value

#: neospice reads a constant that is continued on a second line as zero.
LONGEST_CONSTANT = 76

#: A weaker load than one over this would be a poor pivot.
_LARGEST_FACTOR = 10.0


@dataclass(frozen=True)
class Source(Statement):
    """One element: a current of `value`, times the voltage `across` two nodes if that is given."""

    name: str
    start: str
    end: str
    value: Value
    across: tuple[str, str] | None

    @property
    def macro(self) -> str:
        if is_live(self.value) or _too_long(self.value):
            return "behavioural"
        return "linear" if self.across else "constant"

    @property
    def formula(self) -> Value:
        return self.value * voltage(*self.across) if self.across else self.value


def as_elements(statements: Sequence[Statement]) -> list[Statement]:
    """The statements, with sources in place of each current and signal."""
    statements = list(_with_short_constants(statements))
    merged, taken = _merged_signals(statements), set[str]()

    def sources(start: str, end: str, parts: Iterable[Term]) -> Iterator[Source]:
        node = end if start == GROUND else start
        for gain, across in _split(parts):
            source = Source(node, start, end, gain, across)
            # A source across itself is the load on which the others add up.
            stem = f"{node}_sum" if across == (start, end) else node
            letter = "I" if source.macro == "constant" else "G"
            yield replace(source, name=unique(letter + stem, taken)[1:])

    elements: list[Statement] = []
    for each in statements:
        if isinstance(each, Current):
            elements += sources(each.start, each.end, terms(each.value, merged))
        elif not isinstance(each, Signal):
            elements.append(each)
        elif each.node not in merged:
            parts = list(terms(each.value, merged))
            scale = _scale(parts, each.size)
            scaled = [_over(gain, term, scale) for gain, term in parts]
            elements += sources(GROUND, each.node, scaled)
            elements += sources(each.node, GROUND, [_over(1.0, voltage(each.node), scale)])
    # A section is left empty where all of its signals are merged into another.
    following = [*elements[1:], Comment("")]
    pairs = zip(elements, following, strict=True)
    return [a for a, b in pairs if not (isinstance(a, Comment) and isinstance(b, Comment))]


def _with_short_constants(statements: Sequence[Statement]) -> Iterator[Statement]:
    """A constant that is too long for a line is multiplied out on nodes. As a behavioural source it
    would be worked out at every iteration."""
    added: list[Signal] = []
    taken = set[str]()

    def shortened(constant: Value) -> Value:
        if not _too_long(constant) or not constant.operator:
            return constant
        left, right = constant.sides
        if constant.operator in ("+", "-"):
            return shortened(left) + shortened(right if constant.operator == "+" else -right)
        if constant.operator == "*" and len(str(right)) > len(str(left)):
            left, right = right, left
        factor = shortened(left)
        added.append(Signal(unique("partial_product", taken), factor, kept=True))
        return voltage(added[-1].node) * (right if constant.operator == "*" else 1 / right)

    for each in statements:
        if isinstance(each, Current):
            parts = list(terms(each.value))
            if any(not is_live(x) and _too_long(x) for _, x in parts):
                value = sum(gain * (x if is_live(x) else shortened(x)) for gain, x in parts)
                each = replace(each, value=value)
        yield from (*added, each)
        added.clear()


def _scale(parts: Sequence[Term], size: float) -> Value:
    """What a signal's equation is divided by. The factor on its one nonlinear term, if it has just
    one, costs nothing in the node's load."""
    gains = [gain for gain, term in parts if is_live(term) and not term.across]
    if not gains:
        return min(size, 1.0)
    return gains[0] if len(gains) == 1 and abs(leading_number(gains[0])) <= _LARGEST_FACTOR else 1.0


def _over(gain: Value, term: Value, scale: Value) -> Term:
    """The quotient is written out, so that a reader still finds the model's own numbers."""
    if expression(scale).text == "1":
        return gain, term
    if not isinstance(scale, Expr) and len(number(1 / scale)) < len(number(scale)):
        return gain / scale, term  # the model's number is the reciprocal
    if not is_live(term):
        return _literal(gain * term) / _literal(scale), 1.0
    return (_literal(gain) / _literal(scale) if term.across else 1.0), term


def _literal(value: Value) -> Value:
    return value if expression(value).text == "1" else undivided(expression(value))


def _merged_signals(statements: Sequence[Statement]) -> dict[str, Value]:
    """The signals that need no node: nothing reads them, or just one sum does."""
    reads = Counter[str]()
    merged = {}
    for each in reversed(statements):  # a signal stands before all that read it
        if isinstance(each, Signal) and not each.kept and reads[each.node] < 2:
            merged[each.node] = each.value
            if not reads[each.node]:
                continue
        if isinstance(each, Helper | Buffer):
            reads.update(2 * (each.nodes if isinstance(each, Helper) else (each.node,)))
        elif isinstance(each, Current | Signal):
            for _, term in terms(each.value):
                reads.update([node_of(term)] if node_of(term) else 2 * [*expression(term).nodes])
    return merged


def _split(given: Iterable[Term]) -> list[tuple[Value, tuple[str, str] | None]]:
    """The constant, then the gain on each voltage, then the rest."""
    constants: list[Value] = []
    gains: dict[tuple[str, str], Value] = {}
    nonlinear: dict[frozenset[str], Value] = {}
    for gain, term in given:
        if not is_live(term):
            constants.append(gain * term)
        elif term.across:
            gains[term.across] = gains.get(term.across, 0.0) + gain
        else:
            # ngspice does not see that the derivative of min() or max() by another node is zero.
            nodes = term.nodes if re.search(r"(min|max)\(", term.text) else frozenset()
            nonlinear[nodes] = nonlinear.get(nodes, 0.0) + gain * term
    constants.sort(key=lambda each: isinstance(each, Expr))  # so that the numbers add up
    if not _too_long(sum(constants)):
        constants = [sum(constants)]
    parts: list[tuple[Value, tuple[str, str] | None]] = [(each, None) for each in constants]
    parts += [(gain, across) for across, gain in gains.items()]
    parts += [(each, None) for each in nonlinear.values()]
    return [(value, across) for value, across in parts if expression(value).text != "0"]


def _too_long(constant: Value) -> bool:
    return len(expression(constant).text) > LONGEST_CONSTANT
