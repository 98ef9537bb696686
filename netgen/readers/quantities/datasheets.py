"""Tables that are known to describe a battery of a known size: a datasheet's discharge curve, and
an emulator's rest voltage and resistance."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve, charges
from netgen.notices import Notice
from netgen.readers.account import Account
from netgen.readers.headings import stem, unit_of
from netgen.readers.numbers import numbers
from netgen.readers.options import Options
from netgen.readers.quantities import conditions, magnitudes, preamble
from netgen.readers.quantities.columns import Column, choose, lacking
from netgen.readers.quantities.curves import AXES, curve, is_one_curve
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Table

#: The headings that an emulator's table has, without unit, case or punctuation.
_EMULATOR = {
    "voltage": r"(ocv|voc|emf|(open(circuit)?|rest(ing|ed)?|noload)(voltage|volts?|v))",
    "z_real": r"(esr|dcr|(dc)?ir|r(int|in|i|s|0|dc|series)?|(internal|series|dc)?(resistance|res))",
}

#: Rows within so many kelvin are one discharge, which warms its cell.
_ONE_TEMPERATURE_K = 12.0

#: An axis without a unit must end within these shares of the capacity, in one of its likely units.
_LIKELY_SHARE = (0.03, 2.0)


@dataclass(frozen=True, eq=False)
class RestTable:
    """From empty to full."""

    soc: Array
    voltage_V: Array
    resistance_ohm: Array | None
    #: As the file has it, and whether its rows count that charge.
    capacity_Ah: float | None
    counts_charge: bool
    notices: list[Notice] = field(default_factory=list)


def discharge_curve(
    table: Table, options: Options, account: Account, amperes: Callable[[Array], Array]
) -> Curve:
    """Over the charge or the time. `amperes` gives the load's current at a voltage."""
    columns = _columns(table, options, ("charge", "voltage"), account)
    if "voltage" not in columns:
        raise lacking(table, "voltage")
    axis = next(
        (role for role in (*options.columns, *AXES) if role in AXES and role in columns), ""
    )
    if "time" in columns and (not axis or "time" in options.columns):
        return _over_time(Frame(table, columns, options, account), amperes)
    if not axis:
        raise lacking(table, "charge", ", or time=NAME")
    stated = columns[axis].unit or table.unit_below(columns[axis].place)
    if axis not in ("soc", "dod", *options.units) and not stated:
        unit = _likely_unit(table, columns[axis], options, account)
        if unit == "percent":
            columns = {"dod": columns[axis], "voltage": columns["voltage"]}
        else:
            options = options.model_copy(update={"units": {**options.units, axis: unit}})
    found = curve(table, columns, options, account)
    assert isinstance(found, Curve)
    return found


