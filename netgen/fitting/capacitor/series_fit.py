"""A capacitor's traces, and any spectra, to a charge store with a resistor and RC pairs in series.

The model grows by one pair, or one degree of C(v), for as long as that pays. Then it sheds the
pairs that later steps made idle.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder, Table, band
from netgen.fitting.eis.selection import inductive
from netgen.fitting.lags import lag
from netgen.fitting.levenberg import minimise
from netgen.fitting.prepare.records import ROOM_C, Record
from netgen.fitting.prepare.starts import with_history
from netgen.fitting.results import Progress
from netgen.measurements import Array, Spectrum, charges
from netgen.parameters import Value
from netgen.parameters.forms import GAS_CONSTANT
from netgen.units import ABSOLUTE_ZERO_C, rounded

MAX_DEGREE, MAX_PAIRS = 4, 6

#: A richer model must lower the error to this fraction.
_GAIN = 0.9
#: As fractions of the voltage range: an error not worth chasing, and what a spectrum's relative
#: error of 1 weighs as.
_ENOUGH, _SPECTRUM = 1e-4, 0.03
#: A search that stalls above this error, as a share of that range, starts once more from afar.
_STALLED = 4e-4
#: R C of a usual cell.
_TYPICAL_S = 0.5


@dataclass(frozen=True, eq=False)
class Candidate:
    """x is log C and the relative coefficients of C(v); log L, the activation energy and log R0;
    then log R and log tau of each pair."""

    x: Array
    degree: int
    error: float = np.inf

    def parts(self) -> tuple[Array, Array, Array]:
        shape, series, pairs = np.split(self.x, [self.degree + 1, self.degree + 4])
        return np.exp(shape[0]) * np.append(1, shape[1:]), series, np.exp(pairs).reshape(-1, 2)

    def with_resistances(self, series_ohm: float, pairs: Array) -> "Candidate":
        kept = self.x[: self.degree + 3]
        return Candidate(np.r_[kept, np.log(series_ohm), np.log(pairs).ravel()], self.degree)


@dataclass(frozen=True, eq=False)
class SupercapProblem:
    records: Sequence[Record]
    spectra: Sequence[Spectrum]

    @cached_property
    def span(self) -> tuple[float, float]:
        biases = [s.voltage_V for s in self.spectra if s.voltage_V is not None]
        voltages = np.concatenate([*(r.voltage for r in self.records), biases])
        return float(np.floor(100 * voltages.min()) / 100), float(
            np.ceil(100 * voltages.max() + 1e-9) / 100
        )

    @cached_property
    def temperatures(self) -> tuple[float, float] | None:
        logged = [r.trace.temperature_C for r in self.records if r.trace.temperature_C is not None]
        stated = [s.temperature_C for s in self.spectra if s.temperature_C is not None]
        starts = [*(each[0] for each in logged), *stated]
        if len(starts) < len(self.records) + len(self.spectra) or np.ptp(starts) < 7:
            return None
        everything = np.concatenate([*logged, stated])
        return float(np.floor(everything.min())), float(np.ceil(everything.max()))

    @cached_property
    def times(self) -> tuple[float, float]:
        """The shortest and longest time constants that the data can show."""
        widths = np.concatenate([np.diff(r.trace.time_s[r.first :]) for r in self.records])
        shortest = [
            2 * widths[widths > 0].min(),
            *(0.05 / s.frequency_Hz.max() for s in self.spectra),
        ]
        return max(min(shortest), 1e-6), 2 * max(
            float(np.ptp(r.trace.time_s)) for r in self.records
        )

    @cached_property
    def shows_resistance(self) -> bool:
        """A current that only follows the charge, as a steady load's does, hides it in C(v)."""

        def has_step(record: Record) -> bool:
            current = record.trace.current_A
            smooth = np.vander(record.charge / (np.abs(record.charge).max() or 1), 4)
            rest = current - smooth @ np.linalg.lstsq(smooth, current, None)[0]
            return bool(np.abs(rest).max() > 0.1 * np.abs(current).max())

        return bool(self.spectra) or any(map(has_step, self.records))

    def guess(self) -> Candidate:
        """From the straight-line fit of voltage to charge and current."""
        rows = np.vstack(
            [
                np.column_stack([r.charge, r.trace.current_A - r.trace.current_A[0]])
                for r in self.records
            ]
        )
        rises = np.concatenate([r.voltage - r.voltage[0] for r in self.records])
        if not np.ptp(rows[:, 0]):
            raise InputError("no trace carries a current, so there is nothing to fit")
        rows[:, 1] *= self.shows_resistance
        elastance, resistance = np.linalg.lstsq(rows, rises, None)[0]
        if elastance <= 0:
            raise InputError("the voltage falls as charge goes in: is charging current positive?")
        resistance = max(resistance, (0.2 if self.shows_resistance else _TYPICAL_S) * elastance)
        return Candidate(
            np.array([-np.log(elastance), np.log(resistance * 1e-7), 0, np.log(resistance)]), 0
        )

    def errors(self, candidate: Candidate) -> Array:
        farads, (log_l, energy, log_r), pairs = candidate.parts()
        (low, high), parts = self.span, []
        width = high - low
        grid = np.linspace(low - 2 * width, high + 2 * width, 2001)
        capacitance = polynomial.polyval(np.clip(2 * (grid - low) / width - 1, -1, 1), farads)
        if capacitance.min() < 0.05 * farads[0]:
            return np.full(1, np.inf)
        stored = charges(grid, np.asarray(capacitance, float))  # C dv, in place of i dt

        def chill(celsius: Value) -> Value:
            if not self.temperatures:
                return 1.0
            coldness = 1 / (celsius - ABSOLUTE_ZERO_C) - 1 / (ROOM_C - ABSOLUTE_ZERO_C)
            return np.exp(1e4 * energy / GAS_CONSTANT * coldness)

        for record in self.records:
            trace, first = record.trace, record.first
            drive = trace.current_A * chill(trace.temperature_C)
            drop = np.exp(log_r) * drive + sum(
                r * lag(trace.time_s, tau, drive) for r, tau in pairs
            )
            begin = (
                np.interp(record.voltage[first] - drop[first], grid, stored) - record.charge[first]
            )
            voltage = np.interp(begin + record.charge, stored, grid) + drop
            parts.append((voltage - record.voltage) * np.sqrt(record.weight / len(self.records)))
        for spectrum in self.spectra:
            s = 2j * np.pi * spectrum.frequency_Hz
            bias = (low + high) / 2 if spectrum.voltage_V is None else spectrum.voltage_V
            z = np.exp(log_r) + sum(r / (1 + s * tau) for r, tau in pairs)
            z = (
                z * chill(spectrum.temperature_C)
                + s * np.exp(log_l)
                + 1 / (s * np.interp(bias, grid, capacitance))
            )
            weight = _SPECTRUM * width / np.sqrt(len(s) * len(self.spectra))
            parts.append(np.ascontiguousarray((z / spectrum.z_ohm - 1) * weight).view(float))
        return np.concatenate(parts)

    def refine(self, start: Candidate) -> Candidate:
        # A slight tether holds what the data leave open.
        tether = 0.1 * _ENOUGH * (self.span[1] - self.span[0])

        def errors(x: Array) -> Array:
            return np.append(self.errors(replace(start, x=x)), tether * (x - start.x))

        n, low, high = start.degree, start.x - 12, start.x + 12
        low[n + 5 :: 2], high[n + 5 :: 2] = np.log(self.times)
        shown = any(map(inductive, self.spectra)), self.temperatures, self.shows_resistance
        for row, free in enumerate(shown, start=n + 1):
            low[row], high[row] = (low[row], high[row]) if free else [start.x[row]] * 2

        def residuals(rows: Array) -> tuple[Array, Array]:
            here, steps = errors(rows[0]), 1e-6 * np.diag(low < high)
            others = [errors(rows[0] + step) if step.any() else here for step in steps]
            if any(len(each) != len(here) for each in others):
                return np.full((1, 1), np.inf), np.zeros((1, len(steps), 1))
            return here[None], (np.array(others) - here)[None] / 1e-6

        x, cost = minimise(residuals, start.x[None], (low, high), 25, 3e-3, 1.0)
        return Candidate(x[0], n, float(np.sqrt(cost[0])))

    @cached_property
    def _highest_degree(self) -> int:
        """A narrow span of voltage cannot show much of C(v)."""
        low, high = self.span
        return min(MAX_DEGREE, int(np.ceil(8 * (high - low) / abs(high or 1))))

    @cached_property
    def _longest_pair_s(self) -> float:
        """At one current a slow pair looks like a change in C(v), unless the trace also rests."""
        rates = [np.abs(np.diff(r.trace.current_A, prepend=0)) for r in self.records]
        sizes = np.concatenate([r[r > 0.2 * r.max()] for r in rates])
        plain = len(sizes) == len(rates) and sizes.max() < 1.5 * sizes.min() and not self.spectra
        return self.times[1] / (60 if plain else 1)

    def richer(self, best: Candidate) -> list[Candidate]:
        farads, (_, _, log_r), pairs = best.parts()
        options, longest = [], self._longest_pair_s
        if best.degree < self._highest_degree:
            options.append(Candidate(np.insert(best.x, best.degree + 1, 0), best.degree + 1))
        if len(pairs) < MAX_PAIRS and longest > self.times[0] and self.shows_resistance:
            for tau in np.geomspace(self.times[0], longest, 9)[1::2]:
                resistance = max(0.1 * np.exp(log_r), 0.08 * tau / farads[0])
                options.append(Candidate(np.append(best.x, np.log([resistance, tau])), best.degree))
        return options

    def spread_out(self, stalled: Candidate) -> Candidate:
        """A start that owes nothing to the pairs found so far. A slow pair and a term of C(v) may
        pay only together, which steps of one at a time never find."""
        farads, (_, _, log_r), _ = stalled.parts()
        shortest, longest = self.times
        if not self.shows_resistance or self._longest_pair_s < longest:
            return stalled
        taus = np.geomspace(shortest, longest, 9)[2:8:2]
        pairs = np.column_stack([np.maximum(0.2 * np.exp(log_r), 0.08 * taus / farads[0]), taus])
        degree = max(stalled.degree, self._highest_degree - 1)
        shape = np.insert(stalled.x, stalled.degree + 1, np.zeros(degree - stalled.degree))
        return Candidate(shape, degree).with_resistances(np.exp(log_r), pairs)

    def pruned(self, best: Candidate) -> Candidate:
        """Without the fast pairs whose resistance does as well in the series resistor."""
        _, series, pairs = best.parts()
        if not len(pairs):
            return best
        pairs = pairs[np.argsort(pairs[:, 1])]
        plainer = self.refine(best.with_resistances(np.exp(series[2]) + pairs[0, 0], pairs[1:]))
        return self.pruned(plainer) if _GAIN * plainer.error < best.error else best


