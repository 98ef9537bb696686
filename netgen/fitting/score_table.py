"""A fit's scores, as the rounded rows that its model file keeps under `[scores]`."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from netgen.fitting.results import DischargeScore, Fit, SpectrumScore, TraceScore
from netgen.models import Model
from netgen.models.scores import MAX_SCORES, DischargeRow, Scores, SpectrumRow, TraceRow
from netgen.schema import MAX_TEXT

#: The significant digits of a stored error. That is more than any table or header shows.
_DIGITS = 5

Row = TypeVar("Row", TraceRow, SpectrumRow, DischargeRow)


def with_scores(model: Model, fit: Fit) -> Model:
    """Return the model with the fit's scores and failures, in place of any that it has."""
    scores = score_table(fit)
    return model.model_copy(update={"scores": scores if scores.stated() else None})


def score_table(fit: Fit) -> Scores:
    """Return the fit's scores and failures in the form that a model file has them."""
    traces = [_trace_row(score, fit.model.cell.start_name) for score in fit.traces]
    spectra = [_spectrum_row(score) for score in fit.spectra]
    discharges = [_discharge_row(score) for score in fit.discharges]
    return Scores(
        failures=tuple(text[:MAX_TEXT] for text in fit.failures),
        traces=_within_limit(traces, lambda row: row.rms_V),
        spectra=_within_limit(spectra, lambda row: row.rms_relative),
        discharges=_within_limit(discharges, lambda row: abs(row.error)),
    )


def _trace_row(score: TraceScore, start_name: str) -> TraceRow:
    return TraceRow(
        label=score.label[:MAX_TEXT],
        held_out=score.held_out,
        rms_V=_rounded(score.rms_V),
        worst_V=_rounded(score.worst_V),
        runtime_error=None if score.runtime_error is None else round(score.runtime_error, _DIGITS),
        soc0=score.start if start_name == "soc0" else None,
        v0=score.start if start_name == "v0" else None,
        tcell=score.assumed_C,
        repairs=score.repair_names,
        as_logged_rms_V=_rounded_if_known(score.as_logged_rms_V) if score.repairs else None,
    )


def _spectrum_row(score: SpectrumScore) -> SpectrumRow:
    return SpectrumRow(
        label=score.label[:MAX_TEXT],
        held_out=score.held_out,
        rms_relative=_rounded(score.rms_relative),
        left_out=_rounded_if_known(score.left_out),
        up_to_Hz=_rounded_if_known(score.up_to_Hz),
    )


def _discharge_row(score: DischargeScore) -> DischargeRow:
    return DischargeRow(
        label=score.label[:MAX_TEXT],
        held_out=score.held_out,
        given=_rounded(score.stated),
        found=_rounded(score.found),
        unit="s" if score.unit == "s" else "Ah",
        error=round(score.error, _DIGITS),
    )


def _within_limit(rows: Sequence[Row], error: Callable[[Row], float]) -> tuple[Row, ...]:
    """Return the rows. If a file cannot take them all, the best held-out ones are left out."""
    if len(rows) > MAX_SCORES:
        rows = sorted(rows, key=lambda row: (row.held_out, -error(row)))
    return tuple(rows[:MAX_SCORES])


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


def _rounded_if_known(value: float | None) -> float | None:
    return None if value is None else _rounded(value)
