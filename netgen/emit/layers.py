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
    "The nested subcircuits below work out the parameter start, once, from v0 or soc0 and the rest "
    "voltage at 25 C. They hold the sources that depend on it"
)


@dataclass(frozen=True)
class Layer:
    """A subcircuit whose parameters are the constants that the layer around it worked out."""

    #: The end of its subcircuit's name: stage1 for the outermost layer, then stage2, and so on.
    kind: str
    pins: tuple[str, ...]
    parameters: tuple[str, ...]
    elements: Sequence[Statement]


def nested(elements: Sequence[Statement]) -> tuple[list[Statement], list[Layer]]:
    """Return the elements that stay in the part's own subcircuit, and the layers inside it."""
    constants = {each.name: each.value for each in elements if isinstance(each, Constant)}
    depths = _depths(constants)

    def depth(element: Statement) -> int:
        """Return the number of the first layer that knows every constant in the element."""
        names = literal(element.value).names if isinstance(element, Source) else ()
        return max((depths.get(name, 0) for name in names), default=0)

    layers: list[Layer] = []
    # The layers are built from the innermost out, since each holds an instance of the next.
    inner_instance: list[Helper] = []  # It is empty for the innermost layer.
    deepest = max(map(depth, elements), default=0)
    for number in range(deepest, 0, -1):
        sources = [each for each in elements if isinstance(each, Source) and depth(each) == number]
        kind = f"stage{number}"
        pins = _pins(sources, inner_instance)
        names = _parameter_names(sources, inner_instance)
        layers.insert(0, Layer(kind, pins, names, [*sources, *inner_instance]))

        # The instance works out the constants that are new in this layer, and hands on the others.
        arguments = {
            name: constants[name] if depths.get(name) == number else Name(name) for name in names
        }
        inner_instance = [Helper(kind, kind, pins, arguments)]

    staying = [each for each in elements if not depth(each) and not isinstance(each, Constant)]
    if inner_instance:
        staying += [Comment(_ABOUT_LAYERS), *inner_instance]
    return _without_empty_sections(staying), layers


def _without_empty_sections(elements: Sequence[Statement]) -> list[Statement]:
    """Return the elements without the comments whose subjects have all moved or been merged."""
    pairs = zip(elements, [*elements[1:], Comment("")], strict=True)
    return [
        each
        for each, following in pairs
        if not (isinstance(each, Comment) and isinstance(following, Comment))
    ]


def _depths(constants: Mapping[str, Value]) -> dict[str, int]:
    """Return the first layer that can know each constant. The part's own subcircuit is 0."""
    depths: dict[str, int] = {}

    def depth(name: str) -> int:
        if name in constants and name not in depths:
            depths[name] = 1 + max(map(depth, literal(constants[name]).names), default=0)
        return depths.get(name, 0)

    return {name: depth(name) for name in constants}


def _parameter_names(sources: Sequence[Source], instances: Sequence[Helper]) -> tuple[str, ...]:
    """Return the parameters and constants that a layer's elements read, in a natural order."""
    values = [each.value for each in sources]
    values += [value for each in instances for value in each.parameters.values()]
    names = {name for value in values for name in literal(value).names}
    return tuple(sorted(names, key=_in_order))


def _pins(sources: Sequence[Source], instances: Sequence[Helper]) -> tuple[str, ...]:
    """Return each node that a layer's elements connect to or read, except the ground."""
    nodes = [node for each in instances for node in each.nodes]
    for each in sources:
        nodes += [each.start, each.end, *(each.across or ()), *sorted(literal(each.value).nodes)]
    return tuple(node for node in dict.fromkeys(nodes) if node != GROUND)


def _in_order(name: str) -> tuple[str, int]:
    """Return a key for sorting, by which rise_2 comes before rise_10."""
    stem = name.rstrip("0123456789")
    return stem.rstrip("_"), int(name.removeprefix(stem) or 0)
