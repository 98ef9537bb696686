"""Read a file that holds one discharge curve, or one table for a battery emulator."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve
from netgen.notices import Notice
from netgen.read_options import Options
from netgen.read_options.advice import advice, spelt_in_words
from netgen.readers import formats
from netgen.readers.account import Account
from netgen.readers.formats import Source, named
from netgen.readers.options import checked_keywords, combined, unused_option_notices
from netgen.readers.quantities import new_account, selection
from netgen.readers.quantities.datasheets import RestTable, discharge_curve, rest_table
from netgen.readers.table import Table

_Result = TypeVar("_Result", bound=Curve | RestTable)


def read_discharge_curve(
    source: Source, options: Mapping[str, Any], amperes: Callable[[Array], Array]
) -> Curve:
    """Return a datasheet's discharge curve, with the notices of its reading.

    `options` are those of `read`, and must give `capacity_Ah`. `amperes` returns the load's current
    at each voltage, which turns a curve over time into one over charge.
    """
    return _read(source, options, partial(discharge_curve, amperes=amperes))


def read_emulator_table(source: Source, options: Mapping[str, Any]) -> RestTable:
    """Return a table of rest voltage and resistance, with the notices of its reading."""
    return _read(source, options, rest_table)


def _read(
    source: Source,
    keywords: Mapping[str, Any],
    interpret: Callable[[Table, Options, Account], _Result],
) -> _Result:
    path = named(source)
    given = checked_keywords(keywords, origin=path)
    try:
        options = combined(given)
        tables = formats.tables(source, options)
        table = _only_table(path, tables, options)
        account = new_account(table, path, path.name)
        with np.errstate(all="ignore"):  # a value that is not finite gets an error of its own
            result = interpret(table, options, account)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if len(tables) > 1:
        account.use("select")
    account.unused_option_notices += unused_option_notices(given, [account])
    result.notices.extend(_with_warnings(account))
    return result


def _only_table(path: Path, tables: list[Table], options: Options) -> Table:
    if len(tables) == 1:
        return tables[0]
    selected = [
        table
        for table in tables
        if selection.matches(f"{path.name} {table.part}", path.name, options.selected_labels)
    ]
    if len(selected) != 1:
        parts = ", ".join(table.part for table in tables)
        raise InputError(
            f"holds several tables; choose one with {advice(select=...)}: {parts:.500}"
        )
    return selected[0]


def _with_warnings(account: Account) -> list[Notice]:
    """Return the notices. With so few points, an assumption or a dropped row is a warning."""
    warning_codes = {each.code for each in (*account.note_notices, *account.unusable_rows)}
    notices = []
    for notice in account.notices:
        if notice.code in warning_codes:  # a warning goes into the model's notes too
            notices.append(replace(notice, text=spelt_in_words(notice.text), is_warning=True))
        else:
            notices.append(notice)
    return notices
