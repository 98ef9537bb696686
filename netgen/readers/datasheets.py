"""Files that hold one discharge curve, or one table for a battery emulator."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve
from netgen.readers import formats
from netgen.readers.account import Account
from netgen.readers.formats import Source, named
from netgen.readers.options import Options
from netgen.readers.quantities import selection
from netgen.readers.quantities.datasheets import RestTable, discharge_curve, rest_table
from netgen.readers.table import Table

Found = TypeVar("Found", bound=Curve | RestTable)


def read_curve(
    source: Source, options: Mapping[str, Any], amperes: Callable[[Array], Array]
) -> tuple[Curve, list[str]]:
    """With what was assumed. The options give the capacity, and `amperes` the load's current."""
    return _read(source, options, partial(discharge_curve, amperes=amperes))


def read_rest_table(source: Source, options: Mapping[str, Any]) -> tuple[RestTable, list[str]]:
    return _read(source, options, rest_table)


def _read(
    source: Source, given: Mapping[str, Any], interpret: Callable[[Table, Options, Account], Found]
) -> tuple[Found, list[str]]:
    options = Options.parse(dict(given), path := named(source))
    try:
        tables = formats.tables(source, options)
        parts = ", ".join(table.part for table in tables)
        if len(tables) > 1:
            labelled = [(f"{path.name} {table.part}", table) for table in tables]
            tables = [
                t for label, t in labelled if selection.matches(label, path.name, options.select)
            ]
        if len(tables) != 1:
            raise InputError(f"holds several tables; choose one with --select: {parts:.500}")
        account = Account(path, tables[0].format, path.name, note_notices=[*tables[0].notes])
        with np.errstate(all="ignore"):  # what is not finite is refused by name
            found = interpret(tables[0], options, account)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    dropped = [f"rows were dropped: {why}" for why in account.dropped]
    said = "; ".join((*account.notes, *dropped))
    warned = {each.code for each in (*account.note_notices, *account.dropped_row_notices)}
    notices = [replace(each, is_warning=each.code in warned) for each in account.notices]
    found.notices.extend(notices)
    return found, [f"{path.name}: {said}."] * bool(said)
