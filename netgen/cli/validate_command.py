"""Run each model's netlist in ngspice against the reference solver."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import (
    MODEL_HELP,
    Outcome,
    add_force,
    add_forms,
    add_plot,
    check_files,
    form_options,
    in_unit,
    load_model,
    validation_text,
)
from netgen.cli.parser import rare

EXAMPLES = ("validate cell.toml --plot benches.png",)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("models", nargs="+", metavar="MODEL", help=MODEL_HELP)
    parser.add_argument("--lib", metavar="FILE", help="run this library, not a fresh one")
    add_plot(parser)
    add_forms(parser)
    add_force(parser)
    rare(parser).add_argument(
        "--engine", help="ngspice or neospice (default: the first that is found)"
    )
    rare(parser).add_argument("--mode", default="default", help="ltpsa runs ngspice as KiCad does")
    rare(parser).add_argument(
        "--time-limit", type=in_unit("s"), default=60.0, metavar="S", help="for each bench (60 s)"
    )


def run(arguments: Namespace) -> Outcome:
    check_files(arguments, None, arguments.lib, *arguments.models)
    results = [
        netgen.validate(
            model,
            arguments.lib,
            **form_options(arguments),
            engine=arguments.engine,
            mode=arguments.mode,
            time_limit_s=arguments.time_limit,
        )
        for model in [load_model(name, arguments) for name in arguments.models]
    ]
    if arguments.plot:
        from netgen.reporting import canvas, plots

        canvas.save(plots.validation_plot(results[:20]), arguments.plot)
    passed = all(result.passed for result in results)
    validations = [result.as_dict() for result in results]
    data = {"passed": passed, "engine": results[0].engine, "validations": validations}
    return Outcome("\n".join(map(validation_text, results)), data, passed)
