"""Arguments and output that several commands share."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import netgen
from netgen.cli.parser import rare
from netgen.errors import InputError
from netgen.files import write_file
from netgen.notices import Notice
from netgen.outputs import PLOT, REPORT, Kind, as_computed, check_outputs
from netgen.units import quantity

if TYPE_CHECKING:
    from netgen.libraries import Built
    from netgen.measurements import Measurement
    from netgen.models import Model
    from netgen.validation import Check, Validation

MODEL_HELP = "a catalogue name or a model file"


class Outcome(NamedTuple):
    """What a command has to say: for people, for `--json`, and for the exit status."""

    text: str
    data: Any
    passed: bool = True
    warnings: tuple[str, ...] = ()
    #: They are printed on standard error, and added to the JSON document.
    notices: Sequence[Notice] = ()


def in_unit(unit: str, mega: bool | None = None) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            return quantity(text, unit, mega)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return parse


def add_output(parser: ArgumentParser, metavar: str, required: bool = True) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=required, metavar=metavar, help="where to write"
    )
    add_force(parser)


def add_force(parser: ArgumentParser) -> None:
    meaning = "replace a file that is not an earlier output of the same kind"
    rare(parser).add_argument("--force", action="store_true", help=meaning)


def add_name(parser: ArgumentParser, default: str = "that of the output") -> None:
    parser.add_argument("--name", metavar="NAME", help=f"the part's, in SPICE (default: {default})")


def name_from(arguments: Namespace) -> str:
    from netgen.models.model import check_name

    try:
        return check_name(arguments.output.stem if arguments.name is None else arguments.name)
    except ValueError as error:
        if arguments.name is not None:
            raise InputError(f"--name: {error}") from None
        raise InputError(
            f"{arguments.output}: the part is named after this file, but {error}; or give --name"
        ) from None


def add_plot(parser: ArgumentParser) -> None:
    parser.add_argument("--plot", type=_plot_path, metavar="FILE", help="a .png, .svg or .pdf")


def _plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(f"{text}: a plot's name ends in .png, .svg or .pdf")
    return Path(text)


def add_instance(parser: ArgumentParser) -> None:
    """The model, and the parameters of a subcircuit."""
    parser.add_argument("model", metavar="MODEL", help=MODEL_HELP)
    _add_operating_point(parser)
    rare(parser).add_argument("--corner", default="nominal", help="or low, high or end-of-life")
    for name, what in (("--kcap", "capacity"), ("--kres", "resistance")):
        rare(parser).add_argument(
            name, type=in_unit(""), default=1.0, metavar="K", help=f"scales {what}"
        )


def _add_operating_point(parser: Any) -> None:
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--v0", type=in_unit("V"), metavar="V", help="one cell's rested voltage")
    start.add_argument("--soc0", type=in_unit(""), metavar="X", help="or its SOC, 0 to 1")
    parser.add_argument("--tcell", type=in_unit("C"), metavar="C", help="in Celsius (default 27)")


def add_forms(parser: ArgumentParser) -> None:
    """The options that choose a subcircuit's form."""
    add_thermal(parser, "NAME_thermal, which warms itself")
    parser.add_argument("--monitor", action="store_true", help="NAME_monitor, with a pin for SOC")
    meaning = "NAME_linear, the part at --v0 or --soc0 (default: full) and --tcell"
    parser.add_argument("--linear", action="store_true", help=meaning)
    _add_operating_point(rare(parser))
    meaning = "keep only the dynamics between these frequencies"
    rare(parser).add_argument(
        "--band", type=in_unit("Hz"), nargs=2, metavar=("LOW", "HIGH"), help=meaning
    )


def form_options(arguments: Namespace) -> dict[str, Any]:
    names = "thermal", "monitor", "linear", "v0", "soc0", "tcell"
    band = {"band_Hz": arguments.band and tuple(arguments.band)}
    return {name: getattr(arguments, name) for name in names} | band


def add_thermal(parser: ArgumentParser, meaning: str) -> None:
    parser.add_argument("--thermal", action="store_true", help=meaning)
    for flag, unit in (("--heat-capacity", "J/K"), ("--thermal-resistance", "K/W")):
        rare(parser).add_argument(flag, type=in_unit(unit), metavar=unit, help="for --thermal")


def load_model(name: str, arguments: Namespace) -> "Model":
    """With the thermal values that were given."""
    given = arguments.heat_capacity, arguments.thermal_resistance
    if not arguments.thermal and given != (None, None):
        raise InputError("--heat-capacity and --thermal-resistance go with --thermal")
    return netgen.load(name).with_thermal(*given)


def instance_options(arguments: Namespace) -> dict[str, Any]:
    kcap, kres = netgen.corner(arguments.model, arguments.corner).values()
    start = {name: getattr(arguments, name) for name in ("v0", "soc0", "tcell")}
    return start | {"kcap": kcap * arguments.kcap, "kres": kres * arguments.kres}


def save_computed(result: "Measurement", path: Path) -> None:
    """In a form that a later run knows as netgen's own."""
    from netgen.measurements import tidy_table

    write_file(path, as_computed(tidy_table(result.columns())))


def check_files(arguments: Namespace, kind: Kind | None, *inputs: object) -> None:
    """Before any work: `--output`, which is of this kind, and any plot or report lose no file."""
    given = vars(arguments)
    wanted = [(given.get("plot"), PLOT), (given.get("report"), REPORT)]
    wanted += [(arguments.output, kind)] if kind else []
    check_outputs(wanted, [*inputs, *given.get("files_read", ())], arguments.force)


def table(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ([cell.ljust(n) for cell, n in zip(row, widths, strict=True)] for row in rows)
    return "\n".join((indent + "  ".join(row)).rstrip() for row in padded)


def built_outcome(built: "Built") -> Outcome:
    lines = [f"wrote {path}" for path in built.files] + [*map(validation_text, built.validations)]
    data = {
        "files": [str(path) for path in built.files],
        "passed": built.passed,
        "validations": [validation.as_dict() for validation in built.validations],
        "warnings": list(built.warnings),
    }
    return Outcome("\n".join(lines), data, built.passed, built.warnings)


def validation_text(validation: "Validation") -> str:
    verdict = "passed" if validation.passed else "FAILED"
    lines = [f"{validation.name}: {verdict} in {validation.engine}"]
    rows: list[tuple[str, ...]] = []
    for compares in dict.fromkeys(check.compares for check in validation.checks):
        rows.append((compares, "worst", "rms", "limit", ""))
        rows += [_row(check) for check in validation.checks if check.compares == compares]
    return "\n".join([*lines, table(rows, "  ")])


def _row(check: "Check") -> tuple[str, ...]:
    verdict = "ok" if check.passed else f"FAILED {check.error or ''}"
    return f"  {check.name}", *map(check.format, (check.worst, check.rms, check.limit)), verdict


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], object]]:
    """A bar on standard error, if a person is watching it."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
