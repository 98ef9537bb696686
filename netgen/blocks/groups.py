"""Blocks in series and in parallel."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.blocks.block import Block, Conditions
from netgen.parameters import Value, Variable

#: A path with no resistance at all gets this much, so that parallel currents are defined.
LEAST_RESISTANCE = 1e-9


@dataclass(frozen=True)
class Group(Block):
    """Blocks whose states lie side by side, and that carry one current unless told otherwise."""

    members: tuple[Block, ...]

    @cached_property
    def size(self) -> int:
        return sum(member.size for member in self.members)

    def split(self, x: Value) -> Iterator[tuple[Block, Value]]:
        """Each member with its own states."""
        start = 0
        for member in self.members:
            yield member, x[start : start + member.size]
            start += member.size

    def rest(self, at: Conditions) -> list[float]:
        return [value for member in self.members for value in member.rest(at)]

    def carries_current(self) -> list[bool]:
        return [flag for member in self.members for flag in member.carries_current()]

    def level(self, x: Value, at: Conditions) -> Value:
        return sum(member.level(own, at) for member, own in self.split(x))

    def stored_C(self, x: Value) -> Value:
        return sum(member.stored_C(own) for member, own in self.split(x))

    def rates(self, x: Value, current: Value, at: Conditions) -> list[Value]:
        return [rate for member, own in self.split(x) for rate in member.rates(own, current, at)]

    def heat(self, x: Value, current: Value, at: Conditions) -> Value:
        return sum(member.heat(own, current, at) for member, own in self.split(x))

    def rates_follow(self, name: Variable) -> bool:
        """Whether the states move in a way that may depend on the variable."""
        lagging = [block for block in self.walk() if block.size and not block.sets_level]
        return any(name in block.variables() for block in lagging)

    def walk(self) -> Iterator[Block]:
        yield self
        for member in self.members:
            yield from member.walk()


@dataclass(frozen=True)
class Series(Group):
    @property
    def is_inductive(self) -> bool:
        return any(member.is_inductive for member in self.members)

    def source(self, x: Value, at: Conditions) -> tuple[Value, Value]:
        sources = [member.source(own, at) for member, own in self.split(x)]
        return sum(emf for emf, _ in sources), sum(resistance for _, resistance in sources)

    def impedance(self, s: Value, at: Conditions) -> Value:
        return sum(member.impedance(s, at) for member in self.members)


@dataclass(frozen=True)
class Parallel(Group):
    @cached_property
    def is_inductive(self) -> bool:
        return all(member.is_inductive for member in self.members)

    def source(self, x: Value, at: Conditions) -> tuple[Value, Value]:
        paths = self._paths(x, at)
        total = sum(conductance for _, conductance in paths)
        return sum(emf * conductance for emf, conductance in paths) / total, 1 / total

    def rates(self, x: Value, current: Value, at: Conditions) -> list[Value]:
        shares = self._shares(x, current, at)
        return [rate for member, own, share in shares for rate in member.rates(own, share, at)]

    def heat(self, x: Value, current: Value, at: Conditions) -> Value:
        return sum(
            member.heat(own, share, at) for member, own, share in self._shares(x, current, at)
        )

    def impedance(self, s: Value, at: Conditions) -> Value:
        admittance, seepage = 0.0, sum(member.seepage(at) for member in self.members)
        for member in self.members:
            store = sum(block.impedance(s, at) for block in member.walk() if block.sets_level)
            admittance = admittance + (1 + seepage * store) / member.impedance(s, at)
        return 1 / admittance

    def _shares(
        self, x: Value, current: Value, at: Conditions
    ) -> Iterator[tuple[Block, Value, Value]]:
        """Each member with its states and its current."""
        paths = self._paths(x, at)
        total = sum(conductance for _, conductance in paths)
        for (member, own), (emf, conductance) in zip(self.split(x), paths, strict=True):
            # Differences of emfs stay exact where one path has next to no resistance.
            pushed = sum((other - emf) * weight for other, weight in paths)
            yield member, own, conductance / total * (current + pushed)

    def _paths(self, x: Value, at: Conditions) -> list[tuple[Value, Value]]:
        """The emf and conductance of each member."""
        inside = copy(at)
        if not (at.powered and self.is_inductive):  # which a series inductance makes unstable
            inside.slope = None  # the load dictates the sum of the currents, not each of them
        sources = [member.source(own, inside) for member, own in self.split(x)]
        return [(emf, 1 / np.maximum(r, LEAST_RESISTANCE)) for emf, r in sources]
