"""The tester's charge counter: kept only where the current bears it out."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices
from netgen.readers.units import scale

#: The factors between the units that get mixed up: prefixes, minutes and hours.
_MISTAKES = np.array([60, 1e3, 3600, 1e6])
_OTHER_UNITS = {"current": ("A", "mA", "uA"), "time": ("s", "ms", "us", "min", "h")}


def counter(frame: Frame, rows: slice | Indices, time: Array, current: Array) -> Array | None:
    """Net charge in Ah, signed like the current."""
    pair = {"charged", "discharged"} <= set(frame.columns)
    ways = [["charge"]] * ("charge" in frame.columns) + [["charged", "discharged"]] * pair
    reason = ""
    for roles in ways:
        columns = [frame.optional(role) for role in roles]
        parts = [column[rows] for column in columns if column is not None]
        if len(parts) < len(roles):
            continue
        net = parts[0] if len(parts) == 1 else np.abs(parts[0]) - np.abs(parts[1])
        if np.isnan(net).any():
            reason = "it has gaps"
        elif len(parts) == 2 and any(np.diff(np.abs(part)).min(initial=0) < 0 for part in parts):
            reason = "it restarts from zero"
        elif frame.tidy and frame.columns[roles[0]].heading == "charge_Ah":
            return net
        elif isinstance(found := _checked(frame, roles[0], net, time, current), str):
            reason = found
        else:
            return found
        for role in roles:
            frame.account.columns.pop(role, None)
    if reason:
        frame.account.note("counter-ignored", f"the charge counter is left out: {reason}")
    return None


def _checked(frame: Frame, role: str, net: Array, time: Array, current: Array) -> Array | str:
    """The counter, or the reason to distrust it."""
    hours, counted = np.diff(time) / 3600, np.diff(net)
    size = np.abs(current)
    # Where the current is steady, the charge between two samples is known.
    steady = (size[1:] > 0.02 * size.max()) & (np.abs(np.diff(current)) < 0.2 * size[1:])
    steady &= hours > 0
    if not steady.any():
        return "there is no steady current to check it against"
    steady &= hours <= 5 * np.quantile(hours[steady][:: len(hours) // 10_000 + 1], 0.9)
    to_zero = np.abs(net[1:]) < 0.5 * np.abs(net[:-1])
    steady &= ~to_zero
    flowed = current[1:][steady] * hours[steady]
    if not (total := np.abs(counted[steady]).sum()):
        return "it does not count"
    ratio = total / np.abs(flowed).sum()
    _refuse_mistaken_units(frame, role, ratio)
    _refuse_row_counter(frame, role, ratio, time)
    direction = (np.sign(flowed) * counted[steady]).sum() / total
    if not 0.9 < ratio < 1.1:
        return f"it counts {ratio:.3g} times the charge that the current gives"
    resolution = np.abs(counted[counted != 0]).min()
    at = np.flatnonzero(to_zero)
    possible = 2 * np.maximum(size[at], size[at + 1]) * hours[at] + 2 * resolution
    if np.any(np.abs(counted[at]) > possible + 1e-3 * np.ptp(net)):
        return "it restarts from zero"
    if abs(direction) < 0.95:
        return "it counts up in both directions"
    return net if direction > 0 else -net


def _refuse_row_counter(frame: Frame, role: str, ratio: float, time: Array) -> None:
    clock, charge = (frame.account.columns[each] for each in ("time", role))
    doubted = clock.basis == "assumed" != charge.basis and not 0.7 < ratio < 1.4
    if doubted and np.all(np.diff(time) == 1):
        raise InputError(
            f"{clock.heading} may count the rows: by {charge.heading} they are about {ratio:.3g} s "
            f"apart; give --interval {ratio:.2g}, or confirm it with --unit time=s"
        )


def _refuse_mistaken_units(frame: Frame, role: str, ratio: float) -> None:
    sources = frame.account.columns
    doubted = [each for each in ("current", "time") if each in sources]
    if frame.tidy or sources[role].basis == "assumed":
        return
    if any(sources[each].basis == "given" for each in doubted):
        return
    if not np.any(np.abs(max(ratio, 1 / ratio) / _MISTAKES - 1) < 0.1):
        return
    # A unit that the file states is the less likely to be the wrong one.
    suspects = [each for each in doubted if sources[each].basis == "assumed"] or doubted
    remedies = [
        f"--unit {each}={unit}"
        for each in suspects
        for unit in _OTHER_UNITS[each]
        if abs((scale(unit, each) or 0) / (scale(sources[each].unit, each) or 1) / ratio - 1) < 0.1
    ]
    taken = " and ".join(f"{each} in {sources[each].unit}" for each in doubted)
    remedy = " or ".join(remedies) or f"the right one, as in --unit {role}=UNIT"
    raise InputError(
        f"with {taken}, {sources[role].heading} counts {ratio:.3g} times the charge that flows, so "
        f"a unit is wrong; give {remedy}"
    )
