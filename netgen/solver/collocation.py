"""Exponential collocation, over a window of many time steps at once.

The system dx/dt = f(x, t) is split into a linear part, from its Jacobian at the start of the
window, and a remainder. In the modes y of that linear part, measured from the start, it reads

    dy/dt = p y + r(t),

where p is the mode's pole and the forcing r is all the rest of f. Within a step, r is taken as the
quartic through its values at five nodes, and y is integrated exactly, with the phi functions of
exponential integrators (Hochbruck and Ostermann). Since r depends on the states, the whole window
is iterated to a fixed point (Picard iteration).

A linear model under a linear load is therefore exact at any step size, however stiff it is, and
every operation works on long arrays. Arrays here are indexed by state or mode, node and step.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np

from netgen.measurements import Array
from netgen.solver.arrays import Flags, RealOrComplex, linear_recurrence
from netgen.solver.modes import Modes, WindowRates

#: The five Gauss-Lobatto nodes of a step, as fractions of its width. They include both its ends.
NODES = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2

#: The index of the node in the middle of a step.
_MIDDLE = 2

#: The powers in the quartic.
_POWERS = np.arange(len(NODES))

#: Turns the values at the nodes into the quartic's coefficients: the inverse Vandermonde matrix.
_TO_COEFFICIENTS = np.linalg.inv(np.vander(NODES, increasing=True))

#: Turns the values at the nodes into the defect: the distance of the middle value from the cubic
#: through the other four. That is the quartic's highest coefficient, which is zero for a cubic,
#: scaled so that the middle value has a weight of one.
_TO_DEFECT = _TO_COEFFICIENTS[-1] / _TO_COEFFICIENTS[-1, _MIDDLE]

#: There are at most this many iterations. The steps that have not converged by then are retried.
_MAX_ITERATIONS = 14

#: A step has converged when an iteration changes its states by less than this fraction of the
#: tolerance.
_ITERATION_TOLERANCE_FRACTION = 0.1

#: After this iteration, counted from zero, the rate of convergence is judged.
_JUDGED_ITERATION = 2

#: Convergence is slow if an iteration leaves more than this fraction of the change of the one
#: before.
_SLOW_CONTRACTION = 0.1

#: A step is blamed for a failure to converge if it changes this many times as much as the step
#: before it. Later steps only inherit its change.
_BLAME_RATIO = 3

#: Near zero, the phi functions' Taylor series start from the term in 1 / 18!, which is round-off.
_LAST_TAYLOR_TERM = 18


@dataclass(frozen=True)
class Window:
    """The solution over consecutive steps. Only the leading steps that converged can be used."""

    #: The states, by state, node and step.
    states: Array
    #: The number of leading steps in which the iteration converged.
    converged: int
    #: The estimate of the error in each step, relative to 1 plus the largest state.
    errors: Array
    #: For each step, whether it is one of those that keep the iteration from converging.
    diverging: Flags


def solve_window(
    rates: WindowRates, basis: Modes, start: Array, widths: Array, tolerance: float
) -> Window:
    """Return the solution from the states `start`, over consecutive steps of these widths.

    `basis` has the modes of the linear part.
    """
    # Many steps have the same width, and so share their weights.
    distinct_widths, width_index = np.unique(widths, return_inverse=True)
    poles = basis.poles[:, None]
    decay, weights = (each.take(width_index, -1) for each in _weights(poles, distinct_widths))

    modes = np.zeros((len(start), len(NODES), len(widths)), dtype=poles.dtype)
    states = start[:, None, None] + modes.real
    changes = []
    for iteration in range(_MAX_ITERATIONS):
        forcing = basis.from_states(rates(states, NODES)) - poles[:, None] * modes
        modes = _integrate_modes(forcing, decay, weights)
        previous, states = states, start[:, None, None] + basis.to_states(modes).real

        scale = 1 + np.abs(states).max(axis=(0, 1))
        changes.append(np.abs(states - previous).max(axis=(0, 1)))
        settled = changes[-1] <= _ITERATION_TOLERANCE_FRACTION * tolerance * scale
        if settled.all():
            break
        if iteration == _JUDGED_ITERATION:
            is_slow = changes[-1] > _SLOW_CONTRACTION * changes[-2]
            if is_slow[~settled].any():
                # The time constants change along the window, so each step gets poles of its own.
                poles = basis.poles_at(previous[:, _MIDDLE], 0.5)
                decay, weights = _weights(poles, widths)

    # The error estimate is the most that the defect, at the middle node, adds to a mode.
    mode_errors = np.abs(_TO_DEFECT @ forcing) * np.abs(weights[:, :, _MIDDLE]).max(axis=1)
    errors = basis.state_errors(mode_errors).max(axis=0) / scale
    inherits_change = changes[-1] <= _BLAME_RATIO * np.append(0, changes[-1][:-1])
    converged = len(widths) if settled.all() else int(np.argmin(settled))
    return Window(states, converged, errors, diverging=~settled & ~inherits_change)


def _integrate_modes(
    forcing: RealOrComplex, decay: RealOrComplex, weights: RealOrComplex
) -> RealOrComplex:
    """Return the modes at every node, from zero at the start of the window, under this forcing."""
    # The indices are the mode m, the node j that is reached, the forcing's node n and the step k.
    gained = np.einsum("mjnk,mnk->mjk", weights, forcing)
    at_ends = linear_recurrence(decay[:, -1], gained[:, -1])
    at_starts = np.column_stack([np.zeros(len(at_ends)), at_ends[:, :-1]])
    return np.asarray(decay * at_starts[:, None] + gained)


def _weights(poles: RealOrComplex, widths: Array) -> tuple[RealOrComplex, RealOrComplex]:
    """Return exp(p t) at each node, and the weights that integrate the forcing up to each node.

    In a step of width h, the forcing (t / h)^k adds h k! c^(k + 1) phi_(k + 1)(p h c) to a mode by
    the node at the fraction c. In both results the step is the last axis, along which NumPy is
    quickest.
    """
    z = (poles * widths)[..., None] * NODES
    by_power = _phi(z) * NODES[:, None] ** (_POWERS + 1) * [factorial(k) for k in _POWERS]
    by_node = by_power @ _TO_COEFFICIENTS * widths[:, None, None]
    return _with_step_last(np.exp(z)), _with_step_last(by_node)


def _with_step_last(values: RealOrComplex) -> RealOrComplex:
    return np.ascontiguousarray(np.moveaxis(values, 1, -1))


def _phi(z: RealOrComplex) -> RealOrComplex:
    """Return phi_1(z) to phi_5(z), along a new last axis.

    They are defined by phi_0(z) = exp(z) and phi_(k + 1)(z) = (phi_k(z) - 1 / k!) / z. Near zero
    that subtraction loses its digits, so there the recurrence is run downward, which sums the
    Taylor series.
    """
    is_small = np.abs(z) < 1
    small, large = np.where(is_small, z, 0), np.where(is_small, 1, z)
    upward = [np.exp(large)]
    for k in range(len(NODES)):
        upward.append((upward[-1] - 1 / factorial(k)) / large)
    downward = [np.zeros_like(z)]
    for k in range(_LAST_TAYLOR_TERM, 0, -1):
        downward.append(downward[-1] * small + 1 / factorial(k))
    from_series = downward[::-1][: len(NODES)]
    return np.where(is_small[..., None], np.stack(from_series, -1), np.stack(upward[1:], -1))
