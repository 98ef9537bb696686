"""A burst: some periods of a repeating load that are simulated in full, with their ripple."""

from typing import NamedTuple

import numpy as np

from netgen.blocks import Conditions
from netgen.measurements import Array, Trace
from netgen.solver.arrays import Flags
from netgen.solver.instance import Instance
from netgen.solver.integrator import Stop
from netgen.solver.periods import Period
from netgen.solver.profile import Transient
from netgen.solver.runtime import delivered

#: One row of a trace, by the names of its columns.
Row = dict[str, float]


class Burst(NamedTuple):
    """The response to some periods. Its time starts from zero."""

    trace: Trace
    #: The states at each row of the trace.
    states: Array
    #: Whether the voltage met the cut-off, or a battery ran empty. The trace then ends there.
    tripped: bool

    @property
    def voltage_V(self) -> Array:
        """The voltage at each row."""
        return self.trace.columns()["voltage_V"]

    def energy_J(self, rows: slice = slice(None)) -> float:
        """Return the energy that was delivered to the load during these rows."""
        return delivered(self.trace.time_s[rows], (self.voltage_V * self.trace.current_A)[rows])

    def highest(self) -> Row:
        """Return the highest value of each column."""
        return {name: float(values.max()) for name, values in self.trace.columns().items()}

    def lowest_row(self, rows: slice, start_s: float) -> Row:
        """Return the one of these rows that has the lowest voltage, with `start_s` added."""
        index = int(self.voltage_V[rows].argmin())
        row = {name: float(values[rows][index]) for name, values in self.trace.columns().items()}
        return row | {"time_s": start_s + row["time_s"]}


def run_burst(instance: Instance, x: Array, period: Period, count: int, cutoff_V: float) -> Burst:
    """Return the response to `count` periods from the states `x`, or until the run trips."""

    def limit(voltage: Array, at: Conditions) -> Flags:
        return np.asarray((voltage <= cutoff_V) | (at.unclamped.get("soc", 1.0) < 0))

    transient = Transient(instance, "current_A", *period.repeated(count))
    watched = slice(0, None)  # the rows over which the general solver watches the limit
    states = x[:, None]
    tripped = False
    if instance.cell.is_affine_chain:
        # The quick solver cannot watch a limit. It is run to the end, and the general solver
        # repeats only the segment that leads to the first row beyond the limit.
        states = transient.solve(x).states
        trace = transient.trace(states)
        is_beyond = trace.columns()["voltage_V"] <= cutoff_V
        if trace.soc is not None:
            is_beyond |= trace.soc < 0
        if not is_beyond.any():
            return Burst(trace, states, tripped=False)
        end_row = max(int(is_beyond.argmax()), 1)
        watched, tripped = slice(end_row - 1, end_row + 1), True

    solution = transient.rows(watched).solve(states[:, watched.start], limit)
    states = np.hstack([states[:, : watched.start], solution.states])
    if stop := solution.stopped:
        transient = transient.until(Stop(watched.start + stop.segment, stop.elapsed_s))
        tripped = True
    return Burst(transient.rows(slice(states.shape[1])).trace(states), states, tripped)
