"""The tester's charge counter, which is kept only if it agrees with the current."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices, Mask
from netgen.readers.units import scale

#: The factors between units that get mixed up: prefixes, minutes and hours.
_UNIT_MISTAKES = np.array([60, 1e3, 3600, 1e6])
_LIKELY_UNITS = {"current": ("A", "mA", "uA"), "time": ("s", "ms", "us", "min", "h")}

#: A ratio matches an expected one if it is within this share of it.
_RATIO_TOLERANCE = 0.1
#: A net counter moves with the current, or against it, for at least this share of its travel.
_MIN_CONSISTENCY = 0.95

#: A current counts as steady only if it is above this share of its peak.
_MIN_CURRENT_SHARE = 0.02
#: Between two rows, a steady current changes by less than this share of itself.
_MAX_CURRENT_CHANGE = 0.2
#: An interval is a pause in the log if it is this many times the 90th percentile of the intervals.
_PAUSE_FACTOR = 5
#: That percentile is taken from at most this many of the intervals, to save time.
_MAX_SAMPLED_INTERVALS = 10_000

#: Outside this range of counted over integrated charge, a time that rises by 1 may count rows.
_PLAUSIBLE_RATIO_RANGE = (0.7, 1.4)


class _UntrustedError(Exception):
    """The counter is not used. The message says why."""


def net_charge(frame: Frame, rows: slice | Indices, time: Array, current: Array) -> Array | None:
    """Return the counted charge in Ah, signed like the current, if a counter can be trusted."""
    reason = ""
    for roles in (["charge"], ["charged", "discharged"]):
        if not set(roles) <= set(frame.columns):
            continue
        columns = [frame.optional(role) for role in roles]
        counts = [column[rows] for column in columns if column is not None]
        if len(counts) < len(roles):
            continue
        try:
            net = _net_count(counts)
            if frame.is_tidy and frame.columns[roles[0]].heading == "charge_Ah":
                return net
            return _checked_against_current(frame, roles[0], net, time, current)
        except _UntrustedError as error:
            reason = str(error)
        for role in roles:
            frame.account.columns.pop(role, None)
    if reason:
        frame.account.note("counter-ignored", f"the charge counter is left out: {reason}")
    return None


def _net_count(counts: list[Array]) -> Array:
    """Return the one counter, or the charge that went in less the charge that came out."""
    if any(np.isnan(count).any() for count in counts):
        raise _UntrustedError("it has gaps")
    if len(counts) == 1:
        return counts[0]
    charged, discharged = map(np.abs, counts)
    if np.any(np.diff(charged) < 0) or np.any(np.diff(discharged) < 0):
        raise _UntrustedError("it restarts from zero")
    return np.asarray(charged - discharged)


def _checked_against_current(
    frame: Frame, role: str, net: Array, time: Array, current: Array
) -> Array:
    """Return the counter with the current's sign, if the two agree where the current is steady."""
    hours, counted = np.diff(time) / 3600, np.diff(net)
    falls_to_zero = np.abs(net[1:]) < 0.5 * np.abs(net[:-1])
    steady = _steady_intervals(hours, current) & ~falls_to_zero
    flowed = current[1:][steady] * hours[steady]
    total_counted = np.abs(counted[steady]).sum()
    if not total_counted:
        raise _UntrustedError("it does not count")

    ratio = total_counted / np.abs(flowed).sum()
    _refuse_mistaken_units(frame, role, ratio)
    _refuse_row_number_as_time(frame, role, ratio, time)
    if not 1 - _RATIO_TOLERANCE < ratio < 1 + _RATIO_TOLERANCE:
        raise _UntrustedError(f"it counts {ratio:.3g} times the charge that the current gives")

    # A fall toward zero is a restart if it is well beyond what the current could have moved.
    falls = np.flatnonzero(falls_to_zero)
    resolution = np.abs(counted[counted != 0]).min()
    larger_current = np.maximum(np.abs(current[falls]), np.abs(current[falls + 1]))
    possible = 2 * larger_current * hours[falls] + 2 * resolution
    if np.any(np.abs(counted[falls]) > possible + 1e-3 * np.ptp(net)):
        raise _UntrustedError("it restarts from zero")

    # This is 1 if the counter always moves with the current, and -1 if it always moves against it.
    direction = (np.sign(flowed) * counted[steady]).sum() / total_counted
    if abs(direction) < _MIN_CONSISTENCY:
        raise _UntrustedError("it counts up in both directions")
    return net if direction > 0 else -net


def _steady_intervals(hours: Array, current: Array) -> Mask:
    """Return the intervals in which the current is steady, so that their charge is known."""
    magnitude = np.abs(current)
    steady: Mask = magnitude[1:] > _MIN_CURRENT_SHARE * magnitude.max()
    steady &= np.abs(np.diff(current)) < _MAX_CURRENT_CHANGE * magnitude[1:]
    steady &= hours > 0
    if not steady.any():
        raise _UntrustedError("there is no steady current to check it against")
    sample = hours[steady][:: len(hours) // _MAX_SAMPLED_INTERVALS + 1]
    steady &= hours <= _PAUSE_FACTOR * np.quantile(sample, 0.9)
    return steady


def _refuse_row_number_as_time(frame: Frame, role: str, ratio: float, time: Array) -> None:
    """Raise an error if the counter shows that the column taken for seconds counts the rows."""
    clock, counter = frame.account.columns["time"], frame.account.columns[role]
    only_counter_has_unit = clock.basis == "assumed" and counter.basis != "assumed"
    lowest, highest = _PLAUSIBLE_RATIO_RANGE
    is_far_off = not lowest < ratio < highest
    if only_counter_has_unit and is_far_off and np.all(np.diff(time) == 1):
        raise InputError(
            f"{clock.heading} may count the rows: by {counter.heading} they are about "
            f"{ratio:.3g} s apart; give {advice(interval_s=float(f'{ratio:.2g}'))}, or confirm it "
            f"with {advice(units={'time': 's'})}"
        )


def _refuse_mistaken_units(frame: Frame, counter_role: str, ratio: float) -> None:
    """Raise an error if the counter is off by just the factor between two units."""
    sources = frame.account.columns
    roles = [role for role in ("current", "time") if role in sources]
    if frame.is_tidy or sources[counter_role].basis == "assumed":
        return
    if any(sources[role].basis == "given" for role in roles):
        return
    if not np.any(np.abs(max(ratio, 1 / ratio) / _UNIT_MISTAKES - 1) < _RATIO_TOLERANCE):
        return

    # A unit that the file states is less likely to be the wrong one than a unit that is assumed.
    suspects = [role for role in roles if sources[role].basis == "assumed"] or roles
    remedies = []
    for role in suspects:
        for unit in _LIKELY_UNITS[role]:
            factor = (scale(unit, role) or 0) / (scale(sources[role].unit, role) or 1)
            if abs(factor / ratio - 1) < _RATIO_TOLERANCE:
                remedies.append(advice(units={role: unit}))
    remedy = " or ".join(remedies) or f"the right one, as in {advice(units={counter_role: 'UNIT'})}"
    units = " and ".join(f"{role} in {sources[role].unit}" for role in roles)
    raise InputError(
        f"with {units}, {sources[counter_role].heading} counts {ratio:.3g} times the charge that "
        f"flows, so a unit is wrong; give {remedy}"
    )
