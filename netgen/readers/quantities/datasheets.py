"""Interpret a datasheet's discharge curve, or an emulator's table of rest voltage and resistance.

The caller knows that the table is one of these, so its headings need to say less.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve, charges
from netgen.notices import Notice
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.account import Account
from netgen.readers.headings import stem, unit_of
from netgen.readers.numbers import parse_numbers
from netgen.readers.quantities import conditions, magnitudes, preamble
from netgen.readers.quantities.columns import Column, choose_columns, missing_column
from netgen.readers.quantities.curves import AXES, FRACTION_AXES, curve, is_one_curve
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Table

#: The headings that an emulator's table has, without unit, case or punctuation.
_EMULATOR_HEADINGS = {
    "voltage": r"(ocv|voc|emf|(open(circuit)?|rest(ing|ed)?|noload)(voltage|volts?|v))",
    "z_real": r"(esr|dcr|(dc)?ir|r(int|in|i|s|0|dc|series)?|(internal|series|dc)?(resistance|res))",
}

#: Temperatures within this span are those of one discharge, which warms its cell.
_MAX_TEMPERATURE_SPAN_K = 12.0
#: In its likeliest unit, an axis that states none must end between these shares of the capacity.
_LIKELY_END_SHARES = (0.03, 2.0)
#: An axis that states no unit may be in percent if it ends between these values.
_PERCENT_ENDS = (70, 120)


@dataclass(frozen=True, eq=False)
class RestTable:
    """A battery's rest voltage and resistance, in rows from empty to full."""

    soc: Array
    voltage_V: Array
    resistance_ohm: Array | None
    #: The capacity, if the file gives it.
    capacity_Ah: float | None
    #: Whether the file's rows count charge, so that the capacity is the largest of them.
    counts_charge: bool
    notices: list[Notice] = field(default_factory=list)


def discharge_curve(
    table: Table, options: Options, account: Account, amperes: Callable[[Array], Array]
) -> Curve:
    """Return the curve in a table of voltage against charge or time.

    `amperes` returns the load's current at each voltage.
    """
    account.use("capacity_Ah")
    columns = _columns(table, options, ("charge", "voltage"), account)
    if "voltage" not in columns:
        raise missing_column(table, "voltage")
    axes = [role for role in (*options.columns, *AXES) if role in AXES and role in columns]
    if "time" in columns and (not axes or "time" in options.columns):
        return _curve_from_time(Frame(table, columns, options, account), amperes)
    if not axes:
        raise missing_column(table, "charge", advice(columns={"time": "NAME"}))

    axis = axes[0]
    stated_unit = columns[axis].unit or table.unit_below(columns[axis].place)
    if axis not in FRACTION_AXES and axis not in options.units and not stated_unit:
        unit = _likely_unit(table, columns[axis], columns["voltage"], options, account)
        if unit == "percent":
            columns = {"dod": columns[axis], "voltage": columns["voltage"]}
        else:
            options = replace(options, units={**options.units, axis: unit})
    found = curve(table, columns, options, account)
    if not isinstance(found, Curve):
        raise InputError("a datasheet's curve has its load already, so give none for reading it")
    return found


def rest_table(table: Table, options: Options, account: Account) -> RestTable:
    """Return the rest voltage, and any resistance, against the SOC."""
    columns = _columns(table, options, ("soc", "voltage", "z_real"), account)
    for role, pattern in _EMULATOR_HEADINGS.items():
        places = [n for n, text in enumerate(table.headings) if re.fullmatch(pattern, stem(text))]
        if len(places) == 1 and role not in options.columns:
            heading = table.headings[places[0]]
            columns[role] = Column(places[0], heading, unit_of(heading, role)[0])
    axes = [role for role in (*options.columns, *FRACTION_AXES, *AXES) if role in AXES]
    axis = next((role for role in axes if role in columns), "soc")
    for role in (axis, "voltage"):
        if role not in columns:
            raise missing_column(table, role)

    frame = Frame(table, columns, options, account)
    _refuse_several_temperatures(frame)
    counts_charge = axis not in FRACTION_AXES
    position = frame.values(axis) if counts_charge else conditions.fractions(frame, axis)
    if position is None:
        raise missing_column(table, axis)
    needed = {axis: position}
    needed |= {role: frame.values(role) for role in ("voltage", "z_real") if role in columns}
    position, voltage, *resistance = frame.complete_rows(needed)
    magnitudes.check_voltage(frame, voltage)
    if len(np.unique(position)) < 2:
        raise InputError(f"{columns[axis].name} must take at least two values")

    if counts_charge:
        if account.columns[axis].basis == "assumed":
            raise InputError(
                f"{columns[axis].name} has no unit; give it with {advice(units={axis: 'mAh'})}"
            )
        charge = np.abs(position)
        capacity = charge.max()
        # The column may count the charge that has been drawn, or the charge that is left.
        counts_drawn = np.polyfit(charge, voltage, 1)[0] < 0
        soc = 1 - charge / capacity if counts_drawn else charge / capacity
    else:
        stated = preamble.find_setting(table.preamble, f"{preamble.CAPACITY}|capacity", "Ah")
        capacity = stated.value if stated else None
        soc = position if axis == "soc" else 1 - position
    order = np.argsort(soc, kind="stable")
    resistance_ohm = resistance[0][order] if resistance else None
    return RestTable(soc[order], voltage[order], resistance_ohm, capacity, counts_charge)


