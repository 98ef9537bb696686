"""Say how long a cell lasts under a load."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

import netgen
from netgen.cli.common import Outcome, add_instance, in_unit, instance_options, table
from netgen.cli.reading import add_read_options, read_profile, refuse_read_options
from netgen.units import duration

if TYPE_CHECKING:
    from netgen.solver.runtime import Runtime

#: With less than this share of its charge left, a cell counts as empty.
_EMPTY = 0.03

_WITH_CHARGE_LEFT = {
    "cut-off": ": the drop under load reached it before the cell was empty",
    "empty": ": the cell gives no more at this rate",
    "power limit": ": the cell can no longer give that power",
}

EXAMPLES = (
    "runtime alkaline_aa --ns 2 --power 0.3W --cutoff 1.8V",
    "runtime cr2032 --profile pulses.csv --tcell 0",
)


def configure(parser: ArgumentParser) -> None:
    parser.epilog = (
        "The cell starts full unless --v0 or --soc0 is given. With --ns and --np, "
        "the load and --cutoff are the whole bank's, and --v0 is one cell's."
    )
    add_instance(parser)
    load = parser.add_mutually_exclusive_group(required=True)
    load.add_argument("--current", type=in_unit("A"), metavar="A", help="drawn; of either sign")
    load.add_argument("--power", type=in_unit("W"), metavar="W", help="drawn; of either sign")
    load.add_argument("--resistance", type=in_unit("Ohm"), metavar="OHM", help="a load resistor")
    load.add_argument("--profile", metavar="FILE", help="one period; discharge is negative")
    parser.add_argument(
        "--cutoff",
        type=in_unit("V"),
        metavar="V",
        help="default: the lowest rated voltage, or half the rated voltage if that is zero",
    )
    for flag, meaning in (("--ns", "series"), ("--np", "parallel")):
        parser.add_argument(flag, type=int, default=1, metavar="N", help=f"cells in {meaning}")
    add_read_options(parser)


def run(arguments: Namespace) -> Outcome:
    if arguments.profile is None:
        refuse_read_options(arguments, "--profile")
    result = netgen.runtime(
        arguments.model,
        current_A=arguments.current,
        power_W=arguments.power,
        resistance_ohm=arguments.resistance,
        profile=None if arguments.profile is None else read_profile(arguments.profile, arguments),
        cutoff_V=arguments.cutoff,
        ns=arguments.ns,
        np=arguments.np,
        **instance_options(arguments),
    )
    time = f"{result.time_s:.6g} s" + f" ({duration(result.time_s)})" * (result.time_s >= 180)
    left = result.charge_left_Ah / (result.charge_Ah + result.charge_left_Ah or 1)
    rows = [
        ("runtime", time),
        ("delivered", f"{result.charge_Ah:.6g} Ah, {result.energy_Wh:.6g} Wh"),
        ("ended by", f"{result.ended_by}{_cause(result, left)}"),
        (
            "left",
            f"{result.charge_left_Ah:.3g} Ah ({left:.1%}), which a light load could still draw",
        ),
    ]
    return Outcome(table(rows), asdict(result), warnings=tuple(result.warnings))


def _cause(result: "Runtime", left: float) -> str:
    if not result.time_s and result.ended_by == "cut-off":
        return ": under this load the voltage is below it from the start"
    if result.sagged:
        return ": the voltage sagged to it during a pulse, and the cell is not empty"
    if left < _EMPTY:
        return ": the cell is empty" * (result.ended_by != "empty")
    return _WITH_CHARGE_LEFT[result.ended_by]
