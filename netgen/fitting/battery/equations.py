"""The voltage, the impedance and the model file of a battery, as the sums over its effects.

tests/fitting/test_battery_equations.py checks the voltage and the impedance against the solver's
for that model file.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects import Run, SmallSignal
from netgen.fitting.battery.structure import Structure
from netgen.fitting.battery.temperature import cold_steps
from netgen.fitting.battery.unknowns import Values
from netgen.fitting.builder import TomlTable
from netgen.fitting.prepare.records import Record, temperature
from netgen.measurements import Array, ComplexArray


@dataclass(frozen=True)
class BatteryEquations:
    """A battery's effects, with a value for each of their unknowns."""

    structure: Structure
    values: Values

    def voltage(self, record: Record, start_depth_C: float) -> Dual:
        """Return the terminal voltage at each sample of a log, in volts.

        `start_depth_C` is the charge that is missing at the start, unless the log states its SOC.
        """
        zero = Dual(np.zeros(len(record.weight)))
        steps = cold_steps(temperature(record.trace))
        run = Run(zero, steps, self._log_capacity_C, record, start_depth_C)
        for effect in self.structure.effects:
            shift = effect.soc(self.values, run)
            if shift:  # Most effects return a plain 0.
                run = replace(run, soc=run.soc + shift)

        total = zero
        for effect in self.structure.effects:
            total += effect.voltage(self.values, run)
        return total

    def impedance(self, s: ComplexArray, soc: Array, celsius: Array) -> Dual:
        """Return the impedance in ohms, for arrays with one element for each point."""
        slope_V = self.structure.ocv.slope_V(self.values, soc)
        at = SmallSignal(Dual(soc), cold_steps(celsius), self._log_capacity_C, s, slope_V)
        total = Dual(np.zeros_like(s))
        for effect in self.structure.effects:
            total += effect.impedance(self.values, at)
        return total

    def table(self) -> TomlTable:
        """Return the keys of a `thevenin` model file that the effects give."""
        table: TomlTable = {"family": "thevenin", "battery": {}, "polarisation": [], "ranges": {}}
        for effect in self.structure.effects:
            effect.write(self.values, table)
        return table

    def without_derivatives(self) -> Self:
        """Return the same equations for plain values, which are much quicker to evaluate."""
        return replace(self, values={key: Dual(each.value) for key, each in self.values.items()})

    @property
    def _log_capacity_C(self) -> Dual:
        return self.values[self.structure.counter.log_capacity_C]
