"""One circuit over many spectra: each parameter becomes a surface over the operating points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.fitting.eis.circuit_fit import Options, SpectrumProblem, cauchy
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.levenberg import minimise
from netgen.fitting.surfaces import Basis, fit_surface
from netgen.measurements import Array, Spectrum
from netgen.parameters import Polynomial, Ranges, Value, Variable

MAX_DEGREE = 5

#: The cost of moving a parameter by a factor of e from its neighbour's, or from its first surface,
#: as a relative error at one point. It holds only what the data leave loose.
_TETHER = 0.03
#: An error that only an outlier has.
_WILD = 0.1
#: Errors at neighbouring frequencies go together: this many points count as one number.
_TOGETHER = 2.5


@dataclass(frozen=True, eq=False)
class Campaign:
    layout: CircuitVector
    spectra: Sequence[Spectrum]
    #: Each spectrum's operating point, in the variables that differ between them.
    points: Mapping[Variable, Array]
    #: How many different values each variable has.
    levels: Mapping[Variable, int]
    #: For each spectrum, a known impedance in series with the circuit.
    known: Sequence[Value]
    options: Options

    @cached_property
    def problems(self) -> list[SpectrumProblem]:
        return [
            SpectrumProblem(
                self.layout, replace(spectrum, z_ohm=spectrum.z_ohm - known), self.options
            )
            for spectrum, known in zip(self.spectra, self.known, strict=True)
        ]

    @cached_property
    def places(self) -> Array:
        """The operating points, each variable scaled to run from 0 to 1."""
        scaled = [(x - x.min()) / np.ptp(x) for x in self.points.values()]
        return np.column_stack([np.zeros(len(self.spectra)), *scaled])

    @cached_property
    def ranges(self) -> Ranges:
        return {name: (float(x.min()), float(x.max())) for name, x in self.points.items()}

    @cached_property
    def degrees(self) -> dict[Variable, int]:
        return {
            name: min(MAX_DEGREE, count - 1 - (count > 3)) for name, count in self.levels.items()
        }

    @cached_property
    def may_vary(self) -> Value:
        """Exponents stay constant, which keeps a ladder small."""
        return np.less(*self.problems[0].bounds) & ~self.layout.exponents & bool(self.points)

    def fit(self) -> "Surfaces":
        """From the spectra in the middle and at an edge in turn, keeping the better."""
        order = np.argsort(np.linalg.norm(self.places - self.places.mean(axis=0), axis=1))
        anchors = dict.fromkeys(order[[0, len(order) // 2]].tolist())
        best = min(
            (self._surfaces(self._track(n)).refined() for n in anchors), key=lambda s: s.score
        )
        # Freed from the surfaces, each spectrum shows where they are too stiff.
        again = np.array(
            [_near(p, x) for p, x in zip(self.problems, best.at_points(), strict=True)]
        )
        return min(best, self._surfaces(again).refined(), key=lambda surfaces: surfaces.score)

    def _track(self, anchor: int) -> Array:
        """Each spectrum starts from its nearest fitted neighbour, so that roles are kept."""
        found = {anchor: self.problems[anchor].solve(effort=2).x}
        distances = np.linalg.norm(self.places[:, None] - self.places, axis=2)
        while left := [n for n in range(len(self.spectra)) if n not in found]:
            done = [*found]
            row, column = np.unravel_index(
                distances[left][:, done].argmin(), (len(left), len(done))
            )
            found[left[row]] = _near(self.problems[left[row]], found[done[column]])
        return np.array([found[n] for n in range(len(self.spectra))])

    def _surfaces(self, x: Array) -> "Surfaces":
        bases = [
            fit_surface(self.points, np.exp(column), max_degree=self.degrees).basis
            if varies
            else Basis.up_to(self.ranges, [0] * len(self.ranges))
            for column, varies in zip(x.T, self.may_vary, strict=True)
        ]
        for n, (element, key) in enumerate(self.layout.slots):
            if element.symbol == "Wo" and key == "tau_s":  # tau / R is well known where neither is
                bases[n - 1] = bases[n] = max(bases[n - 1 : n + 1], key=lambda b: len(b.powers))
        where = self.points or {"soc": np.zeros(len(x))}
        columns = zip(bases, x.T, strict=True)
        start = np.concatenate([np.linalg.lstsq(b.matrix(where), y, None)[0] for b, y in columns])
        return Surfaces(self, tuple(bases), start, start)


def _near(problem: SpectrumProblem, neighbour: Array) -> Array:
    weights = _TETHER * np.where(problem.layout.exponents, 10, 1)

    def residuals(x: Array) -> tuple[Array, Array]:
        errors, slopes = problem.residuals(x)
        pull = np.broadcast_to(np.diag(weights), (len(x), *[len(weights)] * 2))
        return np.hstack([errors, weights * (x - neighbour)]), np.concatenate(
            [slopes, pull], axis=2
        )

    return np.asarray(minimise(residuals, neighbour[None], problem.bounds, 40, 1e-4)[0][0])


@dataclass(frozen=True, eq=False)
class Surfaces:
    campaign: Campaign
    bases: tuple[Basis, ...]
    coefficients: Array
    #: Those through the separate fits, which the refinement is tethered to.
    first: Array
    #: Each point's weight: that of the robust loss, or zero if it is left out.
    trust: Value = 1.0

    def at_points(self) -> Array:
        """The parameters of each spectrum."""
        return np.column_stack([m @ c for m, c in zip(self._matrices, self._split(), strict=True)])

    def parameters(self) -> list[float | Polynomial]:
        logs = (~self.campaign.layout.exponents).tolist()
        return [
            b.surface(c, log) for b, c, log in zip(self.bases, self._split(), logs, strict=True)
        ]

    def refined(self) -> "Surfaces":
        """Against all the spectra together, with a robust loss in the end."""
        plain = self._minimised(30)
        return replace(plain, trust=cauchy(np.abs(plain._errors()), _WILD))._minimised(15)

    @cached_property
    def score(self) -> float:
        """The information criterion."""
        count = max(len(self._rows) / _TOGETHER, 4)
        variance = np.mean(np.abs(self._errors()) ** 2) + 1e-10
        return float(count * np.log(variance) + len(self.coefficients) * np.log(count) / 2)

    @property
    def rms_relative(self) -> float:
        return float(np.sqrt(np.mean(np.abs(self._errors()) ** 2)))

    def grown(self) -> "Surfaces":
        """With higher degrees wherever the joint fit gains more than they cost."""
        best = self
        for _ in range(6):
            bases = best._wider()
            if bases == best.bases:
                break
            coefficients, first = (
                best._padded(each, bases) for each in (best.coefficients, best.first)
            )
            wider = replace(best, bases=bases, coefficients=coefficients, first=first)._minimised(
                12
            )
            if wider.score >= best.score:
                break
            best = wider
        return best

    def _wider(self) -> tuple[Basis, ...]:
        """One degree more for the three parameters that, to first order, gain most from it."""
        errors, slopes = self._linearised(self.at_points())
        campaign, count = self.campaign, len(self._rows) / _TOGETHER

        def columns(n: int, matrix: Array) -> Array:
            block = slopes[n][:, None] * matrix[self._rows]
            return np.vstack([block.real, block.imag])

        used = np.linalg.qr(np.hstack([columns(n, m) for n, m in enumerate(self._matrices)]))[0]
        left = np.append(errors.real, errors.imag)
        left -= used @ (used.T @ left)
        offers: dict[int, tuple[float, Basis]] = {}
        for n in np.flatnonzero(campaign.may_vary).tolist():
            for basis in self.bases[n].widened(campaign.degrees):
                extra = columns(n, basis.matrix(campaign.points))
                extra -= used @ (used.T @ extra)
                explained = np.sum((extra @ np.linalg.lstsq(extra, left, 1e-6)[0]) ** 2)
                price = (len(basis.powers) - len(self.bases[n].powers)) * np.log(count) / 2
                gain = -count * np.log1p(-min(explained / (left @ left), 0.999)) - price
                if gain > offers.get(n, (0.0,))[0]:
                    offers[n] = gain, basis
        chosen = sorted(offers, key=lambda n: -offers[n][0])[:3]
        return tuple(offers[n][1] if n in chosen else basis for n, basis in enumerate(self.bases))

    def _padded(self, coefficients: Array, bases: tuple[Basis, ...]) -> Array:
        parts = zip(
            self.bases, replace(self, coefficients=coefficients)._split(), bases, strict=True
        )
        return np.array(
            [
                dict(zip(old.powers, c, strict=True)).get(p, 0.0)
                for old, c, new in parts
                for p in new.powers
            ]
        )

    def left_out(self, group: Sequence[int]) -> list[float]:
        """These spectra's rms errors, for surfaces of the same degree fitted to the others."""
        others = np.setdiff1d(np.arange(len(self.campaign.spectra)), group)
        columns = zip(self._matrices, self.at_points().T, strict=True)
        first = np.concatenate([np.linalg.lstsq(m[others], y[others], None)[0] for m, y in columns])
        without = replace(
            self, coefficients=first, first=first, trust=self.trust * ~np.isin(self._rows, group)
        )
        errors = np.abs(without._minimised(4)._errors())
        return [float(np.sqrt(np.mean(errors[self._rows == n] ** 2))) for n in group]

    def _split(self) -> list[Array]:
        return np.split(self.coefficients, np.cumsum([len(b.powers) for b in self.bases])[:-1])

    @cached_property
    def _matrices(self) -> list[Array]:
        points = self.campaign.points or {"soc": np.zeros(len(self.campaign.spectra))}
        return [basis.matrix(points) for basis in self.bases]

    @cached_property
    def _rows(self) -> Value:
        """The spectrum that each point belongs to."""
        sizes = [len(spectrum.z_ohm) for spectrum in self.campaign.spectra]
        return np.repeat(np.arange(len(sizes)), sizes)

    def _errors(self) -> Value:
        return self._linearised(self.at_points())[0]

    def _linearised(self, x: Array) -> tuple[Value, Value]:
        problems = self.campaign.problems
        s, wanted = (
            np.concatenate(each)
            for each in zip(*((p.s, p.spectrum.z_ohm) for p in problems), strict=True)
        )
        size = np.abs(np.concatenate([spectrum.z_ohm for spectrum in self.campaign.spectra]))
        z, slopes = self.campaign.layout.impedance(s[:, None], x[self._rows])
        return (z[:, 0] - wanted) / size, slopes[..., 0].T / size

    def _minimised(self, iterations: int) -> "Surfaces":
        owner = np.repeat(np.arange(len(self.bases)), [len(basis.powers) for basis in self.bases])
        spread = np.hstack(self._matrices)
        chooser = owner[:, None] == np.arange(len(self.bases))
        pull = _TETHER * np.eye(len(owner))

        def residuals(c: Array) -> tuple[Array, Array]:
            errors, slopes = self._linearised((spread * c[0]) @ chooser)
            slopes = np.ascontiguousarray((slopes * self.trust)[owner] * spread[self._rows].T)
            errors = np.append((errors * self.trust).view(float), pull @ (c[0] - self.first))
            return errors[None], np.hstack([slopes.view(float), pull])[None]

        low, high = (each[owner] for each in self.campaign.problems[0].bounds)
        given = self.campaign.layout.exponents[owner] | (low == high)
        bounds = np.where(given, low, -np.inf), np.where(given, high, np.inf)
        best = minimise(residuals, self.coefficients[None], bounds, iterations, 1e-4)[0][0]
        return replace(self, coefficients=best)