def _refuse_several_temperatures(frame: Frame) -> None:
    celsius = conditions.temperatures(frame)
    if celsius is not None and np.nanmax(celsius) - np.nanmin(celsius) > _MAX_TEMPERATURE_SPAN_K:
        raise InputError(
            f"its rows run from {np.nanmin(celsius):g} to {np.nanmax(celsius):g} C; save those "
            "nearest to 25 C alone, and give `chemistry` for the effect of temperature"
        )


def _columns(
    table: Table, options: Options, usual_roles: tuple[str, ...], account: Account
) -> dict[str, Column]:
    """Return the column of each role.

    Points that were clicked off a plot have no headings, or just x and y. They are taken to hold
    the `usual_roles`, in order.
    """
    is_unnamed = all(stem(heading) in ("", "x", "y") for heading in table.headings)
    if not is_unnamed or len(table.headings) != len(usual_roles) or options.columns:
        return choose_columns(table, options)
    names = ", ".join(usual_roles).replace("z_real", "resistance")
    account.note("columns-guessed", f"its columns have no names, and are taken to be {names}")
    return {role: Column(place, "", "") for place, role in enumerate(usual_roles)}


def _likely_unit(
    table: Table, axis: Column, voltage: Column, options: Options, account: Account
) -> str:
    """Return "Ah", "mAh" or "percent": whichever makes the axis end nearest to the capacity."""
    assert options.capacity_Ah
    fields = table.load([axis.place]).columns[axis.place]
    end = float(np.nanmax(np.abs(parse_numbers(fields, table.decimal)), initial=0))
    end_shares = {"Ah": end / options.capacity_Ah, "mAh": end / options.capacity_Ah / 1e3}
    if _PERCENT_ENDS[0] < end < _PERCENT_ENDS[1]:
        end_shares["percent"] = end / 100
    unit = min(end_shares, key=lambda each: abs(np.log(end_shares[each] or 1e-99)))
    if not _LIKELY_END_SHARES[0] < end_shares[unit] < _LIKELY_END_SHARES[1]:
        as_hours = advice(
            columns={"time": axis.place + 1, "voltage": voltage.place + 1}, units={"time": "h"}
        )
        raise InputError(
            f"{axis.name} ends at {end:.4g}, which in Ah or mAh is not near the capacity of "
            f"{options.capacity_Ah:g} Ah; if it is a time, give {as_hours}"
        )
    account.note("unit-from-capacity", f"by the capacity, {axis.name} is taken to be in {unit}")
    return unit


def _curve_from_time(frame: Frame, amperes: Callable[[Array], Array]) -> Curve:
    time, voltage = frame.complete_rows({role: frame.values(role) for role in ("time", "voltage")})
    magnitudes.check_voltage(frame, voltage)
    name = frame.columns["time"].name
    if frame.account.columns["time"].basis == "assumed":
        raise InputError(
            f"{name} has no unit; give it with {advice(units={'time': 'h'})}, or likewise min or s"
        )
    order = np.lexsort((-voltage, time))
    time, voltage = time[order].clip(0), voltage[order]
    if len(time) < 2 or not is_one_curve(time, voltage):
        raise InputError(f"in the order of {name}, the voltages are not those of one curve")
    if voltage[-1] >= voltage[0] or voltage.min() <= 0:
        raise InputError(f"the voltage rises along {name}, or is not positive: it is no discharge")
    current = amperes(voltage)
    drawn_C = time[0] * current[0] + charges(time, current)
    return Curve(drawn_C / 3600, voltage, label=frame.account.label)
