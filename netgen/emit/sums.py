"""A formula as a sum of terms, of which SPICE makes its sources."""

from collections.abc import Iterator, Mapping

from netgen.emit.expression import (
    Expr,
    Operation,
    Voltage,
    as_number,
    node_of,
    reads_nodes,
    undivided,
    unpowered,
)
from netgen.emit.tables import is_table, raised
from netgen.parameters.values import Value

#: A constant factor, and what it multiplies.
Term = tuple[Value, Value]

#: An offset below this is round-off.
_NEGLIGIBLE = 1e-9


def terms(whole: Value, merged: Mapping[str, Value] | None = None) -> Iterator[Term]:
    """Yield the terms whose sum is the value, each as a constant gain and what it multiplies.

    `merged` has formulas to take in place of nodes.
    """
    pending: list[Term] = [(1.0, whole)]  # A long table is too deep for recursion.
    while pending:
        gain, value = pending.pop()
        if merged and node_of(value) in merged:
            pending.append((gain, merged[node_of(value)]))
        elif isinstance(value, Operation) and value.nodes and (parts := _split(gain, value)):
            pending += reversed(parts)
        else:
            yield gain, value


def _split(gain: Value, operation: Operation) -> list[Term]:
    """Return the terms of a sum or of a constant multiple, and none for another operation."""
    left, right = operation.left, operation.right
    match operation.sign:
        case "+":
            return [(gain, left), (gain, right)]
        case "-":
            return [(gain, left), (-gain, right)]
        case "*" if not reads_nodes(left):
            return [(gain * left, right)]
        case "*" if not reads_nodes(right):
            return [(gain * right, left)]
        case "/" if not reads_nodes(right):
            return [(gain / right, left)]
    return []


def is_nonlinear(term: Value) -> bool:
    """Return whether the term needs a behavioural source."""
    return reads_nodes(term) and not isinstance(term, Voltage)


def unpowered_sum(whole: Value) -> Value:
    """Return what its sources give when the independent ones, its constant terms, are at zero."""
    return sum(gain * unpowered(term) for gain, term in terms(whole) if reads_nodes(term))


def from_zero(whole: Value) -> Value:
    """Return the same sum, arranged to give zero when the independent sources are at zero.

    Source stepping starts there, and leaves that state to the last resort. A cell that gave a
    voltage of its own would start a maker's op-amp reverse-biased, from which many never recover.
    """
    offset = unpowered_sum(whole)
    if isinstance(offset, int | float) and abs(offset) < _NEGLIGIBLE:
        return whole
    # The offset moves into a behavioural source that is there anyway, if there is one.
    ordered = sorted(terms(whole), key=lambda each: (reads_nodes(each[1]), is_nonlinear(each[1])))
    *others, (last_gain, last_term) = ordered
    rest = sum(gain * term for gain, term in others)
    if is_table(last_term) and not isinstance(offset / last_gain, Expr):
        return rest + offset + last_gain * raised(last_term, as_number(-offset / last_gain))
    return rest + offset + undivided(last_gain * last_term - offset)
