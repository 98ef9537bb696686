"""The residuals of logs, stated discharges and spectra, and how much each of them weighs.

A model's error on a log is mostly not noise, so more samples must not outweigh the priors. Each log
therefore weighs as a fixed number of independent samples, with its own rms residual as their
noise. Its cost is then that number times the logarithm of its mean square residual, and a log that
no such model can follow hardly pulls the fit away from the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.fitting.battery.coverage import TOP_HZ
from netgen.fitting.battery.discharges import Discharge
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.prepare.records import Record, temperature
from netgen.measurements import Array, ComplexArray, Spectrum

#: The number of independent samples that one log weighs as.
SAMPLES_PER_LOG = 30.0

#: The same for one spectrum.
_SAMPLES_PER_SPECTRUM = 15.0

#: All spectra together weigh no more than this share of all logs.
_MAX_SPECTRA_SHARE = 0.32

#: A stated discharge weighs as so many samples that its cost is just its squared residual. The
#: fit then never gives one up.
_SAMPLES_PER_DISCHARGE = 1e4

#: A log's residual is not pursued below this. That is for one Li-ion cell, and scales with voltage.
_FLOOR_V = 0.002

#: Nor is it pursued below this share of the logs' mean error, or one log would be fitted closely
#: at the cost of the others.
_FLOOR_SHARE = 0.3

#: A spectrum's residual is not pursued below this share of the impedance.
_FLOOR_RELATIVE = 0.05

#: Past this many times its log's rms error, a sample's pull no longer grows (a soft L1 loss).
_OUTLIER_RATIO = 3.5

#: A log's first and last samples get this much more weight if they are at rest: they pin the OCV.
_RESTED_END_WEIGHT = 0.01


class Residuals(NamedTuple):
    """The residuals of one log, of one stated discharge, or of all the spectra."""

    values: Dual
    #: The weight of each residual in the next Gauss-Newton step.
    weights: Array
    #: The mean square residual of each measurement, with its floor added.
    mean_squares: Array
    #: The number of independent samples that each measurement weighs as.
    samples: Array

    @property
    def cost(self) -> float:
        """Twice the negative log-likelihood, apart from a constant."""
        return float(self.samples @ np.log(self.mean_squares))


class _SpectrumPoints(NamedTuple):
    """The fitted points of all spectra. Each array has an element for each point."""

    s: ComplexArray
    z_ohm: ComplexArray
    soc: Array
    celsius: Array
    #: The index of the spectrum that the point belongs to.
    spectrum: np.typing.NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Observations:
    """Everything that a battery is fitted to."""

    guess: FirstGuess
    records: Sequence[Record] = ()
    spectra: Sequence[Spectrum] = ()
    discharges: Sequence[Discharge] = ()

    def residuals(
        self, equations: BatteryEquations, depths_C: Array, errors_V: Array
    ) -> Iterator[Residuals]:
        """Yield the residuals of each log, then of each discharge, and then of all spectra.

        Args:
            equations: The battery whose residuals these are.
            depths_C: The charge that is missing at the start of each log.
            errors_V: Each log's rms error so far, which says what counts as an outlier.
        """
        for index, depth_C in enumerate(depths_C):
            yield self._of_log(equations, index, depth_C, errors_V)
        for discharge in self.discharges:
            in_sigmas = discharge.residual(equations) / discharge.relative_sigma
            mean_square = 1 + in_sigmas.value**2 / _SAMPLES_PER_DISCHARGE
            samples = np.array([_SAMPLES_PER_DISCHARGE])
            yield Residuals(in_sigmas, 1 / mean_square, mean_square, samples)
        if self.spectra:
            yield self._of_spectra(equations)

    def _of_log(
        self, equations: BatteryEquations, index: int, depth_C: float, errors_V: Array
    ) -> Residuals:
        record, row_weights = self.records[index], self._row_weights[index]
        residual_V = equations.voltage(record, depth_C) - record.voltage
        outlier_V = _OUTLIER_RATIO * errors_V[index]
        floor_V = np.hypot(_FLOOR_V * self.guess.voltage_ratio, _FLOOR_SHARE * errors_V.mean())
        softening = np.hypot(1, residual_V.value / outlier_V)
        mean_square = 2 * outlier_V**2 * row_weights @ (softening - 1) + floor_V**2
        weights = SAMPLES_PER_LOG * row_weights / softening / mean_square
        return Residuals(residual_V, weights, np.array([mean_square]), np.array([SAMPLES_PER_LOG]))

    def _of_spectra(self, equations: BatteryEquations) -> Residuals:
        points = self._spectrum_points
        relative = equations.impedance(points.s, points.soc, points.celsius) / points.z_ohm - 1
        counts = np.bincount(points.spectrum)
        sums = np.bincount(points.spectrum, np.abs(relative.value) ** 2)
        mean_squares = sums / counts + _FLOOR_RELATIVE**2
        most_samples = _MAX_SPECTRA_SHARE * SAMPLES_PER_LOG * len(self.records) / len(counts)
        samples = np.full(len(counts), min(_SAMPLES_PER_SPECTRUM, most_samples))
        weights = (samples / counts / mean_squares)[points.spectrum]
        return Residuals(relative, weights, mean_squares, samples)

    @cached_property
    def _row_weights(self) -> list[Array]:
        all_weights = []
        for record in self.records:
            weights = record.weight.copy()
            for end in (0, -1):
                if record.trace.current_A[end] == 0:
                    weights[end] += _RESTED_END_WEIGHT
            all_weights.append(weights)
        return all_weights

    @cached_property
    def _spectrum_points(self) -> _SpectrumPoints:
        frequency_Hz = np.concatenate([each.frequency_Hz for each in self.spectra])
        z_ohm = np.concatenate([each.z_ohm for each in self.spectra])
        lengths = [len(each.z_ohm) for each in self.spectra]
        is_fitted = frequency_Hz <= TOP_HZ
        spectrum = np.repeat(np.arange(len(lengths)), lengths)[is_fitted]
        return _SpectrumPoints(
            s=2j * np.pi * frequency_Hz[is_fitted],
            z_ohm=z_ohm[is_fitted],
            soc=np.array([self._soc_of(each) for each in self.spectra], float)[spectrum],
            celsius=np.array([temperature(each) for each in self.spectra], float)[spectrum],
            spectrum=spectrum,
        )

    def _soc_of(self, spectrum: Spectrum) -> float:
        """Return the stated SOC, or else that of the rest voltage, or else half charge."""
        if spectrum.soc is not None:
            return spectrum.soc
        if spectrum.voltage_V:
            return float(np.interp(spectrum.voltage_V, self.guess.voltage, self.guess.soc))
        return 0.5
