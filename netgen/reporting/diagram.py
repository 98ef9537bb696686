"""The equivalent circuit, drawn from a cell's blocks. An element is one unit long."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from netgen import blocks
from netgen.blocks import Approximated, Block, Cell, Ladder, OpenCircuit, Parallel, Series
from netgen.circuits.ladders import RL_PAIR
from netgen.reporting.canvas import styled

_ROW_HEIGHT = 0.85
_WIDEST = 10.0

_Stroke = list[tuple[float, float]]

_TURNS = np.linspace(0, 4 * np.pi, 60)
_ROUND = np.linspace(0, 2 * np.pi, 40)


def _plates(left: float, right: float) -> list[_Stroke]:
    return [[(-0.05, -left), (-0.05, left)], [(0.05, -right), (0.05, right)]]


#: Half the body's length, and its strokes about its middle.
_SYMBOLS: dict[str, tuple[float, list[_Stroke]]] = {
    "resistor": (
        0.24,
        [[(-0.24, 0), *((-0.2 + 0.08 * n, 0.09 * (-1) ** n) for n in range(6)), (0.24, 0)]],
    ),
    "capacitor": (0.05, _plates(0.17, 0.17)),
    "cell": (0.05, _plates(0.22, 0.1)),
    "coil": (
        0.24,
        [[*zip(_TURNS * 0.12 / np.pi - 0.24, 0.11 * np.abs(np.sin(_TURNS)), strict=True)]],
    ),
    "source": (0.16, [[*zip(0.16 * np.cos(_ROUND), 0.16 * np.sin(_ROUND), strict=True)]]),
    "box": (0.26, [[(-0.26, -0.12), (0.26, -0.12), (0.26, 0.12), (-0.26, 0.12), (-0.26, -0.12)]]),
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
    """An element with its label, or else pieces in a row or stacked."""

    symbol: str = ""
    label: str = ""
    members: tuple["_Piece", ...] = ()
    stacked: bool = False

    @property
    def width(self) -> float:
        widths = [member.width for member in self.members]
        return max(widths) + 0.3 if self.stacked else sum(widths) or 1.0

    @property
    def height(self) -> float:
        heights = [member.height for member in self.members]
        return sum(heights) if self.stacked else max(heights, default=_ROW_HEIGHT)

    def draw(self, ax: Any, left: float, y: float, width: float) -> None:
        start, end = left + (width - self.width) / 2, left + (width + self.width) / 2
        if self.stacked:
            start, end = start + 0.15, end - 0.15
            tops = y - np.cumsum([0, *(member.height for member in self.members[:-1])])
            for member, top in zip(self.members, tops, strict=True):
                member.draw(ax, start, top, end - start)
            _strokes(ax, [[(x, y), (x, tops[-1])] for x in (start, end)])
        elif self.members:
            for member, x in zip(
                self.members, start + np.cumsum([0, *(m.width for m in self.members)]), strict=False
            ):
                member.draw(ax, x, y, member.width)
        else:
            middle, (half, body) = left + width / 2, _SYMBOLS[self.symbol]
            start, end = middle - half, middle + half
            _strokes(ax, [[(middle + dx, y + dy) for dx, dy in stroke] for stroke in body])
            ax.text(
                middle, y + 0.26, self.label, ha="center", va="bottom", fontsize=8, linespacing=1
            )
        _strokes(ax, [[(left, y), (start, y)], [(end, y), (left + width, y)]])


@styled
def diagram(cell: Cell) -> Figure:
    """A long chain goes on in further rows."""
    rows: list[list[_Piece]] = [[]]
    for piece in map(_piece, cell.blocks.members):
        if rows[-1] and sum(each.width for each in rows[-1]) + piece.width > _WIDEST:
            rows.append([])
        rows[-1].append(piece)
    pieces = [_Piece(members=tuple(row)) for row in rows]
    width, height = max(p.width for p in pieces), sum(p.height + 0.4 for p in pieces)
    figure = Figure((9.5, min(0.85 * height + 0.1, 40)))
    ax: Any = figure.add_axes((0, 0, 1, 1), aspect="equal", ylim=(0.75 - height, 0.75))
    ax.set_xlim(width / 2 + np.array([-0.5, 0.5]) * max(width + 1.4, 11.2))
    ax.axis("off")
    y = 0.0
    for piece in pieces:
        piece.draw(ax, 0, y, width)
        if piece is not pieces[-1]:
            turn, below = y - piece.height + 0.35, y - piece.height - 0.4
            _strokes(ax, [[(width, y), (width, turn), (0, turn), (0, below)]])
            y = below
    for x, level, name, side in ((0, 0.0, "pos  ", "right"), (width, y, "  neg", "left")):
        ax.plot(x, level, "o", color="k", markerfacecolor="w")
        ax.text(x, level, name, ha=side, va="center")
    return figure


def _piece(block: Block) -> _Piece:
    if isinstance(block, Approximated):
        return _Piece("box", f"{block.label}\n{len(block.shape.ratios)} RC cells")
    if isinstance(block, OpenCircuit):
        return _Piece("cell", "OCV" + "\nwith diffusion" * (len(block.members) > 1))
    if isinstance(block, Series | Parallel):
        return _Piece(
            members=tuple(map(_piece, block.members)), stacked=isinstance(block, Parallel)
        )
    if isinstance(block, Ladder) and len(block.shape.ratios) > 1:
        return _Piece("box", f"{block.name}\n{len(block.shape.ratios)} RC cells")
    if isinstance(block, Ladder):
        other = _Piece("coil" if block.shape == RL_PAIR else "capacitor")
        return _Piece(members=(_Piece("resistor", block.name), other), stacked=True)
    return _Piece(_SYMBOL_OF.get(type(block), "box"), block.name)


def _strokes(ax: Any, strokes: list[_Stroke]) -> None:
    for stroke in strokes:
        ax.plot(*zip(*stroke, strict=True), color="k", linewidth=1.1)
