"""Write a pack of separate, unequal cells as one subcircuit."""

from argparse import ArgumentParser, Namespace

import netgen
from netgen.cli.build_output import built_outcome
from netgen.cli.common import MODEL_HELP, Outcome, add_output, in_unit
from netgen.cli.parser import rare

EXAMPLES = ("pack lg_m50 --series 4 --parallel 2 --capacity-spread 2% -o out",)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("model", metavar="MODEL", help=MODEL_HELP)
    add("--series", type=int, required=True, metavar="N", help="the number of groups in series")
    add("--parallel", type=int, default=1, metavar="M", help="the number of cells in each group")
    add_output(parser, "DIR", required=False)
    _add_spread(parser, "--capacity-spread", "the cells' capacity, as in 2%%")
    _add_spread(parser, "--resistance-spread", "their resistance")
    add("--validate", action="store_true", help="then run the pack against the reference solver")

    _add_spread(rare(parser), "--leakage-spread", "their leakage")
    _add_spread(rare(parser), "--start-spread", "their initial charge, as a fraction of its range")
    add = rare(parser).add_argument
    meaning = "a resistance in series with each cell"
    add("--link", type=in_unit("Ohm", mega=False), default=0.0, metavar="OHM", help=meaning)
    meaning = "a balancing resistor across each group"
    add("--balance", type=in_unit("Ohm"), metavar="OHM", help=meaning)
    meaning = "let the balancing resistor conduct only above this voltage"
    add("--threshold", type=in_unit("V"), metavar="V", help=meaning)
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same pack")
    add("--dialect", default="portable", help="portable (the default), ngspice or osdi")


def _add_spread(parser: ArgumentParser, flag: str, quantity: str) -> None:
    meaning = f"the standard deviation of {quantity}"
    parser.add_argument(flag, type=in_unit(""), default=0.0, metavar="X", help=meaning)


def run(arguments: Namespace) -> Outcome:
    """Build the pack, and return what to print."""
    built = netgen.pack(
        arguments.model,
        arguments.output or ".",
        series=arguments.series,
        parallel=arguments.parallel,
        capacity_spread=arguments.capacity_spread,
        resistance_spread=arguments.resistance_spread,
        leakage_spread=arguments.leakage_spread,
        start_spread=arguments.start_spread,
        seed=arguments.seed,
        link_ohm=arguments.link,
        balance_ohm=arguments.balance,
        threshold_V=arguments.threshold,
        dialect=arguments.dialect,
        validate=arguments.validate,
        force=arguments.force,
    )
    return built_outcome(built)
