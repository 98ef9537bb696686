"""Decide the sign of a current, by what the tester called each step and by the voltage."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.selection import inside
from netgen.readers.table import Fields, Indices, Mask

_GIVE_SIGN = (
    f"settle it with {advice(sign='charge-positive')} or {advice(sign='discharge-positive')}"
)

#: What testers call a discharge and a charge, in English, German and Chinese.
_DISCHARGE = re.compile(r"(?i)^d$|dis|dch|dsch|entl|^ela$|放电")
_CHARGE = re.compile(r"(?i)^c$|charg|chg|chrg|^cha$|^lad|充电")

#: A voltage that moves less than this proves nothing.
_NOISE_V = 1e-3

# The following are shares of the peak current.
#: A current that goes no further below zero than this is never negative, apart from an offset.
_OFFSET_SHARE = 0.01
#: A smaller current is a rest, and a smaller change leaves a current steady.
_REST_SHARE = 0.02
#: A larger change is a step, and a larger current is a real load.
_STEP_SHARE = 0.1

# An agreement runs from -1, if the voltage always opposes the current, to 1.
_OVERWHELMING = 0.9
_STRONG = 0.8
_MODERATE = 0.5
_WEAK = 0.3


class _Stretches(NamedTuple):
    """A log, split wherever the current starts, stops or reverses."""

    #: For each row: 1 for a positive current, -1 for a negative one, and 0 for a rest.
    direction: Array
    last_rows: Indices
    #: How far each stretch moves the voltage in the direction of its current.
    moves_V: Array


def signed_current(
    frame: Frame, time: Array, current: Array, voltage: Array | None, rows: slice | Indices
) -> Array:
    """Return the current of these rows with charging positive."""
    sign, account = frame.options.sign, frame.account
    if frame.is_tidy and not sign:
        with suppress(InputError):
            if voltage is not None and _is_reversed(current, voltage):
                account.note(
                    "current-sign-suspect",
                    "the voltage moves against the current, but a tidy table is taken as written; "
                    f"if discharge is positive in it, give {advice(sign='discharge-positive')}",
                )
        return current

    if "mode" in frame.columns and current.min() >= -_OFFSET_SHARE * current.max():
        direction = _directions(frame.fields("mode")[rows])
        # A given sign can describe a log that only discharges, but not one that also charges.
        sign_suffices = sign and not np.any(current[direction > 0] > 0)
        if _is_unsigned(current, direction) and not sign_suffices:
            name = frame.columns["mode"].name
            account.correct(
                "current-signed-by-mode", f"the current has no sign; it is taken from {name}"
            )
            current, sign = np.where(direction < 0, -current, current), None

    judged: slice | Mask = slice(None)
    if voltage is not None and not frame.is_tidy and _has_lost_sign(current, voltage, bool(sign)):
        judged = inside(time, frame.options.time_window_s)
        if judged.sum() < 2 or _has_lost_sign(current[judged], voltage[judged], bool(sign)):
            raise InputError(
                "the current never changes sign, but the voltage both rises and falls under it, so "
                "it is logged without its sign; name the column that says charge or discharge with "
                f"{advice(columns={'mode': 'NAME'})}, or keep one charge or discharge with "
                f"{advice(time_window_s=('LOW', 'HIGH'))}"
            )
    if sign:
        account.use("sign")
        return -current if sign == "discharge-positive" else current

    is_reversed = None if voltage is None else _is_reversed(current[judged], voltage[judged])
    if is_reversed:
        account.correct(
            "current-reversed",
            "the voltage shows that discharge is positive in this file; the sign is reversed",
        )
        return -current
    if is_reversed is None and current.any():
        name = frame.columns["current"].name
        if current.min() >= 0 and re.search("(?i)discharg|load|out", name):
            raise InputError(f"{name} is positive, which would be charging; {_GIVE_SIGN}")
        account.note(
            "current-sign-unchecked",
            "the sign of the current cannot be checked; positive is charging",
        )
    return current


def _directions(modes: Fields) -> Array:
    """Return 1 where the tester says that it charges, -1 where it discharges, and otherwise 0."""
    if modes.dtype != object:
        return np.zeros(len(modes))
    direction_of_mode = {mode: _direction(str(mode).strip()) for mode in set(modes)}
    return np.fromiter(map(direction_of_mode.__getitem__, modes), float, len(modes))


def _direction(mode: str) -> int:
    if _DISCHARGE.search(mode):  # first, since "discharge" contains "charge"
        return -1
    return 1 if _CHARGE.search(mode) else 0


def _is_unsigned(current: Array, direction: Array) -> bool:
    """Return whether discharge is logged as positive, and nothing as negative."""
    offset = _OFFSET_SHARE * np.abs(current).max()
    return bool(current.min() >= -offset and np.any(current[direction < 0] > offset))


def _is_reversed(current: Array, voltage: Array) -> bool | None:
    """Return whether discharge is positive, or None if the voltage does not tell.

    A passive cell's voltage steps the way its current does, and drifts the way the current flows.
    Weak evidence of a reversed sign is an error.
    """
    if not current.any() or np.ptp(voltage) < _NOISE_V:
        return None
    steps = _agreement_at_steps(current, voltage)
    moves = _stretches(current, voltage).moves_V
    largest_move = np.abs(moves).max()
    drift = _agreement(moves) if largest_move >= _NOISE_V else 0.0
    drifts_far = largest_move > max(0.1, 0.03 * np.abs(voltage).max())  # 0.1 V and 3%

    both_oppose = steps < -_STRONG and drift < -_MODERATE
    drift_alone_opposes = steps <= 0 and drift < -_OVERWHELMING and drifts_far
    if both_oppose or drift_alone_opposes:
        if voltage.max() < 0:
            raise InputError(f"the voltage is negative, so the leads may be swapped; {_GIVE_SIGN}")
        return True
    neither_opposes = min(steps, drift) > -_WEAK
    drift_alone_agrees = drift > _STRONG and drifts_far and steps > -_STRONG
    if neither_opposes or steps > _STRONG or drift_alone_agrees:
        return False if max(steps, drift) > _MODERATE else None
    raise InputError(
        f"the voltage moves against the current, but not clearly enough to be sure; {_GIVE_SIGN}"
    )


def _agreement(votes: Array) -> float:
    """Return the sum of the votes over the sum of their magnitudes."""
    total = np.abs(votes).sum()
    return float(votes.sum() / total) if total else 0.0


def _agreement_at_steps(current: Array, voltage: Array) -> float:
    """Return how well the voltage follows the steps of the current, from -1 to 1."""
    change = np.diff(current)
    before = np.flatnonzero(np.abs(change) > _STEP_SHARE * np.abs(current).max())
    # A logger may read the voltage first, so that the response shows a row late. Look that far
    # if the current stays within a tenth of its step.
    late = np.minimum(before + 2, len(current) - 1)
    stays = np.abs(current[late] - current[before + 1]) < 0.1 * np.abs(change[before])
    response = voltage[np.where(stays, late, before + 1)] - voltage[before]
    if not before.size or np.abs(response).max() < _NOISE_V:
        return 0.0
    return _agreement(change[before] * response)


def _stretches(current: Array, voltage: Array) -> _Stretches:
    rest_A = _REST_SHARE * np.abs(current).max()
    direction = (current > rest_A).astype(np.int8) - (current < -rest_A)
    last_rows = np.append(np.flatnonzero(direction[1:] != direction[:-1]), len(direction) - 1)
    moves = direction[last_rows] * np.diff(voltage[np.append(0, last_rows)])
    return _Stretches(direction, last_rows, moves)


def _has_lost_sign(current: Array, voltage: Array, is_sign_given: bool) -> bool:
    """Return whether a current that is never negative both charges and discharges the cell."""
    peak, swing_V = np.abs(current).max(), np.ptp(voltage)
    if not peak or swing_V < _NOISE_V or current.min() < -_REST_SHARE * peak:
        return False

    direction, last_rows, moves = _stretches(current, voltage)
    stretch_peaks = np.maximum.reduceat(current, np.append(0, last_rows[:-1] + 1))
    loaded_moves = moves[stretch_peaks > _STEP_SHARE * peak]
    clear_move_V = max(0.01, 0.005 * np.abs(voltage).max())  # 10 mV and 0.5%
    if min(loaded_moves.max(), -loaded_moves.min()) > clear_move_V:
        return True

    # With no rest in between, it takes a rise and a fall of much of the swing, and at least 0.2 V.
    # Ask for more against the user's word: a cold cell that warms itself has some of both.
    far_V = max(0.2, swing_V * (0.7 if is_sign_given else 0.5))
    is_steady_load = (np.abs(np.diff(current)) <= _REST_SHARE * peak) & (direction[1:] != 0)
    return _rises_and_falls(voltage, is_steady_load, far_V)


def _rises_and_falls(voltage: Array, is_steady_load: Mask, far_V: float) -> bool:
    """Return whether the voltage both rises and falls by `far_V` in intervals of steady load."""
    changes = np.diff(voltage)
    changes[~is_steady_load | (np.abs(changes) > far_V / 2)] = 0  # a leap is a gap in the log
    path = np.append(0, np.cumsum(changes))
    rise = (path - np.minimum.accumulate(path)).max()
    fall = (np.maximum.accumulate(path) - path).max()
    return bool(min(rise, fall) > far_V)
