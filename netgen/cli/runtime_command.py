"""Say how long a cell lasts under a load."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import netgen
from netgen.cli.common import Outcome, in_unit, table
from netgen.cli.model_options import add_instance, instance_options, load_profile
from netgen.cli.reading import add_read_options, refuse_read_options
from netgen.units import duration

if TYPE_CHECKING:
    from netgen.solver.runtime import Runtime

#: From this time on, the runtime is also printed in minutes or a larger unit.
_LONG_RUNTIME_S = 180

EXAMPLES = (
    "runtime alkaline_aa --ns 2 --power 0.3W --cutoff 1.8V",
    "runtime cr2032 --profile pulses.csv --tcell 0",
)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.epilog = (
        "The cell starts full unless --v0 or --soc0 is given. With --ns and --np, "
        "the load and --cutoff are the whole bank's, and --v0 is one cell's."
    )
    add_instance(parser)
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--current", type=in_unit("A"), metavar="A", help="a current, drawn whatever its sign")
    add("--power", type=in_unit("W"), metavar="W", help="a power, drawn whatever its sign")
    add("--resistance", type=in_unit("Ohm"), metavar="OHM", help="a load resistor")
    add("--profile", metavar="FILE", help="one period of a repeating load; discharge is negative")
    meaning = (
        "the voltage at which the run ends (default: the lowest rated voltage, or half the rated "
        "voltage if that is zero)"
    )
    parser.add_argument("--cutoff", type=in_unit("V"), metavar="V", help=meaning)
    for flag, connection in (("--ns", "series"), ("--np", "parallel")):
        meaning = f"the number of cells in {connection}"
        parser.add_argument(flag, type=int, default=1, metavar="N", help=meaning)
    add_read_options(parser)


def run(arguments: Namespace) -> Outcome:
    """Compute the runtime, and return what to print."""
    profile = None
    if arguments.profile is None:
        refuse_read_options(arguments, "--profile")
    else:
        profile = load_profile(arguments)
    result = netgen.runtime(
        arguments.model,
        current_A=arguments.current,
        power_W=arguments.power,
        resistance_ohm=arguments.resistance,
        profile=profile,
        cutoff_V=arguments.cutoff,
        ns=arguments.ns,
        np=arguments.np,
        **instance_options(arguments),
    )
    return Outcome(_text(result), result.as_dict(), notices=result.notices)


def _text(result: "Runtime") -> str:
    from netgen.analysis.discharge import fraction_left

    time = f"{result.time_s:.6g} s"
    if result.time_s >= _LONG_RUNTIME_S:
        time += f" ({duration(result.time_s)})"
    ending = result.ended_by
    if result.explanation:
        ending += f": {result.explanation}"
    left = f"{result.charge_left_Ah:.3g} Ah ({fraction_left(result):.1%})"
    return table(
        [
            ("runtime", time),
            ("delivered", f"{result.charge_Ah:.6g} Ah, {result.energy_Wh:.6g} Wh"),
            ("ended by", ending),
            ("left", f"{left}, which a light load could still draw"),
        ]
    )
