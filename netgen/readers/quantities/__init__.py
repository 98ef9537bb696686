"""A table to measurements: which column is what, units, clock, sign and checks."""

from pathlib import Path

from netgen.errors import InputError
from netgen.readers.account import Account
from netgen.readers.options import Options
from netgen.readers.quantities import spectra
from netgen.readers.quantities.columns import Lacking, choose
from netgen.readers.quantities.traces import traces
from netgen.readers.table import Table

__all__ = ["Lacking", "interpret"]


def interpret(table: Table, options: Options, path: Path, label: str) -> Account:
    columns = choose(table, options)
    account = Account(path, table.format, label)
    if not (columns or any(table.headings)) and (columns := spectra.unheaded(table)):
        account.notes.append("there are no headings; the numbers fit frequency, Re(Z) and Im(Z)")
    impedance = any(role.startswith("z_") for role in columns)
    timed = bool({"time", "date"} & set(columns))
    clues = ("frequency" in columns) + impedance + (not timed)
    if options.kind == "spectrum" or (options.kind is None and clues >= 2):
        try:
            account.measurements += spectra.spectra(table, columns, options, account)
        except Lacking:
            if options.kind or not (timed and "current" in columns) or "z_imag" in columns:
                raise
        if account.measurements:
            return account
        if options.kind or not timed:
            raise InputError("no row has a frequency above zero")
        account = Account(path, table.format, label)
    account.measurements += traces(table, columns, options, account)
    return account
