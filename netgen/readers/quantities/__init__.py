"""Interpret a table: which column holds what, its units, its clock and its signs, with checks."""

from pathlib import Path

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.readers.account import Account
from netgen.readers.quantities import clock
from netgen.readers.quantities.columns import Column, MissingColumnError, choose_columns
from netgen.readers.quantities.curves import AXES, curve
from netgen.readers.quantities.spectra import spectra
from netgen.readers.quantities.traces import traces
from netgen.readers.quantities.unheaded import columns_from_numbers
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_ROLES

__all__ = ["MissingColumnError", "interpret", "new_account"]


def new_account(table: Table, path: Path, label: str) -> Account:
    """Return an account that holds only what the table's format has to report."""
    return Account(
        path, table.format, label, note_notices=[*table.notes], used_options={*table.used_options}
    )


def interpret(
    table: Table, options: Options, path: Path, label: str, accept_curves: bool
) -> Account:
    """Return the account of a table, with its spectra, its traces or its discharge curve."""
    account = new_account(table, path, label)
    columns = choose_columns(table, options)
    if not columns and not any(table.headings):
        columns = columns_from_numbers(table)
        if columns:
            roles = ", ".join(sorted(columns, key=lambda role: columns[role].place))
            account.note("columns-guessed", f"there are no headings; the numbers fit {roles}")
    has_time = bool(
        "time" in columns or "date" in columns or options.interval_s or clock.stated_interval(table)
    )

    if accept_curves and not has_time and _is_curve(columns, options):
        account.measurements.append(curve(table, columns, options, account))
        return account

    if _has_spectra(columns, options, has_time):
        try:
            account.measurements += spectra(table, columns, options, account)
        except MissingColumnError:
            may_be_trace = has_time and "current" in columns and "z_imag" not in columns
            if options.kind or not may_be_trace:
                raise
        if account.measurements:
            return account
        if options.kind or not has_time:
            raise InputError("no row has a frequency above zero")
        account = new_account(table, path, label)  # forget the attempt to read spectra

    account.measurements += traces(table, columns, options, account)
    return account


def _is_curve(columns: dict[str, Column], options: Options) -> bool:
    """Return whether a table without a time holds the voltage against the charge."""
    if "frequency" in columns or ("current" in columns and not options.has_load):
        return False
    return "voltage" in columns and any(axis in columns for axis in AXES)


def _has_spectra(columns: dict[str, Column], options: Options, has_time: bool) -> bool:
    if options.kind:
        return options.kind == "spectrum"
    if "frequency" in columns:
        return not has_time or bool(IMPEDANCE_ROLES & set(columns))
    impedance_columns = [role for role in columns if role.startswith("z_")]
    return not has_time and len(impedance_columns) > 1
