"""A table to measurements: which column is what, units, clock, sign and checks."""

from netgen.errors import InputError
from netgen.readers.account import Account
from netgen.readers.options import Options
from netgen.readers.quantities import clock
from netgen.readers.quantities.columns import Column, Lacking, choose
from netgen.readers.quantities.curves import AXES, curve
from netgen.readers.quantities.spectra import spectra
from netgen.readers.quantities.traces import traces
from netgen.readers.quantities.unheaded import unheaded
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_ROLES

__all__ = ["Lacking", "interpret"]


def interpret(table: Table, options: Options, blank: Account, or_curves: bool) -> Account:
    """The account of the table, with its measurements."""

    def fresh() -> Account:
        return Account(blank.path, blank.format, blank.label, note_notices=[*table.notes])

    columns, account = choose(table, options), fresh()
    if not (columns or any(table.headings)) and (columns := unheaded(table)):
        roles = ", ".join(sorted(columns, key=lambda role: columns[role].place))
        account.note("columns-guessed", f"there are no headings; the numbers fit {roles}")
    timed = bool(
        {"time", "date"} & set(columns) or options.interval_s or clock.stated_interval(table)
    )
    if or_curves and not timed and _is_a_curve(columns, options):
        account.measurements.append(curve(table, columns, options, account))
        return account
    if _has_spectra(columns, options, timed):
        try:
            account.measurements += spectra(table, columns, options, account)
        except Lacking:
            if options.kind or not (timed and "current" in columns) or "z_imag" in columns:
                raise
        if account.measurements:
            return account
        if options.kind or not timed:
            raise InputError("no row has a frequency above zero")
        account = fresh()
    account.measurements += traces(table, columns, options, account)
    return account


def _is_a_curve(columns: dict[str, Column], options: Options) -> bool:
    loaded = options.constant_current_A is not None or options.load_ohm
    plain = "frequency" not in columns and ("current" not in columns or bool(loaded))
    return plain and "voltage" in columns and bool(set(AXES) & set(columns))


def _has_spectra(columns: dict[str, Column], options: Options, timed: bool) -> bool:
    if options.kind:
        return options.kind == "spectrum"
    if "frequency" in columns:
        return not timed or bool(IMPEDANCE_ROLES & set(columns))
    return not timed and sum(role.startswith("z_") for role in columns) > 1
