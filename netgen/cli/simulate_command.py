"""Run the reference solver on a current profile."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import netgen
from netgen.cli.common import (
    Outcome,
    add_instance,
    add_output,
    add_plot,
    add_thermal,
    check_files,
    in_unit,
    instance_options,
    load_model,
    save_computed,
)
from netgen.cli.reading import add_read_options, read_profile
from netgen.outputs import RESPONSE

if TYPE_CHECKING:
    from netgen.measurements import Trace
    from netgen.models import Model

EXAMPLES = ("simulate cr2032 load.csv --soc0 0.5 --step 1ms -o response.csv --plot response.png",)


def configure(parser: ArgumentParser) -> None:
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
    check_files(arguments, RESPONSE, arguments.model, arguments.profile)
    profile = read_profile(arguments.profile, arguments)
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
    voltage = trace.columns()["voltage_V"]
    rows, low, high = len(voltage), float(voltage.min()), float(voltage.max())
    notes = _overrun(model, trace)
    lines = [f"wrote {arguments.output}: {rows} rows, {low:.4g} to {high:.4g} V"]
    data = {"rows": rows, "min_voltage_V": low, "max_voltage_V": high, "notes": notes}
    return Outcome(
        "\n".join([*lines, *(f"note: {text}" for text in notes)]),
        {"file": str(arguments.output)} | data | {"warnings": trace.warnings},
        warnings=tuple(trace.warnings),
    )


def _overrun(model: "Model", trace: "Trace") -> list[str]:
    """A profile that runs well past full or empty was most likely meant to start elsewhere."""
    level, (low, high) = trace.columns()[model.level], model.valid_ranges[model.level]
    margin = 0.05 * (high - low)
    if low - margin <= level.min() and level.max() <= high + margin:
        return []
    what, unit = ("SOC", "") if model.level == "soc" else ("voltage", " V")
    return [
        f"the {what} runs from {level.min():.3g} to {level.max():.3g}{unit}, and the model holds "
        f"from {low:g} to {high:g}{unit}; --{model.cell.start_name} sets where it starts"
    ]
