"""The start that is not a cell's own kind: `v0` for a battery, and `soc0` for a capacitor.

Each is turned into the cell's own by the inverse of its rest curve at `REFERENCE_C`. A netlist
works that out from its parameters alone, and so cannot know the simulator's temperature.
"""

from dataclasses import dataclass

import numpy as np

from netgen.blocks.cell import Cell
from netgen.blocks.conditions import Conditions
from netgen.blocks.open_circuit import REFERENCE_C, OpenCircuit, RunOff
from netgen.measurements import Array
from netgen.parameters import Numbers
from netgen.parameters.piecewise import horner, thinned
from netgen.parameters.values import Value, numeric

#: The inverse is a table, whose straight lines are within this of the rest voltage.
TOLERANCE_V = 5e-4

#: The rest curve is sampled at so many even steps, and at its own corners.
_SAMPLES = 2001

#: The table's numbers are rounded to this, so that a netlist can show them whole.
_DECIMALS = 6

#: The bow is a polynomial for how far a capacitor's voltage lies above a straight line in its SOC.
#: With this many terms, a capacitance that doubles over its range needs no knot in the table.
_BOW_TERMS = 4
#: Its coefficients are rounded to this many decimals. The table takes up what that leaves.
_BOW_DECIMALS = 4


@dataclass(frozen=True)
class StartTable:
    """The cell's own start at rising values of the other one. It is level beyond its ends."""

    given: tuple[float, ...]
    own: tuple[float, ...]
    #: A battery's voltage goes on past empty and past full, so `v0` can start it there.
    run_offs: tuple[RunOff, RunOff] | None = None
    #: A capacitor's curve is smooth, so a polynomial takes most of it, and leaves the table few
    #: knots. These are its coefficients.
    bow: tuple[float, ...] = (0.0,)

    def bow_V(self, soc: Value) -> Value:
        """Return what that polynomial adds, at an SOC from 0 to 1."""
        return soc * (1 - soc) * horner(self.bow, soc)

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the largest value that it can turn into the cell's own start."""
        below, above = (each.reach_V for each in self.run_offs) if self.run_offs else (0, 0)
        return self.given[0] - below, self.given[-1] + above

    def __call__(self, given: float) -> float:
        """Return the cell's own start, for this value of the other one."""
        own: Value = np.interp(given, self.given, self.own) + self.bow_V(np.clip(given, 0, 1))
        if self.run_offs:
            past_empty, past_full = self.run_offs
            own -= past_empty.soc_beyond(past_empty.share_of_reach(self.given[0] - given))
            own += past_full.soc_beyond(past_full.share_of_reach(given - self.given[-1]))
        return float(numeric(own))


def start_table(cell: Cell, rated_V: tuple[float, float]) -> StartTable:
    """Return the table that turns the other start into the cell's own.

    `rated_V` are the voltages at which a capacitor counts as empty and as full.
    """
    return _soc_at_voltage(cell) if cell.level == "soc" else _voltage_at_soc(cell, rated_V)


def _soc_at_voltage(cell: Cell) -> StartTable:
    """Return a battery's SOC against its rest voltage."""
    block = next(each for each in cell.blocks.walk() if isinstance(each, OpenCircuit))
    corners = [corner for each in block.functions() for corner in each.corners("soc")]
    soc = np.append(np.linspace(0, 1, _SAMPLES), [*corners, *cell.ranges["soc"]])
    soc = np.unique(soc.clip(0, 1).round(_DECIMALS))
    at = resting(cell, soc)
    volts = np.broadcast_to(block.curve(at), soc.shape)
    # Where the curve dips, the voltage is met twice, and the emptier place is taken.
    volts = np.minimum(np.maximum.accumulate(volts), volts[-1]).round(_DECIMALS)
    kept = thinned(soc, [volts], TOLERANCE_V)
    return StartTable(_rising(volts[kept]), tuple(soc[kept].tolist()), block.run_offs(at))


def _voltage_at_soc(cell: Cell, rated_V: tuple[float, float]) -> StartTable:
    """Return a capacitor's rest voltage against its SOC.

    That SOC is the share of its charge above empty, as on the monitor's pin.
    """
    volts = np.linspace(*rated_V, _SAMPLES)
    states = np.array(np.broadcast_arrays(volts, *cell.blocks.rest(resting(cell, volts)))[1:])
    charge_C = np.asarray(cell.blocks.stored_C(states))
    if charge_C.ndim == 0:  # It stores none, so the voltage is all that can be shared out.
        charge_C = volts
    soc = ((charge_C - charge_C[0]) / (charge_C[-1] - charge_C[0])).round(_DECIMALS)
    powers = np.column_stack([soc ** (n + 1) * (1 - soc) for n in range(_BOW_TERMS)])
    above_chord_V = volts - np.interp(soc, (0, 1), rated_V)
    bow = np.linalg.lstsq(powers, above_chord_V, rcond=None)[0].round(_BOW_DECIMALS)
    rest_V = (volts - powers @ bow).round(_DECIMALS)
    kept = thinned(soc, [rest_V], TOLERANCE_V)
    return StartTable(_rising(soc[kept]), tuple(rest_V[kept].tolist()), bow=tuple(bow.tolist()))


def resting(cell: Cell, level: Numbers) -> Conditions:
    """Return the conditions with no current and at `REFERENCE_C`, at this voltage or SOC."""
    values = {cell.level: level, "temperature_C": REFERENCE_C, "current_A": 0.0}
    return Conditions(values, cell.ranges)


def _rising(values: Array) -> tuple[float, ...]:
    """Return the values with each level stretch tilted by the last digit, to have an inverse."""
    rising = values.tolist()
    for n in reversed(range(len(rising) - 1)):
        rising[n] = min(rising[n], round(rising[n + 1] - 10**-_DECIMALS, _DECIMALS))
    return tuple(rising)
