"""State-space averaging: a cell under a periodic load, with its rates averaged over one period.

The averaged states follow the slow drift of the real ones, without their ripple, so a time step can
span any number of periods. The method takes the rate at the mean state for the mean of the rate.
That holds if the rates are affine in the states, or if the ripple is small.
"""

from dataclasses import dataclass

import numpy as np

from netgen.blocks import Cell, Conditions, Parallel
from netgen.measurements import Array
from netgen.solver.arrays import Flags, Integers
from netgen.solver.experiment import HORIZON_S, SEARCH_FRACTIONS
from netgen.solver.instance import Instance
from netgen.solver.integrator import integrate
from netgen.solver.periods import Period

#: The segments of a leap over many periods, as fractions of it. The first are short, for the fast
#: transients.
_LEAP_FRACTIONS = np.append(0, np.geomspace(1e-9, 1, 40))


def can_be_averaged(cell: Cell) -> bool:
    """Return whether every block declares that its rates are affine in its states.

    Parallel groups need no declaration. They couple their members' states, which keeps them from
    the quick solver, but they do so linearly.
    """
    for block in cell.blocks.walk():
        has_branches = any(isinstance(inner, Parallel) for inner in block.walk())
        if not has_branches and not block.has_affine_rates():
            return False
    return True


@dataclass(frozen=True, eq=False)
class Averaged:
    """An instance under the average of a load that repeats."""

    instance: Instance
    period: Period

    def advanced(self, x: Array, periods: int) -> Array:
        """Return the averaged states this many periods after the states `x`."""
        if not periods:
            return x
        time_s = periods * self.period.seconds * _LEAP_FRACTIONS
        return integrate(self._rates, x, np.diff(time_s)).states[:, -1]

    def lifetime_s(self, x: Array, cutoff_V: float) -> float:
        """Return the time until the mean voltage falls to the cut-off, or a battery is empty.

        It is `HORIZON_S` if neither happens by then.
        """

        def stop(x: Array, _segment: Integers, _elapsed: Array) -> Flags:
            by_bin, at = self._under_each_load(x)
            mean_V = self.instance.voltage(by_bin, at) @ self.period.histogram.time_fractions
            soc = np.broadcast_to(at.unclamped.get("soc", 1.0), by_bin[0].shape)[..., 0]
            return np.asarray((mean_V <= cutoff_V) | (soc < 0))

        time_s = HORIZON_S * SEARCH_FRACTIONS
        return integrate(self._rates, x, np.diff(time_s), stop).end_time(time_s)

    def _rates(self, x: Array, _segment: Integers, _elapsed: Array) -> Array:
        by_bin = self.instance.rates(*self._under_each_load(x))
        return by_bin @ self.period.histogram.time_fractions

    def _under_each_load(self, x: Array) -> tuple[Array, Conditions]:
        """Return the states and the conditions, with a new last axis for the histogram's bins."""
        loads = self.period.histogram
        by_bin = np.broadcast_to(x[..., None], (*x.shape, len(loads.current_A)))
        celsius = self.instance.tcell if loads.temperature_C is None else loads.temperature_C
        return by_bin, self.instance.operate(by_bin, "current_A", loads.current_A, celsius)
