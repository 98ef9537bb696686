"""Unequal cells, parallel in groups and the groups in series, under one current.

Every group carries the pack's current whatever the others do, so each is integrated alone, with
time steps of its own. Within a group, the cells act on each other only through its voltage.
"""

from dataclasses import dataclass, replace

import numpy as np

from netgen.blocks import Conditions
from netgen.measurements import Array, slopes
from netgen.parameters import Value
from netgen.solver.instance import Instance
from netgen.solver.integrator import integrate
from netgen.solver.modes import STATE_NUDGE, GroupJacobians

#: A forward difference moves a current by this part of its size, plus as much of an ampere. The
#: voltage across a fraction of a milliohm then still moves by far more than round-off.
_CURRENT_NUDGE = 1e-4
#: Newton's method ends when no current changes by more than this, on the same scale.
_CURRENT_TOLERANCE = 1e-9
#: It takes a few turns. This bound is for the wild states of a step that is going to be split.
_MAX_NEWTON_TURNS = 50


@dataclass(frozen=True, eq=False)
class Network:
    """One instance whose start and factors are arrays, by group and cell, stands for them all."""

    cells: Instance
    link_ohm: float
    #: The conductance across each group, and the voltage above which it conducts.
    balance_S: float
    threshold_V: float | None

    def voltages(self, time_s: Array, current_A: Array) -> Array:
        """The voltages by time and group, for a current that is linear between those times."""
        groups = map(self._group, range(len(np.asarray(self.cells.start))))
        return np.column_stack([group.voltage(time_s, current_A) for group in groups])

    def _group(self, index: int) -> "_ParallelGroup":
        shape = np.shape(self.cells.start)
        own: Value = {
            name: np.broadcast_to(getattr(self.cells, name), shape)[index]
            for name in ("start", "kcap", "kres", "kleak")
        }
        cells = replace(self.cells, **own)
        return _ParallelGroup(cells, self.link_ohm, self.balance_S, self.threshold_V)


@dataclass(frozen=True, eq=False)
class _ParallelGroup:
    """Cells in parallel, each behind its link, with the balancing resistor or shunt across them.

    The integrator has the states in rows, one cell's after another's. The blocks have them with
    a row for each state of a cell, and the cell as the last axis.
    """

    cells: Instance
    link_ohm: float
    balance_S: float
    threshold_V: float | None

    def voltage(self, time_s: Array, current_A: Array) -> Array:
        slope = slopes(time_s, current_A)

        def rates(rows: Array, segment: Value, elapsed: Array) -> Array:
            x = self._by_cell(rows)
            _, at = self._divide(x, current_A[segment] + slope[segment] * elapsed)
            return _in_rows(self.cells.rates(x, at))

        def jacobians(rows: Array, segment: Value, elapsed: Array) -> GroupJacobians:
            load = current_A[segment] + slope[segment] * elapsed
            return self._jacobians(self._by_cell(rows), load)

        rested = np.stack(np.broadcast_arrays(self.cells.start, *self.cells.rest())[1:])
        solution = integrate(rates, _in_rows(rested), np.diff(time_s), jacobians=jacobians)
        return self._divide(self._by_cell(solution.states), current_A)[0][..., 0]

    def _by_cell(self, rows: Array) -> Array:
        return np.moveaxis(rows.reshape(np.size(self.cells.start), -1, *rows.shape[1:]), 0, -1)

    def _divide(self, x: Array, load: Array) -> tuple[Array, Conditions]:
        """The group's voltage, and the cells' operating points with their shares of the load."""
        load = load[..., None]
        current = np.zeros_like(x[0]) + load / x.shape[-1]
        at = self._operate(x, current)
        # Newton's method: share the load among the tangents to each v(i), then take new tangents.
        for _ in range(_MAX_NEWTON_TURNS):
            emf, conductance = self._tangents(x, at)
            total = conductance.sum(axis=-1, keepdims=True)
            voltage = (load + (conductance * emf).sum(axis=-1, keepdims=True)) / total
            excess = voltage
            if self.threshold_V is not None:
                excess = np.maximum(voltage - self.threshold_V, 0)
            voltage = voltage - self.balance_S * excess / (total + self.balance_S)
            before, current = current, conductance * (voltage - emf)
            at = at.carrying(current)
            moving = np.abs(current - before) > _CURRENT_TOLERANCE * (1 + np.abs(current))
            if self._is_ohmic or not moving.any():
                break
        return voltage, at

    @property
    def _is_ohmic(self) -> bool:
        """Whether a cell's voltage is at any instant a straight line in its current."""
        return "current_A" not in self.cells.cell.variables

    def _operate(self, x: Array, current: Array) -> Conditions:
        return self.cells.operate(x, "current_A", current, self.cells.tcell)

    def _tangents(self, x: Array, at: Conditions) -> tuple[Array, Array]:
        """The emf and conductance of the tangent to each cell's v(i), with its link."""
        emf, resistance = self.cells.cell.blocks.source(x, at)
        if not self._is_ohmic:
            here, nudge = emf + resistance * at.current, _CURRENT_NUDGE * (1 + np.abs(at.current))
            resistance = (self.cells.voltage(x, at.carrying(at.current + nudge)) - here) / nudge
            emf = here - resistance * at.current
        return emf, np.ones_like(x[0]) / (resistance + self.link_ohm)

    def _jacobians(self, x: Array, load: Array) -> GroupJacobians:
        """`x` is by state, step and cell. At a given current no cell feels another, so one
        trial nudges the same state in all of them."""
        voltage, at = self._divide(x, load)
        size = len(x)
        step = STATE_NUDGE * (1 + np.abs(x))
        trials = x[:, None] + step[:, None] * np.eye(size, size + 1, 1)[..., None, None]
        there = self._operate(trials, at.current)
        rates, volts = self.cells.rates(trials, there), self.cells.voltage(trials, there)
        rates_per_state = (rates[:, 1:] - rates[:, :1]) / step
        emf_per_state = (volts[1:] - volts[:1]) / step
        nudge = _CURRENT_NUDGE * (1 + np.abs(at.current))
        rates_per_ampere = (
            self.cells.rates(x, at.carrying(at.current + nudge)) - rates[:, 0]
        ) / nudge

        # A cell's current changes by its conductance times the change in (voltage - emf). The
        # voltage is that at which these changes and the balancer's add up to nothing.
        _, conductance = self._tangents(x, at)
        balancing = True if self.threshold_V is None else voltage > self.threshold_V
        total = conductance.sum(axis=-1, keepdims=True) + self.balance_S * balancing
        rates_per_volt = rates_per_ampere * conductance
        blocks = rates_per_state - rates_per_volt[:, None] * emf_per_state
        return GroupJacobians(
            blocks=np.moveaxis(blocks, -1, 0),
            rates_per_volt=np.moveaxis(rates_per_volt, -1, 0),
            volts_per_state=np.moveaxis(emf_per_state * conductance / total, -1, 0),
            conductances_S=conductance.T,
        )


def _in_rows(x: Array) -> Array:
    """From the blocks' layout of the states to the integrator's."""
    return np.moveaxis(x, -1, 0).reshape(-1, *x.shape[1:-1])
