"""Write a model's datasheet as one HTML page, against measurements if given."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import MODEL_HELP, Outcome, add_output, keep_inputs
from netgen.cli.reading import add_read_options, add_repair_option, read_all


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=MODEL_HELP)
    parser.add_argument("files", nargs="*", metavar="FILE", help="measurements, or a campaign")
    add_output(parser, "OUT.html")
    add_repair_option(parser)
    add_read_options(parser)


def run(arguments: Namespace) -> Outcome:
    keep_inputs(arguments.output, arguments.model, *arguments.files)
    model = netgen.load(arguments.model)
    data = read_all(arguments.files, arguments)
    netgen.report(model, data, output=arguments.output, no_repair=arguments.no_repair)
    return Outcome(f"wrote {arguments.output}", {"file": str(arguments.output)})
