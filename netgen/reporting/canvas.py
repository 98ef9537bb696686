"""Figures that need no display, look alike, and come out the same each time."""

import io
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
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

#: Room for the ticks and the label of the x axis.
_LEGEND_GAP_IN = 0.42

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(draw)
    def inside(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(_STYLE):
            return draw(*arguments, **options)

    return inside


class Canvas(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it, although pyplot has never seen it."""
        return rendered(self, "png", dpi=90)


def legend(ax: Any, columns: int = 4, **options: Any) -> None:
    """Below the axes, where it covers no curve."""
    offset = ScaledTranslation(0, -_LEGEND_GAP_IN, ax.figure.dpi_scale_trans)
    place = {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": ax.transAxes + offset,
    }
    ax.legend(ncols=columns, fontsize=8, columnspacing=1.2, handlelength=1.5, **place, **options)


def panels(rows: int, columns: int, height: float = 2.9, **options: Any) -> tuple[Figure, Any]:
    figure = Canvas((9.5, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def literal(text: str) -> str:
    """A user's text, which matplotlib must not typeset as mathematics."""
    return text.replace("$", r"\$")


def save(figure: Figure, path: Path) -> None:
    """In the format that the name ends in."""
    write_file(path, rendered(figure, path.suffix.lower().removeprefix(".")))


@styled
def rendered(figure: Figure, kind: str, dpi: int = 130) -> bytes:
    stream = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure.savefig(stream, format=kind, dpi=dpi, metadata=undated)
    return stream.getvalue()
