"""A battery's open-circuit voltage."""

from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from netgen.blocks.conditions import Conditions
from netgen.blocks.gauge import Counter
from netgen.blocks.groups import Group
from netgen.blocks.laws import FALL, RISE, RUN_OFF_SOC, run_off_V
from netgen.measurements import Array, ComplexArray
from netgen.parameters import AnyPoint, Numbers, Parameter, Point, Variable, clamp, typical
from netgen.parameters.values import Value, log10, numeric, sqrt
from netgen.units import ABSOLUTE_ZERO_C, rounded

#: The temperature at which a model file gives the open-circuit voltage.
REFERENCE_C = 25.0

#: The step over which the curve's slope is taken for the impedance.
_SLOPE_STEP_SOC = 1e-7
#: The step over which its slope is taken at either end.
_END_STEP_SOC = 1e-6

#: The run-off never quite reaches its bound, so its inverse stops at this share of the way.
_NEARLY_ALL = 0.9999


@dataclass(frozen=True)
class RunOff:
    """How the voltage goes on past an end of its curve: at the curve's slope, then to a bound."""

    #: How far that bound is from the end.
    reach_V: float
    #: The curve's slope at the end, divided by `reach_V`.
    slope: float

    def volts(self, soc_beyond: Numbers) -> Numbers:
        """Return how far the voltage has moved, at this distance from the end."""
        return run_off_V(soc_beyond, self.reach_V, self.slope)

    def share_of_reach(self, volts: Value) -> Value:
        """Return what share of the way to the bound these volts are, or 0 if they are negative."""
        return clamp(volts / self.reach_V, 0.0, _NEARLY_ALL)

    def soc_beyond(self, share: Value) -> Value:
        """Return the distance from the end at which it has gone this share of its reach."""
        depth = log(10) / 2 * log10((1 + share) / (1 - share))  # atanh, in SPICE's functions
        half_slope = self.slope * RUN_OFF_SOC / 2
        return RUN_OFF_SOC * (sqrt(half_slope**2 + depth) - half_slope)


@dataclass(frozen=True)
class OpenCircuit(Group):
    """The voltage at the SOC that the members keep between them."""

    voltage: Parameter
    #: dU/dT. The voltage is given at `REFERENCE_C`.
    entropic: Parameter = 0.0

    sets_level = True

    def within_range(self, at: AnyPoint) -> Value:
        """Return the voltage from empty to full, and beyond them that at the nearer end."""
        if self.entropic == 0:
            return at(self.voltage)
        return at(self.voltage) + at(self.entropic) * (at["temperature_C"] - REFERENCE_C)

    def curve(self, at: Point) -> Numbers:
        """Return the voltage at any SOC."""
        soc, volts = np.asarray(at.unclamped["soc"]), numeric(self.within_range(at))
        if soc.size and soc.min() >= 0 and soc.max() <= 1:
            return volts
        past_empty, past_full = self.run_offs(at)
        fall_V = past_empty.volts(np.maximum(-soc, 0))
        rise_V = past_full.volts(np.maximum(soc - 1, 0))
        return volts - fall_V + rise_V

    def run_offs(self, at: AnyPoint) -> tuple[RunOff, RunOff]:
        """Return how the voltage goes on past empty, and past full."""
        key = tuple(at.ranges.items())
        if key not in self._known_run_offs:
            past_empty = self._run_off(at, 0.0, _END_STEP_SOC, FALL)
            past_full = self._run_off(at, 1.0, -_END_STEP_SOC, RISE)
            self._known_run_offs[key] = past_empty, past_full
        return self._known_run_offs[key]

    def typical_V(self, at: AnyPoint, soc: float) -> float:
        """Return the voltage at an SOC, in the middle of the temperature range."""
        return typical(self.voltage, at.ranges, soc=float(clamp(soc, *at.ranges["soc"])))

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return self.curve(at), 0.0

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        """Return the curve's slope times the SOC's response to the current.

        At a corner of the curve it is the slope that a discharge meets, except when empty.
        """
        soc = at.unclamped["soc"]
        step = np.where(soc < _SLOPE_STEP_SOC, _SLOPE_STEP_SOC, -_SLOPE_STEP_SOC)
        slope = (self.curve(at.moved("soc", soc + step)) - self.curve(at)) / step
        return slope * sum((member.impedance(s, at) for member in self.members), 0 * s)

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        """Return the power that does not go into the counted charge, with the entropic heat.

        Counted charge has the enthalpy of its own SOC at the first temperature, so that a closed
        cycle balances whatever diffusion and temperature do on the way.
        """
        counter = self.members[0]
        assert isinstance(counter, Counter)
        there = at.moved("soc", x[0]).moved("temperature_C", at.first_C)
        enthalpy_V = self.curve(there) - numeric(self.entropy_V(there, at.first_C))
        stored_A = at.kcap * counter.charge_C * counter.rates(x, current, at)[0]
        return self.curve(at) * current - enthalpy_V * stored_A

    def entropy_V(self, at: AnyPoint, celsius: Value) -> Value:
        """Return T dU/dT. The enthalpy of a coulomb is the voltage less this."""
        return at(self.entropic) * (celsius - ABSOLUTE_ZERO_C)

    def variables(self) -> frozenset[Variable]:
        own = super().variables()
        return own | {"temperature_C"} if self.entropic != 0 else own

    def _run_off(self, at: AnyPoint, end: float, inward: float, share: float) -> RunOff:
        at_end_V, inside_V = self.typical_V(at, end), self.typical_V(at, end + inward)
        reach_V = rounded(share * at_end_V, 3)
        return RunOff(reach_V, rounded(abs((at_end_V - inside_V) / inward) / reach_V, 5))

    @cached_property
    def _known_run_offs(self) -> dict[object, tuple[RunOff, RunOff]]:
        return {}
