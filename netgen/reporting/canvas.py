"""Figures that need no display, look alike, and come out the same each time."""

import io
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from netgen.files import write_file

_STYLE: Any = {
    "font.size": 9,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "svg.hashsalt": "netgen",
}

#: The gap between the axes and their legend, in inches. The ticks and the x label go there.
_LEGEND_GAP_IN = 0.42

#: The width of every figure, in inches.
WIDTH_IN = 9.5

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Return the function, made to draw in netgen's style without changing the user's settings."""

    @wraps(draw)
    def inside(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(_STYLE):
            return draw(*arguments, **options)

    return inside


class Canvas(Figure):
    """A figure that a notebook can show, although pyplot has never seen it."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=90)


def legend(ax: Axes, columns: int = 4) -> None:
    """Put the legend below the axes, where it covers no curve."""
    offset = ScaledTranslation(0, -_LEGEND_GAP_IN, ax.figure.dpi_scale_trans)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + offset,
        ncols=columns,
        fontsize=8,
        columnspacing=1.2,
        handlelength=1.5,
    )


def panels(rows: int, columns: int, height: float = 2.9, **options: Any) -> tuple[Figure, Any]:
    """Return a figure and its axes, as a 2-D array. `height` is that of one row, in inches."""
    figure = Canvas((WIDTH_IN, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def literal(text: str) -> str:
    """Return a user's text in a form that Matplotlib does not typeset as mathematics."""
    return text.replace("$", r"\$")


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the file's name ends in."""
    write_file(path, rendered(figure, path.suffix.lower().removeprefix(".")))


@styled
def rendered(figure: Figure, kind: str, dpi: int = 130) -> bytes:
    """Return the figure as a "png", "svg" or "pdf" file that carries no date."""
    stream = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure.savefig(stream, format=kind, dpi=dpi, metadata=undated)
    return stream.getvalue()