def fit_series_cells(
    records: Sequence[Record],
    spectra: Sequence[Spectrum],
    builder: ModelBuilder,
    progress: Progress,
) -> Table:
    """The keys of a `circuit` model."""
    problem = SupercapProblem(records, spectra)
    best = problem.refine(problem.guess())
    stated = any(record.trace.history for record in records)
    for done in range(MAX_DEGREE + MAX_PAIRS):
        if stated:  # the current that a history draws depends on the model
            model = builder.model(_table(problem, best, builder))
            problem = SupercapProblem([with_history(model, record) for record in records], spectra)
            best = problem.refine(best)
        width = problem.span[1] - problem.span[0]
        enough = best.error < _ENOUGH * width
        tried = [] if enough else [problem.refine(start) for start in problem.richer(best)]
        better = min(tried, key=lambda candidate: candidate.error, default=best)
        if tried and not better.error < _GAIN * best.error and best.error > _STALLED * width:
            better = problem.refine(problem.spread_out(better))
        if not better.error < _GAIN * best.error:
            break
        best = better
        progress(done + 1, MAX_DEGREE + MAX_PAIRS)
    best = _resistive_at_once(problem, problem.pruned(best), builder)
    if not problem.temperatures:
        builder.notify(
            "one-temperature", "The data are at one temperature, so nothing depends on it."
        )
    if not problem.shows_resistance:
        builder.notify(
            "resistance-assumed",
            "No trace has a step in its current, so the series resistance is a typical one. "
            "Start the log before the load.",
        )
    builder.notify(
        "leakage-undetermined",
        f"Leakage is not determined, nor anything slower than {problem.times[1] / 2:.0f} s.",
    )
    return _table(problem, best, builder)


