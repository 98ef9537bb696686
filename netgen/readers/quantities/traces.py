"""A table to traces."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Trace
from netgen.readers.account import Account, Source
from netgen.readers.headings import key
from netgen.readers.options import Options
from netgen.readers.quantities import clock, conditions, magnitudes, polarity, preamble
from netgen.readers.quantities.columns import Column, lacking
from netgen.readers.quantities.counter import counter
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices, Table
from netgen.readers.units import scale

_ROLES = {"time", "date", "current", "voltage", "temperature", "soc", "mode", "step", "sweep"}
_ROLES |= {"charge", "charged", "discharged"}
_CURRENTS = (preamble.DISCHARGE_CURRENT, preamble.CHARGE_CURRENT, preamble.CURRENT)
_NO_CURRENT = ", or give --constant-current, negative for a discharge, or --load-resistance"


def traces(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> list[Trace]:
    frame = Frame(table, _needed(table, columns, options), options, account)
    if "current" in columns and "current" not in frame.columns:
        frame.account.notes.append(f"the load that is given replaces {columns['current'].name}")
    if "voltage" not in frame.columns and len(table.headings) > len(frame.columns):
        frame.account.notes.append("no column is known as the voltage, so this is a profile")
    needed = {"time": clock.seconds(frame)}
    needed |= {role: frame.values(role) for role in ("current", "voltage") if role in frame.columns}
    if frame.tidy and "voltage" in needed and "sweep" in frame.columns:
        del needed["voltage"]  # a profile may be saved among traces
    elif "current" in needed and "voltage" in needed and np.isnan(needed["voltage"]).all():
        frame.leave_out("voltage", "it holds no numbers")
        del needed["voltage"], frame.columns["voltage"]
    values = dict(zip(needed, frame.complete(needed), strict=True))
    if "voltage" in frame.columns:
        if "voltage" not in values:
            values["voltage"] = frame.values("voltage")
        magnitudes.check_voltage(frame, values["voltage"])
    for role, found in (
        ("temperature", conditions.temperatures(frame)),
        ("soc", conditions.socs(frame)),
    ):
        if found is not None:
            values[role] = found
    parts = conditions.sweeps(frame) if frame.tidy or "sweep" in options.columns else [slice(None)]
    labels = [f"{account.label} #{n}" for n in range(1, len(parts) + 1)]
    return [
        replace(_trace(frame, values, rows), label=label if len(parts) > 1 else account.label)
        for rows, label in zip(parts, labels, strict=True)
    ]


def _needed(table: Table, columns: dict[str, Column], options: Options) -> dict[str, Column]:
    columns = {role: column for role, column in columns.items() if role in _ROLES}
    if "time" not in columns:
        if "date" not in columns:
            raise lacking(table, "time")
        columns["time"] = columns.pop("date")
    given = options.constant_current_A is not None or options.load_ohm
    if given:
        columns.pop("current", None)
    if "current" in columns:
        return columns
    stated = any(preamble.figure(table.preamble, name, "A") for name in _CURRENTS)
    if not given and not stated:
        raise lacking(table, "current", _NO_CURRENT)
    # Where the current is constant, the one thing logged is the voltage.
    for place, heading in enumerate(table.headings):
        if key(heading) in ("value", "reading", "signal"):
            columns.setdefault("voltage", Column(place, heading, table.unit_below(place)))
    if "voltage" not in columns:
        raise lacking(table, "voltage")
    return columns


def _trace(frame: Frame, values: dict[str, Array], rows: slice | Indices) -> Trace:
    options, account = frame.options, frame.account
    time = values["time"][rows]
    if len(time) > 2 and time[0] > time[-1] and not frame.tidy and np.all(np.diff(time) <= 0):
        account.corrections.append("the rows run backward in time; their order is reversed")
        rows, time = np.arange(len(frame.lines))[rows][::-1], time[::-1]
    time = clock.forward(frame, time, rows)
    if (past := np.isnan(time)).any():
        account.drop(past.sum(), "time goes backward")
        rows, time = np.arange(len(frame.lines))[rows][~past], time[~past]
    if not frame.tidy and len(time) > 10 and np.mean(np.diff(time) == 0) > 0.5:
        account.notes.append("most rows have the time of the row before: the clock is too coarse")
    voltage, temperature, soc = (
        _filled(frame, role, time, values[role][rows]) if role in values else None
        for role in ("voltage", "temperature", "soc")
    )
    if "current" in values:
        current = _signed(frame, values["current"][rows], voltage, rows)
    else:
        assert voltage is not None
        ohms = options.load_ohm
        current = _through(ohms, frame, voltage) if ohms else _constant(frame, voltage)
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
    frame.account.corrections.append(f"{role} is interpolated in {gaps.sum()} rows that have none")
    return np.where(gaps, np.interp(time, time[~gaps], values[~gaps]), values)


def _signed(frame: Frame, current: Array, voltage: Array | None, rows: slice | Indices) -> Array:
    """With charging positive."""
    sign, account = frame.options.sign, frame.account
    if sign:
        return -current if sign == "discharge-positive" else current
    if frame.tidy:
        with suppress(InputError):
            if voltage is not None and polarity.is_reversed(current, voltage):
                account.notes.append(
                    "the voltage moves against the current, but a tidy table is taken as written; "
                    "if discharge is positive in it, give --sign discharge-positive"
                )
        return current
    if "mode" in frame.columns and current.min() >= -0.01 * current.max():
        direction = polarity.directions(frame.cells("mode")[rows])
        if polarity.is_unsigned(current, direction):
            name = frame.columns["mode"].name
            account.corrections.append(f"the current has no sign; it is taken from {name}")
            current = np.where(direction < 0, -current, current)
    backward = None if voltage is None else polarity.is_reversed(current, voltage)
    if backward:
        account.corrections.append(
            "the voltage shows that discharge is positive in this file; the sign is reversed"
        )
    elif backward is None and current.any():
        name = frame.columns["current"].name
        if current.min() >= 0 and re.search("(?i)discharg|load|out", name):
            raise InputError(f"{name} is positive, which would be charging; {polarity.SETTLE}")
        account.notes.append("the sign of the current cannot be checked; positive is charging")
    return -current if backward else current


def _constant(frame: Frame, voltage: Array) -> Array:
    """The current of a file that logs none."""
    options, account = frame.options, frame.account
    amperes, moved = options.constant_current_A, voltage[-1] - voltage[0]
    one_way = abs(moved) > 0.7 * np.ptp(voltage)
    if amperes is None:
        name = preamble.DISCHARGE_CURRENT if moved < 0 else preamble.CHARGE_CURRENT
        lines = frame.table.preamble
        found = preamble.figure(lines, name, "A") or preamble.figure(lines, preamble.CURRENT, "A")
        if not (found and one_way):
            raise lacking(frame.table, "current", _NO_CURRENT)
        amperes = float(np.copysign(found[1], moved))
        unit = options.units.get("current")
        labelled = not found[0][-1].isdigit() or any(mark in found[0] for mark in "([/")
        amperes *= 1 if labelled else scale(unit or "A", "current") or 1
        basis = "stated" if labelled else "given" if unit else "assumed"
        account.columns["current"] = Source(f"the preamble's {found[0]!r}", unit or "A", basis)
        account.notes.append(
            f"the current is a constant {amperes:g} A, as the voltage "
            + ("falls" if moved < 0 else "rises")
        )
    elif options.sign == "discharge-positive":
        amperes = -amperes
    elif one_way and amperes * moved < 0 and not options.sign:
        raise InputError(
            f"the voltage moves by {moved:+.3g} V, against a constant current of {amperes:+g} A; "
            f"charging is positive, so give {-amperes:g}, or confirm it with --sign charge-positive"
        )
    if amperes < 0 and voltage.min() < 0.1 * voltage[0] and not options.voltage_window_V:
        account.notes.append(
            "a load seldom holds its current near 0 V; leave that part out with "
            f"--voltage-window {0.15 * voltage[0]:.2g} inf"
        )
    return _switched_on(frame, np.full(len(voltage), amperes), voltage)


def _through(ohms: float, frame: Frame, voltage: Array) -> Array:
    """The current of a discharge through a resistor, which is connected throughout."""
    if abs(voltage[-1]) > abs(voltage[0]):
        raise InputError("the voltage rises, so this is no discharge through --load-resistance")
    frame.account.notes.append(
        f"the current is the voltage over {ohms:g} Ohm; leave out any rest with --time-window"
    )
    return _switched_on(frame, -voltage / ohms, voltage)


def _switched_on(frame: Frame, current: Array, voltage: Array) -> Array:
    rested = frame.options.starts_at_rest
    if rested is None and (rested := _starts_with_a_jump(voltage * np.sign(current[0]))):
        frame.account.notes.append("the voltage jumps after the first row, so that row is at rest")
    return np.append(0, current[1:]) if rested else current


def _starts_with_a_jump(rising: Array) -> bool:
    """Whether the first samples hold the step across the series resistance."""
    if len(rising) < 12:
        return False
    later = rising[3:104]
    return bool(rising[3] - rising[0] > 2 * 3 * abs(later[-1] - later[0]) / (len(later) - 1))
