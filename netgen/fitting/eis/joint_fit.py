"""The joint fit of a campaign: each parameter is a surface over the operating points.

Barcellona and Piegari fit each spectrum alone, and then fit a polynomial surface to each parameter.
That is the start here. The coefficients of all the surfaces are then refined together against all
the spectra, since the errors of separate parameters can add up or cancel in the impedance.

A surface is a polynomial for an entry of x, so for the logarithm of its parameter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.circuits.linear import stack_real_imaginary
from netgen.fitting.eis.campaign import PRIOR_WEIGHT, Campaign
from netgen.fitting.eis.residuals import cauchy_weights, rms
from netgen.fitting.levenberg import minimise
from netgen.fitting.surfaces import Basis, fit_surface
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Polynomial

#: The least scale of the robust loss. Only an outlier has a relative error as large as this.
_OUTLIER_ERROR = 0.1
#: The residuals at neighbouring frequencies are correlated, so in the information criterion this
#: many samples count as one independent observation. The value is a choice.
_SAMPLES_PER_OBSERVATION = 2.5
#: The criterion counts at least this many observations, so that a coefficient is never free.
_MIN_OBSERVATIONS = 4
#: A mean squared relative error below this is round-off, so a fit gets no credit for going lower.
_VARIANCE_FLOOR = 1e-10
#: How often the degrees of the surfaces may be raised.
_GROWTH_ROUNDS = 6
#: How many surfaces may gain a degree in each of those rounds.
_SURFACES_PER_ROUND = 3


def fit_campaign(campaign: Campaign) -> "JointFit":
    """Return the best joint fit that the continuation from any of the anchors leads to."""
    fits = [_joint_fit(campaign, campaign.fit_outwards(anchor)) for anchor in campaign.anchors()]
    best = min(fits, key=lambda fit: fit.bic)
    # Fitted alone once more, the spectra show where these surfaces are too stiff.
    separate_x = np.array([campaign.fit_near(n, x) for n, x in enumerate(best.x_by_spectrum())])
    return min(best, _joint_fit(campaign, separate_x), key=lambda fit: fit.bic)


def _joint_fit(campaign: Campaign, separate_x: Array) -> "JointFit":
    """Return the joint fit that starts from surfaces through the spectra's separate fits."""
    bases = _cross_validated_bases(campaign, separate_x)
    matrices = [campaign.design_matrix(basis) for basis in bases]
    coefficients = _coefficients_through(matrices, separate_x)
    start = JointFit(campaign, bases, coefficients, prior_coefficients=coefficients)
    least_squares = start.minimised(iterations=30)
    weights = cauchy_weights(np.abs(least_squares.residuals), _OUTLIER_ERROR)
    return replace(least_squares, weights=weights).minimised(iterations=15)


def _cross_validated_bases(campaign: Campaign, separate_x: Array) -> tuple[Basis, ...]:
    """Return for each parameter the polynomial terms that best predict its separate fits."""
    bases = []
    for column, may_vary in zip(separate_x.T, campaign.may_vary, strict=True):
        if may_vary:
            fit = fit_surface(
                campaign.operating_points, np.exp(column), max_degree=campaign.max_degrees
            )
            bases.append(fit.basis)
        else:
            bases.append(Basis.up_to(campaign.ranges, [0] * len(campaign.ranges)))
    for n, (element, key) in enumerate(campaign.layout.slots):
        if element.symbol == "Wo" and key == "tau_s":
            # The capacitance tau / R is well determined even where R and tau are not. Both get the
            # larger of their two bases, so that they can move together.
            larger = max(bases[n - 1], bases[n], key=lambda basis: len(basis.powers))
            bases[n - 1] = bases[n] = larger
    return tuple(bases)


def _coefficients_through(matrices: Sequence[Array], x: Array) -> Array:
    """Return the coefficients of the least-squares surface through each column of x, end to end."""
    return np.concatenate(
        [
            np.linalg.lstsq(matrix, column, rcond=None)[0]
            for matrix, column in zip(matrices, x.T, strict=True)
        ]
    )


