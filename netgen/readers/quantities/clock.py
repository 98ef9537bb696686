"""A trace's time: its unit, and what to do where it goes backward."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.account import Source
from netgen.readers.headings import meanings
from netgen.readers.quantities import dates
from netgen.readers.quantities.dates import DAY
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices

_UNITS = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": DAY}
_SAMPLE_ROWS = 5000
#: The years 2000 to 2060 as spreadsheets, MATLAB and Unix count them, with the unit.
_EPOCHS = (
    (36526, 58440, "d"),
    (730486, 752400, "d"),
    (9.4e8, 2.9e9, "s"),
    (9.4e11, 2.9e12, "ms"),
)


def seconds(frame: Frame) -> Array:
    """The time of each row; NaN where there is none."""
    column, cells = frame.columns["time"], frame.cells("time")
    style = dates.style(cells)
    if style == "number":
        return _counted(frame)
    if column.rivals:
        frame.source("time")
    frame.account.columns["time"] = Source(column.name, style, "stated")
    try:
        if style == "date":
            time = dates.dates(cells, frame.options.date_order)
            return np.round(time - np.nanmin(time), 6)
        time = dates.durations(cells, frame.options.units.get("time", column.unit))
    except InputError as error:
        raise InputError(f"{column.name}: {error}") from None
    elapsed = time[0] <= 60 and not np.any(np.diff(time) < 0)
    if not elapsed and np.nanmax(time) < DAY:
        days = _calendar(frame)
        if days is not None and not np.nansum(days % DAY):  # the day and the hour, a column each
            return np.round(time + days - np.nanmin(time + days), 6)
    return time


def _calendar(frame: Frame, rows: int | None = None) -> Array | None:
    """The time by the column of dates, if there is one that can be read."""
    if "date" not in frame.columns or dates.style(frame.cells("date")) != "date":
        return None
    try:
        return dates.dates(frame.cells("date")[:rows], frame.options.date_order)
    except InputError:
        return None


def _counted(frame: Frame) -> Array:
    time = frame.values("time")
    source = frame.account.columns["time"]
    if source.basis != "assumed" or np.count_nonzero(~np.isnan(time)) < 2:
        return time
    low, high = np.nanmin(time), np.nanmax(time)
    unit = _by_calendar(time[:_SAMPLE_ROWS], _calendar(frame, _SAMPLE_ROWS))
    epoch = next((unit for first, last, unit in _EPOCHS if first <= low <= high <= last), None)
    dated = any(meaning.role == "date" for meaning in meanings(source.heading))
    if not unit and epoch == "d" and not dated:
        if np.nanmedian(np.diff(time)) < 1e-3:
            raise InputError(
                f"{source.heading} starts at {low:g}, so it may be dates counted in days; "
                "settle it with --unit time=d or --unit time=s"
            )
    elif not unit and epoch:
        unit = epoch
        time = np.round((time - low) * _UNITS[unit], 4 if unit == "d" else 6) / _UNITS[unit]
    if not unit:
        return time
    frame.account.columns["time"] = source._replace(unit=unit, basis="inferred")
    return time * _UNITS[unit]


def _by_calendar(time: Array, calendar: Array | None) -> str | None:
    if calendar is None or not np.nansum(calendar % DAY):
        return None
    # Dates are coarse and tests are paused, so compare the middle one of many long stretches.
    for stride in (len(time) // 10 + 1, 1):
        counted, passed = time[stride:] - time[:-stride], calendar[stride:] - calendar[:-stride]
        if (usable := (counted > 0) & (passed > 0)).any():
            ratio = np.median(passed[usable] / counted[usable])
            for unit, worth in _UNITS.items():
                if 0.5 < ratio / worth < 2:
                    return unit
    return None


def forward(frame: Frame, time: Array, rows: slice | Indices) -> Array:
    """The time of these rows, mended where the cause of its going backward is certain."""
    steps = np.diff(time)
    back = np.flatnonzero(steps < 0)
    if not back.size:
        return time
    source, said = frame.account.columns["time"], frame.account.corrections
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    if not frame.tidy:
        if steps.min() > -1e-3 * usual:
            said.append(f"time stepped back by at most {-steps.min():.2g} s; it is held there")
            return np.maximum.accumulate(time)
        late = (time[back] < DAY) & (steps[back] + DAY < max(10 * usual, 600))
        if source.unit == "duration" and late.all():
            said.append("the time of day passes midnight; a day is added each time")
            return np.asarray(time + DAY * np.cumsum(np.append(False, steps < 0)))
        if source.unit != "date" and _restarts(time, back, usual):
            return _joined(frame, time, rows)
    if frame.options.skip_bad_rows:
        return np.where(time < np.maximum.accumulate(time), np.nan, time)
    row = back[0] + 1
    raise InputError(
        f"line {frame.lines[rows][row]}: {source.heading} goes backward, from {time[row - 1]:.10g} "
        f"to {time[row]:.10g} s; name another column with --column time=NAME, or leave out the "
        "rows that lie in the past with --skip-bad-rows"
    )


def _restarts(time: Array, back: Indices, usual: float) -> bool:
    """Whether each step backward goes to within a sample of zero, and counts on from there."""
    before, new = time[back], time[back + 1]
    after = time[np.minimum(back + 2, len(time) - 1)]
    interval = np.maximum(1.5 * usual, 1.1 * (after - new))
    resumes = (after > before) & (after - before < 3 * usual)  # as after one row out of place
    return bool(np.all((new >= 0) & (new <= interval) & ~resumes))


def _joined(frame: Frame, time: Array, rows: slice | Indices) -> Array:
    starts = np.diff(time) < 0
    if "step" in frame.columns:
        # After a short step, the next one's first time can be the later.
        changes = np.abs(np.diff(frame.raw("step")[rows])) > 0
        if 2 * np.count_nonzero(changes & starts) >= np.count_nonzero(changes):
            starts |= changes
    joined = time + np.append(0, np.cumsum(np.where(starts, time[:-1], 0)))
    count = np.count_nonzero(starts)
    if (calendar := _calendar(frame)) is not None and np.nansum(calendar % DAY):
        passed = calendar[rows] - calendar[rows][0]
        apart = np.abs(passed - (joined - joined[0])).max()
        if apart > 2 + count + 1e-3 * passed[-1] and np.all(np.diff(passed) >= 0):
            frame.account.columns["time"] = Source(frame.columns["date"].name, "date", "stated")
            frame.account.corrections.append("time restarts and has pauses; the dates are used")
            return np.asarray(passed)
    frame.account.corrections.append(
        f"time restarts {count} times; each stretch is joined to the end of the one before"
    )
    return np.maximum.accumulate(joined)  # against rounding in the sums
