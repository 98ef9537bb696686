"""A cell in use: its blocks' equations, closed by whatever drives its terminals."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from netgen.blocks import Cell, Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Value

#: SPICE's default, so that the solver and a deck without `.temp` agree.
DEFAULT_TEMPERATURE_C = 27.0

Drive = Literal["current_A", "voltage_V", "power_W", "resistance_ohm"]


@dataclass(frozen=True)
class Instance:
    """A cell with the parameters of a subcircuit instance.

    If it has a heat balance, its temperature is its last state, and every temperature that is
    given to it is that of the air.
    """

    cell: Cell
    start: float
    tcell: float = DEFAULT_TEMPERATURE_C
    kcap: float = 1.0
    kres: float = 1.0
    kleak: float = 1.0

    def rested(self) -> Array:
        return np.array(self.rest(), dtype=float)

    def rest(self) -> list[Value]:
        warmth = [self.tcell / self.cell.heat.kelvin_per_unit] if self.cell.heat else []
        return self.cell.blocks.rest(self._at_rest()) + warmth

    def impedance(self, frequency_Hz: Array, exact: bool = False) -> ComplexArray:
        cell = self.cell.with_exact_elements if exact else self.cell
        z = cell.blocks.impedance(np.asarray(2j * np.pi * frequency_Hz, complex), self._at_rest())
        return np.asarray(z, dtype=complex)

    def operate(
        self, x: Array, drive: Drive, value: Value, temperature: Value, slope: Value = 0.0
    ) -> Conditions:
        """The operating point, with its current, of a cell in state `x` under a drive."""
        own = x[-1] * self.cell.heat.kelvin_per_unit if self.cell.heat else temperature
        at = self._at_rest().at_temperatures(own, temperature)
        at = at.moved(self.cell.level, self.cell.blocks.level(x, at))
        if drive == "current_A":
            return at.with_current_slope(slope).carrying(value)
        # Only a dictated current feels a series inductance.
        return self._meet(x, drive, value, at.with_current_slope(0.0))

    def voltage(self, x: Array, at: Conditions) -> Value:
        emf, resistance = self.cell.blocks.source(x, at)
        return emf + resistance * at.current

    def rates(self, x: Array, at: Conditions) -> Array:
        rates = self.cell.blocks.rates(x, at.current, at)
        if self.cell.heat:
            heat = self.cell.blocks.heat(x, at.current, at)
            rates.append(self.cell.heat.rate(heat, at.unclamped["temperature_C"], at.air_C))
        return np.stack(np.broadcast_arrays(x[0], *rates)[1:])

    def _at_rest(self) -> Conditions:
        return Conditions(
            {self.cell.level: self.start, "temperature_C": self.tcell, "current_A": 0.0},
            self.cell.ranges,
            self.kcap,
            self.kres,
            self.kleak,
        )

    def _meet(self, x: Array, drive: Drive, value: Value, at: Conditions) -> Conditions:
        if "current_A" not in self.cell.variables:
            return at.carrying(_current(drive, value, *self.cell.blocks.source(x, at)))
        # Newton's method: meet the drive on the tangent to v(i), then take a new tangent.
        current = np.zeros_like(x[0])
        for turn in range(100):
            nudge = 1e-6 * np.abs(current) + 1e-8
            here, near = (self.voltage(x, at.carrying(i)) for i in (current, current + nudge))
            tangent = (near - here) / nudge
            before, current = current, _current(drive, value, here - tangent * current, tangent)
            if turn >= 8:  # on an S-shaped curve, full steps can leap to and fro for ever
                current = (before + current) / 2
            if not (np.abs(current - before) > 1e-7 * np.abs(current) + 1e-11).any():
                break
        return at.carrying(current)


def _current(drive: Drive, value: Value, emf: Value, resistance: Value) -> Value:
    """The current with which v = emf + resistance * i meets the drive."""
    if drive == "voltage_V":
        return (value - emf) / resistance
    if drive == "resistance_ohm":
        return -emf / (resistance + value)
    # Of the two roots of v i = P, the stable one; past the limit, the most that the cell can give.
    discriminant = emf * emf + 4 * resistance * value
    stable = 2 * value / (emf + np.sqrt(np.maximum(discriminant, 0)) + 1e-300)
    return np.where(discriminant > 0, stable, -emf / (2 * resistance + 1e-300))
