"""What to do where the time of a trace goes backward."""

import numpy as np

from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.account import ColumnSource
from netgen.readers.quantities.clock import calendar_time, has_time_of_day
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices
from netgen.units import DAY_S

#: A step backward of less than this share of the usual interval is jitter.
_JITTER_SHARE = 1e-3
#: Across midnight, two rows may be this far apart, or ten of the usual intervals if that is more.
_MIDNIGHT_GAP_S = 600


def mended_time(frame: Frame, time: Array, rows: slice | Indices) -> Array:
    """Return the time of these rows, mended where the cause of its going backward is certain.

    Any other row that goes backward is an error, or gets NaN if the user skips bad rows.
    """
    steps = np.diff(time)
    backward = np.flatnonzero(steps < 0)
    if not backward.size:
        return time
    source = frame.account.columns["time"]
    usual_step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    if not frame.is_tidy:
        if steps.min() > -_JITTER_SHARE * usual_step:
            frame.account.correct(
                "time-jitter-removed",
                f"time stepped back by at most {-steps.min():.2g} s; those rows keep the time of "
                "the row before",
            )
            return np.maximum.accumulate(time)
        longest_gap = max(10 * usual_step, _MIDNIGHT_GAP_S)
        at_midnight = (time[backward] < DAY_S) & (steps[backward] + DAY_S < longest_gap)
        if source.unit == "duration" and at_midnight.all():
            frame.account.correct(
                "midnight-passed", "the time of day passes midnight; a day is added each time"
            )
            return np.asarray(time + DAY_S * np.cumsum(np.append(False, steps < 0)))
        if source.unit != "date" and _restarts_from_zero(time, backward, usual_step):
            return _joined_stretches(frame, time, rows)

    # One wild time would put all that follow it in the past. Then it is the one to leave out.
    too_early = time < np.maximum.accumulate(time)
    too_late = time > np.minimum.accumulate(time[::-1])[::-1]
    is_bad = too_late if too_late.sum() < too_early.sum() else too_early
    before, after = time[backward[0]], time[backward[0] + 1]
    frame.check_bad_rows(
        np.sort(frame.lines[rows][is_bad]),
        len(time),
        f"{source.heading} goes backward, from {before:.10g} to {after:.10g} s",
        remedy=f"name another column with {advice(columns={'time': 'NAME'})}, give "
        f"{advice(interval_s=...)}, or split the file there",
    )
    return np.where(is_bad, np.nan, time)


def _restarts_from_zero(time: Array, backward: Indices, usual_step: float) -> bool:
    """Return whether each step backward goes to within a sample of zero, and counts on from it."""
    before, restart = time[backward], time[backward + 1]
    following = time[np.minimum(backward + 2, len(time) - 1)]
    # A sample's interval is the usual one or the next, each with a margin for jitter.
    one_sample = np.maximum(1.5 * usual_step, 1.1 * (following - restart))
    # After a single row that is out of place, the time goes on from where it was.
    resumes = (following > before) & (following - before < 3 * usual_step)
    return bool(np.all((restart >= 0) & (restart <= one_sample) & ~resumes))


def _joined_stretches(frame: Frame, time: Array, rows: slice | Indices) -> Array:
    """Return a running time, from one that restarts at each step of the test."""
    restarts = np.diff(time) < 0
    if "step" in frame.columns:
        # After a short step, the next one's first time can be the later, which hides its restart.
        step_changes = np.abs(np.diff(frame.raw("step")[rows])) > 0
        # If the time restarts at half or more of the changes of step, it is taken to at all of
        # them.
        if 2 * np.count_nonzero(step_changes & restarts) >= np.count_nonzero(step_changes):
            restarts |= step_changes
    joined = time + np.append(0, np.cumsum(np.where(restarts, time[:-1], 0)))
    restart_count = np.count_nonzero(restarts)

    calendar = calendar_time(frame)
    if calendar is not None and has_time_of_day(calendar):
        by_calendar = calendar[rows] - calendar[rows][0]
        difference_s = np.abs(by_calendar - (joined - joined[0])).max()
        # Allow 2 s for the dates' resolution, 1 s for each restart, and 0.1% for drift.
        tolerance_s = 2 + restart_count + 1e-3 * by_calendar[-1]
        if difference_s > tolerance_s and np.all(np.diff(by_calendar) >= 0):
            heading = frame.columns["date"].name
            frame.account.columns["time"] = ColumnSource(heading, "date", "stated")
            frame.account.correct(
                "time-from-dates", "time restarts and has pauses; the dates are used"
            )
            return np.asarray(by_calendar)
    frame.account.correct(
        "time-restarts-joined",
        f"time restarts {restart_count} times; each stretch is joined to the end of the one before",
    )
    return np.maximum.accumulate(joined)  # rounding in the sums could otherwise step back
