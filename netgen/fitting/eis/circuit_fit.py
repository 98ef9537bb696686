"""One circuit fitted to one spectrum by complex nonlinear least squares, from many starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from netgen.errors import InputError, unknown
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.eis.parameter_units import parameter_value
from netgen.fitting.eis.residuals import (
    ERROR_FLOOR,
    cauchy_weights,
    lag_one_correlation,
    rms_relative,
)
from netgen.fitting.eis.starts import VALUE_LIMITS, default_bounds, random_starts
from netgen.fitting.levenberg import minimise
from netgen.measurements import Array, ComplexArray, Spectrum

WEIGHTINGS = ("modulus", "vector")

#: A parameter is undetermined if its 95% interval reaches beyond this factor of its value.
_UNDETERMINED_FACTOR = 2.0
#: An exponent is undetermined if its interval reaches further than this from its value.
_UNDETERMINED_EXPONENT = 0.2
#: The largest half-width of an interval in x. It stands for "unbounded", and exp() of it is finite.
_MAX_HALF_WIDTH = 30
#: The residuals' correlation is clamped to this, which limits how far it widens the intervals.
_MAX_CORRELATION = 0.9
#: How often a robust fit works out its weights anew.
_ROBUST_ROUNDS = 4
#: The size of the population in the cascade of Lozito et al. (2024).
_POPULATION = 40
#: How many of that population they refine by least squares.
_SURVIVORS = 3


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """The user's choices for the fit of a spectrum."""

    #: "modulus" divides each error by |Z|, as in equations 1 to 3 of Lozito et al. (2024).
    #: "vector" is the total vector error of Barcellona and Piegari, equation 3.
    weighting: str = "modulus"
    #: Whether to play down outliers, by the Cauchy loss.
    robust: bool = False
    #: Whether to add the cascade of Lozito et al.: a population search, whose best are refined.
    cascade: bool = False
    #: The lowest and highest value by the parameter's name, as in "R0" or "CPE1.exponent". Equal
    #: bounds fix the parameter. Text is read in the parameter's unit.
    bounds: Mapping[str, tuple[float | str, float | str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.weighting not in WEIGHTINGS:
            raise InputError(unknown("weighting", self.weighting, WEIGHTINGS))


@dataclass(frozen=True, eq=False)
class SpectrumProblem:
    """The least-squares problem of one circuit and one spectrum. `layout` says what x holds."""

    layout: CircuitVector
    spectrum: Spectrum
    options: FitOptions = field(default_factory=FitOptions)

    @cached_property
    def s(self) -> ComplexArray:
        """The complex frequency j omega of each point."""
        return np.asarray(2j * np.pi * self.spectrum.frequency_Hz, dtype=complex)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The lowest and highest x: the user's bounds where given, and else very wide ones."""
        low, high = default_bounds(self.layout, self.spectrum)
        index_of = {name: n for n, name in enumerate(self.layout.names)}
        for n, (element, _) in enumerate(self.layout.slots):
            if len(element.kind.keys) == 1:  # "R0" is short for "R0.resistance_ohm"
                index_of[element.name] = n
        for name, limits in self.options.bounds.items():
            if name not in index_of:
                raise InputError(unknown("parameter", name, index_of))
            n = index_of[name]
            least, most = (parameter_value(each, name, self.layout.slots[n].key) for each in limits)
            is_exponent = self.layout.is_exponent[n]
            ceiling = 1 if is_exponent else np.inf
            if not (0 <= least <= most <= ceiling and most > 0):
                allowed = "between 0 and 1" if is_exponent else "above zero"
                raise InputError(
                    f"{name} cannot range from {least:g} to {most:g}: "
                    f"its range must run from low to high, {allowed}"
                )
            ends = np.clip([least, most], *VALUE_LIMITS)
            low[n], high[n] = ends if is_exponent else np.log(ends)
        return low, high

    def residuals(self, x: Array, weights: float | Array = 1.0) -> tuple[Array, Array]:
        """Return the residuals and their Jacobian for each row of x, as `minimise` takes them.

        Each frequency gives two neighbouring residuals, and both are multiplied by its weight.
        """
        z, jacobian = self.layout.impedance(self.s, x)
        if self.options.weighting == "vector":
            return self._total_vector_residuals(z, jacobian, weights)
        factor = weights / np.abs(self.spectrum.z_ohm)
        # Viewed as floats, a complex array has its real and imaginary parts in turn.
        return ((z - self.spectrum.z_ohm) * factor).view(float), (jacobian * factor).view(float)

    def _total_vector_residuals(
        self, z: ComplexArray, jacobian: ComplexArray, weights: float | Array
    ) -> tuple[Array, Array]:
        """Return the errors in R and in C, where Z = R + 1 / (j omega C), and their Jacobian.

        Each error is divided by the norm of that quantity over the whole spectrum. An inductive
        point has no C, so only its R counts.
        """
        measured, omega = self.spectrum.z_ohm, self.s.imag
        is_capacitive = measured.imag < 0
        reactance = np.where(is_capacitive, measured.imag, 1)
        measured_F = np.where(is_capacitive, -1 / (omega * reactance), 0)
        modelled_F = -1 / (omega * z.imag)
        scaled_weights = weights * np.sqrt(len(measured))
        r_weights = scaled_weights / np.linalg.norm(measured.real)
        c_weights = scaled_weights * is_capacitive / (np.linalg.norm(measured_F) or 1)
        errors = (z - measured).real * r_weights + 1j * (modelled_F - measured_F) * c_weights
        # dC / d(Im Z) is -C / Im Z.
        c_factors = (modelled_F / z.imag * c_weights)[:, None]
        weighted_jacobian = jacobian.real * r_weights - 1j * jacobian.imag * c_factors
        return errors.view(float), weighted_jacobian.view(float)

    def solve(self, effort: int = 1, hints: Sequence[Array] = ()) -> "CircuitFit":
        """Return the best fit that a search from many random starts finds.

        All starts take a few steps, and only the most promising go on. `effort` multiplies their
        number. `hints` are further starts, such as the fits of similar spectra.
        """
        low, high = self.bounds
        free_count = int(np.sum(low < high))
        if 2 * len(self.s) < free_count + 2:  # a point gives two numbers, and two must be to spare
            raise InputError(
                f"{self.spectrum.label or 'the spectrum'}: {len(self.s)} points cannot determine "
                f"the {free_count} parameters of {self.layout.tree}"
            )
        # The search uses modulus weighting, whichever weighting the final fit has.
        search = SpectrumProblem(self.layout, self.spectrum, FitOptions(bounds=self.options.bounds))
        x = np.vstack([random_starts(self.layout, self.spectrum, 20 * effort), *hints])
        first_round = minimise(search.residuals, x, self.bounds, iterations=12, tolerance=1e-3)
        x = first_round.x[: 8 * effort]
        second_round = minimise(search.residuals, x, self.bounds, iterations=18, tolerance=1e-4)
        x = second_round.x[: 2 * effort]
        if self.options.cascade:
            x = np.vstack([x, search._population_search()])
        return self.polish(x)

    def polish(self, starts: Array, iterations: int = 200) -> "CircuitFit":
        """Return the best of the fits that the rows of `starts` converge to."""
        x = minimise(self.residuals, starts, self.bounds, iterations, tolerance=1e-6).x[:1]
        weights: float | Array = 1.0
        if self.options.robust:
            for _ in range(_ROBUST_ROUNDS):
                residuals, _ = self.residuals(x)
                weights = cauchy_weights(np.abs(residuals.view(complex)[0]))
                weighted = partial(self.residuals, weights=weights)
                x = minimise(weighted, x, self.bounds, iterations=40).x
        if self.options.bounds:  # they name elements, so the arcs must keep their places
            return CircuitFit(self, x[0], weights)
        return CircuitFit(self, self.layout.with_arcs_sorted(x[0], self.s), weights)

    def _population_search(self) -> Array:
        """Return the best few vectors after differential evolution.

        Lozito et al. use a genetic algorithm here, with the same population and tolerance.
        """
        from scipy.optimize import differential_evolution

        def costs(columns: Array) -> Array:
            with np.errstate(all="ignore"):
                residuals, _ = self.residuals(columns.T)
                return np.asarray(np.nan_to_num(np.square(residuals).sum(axis=1), nan=np.inf))

        population = random_starts(self.layout, self.spectrum, _POPULATION, seed=1)
        evolve: Any = differential_evolution  # SciPy's type stubs lack the vectorized form
        result = evolve(
            costs,
            np.transpose(self.bounds),
            strategy="rand1bin",
            maxiter=400,
            init=np.clip(population, *self.bounds),
            seed=0,
            tol=1e-3,
            recombination=0.95,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        return np.asarray(result.population[np.argsort(result.population_energies)[:_SURVIVORS]])


@dataclass(frozen=True, eq=False)
class CircuitFit:
    """A solution x of a `SpectrumProblem`, with its errors and confidence intervals."""

    problem: SpectrumProblem
    x: Array
    #: Each point's weight under the robust loss.
    weights: float | Array = 1.0

    @property
    def circuit(self) -> str:
        """The circuit's text."""
        return str(self.problem.layout.tree)

    @property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value in SI units, by its name."""
        layout = self.problem.layout
        return dict(zip(layout.names, layout.physical(self.x).tolist(), strict=True))

    @cached_property
    def z_ohm(self) -> ComplexArray:
        """The circuit's impedance at the spectrum's frequencies."""
        z, _ = self.problem.layout.impedance(self.problem.s, self.x[None])
        return np.asarray(z[0])

    @property
    def rms_relative(self) -> float:
        """The rms of |Z_circuit / Z_measured - 1|."""
        return rms_relative(self.z_ohm, self.problem.spectrum.z_ohm)

    @cached_property
    def bic(self) -> float:
        """The Bayesian information criterion (Schwarz). Lower is better."""
        residuals, _ = self.problem.residuals(self.x[None], self.weights)
        variance = float(np.mean(residuals**2)) + ERROR_FLOOR**2
        return float(residuals.size * np.log(variance) + len(self.x) * np.log(residuals.size))

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Each parameter's 95% confidence interval in SI units, by its name."""
        layout = self.problem.layout
        lows = np.maximum(layout.physical(self.x - self._half_widths), 0)
        highs = layout.physical(self.x + self._half_widths)
        highs = np.where(layout.is_exponent, np.minimum(highs, 1), highs)
        return {
            name: (float(low), float(high))
            for name, low, high in zip(layout.names, lows, highs, strict=True)
        }

    @property
    def undetermined(self) -> list[str]:
        """The names of the parameters whose intervals are too wide to be of use."""
        layout = self.problem.layout
        widest = np.where(layout.is_exponent, _UNDETERMINED_EXPONENT, np.log(_UNDETERMINED_FACTOR))
        return [layout.names[n] for n in np.flatnonzero(self._half_widths > widest)]

    @cached_property
    def _half_widths(self) -> Array:
        """Half the width of the 95% interval of each entry of x, from the linearised fit."""
        from scipy.special import stdtrit

        (residuals,), (jacobian,) = self.problem.residuals(self.x[None], self.weights)
        low, high = self.problem.bounds
        is_free = low < high
        degrees_of_freedom = max(residuals.size - int(is_free.sum()), 1)
        cost = residuals @ residuals

        # Correlated residuals hold less information than independent ones. As for a first-order
        # autoregressive process, the variance is raised by (1 + r) / (1 - r).
        by_frequency = residuals.view(complex)[np.argsort(self.problem.s.imag)]
        r = np.clip(lag_one_correlation(by_frequency), 0, _MAX_CORRELATION)
        variance = max(cost / degrees_of_freedom, ERROR_FLOOR**2) * (1 + r) / (1 - r)

        # The standard errors for a variance of 1 are the roots of the diagonal of inv(J'J).
        vectors, singular_values, _ = np.linalg.svd(jacobian[is_free], full_matrices=False)
        unit_errors = np.zeros(len(is_free))
        unit_errors[is_free] = np.linalg.norm(vectors / np.maximum(singular_values, 1e-30), axis=1)

        # A Warburg element's corner can settle on noise just below the band, where the linearised
        # fit makes it look well determined. It is not, if a far slower corner fits as well to
        # within three standard deviations.
        for n, (element, key) in enumerate(self.problem.layout.slots):
            is_free_corner = key == "tau_s" and element.symbol in ("Wo", "Ws") and is_free[n]
            if is_free_corner and self._cost_with_slower_corner(n) < cost + 3**2 * variance:
                unit_errors[n - 1 : n + 1] = np.inf  # its resistance and its time constant

        student_t = stdtrit(degrees_of_freedom, 0.975)
        return np.asarray(np.minimum(student_t * np.sqrt(variance) * unit_errors, _MAX_HALF_WIDTH))

    def _cost_with_slower_corner(self, n: int) -> float:
        """Return the least sum of squares with the time constant x[n] fixed at ten times itself."""
        x = self.x.copy()
        x[n] += np.log(10)
        x[n - 1] += np.log(10) / 2  # a constant R / sqrt(tau) keeps the 45 degree line in place
        low, high = (bound.copy() for bound in self.problem.bounds)
        low[n] = high[n] = x[n]
        residuals = partial(self.problem.residuals, weights=self.weights)
        refit = minimise(residuals, x[None], (low, high), iterations=8, tolerance=1e-3)
        return float(refit.cost[0])
