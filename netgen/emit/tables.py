"""Tables as ngspice's pwl(), which costs about as much as one abs(), however many knots it has."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple, TypeGuard

import numpy as np

from netgen.emit.expression import Call, Expr, as_number
from netgen.measurements import Array
from netgen.parameters.values import Value
from netgen.units import rounded

#: The sum of two tables is rounded to this, which takes off its round-off and no more.
_DECIMALS = 12

#: The largest step in the logarithm between two knots of an exponential's table. The relative error
#: of a straight line is then an eighth of the square of this, which is 0.01%.
_LOGARITHM_STEP = 0.03

#: More knots would not slow a run, but they would swamp the netlist's text.
_MOST_EXPONENTIAL_KNOTS = 150


class _Points(NamedTuple):
    """A table's variable, and its points from the first true knot to the last."""

    x: Value
    knots: Array
    values: Array


def pwl(x: Value, knots: Sequence[float], values: Sequence[float]) -> Call:
    """Return a table that is level beyond its end knots.

    pwl() itself goes on at its last slope, so each end gets a further point at the same value.
    """
    all_knots = [knots[0] - 1, *knots, knots[-1] + 1]
    all_values = [values[0], *values, values[-1]]
    return Call("pwl", x, *chain.from_iterable(zip(all_knots, all_values, strict=True)))


def is_table(value: Value) -> TypeGuard[Call]:
    """Return whether the value is a pwl() table."""
    return isinstance(value, Call) and value.function == "pwl"


def raised(table: Call, offset: float) -> Expr:
    """Return the table with this much added to each of its values."""
    x, knots, values = _points(table)
    return pwl(x, knots.tolist(), (values + offset).tolist())


def exponential(table: Call) -> Expr | None:
    """Return e to the power of a table, as one table, or None if that takes too many knots."""
    x, knots, logarithms = _points(table)
    pieces = np.maximum(np.ceil(np.abs(np.diff(logarithms)) / _LOGARITHM_STEP), 1).astype(int)
    if pieces.sum() > _MOST_EXPONENTIAL_KNOTS:
        return None
    segments = zip(knots, knots[1:], pieces, strict=False)
    between = [np.linspace(low, high, count + 1)[1:-1].round(5) for low, high, count in segments]
    fine = np.unique(np.concatenate([knots, *between]))
    values = [rounded(value, 6) for value in np.exp(np.interp(fine, knots, logarithms))]
    return pwl(x, fine.tolist(), values)


def joined_tables(parts: Iterable[tuple[Value, Value]]) -> list[tuple[Value, Value]]:
    """Return the terms of a sum, with all tables in one variable added up to one table."""
    tables: dict[Value, list[tuple[Array, Array]]] = {}
    joined: list[tuple[Value, Value]] = []
    for gain, term in parts:
        if is_table(term) and not isinstance(gain, Expr):
            x, knots, values = _points(term)
            tables.setdefault(x, []).append((knots, as_number(gain) * values))
        else:
            joined.append((gain, term))
    for x, lines in tables.items():
        knots = np.unique(np.concatenate([own_knots for own_knots, _ in lines]))
        values = sum((np.interp(knots, *line) for line in lines), 0 * knots)
        joined.append((1.0, pwl(x, knots.tolist(), np.round(values, _DECIMALS).tolist())))
    return joined


def _points(table: Call) -> _Points:
    x, *numbers = table.arguments
    knots, values = np.array(numbers, dtype=float).reshape(-1, 2)[1:-1].T
    return _Points(x, knots, values)
