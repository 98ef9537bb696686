"""Resistance, capacitance and inductance."""

from dataclasses import dataclass

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Function, Numbers, Parameter

#: The step of the central difference that gives a leakage's slope.
_SLOPE_STEP_V = 1e-6


@dataclass(frozen=True)
class Resistance(Block):
    """A resistor, which `kres` scales."""

    resistance: Parameter

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return 0.0, at.kres * at(self.resistance)

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return at.kres * at(self.resistance) + 0 * s


@dataclass(frozen=True)
class Leakage(Block):
    """A resistor that `kleak` divides and `kres` leaves alone: a worn cell does not leak less."""

    resistance: Parameter

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return 0.0, at(self.resistance) / at.kleak

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return at(self.resistance) / at.kleak + 0 * s

    def leakage_slope_S(self, at: Conditions) -> Numbers:
        if "voltage_V" not in self.variables():
            return 0.0
        volts = at.unclamped["voltage_V"]
        below_S = 1 / at.moved("voltage_V", volts - _SLOPE_STEP_V)(self.resistance)
        above_S = 1 / at.moved("voltage_V", volts + _SLOPE_STEP_V)(self.resistance)
        return at.kleak * volts * (above_S - below_S) / (2 * _SLOPE_STEP_V)


@dataclass(frozen=True)
class Capacitance(Block):
    """du/dt = i / C. If `charged`, it starts at the cell's rest voltage and counts as capacity.

    Otherwise it starts empty, and `kres` scales its impedance with that of its circuit.
    """

    capacitance: Parameter
    charged: bool = False

    size = 1

    def has_affine_rates(self) -> bool:
        return True

    def rest(self, at: Conditions) -> list[Numbers]:
        return [at.unclamped["voltage_V"] if self.charged else 0.0]

    def stored_C(self, x: Array) -> Numbers:
        if not self.charged:
            return 0.0
        assert not isinstance(self.capacitance, Function), "only a charge store may vary"
        volts: Numbers = x[0]
        return self.capacitance * volts

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return x[0], 0.0

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        return [current / self._farads(at)]

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return 1 / (s * self._farads(at))

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        return 0.0

    def _farads(self, at: Conditions) -> Numbers:
        factor = at.kcap if self.charged else 1 / at.kres
        return factor * at(self.capacitance)


@dataclass(frozen=True)
class Inductance(Block):
    """u = L di/dt.

    Where the load dictates the current's slope, that is used. Elsewhere di/dt comes from the state,
    a copy of the current that lags by `lag_s`. That equals a resistor of L / lag across the
    inductance, and keeps every voltage finite. The netlist needs no lag.
    """

    inductance: Parameter

    size = 1
    is_inductive = True

    #: Far shorter than any time constant of a cell.
    lag_s = 1e-10
    #: The state is the current in this unit, which keeps it near the others' size.
    amperes_per_unit = 100.0

    def has_affine_rates(self) -> bool:
        return True

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        return 0.0

    def inductance_states(self) -> list[bool]:
        return [True]

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        if at.current_slope is not None:
            return at(self.inductance) * at.current_slope, 0.0
        resistance = at(self.inductance) / self.lag_s
        return -resistance * self.amperes_per_unit * x[0], resistance

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        return [(current / self.amperes_per_unit - x[0]) / self.lag_s]

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return s * at(self.inductance)
