"""Fit a model to spectra, traces or both, with no start values."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from pathlib import Path

import netgen
from netgen.cli.common import (
    Outcome,
    add_name,
    add_output,
    check_files,
    in_unit,
    name_from,
    progress_bar,
)
from netgen.cli.fit_text import fit_sections
from netgen.cli.parser import rare
from netgen.cli.reading import add_read_options, add_repair_option, read_all
from netgen.outputs import MODEL

_KINDS = {
    "spectrum": "each spectrum alone, with an equivalent circuit",
    "supercap": "a whole supercapacitor or lithium-ion capacitor",
    "battery": "a whole battery",
}

#: The arguments that go to the fit's function as they are, if that kind of fit has them.
_PASSED_ON = (
    "capacity_Ah",
    "cascade",
    "circuit",
    "family",
    "hysteresis",
    "method",
    "min_voltage_V",
    "no_repair",
    "refine",
    "robust",
    "voltage_V",
    "weighting",
)

EXAMPLES = (
    "fit spectrum eis.csv -o one.toml",
    "fit supercap discharge.csv -o cap.toml",
    "fit battery slow.csv pulses.csv --holdout drive.csv -o cell.toml",
)


def configure(parser: ArgumentParser) -> None:
    """Add a subcommand for each kind of fit, with its arguments."""
    kinds = parser.add_subparsers(dest="what", metavar="WHAT", required=True)
    for (name, meaning), example in zip(_KINDS.items(), EXAMPLES, strict=True):
        own = kinds.add_parser(
            name, help=meaning, description=f"Fit {meaning}.", examples=[example]
        )
        own.add_argument("files", nargs="+", metavar="FILE", help="measurements, or a campaign")
        add_output(own, "NAME.toml")
        add_name(own)
        circuit_group = own if name == "spectrum" else rare(own)
        circuit_group.add_argument("--circuit", metavar="TEXT", help="as in R0-p(R1,CPE1)-Wo1")
        rare(own).add_argument(
            "--voltage", dest="voltage_V", type=in_unit("V"), metavar="V", help="the rated voltage"
        )
        own.add_argument("--report", type=Path, metavar="OUT.html", help="also write a report")
        own.add_argument("--json", action="store_true", default=SUPPRESS, help="print JSON")
        if name == "spectrum":
            _add_spectrum_options(own)
        else:
            _add_part_options(own, name)
        add_read_options(own)


def _add_spectrum_options(parser: ArgumentParser) -> None:
    add = rare(parser).add_argument
    add("--weighting", default="modulus", help="modulus (the default), or vector")
    add("--robust", action="store_true", help="give outliers less weight")
    add("--cascade", action="store_true", help="add a population search, for hard cases")
    for flag, metavar, meaning in (
        ("--fix", "NAME=VALUE", "as in CPE1.exponent=0.5"),
        ("--bound", "NAME=LOW:HIGH", "as in R0=1e-3:0.1"),
    ):
        add(
            flag,
            dest="bounds",
            action="append",
            type=_bound,
            default=[],
            metavar=metavar,
            help=meaning,
        )


def _add_part_options(parser: ArgumentParser, kind: str) -> None:
    meaning = "measurements to score but not to fit"
    parser.add_argument("--holdout", action="append", default=[], metavar="FILE", help=meaning)
    add = rare(parser).add_argument
    add(
        "--min-voltage",
        dest="min_voltage_V",
        type=in_unit("V"),
        metavar="V",
        help="the lowest rated voltage",
    )
    add_repair_option(parser)
    if kind == "supercap":
        add("--family", metavar="F", help="circuit (the default), branches or porous")
        add("--method", help="published: datasheet, iglesias, zubieta, faranda or barcellona")
        add("--refine", action="store_true", help="go on from the method by least squares")
    else:
        add("--family", metavar="F", help="thevenin, circuit, or diffusion by Dung et al.'s method")
        add(
            "--capacity",
            dest="capacity_Ah",
            type=in_unit("Ah"),
            metavar="AH",
            help="the true capacity, if the data sweep only part of it",
        )
        add("--hysteresis", action=BooleanOptionalAction, help="default: if the data show it")


def _bound(text: str) -> tuple[str, tuple[str, str]]:
    """Return the name and the limits in NAME=LOW:HIGH. In NAME=VALUE, both limits are VALUE.

    The limits stay text, since their unit depends on the circuit.
    """
    name, _, values = text.partition("=")
    limits = values.split(":")
    if len(limits) > 2 or not all(limits):
        raise ArgumentTypeError(f"{text!r:.60} is not NAME=VALUE or NAME=LOW:HIGH")
    return name, (limits[0], limits[-1])


def run(arguments: Namespace) -> Outcome:
    """Fit the model, write it and any report, and return what is to be printed."""
    given = vars(arguments)
    name, holdout_files = name_from(arguments), given.get("holdout", [])
    check_files(arguments, MODEL, *arguments.files, *holdout_files)
    options = {key: given[key] for key in _PASSED_ON if key in given}
    data = read_all(arguments.files, arguments)
    if arguments.what == "spectrum":
        options["bounds"] = dict(arguments.bounds)
    else:
        options["holdout"] = read_all(holdout_files, arguments)
    check_files(arguments, MODEL)  # again, now that the files of any campaign are known
    with progress_bar("fitting") as progress:
        fitter = getattr(netgen, f"fit_{arguments.what}")
        fit = fitter(data, name=name, progress=progress, **options)

    saved = netgen.save(fit.model, arguments.output)
    written = [f"wrote {arguments.output}"]
    notices = [*fit.notices, *saved.notices]
    if arguments.report:
        shared = {key: options[key] for key in ("holdout", "no_repair") if key in options}
        page = netgen.report(
            fit.model, data, output=arguments.report, force=arguments.force, **shared
        )
        # The page repeats the notices about the data, and adds those of its validation.
        known_codes = {notice.code for notice in notices}
        notices += [notice for notice in page.notices if notice.code not in known_codes]
        written.append(f"wrote {arguments.report}")
    sections = [*fit_sections(fit, arguments.what == "spectrum"), "\n".join(written)]
    document = {"file": str(arguments.output)} | fit.as_dict()
    return Outcome("\n\n".join(sections), document, fit.passed, notices=notices)