def rest_table(table: Table, options: Options, account: Account) -> RestTable:
    columns = _columns(table, options, ("soc", "voltage", "z_real"), account)
    for role, pattern in _EMULATOR.items():
        named = [n for n, text in enumerate(table.headings) if re.fullmatch(pattern, stem(text))]
        if len(named) == 1 and role not in options.columns:
            heading = table.headings[named[0]]
            columns[role] = Column(named[0], heading, unit_of(heading, role)[0])
    axes = [role for role in (*options.columns, "soc", "dod", *AXES) if role in AXES]
    axis = next((role for role in axes if role in columns), "soc")
    for role in (axis, "voltage"):
        if role not in columns:
            raise lacking(table, role)
    roles = [role for role in (axis, "voltage", "z_real") if role in columns]
    frame = Frame(table, columns, options, account)
    celsius = conditions.temperatures(frame)
    if celsius is not None and np.nanmax(celsius) - np.nanmin(celsius) > _ONE_TEMPERATURE_K:
        raise InputError(
            f"its rows run from {np.nanmin(celsius):g} to {np.nanmax(celsius):g} C; save those "
            "nearest to 25 C alone, and give --chemistry for the effect of temperature"
        )
    counts = axis not in ("soc", "dod")
    along = frame.values(axis) if counts else conditions.fractions(frame, axis)
    if along is None:
        raise lacking(table, axis)
    along, volts, *ohms = frame.complete({axis: along} | {x: frame.values(x) for x in roles[1:]})
    magnitudes.check_voltage(frame, volts)
    if len(np.unique(along)) < 2:
        raise InputError(f"{columns[axis].name} must take at least two values")
    if counts:
        if account.columns[axis].basis == "assumed":
            raise InputError(f"{columns[axis].name} has no unit; give it with --unit {axis}=mAh")
        capacity, along = np.abs(along).max(), np.abs(along)
        # It may count the charge that is out, or that which is left.
        is_out = np.polyfit(along, volts, 1)[0] < 0
        soc = 1 - along / capacity if is_out else along / capacity
    else:
        stated = preamble.figure(table.preamble, f"{preamble.CAPACITY}|capacity", "Ah")
        capacity, soc = stated and stated[1], along if axis == "soc" else 1 - along
    order = np.argsort(soc, kind="stable")
    return RestTable(soc[order], volts[order], ohms[0][order] if ohms else None, capacity, counts)


def _columns(
    table: Table, options: Options, roles: tuple[str, ...], account: Account
) -> dict[str, Column]:
    """Points that were clicked off a plot have no headings, or just x and y: they hold
    `roles`, in order."""
    bare = all(stem(heading) in ("", "x", "y") for heading in table.headings)
    if not bare or len(table.headings) != len(roles) or options.columns:
        return choose(table, options)
    said = ", ".join(roles).replace("z_real", "resistance")
    account.note("columns-guessed", f"its columns have no names, and are taken to be {said}")
    return {role: Column(place, "", "") for place, role in enumerate(roles)}


def _likely_unit(table: Table, column: Column, options: Options, account: Account) -> str:
    """Ah, mAh or percent, whichever ends nearest to the capacity."""
    assert options.capacity_Ah
    values = np.abs(numbers(table.load([column.place]).columns[column.place], table.decimal))
    end = float(np.nanmax(values, initial=0))
    shares = {"Ah": end / options.capacity_Ah, "mAh": end / options.capacity_Ah / 1e3}
    shares |= {"percent": end / 100} if 70 < end < 120 else {}
    unit = min(shares, key=lambda each: abs(np.log(shares[each] or 1e-99)))
    if not _LIKELY_SHARE[0] < shares[unit] < _LIKELY_SHARE[1]:
        raise InputError(
            f"{column.name} ends at {end:.4g}, which in Ah or mAh is not near the capacity of "
            f"{options.capacity_Ah:g} Ah; if it is a time, give --column time={column.place + 1} "
            f"--column voltage={2 - column.place} --unit time=h"
        )
    account.note("unit-from-capacity", f"by the capacity, {column.name} is taken to be in {unit}")
    return unit


def _over_time(frame: Frame, amperes: Callable[[Array], Array]) -> Curve:
    time, volts = frame.complete({role: frame.values(role) for role in ("time", "voltage")})
    magnitudes.check_voltage(frame, volts)
    name = frame.columns["time"].name
    if frame.account.columns["time"].basis == "assumed":
        raise InputError(f"{name} has no unit; give it with --unit time=h, min or s")
    order = np.lexsort((-volts, time))
    time, volts = time[order].clip(0), volts[order]
    if len(time) < 2 or not is_one_curve(time, volts):
        raise InputError(f"in the order of {name}, the voltages are not those of one curve")
    if volts[-1] >= volts[0] or volts.min() <= 0:
        raise InputError(f"the voltage rises along {name}, or is not positive: it is no discharge")
    current = amperes(volts)
    drawn = time[0] * current[0] + charges(time, current)
    return Curve(drawn / 3600, volts, label=frame.account.label)
