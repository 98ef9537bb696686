"""Find where a load comes on and goes off, by the voltage alone.

Throughout, `rising` is the voltage times the sign of the load, so that the load makes it rise.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from netgen.measurements import Array

#: A step counts if it is this many standard deviations of the noise.
_SIGMAS = 6.0

#: At rest, the voltage drifts by less than this share of the step that follows.
_REST_DRIFT_SHARE = 0.5

#: A level stretch that ends in a slope but no step is a rest if it is shorter than this, as before
#: an oscilloscope's trigger. A longer one is a battery's plateau.
_MAX_REST_S = 120.0

#: The fewest rows that make a rest.
_MIN_REST_ROWS = 2
#: The fewest rows that make a level or a slope under load.
_MIN_LOADED_ROWS = 3
#: The number of rows in which the start is looked for first.
_FIRST_WINDOW_ROWS = 16
#: The most rows of which a median is taken, in looking for the release.
_MAX_MEDIAN_ROWS = 200

#: With no step at the start to go by, a step back is at least this share of the whole swing.
_MIN_RELEASE_SHARE = 0.03

#: A step back is at least this many of the converter's steps.
_MIN_RELEASE_RESOLUTIONS = 3
#: A running median is taken this many times within its own width.
_MEDIANS_PER_WIDTH = 8

#: A voltage toggles between two levels if it changes direction more than once in this many rows.
_ROWS_PER_REVERSAL = 20
#: Averaging over many rows is trusted to lower the noise to this share of its rms, and no further.
_MIN_AVERAGED_NOISE_SHARE = 0.3
#: The rise under load must be this many times the drift at rest.
_MIN_RISE_PER_DRIFT = 4

#: In a log with no rest, the step across the ESR is complete after this many intervals.
_JUMP_INTERVALS = 3
#: The slope under load is then taken from up to this many further intervals.
_SLOPE_INTERVALS = 100
#: Such a step is looked for only in a log of at least this many rows.
_MIN_ROWS_WITHOUT_REST = 12

#: For white noise, the median magnitude of the second differences is this many times the rms.
_SECOND_DIFFERENCE_PER_RMS = 1.65


class LoadStart(NamedTuple):
    """Where the load comes on."""

    #: The first row under load.
    row: int
    #: The size of the voltage's step, in V.
    jump: float


class Release(NamedTuple):
    """Where the load goes off."""

    #: The first row without the load.
    row: int
    #: Whether the load then comes on again.
    resumes: bool


class _Noise(NamedTuple):
    rms: float
    #: The resolution of the converter, or zero if the noise hides it.
    resolution: float


class _Split(NamedTuple):
    """A constant, followed from `row` on by a straight line."""

    row: int
    slope: float
    #: How far the line starts above the constant.
    jump: float


def find_start(time: Array, rising: Array) -> LoadStart | None:
    """Return the end of a level stretch that a step or a slope follows, if there is one.

    The window grows until it holds one, so that a short rest is not lost in the curve of a long
    discharge.
    """
    noise = _noise(rising)
    width = _FIRST_WINDOW_ROWS
    while len(rising) >= _MIN_REST_ROWS + _MIN_LOADED_ROWS:
        start = _start_in_window(time[:width], rising[:width], noise)
        is_whole_log = width >= len(rising)
        if start and (is_whole_log or start.row < width - 2 * _MIN_LOADED_ROWS):
            if start.jump >= 2 * _SIGMAS * noise.rms:
                return start
            # A step that is small beside the noise is placed better by more rows under load.
            wider = slice(2 * start.row + _FIRST_WINDOW_ROWS)
            return _start_in_window(time[wider], rising[wider], noise) or start
        if is_whole_log:
            break
        width *= 2
    return _start_after_first_row(rising)


def find_release(rising: Array, jump: float) -> Release | None:
    """Return where the voltage steps back, if it does.

    `rising` starts under load. `jump` is the step with which the load came on, or zero if unknown.
    """
    noise = _noise(rising)
    least_step = jump / 2 if jump else _MIN_RELEASE_SHARE * np.ptp(rising)
    threshold = max(least_step, _MIN_RELEASE_RESOLUTIONS * noise.resolution)
    if len(rising) < 2 * _MIN_LOADED_ROWS or not threshold:
        return None

    # Take medians of enough rows to see such a step. They also pass over spikes and ringing.
    rows_needed = (2 * _SIGMAS * noise.rms / threshold) ** 2
    width = int(np.clip(rows_needed, _MIN_LOADED_ROWS, _MAX_MEDIAN_ROWS))
    if 2 * width > len(rising):
        return None
    stride = max(width // _MEDIANS_PER_WIDTH, 1)
    medians = np.median(sliding_window_view(rising, width)[::stride], axis=1)
    lag = math.ceil(width / stride)  # medians this far apart share no row
    changes = medians[lag:] - medians[:-lag]
    usual_change = np.median(changes) if len(changes) else 0.0
    threshold = max(threshold, 2 * _SIGMAS * noise.rms / np.sqrt(width))
    drops = np.flatnonzero(changes - np.clip(usual_change, 0, threshold) < -threshold)
    if not len(drops):
        return None

    # The medians say roughly where it is. The rows there say exactly.
    first_near = drops[0] * stride
    near = rising[first_near : first_near + 3 * width]
    if np.diff(near).min() < -max(threshold, _SIGMAS * noise.rms):
        last_loaded = int(np.argmin(np.diff(near)))
    else:
        last_loaded = _best_split_into_two_means(near)
    resumes = bool(np.any(changes[drops[0] :] > threshold))
    return Release(first_near + last_loaded + 1, resumes)


def _best_split_into_two_means(values: Array) -> int:
    """Return the last row of the higher level, in the least-squares fit of a step downward."""
    sums = np.cumsum(values - values.mean())[:-1]
    counts = np.arange(1, len(sums) + 1)
    return int(np.argmax(sums / np.sqrt(counts * counts[::-1])))


def _noise(values: Array) -> _Noise:
    """Return the noise on a smooth signal, from its second differences."""
    if len(values) < 3:
        return _Noise(0.0, 0.0)
    rms = float(np.median(np.abs(np.diff(values, 2)))) / _SECOND_DIFFERENCE_PER_RMS
    changes = np.diff(values)
    changes = changes[changes != 0]
    resolution = float(np.abs(changes).min(initial=np.inf))
    reversals = np.count_nonzero(np.diff(np.sign(changes)))
    if reversals > len(values) / _ROWS_PER_REVERSAL:  # The median may not see such toggling.
        rms = max(rms, resolution / 2)
    shows_resolution = rms < resolution / 3 < np.inf
    return _Noise(rms, resolution if shows_resolution else 0.0)


def _start_in_window(time: Array, rising: Array, noise: _Noise) -> LoadStart | None:
    """Return the best split into a constant and a line, if it looks like a rest and a load."""
    count, duration = len(rising), np.ptp(time)
    if count < _MIN_REST_ROWS + _MIN_LOADED_ROWS or not duration:
        return None
    x = (time - time[-1]) / duration  # from -1 to 0
    y = rising - rising[0]
    row, slope, jump = _best_split_into_constant_and_line(x, y)

    # The drift is the difference between the means of the two halves of the supposed rest.
    half = max(row // 2, 1)
    drift = abs(y[row - half : row].mean() - y[:half].mean())
    drift_from_noise = max(3 * noise.rms * np.sqrt(2 / half), noise.resolution / 2)
    is_at_rest = drift <= max(_REST_DRIFT_SHARE * jump / 2, drift_from_noise)

    # The rise is the step, plus what the slope adds over the shorter of the rest and the load.
    rise = jump + slope * min(x[row] - x[0], -x[row])
    # Its standard deviation falls with the number of rows on the side that has fewer.
    fewer_rows = min(row, count - row)
    noise_share = max(np.sqrt(8 / fewer_rows), _MIN_AVERAGED_NOISE_SHARE)
    sigma = max(noise.resolution, noise.rms * noise_share)
    rises_clearly = rise > _SIGMAS * sigma and rise > _MIN_RISE_PER_DRIFT * drift
    is_clear = rises_clearly and jump > -_SIGMAS * sigma  # It must not start with a step back.
    has_step = jump > _SIGMAS / 2 * sigma
    is_short = time[row] - time[0] < _MAX_REST_S
    if not (is_at_rest and is_clear and (has_step or is_short)):
        return None

    # A load that takes a few rows to come on starts with the first row that has left the level.
    threshold = max(_SIGMAS / 2 * noise.rms, 2 * noise.resolution)
    while row > 1 and y[row - 1] - y[: row - 1].max() > threshold:
        row -= 1
    return LoadStart(row, max(float(jump), 0.0))


def _best_split_into_constant_and_line(x: Array, y: Array) -> _Split:
    """Return the split with the least sum of squares. Running sums try every row at once."""
    rows = np.arange(_MIN_REST_ROWS, len(y) - _MIN_LOADED_ROWS + 1)
    constant_squares = np.cumsum(y * y)[rows - 1] - np.cumsum(y)[rows - 1] ** 2 / rows

    def sum_from_each_row(terms: Array) -> Array:
        return np.cumsum(terms[::-1])[::-1][rows]

    n = sum_from_each_row(np.ones(len(x)))
    sum_x, sum_y = sum_from_each_row(x), sum_from_each_row(y)
    sum_yy = sum_from_each_row(y * y)
    centred_xx = np.maximum(sum_from_each_row(x * x) - sum_x * sum_x / n, 1e-300)
    centred_xy = sum_from_each_row(x * y) - sum_x * sum_y / n
    squares = constant_squares + sum_yy - sum_y * sum_y / n - centred_xy**2 / centred_xx

    # Of splits that are equal to within rounding, take the last.
    best = np.flatnonzero(squares <= squares.min() + 1e-12 * sum_yy[0])[-1]
    row, slope = int(rows[best]), centred_xy[best] / centred_xx[best]
    line_at_row = (sum_y[best] - slope * sum_x[best]) / n[best] + slope * x[row]
    return _Split(row, slope, line_at_row - y[:row].mean())


def _start_after_first_row(rising: Array) -> LoadStart | None:
    """Return a start at the second row, if the first samples hold the step across the ESR.

    The rise over the first few intervals is compared with what the later slope would give in them.
    """
    if len(rising) < _MIN_ROWS_WITHOUT_REST:
        return None
    jump = float(rising[_JUMP_INTERVALS] - rising[0])
    later = rising[_JUMP_INTERVALS : _JUMP_INTERVALS + _SLOPE_INTERVALS + 1]
    drift = _JUMP_INTERVALS * abs(later[-1] - later[0]) / (len(later) - 1)
    if jump > max(2 * drift, _SIGMAS / 2 * _noise(rising).rms):
        return LoadStart(1, jump - drift)
    return None
