"""Find the rows that a logger wrote while no cell was connected."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.selection import inside
from netgen.readers.table import Mask

#: An open input reads less than this share of the largest voltage, and of the largest current.
_OPEN_SHARE = 0.03
#: The row beside an open input reads more than this share of the largest voltage. A cell that is
#: truly empty gets to zero gradually instead.
_CONNECTED_SHARE = 0.2
#: A floating input reads less than this share of the largest voltage, and then jumps by more.
_FLOATING_SHARE = 0.35
#: A smaller jump from zero, under load, is the step across an empty capacitor's resistance.
_MIN_CELL_V = 0.9
#: Up to this many rows are a dropout, across which the current may be interpolated.
_MAX_DROPOUT_ROWS = 2


def connected_rows(frame: Frame, time: Array, current: Array | None, voltage: Array) -> Mask:
    """Return the rows in which a cell was connected. A long gap under load is an error."""
    magnitude = np.abs(voltage)
    peak = magnitude.max()
    connected = np.ones(len(time), bool)
    if frame.is_tidy or magnitude.min() >= _FLOATING_SHARE * peak:
        return connected

    is_open = magnitude < _OPEN_SHARE * peak
    flowing = np.zeros(len(time), bool)
    if current is not None:
        flowing = np.abs(current) > _OPEN_SHARE * np.abs(current).max()
        is_open |= _floating_at_start(magnitude, flowing)
        is_open |= _floating_at_start(magnitude[::-1], flowing[::-1])[::-1]

    # The edges come in pairs: the first row of an open stretch, and the first row after it.
    edges = np.flatnonzero(np.diff(is_open & ~flowing, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2).tolist():
        neighbours = [row for row in (start - 1, end) if 0 <= row < len(time)]
        if not neighbours or magnitude[neighbours].min() < _CONNECTED_SHARE * peak:
            continue
        may_be_empty_capacitor = start == 0 and (current is None or flowing[end])
        if may_be_empty_capacitor and magnitude[end] < max(_MIN_CELL_V, peak / 2):
            continue
        connected[start:end] = False
        is_long_gap = len(neighbours) == 2 and end - start > _MAX_DROPOUT_ROWS
        is_wanted = inside(time[neighbours], frame.options.time_window_s).all()
        if is_long_gap and is_wanted and flowing[neighbours].any():
            raise InputError(
                f"line {frame.lines[start]}: the voltage and the current are zero for "
                f"{end - start} rows, in which the cell's load is not known; keep the rows "
                f"before with {advice(time_window_s=(time[0], time[start - 1]))}"
            )
    return connected


def _floating_at_start(magnitude: Array, flowing: Mask) -> Mask:
    """Return the rows before the voltage first jumps by more than the current could make it."""
    threshold = _FLOATING_SHARE * magnitude.max()
    first_live = int(np.argmax((magnitude >= threshold) | flowing))
    jump = magnitude[first_live] - magnitude[:first_live].max(initial=0)
    floating = np.zeros(len(magnitude), bool)
    if jump > threshold and (not flowing[first_live] or jump > _MIN_CELL_V):
        floating[:first_live] = True
    return floating
