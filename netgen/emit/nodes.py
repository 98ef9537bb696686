"""The operating point as a netlist sees it: variables and parameters are nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netgen.blocks import Cell
from netgen.emit.equations import SIMULATED_CELSIUS, Equations
from netgen.emit.expression import (
    Call,
    Expr,
    Voltage,
    as_number,
    dot,
    node_of,
    reads_nodes,
    undivided,
)
from netgen.emit.sums import terms
from netgen.emit.tables import exponential, pwl
from netgen.parameters import (
    AnyPoint,
    Function,
    Parameter,
    Table,
    Variable,
    clamp,
    evaluate,
    extremes,
    typical,
)
from netgen.parameters.piecewise import bends
from netgen.parameters.values import Value, absolute, exp
from netgen.units import ABSOLUTE_ZERO_C, rounded

_SHORT_NAMES = {"voltage_V": "v", "soc": "soc", "temperature_C": "t", "current_A": "i"}

#: While Newton's method settles, a parameter is kept within this factor of its true extremes.
ITERATION_MARGIN = 4

#: From this many uses on, the distance from a knot is cheaper on a node of its own.
_SHARED_KNOT_USES = 3

#: A polynomial of fewer terms is cheaper as one formula than as a sum of nodes.
_FEWEST_SHARED_TERMS = 3

#: A change of slope that is below this share of a table's scale is round-off.
_NEGLIGIBLE_BEND = 1e-12


def floor_below(least: float) -> float:
    """Return a round value at which to clamp a parameter whose true least value is this."""
    return rounded(least / ITERATION_MARGIN, 1)


def level_node(cell: Cell, pins: Sequence[str]) -> str:
    """Return the node that has the store's voltage or the SOC. A pin may be named `soc`."""
    if cell.level != "soc":
        return "vstore"
    return "soc_inner" if "soc" in pins else "soc"


