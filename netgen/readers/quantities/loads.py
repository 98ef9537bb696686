"""Work out the current of a file that logs only the voltage."""

import math
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.account import Basis, ColumnSource
from netgen.readers.quantities import preamble
from netgen.readers.quantities.columns import MissingColumnError, missing_column
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.selection import inside
from netgen.readers.quantities.voltage_steps import find_release, find_start
from netgen.readers.table import Indices, Table
from netgen.readers.units import scale

#: A voltage goes one way if it ends more than this share of its whole swing from where it began.
_ONE_WAY_SHARE = 0.7
#: Across a resistor, noise may make the voltage end this share of its swing above its start.
_MAX_RISE_SHARE = 0.1
#: Below this share of the first voltage, an electronic load may no longer keep its current.
_NEAR_ZERO_SHARE = 0.1
#: The voltage window that is then advised starts at this share of the first voltage.
_ADVISED_WINDOW_SHARE = 0.15
#: A first move against the load counts if it is more than this share of the whole swing.
_REVERSAL_SHARE = 0.3


class _JudgedRows(NamedTuple):
    """The rows inside the time window, by which the load is judged."""

    rows: Indices
    time: Array
    voltage: Array


def has_stated_current(table: Table) -> bool:
    """Return whether a line above the table gives a current."""
    names = (preamble.DISCHARGE_CURRENT, preamble.CHARGE_CURRENT, preamble.CURRENT)
    return any(preamble.find_setting(table.preamble, name, "A") for name in names)


def missing_current(table: Table) -> MissingColumnError:
    """Return the error for a table that has no current, and no load that could stand for it."""
    alternatives = (
        f"give {advice(constant_current_A=...)}, negative for a discharge, or "
        f"{advice(load_ohm=...)}, or {advice(shunt_ohm=...)}"
    )
    return missing_column(table, "current", alternatives)


def load_current(frame: Frame, time: Array, voltage: Array) -> Array:
    """Return the current in A of a resistor or a constant load, with zero where it is off."""
    frame.account.use("constant_current_A", "load_ohm", "starts_at_rest")
    rows = np.flatnonzero(inside(time, frame.options.time_window_s))
    if len(rows) < 2:
        rows = np.arange(len(time))
    log = _JudgedRows(rows, time[rows], voltage[rows])
    if ohms := frame.options.load_ohm:
        if abs(log.voltage[-1]) > abs(log.voltage[0]) + _MAX_RISE_SHARE * np.ptp(log.voltage):
            raise InputError(
                f"the voltage rises, so this is no discharge through {advice(load_ohm=...)}"
            )
        frame.account.note("current-from-resistor", f"the current is the voltage over {ohms:g} Ohm")
        current = -voltage / ohms
    else:
        current = np.full(len(time), _constant_current(frame, log))
    return _zero_where_off(frame, current, log)


def _constant_current(frame: Frame, log: _JudgedRows) -> float:
    """Return the current in A, positive when charging, from the user or from the preamble."""
    options, voltage = frame.options, log.voltage
    change_V = voltage[-1] - voltage[0]
    goes_one_way = abs(change_V) > _ONE_WAY_SHARE * np.ptp(voltage)
    amperes = options.constant_current_A
    if amperes is None:
        if not goes_one_way:
            raise missing_current(frame.table)
        amperes = _current_from_preamble(frame, is_discharge=change_V < 0)
    elif options.sign:
        frame.account.use("sign")
        if options.sign == "discharge-positive":
            amperes = -amperes
    elif goes_one_way and amperes * change_V < 0:
        raise _wrong_sign(change_V, amperes)
    elif amperes and not goes_one_way:
        opposite = -np.sign(amperes)
        if start := find_start(log.time, opposite * voltage):
            raise _wrong_sign(opposite * start.jump, amperes)

    nears_zero = amperes < 0 and voltage.min() < _NEAR_ZERO_SHARE * voltage[0]
    if nears_zero and not options.voltage_window_V:
        lowest_V = float(f"{_ADVISED_WINDOW_SHARE * voltage[0]:.2g}")
        frame.account.note(
            "load-near-zero-volts",
            "a load seldom holds its current near 0 V; leave that part out with "
            f"{advice(voltage_window_V=(lowest_V, math.inf))}",
        )
    return amperes


