"""What the columns of a table without headings hold, where their numbers leave no doubt."""

import numpy as np

from netgen.measurements import Array
from netgen.readers.numbers import numbers
from netgen.readers.quantities.columns import Column
from netgen.readers.quantities.spectra import sweep_rows
from netgen.readers.table import Table


def unheaded(table: Table) -> dict[str, Column]:
    if len(table.headings) not in (3, 4):
        return {}
    cells = table.load(range(len(table.headings))).columns.values()
    rows = np.array([numbers(each, table.decimal) for each in cells])
    rows = rows[:, ~np.isnan(rows).any(axis=0)]
    places = _spectrum(*rows) if len(rows) == 3 else _wrdata(*rows)
    return {role: Column(place, "", "") for role, place in places.items()}


def _wrdata(time: Array, first: Array, again: Array, second: Array) -> dict[str, int]:
    """ngspice repeats the time before each vector. A cell's voltage is positive, and moves."""
    if len(time) < 3 or not np.array_equal(time, again) or np.any(np.diff(time) < 0):
        return {}
    likely = [each.min() > 0.01 * each.max() and np.ptp(each) > 0 for each in (first, second)]
    if sum(likely) != 1:
        return {}
    voltage, current = (1, 3) if likely[0] else (3, 1)
    return {"time": 0, "voltage": voltage, "current": current}


def _spectrum(frequency: Array, first: Array, second: Array) -> dict[str, int]:
    """Frequency, Re(Z) and Im(Z)."""
    if len(frequency) < 8 or frequency.min() <= 0 or first.min() <= 0:
        return {}
    run = max(sweep_rows(frequency), key=len)
    level, first, second = np.log(frequency[run]), first[run], second[run]
    steps = np.abs(np.diff(level))
    if len(run) < 8 or not steps.min() or np.ptp(level) < np.log(30):
        return {}
    if np.quantile(steps, 0.9) > 3 * np.quantile(steps, 0.1):  # times are spaced evenly instead
        return {}

    def misfit(modulus: Array, phase: Array) -> float:
        """By Bode's relation, the phase is about 90 degrees times the slope of the modulus."""
        expected = np.pi / 2 * np.gradient(np.log(modulus), level)
        return min(float(np.mean(np.abs(expected - sign * phase))) for sign in (1, -1))

    cartesian = misfit(np.hypot(first, second), np.arctan2(second, first))
    if cartesian > min(0.25, misfit(first, np.radians(second)), misfit(first, second)):
        return {}
    return {"frequency": 0, "z_real": 1, "z_imag": 2}