def _shared_knots(cell: Cell) -> Counter[float]:
    """Return how many times each knot is used."""
    counts = Counter[float]()
    for block in cell.blocks.walk():
        for parameter in block.functions():
            # A table in two variables uses each knot once for each line.
            is_surface = len(parameter.variables()) > 1 and isinstance(parameter, Table)
            uses = 2 if is_surface else 1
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
        values: dict[Variable, Value] = {
            cell.level: Voltage(level_node(cell, equations.pins)),
            "temperature_C": Voltage("celsius"),
            "current_A": absolute(Voltage("icell")),
        }
        super().__init__(values, cell.ranges)
        self.dialect = equations.dialect
        #: For each node that is a clamped variable: the variable, and its limits.
        self._clamps: dict[Value, _Clamp] = {}
        #: For each node that is simply a pwl() table: that table.
        self._tables: dict[Value, Call] = {}
        self._whole_ranges = cell.ranges
        self._extremes: dict[int, tuple[Parameter, tuple[float, float]]] = {}
        #: Names for new nodes: the block's hint, then that of each parameter being computed.
        self._hints = ["quantity"]
        self._is_inline = False
        self._equations = equations
        self._keys = keys
        self._heated = bool(cell.heat)
        #: Whether the cell's variables hardly move from one time step to the next.
        self._is_steady = (
            cell.level == "soc" and not cell.heat and "current_A" not in cell.variables
        )
        self._knots = _shared_knots(cell)

    def clamped(self, name: Variable, low: float, high: float) -> Value:
        unclamped = self.unclamped[name]
        formula: Value
        if self.dialect.has_pwl and reads_nodes(unclamped) and low < high:
            formula = pwl(unclamped, (low, high), (low, high))
        else:
            formula = clamp(unclamped, low, high)
        value = self.share(formula, f"{name} held")
        self._clamps[value] = _Clamp(unclamped, low, high)
        return value

    def named(self, parameter: Parameter, hint: str) -> Value:
        """Return the parameter's value. If it needs a node and has no key, `hint` names that."""
        self._hints[0] = hint
        return self(parameter)

    def inline(self, parameter: Parameter, hint: str) -> Value:
        """Return the parameter's formula, with no node for it or for its exponentials."""
        self._hints[0] = hint
        here = self._copy_with()
        here._is_inline = True
        return evaluate(parameter, here)

    def typical(self, parameter: Parameter) -> float:
        """Return the parameter's value in the middle of the ranges, to two digits."""
        return rounded(typical(parameter, self.ranges), 2)

    def span(self, parameter: Parameter) -> tuple[float, float]:
        """Return the parameter's least and largest value within the cell's valid ranges."""
        if id(parameter) not in self._extremes:
            self._extremes[id(parameter)] = parameter, extremes(parameter, self._whole_ranges)
        return self._extremes[id(parameter)][1]

    def span_of_sum(
        self, weights: Sequence[float], parameters: Sequence[Parameter]
    ) -> tuple[float, float]:
        """Return the extremes of a weighted sum, whose terms need not have theirs in one place."""
        if len(parameters) == 1:
            low, high = sorted(weights[0] * end for end in self.span(parameters[0]))
            return low, high
        return extremes(_WeightedSum(weights, parameters), self._whole_ranges)

    def share(self, value: Value, hint: str) -> Value:
        name = "_".join(_SHORT_NAMES.get(word, word) for word in hint.split())
        return self._equations.signal(value, name)

    def converged(self, value: Value, hint: str) -> Value:
        """Return the value as a node, as `Equations.converged` explains."""
        return self._equations.converged(value, hint)

    def share_logarithm(self, x: Value) -> Value:
        return self.share(x, f"{self._hints[-1]}_log")

    def polynomial(self, rows: Sequence[Sequence[float]], x: Value, y: Value) -> Value:
        powers = {(i, j): c for i, row in enumerate(rows) for j, c in enumerate(row) if c}
        if len(powers) < _FEWEST_SHARED_TERMS or self.dialect.is_module or not node_of(x):
            return super().polynomial(rows, x, y)
        constant = powers.pop((0, 0), 0.0)
        products = [self.share(self._power(x, i) * self._power(y, j), "term") for i, j in powers]
        return self._sum(constant + dot([*powers.values()], products))

    def interpolate(self, x: Value, knots: Sequence[float], values: Sequence[float]) -> Value:
        if not isinstance(x, Expr):
            return float(np.interp(as_number(x), knots, values))
        if self.dialect.has_pwl and np.ptp(values) > 0:
            return self._table_as_pwl(x, knots, values)
        return self._table_node(self._table_as_distances(x, knots, values), values)

    def _table_as_pwl(self, x: Expr, knots: Sequence[float], values: Sequence[float]) -> Value:
        # The table is level beyond its ends, so it can read the variable without its clamp.
        unclamped, low, high = self._clamp_of(x)
        inside = np.unique(np.clip(knots, low, high))
        table = pwl(unclamped, inside.tolist(), np.interp(inside, knots, values).tolist())
        node = self._table_node(table, values)
        self._tables[node] = table
        return node

    def _table_as_distances(
        self, x: Expr, knots: Sequence[float], values: Sequence[float]
    ) -> Value:
        """Return the table as a straight line plus a multiple of |x - knot| for each knot.

        A change of slope b at k adds b max(x - k, 0), which is b (x - k + |x - k|) / 2. With abs()
        it is a third less work for a simulator than with max().
        """
        _, low, high = self._clamp_of(x)
        least = _NEGLIGIBLE_BEND * max(map(abs, values)) / (knots[-1] - knots[0] or 1)
        start, slope = values[0], 0.0
        distances: Value = 0.0
        for knot, bend in zip(knots, bends(knots, values), strict=True):
            if abs(bend) <= least or knot >= high:
                continue
            if knot <= low:  # x is never below this knot, so its ramp is a straight line.
                straight = bend
            else:
                straight = bend / 2
                distances += straight * self._distance(x, knot)
            start, slope = start - straight * knot, slope + straight
        return start + slope * x + distances

    def _table_node(self, table: Value, values: Sequence[float]) -> Value:
        """Return the table as a node. One from 0 to 1 is the fraction between two rows of a map."""
        return self.share(table, "fraction") if tuple(values) == (0, 1) else self._sum(table)

    def _clamp_of(self, x: Expr) -> _Clamp:
        return self._clamps.get(x, _Clamp(x, -np.inf, np.inf))

    def decay(self, rate: float, distance: Value) -> Value:
        if not isinstance(distance, Expr):
            return super().decay(rate, distance)
        # Its argument is never positive, so it goes without np.exp's clamp.
        return self._power_of_e(Call("exp", -abs(rate) * absolute(distance)))

    def exp(self, x: Value, summed: bool = False) -> Value:
        factor: Value = 1.0
        steady = sum(gain * term for gain, term in terms(x) if not reads_nodes(term))
        if isinstance(steady, Expr):  # `coldness` gave this part, as a formula of `temper`.
            factor = self._equations.temperature_factor(Call("exp", steady), "arrhenius")
            x = sum(gain * term for gain, term in terms(x) if reads_nodes(term))
        if not reads_nodes(x):
            return factor * exp(x)
        if x in self._tables and (table := exponential(self._tables[x])):
            return self.share(factor * table, "power_of_e")
        x = self.share_logarithm(x) if summed else x
        # np.exp's clamp adds a third to the cost. An inline formula goes without, and so does an
        # unheated battery, whose SOC and temperature hardly move from one step to the next.
        power = Call("exp", x) if self._is_inline or self._is_steady else exp(x)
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
        """Return the distance from a knot. It gets a node if several tables have that knot."""
        distance = absolute(x - knot)
        if self._knots[knot] >= _SHARED_KNOT_USES:
            return self.share(distance, "from_knot")
        return distance

    def _power(self, x: Value, n: int) -> Value:
        if n < 2:
            return x if n else 1.0
        return self.share(self._power(x, n - 1) * x, f"{node_of(x)}_pow{n}")

    def _sum(self, value: Value) -> Value:
        return self.share(value, f"{self._hints[-1]}_terms")

    def _compute(self, function: Function) -> Value:
        """Return a parameter as a node, with the bounds that Newton's method needs on it."""
        self._hints.append(self._keys.get(id(function), self._hints[0]))
        least, most = self.span(function)
        size = rounded(max(-least, most), 1) or 1.0
        value = self._equations.signal(function.evaluate(self), self._hints[-1], size=size)
        self._hints.pop()
        if not node_of(value) or self.dialect.is_module:
            return value
        assert isinstance(value, Voltage)
        floor, ceiling = floor_below(least), rounded(ITERATION_MARGIN * most, 1)
        if self._heated and floor > 0:
            # Heat feeds back on everything, and unbounded values let Newton's method run away.
            return clamp(value, floor, ceiling)
        return Voltage(value.node, unpowered=value.unpowered, floor=max(floor, 0))
