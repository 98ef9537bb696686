"""The fit of a `thevenin` model to a battery's logs, and to any spectra."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from netgen.fitting.battery import assumptions
from netgen.fitting.battery.coverage import TOP_HZ, Coverage
from netgen.fitting.battery.effects import EFFECTS, Effect
from netgen.fitting.battery.first_guess import FirstGuess, first_guess, least_charge_C
from netgen.fitting.battery.least_squares import BatteryProblem, Estimate
from netgen.fitting.battery.model_file import model_table
from netgen.fitting.battery.residuals import Observations
from netgen.fitting.battery.structure import Structure
from netgen.fitting.battery.unknowns import UnknownVector
from netgen.fitting.builder import ModelBuilder, TomlTable
from netgen.fitting.prepare.records import Record
from netgen.fitting.prepare.starts import start_of
from netgen.fitting.results import Progress
from netgen.measurements import Array, Spectrum
from netgen.models import Model

#: The fit has three rounds, between which the model so far says where each log starts. This is the
#: most steps in the first round, from each start.
_FIRST_ROUND_STEPS = 12
#: The most steps in the second round.
_SECOND_ROUND_STEPS = 12
#: The most steps in the last round, for which the OCV has lost its spare knots.
_LAST_ROUND_STEPS = 10

#: With up to this many samples in all, the first round is also tried from a second start.
_MAX_ROWS_FOR_TWO_STARTS = 15_000

#: A stated capacity is tried if it is at least this share of the charge that the logs move.
_MIN_STATED_SHARE = 0.999

#: It is kept unless it makes the error larger by this factor.
_STATED_ERROR_RATIO = 1.5

#: A model whose logs cover more than this much of the SOC is taken to be valid for all of it.
_NEARLY_ALL_SOC = 0.8


class _Solution(NamedTuple):
    """The result of the fit from one first guess."""

    data: Coverage
    problem: BatteryProblem
    estimate: Estimate
    #: The charge that is missing at the start of each log.
    depths_C: Array

    @property
    def ranking_error_V(self) -> float:
        """The mean error of the logs, with an allowance for keeping a stated capacity."""
        error_V = float(self.estimate.errors_V.mean())
        return error_V / _STATED_ERROR_RATIO if self.data.guess.is_stated else error_V


def fit_thevenin(
    records: Sequence[Record],
    spectra: Sequence[Spectrum],
    builder: ModelBuilder,
    hysteresis: bool | None,
    progress: Progress,
    effects: Sequence[type[Effect]] = EFFECTS,
) -> TomlTable:
    """Return the keys of the model file that fits the data best.

    Args:
        records: The logs, thinned and weighted.
        spectra: Any spectra of the same battery.
        builder: Has the user's ratings, and takes the notices.
        hysteresis: Whether to fit hysteresis. With None, the data decide.
        progress: Called with the steps done and their total.
        effects: The effects to consider. Each decides by the data whether it takes part.
    """
    spectra = [each for each in spectra if each.frequency_Hz.min() <= TOP_HZ]
    guesses = _first_guesses(records, builder.capacity_Ah)
    starts = 2 if sum(len(each.weight) for each in records) <= _MAX_ROWS_FOR_TWO_STARTS else 1
    steps_per_guess = starts * _FIRST_ROUND_STEPS + _SECOND_ROUND_STEPS + _LAST_ROUND_STEPS
    steps_done = count(1)

    def after_step() -> None:
        progress(next(steps_done), len(guesses) * steps_per_guess)

    solutions = [
        _solve(Coverage(records, spectra, guess, hysteresis), effects, starts, builder, after_step)
        for guess in guesses
    ]
    data, problem, estimate, depths_C = min(solutions, key=lambda each: each.ranking_error_V)

    fitted = problem.equations(estimate.x)
    table = model_table(fitted, data, builder)
    model = builder.model(table)
    soc_range = _covered_soc_range(model, records, depths_C)
    table["ranges"]["soc"] = soc_range
    assumptions.notify_of_limits(data, problem.structure, soc_range, builder)
    assumptions.notify_of_capacity(data.guess, table["battery"]["capacity_Ah"], builder)
    assumptions.notify_of_typical_values(problem, estimate, builder)
    return table


def _first_guesses(records: Sequence[Record], stated_Ah: float | None) -> list[FirstGuess]:
    """Return the guesses to fit from: with the stated capacity, without it, or both.

    A stated capacity may be only the label's. It cannot hold if the logs move more charge. If they
    run to empty on less, the fit is tried both ways.
    """
    if not stated_Ah or 3600 * stated_Ah < _MIN_STATED_SHARE * least_charge_C(records):
        return [first_guess(records, None)]
    stated, free = first_guess(records, stated_Ah), first_guess(records, None)
    return [stated, free] if free.reaches_empty else [stated]


def _solve(
    data: Coverage,
    effects: Sequence[type[Effect]],
    starts: int,
    builder: ModelBuilder,
    after_step: Callable[[], None],
) -> _Solution:
    """Return the result of the three rounds."""

    def start_depths_C(problem: BatteryProblem, estimate: Estimate) -> Array:
        table = model_table(problem.equations(estimate.x), data, builder)
        return _start_depths_C(builder.model(table), data.records)

    structure = Structure.for_data(data, effects)
    vector = UnknownVector(structure.unknowns(), structure.priors())
    observations = Observations(data.guess, data.records, data.spectra)
    problem = BatteryProblem(observations, structure, vector)

    first_rounds = [
        problem.improved(start, data.guess.depths_C, _FIRST_ROUND_STEPS, after_step)
        for start in (problem.typical_start(), problem.slow_start())[:starts]
    ]
    estimate = min(first_rounds, key=lambda each: each.cost)

    depths_C = start_depths_C(problem, estimate)
    estimate = problem.improved(estimate, depths_C, _SECOND_ROUND_STEPS, after_step)

    problem, estimate = problem.with_fewer_knots(estimate)
    depths_C = start_depths_C(problem, estimate)
    estimate = problem.improved(estimate, depths_C, _LAST_ROUND_STEPS, after_step)
    return _Solution(data, problem, estimate, depths_C)


def _start_depths_C(model: Model, records: Sequence[Record]) -> Array:
    """Return the charge that is missing at the start of each log, by this model.

    If no log states its SOC, the fullest state in any of them is taken to be SOC 1.
    """
    depths_C = np.array([(1 - start_of(model, each).value) * model.charge_C for each in records])
    if all(record.stated_soc is None for record in records):
        depths_C -= min(depths_C - [record.charge.max() for record in records])
    return depths_C


def _covered_soc_range(
    model: Model, records: Sequence[Record], depths_C: Array
) -> tuple[float, float] | None:
    """Return the range of SOC in the logs to whole percent, or None if it is nearly all."""
    missing_C = [depth - each.charge for each, depth in zip(records, depths_C, strict=True)]
    percent = 100 * (1 - np.concatenate(missing_C) / model.charge_C)
    low, high = np.clip([np.floor(percent.min()), np.ceil(percent.max())], 0, 100) / 100
    if high - low > _NEARLY_ALL_SOC or high <= low:
        return None
    return float(low), float(high)
