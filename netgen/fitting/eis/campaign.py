"""A campaign: spectra of one cell at several operating points, all to be fitted by one circuit.

This module fits each spectrum separately, starting from its neighbour's result. `joint_fit` then
turns each parameter into a smooth surface over the operating points.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netgen.fitting.eis.circuit_fit import FitOptions, SpectrumProblem
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.levenberg import minimise
from netgen.fitting.surfaces import Basis
from netgen.measurements import Array, ComplexArray, Spectrum
from netgen.parameters import Ranges, Variable

#: The highest degree of a parameter's surface in any one variable.
MAX_SURFACE_DEGREE = 5

#: The weight of a weak prior that keeps a parameter near its previous estimate. Moving it by a
#: factor of e costs as much as this relative error at one frequency, so the prior decides only what
#: the data leave open.
PRIOR_WEIGHT = 0.03
#: The prior on an exponent is this many times stronger, since an exponent's whole range is 1.
_EXPONENT_PRIOR_FACTOR = 10


class Samples(NamedTuple):
    """The frequencies of all the spectra, one spectrum after another."""

    #: The index of the spectrum that each sample belongs to.
    spectrum: NDArray[np.intp]
    s: ComplexArray
    #: The impedance that the circuit is to have: the measured one, minus the known part.
    target_ohm: ComplexArray
    #: The magnitude of the measured impedance, which each error is divided by.
    magnitude_ohm: Array


@dataclass(frozen=True, eq=False)
class Campaign:
    """A circuit, and the spectra that it is to follow."""

    layout: CircuitVector
    spectra: Sequence[Spectrum]
    #: For each variable that differs between the spectra, its value for each spectrum.
    operating_points: Mapping[Variable, Array]
    #: How many distinct levels each of those variables has.
    level_counts: Mapping[Variable, int]
    #: For each spectrum, a known impedance in series with the circuit, such as that of an OCV.
    known_ohm: Sequence[float | ComplexArray]
    options: FitOptions

    @cached_property
    def problems(self) -> list[SpectrumProblem]:
        """The separate least-squares problem of each spectrum."""
        return [
            SpectrumProblem(
                self.layout, replace(spectrum, z_ohm=spectrum.z_ohm - known), self.options
            )
            for spectrum, known in zip(self.spectra, self.known_ohm, strict=True)
        ]

    @cached_property
    def samples(self) -> Samples:
        """All the spectra as one list of samples."""
        sizes = [len(spectrum.z_ohm) for spectrum in self.spectra]
        return Samples(
            np.repeat(np.arange(len(sizes)), sizes),
            np.concatenate([problem.s for problem in self.problems]),
            np.concatenate([problem.spectrum.z_ohm for problem in self.problems]),
            np.abs(np.concatenate([spectrum.z_ohm for spectrum in self.spectra])),
        )

    @cached_property
    def ranges(self) -> Ranges:
        """The lowest and the highest value of each variable."""
        return {name: (float(x.min()), float(x.max())) for name, x in self.operating_points.items()}

    @cached_property
    def max_degrees(self) -> dict[Variable, int]:
        """The highest degree that a surface may have in each variable."""
        degrees = {}
        for name, count in self.level_counts.items():
            # A polynomial may pass through up to three levels. Of more, one is kept to spare.
            supported = count - 1 if count <= 3 else count - 2
            degrees[name] = min(MAX_SURFACE_DEGREE, supported)
        return degrees

    @cached_property
    def may_vary(self) -> NDArray[np.bool_]:
        """For each parameter, whether it may depend on the operating point.

        Exponents stay constant, because that keeps their ladders small.
        """
        if not self.operating_points:
            return np.full(len(self.layout.slots), False)
        low, high = self.problems[0].bounds
        return (low < high) & ~self.layout.is_exponent

    def design_matrix(self, basis: Basis) -> Array:
        """Return the value of each term of the basis (column) for each spectrum (row)."""
        if not self.operating_points:
            return np.ones((len(self.spectra), 1))
        return basis.matrix(self.operating_points)

    def linearised(self, x: Array) -> tuple[ComplexArray, ComplexArray]:
        """Return each sample's relative residual, and the Jacobian by parameter and sample.

        `x` has a row of parameters for each spectrum.
        """
        samples = self.samples
        z, jacobian = self.layout.impedance(samples.s[:, None], x[samples.spectrum])
        residuals = (z[:, 0] - samples.target_ohm) / samples.magnitude_ohm
        return residuals, jacobian[..., 0].T / samples.magnitude_ohm

    def anchors(self) -> list[int]:
        """Return the spectra to begin with: the most central one, and one further out."""
        distances = np.linalg.norm(self._coordinates - self._coordinates.mean(axis=0), axis=1)
        from_the_centre = np.argsort(distances).tolist()
        return list(dict.fromkeys([from_the_centre[0], from_the_centre[len(distances) // 2]]))

    def fit_outwards(self, anchor: int) -> Array:
        """Return a row of parameters for each spectrum, by continuation from the spectrum `anchor`.

        Only the anchor is fitted from random starts. Every other spectrum starts from its nearest
        fitted neighbour, so that each element describes the same process in all of them.
        """
        count = len(self.spectra)
        distances = np.linalg.norm(self._coordinates[:, None] - self._coordinates, axis=2)
        fitted = {anchor: self.problems[anchor].solve(effort=2).x}
        while len(fitted) < count:
            waiting = [n for n in range(count) if n not in fitted]
            done = list(fitted)
            gaps = distances[waiting][:, done]
            row, column = np.unravel_index(gaps.argmin(), gaps.shape)
            nearest, neighbour = waiting[row], done[column]
            fitted[nearest] = self.fit_near(nearest, fitted[neighbour])
        return np.array([fitted[n] for n in range(count)])

    def fit_near(self, index: int, prior_x: Array) -> Array:
        """Return the parameters of one spectrum, fitted with a weak prior at `prior_x`."""
        problem = self.problems[index]
        weights = PRIOR_WEIGHT * np.where(self.layout.is_exponent, _EXPONENT_PRIOR_FACTOR, 1)

        def with_prior(x: Array) -> tuple[Array, Array]:
            residuals, jacobian = problem.residuals(x)
            return (
                np.hstack([residuals, weights * (x - prior_x)]),
                np.concatenate([jacobian, np.diag(weights)[None]], axis=2),
            )

        minima = minimise(with_prior, prior_x[None], problem.bounds, iterations=40, tolerance=1e-4)
        return np.asarray(minima.x[0])

    @cached_property
    def _coordinates(self) -> Array:
        """A row for each spectrum, with each variable scaled to run from 0 to 1."""
        if not self.operating_points:
            return np.zeros((len(self.spectra), 1))
        return np.column_stack([(x - x.min()) / np.ptp(x) for x in self.operating_points.values()])
