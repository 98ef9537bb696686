"""What every result offers in a notebook. Neither pandas nor Matplotlib is imported before it is
asked for."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeGuard

from netgen.errors import NetgenError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result:
    def columns(self) -> Mapping[str, Any]:
        """The table of `to_frame`, by its headings."""
        raise NotImplementedError

    def to_frame(self) -> "DataFrame":
        """As a pandas DataFrame, whose headings carry their units."""
        try:
            import pandas
        except ImportError:
            raise NetgenError("to_frame() needs pandas: pip install pandas") from None
        return pandas.DataFrame(dict(self.columns()))

    def plot(self) -> "Figure":
        """As a Matplotlib figure, which a notebook shows and `savefig` saves."""
        # By name, since plots know of every result and this lies below them all.
        figure: Figure = import_module("netgen.reporting.results").plot(self)
        return figure


def is_frame(given: object) -> "TypeGuard[DataFrame]":
    return any(kind.__name__ == "DataFrame" for kind in type(given).__mro__)


def as_columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Rows that need not all have the same keys."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: [row.get(key) for row in rows] for key in keys}
