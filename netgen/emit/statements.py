"""What a subcircuit is made of. Each dialect's template has a macro that prints each of these."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from netgen.parameters import Value


@dataclass(frozen=True)
class Statement:
    @property
    def macro(self) -> str:
        return type(self).__name__.lower()


@dataclass(frozen=True)
class Comment(Statement):
    text: str


@dataclass(frozen=True)
class Current(Statement):
    """A current source, from `start` through itself to `end`."""

    start: str
    end: str
    value: Value


@dataclass(frozen=True)
class Signal(Statement):
    """A node whose voltage is a formula."""

    node: str
    value: Value
    #: Whether it stays a node, even if the one source that reads it could take its formula.
    kept: bool = False
    #: About its largest value. A small one gets a stiffer load, or its pivot would be passed over.
    size: float = 1.0


@dataclass(frozen=True)
class Resistor(Statement):
    name: str
    start: str
    end: str
    ohms: Value


@dataclass(frozen=True)
class Capacitor(Statement):
    name: str
    start: str
    end: str
    farads: Value
    #: Its `IC=`. LTspice holds it to that at the operating point too.
    initial_V: float | None = None


@dataclass(frozen=True)
class InitialConditions(Statement):
    """`.ic`: these nodes are at zero when a transient starts, but not in `.op`."""

    nodes: tuple[str, ...]


@dataclass(frozen=True)
class Buffer(Statement):
    """An ideal voltage source that puts the voltage of `node` on `pin`."""

    pin: str
    node: str


@dataclass(frozen=True)
class Helper(Statement):
    """An instance of the subcircuit in `templates/helpers/` that `kind` names."""

    kind: str
    name: str
    nodes: tuple[str, ...]
    parameters: Mapping[str, Value] = field(default_factory=dict)
