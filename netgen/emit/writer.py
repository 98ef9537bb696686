"""What all blocks of one cell share while their equations are written."""

from collections.abc import Mapping
from functools import cached_property
from math import sqrt

import numpy as np

from netgen.blocks import Block, Cell, Conditions, Ladder
from netgen.emit.equations import NP, NS, TCELL, TCELL_UNSET, Equations
from netgen.emit.expression import Voltage, reads_nodes
from netgen.emit.nodes import Nodes
from netgen.emit.noise import LAG_RATIO, NOISE_BAND_HZ, STEADY_RATIO
from netgen.emit.startup import FALLBACK_S, START_ERROR_V
from netgen.emit.statements import Noise
from netgen.measurements import ComplexArray
from netgen.parameters import Variable, product
from netgen.parameters.values import Numbers, Value, maximum
from netgen.parameters.values import sqrt as root
from netgen.units import rounded

#: A load that drops more than this share of the rated voltage on one of a battery's polarisations
#: takes it to its cut-off.
_LARGEST_DROP = 0.07

#: Keeps a root's argument positive while Newton's method settles.
_LEAST_OHM = 1e-12

#: Under `.options cshunt` each node lags, and a loop of three oscillates from a gain of 8.
_LARGEST_LOOP_GAIN = 4.0


def usual_value(low: float, high: float) -> float:
    """Return the value for a linear element that stands for one that varies from `low` to `high`.

    A source adds the departure from it, and so closes a loop whose gain must stay small.
    """
    return rounded(max(sqrt(low * high), high / (1 + _LARGEST_LOOP_GAIN)), 2)


class CellWriter:
    """A cell's equations, its operating point, and its heat and noise."""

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
        """Add a loss in one cell to its heat balance, if it has one."""
        if self.cell.heat:
            self.equations.feed("heat", watts)

    @cached_property
    def starts_quickly(self) -> bool:
        """Whether the RC stages are so quick that they need `Path.quick_net_current`.

        A load would otherwise charge them during the short transient that ngspice falls back on,
        when it finds no operating point.
        """
        return self.volts_within(FALLBACK_S) > START_ERROR_V

    def volts_within(self, seconds: float) -> float:
        """Return the most that the part's usual current can put on its RC stages in this time."""
        ohms = 0.0
        for block in self.cell.blocks.walk():
            if isinstance(block, Ladder) and block.shape.ratios:
                # The elastance, 1 / C = R / tau, gives the rise at first, and R its limit.
                elastance = max(self.at.span(product(r, over=(block.tau,)))[1] for r in block.gains)
                most = max(self.at.span(r)[1] for r in block.gains)
                if self.cell.level == "soc":  # Its resistance may soar where no load can go.
                    most = min(most, _LARGEST_DROP * self.rated_V / self.current_A)
                    elastance = min(elastance, most / self.at.span(block.tau)[0])
                shares = np.minimum(most, seconds * elastance / np.array(block.shape.ratios))
                ohms += np.abs(block.shape.weights).max(axis=1) @ shares
        return float(ohms * self.current_A)

    def feeds_back(self, block: Block) -> bool:
        """Return whether the block's parameters change with the current, at once or through heat.

        Newton's method can then take them anywhere, so they need clamps.
        """
        return bool(self.cell.heat) or "current_A" in block.variables()

    def noise(self, name: str, ohms: Value, span: tuple[float, float], factor: Value) -> Value:
        """Return the thermal noise of `factor` times a resistance that stays within `span`.

        It is a voltage in each cell of the bank.
        """
        node = self.equations.unique(f"{name}_noise")
        if self.equations.dialect.is_module:  # A module's noise can follow any formula.
            self.equations.add(Noise(node, maximum(ohms, _LEAST_OHM) * factor / (NS * NP)))
            return Voltage(node)
        steady = span[1] <= STEADY_RATIO * span[0] or not reads_nodes(ohms)
        typical = rounded(sqrt(span[0] * span[1]), 5) if steady else 1.0
        self.equations.add(Noise(node, typical * factor / (NS * NP)))
        if steady:
            return Voltage(node)
        return Voltage(node) * root(maximum(self.at.share(ohms, f"{node}_ohm"), _LEAST_OHM))

    def noise_band_impedances(self, block: Block) -> ComplexArray:
        """Return the block's impedance in Ohm, with a column for each end of the noise's band.

        The rows are operating points: the ends and the middle of the valid level and temperature.
        """
        s = 2j * np.pi * np.array(NOISE_BAND_HZ, complex)
        ranges = self.cell.ranges
        points: list[dict[Variable, Numbers]] = [
            {self.cell.level: level, "temperature_C": celsius, "current_A": 0.0}
            for level in np.linspace(*ranges[self.cell.level], 3)
            for celsius in np.unique(np.linspace(*ranges.get("temperature_C", (0, 0)), 3))
        ]
        return np.array([block.impedance(s, Conditions(each, ranges)) for each in points])

    @cached_property
    def lags_are_noisy(self) -> bool:
        """Whether the RC stages change the resistance by much within the noise's band.

        Otherwise their noise does not justify its elements.
        """
        ohms = self.noise_band_impedances(self.cell.blocks).real
        return bool(np.any(ohms.max(axis=1) > LAG_RATIO * ohms.min(axis=1)))
