"""A battery's open-circuit voltage, and its hysteresis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.blocks.block import Block, Conditions
from netgen.blocks.gauge import Counter
from netgen.blocks.groups import Group
from netgen.parameters import Parameter, Point, Value, Variable, clamp, typical
from netgen.units import ABSOLUTE_ZERO_C, rounded

#: Past empty or full, the voltage is three quarters of the way to its bound after this much SOC.
RUN_OFF_SOC = 0.03
#: The bounds, as fractions of the voltage at empty and at full.
FALL, RISE = 1.0, 0.25

REFERENCE_C = 25.0

#: The netlist starts at soc0 * SHRINK + LIFT, a hair off any table's knot, where the slope that
#: a simulator takes is anyone's guess.
SHRINK, LIFT = 0.99999997, 1e-11


@dataclass(frozen=True)
class OpenCircuit(Group):
    """The voltage at the SOC that the members keep between them."""

    voltage: Parameter
    #: dU/dT. The voltage is given at `REFERENCE_C`.
    entropic: Parameter = 0.0

    sets_level = True

    def curve(self, at: Point) -> Value:
        """The voltage, which past either end leaves at the curve's slope and then levels off."""
        soc, total = at.unheld["soc"], at(self.voltage)
        if self.entropic != 0:
            total = total + at(self.entropic) * (at["temperature_C"] - REFERENCE_C)
        if isinstance(soc, np.ndarray) and soc.size and soc.min() >= 0 and soc.max() <= 1:
            return total
        slope, reach = self._ends(at)  # with abs(), one formula serves both ends
        beyond = at.share(soc - at.share(clamp(soc, 0.0, 1.0), "soc held"), "beyond")
        depth = slope[0] * beyond + np.abs(beyond) * (slope[1] + beyond / RUN_OFF_SOC**2)
        run_off = at.share(np.tanh(at.share(depth, "depth")), "run_off")
        return total + reach[0] * run_off + reach[1] * np.abs(run_off)

    def chord(self, at: Point) -> tuple[float, float]:
        """The offset and slope of a straight line near the curve."""
        low, high = self._typical(at, 0.1), self._typical(at, 0.9)
        return round(low - (high - low) / 8, 2), round((high - low) / 0.8, 2)

    def source(self, x: Value, at: Conditions) -> tuple[Value, Value]:
        return self.curve(at), 0.0

    def impedance(self, s: Value, at: Conditions) -> Value:
        soc = clamp(at.unheld["soc"], 0, 1)
        step = np.copysign(1e-7, soc * SHRINK + LIFT - soc)  # to the side that the netlist is on
        slope = (self.curve(at.moved("soc", soc + step)) - self.curve(at)) / step
        return slope * sum(member.impedance(s, at) for member in self.members)

    def heat(self, x: Value, current: Value, at: Conditions) -> Value:
        """All that does not go into the counted charge, with the entropic heat i T dU/dT.

        Counted charge is worth the voltage at its own SOC and the first temperature, so that a
        closed cycle balances whatever diffusion and temperature do on the way.
        """
        counter = self.members[0]
        assert isinstance(counter, Counter)
        there = at.moved("soc", x[0]).moved("temperature_C", at.first_C)
        stored = at.kcap * counter.charge_C * counter.rates(x, current, at)[0]
        return self.curve(at) * current - self.worth(there, at.first_C) * stored

    def worth(self, at: Point, celsius: Value) -> Value:
        """The enthalpy of a coulomb: U - T dU/dT."""
        return self.curve(at) - at(self.entropic) * (celsius - ABSOLUTE_ZERO_C)

    def variables(self) -> frozenset[Variable]:
        return super().variables() | ({"temperature_C"} if self.entropic != 0 else set())

    def _ends(self, at: Point) -> list[tuple[float, float]]:
        """The slope and the reach of the run-off, each as full and empty's mean and half gap."""
        key = tuple(at.ranges.items())
        if key not in self._known_ends:
            ends = []
            for end, inward, fraction in ((0.0, 1e-6, FALL), (1.0, -1e-6, RISE)):
                outer, inner = self._typical(at, end), self._typical(at, end + inward)
                reach = rounded(fraction * outer, 3)
                ends.append((rounded(abs(outer - inner) / 1e-6 / reach, 5), reach))
            self._known_ends[key] = [
                ((full + empty) / 2, (full - empty) / 2) for empty, full in zip(*ends, strict=True)
            ]
        return self._known_ends[key]

    @cached_property
    def _known_ends(self) -> dict[object, list[tuple[float, float]]]:
        return {}

    def _typical(self, at: Point, soc: float) -> float:
        held = float(clamp(soc, *at.ranges["soc"]))
        return typical(self.voltage, at.ranges, soc=held)


@dataclass(frozen=True)
class Hysteresis(Block):
    """Plett's one-state model: dh/dt = rate (i - |i| h) / Q, and a voltage M h. It starts at 0."""

    voltage: Parameter
    rate: float
    charge_C: float

    size = 1

    def source(self, x: Value, at: Conditions) -> tuple[Value, Value]:
        return at(self.voltage) * x[0], 0.0

    def rates(self, x: Value, current: Value, at: Conditions) -> list[Value]:
        return [self.rate * (current - np.abs(current) * x[0]) / (at.kcap * self.charge_C)]

    def impedance(self, s: Value, at: Conditions) -> Value:
        return at(self.voltage) * self.rate / (s * at.kcap * self.charge_C)
