"""Arguments and output that several commands share."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from netgen.cli.parser import rare
from netgen.errors import InputError
from netgen.files import write_file
from netgen.notices import Notice
from netgen.outputs import PLOT, REPORT, Kind, as_computed, check_outputs
from netgen.units import quantity

if TYPE_CHECKING:
    from netgen.measurements import Measurement

MODEL_HELP = "a catalogue name or a model file"


class Outcome(NamedTuple):
    """What a command has to say: for people, for `--json`, and for the exit status."""

    #: What is printed without `--json`.
    text: str
    #: The JSON document.
    data: Any
    #: Whether the exit status is 0.
    passed: bool = True
    #: They are printed on standard error, and added to the JSON document.
    notices: Sequence[Notice] = ()


def in_unit(unit: str, mega: bool | None = None) -> Callable[[str], float]:
    """Return an argparse type for a quantity in this unit. `mega` is as in `units.quantity`."""

    def parse(text: str) -> float:
        try:
            return quantity(text, unit, mega)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return parse


def add_output(parser: ArgumentParser, metavar: str, required: bool = True) -> None:
    """Add --output and --force."""
    parser.add_argument(
        "-o", "--output", type=Path, required=required, metavar=metavar, help="where to write"
    )
    add_force(parser)


def add_force(parser: ArgumentParser) -> None:
    """Add --force."""
    meaning = "replace a file that is not an earlier output of the same kind"
    rare(parser).add_argument("--force", action="store_true", help=meaning)


def add_name(parser: ArgumentParser, default: str = "that of the output") -> None:
    """Add --name. `default` says in the help what the name is without it."""
    meaning = f"the part's name in SPICE (default: {default})"
    parser.add_argument("--name", metavar="NAME", help=meaning)


def name_from(arguments: Namespace) -> str:
    """Return the part's name: that of --name, or else that of the output file."""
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
    """Add --plot."""
    meaning = "also write a plot, as .png, .svg or .pdf"
    parser.add_argument("--plot", type=_plot_path, metavar="FILE", help=meaning)


def _plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(f"{text}: a plot's name ends in .png, .svg or .pdf")
    return Path(text)


def save_computed(result: "Measurement", path: Path) -> None:
    """Write a result as a CSV table that a later run recognises as netgen's own."""
    from netgen.measurements import tidy_table

    write_file(path, as_computed(tidy_table(result.columns())))


def check_files(arguments: Namespace, kind: Kind | None, *inputs: object) -> None:
    """Raise an error if --output, --plot or --report would lose a file.

    Call it before the work starts. `kind` is that of --output, or None if the command has none.
    The files that the command has read so far count as inputs too.
    """
    given = vars(arguments)
    outputs = [(given.get("plot"), PLOT), (given.get("report"), REPORT)]
    if kind:
        outputs.append((arguments.output, kind))
    check_outputs(outputs, [*inputs, *given.get("files_read", ())], arguments.force)


def table(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Return the rows as text in columns that are aligned to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        fields = [field.ljust(width) for field, width in zip(row, widths, strict=True)]
        lines.append((indent + "  ".join(fields)).rstrip())
    return "\n".join(lines)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], object]]:
    """Give a `progress` function that draws a bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
