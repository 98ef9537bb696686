"""Factors of temperature as resistors, which cost nothing while time runs.

ngspice works out a resistor's model once for each temperature. If that model is a formula f(T), a
current x into the resistor gives the voltage f(T) x, with no behavioural source. So a product of a
temperature factor and x is rewritten as a signal x whose load has that factor.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from netgen.emit.equations import unique
from netgen.emit.expression import Expr, Voltage, is_operation, node_of
from netgen.emit.statements import Current, Signal, Statement
from netgen.emit.sums import terms
from netgen.parameters.values import Value


def with_factors_as_loads(statements: Sequence[Statement]) -> Iterator[Statement]:
    """Yield the statements, with each product of a temperature factor rewritten in that way."""
    signals = [each for each in statements if isinstance(each, Signal)]
    factors = {each.node: each.temperature_factor for each in signals if each.temperature_factor}
    taken = {each.node for each in signals}
    for each in statements:
        if not isinstance(each, Current | Signal):
            yield each
            continue
        # Each part is a constant gain, the node of a factor or an empty name, and the rest.
        parts = [(gain, *_without_factor(term, factors)) for gain, term in terms(each.value)]
        if not any(factor for _, factor, _ in parts):
            yield each
        elif isinstance(each, Signal) and len(parts) == 1:
            # The factor multiplies the whole signal, so it goes into that signal's own load.
            gain, factor, rest = parts[0]
            yield replace(each, value=gain * rest, temperature_factor=factors[factor])
        else:
            # In a sum, each product gets a new signal, whose voltage the sum then reads.
            value: Value = 0.0
            for gain, factor, rest in parts:
                if factor and isinstance(rest, Expr):
                    node = unique(f"{factor}_times", taken)
                    yield Signal(node, rest, temperature_factor=factors[factor])
                    value += gain * Voltage(node)
                elif factor:  # The term is the factor alone.
                    value += gain * Voltage(factor)
                else:
                    value += gain * rest
            yield replace(each, value=value)


def _without_factor(term: Value, factors: Mapping[str, Expr]) -> tuple[str, Value]:
    """Return the node of a temperature factor that multiplies the term, and the rest of the term.

    If the term has no such factor, the node's name is empty and the rest is the whole term.
    """
    if node_of(term) in factors:
        return node_of(term), 1.0
    if is_operation(term, "*"):
        for one, other in ((term.left, term.right), (term.right, term.left)):
            factor, rest = _without_factor(one, factors)
            if factor:
                return factor, rest * other
    return "", term
