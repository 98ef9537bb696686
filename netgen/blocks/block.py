"""What every block offers the solver. `netgen.emit.blocks` says the same to SPICE."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import ClassVar

from netgen.blocks.conditions import Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Function, Numbers, Variable, variables


@dataclass(frozen=True)
class Block:
    """One piece of physics, whose voltage is `emf + resistance * current` at any instant.

    In every method, `x` holds the block's own states, one in each row. Further axes hold many
    instants or cells at once. Each state is scaled so that one unit of it makes about a volt at
    the terminals, which lets one tolerance serve them all.
    """

    #: Names the block's nodes in a netlist.
    name: str

    #: Whether its states give the cell's level: a battery's SOC, or a capacitor's stored voltage.
    sets_level: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        # A parent's declaration is about the parent's equations, so new rates do not inherit it.
        if "rates" in vars(cls) and "has_affine_rates" not in vars(cls):
            cls.has_affine_rates = Block.has_affine_rates  # type: ignore[method-assign]

    @property
    def size(self) -> int:
        """The number of states."""
        return 0

    def has_affine_rates(self) -> bool:
        """Return whether each state obeys dx/dt = a - b x, with b zero or positive.

        Here a and b may depend on the current and on the variables that `variables` names, but on
        none of the block's states. A block that declares this may get the quick solver, which
        gives wrong answers if it is untrue. Any other block gets the general solver.
        """
        return self.size == 0

    def rest(self, at: Conditions) -> list[Numbers]:
        """Return the states after a long rest."""
        return [0.0] * self.size

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        """Return the emf in V and the resistance in Ohm."""
        raise NotImplementedError

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        """Return the time derivative of each state, with `current` flowing through the block."""
        return []

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        """Return the heat in W: all the power that the block takes in, unless it stores some."""
        emf, resistance = self.source(x, at)
        return (emf + resistance * current) * current

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        """Return the small-signal impedance at rest, at the complex frequency `s`."""
        raise NotImplementedError

    def level(self, x: Array, at: Conditions) -> Numbers:
        """Return the block's share of the cell's level, on which parameters depend."""
        return 0.0

    def stored_C(self, x: Array) -> Numbers:
        """Return the charge that it holds as part of a capacitor's capacity.

        Each block counts from an origin of its own, so only differences have a meaning.
        """
        return 0.0

    def leakage_slope_S(self, at: Conditions) -> Numbers:
        """Return how its current at rest grows with the store's voltage, if its own stays put.

        That is zero except for a leakage resistance that depends on the store's voltage.
        """
        return 0.0

    def inductance_states(self) -> list[bool]:
        """Return, for each state, whether it is the current in an inductance."""
        return [False] * self.size

    @property
    def is_inductive(self) -> bool:
        """Whether all of its current flows through inductances."""
        return False

    def variables(self) -> frozenset[Variable]:
        """Return the variables that the block's own equations depend on."""
        return variables(*self.functions())

    def functions(self) -> list[Function]:
        """Return those of its own parameters that vary."""
        found = []
        for field in fields(self):
            value = getattr(self, field.name)
            candidates = value if type(value) is tuple else [value]
            found += [each for each in candidates if isinstance(each, Function)]
        return found

    def walk(self) -> Iterator["Block"]:
        """Yield this block and all those inside it."""
        yield self

    def mapped(self, change: Callable[["Block"], "Block"]) -> "Block":
        """Return this block with `change` applied to each block inside it, and then to itself."""
        return change(self)
