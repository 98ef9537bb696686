"""The sign of a current, judged by what the tester called each step and by the voltage."""

import re

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.table import Cells, Mask

SETTLE = "settle it with --sign charge-positive or --sign discharge-positive"

_DISCHARGE = re.compile(r"(?i)^d$|dis|dch|dsch|entl|^ela$|放电")
_CHARGE = re.compile(r"(?i)^c$|charg|chg|chrg|^cha$|^lad|充电")
#: A voltage that moves less than this proves nothing.
_NOISE_V = 1e-3


def directions(modes: Cells) -> Array:
    """1 where the tester says that it charges, -1 where it discharges, else 0."""
    if modes.dtype != object:
        return np.zeros(len(modes))
    words = {mode: str(mode).strip() for mode in set(modes)}
    signs = {
        mode: -1 if _DISCHARGE.search(word) else 1 if _CHARGE.search(word) else 0
        for mode, word in words.items()
    }
    return np.fromiter(map(signs.__getitem__, modes), float, len(modes))


def is_unsigned(current: Array, direction: Array) -> bool:
    """Whether discharge is logged as positive, and nothing as negative."""
    floor = 0.01 * np.abs(current).max()
    return bool(current.min() >= -floor and np.any(current[direction < 0] > floor))


def _agreement(votes: Array) -> float:
    total = np.abs(votes).sum()
    return float(votes.sum() / total) if total else 0.0


def is_reversed(current: Array, voltage: Array) -> bool | None:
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

    flow = (current > 0.02 * peak).astype(np.int8) - (current < -0.02 * peak)
    ends = np.append(np.flatnonzero(flow[1:] != flow[:-1]), len(flow) - 1)
    moves = flow[ends] * np.diff(voltage[np.append(0, ends)])
    drift = _agreement(moves) if np.abs(moves).max() >= _NOISE_V else 0.0

    level = np.abs(voltage).max()
    strong = moves[np.maximum.reduceat(current, np.append(0, ends[:-1] + 1)) > 0.1 * peak]
    if flow.min() >= 0 and (
        min(strong.max(), -strong.min()) > max(0.01, 0.005 * level)
        or _goes_both_ways(size > 0.02 * peak, flow != 0, voltage, max(0.2, span / 2))
    ):
        raise InputError(
            "the current is never negative, but the voltage both rises and falls under it, "
            "so it may be logged without its sign; name the column that says charge or discharge "
            f"with --column mode=NAME, or {SETTLE}"
        )
    far = np.abs(moves).max() > max(0.1, 0.03 * level)
    if (steps < -0.8 and drift < -0.5) or (steps <= 0 and drift < -0.9 and far):
        if voltage.max() < 0:
            raise InputError(f"the voltage is negative, so the leads may be swapped; {SETTLE}")
        return True
    if min(steps, drift) > -0.3 or steps > 0.8 or (drift > 0.8 and far and steps > -0.8):
        return False if max(steps, drift) > 0.5 else None
    raise InputError(
        f"the voltage moves against the current, but not clearly enough to be sure; {SETTLE}"
    )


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
