"""A table to traces."""

import re
from dataclasses import replace

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Trace
from netgen.readers.account import Account
from netgen.readers.headings import SUSPECT, key, stem, unit_of
from netgen.readers.options import Options
from netgen.readers.quantities import clock, conditions, loads, magnitudes, polarity, rivals
from netgen.readers.quantities.columns import Column, lacking
from netgen.readers.quantities.connection import connected
from netgen.readers.quantities.counter import counter
from netgen.readers.quantities.curves import is_one_curve
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices, Table

_ROLES = {"time", "date", "current", "voltage", "temperature", "soc", "mode", "step", "sweep"}
_ROLES |= {"charge", "charged", "discharged", "counter_electrode"}

#: Without a clock or a current, a table with such a column is a datasheet's curve.
_AXIS = re.compile("(?i)capacity|charge|energy|soc|dod")


def traces(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> list[Trace]:
    frame = Frame(table, _needed(table, columns, options), options, account)
    for role, what in (("current", "load"), ("time", "interval")):
        if role in columns and role not in frame.columns:
            account.note(
                "column-replaced", f"the {what} that is given replaces {columns[role].name}"
            )
    if "voltage" not in frame.columns and len(table.headings) > len(frame.columns):
        account.note("no-voltage-column", "no column is known as the voltage, so this is a profile")
    rivals.settle_time(frame)
    rivals.settle_current(frame)
    rivals.settle_voltage(frame)
    values = _main_values(frame)
    if "voltage" in values:
        magnitudes.check_voltage(frame, values["voltage"])
        kept = connected(frame, values["time"], values.get("current"), values["voltage"])
        if not kept.all():
            frame.drop(
                "disconnected-rows-dropped",
                "zeros or an open input, while no cell was connected",
                ~kept,
            )
            values = {role: each[kept] for role, each in values.items()}
    for role, found in (
        ("temperature", conditions.temperatures(frame)),
        ("soc", conditions.fractions(frame, "soc")),
    ):
        if found is not None:
            values[role] = found
    numbered = frame.tidy or table.has_sweeps or "sweep" in options.columns
    parts = conditions.sweeps(frame) if numbered else [slice(None)]
    labels = [f"{account.label} #{n}" for n in range(1, len(parts) + 1)]
    return [
        replace(_trace(frame, values, rows), label=label if len(parts) > 1 else account.label)
        for rows, label in zip(parts, labels, strict=True)
    ]


def _needed(table: Table, columns: dict[str, Column], options: Options) -> dict[str, Column]:
    columns = {role: column for role, column in columns.items() if role in _ROLES}
    weak = "time" in columns and columns["time"].rank >= SUSPECT and "date" in columns
    if options.interval_s:
        columns.pop("time", None)
    elif "date" in columns and (weak or "time" not in columns):
        columns["time"] = columns.pop("date")
    elif "time" not in columns and not clock.stated_interval(table):
        if not any(_AXIS.search(heading) for heading in table.headings) or "current" in columns:
            raise lacking(table, "time", ", or give the time between rows with --interval")
        raise lacking(table, "charge" if "voltage" in columns else "voltage")
    given = options.constant_current_A is not None or options.load_ohm
    if given:
        columns.pop("current", None)
    if options.shunt_ohm and "current" not in options.columns:
        columns["current"] = _shunt(table)
    if "current" in columns:
        return columns
    if not given and not loads.is_stated(table):
        raise lacking(table, "current", loads.NO_CURRENT)
    # Where the current is constant, the one thing logged is the voltage.
    for place, heading in enumerate(table.headings):
        if key(heading) in ("value", "reading", "signal") or table.headings == [""]:
            columns.setdefault("voltage", Column(place, heading, table.unit_below(place)))
    if "voltage" not in columns:
        raise lacking(table, "voltage")
    return columns


def _shunt(table: Table) -> Column:
    places = [n for n, name in enumerate(table.headings) if re.search("(?i)shunt|sense", name)]
    if len(places) != 1:
        raise InputError("name the column of the shunt's voltage with --column current=NAME")
    heading = table.headings[places[0]]
    return Column(places[0], heading, unit_of(heading, "voltage")[0] or table.unit_below(places[0]))


def _main_values(frame: Frame) -> dict[str, Array]:
    """The time, the current and the voltage, in the rows that have them."""
    needed = {"time": clock.seconds(frame)} if "time" in frame.columns else {}
    needed |= {role: frame.values(role) for role in ("current", "voltage") if role in frame.columns}
    if "voltage" in needed:
        needed["voltage"] = _across_the_cell(frame, needed["voltage"])
    among_traces = frame.tidy and "voltage" in needed and "sweep" in frame.columns
    if among_traces:  # a profile may be saved, with no voltage
        del needed["voltage"]
    elif "current" in needed and "voltage" in needed and np.isnan(needed["voltage"]).all():
        frame.leave_out("voltage", "it holds no numbers")
        del needed["voltage"], frame.columns["voltage"]
    sampled = frame.lines[~np.logical_and.reduce([np.isnan(each) for each in needed.values()])]
    values = dict(zip(needed, frame.complete(needed), strict=True))
    if "time" not in values:
        values["time"] = np.searchsorted(sampled, frame.lines).astype(float) * clock.interval(frame)
    return values | ({"voltage": frame.values("voltage")} if among_traces else {})


def _across_the_cell(frame: Frame, voltage: Array) -> Array:
    """With three electrodes, a potentiostat logs each one's potential against the reference."""
    column = frame.columns["voltage"]
    if not rivals.POSITIVE.fullmatch(stem(column.heading)) or "voltage" in frame.options.columns:
        return voltage
    other = frame.optional("counter_electrode")
    if other is None or not np.any(other):
        return voltage
    name = frame.columns["counter_electrode"].name
    frame.account.correct(
        "electrodes-subtracted", f"the cell's voltage is {column.name} less {name}"
    )
    return np.asarray(voltage - other)


def _in_order(frame: Frame, values: dict[str, Array], rows: slice | Indices) -> slice | Indices:
    time = values["time"][rows]
    if (frame.tidy and "current" in values) or len(time) < 3 or not np.any(np.diff(time) < 0):
        return rows
    every = np.arange(len(frame.lines))[rows]
    if time[0] > time[-1] and np.all(np.diff(time) <= 0):
        frame.account.correct(
            "rows-reversed", "the rows run backward in time; their order is reversed"
        )
        return every[::-1]
    order = np.argsort(time, kind="stable")
    if "current" not in values and is_one_curve(time[order], values["voltage"][every[order]]):
        frame.account.correct("points-sorted", "the points are sorted by time")
        return every[order]
    return rows


def _trace(frame: Frame, values: dict[str, Array], rows: slice | Indices) -> Trace:
    options, account = frame.options, frame.account
    rows = _in_order(frame, values, rows)
    time = clock.forward(frame, values["time"][rows], rows)
    if (past := np.isnan(time)).any():
        account.drop("backward-rows-dropped", "time goes backward", past.sum())
        rows, time = np.arange(len(frame.lines))[rows][~past], time[~past]
    if not frame.tidy and len(time) > 10 and np.mean(np.diff(time) == 0) > 0.5:
        account.note(
            "clock-coarse", "most rows have the time of the row before: the clock is too coarse"
        )
    voltage, temperature, soc = (
        _filled(frame, role, time, values[role][rows]) if role in values else None
        for role in ("voltage", "temperature", "soc")
    )
    if "current" in values:
        current = polarity.signed(frame, time, values["current"][rows], voltage, rows)
    else:
        assert voltage is not None
        current = loads.load_current(frame, time, voltage)
    charge = counter(frame, rows, time, current)
    magnitudes.check_current(frame, time, current, voltage)
    if temperature is None and options.temperature_C is not None:
        temperature = np.full(len(time), options.temperature_C)
    history = tuple(step.model_dump() for step in options.history)
    return Trace(
        time, current, voltage, temperature, charge, soc, soc0=options.soc, history=history
    )


def _filled(frame: Frame, role: str, time: Array, values: Array) -> Array | None:
    """Slow channels are often logged in only some of the rows."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    if gaps.all():
        return None
    frame.account.correct(
        "values-interpolated", f"{role} is interpolated in {gaps.sum()} rows that have none"
    )
    return np.where(gaps, np.interp(time, time[~gaps], values[~gaps]), values)
