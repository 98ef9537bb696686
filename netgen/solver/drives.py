"""Finds the current that a cell carries under a given voltage, power or load resistor."""

from collections.abc import Callable

import numpy as np

from netgen.measurements import Array
from netgen.parameters import Numbers
from netgen.steps import Drive

#: The forward difference for dv/di moves the current by this fraction of its magnitude.
_RELATIVE_STEP = 1e-6

#: It moves the current by this much more, so that it works at zero current too.
_ABSOLUTE_STEP_A = 1e-8

#: Newton's method has converged when an iteration changes the current by less than this fraction.
_RELATIVE_TOLERANCE = 1e-7

#: It may change the current by this much more, which matters near zero.
_ABSOLUTE_TOLERANCE_A = 1e-11

#: After this many iterations each step is halved. On an S-shaped v(i), full steps can cycle for
#: ever.
_UNDAMPED_ITERATIONS = 8

#: Newton's method is given up after this many iterations.
_MAX_ITERATIONS = 100

#: Behind a very small resistance, round-off alone may exceed the tolerance. So after the last
#: iteration, a current still counts as found if it moves by less than this many times the
#: tolerance.
_ROUND_OFF_ALLOWANCE = 1e3

#: Keeps a division defined where the cell has no emf or no resistance.
_TINY = 1e-300


def linear_current(drive: Drive, value: Numbers, emf: Numbers, resistance: Numbers) -> Numbers:
    """Return the current i at which v = emf + resistance * i meets the drive.

    If a power cannot be met, this is the current at which the cell delivers the most.
    """
    if drive == "voltage_V":
        return (value - emf) / resistance
    if drive == "resistance_ohm":
        return -emf / (resistance + value)
    # v i = P is a quadratic in i. Its stable root is the one with the smaller current, and is
    # written here in the form that loses no digits when the resistance is small.
    discriminant = emf * emf + 4 * resistance * value
    stable_root = 2 * value / (emf + np.sqrt(np.maximum(discriminant, 0)) + _TINY)
    at_maximum_power = -emf / (2 * resistance + _TINY)
    return np.where(discriminant > 0, stable_root, at_maximum_power)


def nonlinear_current(
    drive: Drive, value: Numbers, voltage_at: Callable[[Array], Numbers], guess: Array
) -> Array:
    """Return the current at which the curve `voltage_at(i)` meets the drive, by Newton's method.

    Each iteration meets the drive on the tangent to the curve. The result is NaN wherever that does
    not converge, so that the integrator tries a shorter step, or raises SolverError.
    """
    current = guess
    # These record whether any of the halved steps met the power, went up, or went down.
    met_power = rose = fell = np.zeros(np.shape(guess), dtype=bool)
    for iteration in range(_MAX_ITERATIONS):
        step = _RELATIVE_STEP * np.abs(current) + _ABSOLUTE_STEP_A
        voltage = voltage_at(current)
        slope_ohm = (voltage_at(current + step) - voltage) / step
        previous = current
        current = np.asarray(linear_current(drive, value, voltage - slope_ohm * current, slope_ohm))
        if iteration >= _UNDAMPED_ITERATIONS:
            current = (previous + current) / 2
            # The power is met if this has the load's own sign.
            surplus_W = voltage * previous - value
            met_power = met_power | (surplus_W * value >= 0)
            rose, fell = rose | (current > previous), fell | (current < previous)
        change = np.abs(current - previous)
        tolerance = _RELATIVE_TOLERANCE * np.abs(current) + _ABSOLUTE_TOLERANCE_A
        if not (change > tolerance).any():
            return current

    failed = change > _ROUND_OFF_ALLOWANCE * tolerance
    if drive == "power_W":
        # A power beyond the cell's reach has no solution. The iterations then circle the maximum,
        # if that lies on a corner of the curve. The caller sees the shortfall, and ends its step.
        circles_maximum = rose & fell & ~met_power
        failed &= ~circles_maximum
    return np.where(failed, np.nan, current)
