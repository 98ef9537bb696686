"""The diffusion model's alpha and beta, from the runtimes of constant-current discharges.

The equations' numbers are those of Dung et al., Energies, 2016, doi:10.3390/en9010051. By their
equation 10, a current I empties the cell after the runtime L for which

    alpha = I (L + 2 tau times the sum over m of (1 - exp(-m^2 L / tau)) / m^2),

where tau is 1 / beta^2. Their equation 12 is printed without the factor 2.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from netgen.arguments import Quantity, forgiving
from netgen.errors import InputError
from netgen.measurements import Array
from netgen.schema import LARGEST, SMALLEST

#: The paper keeps this many terms of the sum.
_TERMS = 10
#: tau is sought from this fraction of the shortest runtime up to that runtime.
_MIN_TAU_FRACTION = 1e-5
#: No outlier is rejected if fewer runtimes than this would remain.
_MIN_KEPT_RUNTIMES = 4
#: An outlier's relative residual is at least this many times the rms residual of the others.
_OUTLIER_SIGMAS = 5
#: It is also at least this large.
_MIN_OUTLIER_RESIDUAL = 0.01


@dataclass(frozen=True)
class RateCapacity:
    """The two parameters of the diffusion model."""

    #: The capacity at a vanishing current, in coulombs.
    alpha_C: float
    #: 1 / beta^2, in seconds.
    tau_s: float
    #: The indices of the runtimes that were left out, because the others contradict them.
    outliers: tuple[int, ...] = ()


@forgiving
def rate_capacity(
    currents_A: Iterable[Quantity], runtimes_s: Iterable[Quantity], reject: bool = True
) -> RateCapacity:
    """Return alpha and tau, by least squares in the current (equations 10 to 12).

    Args:
        currents_A: The constant current of each discharge. Its sign does not matter.
        runtimes_s: The time in seconds that each discharge took from full to empty.
        reject: Whether to leave out, one at a time, any runtime that the others contradict.
    """
    currents = np.abs(np.fromiter(currents_A, float))
    runtimes = np.fromiter(runtimes_s, float)
    _check_discharges(currents, runtimes)

    kept = list(range(len(currents)))
    outliers = []
    while reject and len(kept) > _MIN_KEPT_RUNTIMES:
        outlier = _find_outlier(currents[kept], runtimes[kept])
        if outlier is None:
            break
        outliers.append(kept.pop(outlier))
    fit = _least_squares(currents[kept], runtimes[kept])
    return RateCapacity(fit.alpha_C, fit.tau_s, tuple(outliers))


def charge_per_ampere(time_s: Array, tau_s: float) -> Array:
    """Return the charge that 1 A has used or made unavailable by each time, in coulombs.

    This is equation 8 for a constant current.
    """
    m_squared = np.arange(1, _TERMS + 1)[:, None] ** 2
    terms = np.expm1(-m_squared * time_s / tau_s) / m_squared
    return np.asarray(time_s - 2 * tau_s * terms.sum(axis=0))


def relative_residuals(fit: RateCapacity, currents_A: Array, runtimes_s: Array) -> Array:
    """Return for each discharge the charge of equation 10 over alpha, minus 1."""
    return currents_A * charge_per_ampere(runtimes_s, fit.tau_s) / fit.alpha_C - 1


def _check_discharges(currents: Array, runtimes: Array) -> None:
    if len(currents) != len(runtimes):
        raise InputError("`currents_A` and `runtimes_s` must be two lists of the same length")
    if not np.all((currents >= SMALLEST) & (currents <= LARGEST)):
        raise InputError("each of `currents_A` must be a finite number that is not zero")
    if not np.all((runtimes >= SMALLEST) & (runtimes <= LARGEST)):
        raise InputError("each of `runtimes_s` must be a finite, positive number")
    if len(np.unique(currents)) < 2:
        raise InputError("alpha and beta need runtimes at two or more different currents")


def _find_outlier(currents: Array, runtimes: Array) -> int | None:
    """Return the index of the runtime without which the others agree best, if it is far off."""
    own_residuals, rms_of_others = [], []
    for n in range(len(currents)):
        fit = _least_squares(np.delete(currents, n), np.delete(runtimes, n))
        residuals = relative_residuals(fit, currents, runtimes)
        own_residuals.append(abs(residuals[n]))
        rms_of_others.append(np.sqrt(np.mean(np.delete(residuals, n) ** 2)))
    suspect = int(np.argmin(rms_of_others))
    limit = max(_OUTLIER_SIGMAS * rms_of_others[suspect], _MIN_OUTLIER_RESIDUAL)
    return suspect if own_residuals[suspect] >= limit else None


def _least_squares(currents: Array, runtimes: Array) -> RateCapacity:
    """Return the minimum of equation 11. It is linear in alpha, so only tau is searched for."""
    from scipy.optimize import minimize_scalar

    def best_alpha_and_cost(log_tau: float) -> tuple[float, float]:
        current_per_alpha = 1 / charge_per_ampere(runtimes, np.exp(log_tau))
        alpha = current_per_alpha @ currents / (current_per_alpha @ current_per_alpha)
        return float(alpha), float(np.sum((alpha * current_per_alpha - currents) ** 2))

    bounds = np.log(runtimes.min() * _MIN_TAU_FRACTION), np.log(runtimes.min())
    log_tau = minimize_scalar(
        lambda x: best_alpha_and_cost(x)[1], bounds=bounds, options={"xatol": 1e-8}
    ).x
    alpha, _ = best_alpha_and_cost(log_tau)
    return RateCapacity(alpha, float(np.exp(log_tau)))
