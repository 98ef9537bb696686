"""The maximum a posteriori estimate of a battery's unknowns, by Levenberg-Marquardt."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.battery.residuals import SAMPLES_PER_LOG, Observations
from netgen.fitting.battery.structure import Structure
from netgen.fitting.battery.unknowns import UnknownVector
from netgen.fitting.levenberg import bounded_step
from netgen.measurements import Array

#: The rms error assumed for each log before anything is fitted, in one Li-ion cell.
_FIRST_ERROR_V = 0.04

#: The logs' errors may rise by this share, in return for fewer knots in the OCV.
_KNOTS_ERROR_SHARE = 0.008

#: One step moves no unknown by more than this many of its prior's standard deviations.
_MAX_STEP_SIGMAS = 2.0

#: The search ends when a step lowers the cost by less than this.
_MIN_GAIN = 0.2

#: The damping of the first step. The priors alone have a curvature of 1 on this scale.
_FIRST_DAMPING = 10.0

#: The factor on the damping after a step that lowers the cost.
_DAMPING_AFTER_SUCCESS = 0.3

#: The factor on the damping after one that does not.
_DAMPING_AFTER_FAILURE = 8.0

#: The search ends if this many ever shorter steps in a row fail.
_MAX_TRIALS = 8


@dataclass(frozen=True, eq=False)
class Estimate:
    """One point of the search."""

    #: The vector of unknowns.
    x: Array
    #: The rms error of each log, with its outliers played down.
    errors_V: Array
    #: The inverse of the unknowns' covariance matrix.
    information: Array
    cost: float = np.inf


class _Evaluation(NamedTuple):
    """The cost at one point. Without derivatives, the last two fields are the priors' alone."""

    cost: float
    errors_V: Array
    #: Half of the gradient of the cost.
    gradient: Array
    #: The matrix of the normal equations: half of the Gauss-Newton Hessian.
    normal: Array


@dataclass(frozen=True, eq=False)
class BatteryProblem:
    """The effects of a battery, their unknowns, and what they are fitted to."""

    observations: Observations
    structure: Structure
    vector: UnknownVector

    def equations(self, x: Array, derivatives: bool = False) -> BatteryEquations:
        """Return the battery whose unknowns have the values in the vector `x`."""
        return BatteryEquations(self.structure, self.vector.values(x, derivatives))

    def typical_start(self) -> Estimate:
        """Return the start at which every unknown is typical."""
        return self._start_at(self.vector.typical)

    def slow_start(self) -> Estimate:
        """Return a start for a battery that loses much capacity at high rates, like lead-acid."""
        x = self.vector.typical.copy()
        for effect in (self.structure.diffusion, self.structure.counter):
            for unknown, offset in effect.slow_battery_offsets().items():
                x[self.vector.places[unknown]] += offset
        return self._start_at(x)

    def improved(
        self,
        start: Estimate,
        depths_C: Array,
        max_steps: int,
        after_step: Callable[[], object] = lambda: None,
    ) -> Estimate:
        """Return the estimate after some steps, each of which weights the logs anew.

        `depths_C` is the charge that is missing at the start of each log.
        """
        x, errors_V, damping = start.x, start.errors_V, _FIRST_DAMPING
        for _ in range(max_steps):
            here = self._evaluate(x, depths_C, errors_V, derivatives=True)
            for _ in range(_MAX_TRIALS):
                step = self._step(x, here, damping)
                trial = self._evaluate(x + step, depths_C, errors_V)
                if trial.cost < here.cost:
                    damping *= _DAMPING_AFTER_SUCCESS
                    x, errors_V = x + step, trial.errors_V
                    break
                damping *= _DAMPING_AFTER_FAILURE
            after_step()
            if not trial.cost < here.cost - _MIN_GAIN:  # A cost that is NaN ends the search too.
                break
        return Estimate(x, errors_V, here.normal, min(here.cost, trial.cost))

    def with_fewer_knots(self, estimate: Estimate) -> tuple[Self, Estimate]:
        """Return the problem and the estimate without the OCV's knots that the data can spare.

        Each knot costs a netlist time. The corner whose removal raises the cost least is
        straightened, and the other unknowns follow by the linearised fit. That is repeated for as
        long as the error has hardly risen.
        """
        x, covariance = estimate.x.copy(), np.linalg.inv(estimate.information)
        ocv = self.structure.ocv
        samples = SAMPLES_PER_LOG * len(self.observations.records)
        allowed_cost = 2 * samples * np.log1p(_KNOTS_ERROR_SHARE)
        while len(weights := ocv.corner_weights()):
            corners = np.zeros((len(weights), len(x)))
            corners[:, self.vector.places[ocv.rises_V]] = weights
            variances = np.einsum("ki,ij,kj->k", corners, covariance, corners)
            costs = (corners @ x) ** 2 / variances
            best = int(costs.argmin())
            allowed_cost -= costs[best]
            if allowed_cost < 0:
                break
            # Condition the Gaussian estimate on that corner being straight.
            gain = covariance @ corners[best]
            x -= gain * (corners[best] @ x) / variances[best]
            covariance -= np.outer(gain, gain) / variances[best]
            ocv = ocv.without_corner(best)
        leaner = replace(self, structure=self.structure.replacing(self.structure.ocv, ocv))
        return leaner, replace(estimate, x=np.clip(x, self.vector.low, self.vector.high))

    def _start_at(self, x: Array) -> Estimate:
        error_V = _FIRST_ERROR_V * self.observations.guess.voltage_ratio
        errors_V = np.full(len(self.observations.records), error_V)
        return Estimate(np.clip(x, self.vector.low, self.vector.high), errors_V, np.zeros(0))

    def _step(self, x: Array, here: _Evaluation, damping: float) -> Array:
        """Return the damped step within the bounds, solved in units of the priors' sigmas."""
        sigma = self.vector.sigma
        # `bounded_step` solves a batch of problems, and this is a batch of one.
        (step,) = bounded_step(
            np.array([here.gradient * sigma]),
            np.array([here.normal * np.outer(sigma, sigma)]),
            np.array([damping]),
            np.array([(self.vector.low - x) / sigma]),
            np.array([(self.vector.high - x) / sigma]),
        )
        longest = max(np.abs(step).max(), _MAX_STEP_SIGMAS)
        return np.asarray(step * (sigma * _MAX_STEP_SIGMAS / longest))

    def _evaluate(
        self, x: Array, depths_C: Array, errors_V: Array, derivatives: bool = False
    ) -> _Evaluation:
        prior = self.vector.prior_matrix
        prior_residuals = prior @ (x - self.vector.typical)
        cost = float(prior_residuals @ prior_residuals)
        gradient, normal = prior.T @ prior_residuals, prior.T @ prior
        mean_squares = []
        equations = self.equations(x, derivatives)
        with np.errstate(all="ignore"):  # A trial step may overflow. Its cost then rejects it.
            for residuals in self.observations.residuals(equations, depths_C, errors_V):
                cost += residuals.cost
                mean_squares.append(residuals.mean_squares[0])
                if derivatives:
                    jacobian, weights = self.vector.jacobian(residuals.values), residuals.weights
                    normal += ((jacobian * weights) @ jacobian.conj().T).real
                    gradient += (jacobian.conj() @ (weights * residuals.values.value)).real
        of_logs = mean_squares[: len(self.observations.records)]
        return _Evaluation(cost, np.sqrt(of_logs), gradient, normal)
