"""Run the reference solver on a current profile."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.common import Outcome, add_output, add_plot, check_files, in_unit, save_computed
from netgen.cli.flags import with_flags
from netgen.cli.model_options import (
    add_instance,
    add_thermal,
    instance_options,
    load_model,
    load_profile,
)
from netgen.cli.reading import add_read_options
from netgen.outputs import RESPONSE

EXAMPLES = ("simulate cr2032 load.csv --soc0 0.5 --step 1ms -o response.csv --plot response.png",)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    add_instance(parser)
    parser.add_argument("profile", metavar="PROFILE", help="a table of time_s and current_A")
    add_output(parser, "OUT.csv")
    add_plot(parser)
    parser.add_argument(
        "--step", type=in_unit("s"), metavar="S", help="add a row at least this often"
    )
    add_thermal(parser, "let the cell warm itself, in air at --tcell")
    add_read_options(parser)


def run(arguments: Namespace) -> Outcome:
    """Write the response, and return what to print."""
    from netgen.analysis.simulation import describe_overrun

    check_files(arguments, RESPONSE, arguments.model, arguments.profile)
    profile = load_profile(arguments)
    # This is checked again, now that a campaign's files are known.
    check_files(arguments, RESPONSE, arguments.model)
    model = load_model(arguments.model, arguments)
    trace = netgen.simulate(
        model,
        profile,
        interval_s=arguments.step,
        thermal=arguments.thermal,
        **instance_options(arguments),
    )
    save_computed(trace, arguments.output)
    if arguments.plot:
        from netgen.reporting import canvas, plots

        canvas.save(plots.trace_plot(trace, arguments.model, profile), arguments.plot)

    voltage_V = trace.columns()["voltage_V"]
    low_V, high_V = float(voltage_V.min()), float(voltage_V.max())
    overrun = describe_overrun(model, trace)
    data = {
        "file": str(arguments.output),
        "rows": len(voltage_V),
        "min_voltage_V": low_V,
        "max_voltage_V": high_V,
        "notes": [with_flags(overrun, arguments.parser.flags)] if overrun else [],
        "warnings": trace.warnings,
    }
    text = f"wrote {arguments.output}: {len(voltage_V)} rows, {low_V:.4g} to {high_V:.4g} V"
    return Outcome(text, data, notices=trace.notices)
