"""The form that every file is brought to before it is interpreted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netgen.notices import Notice

#: Floats where a parser has already made them, else objects: text, or a mixture.
Cells = NDArray[Any]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

MAX_ROWS = 20_000_000

CUT_SHORT = Notice("truncated-line-dropped", "the last line is cut short")


class Body(NamedTuple):
    columns: dict[int, Cells]
    #: The line of the file that each row came from.
    lines: Indices
    #: The count of rows left out, by reason.
    dropped: dict[Notice, int]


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
    #: As `load`, but it may stop after the first few thousand rows.
    load_first: Callable[[Sequence[int]], Body] | None = None
    #: What the format had to assume or leave out.
    notes: list[Notice] = field(default_factory=list)
    #: Whether the format made its column `Sweep`, which therefore does tell runs apart.
    has_sweeps: bool = False
    #: Whether only one of the file's tables can be the measurement.
    exclusive: bool = False
    #: Whether its name is that of a summary, so that it counts only if nothing else does.
    summary: bool = False
    #: Whether it is so short beside the file's others that a fault in it need not stop them.
    minor: bool = False

    def unit_below(self, place: int) -> str:
        return self.units[place] if place < len(self.units) else ""

    def with_column(
        self, heading: str, make: Callable[[Cells], Cells], source: int | None = None
    ) -> "Table":
        """With one more, made from the column `source`, or else from the rows' line numbers."""
        added = len(self.headings)

        def load(places: Sequence[int]) -> Body:
            wanted = {source or 0 if place == added else place for place in places}
            body = self.load(sorted(wanted))
            if added in places:
                body.columns[added] = make(body.lines if source is None else body.columns[source])
            return body

        units = [*self.units[:added]]
        return replace(
            self, headings=[*self.headings, heading], units=units, load=load, load_first=None
        )


def from_arrays(
    format: str, arrays: Mapping[str, Cells], part: str = "", lines: Indices | None = None
) -> Table:
    columns = list(arrays.values())

    def load(places: Sequence[int]) -> Body:
        chosen = {place: columns[place] for place in places}
        for place, cells in chosen.items():
            chosen[place] = cells.astype(float if cells.dtype.kind in "biuf" else object)
        return Body(chosen, np.arange(1, len(columns[0]) + 1) if lines is None else lines, {})

    return Table(format, list(arrays), load, part=part)


def impedance_table(
    format: str, hertz: Cells, ohms: Cells, lines: Indices, sweeps: Indices | None = None
) -> Table:
    arrays = {"Frequency (Hz)": hertz, "Re(Z) (Ohm)": ohms.real, "Im(Z) (Ohm)": ohms.imag}
    return from_arrays(format, arrays | ({} if sweeps is None else {"Sweep": sweeps}), lines=lines)
