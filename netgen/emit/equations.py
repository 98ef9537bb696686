"""A subcircuit as it is being written: each equation is a node whose currents sum to zero."""

from dataclasses import replace
from itertools import count
from typing import TypeVar

from netgen.emit.expression import GROUND, Expr, expression, is_live, node_of, voltage
from netgen.emit.startup import OPEN_OHM, REST_V, STATE_F
from netgen.emit.statements import Capacitor, Comment, Current, Helper, Resistor, Signal, Statement
from netgen.emit.sums import unpowered_sum
from netgen.parameters import Value

AnyStatement = TypeVar("AnyStatement", bound=Statement)

#: The subcircuit's parameters.
NS, NP, KCAP, KRES, TCELL = map(Expr, ("ns", "np", "kcap", "kres", "tcell"))

#: 0 at the operating point, and 1 once time runs.
RUN = voltage("run")


class Equations:
    def __init__(self, dialect: str, pins: tuple[str, ...]) -> None:
        self.dialect, self.pins = dialect, pins
        self.statements: list[Statement] = []
        #: The node that states are measured from. Verilog-A needs no charge on them at rest.
        self.rest = GROUND if dialect == "veriloga" else "rest"
        #: Whether the node `run` has to rise at `QUICK_RUN`.
        self.quick_run = False
        self._names: set[str] = set()
        self._signals: dict[Expr, Expr] = {}

    def add(self, statement: AnyStatement) -> AnyStatement:
        self.statements.append(statement)
        return statement

    def exchange(self, old: Statement, *new: Statement) -> None:
        place = next(n for n, each in enumerate(self.statements) if each is old)
        self.statements[place : place + 1] = new

    def comment(self, text: str) -> None:
        self.add(Comment(text))

    def helper(self, kind: str, name: str, *nodes: str, **parameters: Value) -> Helper:
        return self.add(Helper(kind, name, nodes, parameters))

    def feed(self, node: str, value: Value) -> Current:
        """A current into the node."""
        return self.add(Current(GROUND, node, value))

    def draw(self, node: str, value: Value) -> Current:
        """A current out of the node."""
        return self.add(Current(node, GROUND, value))

    def total(self, node: str) -> Expr:
        """Make the node's voltage the sum of what is fed to it. A resistor would add noise."""
        self.draw(node, voltage(node))
        return voltage(node)

    def dc_path(self, node: str) -> None:
        self.add(Resistor(node, node, GROUND, OPEN_OHM))

    def signal(self, value: Value, hint: str, kept: bool = False, size: float = 1.0) -> Value:
        """The value as the voltage of a node, which all who ask for the same formula share."""
        if not is_live(value) or node_of(value):
            return value
        if value not in self._signals:
            node = self.add(Signal(self.unique(hint), value, kept, size)).node
            self._signals[value] = replace(voltage(node), unpowered=unpowered_sum(value))
        return self._signals[value]

    def known(self, value: Value) -> Value:
        """The node that has this formula already, if there is one, and else the formula."""
        return self._signals.get(value, value)

    def state(self, node: str) -> Expr:
        """A quantity that starts at zero, and changes at the sum of the rates given to `drive`."""
        self.add(Capacitor(node, node, GROUND, STATE_F, REST_V))
        self.dc_path(node)
        return self.change(node)

    def follower(self, node: str, target: Value, tau_s: float) -> Expr:
        """A quantity that starts at zero, and follows `target` with this time constant."""
        self.add(Capacitor(node, node, GROUND, STATE_F, REST_V))
        self.draw(node, expression(STATE_F) / expression(tau_s) * self.change(node))
        self.feed(node, STATE_F / tau_s * target)
        return self.change(node)

    def change(self, node: str) -> Expr:
        """How far a state has moved since the start."""
        return voltage(node, self.rest)

    def drive(self, node: str, rate: Value) -> None:
        self.feed(node, STATE_F * rate)

    def unique(self, name: str) -> str:
        return unique(name, self._names)


def unique(name: str, taken: set[str]) -> str:
    """The name, numbered if it must be. It is then taken too."""
    numbered = (f"{name}_{n}" if n > 1 else name for n in count(1))
    free = next(each for each in numbered if each not in taken)
    taken.add(free)
    return free
