"""The form that every file is brought to before it is interpreted.

A column's *place* is its index in the table, counted from zero.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netgen.measurements import Array, ComplexArray
from netgen.notices import Notice

#: The fields of one column: floats if a parser has already made them, and otherwise Python
#: objects, which are text or a mixture of text and numbers.
Fields = NDArray[Any]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

MAX_ROWS = 20_000_000

#: Two of the reasons for which a format drops rows, which `quantities` must recognise.
TRUNCATED_LINE = Notice("truncated-line-dropped", "the last line is cut short")
# This text is a key of `dropped` in the JSON of `netgen read`, so its wording stays.
MISALIGNED_ROW = Notice("misaligned-rows-dropped", "the wrong number of fields")


class Body(NamedTuple):
    """The rows of a table, in the columns that were asked for."""

    #: The fields of each column, by its place.
    columns: dict[int, Fields]
    #: The line of the file that each row came from.
    lines: Indices
    #: The number of rows that were left out, for each reason.
    dropped: dict[Notice, int]


@dataclass
class Table:
    """Named columns, whose rows are loaded on demand."""

    format: str
    #: A heading is empty where a column has none.
    headings: list[str]
    #: Reads the columns at these places. The rows do not depend on which columns are asked for.
    load: Callable[[Sequence[int]], Body]
    #: The row of units below the headings, if there is one.
    units: list[str] = field(default_factory=list)
    #: The name of the sheet or struct, in a file that has several.
    part: str = ""
    #: The lines above the headings.
    preamble: list[str] = field(default_factory=list)
    #: The unit, for each role, that this instrument uses in a column that states none.
    usual_units: Mapping[str, str] = field(default_factory=dict)
    #: The decimal mark. It is empty if the file leaves that open.
    decimal: str = "."
    #: Raises an error if one of these lines, which hold no data, begins another table.
    check_text: Callable[[Indices], None] = lambda lines: None
    #: Like `load`, but it may stop after the first few thousand rows.
    load_first: Callable[[Sequence[int]], Body] | None = None
    #: What the format had to assume or leave out.
    notes: list[Notice] = field(default_factory=list)
    #: The options that the format acted on.
    used_options: set[str] = field(default_factory=set)
    #: Whether the format added the column `Sweep` itself, which therefore tells runs apart.
    has_sweeps: bool = False
    #: Whether it is one of several ways to read the same data, of which the user must choose one.
    is_alternative: bool = False
    #: Whether its name is that of a summary, so that it counts only if no other table does.
    is_summary: bool = False
    #: Whether it is so short beside the file's other tables that a fault in it does not stop them.
    is_minor: bool = False

    def unit_below(self, place: int) -> str:
        """Return what the row of units has for this column, or an empty text."""
        return self.units[place] if place < len(self.units) else ""

    def with_column(
        self, heading: str, compute: Callable[[Fields], Fields], source: int | None = None
    ) -> "Table":
        """Return the table with one more column.

        It is computed from the column at the place `source`, or else from the rows' line numbers.
        """
        new_place = len(self.headings)
        place_to_load = 0 if source is None else source

        def load(places: Sequence[int]) -> Body:
            wanted = {place_to_load if place == new_place else place for place in places}
            body = self.load(sorted(wanted))
            if new_place in places:
                inputs = body.lines if source is None else body.columns[source]
                body.columns[new_place] = compute(inputs)
            return body

        headings, units = [*self.headings, heading], self.units[:new_place]
        return replace(self, headings=headings, units=units, load=load, load_first=None)


def from_arrays(
    format: str, arrays: Mapping[str, Fields], part: str = "", lines: Indices | None = None
) -> Table:
    """Return a table of these columns, by their headings. By default its lines count from 1."""
    columns = list(arrays.values())

    def load(places: Sequence[int]) -> Body:
        loaded = {}
        for place in places:
            is_numeric = columns[place].dtype.kind in "biuf"
            loaded[place] = columns[place].astype(float if is_numeric else object)
        return Body(loaded, np.arange(1, len(columns[0]) + 1) if lines is None else lines, {})

    return Table(format, list(arrays), load, part=part)


def impedance_table(
    format: str,
    frequency_Hz: Array,
    z_ohm: ComplexArray,
    lines: Indices,
    sweeps: Indices | None = None,
) -> Table:
    """Return a table of an impedance that a format has already worked out."""
    arrays: dict[str, Fields] = {
        "Frequency (Hz)": frequency_Hz,
        "Re(Z) (Ohm)": z_ohm.real,
        "Im(Z) (Ohm)": z_ohm.imag,
    }
    if sweeps is not None:
        arrays["Sweep"] = sweeps
    return from_arrays(format, arrays, lines=lines)
