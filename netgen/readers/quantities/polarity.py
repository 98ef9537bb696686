"""The sign of a current, judged by what the tester called each step and by the voltage."""

import re
from contextlib import suppress

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.selection import inside
from netgen.readers.table import Cells, Indices, Mask

_SETTLE = "settle it with --sign charge-positive or --sign discharge-positive"

_DISCHARGE = re.compile(r"(?i)^d$|dis|dch|dsch|entl|^ela$|放电")
_CHARGE = re.compile(r"(?i)^c$|charg|chg|chrg|^cha$|^lad|充电")
#: A voltage that moves less than this proves nothing.
_NOISE_V = 1e-3


def signed(
    frame: Frame, time: Array, current: Array, voltage: Array | None, rows: slice | Indices
) -> Array:
    """With charging positive."""
    sign, account = frame.options.sign, frame.account
    if frame.tidy and not sign:
        with suppress(InputError):
            if voltage is not None and _is_reversed(current, voltage):
                account.note(
                    "current-sign-suspect",
                    "the voltage moves against the current, but a tidy table is taken as written; "
                    "if discharge is positive in it, give --sign discharge-positive",
                )
        return current
    if "mode" in frame.columns and current.min() >= -0.01 * current.max():
        direction = _directions(frame.cells("mode")[rows])
        if _is_unsigned(current, direction) and (not sign or np.any(current[direction > 0] > 0)):
            name = frame.columns["mode"].name
            account.correct(
                "current-signed-by-mode", f"the current has no sign; it is taken from {name}"
            )
            current, sign = np.where(direction < 0, -current, current), None
    judged: slice | Mask = slice(None)
    if voltage is not None and not frame.tidy and _has_lost_its_sign(current, voltage, bool(sign)):
        judged = inside(time, frame.options.time_window_s)
        if judged.sum() < 2 or _has_lost_its_sign(current[judged], voltage[judged], bool(sign)):
            raise InputError(
                "the current never changes sign, but the voltage both rises and falls under it, so "
                "it is logged without its sign; name the column that says charge or discharge with "
                "--column mode=NAME, or keep one charge or discharge with --time-window LOW HIGH"
            )
    if sign:
        return -current if sign == "discharge-positive" else current
    backward = None if voltage is None else _is_reversed(current[judged], voltage[judged])
    if backward:
        account.correct(
            "current-reversed",
            "the voltage shows that discharge is positive in this file; the sign is reversed",
        )
    elif backward is None and current.any():
        name = frame.columns["current"].name
        if current.min() >= 0 and re.search("(?i)discharg|load|out", name):
            raise InputError(f"{name} is positive, which would be charging; {_SETTLE}")
        account.note(
            "current-sign-unchecked",
            "the sign of the current cannot be checked; positive is charging",
        )
    return -current if backward else current


def _directions(modes: Cells) -> Array:
    """1 where the tester says that it charges, -1 where it discharges, else 0."""
    if modes.dtype != object:
        return np.zeros(len(modes))
    words = {mode: str(mode).strip() for mode in set(modes)}
    signs = {
        mode: -1 if _DISCHARGE.search(word) else 1 if _CHARGE.search(word) else 0
        for mode, word in words.items()
    }
    return np.fromiter(map(signs.__getitem__, modes), float, len(modes))


def _is_unsigned(current: Array, direction: Array) -> bool:
    """Whether discharge is logged as positive, and nothing as negative."""
    floor = 0.01 * np.abs(current).max()
    return bool(current.min() >= -floor and np.any(current[direction < 0] > floor))


def _agreement(votes: Array) -> float:
    total = np.abs(votes).sum()
    return float(votes.sum() / total) if total else 0.0


def _is_reversed(current: Array, voltage: Array) -> bool | None:
    """Whether discharge is positive. None if the voltage does not tell; an error if in doubt.

    A passive cell's voltage steps the way its current does, and drifts the way the current flows.
    """
    peak, span = np.abs(current).max(), np.ptp(voltage)
    if not peak or span < _NOISE_V:
        return None
    change = np.diff(current)
    size = np.abs(change)
    at = np.flatnonzero(size > 0.1 * peak)
    # A logger may read the voltage first, so that the response shows a row late.
    late = np.minimum(at + 2, len(current) - 1)
    late = np.where(np.abs(current[late] - current[at + 1]) < 0.1 * size[at], late, at + 1)
    response = voltage[late] - voltage[at]
    stepped = bool(at.size) and np.abs(response).max() >= _NOISE_V
    steps = _agreement(change[at] * response) if stepped else 0.0

    moves = _stretches(current, voltage)[2]
    drift = _agreement(moves) if np.abs(moves).max() >= _NOISE_V else 0.0

    level = np.abs(voltage).max()
    far = np.abs(moves).max() > max(0.1, 0.03 * level)
    if (steps < -0.8 and drift < -0.5) or (steps <= 0 and drift < -0.9 and far):
        if voltage.max() < 0:
            raise InputError(f"the voltage is negative, so the leads may be swapped; {_SETTLE}")
        return True
    if min(steps, drift) > -0.3 or steps > 0.8 or (drift > 0.8 and far and steps > -0.8):
        return False if max(steps, drift) > 0.5 else None
    raise InputError(
        f"the voltage moves against the current, but not clearly enough to be sure; {_SETTLE}"
    )


def _stretches(current: Array, voltage: Array) -> tuple[Array, Indices, Array]:
    """Each row's direction of flow; each stretch's last row; and how far it moves the voltage in
    its own direction."""
    peak = np.abs(current).max()
    flow = (current > 0.02 * peak).astype(np.int8) - (current < -0.02 * peak)
    ends = np.append(np.flatnonzero(flow[1:] != flow[:-1]), len(flow) - 1)
    return flow, ends, flow[ends] * np.diff(voltage[np.append(0, ends)])


def _has_lost_its_sign(current: Array, voltage: Array, stated: bool) -> bool:
    """Against a sign that the user has `stated`, it takes a rise and a fall of most of the span: a
    cold cell that warms itself has some of both."""
    peak, span = np.abs(current).max(), np.ptp(voltage)
    if not peak or span < _NOISE_V or current.min() < -0.02 * peak:
        return False
    flow, ends, moves = _stretches(current, voltage)
    strong = moves[np.maximum.reduceat(current, np.append(0, ends[:-1] + 1)) > 0.1 * peak]
    if min(strong.max(), -strong.min()) > max(0.01, 0.005 * np.abs(voltage).max()):
        return True
    breaks, far = np.abs(np.diff(current)) > 0.02 * peak, span * (0.7 if stated else 0.5)
    return _goes_both_ways(breaks, flow != 0, voltage, max(0.2, far))


def _goes_both_ways(
    breaks: Mask,
    flowing: Mask,
    voltage: Array,
    far: float,
) -> bool:
    """Whether the voltage rises far under one steady current, and falls far under one too."""
    moved = np.diff(voltage)
    moved[breaks | ~flowing[1:] | (np.abs(moved) > far / 2)] = 0  # a leap is a gap in the log
    path = np.append(0, np.cumsum(moved))
    rise = (path - np.minimum.accumulate(path)).max()
    fall = (np.maximum.accumulate(path) - path).max()
    return bool(min(rise, fall) > far)
