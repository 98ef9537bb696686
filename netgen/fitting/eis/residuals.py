"""Statistics of a spectrum's residuals, which several fits share."""

import numpy as np

from netgen.measurements import Array, ComplexArray

#: A relative error below this is round-off, so a fit gets no credit for going lower.
ERROR_FLOOR = 1e-5

#: The scale of the Cauchy loss, as a multiple of the median residual.
_CAUCHY_SCALE = 3


def rms_relative(modelled: ComplexArray, measured: ComplexArray) -> float:
    """Return the rms of |modelled / measured - 1|."""
    return rms(modelled / measured - 1)


def rms(residuals: Array | ComplexArray) -> float:
    """Return the root mean square of the residuals' magnitudes."""
    return float(np.sqrt(np.mean(np.abs(residuals) ** 2)))


def lag_one_correlation(residuals: ComplexArray) -> float:
    """Return the correlation of each residual with the next: 0 for noise, near 1 for a trend."""
    sum_of_squares = np.vdot(residuals, residuals).real + 1e-300  # an exact fit must not give 0 / 0
    return float(np.vdot(residuals[1:], residuals[:-1]).real / sum_of_squares)


def cauchy_weights(magnitudes: Array, min_scale: float = ERROR_FLOOR) -> Array:
    """Return the factor on each residual for iteratively reweighted least squares.

    With these factors, least squares minimises the Cauchy loss, which plays down outliers.
    """
    scale = max(_CAUCHY_SCALE * float(np.median(magnitudes)), min_scale)
    return np.asarray(1 / np.sqrt(1 + (magnitudes / scale) ** 2))
