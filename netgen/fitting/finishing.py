"""A fitted table to the result: its heat balance, its scores, its notes and its verdict."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from netgen.fitting.builder import ModelBuilder, Table
from netgen.fitting.heat import heat_balance, warms
from netgen.fitting.prepare.repairs import Log, prepared
from netgen.fitting.results import Fit, TraceScore
from netgen.fitting.scoring import failures, replay, score_spectrum, score_trace
from netgen.measurements import Spectrum, Trace
from netgen.models import Model

#: The notes list the score of each of so many traces.
_LISTED = 30


def finished(
    table: Table, logs: Sequence[Log], spectra: Sequence[Spectrum], builder: ModelBuilder
) -> Fit:
    model = builder.model(table)
    traces = tuple(score_trace(model, log)[0] for log in logs)
    scores = tuple(score_spectrum(model, spectrum) for spectrum in spectra)
    pairs = zip(logs, traces, strict=True)
    if warmed := [replay(model, log.thin, score.start) for log, score in pairs if warms(log.thin)]:
        table = table | {"thermal": heat_balance(warmed, builder)}
    notes = []
    if traces:
        errors = 1e3 * np.array([score.rms_V for score in traces])
        notes.append(
            f"Against {len(traces)} fitted traces: {np.median(errors):.3g} mV rms at the median "
            f"and {errors.max():.3g} mV at the worst."
        )
        notes.append(listed(model, traces))
    if scores:
        median = np.median([score.rms_relative for score in scores])
        notes.append(f"Against {len(scores)} fitted spectra: {median:.1%} rms at the median.")
    _name_repairs(traces, builder)
    span_V = np.ptp(np.hstack([log.whole.voltage for log in logs] or [np.zeros(1)]))
    failed = tuple(failures(traces, [], float(span_V)))
    return Fit(builder.model(table, notes), scores, traces, failures=failed)


def with_held_out(
    fit: Fit, data: Sequence[Trace | Spectrum], repairs: Collection[str], builder: ModelBuilder
) -> Fit:
    """Also with the verdict, which a failed model carries in its notes."""
    model = fit.model
    logs = prepared([x for x in data if isinstance(x, Trace)], model.level == "soc", repairs)
    traces = [score_trace(model, log, held_out=True)[0] for log in logs]
    spectra = [score_spectrum(model, x, held_out=True) for x in data if isinstance(x, Spectrum)]
    _name_repairs(traces, builder)
    if failed := (*fit.failures, *failures([], fit.spectra, 0.0)):
        notes = f"THIS FIT FAILED. {' '.join(failed)}"[:4000], *model.notes[:49]
        model = model.model_copy(update={"notes": notes})
    return replace(
        fit,
        model=model,
        traces=(*fit.traces, *traces),
        spectra=(*fit.spectra, *spectra),
        warnings=tuple(builder.warnings),
        failures=failed,
    )


def listed(model: Model, scores: Sequence[TraceScore]) -> str:
    """Each one's score, with what it takes to get it again from `simulate`."""
    entries = [
        f"{score.label}, {1e3 * score.rms_V:.3g} mV rms "
        f"from {model.cell.start_name}={score.start:g}"
        + f" ({1e3 * (score.as_logged_rms_V or 0):.3g} mV without repairs)"
        * bool(score.repairs)
        for score in scores[:_LISTED]
    ]
    return "; ".join(entries) + ("; and more." if scores[_LISTED:] else ".")


def _name_repairs(scores: Sequence[TraceScore], builder: ModelBuilder) -> None:
    for score in scores:
        for repair in score.repairs:
            name, _, said = repair.partition(": ")
            builder.warn(f"Repair {name}: in {score.label}, {said}.")