def _wrong_sign(change_V: float, amperes: float) -> InputError:
    return InputError(
        f"the voltage moves by {change_V:+.3g} V, against a constant current of {amperes:+g} A; "
        f"charging is positive, so give {advice(constant_current_A=-amperes)}"
    )


def _current_from_preamble(frame: Frame, is_discharge: bool) -> float:
    lines = frame.table.preamble
    name = preamble.DISCHARGE_CURRENT if is_discharge else preamble.CHARGE_CURRENT
    setting = preamble.find_setting(lines, name, "A")
    setting = setting or preamble.find_setting(lines, preamble.CURRENT, "A")
    if not setting:
        raise missing_current(frame.table)

    amperes, given_unit = abs(setting.value), frame.options.units.get("current")
    states_unit = not setting.line[-1].isdigit() or any(mark in setting.line for mark in "([/")
    basis: Basis = "assumed"
    if states_unit:
        basis = "stated"
    elif given_unit:
        basis = "given"
        amperes *= scale(given_unit, "current") or 1
        frame.account.use("units.current")
    if is_discharge:
        amperes = -amperes
    heading = f"the preamble's {setting.line!r}"
    frame.account.columns["current"] = ColumnSource(heading, given_unit or "A", basis)
    direction = "falls" if is_discharge else "rises"
    frame.account.note(
        "current-from-preamble",
        f"the current is a constant {amperes:g} A, as the voltage {direction}",
    )
    return amperes


def _zero_where_off(frame: Frame, current: Array, log: _JudgedRows) -> Array:
    """Return the current with zero before the voltage's step, and after it steps back."""
    starts_at_rest = frame.options.starts_at_rest
    rising = log.voltage * np.sign(current[log.rows[0]])
    if not np.any(rising):
        return current

    start = None if starts_at_rest is False else find_start(log.time, rising)
    first_loaded = 0
    if start:
        first_loaded = start.row
        frame.account.note(
            "load-start-found",
            f"the load starts at the voltage's step, after {log.time[first_loaded - 1]:g} s; "
            f"{advice(starts_at_rest=False)} applies it from the first row",
        )
    elif starts_at_rest:
        first_loaded = 1
    elif starts_at_rest is None and _first_moves_against_load(rising):
        under_load = (log.time[np.argmin(rising)], math.inf)
        raise InputError(
            "the voltage first moves against the load, which is therefore not on throughout; keep "
            f"the part under load with {advice(time_window_s=under_load)}"
        )
    if first_loaded:
        current[: log.rows[first_loaded]] = 0

    if release := find_release(rising[first_loaded:], start.jump if start else 0.0):
        first_unloaded = first_loaded + release.row
        end_s = log.time[first_unloaded - 1]
        if release.resumes:
            raise InputError(
                f"the voltage steps back after {end_s:g} s and then on again, so the load is not "
                "constant; log the current, or keep the first pulse with "
                f"{advice(time_window_s=(log.time[0], end_s))}"
            )
        frame.account.note(
            "load-end-found", f"the load ends where the voltage steps back, after {end_s:g} s"
        )
        current[log.rows[first_unloaded] :] = 0
    return current


def _first_moves_against_load(rising: Array) -> bool:
    """Return whether the voltage turns, as when a log of a discharge begins with a charge."""
    turn = int(np.argmin(rising))
    move_before = np.median(rising[: max(turn // 5, 1)]) - rising[turn]
    move_after = rising[-1] - rising[turn]
    return turn > 2 and bool(min(move_before, move_after) > _REVERSAL_SHARE * np.ptp(rising))
