"""The blocks that keep a battery's state of charge.

Each one's `level` is its share of the SOC, and its `impedance` is the small-signal response of that
share to the current. `OpenCircuit` turns their sum into a voltage.
"""

from dataclasses import dataclass

import numpy as np

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.blocks.ladder import Lags
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Numbers, Parameter


@dataclass(frozen=True)
class Counter(Block):
    """Coulomb counting: Q dz/dt = i, less what charging loses, and less self-discharge."""

    charge_C: float
    #: The share of a charging current that is stored.
    efficiency: Parameter = 1.0
    #: The fraction of the charge that is lost in a second.
    self_discharge: Parameter = 0.0

    size = 1

    def has_affine_rates(self) -> bool:
        return True

    def rest(self, at: Conditions) -> list[Numbers]:
        return [at.unclamped["soc"]]

    def level(self, x: Array, at: Conditions) -> Numbers:
        soc: Numbers = x[0]
        return soc

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        lost_A = (1 - at(self.efficiency)) * np.maximum(current, 0)
        leaking = at.kleak * at(self.self_discharge) * x[0]
        return [(current - lost_A) / (at.kcap * self.charge_C) - leaking]

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return 1 / (at.kcap * self.charge_C * (s + at.kleak * at(self.self_discharge)))


@dataclass(frozen=True)
class Diffusion(Lags):
    """The charge that a load has made unavailable, and that a rest gives back.

    Rakhmatov and Vrudhula's model, in Dung et al., equations 8 and 9: term m obeys
    dz/dt = 2 i / alpha - beta^2 m^2 z. Those are lags with tau = 1 / beta^2 and a gain of
    tau / alpha, in SOC per ampere.
    """

    def level(self, x: Array, at: Conditions) -> Numbers:
        share: Numbers = x.sum(axis=0)
        return share

    def gain_factor(self, at: Conditions) -> Numbers:
        return 1 / at.kcap
