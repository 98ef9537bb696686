"""Write each model's subcircuit and symbols."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.build_output import built_outcome
from netgen.cli.common import MODEL_HELP, Outcome, add_name, add_output, name_from
from netgen.cli.model_options import add_forms, form_options, load_model
from netgen.errors import InputError

EXAMPLES = (
    "build cr2032 --validate -o out",
    "build cell.toml --thermal --dialect ngspice -o out",
)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("models", nargs="+", metavar="MODEL", help=MODEL_HELP)
    add_output(parser, "DIR")
    parser.add_argument(
        "--dialect", default="portable", help="portable (the default), ngspice, veriloga or osdi"
    )
    meaning = "then run what was written against the reference solver"
    parser.add_argument("--validate", action="store_true", help=meaning)
    add_name(parser, "the name in the model")
    add_forms(parser)


def run(arguments: Namespace) -> Outcome:
    """Build the models, and return what to print."""
    models = [load_model(name, arguments) for name in arguments.models]
    if arguments.name is not None:
        if len(models) > 1:
            raise InputError("--name goes with one model")
        models = [models[0].model_copy(update={"name": name_from(arguments)})]
    # Models that no option changes are passed by name, so that `build` knows its input files.
    are_changed = arguments.thermal or arguments.name
    built = netgen.build(
        models if are_changed else arguments.models,
        arguments.output,
        dialect=arguments.dialect,
        validate=arguments.validate,
        force=arguments.force,
        **form_options(arguments),
    )
    return built_outcome(built)
