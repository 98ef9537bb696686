"""The effects that one fitted battery is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, TypeVar

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.effects import (
    EFFECTS,
    ChargeCounter,
    Effect,
    OpenCircuitVoltage,
    SeriesResistance,
    SurfaceDiffusion,
)
from netgen.fitting.battery.effects.polarisation import Polarisation
from netgen.fitting.battery.unknowns import Prior, Unknown

Kind = TypeVar("Kind", bound=Effect)


@dataclass(frozen=True)
class Structure:
    """A list of effects, which always has an OCV, a counter, a series resistance and diffusion."""

    effects: tuple[Effect, ...]

    @classmethod
    def for_data(cls, data: Coverage, kinds: Iterable[type[Effect]] = EFFECTS) -> Self:
        """Return those of these effects that the data can show."""
        candidates = [kind.for_data(data) for kind in kinds]
        return cls(tuple(effect for effect in candidates if effect is not None))

    @property
    def ocv(self) -> OpenCircuitVoltage:
        """The open-circuit voltage."""
        return self.of_kind(OpenCircuitVoltage)[0]

    @property
    def counter(self) -> ChargeCounter:
        """The charge counter, which has the capacity."""
        return self.of_kind(ChargeCounter)[0]

    @property
    def series(self) -> SeriesResistance:
        """The series resistance."""
        return self.of_kind(SeriesResistance)[0]

    @property
    def diffusion(self) -> SurfaceDiffusion:
        """The diffusion that shifts the SOC at the surface."""
        return self.of_kind(SurfaceDiffusion)[0]

    @property
    def polarisations(self) -> list[Polarisation]:
        """The drops that follow the current with a lag, in the order of the model file."""
        return [effect for effect in self.effects if isinstance(effect, Polarisation)]

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        """Return the effects that are of this class."""
        return [effect for effect in self.effects if isinstance(effect, kind)]

    def replacing(self, old: Effect, *new: Effect) -> Self:
        """Return the structure with other effects in the place of one."""
        place = next(n for n, effect in enumerate(self.effects) if effect is old)
        return type(self)((*self.effects[:place], *new, *self.effects[place + 1 :]))

    def unknowns(self) -> list[Unknown]:
        """Return the unknowns of all the effects."""
        return [unknown for effect in self.effects for unknown in effect.unknowns()]

    def priors(self) -> list[Prior]:
        """Return the further priors of all the effects."""
        return [prior for effect in self.effects for prior in effect.priors()]
