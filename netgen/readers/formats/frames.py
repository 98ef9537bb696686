"""A pandas DataFrame."""

from typing import TYPE_CHECKING

import numpy as np

from netgen.errors import InputError
from netgen.readers.table import Cells, Table, from_arrays

if TYPE_CHECKING:
    from pandas import DataFrame


def frame_table(frame: "DataFrame") -> Table:
    """An index counts as a column if it has a name or holds times. Lines count rows from 1."""
    if frame.empty:
        raise InputError("has no rows")
    named = [
        (" ".join(map(str, x)) if isinstance(x, tuple) else x, each) for x, each in frame.items()
    ]
    if frame.index.name or frame.index.dtype.kind in "mM":
        named.append((frame.index.name or "time", frame.index.to_series()))
    headings, columns = [], list[Cells]()
    for name, column in named:
        heading, kind = name if isinstance(name, str) else "", column.dtype.kind
        if kind in "mM":
            seconds = (column - column.iloc[0] if kind == "M" else column).dt.total_seconds()
            heading, column, kind = "time_s", seconds, "f"
        if kind == "c":
            headings += ["z_real_ohm", "z_imag_ohm"]
            columns += [np.real(column.to_numpy()), np.imag(column.to_numpy())]
        else:
            headings.append(heading)
            plain = float if kind in "biuf" else object
            columns.append(column.to_numpy(plain, na_value=np.nan))
    table = from_arrays("DataFrame", {str(n): each for n, each in enumerate(columns)})
    table.headings = headings
    return table
