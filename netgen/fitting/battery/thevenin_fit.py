"""A battery's traces, and any spectra, to a `thevenin` model; and what the data leave open."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from netgen.fitting.battery.first_guess import FirstGuess, first_guess, least_charge_C
from netgen.fitting.battery.least_squares import BatteryProblem, Estimate
from netgen.fitting.battery.model_file import model_table
from netgen.fitting.battery.structure import TOP_HZ, structure_for
from netgen.fitting.battery.unknowns import Unknowns
from netgen.fitting.builder import ModelBuilder, Table
from netgen.fitting.prepare.records import ROOM_C, Record
from netgen.fitting.prepare.starts import start_of
from netgen.fitting.results import Progress
from netgen.measurements import Array, Spectrum
from netgen.models import Model

#: The most steps in each round. Between rounds, the model so far says where each log starts.
_ROUNDS = (12, 12, 10)

#: Up to this many rows, the first round is tried from several starts.
_QUICK_ROWS = 15_000

#: A stated capacity stands if it is at least this share of what the data move, unless it makes the
#: error larger by the second factor.
_SAME_CAPACITY, _STATED_ERROR = 0.999, 1.5

#: A value is named as typical if the data leave more than this share of its spread.
_UNDETERMINED = 0.6


def fit_thevenin(
    records: Sequence[Record],
    spectra: Sequence[Spectrum],
    builder: ModelBuilder,
    hysteresis: bool | None,
    progress: Progress,
) -> Table:
    spectra = [each for each in spectra if each.frequency_Hz.min() <= TOP_HZ]
    guesses, done = _guesses(records, builder.capacity_Ah), count(1)
    starts = 1 if sum(len(record.weight) for record in records) > _QUICK_ROWS else 2

    def report() -> None:
        progress(next(done), len(guesses) * (_ROUNDS[0] * starts + sum(_ROUNDS[1:])))

    def solved(guess: FirstGuess) -> tuple[BatteryProblem, Estimate, Array]:
        structure = structure_for(records, spectra, guess.charge_C, hysteresis)
        problem = BatteryProblem(records, spectra, structure, guess, Unknowns(structure, guess))
        firsts, depths = problem.first_estimates()[:starts], guess.depths_C
        tried = [problem.improved(first, depths, _ROUNDS[0], report) for first in firsts]
        estimate = min(tried, key=lambda each: each.cost)
        for n, steps in enumerate(_ROUNDS[1:], start=2):
            if n == len(_ROUNDS):
                problem, estimate = problem.with_fewer_knots(estimate)
            depths = _depths(builder.model(model_table(problem, estimate.x, builder)), records)
            estimate = problem.improved(estimate, depths, steps, report)
        return problem, estimate, depths

    problem, estimate, depths = min(
        map(solved, guesses),
        key=lambda x: x[1].errors_V.mean() / (_STATED_ERROR if x[0].guess.is_stated else 1),
    )
    table = model_table(problem, estimate.x, builder)
    table["ranges"]["soc"] = _covered(builder.model(table), records, depths, builder)
    _name_assumptions(problem, hysteresis, builder)
    _name_capacity(problem.guess, table["battery"]["capacity_Ah"], builder)
    _name_typical_values(problem, estimate, builder)
    return table


def _guesses(records: Sequence[Record], stated_Ah: float | None) -> list[FirstGuess]:
    """A stated capacity may be the label's. It cannot hold if the data move more, and if they run
    to empty on less, the fit is tried both ways."""
    if not stated_Ah or 3600 * stated_Ah < _SAME_CAPACITY * least_charge_C(records):
        return [first_guess(records, None)]
    stated, free = first_guess(records, stated_Ah), first_guess(records, None)
    return [stated, free] if free.reaches_empty else [stated]


def _name_capacity(guess: FirstGuess, fitted_Ah: float, builder: ModelBuilder) -> None:
    if builder.capacity_Ah and not guess.is_stated:
        builder.warn(
            f"The data show {fitted_Ah:.4g} Ah from full to empty, so the model has that and not "
            f"the stated {builder.capacity_Ah:g} Ah."
            + " If they do not start full, give --soc."
            * (fitted_Ah < builder.capacity_Ah)
        )
    elif not guess.is_stated and not guess.reaches_empty:
        builder.warn(
            f"The voltage does not fall away at the bottom of the data, so the cell may hold more "
            f"than the {fitted_Ah:.3g} Ah that they show. If so, give --capacity and --soc."
        )


def _depths(model: Model, records: Sequence[Record]) -> Array:
    """The charge that is out at each one's start. Unless stated, the fullest state is SOC 1."""
    depths = np.array([(1 - start_of(model, each).value) * model.charge_C for each in records])
    if all(record.stated_soc is None for record in records):
        depths -= min(depths - [record.charge.max() for record in records])
    return depths


def _covered(
    model: Model, records: Sequence[Record], depths: Array, builder: ModelBuilder
) -> list[float] | None:
    """The range of SOC in the traces, unless that is nearly all of it."""
    out = np.concatenate([depth - each.charge for each, depth in zip(records, depths, strict=True)])
    seen = 100 * (1 - out / model.charge_C)
    low, high = np.clip([np.floor(seen.min()), np.ceil(seen.max())], 0, 100) / 100
    if high - low > 0.8 or high <= low:
        return None
    builder.warn(
        f"The data cover {low:.0%} to {high:.0%} SOC. Outside that, the model is not valid."
    )
    return [float(low), float(high)]


def _name_assumptions(
    problem: BatteryProblem, hysteresis: bool | None, builder: ModelBuilder
) -> None:
    records, spectra = problem.records, problem.spectra
    if not problem.structure.shows_sag:
        builder.warn(
            "Without pulses or spectra, the data do not say how fast the voltage sags: the "
            "resistance is shared among the time constants in a typical way."
        )
    if any(spectrum.frequency_Hz.max() > TOP_HZ for spectrum in spectra):
        builder.warn(
            f"The spectra are fitted and scored up to {TOP_HZ:g} Hz, with no inductance. "
            "For their whole band, give --family circuit."
        )
    if hysteresis is None and not problem.structure.hysteresis:
        builder.warn("The current flows one way only, so hysteresis is not determined.")
    if not problem.structure.celsius:
        builder.warn("The data are at one temperature, so nothing depends on it.")
    elif any(r.trace.temperature_C is None for r in records) or any(
        s.temperature_C is None for s in spectra
    ):
        builder.warn(f"Data that give no temperature are taken to be at {ROOM_C:g} C.")


def _name_typical_values(
    problem: BatteryProblem, estimate: Estimate, builder: ModelBuilder
) -> None:
    unknowns = problem.unknowns
    left = np.sqrt(np.diag(np.linalg.inv(estimate.information))) / unknowns.spread
    left *= unknowns.low < unknowns.high
    aspects = {"": "size", ".taus": "time constant", ".scale": "fall with the current"}
    named = []
    for term in problem.structure.terms:
        rows = {word: unknowns.rows.get(term.name + key) for key, word in aspects.items()}
        rows["change with temperature"] = unknowns.rows.get(term.cooling_key)
        if words := [word for word, own in rows.items() if own and left[own].min() > _UNDETERMINED]:
            named.append(f"{term.label} ({', '.join(words)})")
    if named:
        builder.warn(f"Typical values stand in where the data say little: {'; '.join(named)}.")
