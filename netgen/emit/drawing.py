"""The geometry of a symbol, on LTspice's grid: 16 units a square, with y growing downward."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Literal, NamedTuple

GRID = 16

Kind = Literal["capacitor", "battery"]
Side = Literal["top", "bottom", "left", "right"]


class Position(NamedTuple):
    """A place on the grid."""

    x: int
    y: int


#: A line through these points.
Stroke = tuple[tuple[int, int], ...]

#: The plus sign beside the positive end.
_PLUS: tuple[Stroke, ...] = ((-22, -22), (-10, -22)), ((-16, -28), (-16, -16))

#: Each glyph reaches this far above and below its middle, with its positive end up.
_GLYPH_REACH = 32
_GLYPHS: dict[Kind, tuple[Stroke, ...]] = {
    "capacitor": (
        ((0, -32), (0, -6)),
        ((-24, -6), (24, -6)),
        ((-24, 15), (-16, 10), (-8, 7), (0, 6), (8, 7), (16, 10), (24, 15)),
        ((0, 6), (0, 32)),
        *_PLUS,
    ),
    "battery": (
        ((0, -32), (0, -7)),
        ((-28, -7), (28, -7)),
        ((-14, 5), (14, 5), (14, 9), (-14, 9), (-14, 5)),
        ((0, 9), (0, 32)),
        *_PLUS,
    ),
}

#: The distance between extra pins.
_PITCH = 2 * GRID
#: The width that is allowed for each letter of a pin's name.
_LETTER = 16
#: More extra pins than this are shared between both sides.
_ONE_SIDE = 16


@dataclass(frozen=True)
class Pin:
    """A pin, with the lead that joins it to the body."""

    name: str
    #: Where a wire joins it.
    at: Position
    side: Side
    #: Where its lead meets the body.
    root: Position


@dataclass(frozen=True)
class Drawing:
    """All that a symbol shows."""

    strokes: tuple[Stroke, ...]
    #: In port order.
    pins: tuple[Pin, ...]
    #: Where the instance's name, the part's name and the parameters start.
    captions: tuple[Position, Position, Position]


def draw(kind: Kind, pins: Sequence[str]) -> Drawing:
    """Return the drawing of a part that has these pins.

    The first pin is on top and the second below. Any more stand around a box, from the bottom up,
    as the taps of a stack do.
    """
    pos, neg, *extra = pins
    if not extra:
        captions = Position(40, -28), Position(40, 0), Position(40, 28)
        return Drawing(_GLYPHS[kind], _terminals(pos, neg, _GLYPH_REACH), captions)

    rows = len(extra) if len(extra) <= _ONE_SIDE else ceil(len(extra) / 2)
    half_height = _PITCH * (rows // 2 + 1)
    half_width = 3 * GRID + _LETTER * max(map(len, extra))
    placed = []
    for index, name in enumerate(extra):
        right, row = divmod(index, rows)
        sign = 1 if right else -1
        y = (rows - 1) * GRID - row * _PITCH
        at, root = Position(sign * (half_width + _PITCH), y), Position(sign * half_width, y)
        placed.append(Pin(name, at, "right" if right else "left", root))
    east = half_width if len(extra) > rows else 3 * GRID
    box = (
        (-half_width, -half_height),
        (east, -half_height),
        (east, half_height),
        (-half_width, half_height),
        (-half_width, -half_height),
    )
    strokes = (
        *_GLYPHS[kind],
        box,
        ((0, -half_height), (0, -_GLYPH_REACH)),
        ((0, _GLYPH_REACH), (0, half_height)),
    )
    captions = (
        Position(16, -half_height - 60),
        Position(16, -half_height - 32),
        Position(16, half_height + 32),
    )
    return Drawing(strokes, (*_terminals(pos, neg, half_height), *placed), captions)


def _terminals(pos: str, neg: str, half_height: int) -> tuple[Pin, Pin]:
    return (
        Pin(pos, Position(0, -half_height - GRID), "top", Position(0, -half_height)),
        Pin(neg, Position(0, half_height + GRID), "bottom", Position(0, half_height)),
    )
