"""Levenberg-Marquardt within bounds, on many starts at once.

SciPy's solvers take one start at a time, and for problems this small nearly all of their time is
overhead. Here each iteration is a few array operations, whatever the number of starts.
"""

from collections.abc import Callable

import numpy as np

from netgen.measurements import Array

#: Takes a row of parameters for each start. Gives residuals by start and point, and their slopes
#: by start, parameter and point.
Residuals = Callable[[Array], tuple[Array, Array]]


def minimise(
    residuals: Residuals,
    starts: Array,
    bounds: tuple[Array, Array],
    iterations: int,
    tolerance: float = 1e-7,
    largest_step: float = 2.0,
    patience: int = 2,
) -> tuple[Array, Array]:
    """The parameters that each start leads to and their sums of squares, the best first."""
    low, high = bounds
    x = np.clip(starts, low, high)
    cost, gradient, normal = _state(residuals, x)
    damping = 1e-2 * np.einsum("bii->b", normal) / x.shape[1] + 1e-30
    active = np.flatnonzero(np.isfinite(cost))
    idle = np.zeros(len(x), dtype=int)
    for _ in range(iterations):
        if not len(active):
            break
        here = x[active]
        step = bounded_step(
            gradient[active], normal[active], damping[active], low - here, high - here
        )
        step *= largest_step / np.maximum(np.abs(step).max(axis=1), largest_step)[:, None]
        trial = np.clip(here + step, low, high)
        tried = _state(residuals, trial)

        better = tried[0] < cost[active]
        # A short step may gain little only because it is damped, so one such step proves nothing.
        idle[active] = np.where(
            np.abs(cost[active] - tried[0]) <= tolerance * cost[active] + 1e-28, idle[active] + 1, 0
        )
        for kept, new in zip((x, cost, gradient, normal), (trial, *tried), strict=True):
            kept[active[better]] = new[better]
        damping[active] *= np.where(better, 0.25, 5)
        active = active[idle[active] < patience]
    order = np.argsort(cost, kind="stable")
    return x[order], cost[order]


def bounded_step(
    gradient: Array, normal: Array, damping: Array, least: Array, most: Array
) -> Array:
    """The damped step. Whatever would cross a bound stops on it, and the rest is solved again."""
    ridge = (damping + 1e-14 * np.einsum("bii->b", normal))[:, None, None] * np.eye(least.shape[1])
    held = ((least >= 0) & (gradient > 0)) | ((most <= 0) & (gradient < 0)) | (least == most)
    step = np.zeros_like(gradient)
    for _ in range(6):
        pull = (gradient + (normal @ (step * held)[..., None])[..., 0]) * ~held
        matrix = normal * ~held[:, :, None] * ~held[:, None, :] + ridge
        wanted = np.where(held, step, np.linalg.solve(matrix, -pull[..., None])[..., 0])
        step = np.clip(wanted, least, most)
        if (step == wanted).all():
            break
        held |= step != wanted
    return step


def _state(residuals: Residuals, x: Array) -> tuple[Array, Array, Array]:
    with np.errstate(all="ignore"):
        errors, slopes = residuals(x)
        cost = np.einsum("bn,bn->b", errors, errors)
        normal = slopes @ slopes.transpose(0, 2, 1)
        gradient = (slopes @ errors[..., None])[..., 0]
    usable = np.isfinite(cost) & np.isfinite(normal).all(axis=(1, 2))
    return np.where(usable, cost, np.inf), gradient, normal
