"""A pandas DataFrame."""

from typing import TYPE_CHECKING

import numpy as np

from netgen.errors import InputError
from netgen.readers.table import Fields, Table, from_arrays

if TYPE_CHECKING:
    from pandas import DataFrame


def frame_table(frame: "DataFrame") -> Table:
    """Return the table of a DataFrame, whose rows count as lines from 1.

    The index counts as a column if it has a name or holds times.
    """
    if frame.empty:
        raise InputError("has no rows")
    named_columns = [(_heading(name), column) for name, column in frame.items()]
    if frame.index.name or frame.index.dtype.kind in "mM":
        named_columns.append((_heading(frame.index.name), frame.index.to_series()))

    headings: list[str] = []
    columns: list[Fields] = []
    for heading, column in named_columns:
        kind = column.dtype.kind
        if kind in "mM":  # durations or dates
            durations = column - column.iloc[0] if kind == "M" else column
            headings.append("time_s")
            columns.append(durations.dt.total_seconds().to_numpy(float, na_value=np.nan))
        elif kind == "c":
            headings += ["z_real_ohm", "z_imag_ohm"]
            columns += [np.real(column.to_numpy()), np.imag(column.to_numpy())]
        else:
            headings.append(heading)
            columns.append(column.to_numpy(float if kind in "biuf" else object, na_value=np.nan))
    # Headings may be empty or repeated, so they cannot be the keys.
    table = from_arrays("DataFrame", {str(n): each for n, each in enumerate(columns)})
    table.headings = headings
    return table


def _heading(name: object) -> str:
    """Return a column's name as a heading, with the levels of a MultiIndex joined."""
    if isinstance(name, tuple):
        return " ".join(map(str, name))
    return name if isinstance(name, str) else ""
