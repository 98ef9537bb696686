"""Write a model's datasheet as one HTML page, against measurements if given."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import MODEL_HELP, Outcome, add_output, check_files
from netgen.cli.reading import add_read_options, add_repair_option, read_all, refuse_read_options
from netgen.outputs import REPORT

EXAMPLES = ("report cell.toml --holdout drive.csv -o cell.html",)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help=MODEL_HELP)
    parser.add_argument("files", nargs="*", metavar="FILE", help="measurements, or a campaign")
    add_output(parser, "OUT.html")
    meaning = "measurements to mark as not fitted, whatever their name"
    parser.add_argument("--holdout", action="append", default=[], metavar="FILE", help=meaning)
    add_repair_option(parser)
    add_read_options(parser)


def run(arguments: Namespace) -> Outcome:
    """Write the report, and return what is to be printed."""
    if not (arguments.files or arguments.holdout):
        refuse_read_options(arguments, "a FILE")
    model = netgen.load(arguments.model)
    data, held_out = read_all(arguments.files, arguments), read_all(arguments.holdout, arguments)
    check_files(arguments, REPORT, arguments.model)
    page = netgen.report(
        model,
        data,
        output=arguments.output,
        no_repair=arguments.no_repair,
        holdout=held_out,
        force=arguments.force,
    )
    document = {"file": str(arguments.output)}
    return Outcome(f"wrote {arguments.output}", document, notices=page.notices)
