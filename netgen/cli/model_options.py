"""The options that say how a model is run, and which form of its subcircuit is taken."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import netgen
from netgen.cli.common import MODEL_HELP, in_unit
from netgen.cli.parser import rare
from netgen.cli.reading import read_profile
from netgen.errors import InputError

if TYPE_CHECKING:
    from netgen.measurements import Trace
    from netgen.models import Model


def add_instance(parser: ArgumentParser) -> None:
    """Add the model, and the options that stand for the parameters of its subcircuit."""
    parser.add_argument("model", metavar="MODEL", help=MODEL_HELP)
    _add_operating_point(parser)
    meaning = "nominal (the default), low, high or end-of-life"
    rare(parser).add_argument("--corner", default="nominal", help=meaning)
    for flag, quantity in (("--kcap", "capacity"), ("--kres", "resistance")):
        rare(parser).add_argument(
            flag, type=in_unit(""), default=1.0, metavar="K", help=f"a factor on the {quantity}"
        )


def instance_options(arguments: Namespace) -> dict[str, Any]:
    """Return the options of `add_instance` as Python's keywords, with the corner multiplied in."""
    corner = netgen.corner(arguments.model, arguments.corner)
    return {
        "v0": arguments.v0,
        "soc0": arguments.soc0,
        "tcell": arguments.tcell,
        "kcap": corner["kcap"] * arguments.kcap,
        "kres": corner["kres"] * arguments.kres,
    }


def add_forms(parser: ArgumentParser) -> None:
    """Add the options that choose a subcircuit's form."""
    add_thermal(parser, "take the form NAME_thermal, which warms itself")
    meaning = "take the form NAME_monitor, which has a pin for the SOC"
    parser.add_argument("--monitor", action="store_true", help=meaning)
    meaning = "take the form NAME_linear: the part at --v0 or --soc0 (default: full) and --tcell"
    parser.add_argument("--linear", action="store_true", help=meaning)
    _add_operating_point(rare(parser))
    meaning = "keep only the dynamics between these frequencies"
    rare(parser).add_argument(
        "--band", type=in_unit("Hz"), nargs=2, metavar=("LOW", "HIGH"), help=meaning
    )


def form_options(arguments: Namespace) -> dict[str, Any]:
    """Return the options of `add_forms` as Python's keywords."""
    names = "thermal", "monitor", "linear", "v0", "soc0", "tcell"
    return {name: getattr(arguments, name) for name in names} | {"band_Hz": arguments.band}


def add_thermal(parser: ArgumentParser, meaning: str) -> None:
    """Add --thermal, with this help, and the two thermal values that it may need."""
    parser.add_argument("--thermal", action="store_true", help=meaning)
    for flag, unit, quantity in (
        ("--heat-capacity", "J/K", "the cell's heat capacity"),
        ("--thermal-resistance", "K/W", "the thermal resistance from the cell to the air"),
    ):
        rare(parser).add_argument(
            flag, type=in_unit(unit), metavar=unit, help=f"for --thermal: {quantity}"
        )


def load_model(name: str, arguments: Namespace) -> "Model":
    """Return the model, with any thermal values that the options give."""
    thermal_values = arguments.heat_capacity, arguments.thermal_resistance
    if not arguments.thermal and thermal_values != (None, None):
        raise InputError("--heat-capacity and --thermal-resistance go with --thermal")
    return netgen.load(name).with_thermal(*thermal_values)


def load_profile(arguments: Namespace) -> "Trace":
    """Return the command's profile. It is an error to give it an SOC that the run would ignore."""
    from netgen.analysis.profiles import refuse_ignored_soc

    profile = read_profile(arguments.profile, arguments)
    refuse_ignored_soc(netgen.load(arguments.model), profile, arguments.v0, arguments.soc0)
    return profile


def _add_operating_point(parser: ArgumentParser) -> None:
    start = parser.add_mutually_exclusive_group()
    meaning = "the rested voltage of one cell"
    start.add_argument("--v0", type=in_unit("V"), metavar="V", help=meaning)
    meaning = "the state of charge from 0 to 1, in place of --v0"
    start.add_argument("--soc0", type=in_unit(""), metavar="X", help=meaning)
    meaning = "the temperature in Celsius (default: 27)"
    parser.add_argument("--tcell", type=in_unit("C"), metavar="C", help=meaning)
