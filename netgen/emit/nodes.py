"""The operating point as a netlist sees it: variables and parameters are nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netgen.blocks import Cell
from netgen.emit.equations import SIMULATED_CELSIUS, Equations
from netgen.emit.expression import Call, Expr, Voltage, dot, node_of, reads_nodes, undivided
from netgen.emit.sums import terms
from netgen.emit.tables import exponential, pwl
from netgen.parameters import (
    AnyPoint,
    Function,
    Parameter,
    Table,
    Value,
    Variable,
    clamp,
    evaluate,
    extremes,
    typical,
)
from netgen.parameters.piecewise import bends
from netgen.units import ABSOLUTE_ZERO_C, rounded

_SHORT_NAMES = {"voltage_V": "v", "soc": "soc", "temperature_C": "t", "current_A": "i"}


def level_node(cell: Cell, pins: Sequence[str]) -> str:
    """The node that holds the store's voltage or the SOC. A pin may have taken the name `soc`."""
    if cell.level != "soc":
        return "vstore"
    return "soc_inner" if "soc" in pins else "soc"


def _shared_knots(cell: Cell) -> Counter[float]:
    """How many times each knot is used. It deserves a node from the third on."""
    counts = Counter[float]()
    for block in cell.blocks.walk():
        for parameter in block.functions():
            # A table in two variables uses each knot once for each line.
            uses = 1 + (len(parameter.variables()) > 1 and isinstance(parameter, Table))
            for name in parameter.variables():
                counts.update(uses * parameter.corners(name))
    return counts


@dataclass(frozen=True)
class _WeightedSum(Function):
    weights: Sequence[float]
    parameters: Sequence[Parameter]

    def operands(self) -> tuple[Parameter, ...]:
        return tuple(self.parameters)

    def evaluate(self, at: AnyPoint) -> Value:
        return dot(self.weights, [*map(at, self.parameters)])


class _Clamp(NamedTuple):
    unclamped: Value
    low: float
    high: float


