"""The last steps of every fit: the heat balance, the scores, the notices and the verdict."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from netgen.fitting.builder import ModelBuilder, TomlTable, with_data, with_notes
from netgen.fitting.heat import heat_balance, warms
from netgen.fitting.prepare.repairs import Log, prepared, without_window_advice
from netgen.fitting.prepare.starts import history_notices, rest_window
from netgen.fitting.results import Fit, TraceScore
from netgen.fitting.score_table import with_scores
from netgen.fitting.scoring import (
    compared_spectrum,
    replay,
    score_spectrum,
    score_trace,
    spectrum_failures,
    trace_failures,
)
from netgen.measurements import Spectrum, Trace
from netgen.models import Model
from netgen.models.model import FAILED_NOTE
from netgen.notices import Notice, merged, warning

#: A trace gets a notice if its error is more than this many times that of the median trace,
_OUTLIER_RATIO = 5.0
#: and also more than this fraction of the span of all the traces' voltages.
_OUTLIER_SPAN_FRACTION = 0.02

#: A stated SOC gets a notice if it is this far from any SOC that the rest voltage allows.
_CONTRADICTS_SOC = 0.15


def finished(
    table: TomlTable,
    logs: Sequence[Log],
    spectra: Sequence[Spectrum],
    builder: ModelBuilder,
    notes: Sequence[str] = (),
) -> Fit:
    """Return the model that has these keys, with its scores on the data that it was fitted to.

    A heat balance is added if any log warms the cell. `notes` come first in the model's notes.
    """
    model = builder.model(table)
    fit = scores_of(model, logs, spectra)
    warming_runs = [
        replay(model, log.thin, score.start)
        for log, score in zip(logs, fit.traces, strict=True)
        if warms(log.thin)
    ]
    if warming_runs:
        table = table | {"thermal": heat_balance(warming_runs, builder)}
    failures = []
    if logs:
        span_V = float(np.ptp(np.hstack([log.whole.voltage for log in logs])))
        failures = trace_failures(fit.traces, span_V)
        _notify_of_outliers(fit.traces, span_V, builder)
    for notice in log_notices(model, logs):
        builder.add(notice)
    return replace(fit, model=builder.model(table, notes), failures=tuple(failures))


def scores_of(
    model: Model, logs: Sequence[Log], spectra: Sequence[Spectrum], held_out: bool = False
) -> Fit:
    """Return the model with its score on each log and spectrum, but with no verdict yet."""
    trace_scores, compared = [], []
    for log in logs:
        score, run = score_trace(model, log, held_out)
        trace_scores.append(score)
        compared.append(run.compared(held_out))
    compared += [compared_spectrum(model, each, held_out) for each in spectra]
    spectrum_scores = tuple(score_spectrum(model, each, held_out) for each in spectra)
    return Fit(model, spectrum_scores, tuple(trace_scores), compared=tuple(compared))


def joined(fit: Fit, other: Fit) -> Fit:
    """Return `fit` with the scores and comparisons of `other` after its own."""
    return replace(
        fit,
        spectra=fit.spectra + other.spectra,
        traces=fit.traces + other.traces,
        compared=fit.compared + other.compared,
    )


def with_held_out(
    fit: Fit,
    data: Sequence[Trace | Spectrum],
    repairs: Collection[str],
    builder: ModelBuilder,
    fitted: Sequence[Log] = (),
) -> Fit:
    """Return the complete fit: with scores on the held-out `data`, and with its verdict.

    `fitted` are the logs that were fitted. The repair "leads" compares a held-out log with them.
    """
    model = fit.model
    traces = [each for each in data if isinstance(each, Trace)]
    spectra = [each for each in data if isinstance(each, Spectrum)]
    logs = prepared(traces, model.level == "soc", repairs, fitted)
    held_out = scores_of(model, logs, spectra, held_out=True)
    for notice in log_notices(model, logs):
        builder.add(notice)
    # A log that gave only the OCV is not scored, but its repairs are still reported.
    builder.pass_on(notice for log in fitted for notice in log.notices)
    cut_short = [log.logged for log in (*fitted, *logs) if "fade" in log.repairs]
    builder.notices = without_window_advice(builder.notices, cut_short)
    return with_verdict(joined(fit, held_out), builder, spectrum_failures(fit.spectra))


def with_verdict(fit: Fit, builder: ModelBuilder, failures: Sequence[str]) -> Fit:
    """Return the fit with these further failures, and with the builder's notices.

    Its model gets the scores, the list of fitted data, and a note for each warning. If the fit has
    failed, the first note says so.
    """
    fit = replace(fit, failures=(*fit.failures, *failures))
    notes = [*fit.model.notes, *builder.warnings]
    if fit.failures:
        notes.insert(0, " ".join([FAILED_NOTE, *fit.failures]))
    model = with_scores(with_notes(fit.model, notes), fit)
    if labels := [each.given.label for each in fit.compared if not each.held_out]:
        worst_held_out = model.scores.worst_error(held_out=True) if model.scores else ""
        model = with_data(model, builder, labels, worst_held_out)
    return with_notices(replace(fit, model=model), builder)


def with_notices(fit: Fit, builder: ModelBuilder) -> Fit:
    """Return the fit with the builder's warnings and notices. Its model carries the notices too."""
    notices = merged(builder.notices)
    return replace(
        fit,
        model=fit.model.with_notices(notices),
        warnings=tuple(builder.warnings),
        notices=notices,
    )


def log_notices(model: Model, logs: Sequence[Log]) -> list[Notice]:
    """Return the notices of each log's repairs and history, and of a contradicted stated SOC."""
    notices: list[Notice] = []
    for log in logs:
        notices += [*log.notices, *history_notices(model, log.logged)]
        if model.level != "soc" or (stated := log.logged.stated_soc) is None:
            continue
        low, likeliest, high = rest_window(model, log.thin)
        if not low - _CONTRADICTS_SOC <= stated <= high + _CONTRADICTS_SOC:
            text = (
                f"{log.logged.label} is stated to start at {stated:.0%} SOC, but its rest voltage "
                f"says {likeliest:.0%}. An SOC that is stated once applies to every file. A soc "
                "column or a campaign file gives each file its own."
            )
            notices.append(warning("soc-contradicted", text))
    return notices


def _notify_of_outliers(scores: Sequence[TraceScore], span_V: float, builder: ModelBuilder) -> None:
    median_V = float(np.median([score.rms_V for score in scores]))
    for score in scores:
        if score.rms_V > max(_OUTLIER_RATIO * median_V, _OUTLIER_SPAN_FRACTION * span_V):
            builder.notify(
                "trace-fits-poorly",
                f"The error on {score.label} is {1e3 * score.rms_V:.0f} mV rms, far more than on "
                "the others. The model does not describe that load, or that state of the cell.",
            )
