"""A battery's traces, and any spectra, to a `thevenin` model; and what the data leave open."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from netgen.fitting.battery.first_guess import first_guess
from netgen.fitting.battery.least_squares import BatteryProblem, Estimate
from netgen.fitting.battery.model_file import model_table
from netgen.fitting.battery.structure import OCV_KNOTS, TOP_HZ, structure_for
from netgen.fitting.builder import ModelBuilder, Table
from netgen.fitting.prepare.records import ROOM_C, Record
from netgen.fitting.prepare.starts import start_of
from netgen.fitting.results import Progress
from netgen.measurements import Array, Spectrum
from netgen.models import Model

#: The most steps in each round. Between rounds, the model so far says where each log starts.
_ROUNDS = (12, 8, 14)

#: Up to this many rows, the first round is tried from several starts.
_QUICK_ROWS = 15_000

#: A value is named as typical if the data leave more than this share of its spread.
_UNDETERMINED = 0.6


def fit_thevenin(
    records: Sequence[Record],
    spectra: Sequence[Spectrum],
    builder: ModelBuilder,
    hysteresis: bool | None,
    progress: Progress,
) -> Table:
    guess = first_guess(records, builder.capacity_Ah)
    spectra = [each for each in spectra if each.frequency_Hz.min() <= TOP_HZ]
    structure = structure_for(records, spectra, guess.charge_C, hysteresis)
    problem, done = BatteryProblem(records, spectra, structure, guess), count(1)
    starts, depths = problem.first_estimates(), guess.depths_C
    starts = starts[: 1 if sum(len(record.weight) for record in records) > _QUICK_ROWS else None]

    def report() -> None:
        progress(next(done), _ROUNDS[0] * len(starts) + sum(_ROUNDS[1:]))

    tried = [problem.improved(start, depths, _ROUNDS[0], report) for start in starts]
    estimate = min(tried, key=lambda each: each.cost)
    for steps in _ROUNDS[1:]:
        depths = _depths(builder.model(model_table(problem, estimate.x, builder)), records)
        estimate = problem.improved(estimate, depths, steps, report)
    table = model_table(problem, estimate.x, builder)
    table["ranges"]["soc"] = _covered(builder.model(table), records, depths, builder)
    _name_assumptions(problem, hysteresis, builder)
    _name_typical_values(problem, estimate, builder)
    return table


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
    rests = model.model_dump()["battery"]["ocv_V"]["values"]
    bottom, knee, top = np.interp([0, 0.05, 1], OCV_KNOTS, rests)
    if builder.capacity_Ah is None and low < 0.1 and (knee - bottom) / 0.05 < 2 * (top - bottom):
        builder.warn(
            f"The voltage does not fall away at the bottom of the data, so the cell may hold more "
            f"than the {model.charge_C / 3600:.3g} Ah that they show. If so, give --capacity "
            "and --soc."
        )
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
    aspects = {"": "size", ".cooling": "change with temperature", ".taus": "time constant"}
    aspects[".scale"] = "fall with the current"
    named = []
    for term in problem.structure.terms:
        rows = {word: unknowns.rows.get(term.name + key) for key, word in aspects.items()}
        if words := [word for word, own in rows.items() if own and left[own].min() > _UNDETERMINED]:
            named.append(f"{term.label} ({', '.join(words)})")
    if named:
        builder.warn(f"Typical values stand in where the data say little: {'; '.join(named)}.")
