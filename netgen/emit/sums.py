"""A formula as a sum of terms, of which SPICE makes its sources."""

from collections.abc import Iterator, Mapping

from netgen.emit.expression import is_live, node_of, undivided, unpowered
from netgen.parameters import Value

#: A constant factor, and what it multiplies.
Term = tuple[Value, Value]

#: An offset below this is round-off.
_NEGLIGIBLE = 1e-9


def terms(whole: Value, merged: Mapping[str, Value] | None = None) -> Iterator[Term]:
    """`merged` has formulas to take in place of nodes. A long table is too deep to recurse."""
    pending: list[Term] = [(1.0, whole)]
    while pending:
        gain, value = pending.pop()
        operator = value.operator if is_live(value) else ""
        left, right = value.sides if operator else (None, None)
        if operator in ("+", "-"):
            pending += [(gain if operator == "+" else -gain, right), (gain, left)]
        elif operator == "*" and not is_live(left):
            pending.append((gain * left, right))
        elif operator in ("*", "/") and not is_live(right):
            pending.append((gain * right if operator == "*" else gain / right, left))
        elif merged and node_of(value) in merged:
            pending.append((gain, merged[node_of(value)]))
        else:
            yield gain, value


def unpowered_sum(whole: Value) -> Value:
    """What its sources give when the independent ones, its constant terms, are at zero."""
    return sum(gain * unpowered(term) for gain, term in terms(whole) if is_live(term))


def from_zero(whole: Value) -> Value:
    """The same sum, arranged to give zero when the independent sources are at zero.

    Source stepping starts there, and leaves that state to the last resort. A cell that gave a
    voltage of its own would start a maker's op-amp reverse-biased, from which many never recover.
    """
    offset = unpowered_sum(whole)
    if isinstance(offset, int | float) and abs(offset) < _NEGLIGIBLE:
        return whole
    # The offset moves into a formula that is there anyway, if there is one.
    live_last = sorted(terms(whole), key=lambda each: (is_live(each[1]), _is_formula(each[1])))
    *others, (gain, last) = live_last
    return sum(g * term for g, term in others) + offset + undivided(gain * last - offset)


def _is_formula(term: Value) -> bool:
    return is_live(term) and not term.across