@dataclass(frozen=True, eq=False)
class JointFit:
    """A surface for each parameter of a campaign's circuit."""

    campaign: Campaign
    #: The polynomial terms of each parameter's surface.
    bases: tuple[Basis, ...]
    #: The coefficients of all the surfaces, one surface after another.
    coefficients: Array
    #: Those of the surfaces through the separate fits, on which a weak prior is centred.
    prior_coefficients: Array
    #: Each sample's weight: that of the robust loss, or zero if the sample is left out.
    weights: float | Array = 1.0

    def x_by_spectrum(self) -> Array:
        """Return a row for each spectrum, with the surfaces' values at its operating point."""
        surfaces = zip(self._matrices, self._by_surface(self.coefficients), strict=True)
        return np.column_stack([matrix @ coefficients for matrix, coefficients in surfaces])

    def parameters(self) -> list[float | Polynomial]:
        """Return each surface as a parameter of a model."""
        is_exponent = self.campaign.layout.is_exponent
        return [
            self.bases[n].surface(coefficients, log=not is_exponent[n])
            for n, coefficients in enumerate(self._by_surface(self.coefficients))
        ]

    @cached_property
    def residuals(self) -> ComplexArray:
        """The relative residual of each sample, without its weight."""
        return self.campaign.linearised(self.x_by_spectrum())[0]

    @property
    def rms_relative(self) -> float:
        """The rms relative error over all samples."""
        return rms(self.residuals)

    @cached_property
    def bic(self) -> float:
        """The Bayesian information criterion, halved since a sample is complex. Lower is better."""
        count = max(self._observation_count, _MIN_OBSERVATIONS)
        variance = np.mean(np.abs(self.residuals) ** 2) + _VARIANCE_FLOOR
        return float(count * np.log(variance) + len(self.coefficients) * np.log(count) / 2)

    def minimised(self, iterations: int) -> "JointFit":
        """Return the fit after so many Levenberg-Marquardt steps on all the coefficients."""
        campaign = self.campaign
        # Which parameter each coefficient belongs to, as an index and as a matrix that sums terms.
        owner = np.repeat(np.arange(len(self.bases)), [len(basis.powers) for basis in self.bases])
        sum_by_owner = owner[:, None] == np.arange(len(self.bases))
        terms_by_spectrum = np.hstack(self._matrices)
        terms_by_sample = terms_by_spectrum[campaign.samples.spectrum]
        prior_jacobian = PRIOR_WEIGHT * np.eye(len(owner))

        def with_prior(rows: Array) -> tuple[Array, Array]:
            (coefficients,) = rows
            x = (terms_by_spectrum * coefficients) @ sum_by_owner
            residuals, by_parameter = campaign.linearised(x)
            # The chain rule: dr/dc is dr/dx times the term that the coefficient c multiplies.
            jacobian = (by_parameter * self.weights)[owner] * terms_by_sample.T
            real_jacobian = np.ascontiguousarray(jacobian).view(float)
            real_residuals = (residuals * self.weights).view(float)
            prior_residuals = prior_jacobian @ (coefficients - self.prior_coefficients)
            return (
                np.append(real_residuals, prior_residuals)[None],
                np.hstack([real_jacobian, prior_jacobian])[None],
            )

        # Exponents and fixed parameters are constant, so their bounds apply to their coefficient.
        low, high = (bound[owner] for bound in campaign.problems[0].bounds)
        is_bounded = campaign.layout.is_exponent[owner] | (low == high)
        bounds = np.where(is_bounded, low, -np.inf), np.where(is_bounded, high, np.inf)
        minima = minimise(with_prior, self.coefficients[None], bounds, iterations, tolerance=1e-4)
        return replace(self, coefficients=minima.x[0])

    def with_higher_degrees(self) -> "JointFit":
        """Return the fit after forward selection: degrees rise for as long as the BIC falls."""
        best = self
        for _ in range(_GROWTH_ROUNDS):
            bases = best._promising_bases()
            if bases == best.bases:
                break
            larger = replace(
                best,
                bases=bases,
                coefficients=best._padded(best.coefficients, bases),
                prior_coefficients=best._padded(best.prior_coefficients, bases),
            ).minimised(iterations=12)
            if larger.bic >= best.bic:
                break
            best = larger
        return best

    def left_out_errors(self, group: Sequence[int]) -> list[float]:
        """Return these spectra's rms relative errors under surfaces fitted to the other spectra.

        This is one fold of a cross-validation. The surfaces keep their degrees.
        """
        spectrum_of_sample = self.campaign.samples.spectrum
        others = np.setdiff1d(np.arange(len(self.campaign.spectra)), group)
        coefficients = _coefficients_through(
            [matrix[others] for matrix in self._matrices], self.x_by_spectrum()[others]
        )
        refit = replace(
            self,
            coefficients=coefficients,
            prior_coefficients=coefficients,
            weights=np.where(np.isin(spectrum_of_sample, group), 0.0, self.weights),
        ).minimised(iterations=4)
        return [rms(refit.residuals[spectrum_of_sample == n]) for n in group]

    def _promising_bases(self) -> tuple[Basis, ...]:
        """Return the bases with one degree more for the few surfaces that gain most from it.

        The gain is estimated from the linearised fit, with no refit. Only that part of the
        residuals, and of a new term's effect, counts which the present terms cannot produce.
        """
        campaign, count = self.campaign, self._observation_count
        residuals, by_parameter = campaign.linearised(self.x_by_spectrum())

        def jacobian_columns(n: int, matrix: Array) -> Array:
            by_coefficient = by_parameter[n][:, None] * matrix[campaign.samples.spectrum]
            return stack_real_imaginary(by_coefficient)

        present = [jacobian_columns(n, matrix) for n, matrix in enumerate(self._matrices)]
        orthonormal, _ = np.linalg.qr(np.hstack(present))

        def beyond_present_terms(columns: Array) -> Array:
            return np.asarray(columns - orthonormal @ (orthonormal.T @ columns))

        unexplained = beyond_present_terms(stack_real_imaginary(residuals))

        def fall_in_bic(n: int, basis: Basis) -> float:
            new = beyond_present_terms(jacobian_columns(n, campaign.design_matrix(basis)))
            explained = np.sum((new @ np.linalg.lstsq(new, unexplained, rcond=1e-6)[0]) ** 2)
            fraction = min(explained / (unexplained @ unexplained), 0.999)  # log(0) is not finite
            penalty = (len(basis.powers) - len(self.bases[n].powers)) * np.log(count) / 2
            return float(-count * np.log1p(-fraction) - penalty)

        best_gain: dict[int, float] = {}
        best_basis: dict[int, Basis] = {}
        for n in np.flatnonzero(campaign.may_vary).tolist():
            for basis in self.bases[n].one_degree_higher(campaign.max_degrees):
                gain = fall_in_bic(n, basis)
                if gain > best_gain.get(n, 0.0):
                    best_gain[n], best_basis[n] = gain, basis
        chosen = sorted(best_gain, key=lambda n: -best_gain[n])[:_SURFACES_PER_ROUND]
        return tuple(best_basis[n] if n in chosen else basis for n, basis in enumerate(self.bases))

    def _padded(self, coefficients: Array, larger_bases: tuple[Basis, ...]) -> Array:
        """Return the coefficients of the same surfaces in larger bases: each new term is zero."""
        padded = []
        surfaces = zip(self.bases, self._by_surface(coefficients), larger_bases, strict=True)
        for old_basis, own_coefficients, new_basis in surfaces:
            by_powers = dict(zip(old_basis.powers, own_coefficients, strict=True))
            padded += [by_powers.get(powers, 0.0) for powers in new_basis.powers]
        return np.array(padded)

    def _by_surface(self, coefficients: Array) -> list[Array]:
        """Return the coefficients split into those of each surface."""
        ends = np.cumsum([len(basis.powers) for basis in self.bases])
        return np.split(coefficients, ends[:-1])

    @cached_property
    def _matrices(self) -> list[Array]:
        return [self.campaign.design_matrix(basis) for basis in self.bases]

    @property
    def _observation_count(self) -> float:
        return len(self.campaign.samples.s) / _SAMPLES_PER_OBSERVATION
