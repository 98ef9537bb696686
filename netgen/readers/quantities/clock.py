"""The time of each row of a trace, in seconds."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.account import ColumnSource
from netgen.readers.headings import meanings
from netgen.readers.quantities import dates, preamble
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Fields, Table
from netgen.readers.units import scale
from netgen.units import DAY_S

_SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": DAY_S}

#: The years 2000 to 2060 as each kind of clock counts them: the first count, the last, the unit.
_EPOCHS = (
    (36526, 58440, "d"),  # spreadsheets
    (730486, 752400, "d"),  # MATLAB
    (9.4e8, 2.9e9, "s"),  # Unix
    (9.4e11, 2.9e12, "ms"),  # Unix, in milliseconds
)

#: A duration that starts later than this may be the time of day.
_LATEST_ELAPSED_START_S = 60
#: So many rows are compared with the column of dates.
_CALENDAR_SAMPLE_ROWS = 5000
#: The dates can contradict the time only if they change at least this often.
_MIN_CALENDAR_TICKS = 10
#: Steps below this, in a count that could be a spreadsheet's date, make it likely to be one.
_SMALL_STEP_DAYS = 1e-3


def seconds(frame: Frame) -> Array:
    """Return the time of each row in s, with NaN where a row has none."""
    column, fields = frame.columns["time"], frame.fields("time")
    style = dates.style(fields)
    if style == "number":
        return _counted_time(frame)
    frame.refuse_rivals("time")
    frame.account.columns["time"] = ColumnSource(column.name, style, "stated")
    try:
        if style == "date":
            time = _seconds_from_dates(frame, fields)
            return np.round(time - np.nanmin(time), 6)
        frame.account.use("units.time")
        time = dates.seconds_from_durations(fields, frame.options.units.get("time", column.unit))
    except InputError as error:
        raise InputError(f"{column.name}: {error}") from None

    is_elapsed_time = time[0] <= _LATEST_ELAPSED_START_S and not np.any(np.diff(time) < 0)
    if not is_elapsed_time and np.nanmax(time) < DAY_S:
        days = calendar_time(frame)
        if days is not None and not has_time_of_day(days):  # the day and the hour are two columns
            return np.round(time + days - np.nanmin(time + days), 6)
    return time


def stated_interval(table: Table) -> preamble.Setting | None:
    """Return the time in s between the rows, if a line above the table gives it or its rate."""
    interval = preamble.find_setting(table.preamble, preamble.INTERVAL, "s")
    if not interval and (rate := preamble.find_setting(table.preamble, preamble.SAMPLE_RATE, "Hz")):
        interval = preamble.Setting(rate.line, 1 / rate.value)
    return interval if interval and interval.value > 0 else None


def interval(frame: Frame) -> float:
    """Return the time in s between the rows of a table that has no clock."""
    if given := frame.options.interval_s:
        frame.account.use("interval_s")
        frame.account.columns["time"] = ColumnSource(f"an interval of {given:g} s", "s", "given")
        return given
    stated = stated_interval(frame.table)
    assert stated
    frame.account.columns["time"] = ColumnSource(f"the preamble's {stated.line!r}", "s", "inferred")
    return stated.value


def calendar_time(frame: Frame, max_rows: int | None = None) -> Array | None:
    """Return the time in s by the column of dates, if there is one that can be read."""
    if "date" not in frame.columns:
        return None
    fields = frame.first_fields("date")[:max_rows] if max_rows else frame.fields("date")
    if dates.style(fields) != "date":
        return None
    try:
        return _seconds_from_dates(frame, fields)
    except InputError:
        return None


def has_time_of_day(calendar_s: Array) -> bool:
    """Return whether any of these dates is not at midnight."""
    return bool(np.nansum(calendar_s % DAY_S))


def _seconds_from_dates(frame: Frame, fields: Fields) -> Array:
    if not dates.is_iso(fields):
        frame.account.use("date_order")
    return dates.seconds_from_dates(fields, frame.options.date_order)


def _counted_time(frame: Frame) -> Array:
    """Return the time in s from a column of plain numbers, whose unit may have to be inferred."""
    time = frame.values("time")
    source = frame.account.columns["time"]
    if source.basis == "given" or np.count_nonzero(~np.isnan(time)) < 2:
        return time
    unit = None
    if (calendar := calendar_time(frame, _CALENDAR_SAMPLE_ROWS)) is not None:
        unit = _check_against_calendar(frame, time[: len(calendar)], calendar)
    if source.basis != "assumed":
        return time

    low, high = np.nanmin(time), np.nanmax(time)
    epoch_unit = next((unit for first, last, unit in _EPOCHS if first <= low <= high <= last), None)
    is_headed_as_date = any(meaning.role == "date" for meaning in meanings(source.heading))
    if not unit and epoch_unit == "d" and not is_headed_as_date:
        if np.nanmedian(np.diff(time)) < _SMALL_STEP_DAYS:
            raise InputError(
                f"{source.heading} starts at {low:g}, so it may be dates counted in days; "
                f"settle it with {advice(units={'time': 'd'})} or {advice(units={'time': 's'})}"
            )
    elif not unit and epoch_unit:
        unit = epoch_unit
        # Subtracting a large origin leaves rounding errors, which are larger in a count of days.
        decimals = 4 if unit == "d" else 6
        time = np.round((time - low) * _SECONDS_PER_UNIT[unit], decimals) / _SECONDS_PER_UNIT[unit]
    if not unit:
        return time
    frame.account.columns["time"] = source._replace(unit=unit, basis="inferred")
    return time * _SECONDS_PER_UNIT[unit]


def _check_against_calendar(frame: Frame, time: Array, calendar: Array) -> str | None:
    """Return the unit that the dates imply for a time that has none.

    Otherwise, raise an error if the time runs at over twice or under half the rate of the dates.
    """
    known = ~(np.isnan(time) | np.isnan(calendar))
    if known.sum() < 2 or not has_time_of_day(calendar[known]):
        return None
    clock_steps, calendar_steps = np.diff(time[known]), np.diff(calendar[known])
    is_running = (clock_steps >= 0) & (calendar_steps >= 0)  # false where the time restarts
    by_clock = np.append(0, np.cumsum(clock_steps * is_running))
    by_calendar = np.append(0, np.cumsum(calendar_steps * is_running))
    ratios = _rate_ratios(by_clock, by_calendar)

    source = frame.account.columns["time"]
    unit_s = 1.0 if source.basis == "assumed" else scale(source.unit, "time") or 1.0
    fitting_units = [
        unit
        for ratio in ratios
        for unit, size in _SECONDS_PER_UNIT.items()
        if 0.5 < ratio * unit_s / size < 2
    ]
    if source.basis == "assumed" and fitting_units:
        return fitting_units[0]
    if not ratios or np.count_nonzero(calendar_steps > 0) < _MIN_CALENDAR_TICKS:
        return None

    # The typical ratio and that of the whole log must both be off, and in the same direction.
    evidence = np.array([ratios[0], by_calendar[-1] / by_clock[-1]])
    if np.all(evidence > 2) or np.all(evidence < 0.5):
        date_column = frame.columns["date"]
        if fitting_units:
            remedy = advice(units={"time": fitting_units[0]})
        else:
            remedy = advice(columns={"time": date_column.heading})
        raise InputError(
            f"the time disagrees with the dates: {source.heading} counts {by_clock[-1]:.4g} s "
            f"while {by_calendar[-1]:.4g} s pass by {date_column.name}; if the dates are right, "
            f"give {remedy}"
        )
    return None


def _rate_ratios(by_clock: Array, by_calendar: Array) -> list[float]:
    """Return the calendar's rate over the clock's: across a tenth of the log, then across one row.

    Each is a median over many stretches, because dates are coarse and tests are paused.
    """
    ratios = []
    for stride in (len(by_clock) // 10 + 1, 1):
        clock_spans = by_clock[stride:] - by_clock[:-stride]
        calendar_spans = by_calendar[stride:] - by_calendar[:-stride]
        usable = (clock_spans > 0) & (calendar_spans > 0)
        if usable.any():
            ratios.append(float(np.median(calendar_spans[usable] / clock_spans[usable])))
    return ratios
