"""Read the measurements of one file."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers import formats
from netgen.readers.account import Account
from netgen.readers.formats import Source, named
from netgen.readers.options import GivenOptions, combined
from netgen.readers.quantities import MissingColumnError, interpret, selection
from netgen.readers.table import Table


class _Part(NamedTuple):
    """One of a file's tables."""

    table: Table
    label: str
    #: Whether the option `select` names this table.
    is_selected: bool


class _Skipped(NamedTuple):
    """A table that gave no measurement. If none gives any, the widest one's error is raised."""

    width: int
    name: str
    error: str


def read_file(source: Source, *layers: GivenOptions) -> list[Account]:
    """Return an account of each table that holds a measurement. Later layers override earlier."""
    path = named(source)
    try:
        options = combined(*layers)
        with np.errstate(all="ignore"):  # a value that is not finite gets an error of its own
            accounts = _interpret_tables(path, formats.tables(source, options), options)
            return _select_measurements(accounts, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: too large for this machine's memory") from None


def _interpret_tables(path: Path, tables: Sequence[Table], options: Options) -> list[Account]:
    parts = _wanted_parts(path, tables, options)
    # Summaries and discharge curves count as a file's measurement only if it has no other.
    for is_last_resort in (False, True):
        accounts, skipped = [], []
        for table, label, is_selected in parts:
            if table.is_summary and not (is_last_resort or is_selected):
                skipped.append(_Skipped(0, table.part, ""))
                continue
            is_one_of_several = bool(table.part) and len(tables) > 1
            prefix = f"{table.part}: " if is_one_of_several else ""
            account_label = label if is_one_of_several else path.name
            try:
                account = interpret(table, options, path, account_label, is_last_resort)
            except MissingColumnError as error:
                skipped.append(_Skipped(len(table.headings), table.part, f"{prefix}{error}"))
            except InputError as error:
                if not table.is_minor:
                    raise InputError(f"{prefix}{error}") from None
                skipped.append(_Skipped(0, table.part, f"{prefix}{error}"))
            else:
                if is_selected:
                    account.label = label
                accounts.append(account)
        if accounts:
            break
    else:
        raise InputError(max(skipped).error)
    if skipped:
        names = ", ".join(each.name or "the top level" for each in skipped)
        accounts[0].note("table-ignored", f"no measurement is taken from {names:.200}")
    return accounts


def _wanted_parts(path: Path, tables: Sequence[Table], options: Options) -> list[_Part]:
    """Return the tables that `select` names, or all if it names none, as when it names a sweep.

    The choice is made before reading, because a table that is not wanted may be unreadable.
    """
    patterns, parts = options.selected_labels, []
    for table in tables:
        label = f"{path.name} {table.part}".strip()
        is_selected = bool(patterns) and selection.matches(label, path.name, patterns)
        parts.append(_Part(table, label, is_selected))
    parts = [part for part in parts if part.is_selected] or parts

    alternatives = [part.table.part for part in parts if part.table.is_alternative]
    if len(alternatives) > 1:
        raise InputError(
            f"the impedance could be {' or '.join(alternatives[:8])}; "
            f"choose with {advice(select=...)}"
        )
    return parts


def _select_measurements(accounts: list[Account], options: Options) -> list[Account]:
    """Return the accounts with only the measurements and rows that the options ask for."""
    labels = [each.label for account in accounts for each in account.measurements]
    patterns, any_matched = options.selected_labels, False
    for account in accounts:
        account.use("select")
        file_name = account.path.name
        is_whole_table = selection.matches(account.label, file_name, patterns)
        chosen = [
            each
            for each in account.measurements
            if is_whole_table or selection.matches(each.label, file_name, patterns)
        ]
        any_matched |= bool(chosen)
        windowed = [selection.windowed(each, options, account) for each in chosen]
        account.measurements = [each for each in windowed if each is not None]
    if not any_matched:
        raise InputError(
            f"nothing matches {' or '.join(patterns)}; it holds {', '.join(labels):.1500}"
        )
    kept = [account for account in accounts if account.measurements]
    if not kept:
        raise InputError("no row lies inside the window")
    for emptied in accounts:
        if emptied.rows_outside_windows and not emptied.measurements:
            # A window that removed a whole table had an effect, though its account is left out.
            kept[0].use(*emptied.used_options)
    return kept
