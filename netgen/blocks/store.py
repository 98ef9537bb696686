"""The main charge store of a capacitor."""

from dataclasses import dataclass

import numpy as np

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import AnyPoint, Numbers, Parameter, Spline, spline
from netgen.parameters.values import numeric

#: The voltage for a charge is found to this relative error, which takes a few iterations.
_VOLTAGE_TOLERANCE = 1e-8
#: Enough for bisection alone to reach that.
_MAX_ITERATIONS = 100


@dataclass(frozen=True)
class ChargeStore(Block):
    """A differential capacitance C(v, T) = dq/dv, whose voltage sets the operating point.

    The state is the charge, so none is lost or made as voltage and temperature change. Charge
    counts from the middle of the voltage range, in units of `nominal_F` times a volt.
    """

    capacitance: Parameter
    nominal_F: float

    sets_level = True
    size = 1

    def has_affine_rates(self) -> bool:
        return True

    def curve(self, at: AnyPoint) -> Spline:
        """Return the capacitance over voltage, in units of `nominal_F`."""
        scaled = spline(self.capacitance, at).times(1 / self.nominal_F)
        full = at.ranges["voltage_V"][1]
        pieces = {knot: terms for knot, terms in scaled.pieces.items() if knot < full and terms}
        return Spline(scaled.constant, pieces)

    def rest(self, at: Conditions) -> list[Numbers]:
        curve, (empty, full) = self.curve(at), at.ranges["voltage_V"]
        charge = curve.integral(at.unclamped["voltage_V"], empty, full)
        return [numeric(charge - curve.integral((empty + full) / 2, empty, full))]

    def level(self, x: Array, at: Conditions) -> Numbers:
        curve, (empty, full) = self.curve(at), at.ranges["voltage_V"]
        middle = (empty + full) / 2
        voltage: Array = middle + x[0] / curve.value(middle, full)
        if not curve.pieces:  # The capacitance is constant, so that is exact.
            return voltage
        # Newton's method, which falls back on bisection where it leaves the bracket.
        wanted = curve.integral(middle, empty, full) + x[0]
        low, high = np.full_like(voltage, -np.inf), np.full_like(voltage, np.inf)
        for _ in range(_MAX_ITERATIONS):
            step: Array = (wanted - curve.integral(voltage, empty, full)) / curve.value(
                voltage, full
            )
            low, high = np.where(step > 0, voltage, low), np.where(step < 0, voltage, high)
            voltage = voltage + step
            moving = np.abs(step) > _VOLTAGE_TOLERANCE * (1 + np.abs(voltage))
            if not moving.any():
                return voltage
            outside = moving & ((voltage <= low) | (voltage >= high))
            voltage[outside] = (low[outside] + high[outside]) / 2
        # Only a wild trial state gets here. With no number, the integrator rejects that step.
        return np.where(moving, np.nan, voltage)

    def stored_C(self, x: Array) -> Numbers:
        charge: Numbers = x[0]
        return self.nominal_F * charge

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return at.unclamped["voltage_V"], 0.0

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        return [current / (at.kcap * self.nominal_F)]

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        """Return the reversible heat, from the capacitance's change since the start."""
        if "temperature_C" not in self.variables():
            return 0.0
        at_first_temperature_V = self.level(x, at.moved("temperature_C", at.first_C))
        return current * (at.unclamped["voltage_V"] - at_first_temperature_V)

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return 1 / (s * at.kcap * at(self.capacitance))


@dataclass(frozen=True)
class Bias(Block):
    """A source that keeps the starting voltage for ever, in a circuit that has no charge store."""

    #: Whether it is the cell's voltage, and not just that of a branch too slow to move.
    gives_level: bool = True

    sets_level = True
    size = 1

    def has_affine_rates(self) -> bool:
        return True

    def rest(self, at: Conditions) -> list[Numbers]:
        return [at.unclamped["voltage_V"]]

    def level(self, x: Array, at: Conditions) -> Numbers:
        return x[0] if self.gives_level else 0.0

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return x[0], 0.0

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        return [0.0]

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        return 0.0

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return 0 * s
