"""A table of voltage against charge or SOC, as a datasheet prints it, to a curve or a trace."""

import re

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve, Trace
from netgen.readers.account import Account, ColumnSource
from netgen.readers.options import Options
from netgen.readers.quantities import conditions, magnitudes
from netgen.readers.quantities.columns import Column, Lacking
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Table

#: What the voltage may be plotted against, the best first.
AXES = ("discharged", "charge", "charged", "dod", "soc")

#: In order, the points of one curve travel less than this many times their span in voltage. At
#: each end, for this share of its length, it may be too steep for clicks to fall in order.
_ONE_CURVE, _STEEP_ENDS = 2.0, 0.02


def is_one_curve(along: Array, voltage: Array) -> bool:
    """`along` is sorted."""
    margin = _STEEP_ENDS * (along[-1] - along[0])
    middle = voltage[(along >= along[0] + margin) & (along <= along[-1] - margin)]
    return bool(np.abs(np.diff(middle)).sum() <= _ONE_CURVE * np.ptp(voltage))


def curve(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> Curve | Trace:
    """With a load it is a trace, whose time follows from the charge."""
    present = [role for role in AXES if role in columns]
    axis = next((role for role in present if role in options.columns), present[0])
    frame = Frame(table, {role: columns[role] for role in (axis, "voltage")}, options, account)
    along = frame.values(axis) if axis not in ("soc", "dod") else _fractions(frame, axis)
    along, voltage = frame.complete({axis: along, "voltage": frame.values("voltage")})
    magnitudes.check_voltage(frame, voltage)
    amperes = _amperes(options)
    moved = _charge(frame, axis, along, charging=amperes > 0)
    order = np.lexsort((voltage if amperes > 0 else -voltage, moved))
    if np.any(np.diff(order) < 0):
        account.correct("points-sorted", "the points are sorted by charge")
    moved, voltage, along = moved[order], voltage[order], along[order]
    _check_shape(frame, axis, moved, voltage, charging=amperes > 0)
    if not (amperes or options.load_ohm):
        return Curve(moved, voltage, label=account.label)

    current = -voltage / options.load_ohm if options.load_ohm else np.full(len(moved), amperes)
    seconds_per_Ah = 3600 / np.abs(current)
    steps = np.diff(moved) * (seconds_per_Ah[1:] + seconds_per_Ah[:-1]) / 2
    time = np.cumsum(np.append(moved[0] * seconds_per_Ah[0], steps))
    account.columns["time"] = ColumnSource(f"{columns[axis].name} and the load", "s", "inferred")
    if options.starts_at_rest:
        current[0] = 0
    celsius = None if options.temperature_C is None else np.full(len(time), options.temperature_C)
    history = tuple(step.model_dump() for step in options.history)
    soc = along if axis == "soc" else None
    return Trace(
        time,
        current,
        voltage,
        celsius,
        None,
        soc,
        label=account.label,
        soc0=options.soc,
        history=history,
    )


def _amperes(options: Options) -> float:
    if options.constant_current_A == 0:
        raise InputError("a curve over charge needs a --constant-current that is not zero")
    return (options.constant_current_A or 0.0) * (-1 if options.sign == "discharge-positive" else 1)


def _fractions(frame: Frame, axis: str) -> Array:
    values = conditions.fractions(frame, axis)
    if values is None:
        raise Lacking(f"{frame.columns[axis].name} holds no numbers")
    return values


def _charge(frame: Frame, axis: str, along: Array, charging: bool) -> Array:
    """In Ah, since the start."""
    name, capacity = frame.columns[axis].name, frame.options.capacity_Ah
    if axis in ("soc", "dod"):
        if not capacity:
            raise Lacking(f"{name} is a share of the capacity; give that with --rated-capacity")
        drawn = 1 - along if axis == "soc" else along
        moved = capacity * (1 - drawn if charging else drawn)
    elif frame.account.columns[axis].basis == "assumed":
        raise Lacking(f"{name} has no unit; give it with --unit {axis}=mAh or --unit {axis}=Ah")
    elif re.search("(?i)remain|residual", name):
        moved = along if charging else (capacity or along.max()) - along
    else:
        moved = -along if -along.min() > along.max() else along
    if moved.min() < -0.02 * moved.max():
        raise InputError(f"{name} goes past its start, by {-moved.min():.3g} Ah")
    return np.maximum(moved, 0)  # a click may land a little left of the axis


def _check_shape(frame: Frame, axis: str, moved: Array, voltage: Array, charging: bool) -> None:
    name, amperes = frame.columns[axis].name, frame.options.constant_current_A
    if len(voltage) < 2 or not is_one_curve(moved, voltage):
        raise InputError(
            f"in the order of {name}, the voltages are not those of one curve; save each curve in "
            "a file or in columns of its own"
        )
    if (voltage[-1] > voltage[0]) == charging:
        return
    if charging and amperes:
        raise InputError(
            f"the voltage falls along {name}, so this is a discharge; charging is positive, so "
            f"give --constant-current {-amperes:g}"
        )
    raise InputError(
        f"the voltage rises with the charge drawn, by {name}, so this is no discharge. The charge "
        "that is left needs the heading SOC, in percent; a curve of charging is read with a "
        "positive --constant-current, by `read` and `fit`"
    )