def _resistive_at_once(
    problem: SupercapProblem, best: Candidate, builder: ModelBuilder
) -> Candidate:
    """A pair as quick as a few samples may be the load's own slew. Left alone, it would take the
    whole resistance, and the model would hardly sag under a short pulse."""
    _, series, pairs = best.parts()
    quick, ohms = pairs[:, 1] < 2 * problem.times[0], np.exp(series[2])
    hidden = pairs[quick, 0].sum()
    if problem.spectra or hidden <= ohms:
        return best
    builder.notify(
        "fast-resistance-split",
        f"The samples do not show how the resistance builds up in its first "
        f"{2 * problem.times[0]:.2g} s: half of it is taken to act at once.",
    )
    half = (hidden + ohms) / 2
    pairs[quick, 0] *= half / hidden
    return best.with_resistances(half, pairs)


def _table(problem: SupercapProblem, best: Candidate, builder: ModelBuilder) -> Table:
    farads, (log_l, energy, log_r), pairs = best.parts()
    low, high = problem.span

    def ohms(value: float) -> float | Table:
        law = {
            "kind": "arrhenius",
            "value": rounded(value),
            "activation_J_per_mol": rounded(1e4 * energy),
        }
        return law if problem.temperatures else rounded(value)

    def cell(n: int, resistance: float, tau: float) -> Table:
        law = {
            "kind": "arrhenius",
            "value": rounded(tau / resistance),
            "activation_J_per_mol": rounded(-1e4 * energy),
        }
        capacitance = law if problem.temperatures else law["value"]
        return {
            f"R{n}": {"resistance_ohm": ohms(resistance)},
            f"C{n}": {"capacitance_F": capacitance},
        }

    lead = (
        {"L0": {"inductance_H": rounded(np.exp(log_l))}}
        if any(map(inductive, problem.spectra))
        else {}
    )
    elements: Table = lead | {"R0": {"resistance_ohm": ohms(np.exp(log_r))}}
    circuit = "-".join([*elements, *(f"p(R{n},C{n})" for n in range(1, len(pairs) + 1))])
    for n, (resistance, tau) in enumerate(pairs[np.argsort(pairs[:, 1])], start=1):
        elements |= cell(n, resistance, tau)
    curve = {
        "kind": "polynomial",
        "of": "voltage_V",
        "coefficients": [rounded(c, 6) for c in farads],
    }
    curve |= {"centre": rounded((low + high) / 2), "scale": rounded((high - low) / 2)}  # type: ignore[dict-item]
    slowest = 1 / (np.pi * problem.times[1])
    frequencies = [
        slowest,
        *(band(problem.spectra) if problem.spectra else [1 / (np.pi * problem.times[0])]),
    ]
    most = max(np.abs(record.trace.current_A).max() for record in problem.records)
    return {
        "family": "circuit",
        "ratings": builder.ratings(problem.span) | {"current_A": rounded(most, 3)},
        "ranges": {
            "voltage_V": [low, high],
            "temperature_C": problem.temperatures,
            "frequency_Hz": [rounded(min(frequencies), 1), rounded(max(frequencies), 1)],
        },
        "circuit": circuit,
        "capacitance_F": curve if best.degree else rounded(farads[0]),
        "elements": elements,
    }
