"""What every block offers the solver. `netgen.emit.blocks` says the same to SPICE."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import ClassVar

from netgen.parameters import Function, Point, Ranges, Value, Variable


class Conditions(Point):
    """An operating point, with the instance's factors on capacity, resistance and leakage."""

    #: The terminal current with its sign, and its slope where the load dictates one.
    current: Value = 0.0
    slope: Value = None
    #: Whether the load is a constant power.
    powered = False
    #: Whether impedances are those of the exact fractional elements, and not of their ladders.
    exact = False
    #: The temperature at the start. What a store holds is reckoned at it.
    first_C: Value
    air_C: Value = None

    def __init__(
        self,
        values: Mapping[Variable, Value],
        ranges: Ranges,
        kcap: float = 1.0,
        kres: float = 1.0,
        kleak: float = 1.0,
    ) -> None:
        super().__init__(values, ranges)
        self.kcap, self.kres, self.kleak = kcap, kres, kleak
        self.first_C = values.get("temperature_C")


@dataclass(frozen=True)
class Block:
    """One piece of physics, whose voltage is `emf + resistance * current` at any instant.

    `x` holds the block's own states, a row each. They are scaled so that a unit is worth about
    a volt at the terminals, which lets one tolerance serve them all.
    """

    #: Names the block's nodes in a netlist.
    name: str

    #: Whether its states say how full the cell is.
    sets_level: ClassVar[bool] = False

    @property
    def size(self) -> int:
        """The number of states."""
        return 0

    def rest(self, at: Conditions) -> list[float]:
        """The states after a long rest."""
        return [0.0] * self.size

    def carries_current(self) -> list[bool]:
        """For each state, whether it is an inductance's, and so follows the load at the start."""
        return [False] * self.size

    @property
    def is_inductive(self) -> bool:
        """Whether all of its current flows through inductances."""
        return False

    def level(self, x: Value, at: Conditions) -> Value:
        """The block's share of the store voltage or SOC, on which parameters depend."""
        return 0.0

    def stored_C(self, x: Value) -> Value:
        """The charge that it holds as part of a capacitor's capacity, from an origin of its own."""
        return 0.0

    def source(self, x: Value, at: Conditions) -> tuple[Value, Value]:
        """The emf and the resistance."""
        raise NotImplementedError

    def rates(self, x: Value, current: Value, at: Conditions) -> list[Value]:
        """The time derivative of each state, with `current` flowing through the block."""
        return []

    def heat(self, x: Value, current: Value, at: Conditions) -> Value:
        """The power that turns to heat: all that the block takes in, unless it stores some."""
        emf, resistance = self.source(x, at)
        return (emf + resistance * current) * current

    def impedance(self, s: Value, at: Conditions) -> Value:
        """The small-signal impedance at rest, at the complex frequency `s`."""
        raise NotImplementedError

    def seepage(self, at: Conditions) -> Value:
        """How its current at rest grows with the store's voltage, while its own voltage is held."""
        return 0.0

    def variables(self) -> frozenset[Variable]:
        """What the block's own parameters depend on."""
        return frozenset().union(*(each.variables() for each in self.functions()))

    def functions(self) -> list[Function]:
        """Those of its own parameters that vary."""
        values = [getattr(self, field.name) for field in fields(self)]
        flat = [item for value in values for item in (value if type(value) is tuple else [value])]
        return [each for each in flat if isinstance(each, Function)]

    def walk(self) -> Iterator["Block"]:
        """This block and all those inside it."""
        yield self
