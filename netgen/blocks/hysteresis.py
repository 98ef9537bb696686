"""The gap between a battery's rest voltages after a charge and after a discharge."""

from dataclasses import dataclass

import numpy as np

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Numbers, Parameter


@dataclass(frozen=True)
class Hysteresis(Block):
    """Plett's one-state model: dh/dt = rate (i - |i| h) / Q, and a voltage M h.

    The state h starts at 0. It tends to 1 on charge, and to -1 on discharge.
    """

    #: M, which is half of the gap.
    voltage: Parameter
    rate: float
    #: The capacity Q.
    charge_C: float

    size = 1

    def has_affine_rates(self) -> bool:
        return True

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return at(self.voltage) * x[0], 0.0

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        return [self.rate * (current - np.abs(current) * x[0]) / (at.kcap * self.charge_C)]

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return at(self.voltage) * self.rate / (s * at.kcap * self.charge_C)
