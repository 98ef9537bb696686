"""The rows that a logger wrote while no cell was connected."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.selection import inside
from netgen.readers.table import Mask

#: Shares of the largest voltage and current: an open input reads less than the first, and the row
#: beside it more than the second. A cell that is truly empty gets there gradually.
_NOTHING, _CONNECTED = 0.03, 0.2

#: An input that floats reads less than this share, and jumps by more, with no current to move it.
_FLOATING = 0.35

#: A smaller jump from zero, under load, is the step across an empty capacitor's resistance.
_LEAST_CELL_V = 0.9

#: So few rows are a dropout, across which the current may be interpolated.
_DROPOUT_ROWS = 2


def connected(frame: Frame, time: Array, current: Array | None, voltage: Array) -> Mask:
    size = np.abs(voltage)
    kept, flowing = np.ones(len(time), bool), np.zeros(len(time), bool)
    if frame.tidy or size.min() >= _FLOATING * size.max():
        return kept
    dead = size < _NOTHING * size.max()
    if current is not None:
        flowing = np.abs(current) > _NOTHING * np.abs(current).max()
        dead |= _floating(size, flowing) | _floating(size[::-1], flowing[::-1])[::-1]
    edges = np.flatnonzero(np.diff(dead & ~flowing, prepend=False, append=False))
    for first, after in edges.reshape(-1, 2).tolist():
        beside = [row for row in (first - 1, after) if 0 <= row < len(time)]
        if not beside or size[beside].min() < _CONNECTED * size.max():
            continue
        loaded = not first and (current is None or flowing[after])
        if loaded and size[after] < max(_LEAST_CELL_V, size.max() / 2):
            continue
        kept[first:after] = False
        long = len(beside) == 2 and after - first > _DROPOUT_ROWS
        if (
            long
            and flowing[beside].any()
            and inside(time[beside], frame.options.time_window_s).all()
        ):
            raise InputError(
                f"line {frame.lines[first]}: the voltage and the current are zero for "
                f"{after - first} rows, in which the cell's load is not known; keep the rows "
                f"before with --time-window {time[0]:.10g} {time[first - 1]:.10g}"
            )
    return kept


def _floating(size: Array, flowing: Mask) -> Mask:
    """The rows before the voltage first jumps by more than the current could make it."""
    after = int(np.argmax((size >= _FLOATING * size.max()) | flowing))
    jump = size[after] - size[:after].max(initial=0)
    is_open = jump > _FLOATING * size.max() and (not flowing[after] or jump > _LEAST_CELL_V)
    return np.arange(len(size)) < after * is_open
