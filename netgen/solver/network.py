"""A pack under a given current: unequal cells in parallel groups, and those groups in series.

Every group carries the pack's current whatever the others do, so each is integrated alone, with
time steps of its own. Within a group, the cells act on each other only through its voltage.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from netgen.blocks import Cell, Conditions
from netgen.errors import SolverError
from netgen.measurements import Array, slopes
from netgen.parameters import Numbers
from netgen.solver.arrays import Integers
from netgen.solver.instance import DEFAULT_TEMPERATURE_C, Instance
from netgen.solver.integrator import integrate
from netgen.solver.modes import STATE_STEP, GroupJacobians

#: A forward difference moves a current i by this times 1 A + |i|. The voltage across a fraction of
#: a milliohm then still moves by far more than round-off.
_CURRENT_STEP = 1e-4

#: Newton's method has converged when no current i changes by more than this times 1 A + |i|.
_CURRENT_TOLERANCE = 1e-9

#: It usually takes a few iterations. After this many each step is halved, because on an S-shaped
#: v(i) full steps can cycle for ever.
_UNDAMPED_ITERATIONS = 20

#: Newton's method is given up after this many iterations.
_MAX_ITERATIONS = 80

#: After the last iteration, currents still count as found if they move by less than this many times
#: the tolerance. Behind a very small resistance, that may be round-off alone.
_ROUND_OFF_ALLOWANCE = 1e3


def unequal_cells(cell: Cell, start: Array, kcap: Array, kres: Array, kleak: Array) -> Instance:
    """Return one instance that stands for many cells, with arrays in place of its numbers.

    Its equations work on arrays as they do on numbers, so they are evaluated for all cells at once.
    """
    return Instance(
        cell,
        start=cast(float, start),
        tcell=DEFAULT_TEMPERATURE_C,
        kcap=cast(float, kcap),
        kres=cast(float, kres),
        kleak=cast(float, kleak),
    )


@dataclass(frozen=True, eq=False)
class Network:
    """The cells of a pack, and how they are wired."""

    #: All the cells, as `unequal_cells` makes them, with arrays by group and cell.
    cells: Instance
    #: The resistance in series with each cell.
    link_ohm: float
    #: The conductance of the balancing resistor across each group.
    balance_S: float
    #: If given, that resistor carries only the part of the voltage that lies above this.
    threshold_V: float | None

    def voltages(self, time_s: Array, current_A: Array) -> Array:
        """Return the voltages by time and group, under a current that is linear between rows."""
        groups = map(self._group, range(len(np.asarray(self.cells.start))))
        return np.column_stack([group.voltage(time_s, current_A) for group in groups])

    def _group(self, index: int) -> "_ParallelGroup":
        shape = np.shape(self.cells.start)
        own = {
            name: np.broadcast_to(getattr(self.cells, name), shape)[index]
            for name in ("start", "kcap", "kres", "kleak")
        }
        cells = replace(self.cells, **own)
        return _ParallelGroup(cells, self.link_ohm, self.balance_S, self.threshold_V)


@dataclass(frozen=True, eq=False)
class _ParallelGroup:
    """Cells in parallel, each behind its link, with the balancing resistor or shunt across them.

    The states have two layouts. For the integrator, the rows hold all the states of the first cell,
    then those of the second, and so on. For the blocks, there is a row for each state of one cell,
    and the last axis runs over the cells.
    """

    cells: Instance
    link_ohm: float
    balance_S: float
    threshold_V: float | None

    def voltage(self, time_s: Array, current_A: Array) -> Array:
        """Return the group's voltage at each of these times, starting from rest."""
        slope = slopes(time_s, current_A)

        def rates(rows: Array, segment: Integers, elapsed: Array) -> Array:
            x = self._by_cell(rows)
            _, at = self._divide(x, current_A[segment] + slope[segment] * elapsed)
            return _in_rows(self.cells.rates(x, at))

        def jacobians(rows: Array, segment: Integers, elapsed: Array) -> GroupJacobians:
            load = current_A[segment] + slope[segment] * elapsed
            return self._jacobians(self._by_cell(rows), load)

        start = _in_rows(self.cells.rested())
        solution = integrate(rates, start, np.diff(time_s), jacobians=jacobians)
        voltage = self._divide(self._by_cell(solution.states), current_A)[0][..., 0]
        if np.isnan(voltage).any():
            raise SolverError(
                "no way was found to share the current among the cells in parallel at "
                f"{time_s[np.argmax(np.isnan(voltage))]:g} s"
            )
        return voltage

    def _by_cell(self, rows: Array) -> Array:
        """Return the states in the blocks' layout, given the integrator's."""
        return np.moveaxis(rows.reshape(np.size(self.cells.start), -1, *rows.shape[1:]), 0, -1)

    def _divide(self, x: Array, load: Array) -> tuple[Array, Conditions]:
        """Return the group's voltage, and the cells' conditions with their shares of the load.

        Both are NaN wherever Newton's method does not converge.
        """
        load = load[..., None]
        current = np.zeros_like(x[0]) + load / x.shape[-1]
        at = self._operate(x, current)
        # Newton's method: share the load among the tangents to each v(i), then take new tangents.
        for iteration in range(_MAX_ITERATIONS):
            emf, conductance = self._tangents(x, at)
            total = conductance.sum(axis=-1, keepdims=True)
            voltage = (load + (conductance * emf).sum(axis=-1, keepdims=True)) / total
            # That is the voltage without the balancing resistor, whose current lowers it.
            excess = voltage
            if self.threshold_V is not None:
                excess = np.maximum(voltage - self.threshold_V, 0)
            voltage = voltage - self.balance_S * excess / (total + self.balance_S)
            previous, current = current, conductance * (voltage - emf)
            if iteration >= _UNDAMPED_ITERATIONS:
                current = (previous + current) / 2
            at = at.carrying(current)
            change = np.abs(current - previous)
            tolerance = _CURRENT_TOLERANCE * (1 + np.abs(current))
            if self._is_ohmic or not (change > tolerance).any():
                return voltage, at
        failed = (change > _ROUND_OFF_ALLOWANCE * tolerance).any(axis=-1, keepdims=True)
        return np.where(failed, np.nan, voltage), at.carrying(np.where(failed, np.nan, current))

    @property
    def _is_ohmic(self) -> bool:
        """Whether a cell's voltage is at any instant a straight line in its current."""
        return "current_A" not in self.cells.cell.variables

    def _operate(self, x: Array, current: Numbers) -> Conditions:
        return self.cells.operate(x, "current_A", current, self.cells.tcell)

    def _tangents(self, x: Array, at: Conditions) -> tuple[Numbers, Array]:
        """Return the emf and conductance of the tangent to each cell's v(i), with its link."""
        emf, resistance = self.cells.cell.blocks.source(x, at)
        if not self._is_ohmic:
            voltage = emf + resistance * at.current
            step = _CURRENT_STEP * (1 + np.abs(at.current))
            resistance = (self.cells.voltage(x, at.carrying(at.current + step)) - voltage) / step
            emf = voltage - resistance * at.current
        return emf, np.ones_like(x[0]) / (resistance + self.link_ohm)

    def _jacobians(self, x: Array, load: Array) -> GroupJacobians:
        """Return the group's Jacobians, by forward differences. `x` is by state, step and cell."""
        voltage, at = self._divide(x, load)
        size = len(x)
        step = STATE_STEP * (1 + np.abs(x))
        # Trial 0 is `x` itself, and trial n + 1 moves state n. At given currents no cell affects
        # another, so one trial can move that state in all of them.
        trials = x[:, None] + step[:, None] * np.eye(size, size + 1, 1)[..., None, None]
        at_trials = self._operate(trials, at.current)
        rates, volts = self.cells.rates(trials, at_trials), self.cells.voltage(trials, at_trials)
        rates_per_state = (rates[:, 1:] - rates[:, :1]) / step
        emf_per_state = (volts[1:] - volts[:1]) / step
        step_A = _CURRENT_STEP * (1 + np.abs(at.current))
        rates_per_ampere = (
            self.cells.rates(x, at.carrying(at.current + step_A)) - rates[:, 0]
        ) / step_A

        # A cell's current changes by its conductance times the change in (voltage - emf). The
        # voltage is that at which these changes and the balancer's add up to zero.
        _, conductance = self._tangents(x, at)
        balance_S: Numbers = self.balance_S
        if self.threshold_V is not None:
            balance_S = np.where(voltage > self.threshold_V, self.balance_S, 0.0)
        total = conductance.sum(axis=-1, keepdims=True) + balance_S
        rates_per_volt = rates_per_ampere * conductance
        blocks = rates_per_state - rates_per_volt[:, None] * emf_per_state
        return GroupJacobians(
            blocks=np.moveaxis(blocks, -1, 0),
            rates_per_volt=np.moveaxis(rates_per_volt, -1, 0),
            volts_per_state=np.moveaxis(emf_per_state * conductance / total, -1, 0),
            conductances_S=conductance.T,
        )


def _in_rows(x: Array) -> Array:
    """Return the states in the integrator's layout, given the blocks'."""
    return np.moveaxis(x, -1, 0).reshape(-1, *x.shape[1:-1])
