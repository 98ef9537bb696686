"""A subcircuit as it is being written: each equation is a node whose currents sum to zero."""

from itertools import count
from typing import TypeVar

from netgen.emit.dialects import Dialect
from netgen.emit.expression import GROUND, Expr, Name, Voltage, literal, node_of, reads_nodes
from netgen.emit.startup import REST_V, STATE_F
from netgen.emit.statements import (
    Capacitor,
    Comment,
    Constant,
    Current,
    DcPath,
    Helper,
    Load,
    Signal,
    Statement,
)
from netgen.emit.sums import unpowered_sum
from netgen.parameters import clamp
from netgen.parameters.values import Value

AnyStatement = TypeVar("AnyStatement", bound=Statement)

#: The subcircuit's parameter for the number of cells in series.
NS = Name("ns")
#: Its parameter for the number of cells in parallel.
NP = Name("np")
#: Its factor on the capacity.
KCAP = Name("kcap")
#: Its factor on the resistances.
KRES = Name("kres")
#: Its parameter for the cell's temperature in Celsius.
TCELL = Name("tcell")

#: 1 if `tcell` is left at its default, which is below absolute zero, and else 0.
TCELL_UNSET = clamp(-273 - TCELL, 0, 1)

#: `tcell`, or else the simulator's temperature, for a dialect that has `temper`.
SIMULATED_CELSIUS = TCELL + TCELL_UNSET * (Name("temper") - TCELL)

#: 0 at the operating point, and 1 once time runs.
RUN = Voltage("run")


class Equations:
    """The statements of one subcircuit, and the ways to add to them."""

    def __init__(self, dialect: Dialect, pins: tuple[str, ...]) -> None:
        self.dialect, self.pins = dialect, pins
        self.statements: list[Statement] = []
        #: The node that states are measured from. A module's all start at zero, so it needs none.
        self.rest = GROUND if dialect.is_module else "rest"
        #: Whether the node `run` has to rise at `QUICK_RUN`.
        self.quick_run = False
        #: Inner nodes that a compiled module has as further ports, so that they are nodes of the
        #: subcircuit around it too.
        self.shown: list[str] = []
        self._names: set[str] = set()
        self._signals: dict[Value, Expr] = {}
        self._constants: dict[Expr, Expr] = {}

    def add(self, statement: AnyStatement) -> AnyStatement:
        """Append a statement, and return it."""
        self.statements.append(statement)
        return statement

    def exchange(self, old: Statement, *new: Statement) -> None:
        """Put any number of statements in the place of one."""
        place = next(n for n, each in enumerate(self.statements) if each is old)
        self.statements[place : place + 1] = new

    def comment(self, text: str) -> None:
        """Append a comment."""
        self.add(Comment(text))

    def helper(self, kind: str, name: str, *nodes: str, **parameters: Value) -> Helper:
        """Place a helper subcircuit of this kind, and return its statement."""
        return self.add(Helper(kind, name, nodes, parameters))

    def feed(self, node: str, value: Value) -> Current:
        """Add a current into the node, and return its statement."""
        return self.add(Current(GROUND, node, value))

    def draw(self, node: str, value: Value) -> Current:
        """Add a current out of the node, and return its statement."""
        return self.add(Current(node, GROUND, value))

    def total(self, node: str) -> Expr:
        """Make the node's voltage the sum of the currents that are fed to it, and return it."""
        self.add(Load(node))
        return Voltage(node)

    def dc_path(self, node: str) -> None:
        """Give the node a DC path to ground, which carries a negligible current."""
        self.add(DcPath(node))

    def constant(self, value: Value, name: str) -> Value:
        """Return a name for a formula of the parameters. Equal formulas share one name."""
        if not isinstance(value, Expr) or isinstance(value, Name):
            return value
        if value not in self._constants:
            self._constants[value] = Name(self.add(Constant(self.unique(name), value)).name)
        return self._constants[value]

    def signal(self, value: Value, hint: str, kept: bool = False, size: float = 1.0) -> Value:
        """Return the value as the voltage of a node. Equal formulas share one node.

        `hint` names the node. `Signal` explains `kept` and `size`.
        """
        if not reads_nodes(value) or node_of(value):
            return value
        if value not in self._signals:
            node = self.add(Signal(self.unique(hint), value, kept, size)).node
            self._signals[value] = Voltage(node, unpowered=unpowered_sum(value))
        return self._signals[value]

    def converged(self, value: Value, hint: str) -> Value:
        """Return the small, nonlinear part of a larger value as a node, in every dialect.

        A simulator accepts a node to 0.1% of its value, which would be millivolts of a cell's whole
        voltage. With this node it goes on iterating until that part has settled too.
        """
        if not self.dialect.is_module or not reads_nodes(value):
            return self.signal(value, hint, kept=True)
        node = self.unique(hint)
        self.feed(node, value)
        return self.total(node)

    def temperature_factor(self, formula: Expr, hint: str) -> Expr:
        """Return a positive formula of the simulator's temperature, as the voltage of a node."""
        if formula not in self._signals:
            signal = self.add(Signal(self.unique(hint), 1.0, temperature_factor=formula))
            self._signals[formula] = Voltage(signal.node)
        return self._signals[formula]

    def known(self, value: Value) -> Value:
        """Return the voltage of the node that has this formula already, or else the formula."""
        return self._signals.get(value, value)

    def state(self, node: str) -> Expr:
        """Return a new state, which starts at zero and changes at the rates given to `drive`."""
        self.add(Capacitor(node, node, GROUND, STATE_F, REST_V))
        self.dc_path(node)
        return self.change(node)

    def follower(self, node: str, target: Value, tau_s: float) -> Expr:
        """Return a new state, which starts at zero and lags behind `target` by `tau_s`."""
        state = self.state(node)
        self.draw(node, literal(STATE_F) / literal(tau_s) * state)
        self.feed(node, STATE_F / tau_s * target)
        return state

    def change(self, node: str) -> Expr:
        """Return how far a state has moved since the start."""
        return Voltage(node, self.rest)

    def drive(self, node: str, rate: Value) -> None:
        """Add to the time derivative of a state."""
        self.feed(node, STATE_F * rate)

    def unique(self, name: str) -> str:
        """Return a name that nothing else in the subcircuit has."""
        return unique(name, self._names)


def unique(name: str, taken: set[str]) -> str:
    """Return the name, with a number if it is taken already, and add the result to `taken`."""
    numbered = (f"{name}_{n}" if n > 1 else name for n in count(1))
    free = next(each for each in numbered if each not in taken)
    taken.add(free)
    return free
