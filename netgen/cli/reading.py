"""The flags of every command that takes measurement files, and the reading of those files."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Collection, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from netgen.cli.parser import rare
from netgen.errors import InputError
from netgen.notices import merged
from netgen.read_options import OPTIONS, Form, Option, choices
from netgen.read_options.advice import spelt_as_flags
from netgen.units import quantity

if TYPE_CHECKING:
    from netgen.measurements import Spectrum, Trace
    from netgen.readers import Reading

#: The start of the reader's names in the parsed arguments, which keeps them from a command's own.
_PREFIX = "read_"
#: A longer run of digits is a column's heading, and not its number.
_MAX_COLUMN_DIGITS = 9


def add_read_options(parser: ArgumentParser, only: Collection[str] | None = None) -> None:
    """Add a flag for each option of the reader, or only for the options named in `only`."""
    group = parser.add_argument_group("what a measurement file does not say")
    for name, option in OPTIONS.items():
        if option.flag and (only is None or name in only):
            sentence = spelt_as_flags(option.help)
            group.add_argument(
                option.flag,
                dest=_PREFIX + name,
                default=None,
                help=sentence[0].lower() + sentence[1:].removesuffix("."),
                **_argparse_settings(name, option),
            )


def _argparse_settings(name: str, option: Option) -> dict[str, Any]:
    number = partial(_parse_number, option=option)
    match option.form:
        case Form.COLUMN_BY_QUANTITY:
            return {"type": _parse_column, "action": "append", "metavar": "QUANTITY=NAME"}
        case Form.UNIT_BY_QUANTITY:
            return {"type": _parse_pair, "action": "append", "metavar": "QUANTITY=UNIT"}
        case Form.CHOICE:
            return {"choices": choices(name)}
        case Form.LINE_NUMBER:
            return {"type": int, "metavar": "N"}
        case Form.WINDOW:
            return {"type": number, "nargs": 2, "metavar": ("LOW", "HIGH")}
        case Form.LABELS:
            return {"action": "append", "metavar": "LABEL"}
        case Form.YES_OR_NO:
            return {"action": BooleanOptionalAction}
        case Form.SWITCH:
            return {"action": "store_true"}
        case _:
            return {"type": number, "metavar": option.unit.upper() or "X"}


def _parse_number(text: str, option: Option) -> float:
    if option.form is Form.WINDOW and text.strip() in ("inf", "-inf"):
        return float(text)
    try:
        return quantity(text, option.unit, mega=False if option.is_small else None)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None


def _parse_pair(text: str) -> tuple[str, str]:
    role, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r:.40} has no equals sign, as in current=...")
    return role.strip(), value.strip()


def _parse_column(text: str) -> tuple[str, str | int]:
    role, column = _parse_pair(text)
    if column.isdecimal() and len(column) <= _MAX_COLUMN_DIGITS:
        return role, int(column)
    return role, column


def add_repair_option(parser: ArgumentParser) -> None:
    """Add --no-repair, for the commands that fit or score a model."""
    rare(parser).add_argument(
        "--no-repair",
        action="append",
        default=[],
        metavar="NAME",
        help="go without this repair of the data: gaps, leads, drift, fade, spectra, or all",
    )


def read_options(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords for `netgen.read` that the user gave."""
    given = {}
    for name, option in OPTIONS.items():
        value = getattr(arguments, _PREFIX + name, None)
        if value is not None:
            is_by_quantity = option.form in (Form.COLUMN_BY_QUANTITY, Form.UNIT_BY_QUANTITY)
            given[name] = dict(value) if is_by_quantity else value
    return given


def refuse_read_options(arguments: Namespace, needed: str) -> None:
    """Raise an error if a run that reads no measurement was given options for reading one."""
    if read_options(arguments) or vars(arguments).get("no_repair"):
        raise InputError(f"the options for reading a file go with {needed}")


def read_file(path: str, arguments: Namespace) -> "Reading":
    """Return the reading of a command's one measurement file."""
    return _read_together([path], arguments)[path]


def read_all(paths: list[str], arguments: Namespace) -> list["Trace | Spectrum"]:
    """Return the traces and spectra of these files, each with the notices of its reading.

    All of the command's files, fitted and held out, are read together at the first call, since an
    option is without effect only if none of them uses it.
    """
    parsed = vars(arguments)
    if not set(paths) <= set(parsed.setdefault("readings", {})):
        every_path = [*parsed.get("files", ()), *parsed.get("holdout", ()), *paths]
        parsed["readings"] = _read_together(list(dict.fromkeys(every_path)), arguments)
    return [each for path in paths for each in parsed["readings"][path].refuse_curves()]


def read_profile(path: str, arguments: Namespace) -> "Trace":
    """Return the load profile in a file, with the notices of its reading."""
    from netgen.readers import only_trace

    return only_trace(read_file(path, arguments))


def _read_together(paths: Sequence[str], arguments: Namespace) -> dict[str, "Reading"]:
    """Return the reading of each path.

    Every file that is read, a campaign's too, is listed in `arguments.files_read`, so that no
    output replaces it. The notices are kept in `arguments.reading_notices`, so that they can be
    shown before a later error, which they may explain.
    """
    from netgen.readers import read_files

    readings = read_files(paths, **read_options(arguments))
    files_read = vars(arguments).setdefault("files_read", [])
    files_read += paths
    files_read += [account.path for reading in readings for account in reading.accounts]
    arguments.reading_notices = merged(each for reading in readings for each in reading.notices)
    return dict(zip(paths, readings, strict=True))
