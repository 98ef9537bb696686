"""A campaign file lists measurement files, with the options that each needs."""

import glob
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from netgen.errors import InputError
from netgen.files import read_toml
from netgen.notices import Notice
from netgen.read_options.advice import spelt_as_keys
from netgen.readers.account import Account
from netgen.readers.options import GivenOptions, options_in, options_schema, unused_option_notices
from netgen.readers.single import read_file
from netgen.schema import Text

MAX_FILES = 10_000

_EntryTable: Any = options_schema("Entry", path=(Annotated[Text, Field(min_length=1)], ...))
#: The options at the top of a campaign apply to every entry that does not set them.
_CampaignTable: Any = options_schema(
    "Campaign",
    format=(Literal[1], ...),
    files=(Annotated[tuple[_EntryTable, ...], Field(min_length=1)], ...),
)


@dataclass
class _Entry:
    """One [[files]] table."""

    options: GivenOptions
    files: list[Path]
    accounts: list[Account] = field(default_factory=list)


def read_campaign(path: Path, given: GivenOptions) -> list[Account]:
    """Return an account of each table that a campaign lists. `given` overrides its keys."""
    table = read_toml(path)
    if "family" in table:
        raise InputError(f"{path}: is a model file, not a campaign of measurements")
    campaign = _CampaignTable.parse(table, path)
    common = options_in(campaign)
    entries = [
        _Entry(options_in(entry), _matching_files(path, number, entry.path))
        for number, entry in enumerate(campaign.files, start=1)
    ]
    if sum(len(entry.files) for entry in entries) > MAX_FILES:
        raise InputError(f"{path}: lists more than the limit of {MAX_FILES:,} files")

    for number, entry in enumerate(entries, start=1):
        try:
            for file in entry.files:
                entry.accounts += read_file(file, common, entry.options, given)
        except InputError as error:
            message = spelt_as_keys(str(error), overridden=given)
            raise InputError(f"{path}: files[{number}]: {message}") from None
        _note_unused_keys(entry.options, entry.accounts, given)

    accounts = [account for entry in entries for account in entry.accounts]
    _note_unused_keys(common, accounts, given)
    for account in accounts:
        account.note_notices = _advising_keys(account.note_notices, given)
    _tell_same_names_apart(accounts)
    return accounts


def _note_unused_keys(keys: GivenOptions, accounts: Sequence[Account], given: GivenOptions) -> None:
    """Tell the accounts of the keys that none of them used. `read_files` does so for `given`."""
    own_keys = {name: value for name, value in keys.items() if name not in given}
    notices = _advising_keys(list(unused_option_notices(own_keys, accounts)), given)
    for account in accounts:
        account.unused_option_notices += notices


def _advising_keys(notices: Sequence[Notice], overridden: Collection[str]) -> list[Notice]:
    return [replace(notice, text=spelt_as_keys(notice.text, overridden)) for notice in notices]


def _matching_files(campaign: Path, entry_number: int, pattern: str) -> list[Path]:
    """Return the files that an entry's path or glob names, relative to the campaign."""
    pattern = pattern.replace("\\", "/")  # so that a campaign written on Windows works anywhere
    try:
        if (exact := campaign.parent / pattern).is_file():
            return [exact]
        # Unlike Path.glob, this takes absolute patterns and passes over hidden files.
        names = glob.glob(pattern, root_dir=campaign.parent, recursive=True)  # noqa: PTH207
    except (OSError, ValueError):
        names = []
    files = [campaign.parent / name for name in sorted(names, key=_natural_sort_key)]
    files = [file for file in files if file.is_file() and file.suffix.lower() != ".toml"]
    if not files:
        raise InputError(
            f"{campaign}: files[{entry_number}].path: no file matches {pattern!r:.200} "
            f"in {campaign.parent.resolve()}"
        )
    return files


def _natural_sort_key(name: str) -> list[str]:
    """Return a key by which run2 comes before run10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _tell_same_names_apart(accounts: list[Account]) -> None:
    """Put the folder in the labels of files that have the same name in several folders."""
    folders_by_name: dict[str, set[Path]] = {}
    for account in accounts:
        folders_by_name.setdefault(account.path.name, set()).add(account.path.parent)
    for account in accounts:
        if len(folders_by_name[account.path.name]) > 1:
            account.add_folder_to_labels(account.path.resolve().parent.name)
