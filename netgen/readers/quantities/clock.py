"""A trace's time: its unit, and what to do where it goes backward."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.account import ColumnSource
from netgen.readers.bad_rows import check_bad_rows
from netgen.readers.headings import meanings
from netgen.readers.quantities import dates, preamble
from netgen.readers.quantities.dates import DAY
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices, Table
from netgen.readers.units import scale

_UNITS = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": DAY}
_SAMPLE_ROWS = 5000
_FEWEST_TICKS = 10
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
    frame.account.columns["time"] = ColumnSource(column.name, style, "stated")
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


def stated_interval(table: Table) -> tuple[str, float] | None:
    """The line above the table that gives the time between its rows, and that time."""
    rate = preamble.figure(table.preamble, preamble.SAMPLE_RATE, "Hz")
    found = preamble.figure(table.preamble, preamble.INTERVAL, "s") or (
        rate and (rate[0], 1 / rate[1])
    )
    return found if found and found[1] > 0 else None


def interval(frame: Frame) -> float:
    """Between the rows of a table that has no clock."""
    if seconds := frame.options.interval_s:
        frame.account.columns["time"] = ColumnSource(f"an interval of {seconds:g} s", "s", "given")
        return seconds
    found = stated_interval(frame.table)
    assert found
    frame.account.columns["time"] = ColumnSource(f"the preamble's {found[0]!r}", "s", "inferred")
    return found[1]


def _calendar(frame: Frame, rows: int | None = None) -> Array | None:
    """The time by the column of dates, if there is one that can be read."""
    if "date" not in frame.columns:
        return None
    cells = frame.first_cells("date")[:rows] if rows else frame.cells("date")
    try:
        return (
            dates.dates(cells, frame.options.date_order) if dates.style(cells) == "date" else None
        )
    except InputError:
        return None


def _counted(frame: Frame) -> Array:
    time = frame.values("time")
    source = frame.account.columns["time"]
    if source.basis == "given" or np.count_nonzero(~np.isnan(time)) < 2:
        return time
    calendar = _calendar(frame, _SAMPLE_ROWS)
    unit = None if calendar is None else _by_calendar(frame, time[: len(calendar)], calendar)
    if source.basis != "assumed":
        return time
    low, high = np.nanmin(time), np.nanmax(time)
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


def _by_calendar(frame: Frame, time: Array, calendar: Array) -> str | None:
    """The unit that the dates bear out. They must not contradict one that is stated."""
    known = ~(np.isnan(time) | np.isnan(calendar))
    if known.sum() < 2 or not np.sum(calendar[known] % DAY):
        return None
    counts, passes = np.diff(time[known]), np.diff(calendar[known])
    running = (counts >= 0) & (passes >= 0)  # and not where the time restarts
    counted, passed = (np.append(0, np.cumsum(each * running)) for each in (counts, passes))
    ratios = []
    # Dates are coarse and tests are paused, so compare the middle one of many long stretches.
    for stride in (len(counted) // 10 + 1, 1):
        a, b = counted[stride:] - counted[:-stride], passed[stride:] - passed[:-stride]
        if (usable := (a > 0) & (b > 0)).any():
            ratios.append(np.median(b[usable] / a[usable]))
    source = frame.account.columns["time"]
    worth = 1.0 if source.basis == "assumed" else scale(source.unit, "time") or 1.0
    fitting = [unit for r in ratios for unit, size in _UNITS.items() if 0.5 < r * worth / size < 2]
    if source.basis == "assumed" and fitting:
        return fitting[0]
    # The first ratio and the whole log's must agree, over dates that tick often enough to tell.
    both = np.array([ratios[0], passed[-1] / counted[-1]]) if ratios else np.ones(2)
    ticks = np.count_nonzero(passes > 0)
    if ticks >= _FEWEST_TICKS and (np.all(both > 2) or np.all(both < 0.5)):
        name = frame.columns["date"].name
        remedy = f"--unit time={fitting[0]}" if fitting else f'--column "time={name}"'
        raise InputError(
            f"the time disagrees with the dates: {source.heading} counts {counted[-1]:.4g} s while "
            f"{passed[-1]:.4g} s pass by {name}; if the dates are right, give {remedy}"
        )
    return None


def forward(frame: Frame, time: Array, rows: slice | Indices) -> Array:
    """The time of these rows, mended where the cause of its going backward is certain."""
    steps = np.diff(time)
    back = np.flatnonzero(steps < 0)
    if not back.size:
        return time
    source = frame.account.columns["time"]
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    if not frame.tidy:
        if steps.min() > -1e-3 * usual:
            frame.account.correct(
                "time-jitter-removed",
                f"time stepped back by at most {-steps.min():.2g} s; it is held there",
            )
            return np.maximum.accumulate(time)
        late = (time[back] < DAY) & (steps[back] + DAY < max(10 * usual, 600))
        if source.unit == "duration" and late.all():
            frame.account.correct(
                "midnight-passed", "the time of day passes midnight; a day is added each time"
            )
            return np.asarray(time + DAY * np.cumsum(np.append(False, steps < 0)))
        if source.unit != "date" and _restarts(time, back, usual):
            return _joined(frame, time, rows)
    # One wild time would put all that follow it in the past: then it is the one to leave out.
    past = time < np.maximum.accumulate(time)
    ahead = time > np.minimum.accumulate(time[::-1])[::-1]
    wrong, row = ahead if ahead.sum() < past.sum() else past, back[0] + 1
    first = f"{source.heading} goes backward, from {time[row - 1]:.10g} to {time[row]:.10g} s"
    remedy = "name another column with --column time=NAME, give --interval, or split the file there"
    lines = np.sort(frame.lines[rows][wrong])
    check_bad_rows(lines, len(time), first, frame.options.skip_bad_rows, remedy)
    return np.where(wrong, np.nan, time)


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
            frame.account.columns["time"] = ColumnSource(
                frame.columns["date"].name, "date", "stated"
            )
            frame.account.correct(
                "time-from-dates", "time restarts and has pauses; the dates are used"
            )
            return np.asarray(passed)
    frame.account.correct(
        "time-restarts-joined",
        f"time restarts {count} times; each stretch is joined to the end of the one before",
    )
    return np.maximum.accumulate(joined)  # against rounding in the sums
