"""Places and wires an example on an LTspice sheet.

Each net is a horizontal wire, called its rail. An element is drawn vertically between the rails of
its first two nets, or horizontally if those rails are at the same height. Each pin is wired
straight to its rail. Positions are in LTspice's units, and y grows downward.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from netgen.emit.drawing import GRID, Position, draw
from netgen.emit.expression import GROUND
from netgen.examples.circuit import Element, Example

#: The height of a line of text.
_LINE_HEIGHT = 2 * GRID

#: A value of more characters than this is written under the circuit, and not beside its element.
_LONG_VALUE = 14

#: The gap between a horizontal element's body and its captions.
_GAP_ABOVE = 4

#: The gap between a vertical element's body and its captions.
_GAP_BESIDE = 8

#: LTspice's number for the window, or caption, that shows an element's name.
_NAME_WINDOW = 0

#: LTspice's number for the window that shows an element's value.
_VALUE_WINDOW = 3

#: The pins that a part has after `pos` and `neg`, by the number of all its pins.
_MORE_PINS = {2: (), 3: ("soc",), 4: ("air", "cell")}


@dataclass(frozen=True)
class _Shape:
    """An upright symbol, whose first two pins lie on one vertical line."""

    symbol: str
    pins: tuple[Position, ...]
    #: How far the body reaches to each side of that line.
    half_width: int

    @property
    def centre(self) -> Position:
        """The point halfway between its first two pins."""
        first, second = self.pins[:2]
        return Position(first.x, (first.y + second.y) // 2)


def _stock(symbol: str, half_width: int, *pins: tuple[int, int]) -> _Shape:
    return _Shape(symbol, tuple(Position(*pin) for pin in pins), half_width)


#: LTspice's own symbols, by the element's letter. BV and BI are its behavioural sources.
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
    """An element with its symbol's position on the sheet."""

    element: Element
    symbol: str
    origin: Position
    #: LTspice's code for a rotation or a mirroring, such as R90.
    orientation: str
    #: For each window number, the caption's position in the symbol's own frame, and its alignment.
    captions: dict[int, tuple[Position, str]]
    #: The positions of its pins on the sheet.
    pins: tuple[Position, ...]


@dataclass(frozen=True)
class Sheet:
    """Everything that is drawn on a schematic."""

    placed: tuple[Placed, ...]
    wires: tuple[tuple[Position, Position], ...]
    #: The position of each net's label, which LTspice calls a flag.
    flags: dict[str, Position]
    notes_at: Position
    directives_at: Position
    line_height: int = _LINE_HEIGHT


def lay_out(example: Example) -> Sheet:
    """Return the sheet on which the example is placed, wired and labelled."""
    placed = [_place(element, example) for element in example.elements]
    wires: list[tuple[Position, Position]] = []
    # For each net, the x positions at which a wire meets its rail.
    taps: dict[str, set[int]] = defaultdict(set)
    for each in placed:
        for index, (net, pin) in enumerate(zip(each.element.nets, each.pins, strict=True)):
            corner = pin
            if index >= 2:  # The wire of any further pin first runs sideways, clear of the body.
                side = 1 if pin.x > each.pins[0].x else -1
                corner = Position(pin.x + side * 2 * GRID, pin.y)
            wires += pairwise([pin, corner, Position(corner.x, example.rails[net])])
            taps[net].add(corner.x)

    flags = {}
    for net, places in taps.items():
        x = _label_x(net, sorted(places))
        flags[net] = Position(x, example.rails[net])
        wires += pairwise(Position(stop, example.rails[net]) for stop in sorted({*places, x}))

    left = min(element.x for element in example.elements) - 2 * GRID
    top, bottom = min(example.rails.values()), max(example.rails.values())
    return Sheet(
        placed=tuple(placed),
        wires=tuple((start, end) for start, end in wires if start != end),
        flags=flags,
        notes_at=Position(left, top - _LINE_HEIGHT * (len(example.sheet_text) + 3)),
        directives_at=Position(left, bottom + 4 * _LINE_HEIGHT),
    )


def _label_x(net: str, places: list[int]) -> int:
    """Return where a net's label goes: in the widest gap between its wires, if it has several."""
    if net == GROUND:
        return places[0]
    if len(places) == 1:
        return places[0] - 3 * GRID
    start, end = max(pairwise(places), key=lambda span: span[1] - span[0])
    return _snap((start + end) // 2)


def _place(element: Element, example: Example) -> Placed:
    """Return the element placed between the rails of its first two nets."""
    first_y, second_y = (example.rails[net] for net in element.nets[:2])
    if first_y == second_y:
        return _place_horizontally(element, first_y)
    return _place_vertically(element, first_y, second_y, max(example.rails.values()))


def _place_horizontally(element: Element, rail_y: int) -> Placed:
    shape = _shape(element)
    axis, middle = shape.centre  # x and y, in the upright symbol's own frame
    # `right` is 1 if the symbol's own downward direction points to the right, and -1 otherwise.
    right, orientation = (-1, "R90") if element.leftward else (1, "R270")
    origin = Position(_snap(element.x - right * middle), rail_y + right * axis)
    pins = tuple(Position(origin.x + right * y, origin.y - right * x) for x, y in shape.pins)

    clearance = shape.half_width + _GAP_ABOVE
    above = Position(axis + clearance, middle), "VTop"
    below = Position(axis - clearance, middle), "VBottom"
    if element.leftward:
        above, below = below, above
    captions = {_NAME_WINDOW: above, _VALUE_WINDOW: below}
    return Placed(element, shape.symbol, origin, orientation, captions, pins)


def _place_vertically(element: Element, first_y: int, second_y: int, lowest_rail_y: int) -> Placed:
    shape = _shape(element)
    axis, middle = shape.centre
    # A symbol whose first net is the lower one is mirrored, and not rotated, so that its captions
    # stay on the right. `down` is then -1.
    down, orientation = (1, "R0") if first_y < second_y else (-1, "M180")
    origin = Position(element.x - axis, _snap((first_y + second_y) // 2 - down * middle))
    pins = tuple(Position(origin.x + x, origin.y + down * y) for x, y in shape.pins)
    if element.letter == "X":  # A part's own symbol places its captions.
        return Placed(element, shape.symbol, origin, orientation, {}, pins)

    beside = axis + shape.half_width + _GAP_BESIDE
    if len(element.value) > _LONG_VALUE:
        under_the_circuit = lowest_rail_y + 3 * GRID
        name_at = Position(beside, middle)
        value_at = Position(axis - 2 * GRID, down * (under_the_circuit - origin.y))
    else:
        name_at = Position(beside, middle - down * GRID)
        value_at = Position(beside, middle + down * GRID)
    captions = {_NAME_WINDOW: (name_at, "Left"), _VALUE_WINDOW: (value_at, "Left")}
    return Placed(element, shape.symbol, origin, orientation, captions, pins)


def _shape(element: Element) -> _Shape:
    """Return the element's symbol."""
    if element.letter == "X":  # A battery's symbol has its pins where a capacitor's has.
        pins = draw("capacitor", ("pos", "neg", *_MORE_PINS[len(element.nets)])).pins
        return _Shape(element.value, tuple(pin.at for pin in pins), 2 * GRID)
    if element.letter == "B":  # Its value starts with V= or I=.
        return _STOCK["B" + element.value[0]]
    return _STOCK[element.letter]


def _snap(position: int) -> int:
    """Return the position, rounded down to the grid."""
    return position // GRID * GRID
