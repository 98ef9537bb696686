"""One circuit fitted to one spectrum by complex least squares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from netgen.errors import InputError, unknown
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.eis.starts import limits, starts
from netgen.fitting.levenberg import minimise
from netgen.measurements import Array, ComplexArray, Spectrum
from netgen.parameters import Value

WEIGHTINGS = ("modulus", "vector")

#: A parameter is undetermined if its interval reaches past this factor, or an exponent's past this.
_LOOSE_FACTOR, _LOOSE_EXPONENT = 2.0, 0.2
#: An rms error below this is round-off, and earns a circuit no credit.
_FLOOR = 1e-5


@dataclass(frozen=True, kw_only=True)
class Options:
    #: "modulus" is Lozito's equations 1 to 3; "vector" is Barcellona and Piegari's equation 3.
    weighting: str = "modulus"
    robust: bool = False
    #: Adds Lozito's cascade: a population search, then refinement of its three best.
    cascade: bool = False
    #: By parameter, as in "R0" or "CPE1.exponent". Equal bounds fix it.
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.weighting not in WEIGHTINGS:
            raise InputError(unknown("weighting", self.weighting, WEIGHTINGS))


@dataclass(frozen=True, eq=False)
class SpectrumProblem:
    layout: CircuitVector
    spectrum: Spectrum
    options: Options = field(default_factory=Options)

    @cached_property
    def s(self) -> ComplexArray:
        return np.asarray(2j * np.pi * self.spectrum.frequency_Hz, dtype=complex)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        low, high = limits(self.layout, self.spectrum)
        rows = {name: n for n, name in enumerate(self.layout.names)}
        rows |= {e.name: n for n, (e, _) in enumerate(self.layout.slots) if len(e.kind.keys) == 1}
        for name, (least, most) in self.options.bounds.items():
            if name not in rows:
                raise InputError(unknown("parameter", name, rows))
            n, exponent = rows[name], name.endswith("exponent")
            if not (0 <= least <= most <= (1 if exponent else np.inf) and most > 0):
                raise InputError(f"{name}: {least:g} to {most:g} is no range that it can have")
            ends = np.clip([least, most], 1e-17, 1e17)
            low[n], high[n] = ends if exponent else np.log(ends)
        return low, high

    def residuals(self, x: Array, trust: Value = 1.0) -> tuple[Array, Array]:
        """Real and imaginary parts take turns along the last axis."""
        (z, slopes), data = self.layout.impedance(self.s, x), self.spectrum.z_ohm
        if self.options.weighting == "modulus":
            weight = trust / np.abs(data)
            return ((z - data) * weight).view(float), (slopes * weight).view(float)
        # The errors of the series resistance and capacitance, each over its whole vector's norm.
        capacitive = data.imag < 0
        farads = np.where(capacitive, -1 / (self.s.imag * np.where(capacitive, data.imag, 1)), 0)
        by_r = trust * np.sqrt(len(data)) / np.linalg.norm(data.real)
        by_c = trust * np.sqrt(len(data)) * capacitive / (np.linalg.norm(farads) or 1)
        found = -1 / (self.s.imag * z.imag)
        errors = (z - data).real * by_r + 1j * (found - farads) * by_c
        slopes = slopes.real * by_r - 1j * slopes.imag * (found / z.imag * by_c)[:, None]
        return errors.view(float), slopes.view(float)

    def polish(self, x: Array, iterations: int = 200) -> "CircuitFit":
        """The best that the rows of x lead to."""
        x, _ = minimise(self.residuals, x, self.bounds, iterations, 1e-6)
        trust: Value = 1.0
        for _ in range(4 * self.options.robust):
            trust = cauchy(np.abs(self.residuals(x[:1])[0].view(complex)[0]))
            x, _ = minimise(lambda y, w=trust: self.residuals(y, w), x[:1], self.bounds, 40)  # type: ignore[misc]
        best = x[0] if self.options.bounds else self.layout.in_order(x[0], self.s)
        return CircuitFit(self, best, trust)

    def solve(self, effort: int = 1, hints: Sequence[Array] = ()) -> "CircuitFit":
        """Many starts take a few steps, and only the most promising go on. `hints` are further
        starts, such as the fits of similar spectra."""
        free = int(np.sum(np.less(*self.bounds)))
        if len(self.s) < (free + 3) // 2:
            raise InputError(
                f"{self.spectrum.label or 'the spectrum'}: {len(self.s)} points cannot determine "
                f"the {free} parameters of {self.layout.tree}"
            )
        plain = SpectrumProblem(self.layout, self.spectrum, Options(bounds=self.options.bounds))
        x = np.vstack([starts(self.layout, self.spectrum, 20 * effort), *hints])
        x = minimise(plain.residuals, x, self.bounds, 12, 1e-3)[0][: 8 * effort]
        x = minimise(plain.residuals, x, self.bounds, 18, 1e-4)[0][: 2 * effort]
        if self.options.cascade:
            x = np.vstack([x, plain.evolve()])
        return self.polish(x)

    def evolve(self) -> Array:
        """The three best of 40 individuals, after differential evolution."""
        from scipy.optimize import differential_evolution

        def cost(x: Array) -> Value:
            with np.errstate(all="ignore"):
                return np.nan_to_num(np.square(self.residuals(x.T)[0]).sum(axis=1), nan=np.inf)

        first = np.clip(starts(self.layout, self.spectrum, 40, seed=1), *self.bounds)
        search: Any = differential_evolution
        found = search(
            cost, np.transpose(self.bounds), strategy="rand1bin", maxiter=400,
            init=first, seed=0, tol=1e-3,
            recombination=0.95, polish=False, vectorized=True, updating="deferred",
        )  # fmt: skip
        return np.asarray(found.population[np.argsort(found.population_energies)[:3]])


@dataclass(frozen=True, eq=False)
class CircuitFit:
    problem: SpectrumProblem
    x: Array
    #: Each point's weight under the robust loss.
    trust: Value = 1.0

    @property
    def circuit(self) -> str:
        return str(self.problem.layout.tree)

    @property
    def parameters(self) -> dict[str, float]:
        layout = self.problem.layout
        return dict(zip(layout.names, layout.physical(self.x).tolist(), strict=True))

    @cached_property
    def z_ohm(self) -> ComplexArray:
        return np.asarray(self.problem.layout.impedance(self.problem.s, self.x[None])[0][0])

    @property
    def rms_relative(self) -> float:
        return rms_relative(self.z_ohm, self.problem.spectrum.z_ohm)

    @cached_property
    def score(self) -> float:
        """Schwarz's information criterion, BIC: lower is better."""
        errors = self.problem.residuals(self.x[None], self.trust)[0]
        variance = float(np.mean(errors**2)) + _FLOOR**2
        return float(errors.size * np.log(variance) + len(self.x) * np.log(errors.size))

    @cached_property
    def spread(self) -> Array:
        """Half the width of each 95% interval in x, from the linearised fit.

        Neighbouring residuals that agree are worth less than independent ones, so the variance
        is raised by (1 + r) / (1 - r), with r their correlation.
        """
        from scipy.special import stdtrit

        errors, slopes = (each[0] for each in self.problem.residuals(self.x[None], self.trust))
        free = np.less(*self.problem.bounds)
        freedom = max(errors.size - int(free.sum()), 1)
        r = np.clip(correlation(errors.view(complex)[np.argsort(self.problem.s.imag)]), 0, 0.9)
        variance = max(errors @ errors / freedom, _FLOOR**2) * (1 + r) / (1 - r)
        vectors, values, _ = np.linalg.svd(slopes[free], full_matrices=False)
        spread = np.zeros(len(free))
        spread[free] = np.linalg.norm(vectors / np.maximum(values, 1e-30), axis=1)
        for n, (element, key) in enumerate(self.problem.layout.slots):
            # A Warburg element's corner can settle on noise just past the band, and look sharp.
            if key == "tau_s" and element.symbol != "Zarc" and free[n]:
                spread[n - 1 : n + 1] += 1e30 * (
                    self._cost_if_slower(n) < errors @ errors + 9 * variance
                )
        return np.asarray(np.minimum(stdtrit(freedom, 0.975) * np.sqrt(variance) * spread, 30))

    def _cost_if_slower(self, n: int) -> float:
        """The least sum of squares with the time constant x[n] held at ten times its value."""
        x, (low, high) = self.x.copy(), (each.copy() for each in self.problem.bounds)
        x[n - 1 : n + 1] += np.log(10) * np.array([0.5, 1])  # which keeps the 45 degree line
        low[n] = high[n] = x[n]
        cost = minimise(
            lambda y: self.problem.residuals(y, self.trust), x[None], (low, high), 8, 1e-3
        )[1]
        return float(cost[0])

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        layout = self.problem.layout
        low, high = (layout.physical(self.x + sign * self.spread) for sign in (-1, 1))
        ends = zip(
            np.maximum(low, 0), np.where(layout.exponents, np.minimum(high, 1), high), strict=True
        )
        return {name: (float(a), float(b)) for name, (a, b) in zip(layout.names, ends, strict=True)}

    @property
    def undetermined(self) -> list[str]:
        layout = self.problem.layout
        loose = self.spread > np.where(layout.exponents, _LOOSE_EXPONENT, np.log(_LOOSE_FACTOR))
        return [name for name, flag in zip(layout.names, loose, strict=True) if flag]


def rms_relative(found: Value, measured: Value) -> float:
    return float(np.sqrt(np.mean(np.abs(found / measured - 1) ** 2)))


def correlation(errors: Value) -> float:
    """Between each residual and the next."""
    return float(np.vdot(errors[1:], errors[:-1]).real / (np.vdot(errors, errors).real + 1e-300))


def cauchy(sizes: Array, least: float = _FLOOR) -> Array:
    """Weights under which least squares minimises the Cauchy loss, scaled by the median error."""
    return np.asarray(1 / np.sqrt(1 + (sizes / max(3 * float(np.median(sizes)), least)) ** 2))
