"""Integrates dx/dt = a(t) - b(t) x over many time steps at once, with an integrating factor.

Within a step of width h, let u run from 0 to 1 in proportion to the integral of b dt, and let B be
the mean of b. The state is then a first-order lag with a constant rate:

    dx/du = h g(u) - s x,  where s = h B and g = a B / b.

Its solution at the end of the step is

    x(1) = exp(-s) x(0) + h * integral from 0 to 1 of exp(-s (1 - u)) g(u) du.

a and b are known at the start, the middle and the end of the step. The forcing g is taken as the
parabola through those three values,

    g(u) = g(0) + (g(1) - g(0)) u + c u (u - 1),

and each of its terms is integrated exactly. So the result is stable for any step width, and exact
for a constant b and a linear a.

The error in a step is estimated as the larger of two amounts: what the parabola's last term adds to
x, and what x would change by if B were taken from the middle of the step alone.
"""

from typing import NamedTuple

import numpy as np

from netgen.measurements import Array
from netgen.solver.arrays import linear_recurrence

#: b counts as constant if it varies by less than this fraction, which is only round-off.
_CONSTANT_RATE_TOLERANCE = 1e-9

#: Where b is below this fraction of its mean, a / b is not used, since it would be nearly 0 / 0.
_NEGLIGIBLE_RATE = 1e-6

#: The middle sample's u is clamped to this range, so that the parabola stays well conditioned.
_MIDDLE_RANGE = (0.2, 0.8)

#: Below this s the closed forms of the integrals lose their digits, and Taylor series are used.
_SERIES_BELOW = 0.01

#: Keeps a division defined where b is zero.
_TINY = 1e-300


class Lag(NamedTuple):
    """The solution for one state."""

    #: The state at the start and after each step, with the steps' middles between if asked for.
    values: Array
    #: The estimate of the error in each step.
    errors: Array


class _Integrals(NamedTuple):
    """exp(-s), and the integrals from 0 to 1 of exp(-s (1 - u)) times each term of the parabola."""

    decay: Array
    #: For the term 1.
    constant: Array
    #: For the term u.
    ramp: Array
    #: For the term u (u - 1).
    bend: Array


def integrate_lag(start: float, a: Array, b: Array, widths: Array, with_middles: bool) -> Lag:
    """Return the solution of dx/dt = a - b x from `start`, over steps of these widths.

    `a` and `b` have a value at the first time, and then at the middle and the end of each step.
    """
    a_start, a_middle, a_end = a[:-1:2], a[1::2], a[2::2]
    b_start, b_middle, b_end = b[:-1:2], b[1::2], b[2::2]
    b_mean = (b_start + 4 * b_middle + b_end) / 6  # Simpson's rule

    g_start, g_middle, g_end = a_start, a_middle, a_end
    u_middle: float | Array = 0.5
    rate_varies = np.ptp(b) > _CONSTANT_RATE_TOLERANCE * b.max()
    if rate_varies:
        g_start = _forcing(a_start, b_start, b_mean, a_middle)
        g_middle = _forcing(a_middle, b_middle, b_mean, a_middle)
        g_end = _forcing(a_end, b_end, b_mean, a_middle)
        # The parabola through the three values of b has the integral h (5, 8, -1) / 24 over the
        # first half of the step. Where b is zero, the tiny terms make this ratio one half.
        first_half = 5 * b_start + 8 * b_middle - b_end
        u_middle = np.clip((first_half + _TINY) / (24 * b_mean + 2 * _TINY), *_MIDDLE_RANGE)

    whole = _integrals(widths * b_mean)
    below_chord = g_start + u_middle * (g_end - g_start) - g_middle
    from_bend = widths * whole.bend * below_chord / (u_middle * (1 - u_middle))
    gained = widths * (g_start * whole.constant + (g_end - g_start) * whole.ramp) + from_bend
    gained[0] += whole.decay[0] * start
    values = np.append(start, linear_recurrence(whole.decay[None], gained[None])[0])

    errors = np.abs(from_bend)
    if rate_varies:
        # The state heads for a value at the distance d, and moves by d (1 - exp(-s)), which is
        # d s `constant`. An error e in s changes that by d exp(-s) e.
        relative_rate_error = np.abs(b_mean - b_middle) / (b_mean + _TINY)
        from_rate = np.abs(np.diff(values)) * whole.decay / whole.constant * relative_rate_error
        errors = np.maximum(errors, from_rate)

    if with_middles:  # Up to the middle, the forcing is taken as a straight line.
        half = _integrals(widths * b_mean * u_middle)
        mean_forcing = g_start * half.constant + (g_middle - g_start) * half.ramp
        middles = half.decay * values[:-1] + widths * u_middle * mean_forcing
        values = np.append(np.column_stack([values[:-1], middles]), values[-1])
    return Lag(values, errors)


def _forcing(a: Array, b: Array, b_mean: Array, fallback: Array) -> Array:
    """Return g = a B / b, or `fallback` where b is negligible."""
    decays = b > _NEGLIGIBLE_RATE * b_mean
    return np.where(decays, a * b_mean / np.where(decays, b, 1), fallback)


def _integrals(s: Array) -> _Integrals:
    """Return the weights of a step that lasts `s` time constants."""
    is_small = s < _SERIES_BELOW
    large = np.where(is_small, 1, s)
    # Each of these follows from the one before it, by integration by parts.
    constant = -np.expm1(-large) / large
    ramp = (1 - constant) / large
    bend = (1 - 2 * ramp) / large - ramp
    if is_small.any():
        small = np.where(is_small, s, 0)
        # This is the Taylor series of `ramp`: the sum of (-s)^n / (n + 2)!.
        series = 1 / 2 - small * (1 / 6 - small * (1 / 24 - small * (1 / 120 - small / 720)))
        constant = np.where(is_small, 1 - small * series, constant)
        ramp = np.where(is_small, series, ramp)
        bend = np.where(is_small, small * (1 / 12 - small / 40) - 1 / 6, bend)
    return _Integrals(np.exp(-s), constant, ramp, bend)
