"""The current of a file that logs only the voltage."""

from typing import Any, NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.account import ColumnSource
from netgen.readers.quantities import preamble
from netgen.readers.quantities.columns import lacking
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.selection import inside
from netgen.readers.quantities.voltage_steps import find_release, find_start
from netgen.readers.table import Indices, Table
from netgen.readers.units import scale

NO_CURRENT = (
    ", or give --constant-current, negative for a discharge, or --load-resistance, or --shunt"
)

_CURRENTS = (preamble.DISCHARGE_CURRENT, preamble.CHARGE_CURRENT, preamble.CURRENT)

#: A voltage goes one way if it ends this share of its whole swing from where it began.
_ONE_WAY = 0.7


class _Log(NamedTuple):
    """The rows inside the time window, by which the load is judged."""

    rows: Indices
    time: Array
    voltage: Array


def is_stated(table: Table) -> bool:
    return any(preamble.figure(table.preamble, name, "A") for name in _CURRENTS)


def load_current(frame: Frame, time: Array, voltage: Array) -> Array:
    rows = np.flatnonzero(inside(time, frame.options.time_window_s))
    rows = rows if len(rows) > 1 else np.arange(len(time))
    log = _Log(rows, time[rows], voltage[rows])
    if ohms := frame.options.load_ohm:
        if abs(log.voltage[-1]) > abs(log.voltage[0]) + 0.1 * np.ptp(log.voltage):
            raise InputError("the voltage rises, so this is no discharge through --load-resistance")
        frame.account.note("current-from-resistor", f"the current is the voltage over {ohms:g} Ohm")
        return _switched(frame, -voltage / ohms, log)
    return _switched(frame, np.full(len(time), _constant(frame, log)), log)


def _constant(frame: Frame, log: _Log) -> float:
    options, voltage = frame.options, log.voltage
    amperes, moved = options.constant_current_A, voltage[-1] - voltage[0]
    one_way = abs(moved) > _ONE_WAY * np.ptp(voltage)
    if amperes is None:
        if not one_way:
            raise lacking(frame.table, "current", NO_CURRENT)
        amperes = _from_preamble(frame, falling=moved < 0)
    elif options.sign == "discharge-positive":
        amperes = -amperes
    elif not options.sign and amperes:
        contrary = None if one_way else find_start(log.time, -np.sign(amperes) * voltage)
        if contrary or (one_way and amperes * moved < 0):
            moved = -np.sign(amperes) * contrary.jump if contrary else moved
            raise InputError(
                f"the voltage moves by {moved:+.3g} V, against a constant current of "
                f"{amperes:+g} A; charging is positive, so give --constant-current {-amperes:g}"
            )
    if amperes < 0 and voltage.min() < 0.1 * voltage[0] and not options.voltage_window_V:
        frame.account.note(
            "load-near-zero-volts",
            "a load seldom holds its current near 0 V; leave that part out with "
            f"--voltage-window {0.15 * voltage[0]:.2g} inf",
        )
    return amperes


def _from_preamble(frame: Frame, falling: bool) -> float:
    name, lines = (
        preamble.DISCHARGE_CURRENT if falling else preamble.CHARGE_CURRENT,
        frame.table.preamble,
    )
    found = preamble.figure(lines, name, "A") or preamble.figure(lines, preamble.CURRENT, "A")
    if not found:
        raise lacking(frame.table, "current", NO_CURRENT)
    line, unit = found[0], frame.options.units.get("current")
    labelled = not line[-1].isdigit() or any(mark in line for mark in "([/")
    amperes = abs(found[1]) * (1 if labelled else scale(unit or "A", "current") or 1)
    amperes *= -1 if falling else 1
    basis: Any = "stated" if labelled else "given" if unit else "assumed"
    frame.account.columns["current"] = ColumnSource(f"the preamble's {line!r}", unit or "A", basis)
    way = "falls" if falling else "rises"
    frame.account.note(
        "current-from-preamble", f"the current is a constant {amperes:g} A, as the voltage {way}"
    )
    return amperes


def _switched(frame: Frame, current: Array, log: _Log) -> Array:
    """Zero before the voltage's step, and after it steps back."""
    rested = frame.options.starts_at_rest
    rising = log.voltage * np.sign(current[log.rows[0]])
    if not np.any(rising):
        return current
    start = find_start(log.time, rising) if rested is not False else None
    first = start.row if start else int(bool(rested))
    if start:
        frame.account.note(
            "load-start-found",
            f"the load starts at the voltage's step, after {log.time[first - 1]:g} s; "
            "--no-starts-at-rest applies it from the first row",
        )
    elif rested is None and _turns_first(rising):
        raise InputError(
            "the voltage first moves against the load, which is therefore not on throughout; keep "
            f"the part under load with --time-window {log.time[np.argmin(rising)]:.10g} inf"
        )
    current[: log.rows[first] if first else 0] = 0
    if release := find_release(rising[first:], start.jump if start else 0.0):
        row = first + release.row
        if release.resumes:
            raise InputError(
                f"the voltage steps back after {log.time[row - 1]:g} s and then on again, so the "
                f"load is not constant; log the current, or keep the first pulse with "
                f"--time-window {log.time[0]:.10g} {log.time[row - 1]:.10g}"
            )
        frame.account.note(
            "load-end-found",
            f"the load ends where the voltage steps back, after {log.time[row - 1]:g} s",
        )
        current[log.rows[row] :] = 0
    return current


def _turns_first(rising: Array) -> bool:
    """As where a log of a discharge begins with the charge before it."""
    lowest = int(np.argmin(rising))
    before = np.median(rising[: max(lowest // 5, 1)]) - rising[lowest]
    return lowest > 2 and bool(before > 0.3 * np.ptp(rising) < rising[-1] - rising[lowest])
