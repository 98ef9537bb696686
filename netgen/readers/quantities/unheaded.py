"""Recognise the columns of a table without headings, where their numbers make that certain."""

import numpy as np

from netgen.measurements import Array
from netgen.readers.numbers import parse_numbers
from netgen.readers.quantities.columns import Column
from netgen.readers.quantities.spectra import sweep_rows
from netgen.readers.table import Table

#: A cell's voltage stays above this share of its highest value.
_MIN_VOLTAGE_SHARE = 0.01
#: A sweep is recognised only if it has this many points.
_MIN_SWEEP_POINTS = 8
#: A sweep's highest frequency is at least this many times its lowest.
_MIN_FREQUENCY_RATIO = 30
#: The phase may differ from that of Bode's relation by this much on average, in radians.
_MAX_PHASE_RESIDUAL = 0.25


def columns_from_numbers(table: Table) -> dict[str, Column]:
    """Return the columns of a spectrum or of ngspice's `wrdata`, or none if it is neither."""
    if len(table.headings) not in (3, 4):
        return {}
    fields = table.load(range(len(table.headings))).columns.values()
    columns = np.array([parse_numbers(each, table.decimal) for each in fields])
    columns = columns[:, ~np.isnan(columns).any(axis=0)]
    places = _spectrum_places(*columns) if len(columns) == 3 else _wrdata_places(*columns)
    return {role: Column(place, "", "") for role, place in places.items()}


def _wrdata_places(time: Array, first: Array, time_again: Array, second: Array) -> dict[str, int]:
    """Return the place of each role, if the time is repeated before each vector, as in ngspice."""
    if len(time) < 3 or not np.array_equal(time, time_again) or np.any(np.diff(time) < 0):
        return {}
    if _may_be_voltage(first) == _may_be_voltage(second):
        return {}
    if _may_be_voltage(first):
        return {"time": 0, "voltage": 1, "current": 3}
    return {"time": 0, "voltage": 3, "current": 1}


def _may_be_voltage(values: Array) -> bool:
    return bool(values.min() > _MIN_VOLTAGE_SHARE * values.max() and np.ptp(values) > 0)


def _spectrum_places(frequency: Array, first: Array, second: Array) -> dict[str, int]:
    """Return the place of each role, if the columns are the frequency, Re(Z) and Im(Z)."""
    if len(frequency) < _MIN_SWEEP_POINTS or frequency.min() <= 0 or first.min() <= 0:
        return {}
    rows = max(sweep_rows(frequency), key=len)
    log_f, first, second = np.log(frequency[rows]), first[rows], second[rows]
    steps = np.abs(np.diff(log_f))
    if len(rows) < _MIN_SWEEP_POINTS or not steps.min():
        return {}
    # Frequencies are evenly spaced in their logarithm, and times are not.
    is_logarithmic = np.quantile(steps, 0.9) <= 3 * np.quantile(steps, 0.1)
    if not is_logarithmic or np.ptp(log_f) < np.log(_MIN_FREQUENCY_RATIO):
        return {}

    def bode_residual(modulus: Array, phase: Array) -> float:
        """Return how far the phase is from 90 degrees times the log-log slope of the modulus."""
        expected = np.pi / 2 * np.gradient(np.log(modulus), log_f)
        return min(float(np.mean(np.abs(expected - sign * phase))) for sign in (1, -1))

    as_cartesian = bode_residual(np.hypot(first, second), np.arctan2(second, first))
    as_polar_degrees = bode_residual(first, np.radians(second))
    as_polar_radians = bode_residual(first, second)
    if as_cartesian > min(_MAX_PHASE_RESIDUAL, as_polar_degrees, as_polar_radians):
        return {}
    return {"frequency": 0, "z_real": 1, "z_imag": 2}
