"""The equivalent circuit, drawn from a cell's blocks. An element is one unit long."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netgen import blocks
from netgen.blocks import Approximated, Block, Cell, Ladder, OpenCircuit, Parallel, Series
from netgen.circuits.foster import RL_PAIR
from netgen.reporting.canvas import WIDTH_IN, styled

#: The height that one element takes, with its label.
_ROW_HEIGHT = 0.85
#: The longest row. A longer chain goes on in the next row.
_WIDEST = 10.0
#: The space between two rows, through which the wire runs back.
_ROW_GAP = 0.4
#: The wire at each end of a parallel group.
_LEAD = 0.15

#: A line through these points.
_Stroke = list[tuple[float, float]]


class _Symbol(NamedTuple):
    """An element's body, drawn about its middle."""

    half_length: float
    strokes: list[_Stroke]


def _plates(left_height: float, right_height: float) -> _Symbol:
    left = [(-0.05, -left_height), (-0.05, left_height)]
    right = [(0.05, -right_height), (0.05, right_height)]
    return _Symbol(0.05, [left, right])


def _zigzag() -> _Symbol:
    corners = [(-0.2 + 0.08 * n, 0.09 * (-1) ** n) for n in range(6)]
    return _Symbol(0.24, [[(-0.24, 0), *corners, (0.24, 0)]])


def _coil() -> _Symbol:
    angle = np.linspace(0, 4 * np.pi, 60)  # four arches
    x, y = angle * 0.12 / np.pi - 0.24, 0.11 * np.abs(np.sin(angle))
    return _Symbol(0.24, [list(zip(x, y, strict=True))])


def _circle() -> _Symbol:
    angle = np.linspace(0, 2 * np.pi, 40)
    return _Symbol(0.16, [list(zip(0.16 * np.cos(angle), 0.16 * np.sin(angle), strict=True))])


def _box() -> _Symbol:
    corners = [(-0.26, -0.12), (0.26, -0.12), (0.26, 0.12), (-0.26, 0.12)]
    return _Symbol(0.26, [[*corners, corners[0]]])


_SYMBOLS = {
    "resistor": _zigzag(),
    "capacitor": _plates(0.17, 0.17),
    "cell": _plates(0.22, 0.1),
    "coil": _coil(),
    "source": _circle(),
    "box": _box(),
}
_SYMBOL_OF: dict[type[Block], str] = {
    blocks.Resistance: "resistor",
    blocks.Leakage: "resistor",
    blocks.Capacitance: "capacitor",
    blocks.ChargeStore: "capacitor",
    blocks.Inductance: "coil",
    blocks.Bias: "source",
    blocks.Hysteresis: "source",
}


@dataclass(frozen=True)
class _Piece:
    """One element with its label, or else a group of pieces in series or, stacked, in parallel."""

    symbol: str = ""
    label: str = ""
    members: tuple["_Piece", ...] = ()
    stacked: bool = False

    @property
    def width(self) -> float:
        widths = [member.width for member in self.members]
        if self.stacked:
            return max(widths) + 2 * _LEAD
        return sum(widths) or 1.0

    @property
    def height(self) -> float:
        heights = [member.height for member in self.members]
        return sum(heights) if self.stacked else max(heights, default=_ROW_HEIGHT)

    def draw(self, ax: Axes, left: float, y: float, width: float) -> None:
        """Draw it in the middle of a space of this width, with wires to both ends of the space."""
        start, end = left + (width - self.width) / 2, left + (width + self.width) / 2
        if self.stacked:
            start, end = start + _LEAD, end - _LEAD
            levels = y - np.cumsum([0, *(member.height for member in self.members[:-1])])
            for member, level in zip(self.members, levels, strict=True):
                member.draw(ax, start, level, end - start)
            _strokes(ax, [[(x, y), (x, levels[-1])] for x in (start, end)])
        elif self.members:
            x = start
            for member in self.members:
                member.draw(ax, x, y, member.width)
                x += member.width
        else:
            middle, symbol = left + width / 2, _SYMBOLS[self.symbol]
            start, end = middle - symbol.half_length, middle + symbol.half_length
            _strokes(ax, [[(middle + dx, y + dy) for dx, dy in line] for line in symbol.strokes])
            ax.text(
                middle, y + 0.26, self.label, ha="center", va="bottom", fontsize=8, linespacing=1
            )
        _strokes(ax, [[(left, y), (start, y)], [(end, y), (left + width, y)]])


@styled
def diagram(cell: Cell) -> Figure:
    """Return a drawing of the cell's equivalent circuit. A long chain takes several rows."""
    rows = _rows([_piece(block) for block in cell.blocks.members])
    width, height = max(row.width for row in rows), sum(row.height + _ROW_GAP for row in rows)
    figure = Figure((WIDTH_IN, min(0.85 * height + 0.1, 40)))
    ax = figure.add_axes((0, 0, 1, 1), aspect="equal", ylim=(0.75 - height, 0.75))
    # The view leaves room for the pins' names, and draws a short circuit no larger than a long one.
    view = max(width + 1.4, 11.2)
    ax.set_xlim((width - view) / 2, (width + view) / 2)
    ax.axis("off")
    y = 0.0
    for row in rows:
        row.draw(ax, 0, y, width)
        if row is not rows[-1]:
            turn, below = y - row.height + 0.35, y - row.height - _ROW_GAP
            _strokes(ax, [[(width, y), (width, turn), (0, turn), (0, below)]])
            y = below
    for x, level, name, side in ((0, 0.0, "pos  ", "right"), (width, y, "  neg", "left")):
        ax.plot(x, level, "o", color="k", markerfacecolor="w")
        ax.text(x, level, name, ha=side, va="center")
    return figure


def _rows(chain: list[_Piece]) -> list[_Piece]:
    """Return the chain split into rows that each fit the figure."""
    rows: list[list[_Piece]] = [[]]
    for piece in chain:
        if rows[-1] and sum(each.width for each in rows[-1]) + piece.width > _WIDEST:
            rows.append([])
        rows[-1].append(piece)
    return [_Piece(members=tuple(row)) for row in rows]


def _piece(block: Block) -> _Piece:
    if isinstance(block, Approximated):
        return _Piece("box", f"{block.label}\n{len(block.shape.ratios)} RC stages")
    if isinstance(block, OpenCircuit):
        return _Piece("cell", "OCV\nwith diffusion" if len(block.members) > 1 else "OCV")
    if isinstance(block, Series | Parallel):
        return _Piece(
            members=tuple(map(_piece, block.members)), stacked=isinstance(block, Parallel)
        )
    if isinstance(block, Ladder) and len(block.shape.ratios) > 1:
        return _Piece("box", f"{block.name}\n{len(block.shape.ratios)} RC stages")
    if isinstance(block, Ladder):
        other = _Piece("coil" if block.shape == RL_PAIR else "capacitor")
        return _Piece(members=(_Piece("resistor", block.name), other), stacked=True)
    return _Piece(_SYMBOL_OF.get(type(block), "box"), block.name)


def _strokes(ax: Axes, strokes: list[_Stroke]) -> None:
    for stroke in strokes:
        ax.plot(*zip(*stroke, strict=True), color="k", linewidth=1.1)
