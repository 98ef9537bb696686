"""Named constants in SPICE, as the parameters of nested subcircuits, called layers.

A `.param` inside a subcircuit would be plainer, but ngspice then stops if a circuit includes the
library twice. So each layer works out constants from its own parameters and hands them to the next,
and an element that needs a constant stands in the first layer that knows it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netgen.emit.expression import GROUND, Name, literal
from netgen.emit.sources import Source
from netgen.emit.statements import Comment, Constant, Helper, Statement
from netgen.parameters.values import Value

_ABOUT_LAYERS = (
    "The subcircuits below work out start from v0 or soc0, once, by inverting the rest curve at "
    "25 C. They hold the sources that depend on it"
)


@dataclass(frozen=True)
class Layer:
    """A subcircuit whose parameters are the constants that the layer around it worked out."""

    kind: str
    pins: tuple[str, ...]
    parameters: tuple[str, ...]
    elements: Sequence[Statement]


def nested(elements: Sequence[Statement]) -> tuple[list[Statement], list[Layer]]:
    """Return the elements that stay in the part's own subcircuit, and the layers inside it."""
    constants = {each.name: each.value for each in elements if isinstance(each, Constant)}
    depths = _depths(constants)

    def depth(element: Statement) -> int:
        names = literal(element.value).names if isinstance(element, Source) else ()
        return max((depths.get(name, 0) for name in names), default=0)

    layers: list[Layer] = []
    placing: list[Helper] = []  # The instance of the next inner layer, if there is one.
    for number in range(max(map(depth, elements), default=0), 0, -1):
        own = [each for each in elements if isinstance(each, Source) and depth(each) == number]
        pins = _pins(own, placing)
        values = [each.value for each in own]
        values += [value for each in placing for value in each.parameters.values()]
        names = sorted({name for each in values for name in literal(each).names}, key=_in_order)
        layers.insert(0, Layer(f"stage{number}", pins, tuple(names), [*own, *placing]))
        given = {x: constants[x] if depths.get(x) == number else Name(x) for x in names}
        placing = [Helper(layers[0].kind, layers[0].kind, pins, given)]
    staying = [each for each in elements if not depth(each) and not isinstance(each, Constant)]
    if placing:
        staying += [Comment(_ABOUT_LAYERS)]
    return _without_empty_sections([*staying, *placing]), layers


def _without_empty_sections(elements: Sequence[Statement]) -> list[Statement]:
    """Return the elements without the comments whose subjects have all moved or been merged."""
    pairs = zip(elements, [*elements[1:], Comment("")], strict=True)
    return [a for a, b in pairs if not (isinstance(a, Comment) and isinstance(b, Comment))]


def _depths(constants: Mapping[str, Value]) -> dict[str, int]:
    """Return the first layer that can know each constant. The part's own subcircuit is 0."""
    depths: dict[str, int] = {}

    def depth(name: str) -> int:
        if name in constants and name not in depths:
            depths[name] = 1 + max(map(depth, literal(constants[name]).names), default=0)
        return depths.get(name, 0)

    return {name: depth(name) for name in constants}


def _pins(sources: Sequence[Source], placing: Sequence[Helper]) -> tuple[str, ...]:
    nodes = [node for each in placing for node in each.nodes]
    for each in sources:
        nodes += [each.start, each.end, *(each.across or ()), *sorted(literal(each.value).nodes)]
    return tuple(node for node in dict.fromkeys(nodes) if node != GROUND)


def _in_order(name: str) -> tuple[str, int]:
    """Return a key for sorting, by which rise_2 comes before rise_10."""
    stem = name.rstrip("0123456789")
    return stem.rstrip("_"), int(name.removeprefix(stem) or 0)
