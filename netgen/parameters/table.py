"""Tables in one or two variables, interpolated linearly."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool, field_serializer, model_validator

from netgen.parameters.law import Axes, Law, Logarithm, listed
from netgen.parameters.piecewise import Spline, bends, thinned
from netgen.parameters.point import AnyPoint, Variable
from netgen.parameters.values import Value, clamp, exp
from netgen.schema import Number, Positive

MAX_KNOTS = 1001
MAX_VALUES = 10_000

#: A table over the SOC may run a little past empty and full. Beyond this it is in percent.
_PLAUSIBLE_SOC = (-0.5, 1.5)

Row = Annotated[tuple[Number, ...], Field(min_length=1), BeforeValidator(listed)]


class _Lines(NamedTuple):
    """A table as lines along the variable that has more knots, one for each knot of the other."""

    #: The place in `of` of the variable along the lines.
    axis: int
    knots_along: list[float]
    knots_across: list[float]
    #: The values on the first line, and then the change from each line to the next.
    increments: list[list[float]]


def _nested(knots: object) -> object:
    """Return a list of knots for each variable. A file may give one variable's as a flat list."""
    return knots if any(isinstance(item, list | tuple) for item in listed(knots)) else [knots]


class Table(Law):
    """values[i][j] at knots[0][i] and knots[1][j], in any order; level beyond the end knots.

    With `log`, it is the logarithm of the values that is interpolated.
    """

    kind: Literal["table"] = "table"
    of: Axes
    knots: Annotated[tuple[Row, ...], BeforeValidator(_nested)]
    values: Annotated[tuple[Row, ...], Field(min_length=1)]
    log: StrictBool = False
    #: Drops the knots that can go without moving the value, or its logarithm, by more than this.
    tolerance: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.knots) != len(self.of):
            raise ValueError("'knots' takes one list for each variable in 'of'")
        rows = len(self.knots[0])
        columns = len(self.knots[1]) if len(self.knots) > 1 else 1
        if len(self.values) != rows or any(len(row) != columns for row in self.values):
            shape = f"{rows} rows of {columns}" if len(self.of) > 1 else f"{rows} numbers"
            raise ValueError(f"'values' must have {shape}, to match the knots")
        if rows * columns > MAX_VALUES or max(rows, columns) > MAX_KNOTS:
            raise ValueError(f"a table has at most {MAX_KNOTS} knots, and {MAX_VALUES} values")
        for name, knots in zip(self.of, self.knots, strict=True):
            if len(set(knots)) < len(knots):
                raise ValueError(f"a knot of {name} is repeated")
            if name == "soc" and (min(knots) < _PLAUSIBLE_SOC[0] or max(knots) > _PLAUSIBLE_SOC[1]):
                raise ValueError("soc runs from 0 to 1, but the knots seem to be in percent")
        if self.log and np.min(self.values) <= 0:
            raise ValueError("with 'log', every value must be positive")
        return self

    @field_serializer("of", "knots", "values")
    def _flat_in_one_variable(self, items: tuple[Any, ...], field: Any) -> Any:
        """Return a field as a file has it: a table in one variable has no nested lists."""
        if len(self.of) > 1:
            return items
        return [row[0] for row in items] if field.field_name == "values" else items[0]

    def variables(self) -> frozenset[Variable]:
        return frozenset(self.of)

    def corners(self, name: Variable) -> tuple[float, ...]:
        return super().corners(name) + (self.knots[self.of.index(name)] if name in self.of else ())

    @cached_property
    def largest(self) -> float:
        """The largest of the values."""
        return float(np.max(self.values))

    def formula(self, at: AnyPoint) -> Value:
        return self.largest * exp(self.interpolated(at)) if self.log else self.interpolated(at)

    def logarithm(self, at: AnyPoint) -> Logarithm | None:
        return Logarithm(self.largest, self.interpolated(at)) if self.log else None

    def interpolated(self, at: AnyPoint) -> Value:
        """Return the value, or with `log` the logarithm of its ratio to the largest."""
        axis, knots, across, lines = self._lines
        x = at[self.of[axis]]
        total = at.interpolate(x, knots, lines[0])
        for span, change in zip(pairwise(across), lines[1:], strict=True):
            fraction = at.interpolate(at[self.of[1 - axis]], span, (0.0, 1.0))
            total = total + fraction * at.interpolate(x, knots, change)
        return at.share_logarithm(total) if self.log else total

    @cached_property
    def _lines(self) -> _Lines:
        axis = 1 if len(self.knots[-1]) > len(self.knots[0]) else 0
        knots = self.knots if len(self.knots) > 1 else (self.knots[0], (0.0,))
        values = np.array(self.values)[np.argsort(knots[0])][:, np.argsort(knots[1])]
        lines = np.moveaxis(np.log(values / self.largest) if self.log else values, axis, 1)
        along = np.sort(knots[axis])
        kept = thinned(along, lines, self.tolerance) if self.tolerance else slice(None)
        increments = np.diff(lines[:, kept], axis=0, prepend=0).tolist()
        return _Lines(axis, along[kept].tolist(), sorted(knots[1 - axis]), increments)

    def pieces(self, at: AnyPoint) -> Spline:
        if self.log:
            raise NotImplementedError
        edges = at.ranges["voltage_V"]
        axis, along, across, _ = self._lines
        own = along if self.of[axis] == "voltage_V" else across
        knots = sorted({*edges, *(clamp(knot, *edges) for knot in own)})
        values = [at.share(self.formula(at.moved("voltage_V", knot)), "knot") for knot in knots]
        return Spline(values[0], {k: [b] for k, b in zip(knots, bends(knots, values), strict=True)})
