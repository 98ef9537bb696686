"""The switching overpotential of Dung et al., equation 7."""

from dataclasses import dataclass

import numpy as np

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import AnyPoint, Numbers, Parameter, Variable, smoothstep
from netgen.parameters.values import Value, numeric

#: This share of the knee's current is added, so that tanh(i) / i is not 0 / 0 at rest.
_LEAST_SHARE = 1e-12


@dataclass(frozen=True)
class Overpotential(Block):
    """R i between the two SOC limits, and A i + B tanh(i / knee) outside them.

    The paper's B is a constant for discharge. The tanh takes it through zero at rest and mirrors
    it for charging, so the block only ever dissipates. Smooth steps join the regions.
    """

    #: R, A and B.
    resistance: Parameter
    slope: Parameter
    offset: Parameter
    knee_A: float
    limits: tuple[float, float]
    #: The width in SOC of each smooth step.
    transition: float

    def inside(self, at: AnyPoint) -> Value:
        """Return 1 between the limits and 0 outside them."""
        half = self.transition / 2
        low, high = (smoothstep(at, "soc", limit - half, limit + half) for limit in self.limits)
        return low - high

    def variables(self) -> frozenset[Variable]:
        return super().variables() | {"soc", "current_A"}

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return 0.0, self._ohms(at)

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return self._ohms(at) + 0 * s

    def _ohms(self, at: Conditions) -> Numbers:
        """Return the overpotential divided by the current."""
        magnitude = at.unclamped["current_A"] + _LEAST_SHARE * self.knee_A
        outer = at(self.slope) + at(self.offset) * np.tanh(magnitude / self.knee_A) / magnitude
        return at.kres * (outer + numeric(self.inside(at)) * (at(self.resistance) - outer))
