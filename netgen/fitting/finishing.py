"""A fitted table to the result: its heat balance, its scores, its notes and its verdict."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from netgen.fitting.builder import ModelBuilder, Table, with_data, with_notes
from netgen.fitting.heat import heat_balance, warms
from netgen.fitting.prepare.repairs import Log, prepared
from netgen.fitting.prepare.starts import rest_window
from netgen.fitting.results import Fit, TraceScore
from netgen.fitting.scoring import (
    compared_spectrum,
    replay,
    score_spectrum,
    score_trace,
    spectrum_failures,
    trace_failures,
    worst_held_out,
)
from netgen.measurements import Spectrum, Trace
from netgen.models import Model

#: The notes list the score of each of so many traces.
_LISTED = 30

#: A trace is singled out if its error is this many times the median, and this share of the span.
_ODD, _NOTABLE = 5.0, 0.02

#: A stated SOC is questioned if it is this far from any that the rest voltage allows.
_CONTRADICTS_SOC = 0.15


def finished(
    table: Table,
    logs: Sequence[Log],
    spectra: Sequence[Spectrum],
    builder: ModelBuilder,
    said: Sequence[str] = (),
) -> Fit:
    """`said` goes first in the notes."""
    model = builder.model(table)
    scored = scores_of(model, logs, spectra)
    traces, scores = scored.traces, scored.spectra
    pairs = zip(logs, traces, strict=True)
    if warmed := [replay(model, log.thin, score.start) for log, score in pairs if warms(log.thin)]:
        table = table | {"thermal": heat_balance(warmed, builder)}
    notes, failed = [*said], []
    if traces:
        errors = 1e3 * np.array([score.rms_V for score in traces])
        notes.append(
            f"Against {len(traces)} fitted traces: {np.median(errors):.3g} mV rms at the median "
            f"and {errors.max():.3g} mV at the worst."
        )
        notes.append(listed(model, traces))
        span_V = float(np.ptp(np.hstack([log.whole.voltage for log in logs])))
        failed = trace_failures(traces, span_V)
        _name_odd_ones(traces, span_V, builder)
    if scores:
        median = np.median([score.rms_relative for score in scores])
        notes.append(f"Against {len(scores)} fitted spectra: {median:.1%} rms at the median.")
    _name_doubts(model, logs, builder)
    return replace(scored, model=builder.model(table, notes), failures=tuple(failed))


def scores_of(
    model: Model, logs: Sequence[Log], spectra: Sequence[Spectrum], held_out: bool = False
) -> Fit:
    traces, compared = [], []
    for log in logs:
        score, run = score_trace(model, log, held_out)
        traces.append(score)
        compared.append(run.compared(held_out))
    compared += [compared_spectrum(model, each, held_out) for each in spectra]
    scores = tuple(score_spectrum(model, each, held_out) for each in spectra)
    return Fit(model, scores, tuple(traces), compared=tuple(compared))


def joined(fit: Fit, other: Fit) -> Fit:
    """With the scores of both."""
    keys = "spectra", "traces", "compared"
    return replace(fit, **{key: getattr(fit, key) + getattr(other, key) for key in keys})


def with_held_out(
    fit: Fit,
    data: Sequence[Trace | Spectrum],
    repairs: Collection[str],
    builder: ModelBuilder,
    fitted: Sequence[Log] = (),
) -> Fit:
    """Also with the verdict."""
    model = fit.model
    logs = prepared(
        [x for x in data if isinstance(x, Trace)], model.level == "soc", repairs, fitted
    )
    held = scores_of(model, logs, [x for x in data if isinstance(x, Spectrum)], held_out=True)
    _name_doubts(model, logs, builder)
    if logs:
        said = f"Against traces that were not fitted: {listed(model, held.traces)}"
        model = with_notes(model, [said, *model.notes])
    return with_verdict(
        joined(replace(fit, model=model), held), builder, spectrum_failures(fit.spectra)
    )


def with_verdict(fit: Fit, builder: ModelBuilder, failures: Sequence[str]) -> Fit:
    """The model's notes then have every warning, and say so if it failed."""
    failed = *fit.failures, *failures
    verdict = [f"THIS FIT FAILED. {' '.join(failed)}"] * bool(failed)
    model = with_notes(fit.model, [*verdict, *fit.model.notes, *builder.warnings])
    if labels := [each.given.label for each in fit.compared if not each.held_out]:
        model = with_data(model, builder, labels, worst_held_out(fit.traces, fit.spectra))
    return replace(
        fit,
        model=model,
        warnings=tuple(builder.warnings),
        failures=failed,
        notices=list(builder.notices),
    )


def listed(model: Model, scores: Sequence[TraceScore]) -> str:
    """Each one's score, with what it takes to get it again from `simulate`."""
    entries = [
        f"{score.label}, {1e3 * score.rms_V:.3g} mV rms "
        f"from {model.cell.start_name}={score.start:g}"
        + (f" at tcell={score.assumed_C:g}" if score.assumed_C is not None else "")
        + f" ({1e3 * (score.as_logged_rms_V or 0):.3g} mV without repairs)" * bool(score.repairs)
        for score in scores[:_LISTED]
    ]
    return "; ".join(entries) + ("; and more." if scores[_LISTED:] else ".")


def _name_doubts(model: Model, logs: Sequence[Log], builder: ModelBuilder) -> None:
    """Each repair, and each stated SOC that the log's own voltage contradicts."""
    for log in logs:
        for name, said in log.repairs.items():
            builder.warn(f"Repair {name}: in {log.logged.label}, {said}.")
        if model.level == "soc" and (stated := log.logged.stated_soc) is not None:
            low, soc, high = rest_window(model, log.thin)
            if not low - _CONTRADICTS_SOC <= stated <= high + _CONTRADICTS_SOC:
                builder.warn(
                    f"{log.logged.label} is stated to start at {stated:.0%} SOC, but its rest "
                    f"voltage says {soc:.0%}. --soc holds for every file; a soc column or a "
                    "campaign file gives each its own."
                )


def _name_odd_ones(scores: Sequence[TraceScore], span_V: float, builder: ModelBuilder) -> None:
    usual = float(np.median([score.rms_V for score in scores]))
    for score in scores:
        if score.rms_V > max(_ODD * usual, _NOTABLE * span_V):
            builder.warn(
                f"{score.label} is missed by {1e3 * score.rms_V:.0f} mV rms, far more than the "
                "others: the model does not describe that load, or that state of the cell."
            )
