"""A campaign file: measurement files, and what they do not say themselves."""

import glob
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from netgen.errors import InputError
from netgen.files import read_toml
from netgen.readers.account import Account
from netgen.readers.options import Options
from netgen.readers.single import read_file
from netgen.schema import Text

MAX_FILES = 10_000


class Entry(Options):
    path: Annotated[Text, Field(min_length=1)]


class Campaign(Options):
    """The options at its top hold for every entry that does not set them."""

    format: Literal[1]
    files: Annotated[tuple[Entry, ...], Field(min_length=1)]


def read_campaign(path: Path, given: Options) -> list[Account]:
    """The options in `given` override the campaign's own."""
    table = read_toml(path)
    if "family" in table:
        raise InputError(f"{path}: is a model file, not a campaign of measurements")
    campaign = Campaign.parse(table, path)
    work = [
        (number, file, _merged(campaign, entry, given))
        for number, entry in enumerate(campaign.files, start=1)
        for file in _files(path, number, entry.path)
    ]
    if len(work) > MAX_FILES:
        raise InputError(f"{path}: lists more than the limit of {MAX_FILES:,} files")
    accounts = []
    for number, file, options in work:
        try:
            accounts += read_file(file, options)
        except InputError as error:
            raise InputError(f"{path}: files[{number}]: {_with_keys(str(error))}") from None
    _tell_apart(accounts)
    return accounts


def _merged(*layers: Options) -> Options:
    merged: dict[str, Any] = {"columns": {}, "units": {}}
    for layer in layers:
        for key in layer.model_fields_set & set(Options.model_fields):
            value = getattr(layer, key)
            merged[key] = merged[key] | value if isinstance(value, dict) else value
    return Options(**merged)


def _files(campaign: Path, number: int, pattern: str) -> list[Path]:
    pattern = pattern.replace("\\", "/")  # a campaign written on Windows works anywhere
    try:
        if (exact := campaign.parent / pattern).is_file():
            return [exact]
        # Unlike Path.glob, this takes absolute patterns and passes over hidden files.
        names = glob.glob(pattern, root_dir=campaign.parent, recursive=True)  # noqa: PTH207
    except (OSError, ValueError):
        names = []
    files = [campaign.parent / name for name in sorted(names, key=_naturally)]
    files = [file for file in files if file.is_file() and file.suffix.lower() != ".toml"]
    if not files:
        raise InputError(
            f"{campaign}: files[{number}].path: no file matches {pattern!r:.200} "
            f"in {campaign.parent.resolve()}"
        )
    return files


def _naturally(name: str) -> list[str]:
    """So that run2 comes before run10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _with_keys(message: str) -> str:
    """A message's advice, with a campaign's keys in place of the command line's options."""
    message = re.sub(r"--(column|unit) (\w+)=([^\s,;]+)", r'\1s.\2 = "\3"', message)
    message = re.sub(r'(columns\.\w+) = "(\d+)"', r"\1 = \2", message)
    message = re.sub(
        r"--(sign|imag-sign|decimal|date-order|temperature-from) ([a-z-]+)",
        lambda match: f'{match[1].replace("-", "_")} = "{match[2]}"',
        message,
    )
    for option, key in {
        "--skip-bad-rows": "skip_bad_rows = true",
        "--constant-current": "constant_current_A",
        "--load-resistance": "load_ohm",
        "--shunt": "shunt_ohm",
        "--interval": "interval_s",
        "--rated-capacity": "capacity_Ah",
        "--time-window": "time_window_s",
        "--select": "select",
        "--header-line": "header_line =",
        "--soc": "soc",
    }.items():
        message = message.replace(option, key)
    return message


def _tell_apart(accounts: list[Account]) -> None:
    """Files of one name in several folders get their folder in their labels."""
    homes: dict[str, set[Path]] = {}
    for account in accounts:
        homes.setdefault(account.path.name, set()).add(account.path.parent)
    for account in accounts:
        if len(homes[account.path.name]) > 1:
            folder = account.path.resolve().parent.name
            account.label = f"{folder}/{account.label}"
            account.measurements = [
                replace(each, label=f"{folder}/{each.label}") for each in account.measurements
            ]
