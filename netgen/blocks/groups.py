"""Blocks in series and in parallel."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Numbers, Variable

#: A path with no resistance at all gets this much, in Ohm, so that parallel currents are defined.
LEAST_RESISTANCE = 1e-9


@dataclass(frozen=True)
class Group(Block):
    """Blocks whose states lie side by side, and that carry one current unless told otherwise."""

    members: tuple[Block, ...]

    @cached_property
    def size(self) -> int:
        return sum(member.size for member in self.members)

    def split(self, x: Array) -> Iterator[tuple[Block, Array]]:
        """Yield each member with its own states."""
        start = 0
        for member in self.members:
            yield member, x[start : start + member.size]
            start += member.size

    def has_affine_rates(self) -> bool:
        return all(member.has_affine_rates() for member in self.members)

    def rest(self, at: Conditions) -> list[Numbers]:
        return [value for member in self.members for value in member.rest(at)]

    def inductance_states(self) -> list[bool]:
        return [flag for member in self.members for flag in member.inductance_states()]

    def level(self, x: Array, at: Conditions) -> Numbers:
        return sum(member.level(own, at) for member, own in self.split(x))

    def stored_C(self, x: Array) -> Numbers:
        return sum(member.stored_C(own) for member, own in self.split(x))

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        return [rate for member, own in self.split(x) for rate in member.rates(own, current, at)]

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        return sum(member.heat(own, current, at) for member, own in self.split(x))

    def rates_depend_on(self, name: Variable) -> bool:
        """Return whether the rate of any state may depend on the variable."""
        for block in self.walk():
            # The open-circuit voltage follows the SOC, but only its members have rates.
            only_collects_level = block.sets_level and type(block).rates is Group.rates
            if block.size and not only_collects_level and name in block.variables():
                return True
        return False

    def walk(self) -> Iterator[Block]:
        yield self
        for member in self.members:
            yield from member.walk()

    def mapped(self, change: Callable[[Block], Block]) -> Block:
        members = tuple(member.mapped(change) for member in self.members)
        return change(replace(self, members=members))


@dataclass(frozen=True)
class Series(Group):
    """Blocks that carry one current, and whose voltages add up."""

    @property
    def is_inductive(self) -> bool:
        return any(member.is_inductive for member in self.members)

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        sources = [member.source(own, at) for member, own in self.split(x)]
        return sum(emf for emf, _ in sources), sum(resistance for _, resistance in sources)

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return sum((member.impedance(s, at) for member in self.members), 0 * s)


@dataclass(frozen=True)
class Parallel(Group):
    """Blocks that have one voltage, and whose currents add up."""

    @cached_property
    def is_inductive(self) -> bool:
        return all(member.is_inductive for member in self.members)

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        paths = self._paths(x, at)
        total = sum(conductance for _, conductance in paths)
        return sum(emf * conductance for emf, conductance in paths) / total, 1 / total

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        shares = self._shares(x, current, at)
        return [rate for member, own, share in shares for rate in member.rates(own, share, at)]

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        return sum(
            member.heat(own, share, at) for member, own, share in self._shares(x, current, at)
        )

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        # A leakage that depends on the store's voltage draws a further small-signal current, in
        # proportion to the voltage that a path's own current puts on the store.
        leakage_slope_S = sum(member.leakage_slope_S(at) for member in self.members)
        admittance = 0 * s
        for member in self.members:
            store_ohm = sum(block.impedance(s, at) for block in member.walk() if block.sets_level)
            admittance = admittance + (1 + leakage_slope_S * store_ohm) / member.impedance(s, at)
        return 1 / admittance

    def _shares(
        self, x: Array, current: Numbers, at: Conditions
    ) -> Iterator[tuple[Block, Array, Numbers]]:
        """Yield each member with its states and its current."""
        paths = self._paths(x, at)
        total = sum(conductance for _, conductance in paths)
        for (member, own), (emf, conductance) in zip(self.split(x), paths, strict=True):
            # Differences of emfs stay exact where one path has next to no resistance.
            from_others = sum((other - emf) * weight for other, weight in paths)
            yield member, own, conductance / total * (current + from_others)

    def _paths(self, x: Array, at: Conditions) -> list[tuple[Numbers, Numbers]]:
        """Return the emf and the conductance of each member."""
        # The load dictates the slope of the sum of the currents, and not of each of them.
        in_branch = at.with_current_slope(None)
        sources = [member.source(own, in_branch) for member, own in self.split(x)]
        return [(emf, 1 / np.maximum(r, LEAST_RESISTANCE)) for emf, r in sources]
