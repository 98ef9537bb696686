"""The minimax fit of a Foster network: the fit whose largest error is the smallest.

The method is Lawson's algorithm. Each step is one Levenberg-Marquardt step of a weighted
least-squares fit, after which every sample's weight is multiplied by the size of its error. The
weight thus gathers where the error is largest.

To keep two kinds of weight apart, those of the samples are called Lawson weights here. Plain
`weights` are the stages' resistances, and `ratios` their time constants, as in `Foster`. Both are
fitted as logarithms, which keeps them positive.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netgen.measurements import Array, ComplexArray

#: The number of steps. The best iterate is kept, so no test of convergence is needed.
_STEPS = 70
#: These first steps are ordinary least squares, which gets near the solution.
_UNWEIGHTED_STEPS = 15
#: How often one step may raise its damping and try again.
_TRIES_PER_STEP = 12
#: No logarithm changes by more than this in a step.
_MAX_LOG_STEP = 2
#: The logarithm of a weight stays within plus and minus this, so that nothing overflows.
_MAX_LOG_WEIGHT = 60
#: The damping starts here, and never falls below it.
_MIN_DAMPING = 1e-2
_MAX_DAMPING = 1e9
#: The damping is divided by this after a step that lowers the cost.
_DAMPING_FALL = 4
#: It is multiplied by this after a step that does not.
_DAMPING_RISE = 6
#: This share of the Lawson weight is spread evenly, so that no sample drops out for good.
_LAWSON_FLOOR = 1e-4


@dataclass(frozen=True, eq=False)
class Target:
    """Samples of the function that a network is to approximate.

    The function may have a parameter, such as a CPE's exponent, that differs between samples. Each
    stage's weight is then a combination of basis functions of that parameter. Weights therefore
    have a row for each stage and a column for each basis function.
    """

    s: ComplexArray
    values: ComplexArray
    #: The error at each sample is divided by this.
    scale: Array
    #: The value of each basis function (column) at each sample (row).
    basis: Array
    #: The value at s = 0 that the network must have exactly, if there is one.
    dc: float | None
    #: If the network has a series resistor, the first row of the weights is that resistor's.
    has_series_resistor: bool = True

    def responses(self, ratios: Array) -> ComplexArray:
        """Return 1 / (1 + s tau) for each sample (row) and each row of the weights (column)."""
        # A series resistor is a stage whose time constant is zero.
        time_constants = np.append(0.0, ratios) if self.has_series_resistor else ratios
        return np.asarray(1 / (1 + self.s[:, None] * time_constants))

    def errors(self, ratios: Array, weights: Array) -> ComplexArray:
        """Return the network's error at each sample, as a fraction of `scale`."""
        network = ((self.responses(ratios) @ weights) * self.basis).sum(axis=1)
        return np.asarray((network - self.values) / self.scale)


class Stages(NamedTuple):
    """A network's time constants, and its weights by stage and basis function."""

    ratios: Array
    weights: Array


def minimax_fit(target: Target, start: Stages) -> Stages:
    """Return the network with the smallest worst error that the iteration from `start` meets."""
    count = len(start.ratios)
    low, high = _log_bounds(target, start)

    def unpack(x: Array) -> Stages:
        weights = np.exp(x[count:]).reshape(start.weights.shape)
        if target.dc is not None:
            weights = target.dc * weights / weights.sum(axis=0)
        return Stages(np.exp(x[:count]), weights)

    x = np.clip(np.log(np.append(start.ratios, start.weights)), low, high)
    errors = target.errors(*unpack(x))
    best_x, best_error = x, np.abs(errors).max()
    lawson_weights = np.full(len(errors), 1 / len(errors))
    damping = _MIN_DAMPING
    for step in range(_STEPS):
        jacobian = _jacobian(target, *unpack(x))
        weighted = jacobian.conj().T * lawson_weights
        normal_matrix = (weighted @ jacobian).real
        gradient = (weighted @ errors).real
        cost = lawson_weights @ np.abs(errors) ** 2
        for _ in range(_TRIES_PER_STEP):
            # Damping in proportion to the cost stays well above round-off, so that different
            # machines arrive at the same digits.
            ridge = (damping * cost + 1e-15) * np.eye(len(x))
            change = np.linalg.solve(normal_matrix + ridge, -gradient)
            trial = np.clip(x + np.clip(change, -_MAX_LOG_STEP, _MAX_LOG_STEP), low, high)
            trial_errors = target.errors(*unpack(trial))
            if lawson_weights @ np.abs(trial_errors) ** 2 < cost:
                x, errors = trial, trial_errors
                damping = max(damping / _DAMPING_FALL, _MIN_DAMPING)
                break
            damping = min(damping * _DAMPING_RISE, _MAX_DAMPING)
        if np.abs(errors).max() < best_error:
            best_x, best_error = x, np.abs(errors).max()
        if step >= _UNWEIGHTED_STEPS:
            lawson_weights = _lawson_update(lawson_weights, errors)
    return unpack(best_x)


def _log_bounds(target: Target, stages: Stages) -> tuple[Array, Array]:
    """Return the bounds on the logarithms of the time constants, then of the weights.

    A stage's corner may lie up to two decades above the sampled band, and five below it.
    """
    omega = np.abs(target.s)
    count = len(stages.ratios)
    fastest = np.log(1e-2 / omega.max())
    slowest = max(0, np.log(1e5 / omega.min()))
    low = np.append(np.full(count, fastest), np.full(stages.weights.size, -_MAX_LOG_WEIGHT))
    high = np.append(np.full(count, slowest), np.full(stages.weights.size, _MAX_LOG_WEIGHT))
    return low, high


def _lawson_update(lawson_weights: Array, errors: ComplexArray) -> Array:
    """Return the Lawson weights, each multiplied by its sample's error, and normalised."""
    raised = lawson_weights * (np.abs(errors) + 1e-14)  # an exact fit must not give 0 / 0
    return np.asarray(raised / raised.sum() + _LAWSON_FLOOR / len(errors))


def _jacobian(target: Target, ratios: Array, weights: Array) -> ComplexArray:
    """Return each error's derivatives by the log time constants, then by the log weights."""
    responses = target.responses(ratios)
    # For h = 1 / (1 + s tau), dh / d(log tau) is h (h - 1).
    by_ratio = responses * (responses - 1) * (target.basis @ weights.T)
    if target.has_series_resistor:
        by_ratio = by_ratio[:, 1:]
    gains = responses[:, :, None]
    if target.dc is not None:
        # The weights are scaled to a fixed sum, so what one gains, the others lose.
        gains = gains - (responses @ weights)[:, None, :] / target.dc
    by_weight = (gains * weights * target.basis[:, None, :]).reshape(len(responses), -1)
    return np.asarray(np.hstack([by_ratio, by_weight]) / target.scale[:, None])
