"""One file to its measurements."""

import numpy as np

from netgen.errors import InputError
from netgen.readers import formats
from netgen.readers.account import Account
from netgen.readers.formats import Source, named
from netgen.readers.options import Options
from netgen.readers.quantities import Lacking, interpret, selection


def read_file(source: Source, options: Options) -> list[Account]:
    path = named(source)
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused by name
            return _selected(_accounts(source, options), options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: too large for this machine's memory") from None


def _accounts(source: Source, options: Options) -> list[Account]:
    path, tables = named(source), formats.tables(source, options)
    labels = [f"{path.name} {table.part}".strip() for table in tables]
    # A part that is not wanted may be unreadable, so choose before reading where that is possible.
    wanted = [selection.matches(label, path.name, options.select) for label in labels]
    parts = [
        part for part in zip(tables, labels, wanted, strict=True) if part[2] or not any(wanted)
    ]
    if len(rivals := [table.part for table, _, _ in parts if table.exclusive]) > 1:
        raise InputError(f"the impedance could be {' or '.join(rivals[:8])}; choose with --select")
    # Summaries and curves are a file's measurement only if it has no other.
    for last_resort in (False, True):
        accounts, passed_over = [], []
        for table, label, chosen in parts:
            if table.summary and not (last_resort or (chosen and options.select)):
                passed_over.append((0, table.part, ""))
                continue
            place = f"{table.part}: " if table.part and len(tables) > 1 else ""
            try:
                account = Account(path, table.format, label if place else path.name)
                accounts.append(interpret(table, options, account, or_curves=last_resort))
            except Lacking as error:
                passed_over.append((len(table.headings), table.part, f"{place}{error}"))
            except InputError as error:
                if not table.minor:
                    raise InputError(f"{place}{error}") from None
                passed_over.append((0, table.part, f"{place}{error}"))
            else:
                if chosen and options.select:
                    accounts[-1].label = label
        if accounts:
            break
    else:
        raise InputError(max(passed_over)[2])
    if passed_over:
        names = ", ".join(part or "the top level" for _, part, _ in passed_over)
        accounts[0].note("table-ignored", f"no measurement is taken from {names:.200}")
    return accounts


def _selected(accounts: list[Account], options: Options) -> list[Account]:
    labels = [each.label for account in accounts for each in account.measurements]
    matched = False
    for account in accounts:
        name = account.path.name
        whole = selection.matches(account.label, name, options.select)
        chosen = [
            each
            for each in account.measurements
            if whole or selection.matches(each.label, name, options.select)
        ]
        matched |= bool(chosen)
        cut = [selection.windowed(each, options, account) for each in chosen]
        account.measurements = [each for each in cut if each is not None]
    if not matched:
        raise InputError(
            f"nothing matches {' or '.join(options.select)}; it holds {', '.join(labels):.1500}"
        )
    if not any(account.measurements for account in accounts):
        raise InputError("no row lies inside the window")
    return [account for account in accounts if account.measurements]
