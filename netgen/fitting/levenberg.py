"""The Levenberg-Marquardt method within bounds, on many starts at once.

SciPy's solvers take one start at a time, and for problems this small nearly all of their time is
overhead. Here each iteration is a few array operations, whatever the number of starts. The first
axis of every array runs over the starts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netgen.measurements import Array

#: Takes a row of parameters for each start. Returns the residuals, indexed by start and point, and
#: their Jacobian, indexed by start, parameter and point.
Residuals = Callable[[Array], tuple[Array, Array]]

#: The first damping, as a fraction of the mean diagonal entry of the normal matrix.
_INITIAL_DAMPING = 1e-2
#: The damping is multiplied by this after a step that lowers the cost.
_DAMPING_FALL = 0.25
#: It is multiplied by this after a step that does not.
_DAMPING_RISE = 5
#: This fraction of the normal matrix's trace is added to the damping, so that the damped matrix is
#: never singular in floating point.
_SINGULARITY_GUARD = 1e-14
#: A change in the cost below this is round-off, even where the cost itself is zero.
_NEGLIGIBLE_COST = 1e-28
#: How often one step is solved again after further parameters have hit their bounds.
_ACTIVE_SET_ROUNDS = 6


class Minima(NamedTuple):
    """Where the starts ended, the best first."""

    #: A row of parameters for each start.
    x: Array
    #: The sum of the squared residuals for each row.
    cost: Array


class _NormalEquations(NamedTuple):
    """For residuals r with the Jacobian J: the cost r'r, the gradient J'r and the matrix J'J."""

    cost: Array
    gradient: Array
    matrix: Array


def minimise(
    residuals: Residuals,
    starts: Array,
    bounds: tuple[Array, Array],
    iterations: int,
    tolerance: float = 1e-7,
    largest_step: float = 2.0,
    patience: int = 2,
) -> Minima:
    """Return the parameters that each start leads to, and their costs, the best first.

    Args:
        residuals: The function whose sum of squares is minimised.
        starts: A row of parameters for each start.
        bounds: Each parameter's lowest value, and each one's highest.
        iterations: The most steps that a start takes.
        tolerance: A step has stalled if it changes the cost by less than this fraction.
        largest_step: The most that any parameter changes in one step.
        patience: A start is finished after this many stalled steps in a row. One is too few,
            since a step may gain little only because it is heavily damped.
    """
    low, high = bounds
    x = np.clip(starts, low, high)
    cost, gradient, normal = _normal_equations(residuals, x)
    damping = _INITIAL_DAMPING * _traces(normal) / x.shape[1] + 1e-30  # never exactly zero
    running = np.flatnonzero(np.isfinite(cost))
    stalled_steps = np.zeros(len(x), dtype=int)
    for _ in range(iterations):
        if not len(running):
            break
        here = x[running]
        step = bounded_step(
            gradient[running], normal[running], damping[running], low - here, high - here
        )
        step *= largest_step / np.maximum(np.abs(step).max(axis=1), largest_step)[:, None]
        trial_x = np.clip(here + step, low, high)
        trial = _normal_equations(residuals, trial_x)

        change = np.abs(cost[running] - trial.cost)
        has_stalled = change <= tolerance * cost[running] + _NEGLIGIBLE_COST
        stalled_steps[running] = np.where(has_stalled, stalled_steps[running] + 1, 0)

        is_better = trial.cost < cost[running]
        accepted = running[is_better]
        x[accepted] = trial_x[is_better]
        cost[accepted] = trial.cost[is_better]
        gradient[accepted] = trial.gradient[is_better]
        normal[accepted] = trial.matrix[is_better]
        damping[running] *= np.where(is_better, _DAMPING_FALL, _DAMPING_RISE)
        running = running[stalled_steps[running] < patience]
    order = np.argsort(cost, kind="stable")
    return Minima(x[order], cost[order])


def bounded_step(
    gradient: Array, normal: Array, damping: Array, least: Array, most: Array
) -> Array:
    """Return the damped Gauss-Newton step for each start, kept between `least` and `most`.

    This is an active-set method. A parameter that would cross a bound is fixed on that bound, and
    the step of the others is solved for again.
    """
    identity = np.eye(least.shape[1])
    ridge = (damping + _SINGULARITY_GUARD * _traces(normal))[:, None, None] * identity
    pushes_below = (least >= 0) & (gradient > 0)
    pushes_above = (most <= 0) & (gradient < 0)
    is_fixed = pushes_below | pushes_above | (least == most)
    step = np.zeros_like(gradient)
    for _ in range(_ACTIVE_SET_ROUNDS):
        is_free = ~is_fixed
        # The steps that the fixed parameters take change the gradient of the free ones.
        free_gradient = (gradient + (normal @ (step * is_fixed)[..., None])[..., 0]) * is_free
        free_matrix = normal * is_free[:, :, None] * is_free[:, None, :] + ridge
        free_step = np.linalg.solve(free_matrix, -free_gradient[..., None])[..., 0]
        unclamped = np.where(is_fixed, step, free_step)
        step = np.clip(unclamped, least, most)
        if (step == unclamped).all():
            break
        is_fixed |= step != unclamped
    return step


def _normal_equations(residuals: Residuals, x: Array) -> _NormalEquations:
    """Return the normal equations at each row of x. A row that overflows gets an infinite cost."""
    with np.errstate(all="ignore"):
        errors, jacobian = residuals(x)
        cost = np.einsum("bn,bn->b", errors, errors)
        matrix = jacobian @ jacobian.transpose(0, 2, 1)
        gradient = (jacobian @ errors[..., None])[..., 0]
    is_finite = np.isfinite(cost) & np.isfinite(matrix).all(axis=(1, 2))
    return _NormalEquations(np.where(is_finite, cost, np.inf), gradient, matrix)


def _traces(matrices: Array) -> Array:
    """Return the sum of the diagonal of each matrix."""
    return np.asarray(np.einsum("bii->b", matrices))
