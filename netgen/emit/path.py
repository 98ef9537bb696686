"""A series path of a netlist: blocks that all carry one current.

Between its two ends a path is one resistor in series with one voltage, as a helper subcircuit. Two
further nodes serve the blocks: the voltage of `i<name>` is the path's current, and each block feeds
its own voltage into `e<name>`, where they add up to the path's emf.

The net current is zero at the operating point, and equals the current once time runs. States follow
that, so that a DC load does not move them before the transient starts.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.blocks import Block, Leakage, Resistance, Series
from netgen.emit.equations import KRES, NP, NS
from netgen.emit.expression import (
    GROUND,
    Call,
    Expr,
    Voltage,
    above_floor,
    as_number,
    leading_number,
    literal,
    node_of,
    reads_nodes,
)
from netgen.emit.nodes import floor_below
from netgen.emit.noise import STEADY_RATIO, STRAIGHT_RATIO, StraightRoot, straight_root
from netgen.emit.startup import STATE_F
from netgen.emit.statements import Current, Helper
from netgen.emit.writer import CellWriter, usual_value
from netgen.parameters.values import Value, maximum
from netgen.units import rounded

#: A real resistor's noise reaches the pins multiplied by |Z| / R. Where that ratio would pass this,
#: the resistor is made noiseless, and the noise is added to the path's voltage instead.
NOISE_EXCESS = 1.2

#: The least value for a path's resistor where no block has a constant resistance. SPICE takes no
#: pivot that is under a thousandth of its column, so with less, the emf's node would lose its own.
LEAST_TYPICAL_OHM = 2e-3
#: The factor on that resistor, and on any battery's. With it, `kres=0` divides nothing by zero.
KRES_ABOVE_ZERO = Call("max", KRES, 1e-3)

#: An integral of fewer farads than this has its gain outside its behavioural source. Inside, the
#: gain would raise the source's round-off so far that it never settled.
SMALL_F = 1.0


class _SeriesResistance(NamedTuple):
    """A block's series resistance, which the path's own resistor does not stand for."""

    block: Block
    ohms: Value
    #: Its lowest and highest value within the valid ranges.
    span: tuple[float, float]


def _is_small(integral: Helper) -> bool:
    """Return whether the integral is too small to have its gain inside a behavioural source."""
    return leading_number(integral.parameters["farads"]) < SMALL_F


class Path:
    """A resistor between two nodes, in series with the sum of its blocks' voltages.

    Where the path has no constant resistance, a typical one stands there and its voltage is taken
    off again. Without a conductance between its ends, a simulator's pivots are mostly round-off.
    All voltages and currents are those of one cell.
    """

    def __init__(self, writer: CellWriter, block: Block, start: str, end: str) -> None:
        self.writer = writer
        self.equations = writer.equations
        #: The operating point, which gives each parameter's value as a formula or a node.
        self.at = writer.at
        #: The node whose voltage is the path's current.
        self.node = f"i{block.name}"
        self._emf = f"e{block.name}"
        self._net = f"i{block.name}_net"
        self.current: Value = Voltage(self.node)
        #: The statements that feed the blocks' voltages into the emf's node.
        self._voltages: list[Current] = []
        self._needs_net = False
        #: The first integral of the path's own current, which can also give the net current.
        self._counter: Helper | None = None
        self._resistances: list[_SeriesResistance] = []
        #: The resistor's value if it stands for no block, and else zero.
        self._typical_ohm = 0.0

        members = block.members if isinstance(block, Series) else (block,)
        fixed = (b for b in members if isinstance(b, Resistance | Leakage) and not b.variables())
        #: The block that the path's resistor stands for, if any.
        self.resistor = next(fixed, None)
        impedances = writer.noise_band_impedances(block)
        comment = f"Current v({self.node}) through a resistor and the parts below"
        if self.resistor:
            ohms = self.at(self.resistor.resistance)
            self._is_noisy = np.abs(impedances).max() <= NOISE_EXCESS * as_number(ohms)
            kres = KRES_ABOVE_ZERO if writer.cell.level == "soc" else KRES
            factor = kres if isinstance(self.resistor, Resistance) else 1 / writer.kleak
            ohms = ohms * factor
        else:
            self._is_noisy = False
            series_ohm = impedances[:, -1].real.clip(0)  # at the top of the noise's band
            usual_ohm = usual_value(series_ohm.min(), series_ohm.max())
            self._typical_ohm = max(usual_ohm, LEAST_TYPICAL_OHM)
            ohms = KRES_ABOVE_ZERO * self._typical_ohm
            comment += ". The resistor has a typical value, and its drop is subtracted again below"
        self.equations.comment(comment)
        self._terminals = self.equations.helper(
            "resistor" if self._is_noisy else "quiet_resistor",
            self.resistor.name if self.resistor else block.name,
            *(start, end, self._emf, self.node),
            ohms=ohms,
            ns=NS,
            np=NP,
        )

    def add_voltage(self, volts: Value) -> None:
        """Put a voltage in series with the others."""
        self._voltages.append(self.equations.feed(self._emf, volts))

    def add_resistance(
        self, block: Block, ohms: Value, span: tuple[float, float], factor: Value = KRES
    ) -> None:
        """Add `factor` times a resistance that stays within `span`, with its noise and heat."""
        if block is self.resistor:
            # The path's resistor gives the drop already, and perhaps the noise too.
            if not self._is_noisy:
                self.add_voltage(self.writer.noise(block.name, ohms, span, factor))
        elif factor is KRES:  # These are added up when the path is closed.
            self._resistances.append(_SeriesResistance(block, ohms, span))
        else:
            drop = factor * above_floor(ohms) * self.current
            self.add_voltage(drop + self.writer.noise(block.name, ohms, span, factor))
        self.writer.heat(factor * ohms * self.current * self.current)

    @property
    def net_current(self) -> Expr:
        """A node that is zero at the operating point, and is the path's current once time runs."""
        self._needs_net = True
        return Voltage(self._net)

    @cached_property
    def quick_net_current(self) -> Expr:
        """The net current, for stages that are quick enough to charge while ngspice starts.

        It is also zero during the short transient by which ngspice may find an operating point.
        """
        node = f"{self.node}_quick"
        net = node_of(self.net_current)
        self.equations.helper("quick", node, net, node, "run", self.equations.rest)
        return Voltage(node)

    def integral(self, node: str, farads: Value, factor: Value = 1.0) -> Expr:
        """Return the charge moved since the start, divided by `farads`.

        `factor` multiplies the current. It may vary, and should stay near 1.
        """
        current = node_of(self.at.share(factor * self.current, f"{node}_input"))
        pins = current, node, "run", self.equations.rest
        helper = self.equations.helper("integral", node, *pins, farads=farads)
        if current == self.node and not self._counter:
            self._counter = helper
        elif _is_small(helper):
            self._give_net(helper, f"{node}_net")
        return self.equations.change(node)

    def close(self) -> None:
        """Write what depends on all of the blocks. This is called once, after the last of them."""
        equations = self.equations
        self._add_other_resistances()
        if self._needs_net and not self._counter:
            equations.comment(f"The charge through the path, which only {self._net} needs")
            self.integral(f"{self.node}_charge", STATE_F)
        if self._counter and (self._needs_net or _is_small(self._counter)):
            self._give_net(self._counter, self._net)
        # The emf needs a node of its own only if there is something to add up.
        if not self._voltages:
            self._read_emf_from(GROUND)
        elif len(self._voltages) == 1 and (only := node_of(self._voltages[0].value)):
            self._read_emf_from(only)
            equations.exchange(self._voltages[0])  # With nothing in its place, this removes it.
        else:
            equations.total(self._emf)

    def _read_emf_from(self, node: str) -> None:
        """Make the resistor read this node, where the voltages' sum needs none of its own."""
        start, end, _, current = self._terminals.nodes
        direct = replace(self._terminals, nodes=(start, end, node, current))
        self.equations.exchange(self._terminals, direct)

    def _give_net(self, integral: Helper, node: str) -> None:
        """Replace an integral by the kind that also puts its net current on `node`."""
        with_net = replace(integral, kind="net_integral", nodes=(*integral.nodes, node))
        self.equations.exchange(integral, with_net)

    def _add_other_resistances(self) -> None:
        """Add, as one, all the resistances that the path's resistor does not stand for."""
        if not self._resistances:
            if self._typical_ohm:
                self.add_voltage(-KRES_ABOVE_ZERO * self._typical_ohm * self.current)
            return
        blocks, values, spans = zip(*self._resistances, strict=True)
        names = " and ".join(block.name for block in blocks)
        self.equations.comment(f"The voltage on the series resistance of {names}")
        low, high = np.sum(spans, axis=0)
        ohms = self.at.share(sum(values), f"{self.node}_ohm")
        if reads_nodes(ohms) and any(map(self.writer.feeds_back, blocks)):
            # Newton's method may take such a resistance anywhere, so it is kept positive.
            self.add_voltage(KRES * maximum(ohms, floor_below(low)) * self.current)
            self.add_voltage(-KRES_ABOVE_ZERO * self._typical_ohm * self.current)
            self.add_voltage(self.writer.noise(blocks[0].name, ohms, (low, high), KRES))
            return
        # The node has only the excess over the typical resistance. A simulator starts every node
        # at zero, and so starts with the typical resistance and not with a short circuit.
        excess = KRES_ABOVE_ZERO * (ohms - self._typical_ohm)
        excess = self.equations.signal(excess, f"{self.node}_excess_ohm", size=rounded(high, 1))
        suits_a_line = STEADY_RATIO * low < high <= STRAIGHT_RATIO * low
        if self.equations.dialect.saves_on_noise and suits_a_line:
            self._add_with_noise(excess, blocks[0].name, straight_root(low, high))
        else:
            self._add_product(excess * self.current)
            self.add_voltage(self.writer.noise(blocks[0].name, ohms, (low, high), KRES))

    def _add_with_noise(self, excess_ohm: Value, name: str, root: StraightRoot) -> None:
        """Add the drop on the excess resistance, and the noise of the whole resistance R.

        The noise is n sqrt(R), where n is that of one ohm, and `root` gives sqrt(R) as a + b R. Its
        varying part is then the excess times b n. So b n is added to the current, and one product
        gives both that noise and the drop.
        """
        self.equations.comment(
            "Its noise is within 41%: a straight line stands for its square root"
        )
        noise_of_one_ohm = self.writer.noise(name, 1.0, (1.0, 1.0), KRES)
        varying_A = rounded(root.slope, 3) / KRES_ABOVE_ZERO * noise_of_one_ohm
        current = self.equations.signal(self.current + varying_A, f"{self.node}_noisy")
        steady = rounded(root.offset + root.slope * self._typical_ohm, 3)
        self._add_product(excess_ohm * current)
        self.add_voltage(steady * noise_of_one_ohm)

    def _add_product(self, volts: Value) -> None:
        """Add the voltage on a varying resistance, whose convergence has to be checked alone."""
        if not self.equations.dialect.checks_each_source and len(literal(volts).nodes) > 1:
            volts = self.equations.converged(volts, f"{self.node}_excess_v")
        self.add_voltage(volts)
