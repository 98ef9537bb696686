"""What a subcircuit is made of. Each language's template has a macro that prints each of these."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from netgen.emit.expression import Expr
from netgen.parameters.values import Value


@dataclass(frozen=True)
class Statement:
    """One line of a subcircuit, in no particular language."""

    @property
    def macro(self) -> str:
        """The name of the Jinja macro that prints it."""
        return type(self).__name__.lower()


@dataclass(frozen=True)
class Comment(Statement):
    """A comment, which the template wraps."""

    text: str


@dataclass(frozen=True)
class Constant(Statement):
    """A formula of the subcircuit's parameters, which is worked out once. It may stand after the
    statements that use it."""

    name: str
    value: Value


@dataclass(frozen=True)
class Current(Statement):
    """A current source, from `start` through itself to `end`."""

    start: str
    end: str
    value: Value


@dataclass(frozen=True)
class Load(Statement):
    """A resistance to ground without noise, on which the currents into a node add up."""

    node: str
    ohms: Value = 1.0
    #: A further factor on it, which follows the simulator's temperature.
    temperature_factor: Expr | None = None
    #: 1 / `ohms` as it is to be written, for the dialects in which the load is a controlled source.
    siemens: Value = 1.0


@dataclass(frozen=True)
class Signal(Statement):
    """A node whose voltage is a formula."""

    node: str
    value: Value
    #: Whether it stays a node, even if the one source that reads it could take its formula.
    kept: bool = False
    #: About its largest value. A small one gets a stiffer load, or its pivot would be passed over.
    size: float = 1.0
    #: A further factor on it, which follows the simulator's temperature.
    temperature_factor: Expr | None = None


@dataclass(frozen=True)
class Noise(Statement):
    """A node whose voltage is the thermal noise of a resistance."""

    node: str
    ohms: Value


@dataclass(frozen=True)
class DcPath(Statement):
    """A resistor to ground that carries a negligible current.

    LTspice and PSpice want each node to have a path to ground through resistors, and do not count a
    controlled source as one.
    """

    node: str


@dataclass(frozen=True)
class Resistor(Statement):
    """A plain resistor, with its thermal noise."""

    name: str
    start: str
    end: str
    ohms: Value


@dataclass(frozen=True)
class Capacitor(Statement):
    """A plain capacitor."""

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
    """An instance of the subcircuit in `templates/helpers/` that `kind` names. A Verilog-A module
    has the statements of `module_helpers` in its place."""

    kind: str
    name: str
    nodes: tuple[str, ...]
    parameters: Mapping[str, Value] = field(default_factory=dict)
