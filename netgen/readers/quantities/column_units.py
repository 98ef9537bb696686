"""Decide the unit of a column: from the user, the file, the instrument's habit, or else SI."""

import re

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.account import ColumnSource
from netgen.readers.quantities.columns import Column
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_PARTS, UNITS, has_lost_case, is_unit, scale

#: The units of quantities that netgen does not read, such as energy, power and gain.
_FOREIGN_UNIT = re.compile(r"(?i)[mk]?wh?|j|db\w*|%")


def source(role: str, columns: dict[str, Column], table: Table, options: Options) -> ColumnSource:
    """Return the name and the unit of a role's column. An ambiguous unit is an error."""
    column = columns[role]
    if role in options.units:
        return ColumnSource(column.name, options.units[role], "given")

    unit, unit_below = column.unit, table.unit_below(column.place)
    give_unit = advice(units={"impedance" if role in IMPEDANCE_PARTS else role: "UNIT"})
    unit_scale = scale(unit, role)
    if unit_scale and has_lost_case(unit, role):
        raise InputError(f"{column.name} may mean milli or mega; settle that with {give_unit}")
    if unit_scale and (scale(unit_below, role) or unit_scale) != unit_scale:
        raise InputError(f"{column.name} has {unit_below} below it; settle that with {give_unit}")
    if unit_scale or is_in_decibels(role, column):
        return ColumnSource(column.name, unit, "stated")

    if not _states_no_unit(unit, role):
        if role == "current" and scale(unit, "voltage"):
            remedy = f"give the shunt's resistance with {advice(shunt_ohm=...)}; "
            remedy += "a probe of 0.1 V/A is 0.1 Ohm"
        elif is_unit(unit) or _FOREIGN_UNIT.fullmatch(unit):
            remedy = "the column holds something else"
        else:
            remedy = f"give {give_unit}"
        raise InputError(f"{column.name}: {unit!r:.30} is no unit of {role}; {remedy}")

    if role in table.usual_units:
        return ColumnSource(column.name, table.usual_units[role], "inferred")
    if role in IMPEDANCE_PARTS:  # one part of an impedance has the unit of the other
        for other in IMPEDANCE_PARTS:
            if other in columns:
                other_unit = options.units.get(other, columns[other].unit)
                if scale(other_unit, role):
                    return ColumnSource(column.name, other_unit, "inferred")
    return ColumnSource(column.name, UNITS[role], "assumed")


def shunt_source(column: Column) -> ColumnSource:
    """Return the name and the unit of a column that holds the voltage across a shunt."""
    if not column.unit:
        return ColumnSource(column.name, "V", "assumed")
    if not scale(column.unit, "voltage"):
        raise InputError(
            f"{column.name} is no voltage, so {advice(shunt_ohm=...)} does not apply to it"
        )
    return ColumnSource(column.name, column.unit, "stated")


def is_in_decibels(role: str, column: Column) -> bool:
    """Return whether it is |Z| in dB over 1 Ohm. A bare magnitude in dB is more likely a gain."""
    names_impedance = bool(re.search("(?i)z|imped|ohm|ω", column.heading))
    return role == "z_modulus" and column.unit.lower().startswith("db") and names_impedance


def _states_no_unit(unit: str, role: str) -> bool:
    """Return whether the text is empty, a dash, a garbled degree sign or a format like h:mm."""
    if role in ("temperature", "z_phase") and not re.search("[a-zA-Z]", unit):
        return True
    return unit in ("", "-") or (role == "time" and ":" in unit)
