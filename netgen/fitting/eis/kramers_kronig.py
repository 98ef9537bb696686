"""The linear Kramers-Kronig test (Boukamp), which shows whether a spectrum can be trusted.

The spectrum is fitted with RC stages of fixed time constants and resistances of either sign. Such a
network obeys the Kramers-Kronig relations by construction. Whatever it cannot follow is therefore
noise, or else comes from a cell that was not linear or that drifted during the sweep.
"""

from dataclasses import dataclass

import numpy as np

from netgen.circuits.linear import stack_real_imaginary
from netgen.fitting.eis.residuals import cauchy_weights, lag_one_correlation, rms
from netgen.measurements import ComplexArray, Spectrum

#: The test's network has this many stages for each decade of the band.
_STAGES_PER_DECADE = 3
#: It has at most this many for each point, since with more it would follow the noise too.
_MAX_STAGES_PER_POINT = 0.6
#: How often the fit is solved, each time with outliers played down further.
_ROBUST_ROUNDS = 5
#: The least scale of the robust loss: relative residuals below it keep nearly their whole weight.
_MIN_ROBUST_SCALE = 3e-3

#: An outlier's relative residual is above this.
_OUTLIER_RESIDUAL = 0.03
#: It is also above this multiple of the median residual.
_OUTLIER_OVER_MEDIAN = 8
#: At most one point in this many is an outlier. If there are more, they count as a trend.
_POINTS_PER_OUTLIER = 20

#: A spectrum passes if its rms relative residual is below this.
_PASS_RMS = 0.02
#: It also passes up to this, if its residuals look like noise.
_PASS_RMS_IF_NOISE = 0.05
#: Residuals look like noise if the correlation between neighbours is below this.
_NOISE_CORRELATION = 0.3


@dataclass(frozen=True)
class KramersKronig:
    """How well any linear, causal and time-invariant system could have given a spectrum."""

    #: The rms relative residual, without the outliers.
    rms_relative: float
    #: The frequencies of lone points that the others contradict.
    outliers_Hz: tuple[float, ...]
    passed: bool


def kramers_kronig(spectrum: Spectrum) -> KramersKronig:
    """Return the result of the test."""
    order = np.argsort(spectrum.frequency_Hz)
    frequency_Hz = spectrum.frequency_Hz[order]
    s = np.asarray(2j * np.pi * frequency_Hz, dtype=complex)
    residuals = _relative_residuals(s, spectrum.z_ohm[order])

    median = float(np.median(np.abs(residuals)))
    is_outlier = np.abs(residuals) > max(_OUTLIER_RESIDUAL, _OUTLIER_OVER_MEDIAN * median)
    if is_outlier.sum() > max(1, len(s) // _POINTS_PER_OUTLIER):
        is_outlier[:] = False

    error = rms(residuals[~is_outlier])
    is_noise = lag_one_correlation(residuals[~is_outlier]) < _NOISE_CORRELATION
    passed = error < (_PASS_RMS_IF_NOISE if is_noise else _PASS_RMS)
    return KramersKronig(error, tuple(frequency_Hz[is_outlier].tolist()), passed)


def _relative_residuals(s: ComplexArray, z: ComplexArray) -> ComplexArray:
    """Return the residuals, over |z|, of a robust fit of the test's network. `s` must rise."""
    lowest_omega, highest_omega = s[0].imag, s[-1].imag
    decades = np.log10(highest_omega / lowest_omega)
    most_stages = max(_MAX_STAGES_PER_POINT * len(s), 1)
    stage_count = int(np.clip(_STAGES_PER_DECADE * decades + 1, 1, most_stages))
    tau = np.geomspace(0.5 / highest_omega, 2 / lowest_omega, stage_count)

    # The columns are a series R, L and C, and then the stages.
    columns = np.column_stack([np.ones_like(s), s, 1 / s, 1 / (1 + s[:, None] * tau)])
    columns = columns / np.abs(z)[:, None]
    columns /= np.linalg.norm(columns, axis=0)
    weights = np.ones(len(s))
    for _ in range(_ROBUST_ROUNDS):
        matrix = stack_real_imaginary(columns * weights[:, None])
        target = stack_real_imaginary(weights * z / np.abs(z))
        coefficients = np.linalg.lstsq(matrix, target, rcond=None)[0]
        residuals = columns @ coefficients - z / np.abs(z)
        weights = cauchy_weights(np.abs(residuals), _MIN_ROBUST_SCALE)
    return np.asarray(residuals)
