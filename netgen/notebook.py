"""What every result offers in a notebook: a table and a plot.

Neither pandas nor Matplotlib is imported before it is needed.
"""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeGuard

from netgen.errors import NetgenError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result:
    """The base of whatever netgen reads, computes or fits."""

    #: Draws any result. The plots lie in a layer above the results, so this module cannot import
    #: them. `netgen/__init__.py` sets this, and Python runs that file before any module of netgen.
    plotter: ClassVar[Callable[["Result", str | os.PathLike[str] | None], "Figure"]]

    def columns(self) -> Mapping[str, Any]:
        """Return the columns of `to_frame`, by their headings."""
        raise NotImplementedError

    def to_frame(self) -> "DataFrame":
        """Return the result as a pandas DataFrame, whose headings carry their units."""
        try:
            import pandas
        except ImportError:
            raise NetgenError("to_frame() needs pandas: pip install pandas") from None
        return pandas.DataFrame(dict(self.columns()))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Return a Matplotlib figure of the result, which a notebook shows.

        If `path` is given, the figure is also written there, as .png, .svg or .pdf.
        """
        return Result.plotter(self, path)


def is_frame(given: object) -> "TypeGuard[DataFrame]":
    """Return whether this is a pandas DataFrame, without importing pandas."""
    return any(kind.__name__ == "DataFrame" for kind in type(given).__mro__)


def as_columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Return the rows as columns. A row that lacks a key has None in that column."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in keys}
