"""The equations of one cell: those of its blocks, with whatever drives its terminals."""

from dataclasses import dataclass

import numpy as np

from netgen.blocks import Cell, Conditions
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Numbers
from netgen.solver.drives import linear_current, nonlinear_current
from netgen.steps import Drive

#: SPICE's default, so that the solver and a deck without `.temp` agree.
DEFAULT_TEMPERATURE_C = 27.0


@dataclass(frozen=True)
class Instance:
    """A cell with the parameters that a subcircuit's X line would give it.

    If the cell has a heat balance, its own temperature is its last state, and every temperature
    that is passed in is that of the air.
    """

    cell: Cell
    #: The level at which it rests at first: a capacitor's voltage in V, or a battery's SOC.
    start: float
    #: The temperature in Celsius.
    tcell: float = DEFAULT_TEMPERATURE_C
    #: The factor on its capacity.
    kcap: float = 1.0
    #: The factor on its resistance.
    kres: float = 1.0
    #: The factor on its leakage current.
    kleak: float = 1.0

    def rested(self) -> Array:
        """Return the states after a long rest at the level `start`."""
        states = self.cell.blocks.rest(self._at_rest())
        if self.cell.heat:
            states = [*states, self.tcell / self.cell.heat.kelvin_per_unit]
        return _stacked(states, like=self.start)

    def impedance(self, frequency_Hz: Array, exact: bool = False) -> ComplexArray:
        """Return the small-signal impedance at rest, in Ohm.

        With `exact`, fractional elements take the place of the ladders that approximate them.
        """
        cell = self.cell.with_exact_elements if exact else self.cell
        s = np.asarray(2j * np.pi * frequency_Hz, complex)
        return np.asarray(cell.blocks.impedance(s, self._at_rest()), dtype=complex)

    def operate(
        self, x: Array, drive: Drive, value: Numbers, temperature: Numbers, slope: Numbers = 0.0
    ) -> Conditions:
        """Return the conditions, with the current, when the states are `x` and a drive is applied.

        `value` is the drive's value, and `slope` its rate of change. The current is NaN wherever
        none can be found that meets the drive.
        """
        heat = self.cell.heat
        cell_C = x[-1] * heat.kelvin_per_unit if heat else temperature
        at = self._at_rest().at_temperatures(cell_C, temperature)
        at = at.moved(self.cell.level, self.cell.blocks.level(x, at))
        if drive == "current_A":
            return at.with_current_slope(slope).carrying(value)

        # Under any other drive, a series inductance is left out.
        at = at.with_current_slope(0.0)
        if "current_A" not in self.cell.variables:
            return at.carrying(linear_current(drive, value, *self.cell.blocks.source(x, at)))

        def voltage_at(current: Array) -> Numbers:
            return self.voltage(x, at.carrying(current))

        return at.carrying(nonlinear_current(drive, value, voltage_at, np.zeros_like(x[0])))

    def voltage(self, x: Array, at: Conditions) -> Array:
        """Return the terminal voltage in V."""
        emf, resistance = self.cell.blocks.source(x, at)
        return np.asarray(emf + resistance * at.current)

    def rates(self, x: Array, at: Conditions) -> Array:
        """Return dx/dt, with a row for each state."""
        rates = self.cell.blocks.rates(x, at.current, at)
        if self.cell.heat:
            heat_W = self.cell.blocks.heat(x, at.current, at)
            rates.append(self.cell.heat.rate(heat_W, at.unclamped["temperature_C"], at.air_C))
        return _stacked(rates, like=x[0])

    def _at_rest(self) -> Conditions:
        return Conditions(
            {self.cell.level: self.start, "temperature_C": self.tcell, "current_A": 0.0},
            self.cell.ranges,
            self.kcap,
            self.kres,
            self.kleak,
        )


def _stacked(rows: list[Numbers], like: Numbers) -> Array:
    """Return the rows as one array. A row that is one number is repeated to the shape of `like`."""
    return np.stack(np.broadcast_arrays(like, *rows)[1:], dtype=float)
