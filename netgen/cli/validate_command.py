"""Run each model's netlist in ngspice against the reference solver."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.build_output import validation_text
from netgen.cli.common import MODEL_HELP, Outcome, add_force, add_plot, check_files, in_unit
from netgen.cli.model_options import add_forms, form_options, load_model
from netgen.cli.parser import rare

#: A plot shows only the first so many models, to keep the figure to a size that can be drawn.
_MAX_PLOTTED_MODELS = 20

EXAMPLES = ("validate cell.toml --plot benches.png",)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("models", nargs="+", metavar="MODEL", help=MODEL_HELP)
    parser.add_argument("--lib", metavar="FILE", help="run this library, and not a fresh one")
    add_plot(parser)
    add_forms(parser)
    add_force(parser)
    add = rare(parser).add_argument
    add("--engine", help="ngspice or neospice (default: the first that is found)")
    add("--mode", default="default", help="default, or ltpsa to run ngspice as KiCad does")
    meaning = "the longest that each test bench may run (default: 60 s)"
    add("--time-limit", type=in_unit("s"), default=60.0, metavar="S", help=meaning)


def run(arguments: Namespace) -> Outcome:
    """Validate the models, and return what to print."""
    from netgen.validation.results import notices_of

    check_files(arguments, None, arguments.lib, *arguments.models)
    # All are loaded first, so that a bad file is refused before any time is spent.
    models = [load_model(name, arguments) for name in arguments.models]
    results = [
        netgen.validate(
            model,
            arguments.lib,
            **form_options(arguments),
            engine=arguments.engine,
            mode=arguments.mode,
            time_limit_s=arguments.time_limit,
        )
        for model in models
    ]
    if arguments.plot:
        from netgen.reporting import canvas, plots

        canvas.save(plots.validation_plot(results[:_MAX_PLOTTED_MODELS]), arguments.plot)
    passed = all(result.passed for result in results)
    text = "\n".join(validation_text(result) for result in results)
    data = {
        "passed": passed,
        "engine": results[0].engine,
        "validations": [result.as_dict() for result in results],
    }
    return Outcome(text, data, passed, notices=notices_of(results))
