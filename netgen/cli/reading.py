"""The options of every command that takes measurement files."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import netgen
from netgen.cli.common import in_unit
from netgen.cli.parser import rare
from netgen.errors import InputError

if TYPE_CHECKING:
    from netgen.measurements import Spectrum, Trace
    from netgen.readers import Reading

#: Keeps these apart from a command's own arguments.
_PREFIX = "read_"


#: The options that only a trace uses, and those that only a spectrum does, with their flags.
_FOR_TRACES = {
    "sign": "--sign",
    "constant_current_A": "--constant-current",
    "load_ohm": "--load-resistance",
    "shunt_ohm": "--shunt",
    "starts_at_rest": "--starts-at-rest",
    "interval_s": "--interval",
    "time_window_s": "--time-window",
}
_FOR_SPECTRA = {"imag_sign": "--imag-sign", "frequency_window_Hz": "--frequency-window"}


def _pair(text: str) -> tuple[str, str]:
    quantity, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r:.40} has no equals sign, as in current=...")
    return quantity.strip(), value.strip()


def _column(text: str) -> tuple[str, str | int]:
    quantity, name = _pair(text)
    return quantity, int(name) if name.isdecimal() and len(name) < 10 else name


def _bound(unit: str) -> Callable[[str], float]:
    return lambda text: float(text) if text.strip(" -") == "inf" else in_unit(unit)(text)


def add_read_options(parser: ArgumentParser, only: Collection[str] | None = None) -> None:
    """`only` has the keys that the command can use, if it cannot use all."""
    group = parser.add_argument_group("what a measurement file does not say")

    def add(flag: str, key: str, help: str, **settings: Any) -> None:
        if only is None or key in only:
            group.add_argument(flag, dest=_PREFIX + key, default=None, help=help, **settings)

    def number(flag: str, key: str, unit: str, help: str) -> None:
        add(
            flag,
            key,
            help,
            type=in_unit(unit, False if key == "shunt_ohm" else None),
            metavar=unit.upper() or "X",
        )

    def choice(key: str, words: str, help: str) -> None:
        add("--" + key.replace("_", "-"), key, help, choices=words.split())

    each = {"action": "append", "metavar": "QUANTITY=NAME"}
    add("--column", "columns", "as in voltage=U1, or voltage=3 by number", type=_column, **each)
    each["metavar"] = "QUANTITY=UNIT"
    add("--unit", "units", "as in current=mA, time=h or impedance=mOhm", type=_pair, **each)
    choice("sign", "charge-positive discharge-positive", "of the file's current")
    choice("imag_sign", "capacitive-negative capacitive-positive", "of the file's Im(Z) or phase")
    number("--constant-current", "constant_current_A", "A", "negative for a discharge")
    number("--load-resistance", "load_ohm", "Ohm", "that the logged voltage discharges through")
    number("--shunt", "shunt_ohm", "Ohm", "whose voltage is logged in place of the current")
    rest = "whether a given load starts after a rest (default: at the voltage's step)"
    add("--starts-at-rest", "starts_at_rest", rest, action=BooleanOptionalAction)
    number("--interval", "interval_s", "s", "between the rows of a log that has no clock")
    number("--temperature", "temperature_C", "C", "the cell's, where the file has none")
    choice("temperature_from", "file given", "given: ignore the file's temperature")
    number("--soc", "soc", "", "of a spectrum, or at a trace's first row; 0 to 1")
    number("--rated-capacity", "capacity_Ah", "Ah", "checks units; links SOC and charge")
    number("--rated-capacitance", "capacitance_F", "F", "checks units")
    number("--rated-voltage", "rated_voltage_V", "V", "checks units")
    choice("kind", "trace spectrum", "which to take from a file that has both")
    which = "a sweep's number, a sheet or a struct; * matches anything"
    add("--select", "select", which, action="append", metavar="LABEL")
    for name, unit in (("time", "s"), ("voltage", "V"), ("frequency", "Hz")):
        window = {"type": _bound(unit), "nargs": 2, "metavar": ("LOW", "HIGH")}
        add(
            f"--{name}-window", f"{name}_window_{unit}", "keep this part; HIGH may be inf", **window
        )
    add("--header-line", "header_line", "ignore what is above this line", type=int, metavar="N")
    choice("decimal", "point comma", "the mark in 1,234 or 1.234")
    choice("date_order", "day-first month-first", "the order in 01/02/2024")
    add("--skip-bad-rows", "skip_bad_rows", "drop rows that cannot be read", action="store_true")


def add_repair_option(parser: ArgumentParser) -> None:
    rare(parser).add_argument(
        "--no-repair",
        action="append",
        default=[],
        metavar="NAME",
        help="go without this repair of the data: gaps, leads, drift, fade, spectra, or all",
    )


def spelt_as_flag(option: str, value: str | None) -> str:
    """Return an option of `read`, with any value in Python's syntax, as it is typed in a shell."""
    flag = (_FOR_TRACES | _FOR_SPECTRA).get(option, "--" + option.replace("_", "-"))
    return flag if value in (None, "True") else flag + " " + value.strip('"')


def read_options(arguments: Namespace) -> dict[str, Any]:
    """The keywords for `netgen.read` that the user gave."""
    given = {
        name.removeprefix(_PREFIX): value
        for name, value in vars(arguments).items()
        if name.startswith(_PREFIX) and value is not None
    }
    return given | {key: dict(given[key]) for key in ("columns", "units") if key in given}


def refuse_read_options(arguments: Namespace, needed: str) -> None:
    """For a run that reads no measurement."""
    if read_options(arguments) or vars(arguments).get("no_repair"):
        raise InputError(f"the options for reading a file go with {needed}")


def read_file(path: str, arguments: Namespace) -> "Reading":
    """Notes it in `files_read`, with those of a campaign, so that no output replaces them."""
    reading = netgen.read(path, **read_options(arguments))
    paths = vars(arguments).setdefault("files_read", [])
    paths += [path, *(account.path for account in reading.accounts)]
    return reading


def read_all(paths: list[str], arguments: Namespace) -> list["Trace | Spectrum"]:
    """Return the traces and spectra of these files, each with the notices of its reading."""
    from netgen.readers import read_files

    readings = read_files(paths, **read_options(arguments))
    files_read = vars(arguments).setdefault("files_read", [])
    files_read += [*paths, *(account.path for each in readings for account in each.accounts)]
    return [each for reading in readings for each in reading.refuse_curves()]


def read_profile(path: str, arguments: Namespace) -> "Trace":
    from netgen.readers import only_trace

    reading = read_file(path, arguments)
    trace = only_trace(reading)
    if trace.soc0 is not None and (arguments.soc0, arguments.v0) != (None, None):
        raise InputError("the start is given twice: by --soc, and by --soc0 or --v0")
    if trace.soc0 is not None and netgen.load(arguments.model).level != "soc":
        raise InputError(f"{arguments.model} is started by --v0, not --soc")
    return trace
