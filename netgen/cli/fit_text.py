"""The tables that `netgen fit` prints."""

from statistics import median
from typing import TYPE_CHECKING

from netgen.cli.common import table

if TYPE_CHECKING:
    from netgen.fitting.results import Fit, SpectrumScore, TraceScore

#: The most circuits of a ranking that are printed.
_SHOWN_CIRCUITS = 8


def fit_sections(fit: "Fit", is_of_each_spectrum: bool) -> list[str]:
    """Return the paragraphs that describe a fit: its ranking, values, scores and failures."""
    sections = []
    if len(fit.ranking) > 1:
        sections.append(_ranking_table(fit))
    if is_of_each_spectrum:
        sections.append(_parameter_table(fit.spectra[0]))
    # The heading of the parameters already has the score of a lone spectrum.
    if len(fit.spectra) > (1 if is_of_each_spectrum else 0):
        sections.append(_spectra_table(fit))
    if fit.traces:
        headings = "trace", "rms", "worst", "R^2", "NRMSD", "runtime", "unrepaired", "start"
        sections.append(table([headings, *map(_trace_row, fit.traces)]))
    if fit.failures:
        sections.append("\n".join(f"FAILED: {failure}" for failure in fit.failures))
    return sections


def _ranking_table(fit: "Fit") -> str:
    rows = [
        (f"{each.delta_bic:.0f}", f"{each.rms_relative:.3%}", each.circuit)
        for each in fit.ranking[:_SHOWN_CIRCUITS]
    ]
    return table([("BIC +", "rms", "circuit"), *rows])


def _parameter_table(score: "SpectrumScore") -> str:
    rows = [("parameter", "value", "95% interval", "")]
    for name, value in score.parameters.items():
        low, high = score.intervals[name]
        remark = "undetermined" if name in score.undetermined else ""
        rows.append((name, f"{value:.5g}", f"{low:.3g} to {high:.3g}", remark))
    return f"{score.label}: {score.circuit}, {score.rms_relative:.3%} rms\n{table(rows, '  ')}"


def _spectra_table(fit: "Fit") -> str:
    rows = [("spectrum", "rms", "left out" if any(x.left_out for x in fit.spectra) else "")]
    for score in fit.spectra:
        left_out = "" if score.left_out is None else f"{score.left_out:.2%}"
        rows.append((_label(score), f"{score.rms_relative:.2%}", left_out))
    rows.append(("median", f"{median(score.rms_relative for score in fit.spectra):.2%}", ""))
    return table(rows)


def _trace_row(score: "TraceScore") -> tuple[str, ...]:
    return (
        _label(score),
        f"{1e3 * score.rms_V:.2f} mV",
        f"{1e3 * score.worst_V:.2f} mV",
        f"{score.r_squared:.5f}",
        f"{score.nrmsd:.2%}",
        "-" if score.runtime_error is None else f"{score.runtime_error:+.2%}",
        f"{1e3 * (score.as_logged_rms_V or 0):.2f} mV" if score.repairs else "-",
        f"{score.start:g}, {score.start_from}",
    )


def _label(score: "TraceScore | SpectrumScore") -> str:
    return f"{score.label} (held out)" if score.held_out else score.label
