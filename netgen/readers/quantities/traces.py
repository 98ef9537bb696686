"""Interpret a table as traces."""

import re

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Trace
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.account import Account
from netgen.readers.heading_names import SUSPECT
from netgen.readers.headings import normalised, stem, unit_of
from netgen.readers.quantities import clock, conditions, loads, magnitudes, polarity, rivals
from netgen.readers.quantities.backward_time import mended_time
from netgen.readers.quantities.columns import Column, missing_column
from netgen.readers.quantities.connection import connected_rows
from netgen.readers.quantities.counter import net_charge
from netgen.readers.quantities.curves import is_one_curve
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices, Table

#: The roles that a trace uses.
_ROLES = {"time", "date", "current", "voltage", "temperature", "soc", "mode", "step", "sweep"}
_ROLES |= {"charge", "charged", "discharged", "counter_electrode"}

#: Without a clock or a current, a table with such a heading is meant as a datasheet's curve.
_CURVE_AXIS = re.compile("(?i)capacity|charge|energy|soc|dod")

#: A trace needs more rows than this before its clock is called too coarse.
_MIN_ROWS_TO_JUDGE_CLOCK = 10


def traces(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> list[Trace]:
    """Return the table's trace, or a trace for each value of its sweep column."""
    frame = Frame(table, _trace_columns(table, columns, options), options, account)
    for role, substitute in (("current", "load"), ("time", "interval")):
        if role in columns and role not in frame.columns:
            text = f"the {substitute} that is given replaces {columns[role].name}"
            account.note("column-replaced", text)
    if "voltage" not in frame.columns and len(table.headings) > len(frame.columns):
        account.note("no-voltage-column", "no column is known as the voltage, so this is a profile")
    rivals.settle_time(frame)
    rivals.settle_current(frame)
    rivals.settle_voltage(frame)

    values = _time_current_and_voltage(frame)
    if "voltage" in values:
        magnitudes.check_voltage(frame, values["voltage"])
        connected = connected_rows(frame, values["time"], values.get("current"), values["voltage"])
        if not connected.all():
            reason = "zeros or an open input, while no cell was connected"
            frame.drop("disconnected-rows-dropped", reason, ~connected)
            values = {role: each[connected] for role, each in values.items()}
    if (temperature := conditions.temperatures(frame)) is not None:
        values["temperature"] = temperature
    if (soc := conditions.fractions(frame, "soc")) is not None:
        values["soc"] = soc

    # A tester's column of sweep numbers does not mean separate runs, unless the user says so.
    has_separate_runs = frame.is_tidy or table.has_sweeps or "sweep" in options.columns
    runs = conditions.sweeps(frame) if has_separate_runs else [slice(None)]
    found = []
    for number, rows in enumerate(runs, start=1):
        label = f"{account.label} #{number}" if len(runs) > 1 else account.label
        found.append(_trace(frame, values, rows, label))
    return found


def _trace_columns(table: Table, columns: dict[str, Column], options: Options) -> dict[str, Column]:
    """Return the columns that a trace uses. It is an error if its time or its load is unknown."""
    columns = {role: column for role, column in columns.items() if role in _ROLES}
    has_good_time = "time" in columns and columns["time"].rank < SUSPECT
    if options.interval_s:
        columns.pop("time", None)
    elif "date" in columns and not has_good_time:
        columns["time"] = columns.pop("date")
    elif "time" not in columns and not clock.stated_interval(table):
        if "current" in columns or not any(map(_CURVE_AXIS.search, table.headings)):
            alternative = f"give the time between rows with {advice(interval_s=...)}"
            raise missing_column(table, "time", alternative)
        raise missing_column(table, "charge" if "voltage" in columns else "voltage")

    if options.has_load:
        columns.pop("current", None)
    if options.shunt_ohm and "current" not in options.columns:
        columns["current"] = _shunt_column(table)
    if "current" in columns:
        return columns
    if not options.has_load and not loads.has_stated_current(table):
        raise loads.missing_current(table)

    # The load is known, so a column with a vague heading must be the voltage.
    for place, heading in enumerate(table.headings):
        if normalised(heading) in ("value", "reading", "signal") or table.headings == [""]:
            columns.setdefault("voltage", Column(place, heading, table.unit_below(place)))
    if "voltage" not in columns:
        raise missing_column(table, "voltage")
    return columns


def _shunt_column(table: Table) -> Column:
    places = [n for n, name in enumerate(table.headings) if re.search("(?i)shunt|sense", name)]
    if len(places) != 1:
        raise InputError(
            f"name the column of the shunt's voltage with {advice(columns={'current': 'NAME'})}"
        )
    (place,) = places
    heading = table.headings[place]
    return Column(place, heading, unit_of(heading, "voltage")[0] or table.unit_below(place))


def _time_current_and_voltage(frame: Frame) -> dict[str, Array]:
    """Return those of the three that the table has, by role, and drop the rows that lack one."""
    needed = {"time": clock.seconds(frame)} if "time" in frame.columns else {}
    needed |= {role: frame.values(role) for role in ("current", "voltage") if role in frame.columns}
    if "voltage" in needed:
        needed["voltage"] = _cell_voltage(frame, needed["voltage"])

    # A tidy table of several traces may hold a load profile, whose rows have no voltage.
    is_voltage_optional = frame.is_tidy and "voltage" in needed and "sweep" in frame.columns
    if is_voltage_optional:
        del needed["voltage"]
    elif "current" in needed and "voltage" in needed and np.isnan(needed["voltage"]).all():
        frame.leave_out("voltage", "it holds no numbers")
        del needed["voltage"], frame.columns["voltage"]

    has_no_value = np.logical_and.reduce([np.isnan(each) for each in needed.values()])
    sample_lines = frame.lines[~has_no_value]
    values = dict(zip(needed, frame.complete_rows(needed), strict=True))
    if "time" not in values:  # a sample that was dropped still took its interval
        sample_numbers = np.searchsorted(sample_lines, frame.lines).astype(float)
        values["time"] = sample_numbers * clock.interval(frame)
    if is_voltage_optional:
        values["voltage"] = frame.values("voltage")
    return values


def _cell_voltage(frame: Frame, voltage: Array) -> Array:
    """Return the voltage across the cell.

    With three electrodes, a potentiostat logs the potential of each against the reference instead.
    """
    column = frame.columns["voltage"]
    is_electrode = rivals.POSITIVE_ELECTRODE.fullmatch(stem(column.heading))
    if not is_electrode or "voltage" in frame.options.columns:
        return voltage
    counter_electrode = frame.optional("counter_electrode")
    if counter_electrode is None or not np.any(counter_electrode):
        return voltage
    name = frame.columns["counter_electrode"].name
    frame.account.correct(
        "electrodes-subtracted", f"the cell's voltage is {column.name} less {name}"
    )
    return np.asarray(voltage - counter_electrode)


def _rows_in_order(
    frame: Frame, values: dict[str, Array], rows: slice | Indices
) -> slice | Indices:
    """Return the rows reversed if they run newest first, or sorted if they are clicked points."""
    time = values["time"][rows]
    if (frame.is_tidy and "current" in values) or len(time) < 3 or not np.any(np.diff(time) < 0):
        return rows
    numbers = np.arange(len(frame.lines))[rows]
    if time[0] > time[-1] and np.all(np.diff(time) <= 0):
        frame.account.correct(
            "rows-reversed", "the rows run backward in time; their order is reversed"
        )
        return numbers[::-1]
    order = np.argsort(time, kind="stable")
    if "current" not in values and is_one_curve(time[order], values["voltage"][numbers[order]]):
        frame.account.correct("points-sorted", "the points are sorted by time")
        return numbers[order]
    return rows


def _trace(frame: Frame, values: dict[str, Array], rows: slice | Indices, label: str) -> Trace:
    options, account = frame.options, frame.account
    rows = _rows_in_order(frame, values, rows)
    time = mended_time(frame, values["time"][rows], rows)
    if (is_skipped := np.isnan(time)).any():
        account.drop("backward-rows-dropped", "time goes backward", is_skipped.sum())
        rows, time = np.arange(len(frame.lines))[rows][~is_skipped], time[~is_skipped]
    can_judge_clock = not frame.is_tidy and len(time) > _MIN_ROWS_TO_JUDGE_CLOCK
    if can_judge_clock and np.mean(np.diff(time) == 0) > 0.5:
        account.note(
            "clock-coarse", "most rows have the time of the row before: the clock is too coarse"
        )

    voltage, temperature, soc = (
        _with_gaps_filled(account, role, time, values[role][rows]) if role in values else None
        for role in ("voltage", "temperature", "soc")
    )
    if "current" in values:
        current = polarity.signed_current(frame, time, values["current"][rows], voltage, rows)
    else:
        assert voltage is not None
        current = loads.load_current(frame, time, voltage)
    charge = net_charge(frame, rows, time, current)
    magnitudes.check_current(frame, time, current, voltage)

    if temperature is None and options.temperature_C is not None:
        account.use("temperature_C")
        temperature = np.full(len(time), options.temperature_C)
    account.use("soc", "history")
    return Trace(
        time,
        current,
        voltage,
        temperature,
        charge,
        soc,
        label=label,
        soc0=options.soc,
        history=tuple(options.history),
    )


def _with_gaps_filled(account: Account, role: str, time: Array, values: Array) -> Array | None:
    """Return the values with gaps interpolated, since a slow channel skips rows. None if empty."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    if gaps.all():
        return None
    account.correct(
        "values-interpolated", f"{role} is interpolated in {gaps.sum()} rows that have none"
    )
    return np.where(gaps, np.interp(time, time[~gaps], values[~gaps]), values)
