"""Write each model's subcircuit."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import (
    MODEL_HELP,
    Outcome,
    add_forms,
    add_output,
    built_outcome,
    form_options,
    load_model,
)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("models", nargs="+", metavar="MODEL", help=MODEL_HELP)
    add_output(parser, "DIR")
    parser.add_argument(
        "--dialect", default="portable", help="portable (the default), ngspice or veriloga"
    )
    parser.add_argument("--validate", action="store_true", help="then run it against the solver")
    add_forms(parser)


def run(arguments: Namespace) -> Outcome:
    built = netgen.build(
        [load_model(name, arguments) for name in arguments.models],
        arguments.output,
        dialect=arguments.dialect,
        validate=arguments.validate,
        **form_options(arguments),
    )
    return built_outcome(built)
