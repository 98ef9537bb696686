"""Fit a model to spectra, traces or both, with no start values."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

import netgen
from netgen.cli.common import (
    Outcome,
    add_name,
    add_output,
    check_files,
    in_unit,
    name_from,
    progress_bar,
    table,
)
from netgen.cli.parser import rare
from netgen.cli.reading import add_read_options, add_repair_option, read_all
from netgen.outputs import MODEL
from netgen.units import quantity

if TYPE_CHECKING:
    from netgen.fitting.results import Fit, SpectrumScore, TraceScore

_KINDS = {
    "spectrum": "each spectrum alone, with an equivalent circuit",
    "supercap": "a whole supercapacitor or lithium-ion capacitor",
    "battery": "a whole battery",
}
_SHOWN_CIRCUITS = 8

EXAMPLES = (
    "fit spectrum eis.csv -o one.toml",
    "fit supercap discharge.csv -o cap.toml",
    "fit battery slow.csv pulses.csv --holdout drive.csv -o cell.toml",
)


def configure(parser: ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="what", metavar="WHAT", required=True)
    for (name, meaning), example in zip(_KINDS.items(), EXAMPLES, strict=True):
        own = kinds.add_parser(
            name, help=meaning, description=f"Fit {meaning}.", examples=[example]
        )
        own.add_argument("files", nargs="+", metavar="FILE", help="measurements, or a campaign")
        add_output(own, "NAME.toml")
        add_name(own)
        (own if name == "spectrum" else rare(own)).add_argument(
            "--circuit", metavar="TEXT", help="as in R0-p(R1,CPE1)-Wo1"
        )
        rare(own).add_argument(
            "--voltage", dest="voltage_V", type=in_unit("V"), metavar="V", help="rated"
        )
        own.add_argument("--report", type=Path, metavar="OUT.html", help="also write a report")
        own.add_argument("--json", action="store_true", default=SUPPRESS, help="print JSON")
        (_spectrum_options if name == "spectrum" else _part_options)(own, name)
        add_read_options(own)


def _spectrum_options(parser: ArgumentParser, _: str) -> None:
    add = rare(parser).add_argument
    add("--weighting", default="modulus", help="modulus (the default), or vector")
    add("--robust", action="store_true", help="play down outliers")
    add("--cascade", action="store_true", help="add a population search, for hard cases")
    held: dict[str, Any] = {"dest": "bounds", "action": "append", "type": _bound, "default": []}
    add("--fix", metavar="NAME=VALUE", help="as in CPE1.exponent=0.5", **held)
    add("--bound", metavar="NAME=LOW:HIGH", help="as in R0=1e-3:0.1", **held)


def _part_options(parser: ArgumentParser, kind: str) -> None:
    meaning = "score it, and do not fit it"
    parser.add_argument("--holdout", action="append", default=[], metavar="FILE", help=meaning)
    add = rare(parser).add_argument
    add("--min-voltage", dest="min_voltage_V", type=in_unit("V"), metavar="V", help="rated")
    add_repair_option(parser)
    if kind == "supercap":
        add("--family", metavar="F", help="circuit (the default), branches or porous")
        add("--method", help="a paper's: datasheet, iglesias, zubieta, faranda or barcellona")
        add("--refine", action="store_true", help="go on from the method by least squares")
    else:
        add("--family", metavar="F", help="thevenin, circuit, or diffusion by Dung et al.'s method")
        add(
            "--capacity",
            dest="capacity_Ah",
            type=in_unit("Ah"),
            metavar="AH",
            help="the true one, if the data sweep only part",
        )
        add("--hysteresis", action=BooleanOptionalAction, help="default: if the data show it")


def _number(text: str) -> float:
    """In any unit, with any prefix."""
    return float(text) if text.lstrip("-") == "inf" else quantity(text, "Ohm", mega=False)


def _bound(text: str) -> tuple[str, tuple[float, float]]:
    name, _, values = text.partition("=")
    try:
        low, high = map(_number, values.split(":") if ":" in values else [values] * 2)
    except ValueError:
        raise ArgumentTypeError(f"{text!r:.60} is not NAME=VALUE or NAME=LOW:HIGH") from None
    return name, (low, high)


def run(arguments: Namespace) -> Outcome:
    given = vars(arguments)
    name = name_from(arguments)
    check_files(arguments, MODEL, *arguments.files, *given.get("holdout", ()))
    keys = (
        "circuit voltage_V min_voltage_V weighting robust cascade family method refine hysteresis"
    )
    options = {
        key: given[key] for key in [*keys.split(), "capacity_Ah", "no_repair"] if key in given
    }
    data = read_all(arguments.files, arguments)
    if arguments.what == "spectrum":
        options["bounds"] = dict(arguments.bounds)
    else:
        options["holdout"] = read_all(arguments.holdout, arguments)
    check_files(arguments, MODEL)
    with progress_bar("fitting") as progress:
        fitter = getattr(netgen, f"fit_{arguments.what}")
        fit = fitter(data, name=name, progress=progress, **options)
    netgen.save(fit.model, arguments.output)
    if arguments.report:
        shared = {key: options[key] for key in ("holdout", "no_repair") if key in options}
        netgen.report(fit.model, data, output=arguments.report, force=arguments.force, **shared)
    written = [f"wrote {path}" for path in (arguments.output, arguments.report) if path]
    text = "\n\n".join(filter(None, [*_sections(fit, arguments.what), "\n".join(written)]))
    return Outcome(text, {"file": str(arguments.output)} | fit.as_dict(), fit.passed)


def _sections(fit: "Fit", what: str) -> list[str]:
    sections = []
    if len(fit.ranking) > 1:
        rows = [(f"{r.delta_bic:.0f}", f"{r.rms_relative:.3%}", r.circuit) for r in fit.ranking]
        sections.append(table([("BIC +", "rms", "circuit"), *rows[:_SHOWN_CIRCUITS]]))
    if what == "spectrum":
        sections.append(_parameters(fit.spectra[0]))
    if fit.spectra and (what != "spectrum" or len(fit.spectra) > 1):
        middle = median(score.rms_relative for score in fit.spectra)
        rows = [*map(_spectrum_row, fit.spectra), ("median", f"{middle:.2%}", "")]
        left_out = "left out" if any(score.left_out for score in fit.spectra) else ""
        sections.append(table([("spectrum", "rms", left_out), *rows]))
    if fit.traces:
        head = "trace", "rms", "worst", "R^2", "NRMSD", "runtime", "unrepaired", "start"
        sections.append(table([head, *map(_trace_row, fit.traces)]))
    remarks = [f"note: {text}" for text in fit.warnings] + [f"FAILED: {x}" for x in fit.failures]
    return [*sections, "\n".join(remarks)]


def _parameters(score: "SpectrumScore") -> str:
    rows = [
        (name, f"{value:.5g}", "{:.3g} to {:.3g}".format(*score.intervals[name]),
         "undetermined" * (name in score.undetermined))
        for name, value in score.parameters.items()
    ]  # fmt: skip
    head = f"{score.label}: {score.circuit}, {score.rms_relative:.3%} rms\n"
    return head + table([("parameter", "value", "95% interval", ""), *rows], "  ")


def _spectrum_row(score: "SpectrumScore") -> tuple[str, str, str]:
    left_out = "" if score.left_out is None else f"{score.left_out:.2%}"
    return score.label + " (held out)" * score.held_out, f"{score.rms_relative:.2%}", left_out


def _trace_row(score: "TraceScore") -> tuple[str, ...]:
    return (
        score.label + " (held out)" * score.held_out,
        *(f"{1e3 * error:.2f} mV" for error in (score.rms_V, score.worst_V)),
        f"{score.r_squared:.5f}",
        f"{score.nrmsd:.2%}",
        "-" if score.runtime_error is None else f"{score.runtime_error:+.2%}",
        f"{1e3 * (score.as_logged_rms_V or 0):.2f} mV" if score.repairs else "-",
        f"{score.start:g}, {score.start_from}",
    )
