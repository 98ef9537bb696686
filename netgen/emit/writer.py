"""What a block's equations are written with, beside the path that it lies on."""

from collections.abc import Mapping
from functools import cached_property
from math import sqrt

import numpy as np

from netgen.blocks import Block, Cell, Conditions, Ladder
from netgen.emit.equations import NP, NS, TCELL, TCELL_UNSET, Equations
from netgen.emit.expression import Voltage, reads_nodes
from netgen.emit.nodes import Nodes
from netgen.emit.noise import LAG_SPREAD, NOISE_BAND_HZ, STEADY_SPREAD
from netgen.emit.startup import FALLBACK_S, START_ERROR_V
from netgen.emit.statements import Noise
from netgen.parameters import Value, Variable, product
from netgen.units import rounded

#: A load that puts more than this share of the rated voltage on one of a battery's polarisations
#: takes it to its cut-off.
_LARGEST_DROP = 0.07

#: Keeps a root's argument positive while Newton's method settles.
_LEAST_OHM = 1e-12

#: Under `.options cshunt` each node lags, and a loop of three oscillates from a gain of 8.
_LARGEST_LOOP_GAIN = 4.0


def usual_value(low: float, high: float) -> float:
    """For a linear element, where a source adds the departure from it and so closes a loop."""
    return rounded(max(sqrt(low * high), high / (1 + _LARGEST_LOOP_GAIN)), 2)


class CellWriter:
    """What all blocks of one cell share."""

    def __init__(
        self,
        cell: Cell,
        equations: Equations,
        names: Mapping[int, str],
        current_A: float,
        rated_V: float,
        kleak: Value,
    ) -> None:
        """`names` are those of the parameters' nodes, by the parameters' ids."""
        self.cell, self.equations, self.current_A, self.kleak = cell, equations, current_A, kleak
        self.rated_V = rated_V
        self.at = Nodes(cell, names, equations)

    @cached_property
    def at_first(self) -> Nodes:
        """The operating point at the temperature of the start."""
        if not self.cell.heat or "temperature_C" not in self.cell.variables:
            return self.at
        first = TCELL + (Voltage("first_air") - TCELL) * TCELL_UNSET
        return self.at.moved("temperature_C", self.at.share(first, "first_celsius"))

    def heat(self, watts: Value) -> None:
        """A loss in one cell."""
        if self.cell.heat:
            self.equations.feed("heat", watts)

    @cached_property
    def starts_quickly(self) -> bool:
        """Whether the load would charge the RC cells by too much during ngspice's fallback."""
        return self.volts_within(FALLBACK_S) > START_ERROR_V

    def volts_within(self, seconds: float) -> float:
        """The most that the part's usual current can put on its RC cells in so short a time."""
        ohms = 0.0
        for block in self.cell.blocks.walk():
            if isinstance(block, Ladder) and block.shape.ratios:
                per_farad = max(self.at.span(product(r, over=(block.tau,)))[1] for r in block.gains)
                most = max(self.at.span(r)[1] for r in block.gains)
                if self.cell.level == "soc":  # whose resistance may soar where no load can go
                    most = min(most, _LARGEST_DROP * self.rated_V / self.current_A)
                    per_farad = min(per_farad, most / self.at.span(block.tau)[0])
                shares = np.minimum(most, seconds * per_farad / np.array(block.shape.ratios))
                ohms += np.abs(block.shape.weights).max(axis=1) @ shares
        return float(ohms * self.current_A)

    def feeds_back(self, block: Block) -> bool:
        """Whether its parameters change with the current at once, or through its heat. Newton's
        method can then take them anywhere, so they need guards."""
        return bool(self.cell.heat) or "current_A" in block.variables()

    def noise(self, name: str, ohms: Value, span: tuple[float, float], factor: Value) -> Value:
        """The thermal noise of `factor` times a resistance that stays within `span`, as a voltage
        in each cell of the bank."""
        node = self.equations.unique(f"{name}_noise")
        if self.equations.dialect.is_module:  # whose noise can follow any formula
            self.equations.add(Noise(node, np.maximum(ohms, _LEAST_OHM) * factor / (NS * NP)))
            return Voltage(node)
        steady = span[1] <= STEADY_SPREAD * span[0] or not reads_nodes(ohms)
        typical = rounded(sqrt(span[0] * span[1]), 5) if steady else 1.0
        self.equations.add(Noise(node, typical * factor / (NS * NP)))
        if steady:
            return Voltage(node)
        return Voltage(node) * np.sqrt(np.maximum(self.at.share(ohms, f"{node}_ohm"), _LEAST_OHM))

    def noise_band_impedances(self, block: Block) -> Value:
        """At both ends of the band of the noise, a row for each of some operating points."""
        s, ranges = 2j * np.pi * np.array(NOISE_BAND_HZ), self.cell.ranges
        points: list[dict[Variable, Value]] = [
            {self.cell.level: level, "temperature_C": celsius, "current_A": 0.0}
            for level in np.linspace(*ranges[self.cell.level], 3)
            for celsius in np.unique(np.linspace(*ranges.get("temperature_C", (0, 0)), 3))
        ]
        return np.array([block.impedance(s, Conditions(each, ranges)) for each in points])

    @cached_property
    def lags_are_noisy(self) -> bool:
        """Whether RC cells anywhere change the resistance by much, in the band of the
        noise. Otherwise their noise does not justify its elements."""
        ohms = self.noise_band_impedances(self.cell.blocks).real
        return bool(np.any(ohms.max(axis=1) > LAG_SPREAD * ohms.min(axis=1)))
