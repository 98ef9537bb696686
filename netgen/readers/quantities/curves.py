"""Interpret a table of voltage against charge or SOC, as a datasheet prints it."""

import re

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve, Trace
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.account import Account, ColumnSource
from netgen.readers.quantities import conditions, magnitudes
from netgen.readers.quantities.columns import Column, MissingColumnError
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Table

#: The roles that the voltage may be plotted against, the best first.
AXES = ("discharged", "charge", "charged", "dod", "soc")
#: Those of them that are a share of the capacity.
FRACTION_AXES = ("soc", "dod")

#: Taken in order, the points of one curve travel at most this many times their span in voltage.
_MAX_TRAVEL = 2.0
#: For this share of its length at each end, a curve may be too steep for clicks to fall in order.
_STEEP_END_SHARE = 0.02
#: A click may land left of the axis by this share of the curve's length.
_MAX_OVERSHOOT_SHARE = 0.02


def is_one_curve(sorted_axis: Array, voltage: Array) -> bool:
    """Return whether the points lie on one curve, and do not jump between several."""
    first, last = sorted_axis[0], sorted_axis[-1]
    margin = _STEEP_END_SHARE * (last - first)
    middle = voltage[(sorted_axis >= first + margin) & (sorted_axis <= last - margin)]
    return bool(np.abs(np.diff(middle)).sum() <= _MAX_TRAVEL * np.ptp(voltage))


def curve(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> Curve | Trace:
    """Return the curve. If its load is given, return a trace whose time follows from the charge."""
    axes = [role for role in AXES if role in columns]
    axis = next((role for role in axes if role in options.columns), axes[0])
    frame = Frame(table, {role: columns[role] for role in (axis, "voltage")}, options, account)
    position = _fractions(frame, axis) if axis in FRACTION_AXES else frame.values(axis)
    position, voltage = frame.complete_rows({axis: position, "voltage": frame.values("voltage")})
    magnitudes.check_voltage(frame, voltage)

    amperes = _constant_current(frame)
    is_charging = amperes > 0
    charge_Ah = _charge_since_start(frame, axis, position, is_charging)
    order = np.lexsort((voltage if is_charging else -voltage, charge_Ah))
    if np.any(np.diff(order) < 0):
        account.correct("points-sorted", "the points are sorted by charge")
    charge_Ah, voltage, position = charge_Ah[order], voltage[order], position[order]
    _check_shape(frame, axis, charge_Ah, voltage, is_charging)
    if not options.has_load:
        return Curve(charge_Ah, voltage, label=account.label)

    current = -voltage / options.load_ohm if options.load_ohm else np.full(len(voltage), amperes)
    seconds_per_Ah = 3600 / np.abs(current)
    intervals = np.diff(charge_Ah) * (seconds_per_Ah[1:] + seconds_per_Ah[:-1]) / 2
    time = np.cumsum(np.append(charge_Ah[0] * seconds_per_Ah[0], intervals))
    account.columns["time"] = ColumnSource(f"{columns[axis].name} and the load", "s", "inferred")
    if options.starts_at_rest:
        current[0] = 0
    celsius = None if options.temperature_C is None else np.full(len(time), options.temperature_C)
    account.use("constant_current_A", "load_ohm", "starts_at_rest")
    account.use("temperature_C", "soc", "history")
    return Trace(
        time,
        current,
        voltage,
        temperature_C=celsius,
        soc=position if axis == "soc" else None,
        label=account.label,
        soc0=options.soc,
        history=tuple(options.history),
    )


def _constant_current(frame: Frame) -> float:
    """Return the given current in A, positive when charging, or zero if none is given."""
    amperes = frame.options.constant_current_A
    if amperes is None:
        return 0.0
    if amperes == 0:
        raise InputError(
            f"for a curve over charge, {advice(constant_current_A=...)} must not be zero"
        )
    frame.account.use("sign")
    return -amperes if frame.options.sign == "discharge-positive" else amperes


def _fractions(frame: Frame, axis: str) -> Array:
    values = conditions.fractions(frame, axis)
    if values is None:
        raise MissingColumnError(f"{frame.columns[axis].name} holds no numbers")
    return values


def _charge_since_start(frame: Frame, axis: str, position: Array, is_charging: bool) -> Array:
    """Return the charge in Ah that has flowed at each position along the axis."""
    name, capacity = frame.columns[axis].name, frame.options.capacity_Ah
    if axis in FRACTION_AXES:
        if not capacity:
            raise MissingColumnError(
                f"{name} is a share of the capacity; give that with {advice(capacity_Ah=...)}"
            )
        frame.account.use("capacity_Ah")
        depth = 1 - position if axis == "soc" else position
        charge = capacity * (1 - depth if is_charging else depth)
    elif frame.account.columns[axis].basis == "assumed":
        raise MissingColumnError(
            f"{name} has no unit; give it with {advice(units={axis: 'mAh'})} or "
            f"{advice(units={axis: 'Ah'})}"
        )
    elif re.search("(?i)remain|residual", name):
        charge = position
        if not is_charging:
            frame.account.use("capacity_Ah")
            charge = (capacity or position.max()) - position
    else:
        counts_down = -position.min() > position.max()
        charge = -position if counts_down else position
    if charge.min() < -_MAX_OVERSHOOT_SHARE * charge.max():
        raise InputError(f"{name} goes past its start, by {-charge.min():.3g} Ah")
    return np.maximum(charge, 0)


def _check_shape(frame: Frame, axis: str, charge: Array, voltage: Array, is_charging: bool) -> None:
    """Raise an error unless the points are one curve, which goes the way that its load does."""
    name, amperes = frame.columns[axis].name, frame.options.constant_current_A
    if len(voltage) < 2 or not is_one_curve(charge, voltage):
        raise InputError(
            f"in the order of {name}, the voltages are not those of one curve; save each curve in "
            "a file or in columns of its own"
        )
    if (voltage[-1] > voltage[0]) == is_charging:
        return
    if is_charging and amperes:
        raise InputError(
            f"the voltage falls along {name}, so this is a discharge, but the current is that of "
            f"a charge; give {advice(constant_current_A=-amperes)}"
        )
    raise InputError(
        f"the voltage rises with the charge drawn, by {name}, so this is no discharge. A column of "
        "the charge that is left needs the heading SOC, in percent. To read or fit a curve of "
        f"charging, give a positive {advice(constant_current_A=...)}"
    )