class Nodes(AnyPoint):
    """Gives each value that is used more than once a node, so that SPICE computes it once.

    Long formulas are slow (see `sources`), so polynomials and tables are weighted sums of small
    nodes, powers and ramps, that all parameters share.
    """

    def __init__(self, cell: Cell, keys: Mapping[int, str], equations: Equations) -> None:
        """`keys` gives the names that parameters have in the model file, by their ids."""
        values = {
            cell.level: Voltage(level_node(cell, equations.pins)),
            "temperature_C": Voltage("celsius"),
            "current_A": np.abs(Voltage("icell")),
        }
        super().__init__(values, cell.ranges)
        self.dialect = equations.dialect
        #: How each node that holds a variable within its range comes about.
        self._clamps: dict[Value, _Clamp] = {}
        #: The pwl() of each node that is nothing more.
        self._tables: dict[Value, Call] = {}
        self._whole_ranges = cell.ranges
        self._extremes: dict[int, tuple[Parameter, tuple[float, float]]] = {}
        #: Names for new nodes: the block's hint, then that of each parameter being computed.
        self._hints = ["quantity"]
        self._is_inline = False
        self._equations = equations
        self._keys, self._heated = keys, bool(cell.heat)
        self._is_steady = (
            cell.level == "soc" and not cell.heat and "current_A" not in cell.variables
        )
        self._knots = _shared_knots(cell)

    def clamped(self, name: Variable, low: float, high: float) -> Value:
        unclamped = self.unclamped[name]
        if self.dialect.has_pwl and reads_nodes(unclamped) and low < high:
            formula = pwl(unclamped, (low, high), (low, high))
        else:
            formula = clamp(unclamped, low, high)
        value = self.share(formula, f"{name} held")
        self._clamps[value] = _Clamp(unclamped, low, high)
        return value

    def named(self, parameter: Parameter, hint: str) -> Value:
        """The parameter's value. If it needs a node and has no key, `hint` names that."""
        self._hints[0] = hint
        return self(parameter)

    def inline(self, parameter: Parameter, hint: str) -> Value:
        """The parameter's formula, with no node for it or for its exponentials."""
        self._hints[0], here = hint, self._copy_with()
        here._is_inline = True
        return evaluate(parameter, here)

    def typical(self, parameter: Parameter) -> float:
        return rounded(typical(parameter, self.ranges), 2)

    def span(self, parameter: Parameter) -> tuple[float, float]:
        """The least and the largest value. Copies with narrower ranges fill the same table."""
        if id(parameter) not in self._extremes:
            self._extremes[id(parameter)] = parameter, extremes(parameter, self._whole_ranges)
        return self._extremes[id(parameter)][1]

    def span_of_sum(
        self, weights: Sequence[float], parameters: Sequence[Parameter]
    ) -> tuple[float, float]:
        """Of a weighted sum, whose terms need not have their extremes in one place."""
        if len(parameters) == 1:
            low, high = sorted(weights[0] * end for end in self.span(parameters[0]))
            return low, high
        return extremes(_WeightedSum(weights, parameters), self._whole_ranges)

    def share(self, value: Value, hint: str) -> Value:
        name = "_".join(_SHORT_NAMES.get(word, word) for word in hint.split())
        return self._equations.signal(value, name)

    def converged(self, value: Value, hint: str) -> Value:
        return self._equations.converged(value, hint)

    def share_logarithm(self, x: Value) -> Value:
        return self.share(x, f"{self._hints[-1]}_log")

    def polynomial(self, rows: Sequence[Sequence[float]], x: Value, y: Value) -> Value:
        powers = {(i, j): c for i, row in enumerate(rows) for j, c in enumerate(row) if c}
        if len(powers) < 3 or self.dialect.is_module or not node_of(x):
            return super().polynomial(rows, x, y)
        constant = powers.pop((0, 0), 0.0)
        products = [self.share(self._power(x, i) * self._power(y, j), "term") for i, j in powers]
        return self._sum(constant + dot([*powers.values()], products))

    def interpolate(self, x: Value, knots: Sequence[float], values: Sequence[float]) -> Value:
        if not isinstance(x, Expr):
            return float(np.interp(x, knots, values))
        unclamped, low, high = self._clamps.get(x, _Clamp(x, -np.inf, np.inf))
        if self.dialect.has_pwl and np.ptp(values) > 0:
            # The table holds its variable within the range by itself, which spares the clamp.
            inside = np.unique(np.clip(knots, low, high))
            table = pwl(unclamped, inside.tolist(), np.interp(inside, knots, values).tolist())
            node = self.share(table, "fraction") if tuple(values) == (0, 1) else self._sum(table)
            self._tables[node] = table
            return node
        least = 1e-12 * max(map(abs, values)) / (knots[-1] - knots[0] or 1)
        kept = {k: b for k, b in zip(knots, bends(knots, values), strict=True) if abs(b) > least}
        # A change of slope b at k is b max(x - k, 0). With abs() it is a third less work.
        start, slope, total = values[0], 0.0, 0.0
        for knot, bend in kept.items():
            if knot < high:
                share = bend if knot <= low else bend / 2
                start, slope = start - share * knot, slope + share
                total += 0.0 if knot <= low else share * self._distance(x, knot)
        total = start + slope * x + total
        return self.share(total, "fraction") if tuple(values) == (0, 1) else self._sum(total)

    def decay(self, rate: float, distance: Value) -> Value:
        if not isinstance(distance, Expr):
            return super().decay(rate, distance)
        # Its argument is never positive, so it goes without np.exp's clamp.
        return self._power_of_e(Call("exp", -abs(rate) * np.abs(distance)))

    def exp(self, x: Value, summed: bool = False) -> Value:
        factor: Value = 1.0
        steady = sum(gain * term for gain, term in terms(x) if not reads_nodes(term))
        if isinstance(steady, Expr):  # which `coldness` gave, as a formula of `temper`
            factor = self._equations.temperature_factor(Call("exp", steady), "arrhenius")
            x = sum(gain * term for gain, term in terms(x) if reads_nodes(term))
        if not reads_nodes(x):
            return factor * np.exp(x)
        if x in self._tables and (table := exponential(self._tables[x])):
            return self.share(factor * table, "power_of_e")
        x = self.share_logarithm(x) if summed else x
        # np.exp's clamp adds a third to the cost. An inline formula goes without, and so does an
        # unheated battery, whose SOC and temperature hardly move from one step to the next.
        power = Call("exp", x) if self._is_inline or self._is_steady else np.exp(x)
        return self._power_of_e(factor * power)

    def coldness(self, kelvin: float) -> Value:
        if self.dialect.has_temper and not self._heated:
            clamped = clamp(SIMULATED_CELSIUS, *self.ranges["temperature_C"])
            return kelvin / (clamped - ABSOLUTE_ZERO_C) - 1
        # In one source, or source stepping would scale the 1 and leave the quotient.
        return self.share(undivided(super().coldness(kelvin)), "coldness")

    def asinh(self, x: Value) -> Value:
        return Call("asinh", x) if self.dialect.has_asinh else super().asinh(x)

    def _power_of_e(self, power: Value) -> Value:
        return power if self._is_inline else self.share(power, "power_of_e")

    def _distance(self, x: Value, knot: float) -> Value:
        """It gets a node if several tables have the knot."""
        distance = np.abs(x - knot)
        return self.share(distance, "from_knot") if self._knots[knot] > 2 else distance

    def _power(self, x: Value, n: int) -> Value:
        if n < 2:
            return x if n else 1.0
        return self.share(self._power(x, n - 1) * x, f"{node_of(x)}_pow{n}")

    def _sum(self, value: Value) -> Value:
        return self.share(value, f"{self._hints[-1]}_terms")

    def _compute(self, function: Function) -> Value:
        self._hints.append(self._keys.get(id(function), self._hints[0]))
        least, most = self.span(function)
        size = rounded(max(-least, most), 1) or 1.0
        value = self._equations.signal(function.evaluate(self), self._hints[-1], size=size)
        self._hints.pop()
        if not node_of(value) or self.dialect.is_module:
            return value
        floor, ceiling = rounded(least / 4, 1), rounded(4 * most, 1)
        if self._heated and floor > 0:
            # Heat feeds back on everything, and unbounded values let Newton's method run away.
            return clamp(value, floor, ceiling)
        return Voltage(value.node, unpowered=value.unpowered, floor=max(floor, 0))
