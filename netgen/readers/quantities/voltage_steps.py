"""Where a load comes on and goes off, by the voltage alone.

`rising` is the voltage times the sign of the load, so that the load makes it rise.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from netgen.measurements import Array

#: A step counts if it is this many times the uncertainty.
_SURE = 6.0

#: At rest, the voltage drifts by less than this share of the step that follows.
_REST_DRIFT = 0.5

#: A level stretch that ends in a slope but no step is a rest if it is this short, as before a
#: scope's trigger. A longer one is a battery's plateau.
_LONGEST_REST_S = 120.0

_FEWEST_ROWS = 3
_FIRST_WINDOW = 16

#: Without a step at the start to go by, a step back is at least this share of the whole swing.
_LEAST_RELEASE = 0.03


class Start(NamedTuple):
    #: The first row under load.
    row: int
    jump: float


class Release(NamedTuple):
    #: The first row without the load.
    row: int
    #: Whether the load then comes on again.
    resumes: bool


class _Noise(NamedTuple):
    rms: float
    #: The converter's step, unless noise dithers it.
    step: float


def find_start(time: Array, rising: Array) -> Start | None:
    """A level stretch that a step or a slope ends. The window grows until it holds one, so that a
    short rest is not lost in the curve of a long discharge."""
    noise, width = _noise(rising), _FIRST_WINDOW
    while len(rising) >= 2 + _FEWEST_ROWS:
        start = _level_then_line(time[:width], rising[:width], noise)
        if start and (start.row < width - 2 * _FEWEST_ROWS or width >= len(rising)):
            longer = slice(2 * start.row + _FIRST_WINDOW)  # more rows under load place it better
            again = _level_then_line(time[longer], rising[longer], noise) if noise.rms else None
            return again if again and start.jump < 2 * _SURE * noise.rms else start
        if width >= len(rising):
            break
        width *= 2
    return _after_first_row(rising)


def find_release(rising: Array, jump: float) -> Release | None:
    """`rising` starts under load, with a step of `jump` if that is known."""
    noise = _noise(rising)
    least = max(jump / 2 or _LEAST_RELEASE * np.ptp(rising), 3 * noise.step)
    if len(rising) < 2 * _FEWEST_ROWS or not least:
        return None
    # Medians of enough rows to see such a step, which also pass over spikes and ringing.
    width = int(np.clip((2 * _SURE * noise.rms / least) ** 2, _FEWEST_ROWS, 200))
    if 2 * width > len(rising):
        return None
    stride = max(width // 8, 1)
    levels = np.median(sliding_window_view(rising, width)[::stride], axis=1)
    apart = -(-width // stride)
    edges = levels[apart:] - levels[:-apart]
    usual = np.median(edges) if len(edges) else 0.0
    least = max(least, 2 * _SURE * noise.rms / np.sqrt(width))
    back = np.flatnonzero(edges - np.clip(usual, 0, least) < -least)
    if not len(back):
        return None
    near = slice(back[0] * stride, back[0] * stride + 3 * width)
    # The one split of those rows with the best two means.
    sums = np.cumsum(rising[near] - rising[near].mean())[:-1]
    counts = np.arange(1, len(sums) + 1)
    sharp = np.diff(rising[near]).min() < -max(least, _SURE * noise.rms)
    after = (
        np.argmin(np.diff(rising[near]))
        if sharp
        else np.argmax(sums / np.sqrt(counts * counts[::-1]))
    )
    return Release(near.start + int(after) + 1, bool(np.any(edges[back[0] :] > least)))


def _noise(values: Array) -> _Noise:
    if len(values) < 3:
        return _Noise(0.0, 0.0)
    # The median of the second differences' sizes is 1.65 times the rms of white noise.
    rms, moves = float(np.median(np.abs(np.diff(values, 2)))) / 1.65, np.abs(np.diff(values))
    step = float(moves[moves > 0].min(initial=np.inf))
    toggles = np.count_nonzero(np.diff(np.sign(np.diff(values))[moves > 0]))
    if toggles > len(values) / 20:  # so few levels that the median may see none of the noise
        rms = max(rms, step / 2)
    return _Noise(rms, step if rms < step / 3 < np.inf else 0.0)


def _level_then_line(time: Array, rising: Array, noise: _Noise) -> Start | None:
    """The least-squares split into a constant and a straight line, if it is that of a load."""
    count, span = len(rising), np.ptp(time)
    if count < 2 + _FEWEST_ROWS or not span:
        return None
    x, y = (time - time[-1]) / span, rising - rising[0]
    rows = np.arange(2, count - _FEWEST_ROWS + 1)
    before = np.cumsum(y * y)[rows - 1] - np.cumsum(y)[rows - 1] ** 2 / rows
    n, sx, sy, sxx, sxy, syy = (
        np.cumsum(each[::-1])[::-1][rows] for each in (1 + 0 * x, x, y, x * x, x * y, y * y)
    )
    spread, along = np.maximum(sxx - sx * sx / n, 1e-300), sxy - sx * sy / n
    errors = before + syy - sy * sy / n - along**2 / spread
    best = np.flatnonzero(errors <= errors.min() + 1e-12 * syy[0])[-1]
    row, slope = int(rows[best]), along[best] / spread[best]
    jump = (sy[best] - slope * sx[best]) / n[best] + slope * x[row] - y[:row].mean()

    half = max(row // 2, 1)
    drift = abs(y[row - half : row].mean() - y[:half].mean())
    at_rest = drift <= max(
        _REST_DRIFT * jump / 2, 3 * noise.rms * np.sqrt(2 / half), noise.step / 2
    )
    # What the rows at rest would have moved by, had the load been on.
    moved = jump + slope * min(x[row] - x[0], -x[row])
    doubt = max(noise.step, noise.rms * max(np.sqrt(8 / min(row, count - row)), 0.3))
    clear = moved > _SURE * doubt and moved > 4 * drift and jump > -_SURE * doubt
    clear &= jump > _SURE / 2 * doubt or time[row] - time[0] < _LONGEST_REST_S
    if not (at_rest and clear):
        return None
    # A load that takes a few rows to come on starts with the first that has left the level.
    least = max(_SURE / 2 * noise.rms, 2 * noise.step)
    while row > 1 and y[row - 1] - y[: row - 1].max() > least:
        row -= 1
    return Start(row, max(float(jump), 0.0))


def _after_first_row(rising: Array) -> Start | None:
    """Whether the first samples hold the step across the series resistance."""
    if len(rising) < 12:
        return None
    later, jump = rising[3:104], float(rising[3] - rising[0])
    drift = 3 * abs(later[-1] - later[0]) / (len(later) - 1)
    return Start(1, jump - drift) if jump > max(2 * drift, 3 * _noise(rising).rms) else None
