"""The form that every file is brought to before it is interpreted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: Floats where a parser has already made them, else objects: text, or a mixture.
Cells = NDArray[Any]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

MAX_ROWS = 20_000_000

CUT_SHORT = "the last line is cut short"


class Body(NamedTuple):
    columns: dict[int, Cells]
    #: The line of the file that each row came from.
    lines: Indices
    #: The count of rows left out, by reason.
    dropped: dict[str, int]


@dataclass
class Table:
    format: str
    #: Empty where a column has no heading.
    headings: list[str]
    #: Reads the columns at these places. The rows do not depend on which are asked for.
    load: Callable[[Sequence[int]], Body]
    #: The row of units below the headings, if there is one.
    units: list[str] = field(default_factory=list)
    #: The sheet or struct, in a file that has several.
    part: str = ""
    #: The lines above the headings.
    preamble: list[str] = field(default_factory=list)
    #: The units, by quantity, in which this maker writes a column that states none.
    usual_units: Mapping[str, str] = field(default_factory=dict)
    decimal: str = "."
    #: Raises an error if one of these lines, which hold no data, begins another table.
    check_text: Callable[[Indices], None] = lambda lines: None

    def unit_below(self, place: int) -> str:
        return self.units[place] if place < len(self.units) else ""


def from_arrays(format: str, arrays: Mapping[str, Cells], part: str = "") -> Table:
    columns = list(arrays.values())

    def load(places: Sequence[int]) -> Body:
        chosen = {place: columns[place] for place in places}
        for place, cells in chosen.items():
            chosen[place] = cells.astype(float if cells.dtype.kind in "biuf" else object)
        return Body(chosen, np.arange(1, len(columns[0]) + 1), {})

    return Table(format, list(arrays), load, part=part)
