"""Places and wires an example on an LTspice sheet.

Each net is a horizontal rail. An element stands between the rails of its first two nets, or lies
along them if they are at one height. Each pin is wired straight to its rail.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from netgen.emit.drawing import GRID, Point, draw
from netgen.examples.circuit import GROUND, Element, Example

_LINE_HEIGHT = 2 * GRID

#: A value longer than this is written under the circuit, and not beside its element.
_LONG_VALUE = 14

#: By the number of a part's pins.
_MORE_PINS = {2: (), 3: ("soc",), 4: ("air", "cell")}


@dataclass(frozen=True)
class _Shape:
    """An upright symbol, whose first two pins lie on one vertical line."""

    symbol: str
    pins: tuple[Point, ...]
    half_width: int


def _stock(symbol: str, half_width: int, *pins: tuple[int, int]) -> _Shape:
    return _Shape(symbol, tuple(Point(*pin) for pin in pins), half_width)


#: LTspice's own symbols, by the element's letter.
_STOCK = {
    "R": _stock("res", 16, (16, 16), (16, 96)),
    "L": _stock("ind", 16, (16, 16), (16, 96)),
    "C": _stock("cap", 16, (16, 0), (16, 64)),
    "D": _stock("diode", 16, (16, 0), (16, 64)),
    "V": _stock("voltage", 32, (0, 16), (0, 96)),
    "I": _stock("current", 32, (0, 0), (0, 80)),
    "BV": _stock("bv", 32, (0, 16), (0, 96)),
    "BI": _stock("bi", 32, (0, 0), (0, 80)),
    "S": _stock("sw", 32, (0, 16), (0, 96), (-48, 80), (-48, 32)),
}


@dataclass(frozen=True)
class Placed:
    element: Element
    symbol: str
    origin: Point
    turn: str
    #: By LTspice's window number: a place in the symbol's own frame, and an alignment.
    captions: dict[int, tuple[Point, str]]
    pins: tuple[Point, ...]


@dataclass(frozen=True)
class Sheet:
    placed: tuple[Placed, ...]
    wires: tuple[tuple[Point, Point], ...]
    flags: dict[str, Point]
    notes_at: Point
    directives_at: Point
    line_height: int = _LINE_HEIGHT


def lay_out(example: Example) -> Sheet:
    placed = [_place(element, example) for element in example.elements]
    wires: list[tuple[Point, Point]] = []
    taps: dict[str, set[int]] = defaultdict(set)
    for each in placed:
        for index, (net, pin) in enumerate(zip(each.element.nets, each.pins, strict=True)):
            # A control pin steps clear of the body first.
            side = 1 if pin.x > each.pins[0].x else -1
            corner = pin if index < 2 else Point(pin.x + side * 2 * GRID, pin.y)
            wires += pairwise([pin, corner, Point(corner.x, example.rails[net])])
            taps[net].add(corner.x)

    flags = {}
    for net, places in taps.items():
        x = _label_x(net, sorted(places))
        flags[net] = Point(x, example.rails[net])
        wires += pairwise(Point(stop, example.rails[net]) for stop in sorted({*places, x}))

    left = min(element.x for element in example.elements) - 2 * GRID
    top, bottom = min(example.rails.values()), max(example.rails.values())
    return Sheet(
        tuple(placed),
        tuple((start, end) for start, end in wires if start != end),
        flags,
        Point(left, top - _LINE_HEIGHT * (len(example.sheet_text) + 3)),
        Point(left, bottom + 4 * _LINE_HEIGHT),
    )


def _label_x(net: str, places: list[int]) -> int:
    if net == GROUND:
        return places[0]
    if len(places) == 1:
        return places[0] - 3 * GRID
    start, end = max(pairwise(places), key=lambda span: span[1] - span[0])
    return _snap((start + end) // 2)


def _place(element: Element, example: Example) -> Placed:
    shape = _shape(element)
    first, second = (example.rails[net] for net in element.nets[:2])
    axis, middle = shape.pins[0].x, (shape.pins[0].y + shape.pins[1].y) // 2

    if first == second:
        right, turn = (-1, "R90") if element.leftward else (1, "R270")
        origin = Point(_snap(element.x - right * middle), first + right * axis)
        pins = tuple(Point(origin.x + right * y, origin.y - right * x) for x, y in shape.pins)
        clear = shape.half_width + 4
        sides = (Point(axis + clear, middle), "VTop"), (Point(axis - clear, middle), "VBottom")
        above, below = sides[::right]
        return Placed(element, shape.symbol, origin, turn, {0: above, 3: below}, pins)

    # Mirrored top to bottom, and not turned, so that its captions stay on the right.
    down, turn = (1, "R0") if first < second else (-1, "M180")
    origin = Point(element.x - axis, _snap((first + second) // 2 - down * middle))
    pins = tuple(Point(origin.x + x, origin.y + down * y) for x, y in shape.pins)
    beside = axis + shape.half_width + 8
    name, value = Point(beside, middle - down * GRID), Point(beside, middle + down * GRID)
    if len(element.value) > _LONG_VALUE:
        under = max(example.rails.values()) + 3 * GRID
        name, value = Point(beside, middle), Point(axis - 2 * GRID, down * (under - origin.y))
    captions = {} if element.letter == "X" else {0: (name, "Left"), 3: (value, "Left")}
    return Placed(element, shape.symbol, origin, turn, captions, pins)


def _shape(element: Element) -> _Shape:
    if element.letter == "X":  # a battery's pins are where a capacitor's are
        pins = draw("capacitor", ("pos", "neg", *_MORE_PINS[len(element.nets)])).pins
        return _Shape(element.value, tuple(pin.at for pin in pins), 2 * GRID)
    return _STOCK[f"B{element.value[0]}" if element.letter == "B" else element.letter]


def _snap(position: int) -> int:
    return position // GRID * GRID
