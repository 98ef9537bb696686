"""A whole cell: what a family hands to the solver and to the netlist writer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from netgen.blocks.block import Block
from netgen.blocks.fractional import Approximated, with_exact_element
from netgen.blocks.groups import Group, Parallel, Series
from netgen.blocks.heat import HeatBalance, with_energy_states
from netgen.blocks.passives import Inductance
from netgen.parameters import Ranges, Variable


@dataclass(frozen=True)
class Cell:
    """The blocks between a part's pins, with the ranges in which their parameters are valid."""

    blocks: Series
    ranges: Ranges

    #: The variable that says how full it is: "voltage_V" for a capacitor, "soc" for a battery.
    level: Variable
    #: The level at which it starts unless it is told otherwise.
    default_start: float
    heat: HeatBalance | None = None

    def heated(self, balance: HeatBalance) -> "Cell":
        """Return the same cell, warmed by its own losses."""
        return replace(self._mapped(partial(with_energy_states, ranges=self.ranges)), heat=balance)

    @cached_property
    def with_exact_elements(self) -> "Cell":
        """The same cell with fractional elements in place of their ladders, for its impedance."""
        return self._mapped(with_exact_element)

    @cached_property
    def without_series_inductance(self) -> "Cell":
        """The same cell, less the inductances that all of its current has to pass.

        Behind those, a constant-power load with no capacitor of its own would be unstable. The
        cell keeps its states.
        """
        blocks = _without_series_inductance(self.blocks)
        assert isinstance(blocks, Series)
        return replace(self, blocks=blocks)

    @property
    def start_name(self) -> str:
        """The subcircuit parameter, and the argument, that gives the rested state."""
        return "soc0" if self.level == "soc" else "v0"

    @property
    def other_start_name(self) -> str:
        """The parameter that gives the rested state if `start_name` is not given."""
        return "v0" if self.level == "soc" else "soc0"

    @property
    def approximated(self) -> list[Approximated]:
        """Its fractional elements."""
        return [block for block in self.blocks.walk() if isinstance(block, Approximated)]

    @cached_property
    def is_affine_chain(self) -> bool:
        """Whether the quick solver can take it under a given current.

        All blocks must then carry that current, so none may lie in parallel. No heat may feed back
        on them, and each must declare that its rates are affine.
        """
        has_branches = any(isinstance(block, Parallel) for block in self.blocks.walk())
        return not has_branches and not self.heat and self.blocks.has_affine_rates()

    @cached_property
    def variables(self) -> frozenset[Variable]:
        """The variables that any of its blocks depends on."""
        return frozenset().union(*(block.variables() for block in self.blocks.walk()))

    def _mapped(self, change: Callable[[Block], Block]) -> "Cell":
        blocks = self.blocks.mapped(change)
        assert isinstance(blocks, Series)
        return replace(self, blocks=blocks)


def _without_series_inductance(block: Block) -> Block:
    if isinstance(block, Inductance):
        return replace(block, inductance=0.0)
    if isinstance(block, Group) and block.is_inductive:
        return replace(block, members=tuple(map(_without_series_inductance, block.members)))
    return block
