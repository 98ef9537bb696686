"""Convert dates, and durations such as `3d 18:47:23`, to seconds."""

import io
import re
import warnings
from contextlib import suppress
from datetime import datetime
from typing import Literal

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.table import Fields
from netgen.readers.units import plain
from netgen.units import DAY_S

#: Any days, two to four numbers between colons, any fraction, and any am or pm.
_DURATION = re.compile(
    r"(?i)(?:(?P<days>\d+) ?(?:d|days?,?|[.-]) *)?"
    r"(?P<first>\d+):(?P<second>\d+)(?::(?P<third>\d+))?(?::(?P<fourth>\d+))?"
    r"(?P<fraction>[.,]\d+)? ?(?P<am_pm>[ap]m)?"
)
#: Any weekday, the day in any order, any time of day, and any offset from UTC.
_DATE = re.compile(
    r"(?i)(?:[a-z]{3,9},? )?"
    r"(?P<day>\d{1,4}[./ -]+(?:\d{1,2}|[a-z]{3,9})[./ ,-]+\d{1,4}|[a-z]{3,9}\.? \d{1,2},? \d{4})\.?"
    r"(?:[T ,_]+(?P<hours>\d+):(?P<minutes>\d+)(?::(?P<seconds>\d+)(?:[.,:](?P<fraction>\d+))?)?"
    r" ?(?P<am_pm>[ap]m)? ?(?:z|utc|gmt)?"
    r"(?:(?P<zone_sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
#: The formats of `strptime` for each order, with spaces for any separator.
_DAY_FORMATS = {
    "year-first": ("%Y %m %d", "%Y %b %d"),
    "day-first": ("%d %m %Y", "%d %m %y", "%d %b %Y", "%d %b %y", "%d %B %Y"),
    "month-first": ("%m %d %Y", "%m %d %y", "%b %d %Y", "%B %d %Y"),
}


def style(fields: Fields) -> Literal["date", "duration", "number"]:
    """Return how a column writes its times, by what at least half of a sample of them look like."""
    if fields.dtype != object or not len(fields):
        return "number"
    sample = [plain(str(field)[:60]) for field in fields[:: len(fields) // 20 + 1]]
    if 2 * sum(bool(_DATE.fullmatch(text)) for text in sample) >= len(sample):
        return "date"
    if 2 * sum(bool(_DURATION.fullmatch(text)) for text in sample) >= len(sample):
        return "duration"
    return "number"


def is_iso(fields: Fields) -> bool:
    """Return whether the first date is written like 2024-02-01."""
    return bool(re.match(r"\d{4}-\d\d-\d\d", str(fields[0])))


def seconds_from_durations(fields: Fields, unit: str) -> Array:
    """Return each duration in s, or NaN. With only two numbers, `unit` tells h:mm from m:ss."""
    if (seconds := _regular_durations(fields)) is not None:
        return seconds
    matches = [_DURATION.fullmatch(_text(field)) for field in fields]
    found = [match for match in matches if match]
    unit = unit.lower()
    ends_in_ms = "ms" in unit or any(len(match["fourth"] or "") == 3 for match in found)
    # A stopwatch shows m:ss until the first hour is full.
    starts_in_minutes = unit.startswith("m") or any(m["third"] or m["fraction"] for m in found)

    seconds = np.full(len(fields), np.nan)
    for row, match in enumerate(matches):
        if not match:
            continue
        days, first, second, third, fourth, fraction, am_pm = match.groups()
        hours, minutes, whole_seconds = first, second, third
        if fourth and ends_in_ms:
            fraction = f".{int(fourth):03}"
        elif fourth:
            days, hours, minutes, whole_seconds = first, second, third, fourth
        elif not third and starts_in_minutes and not am_pm:
            hours, minutes, whole_seconds = "0", first, second
        elif not (third or am_pm or unit.startswith("h")):
            raise InputError(
                f"{match[0]!r} may be hours and minutes, or minutes and seconds; settle it with "
                f"{advice(units={'time': 'h'})} or {advice(units={'time': 'min'})}"
            )
        seconds[row] = float(days or 0) * DAY_S + _hours(hours, am_pm) * 3600 + float(minutes) * 60
        seconds[row] += float((whole_seconds or "0") + (fraction or "").replace(",", "."))
    return seconds


def _regular_durations(fields: Fields) -> Array | None:
    """Return the seconds quickly if every field is h:mm:ss, or every field is 3d h:mm:ss."""
    with suppress(ValueError, TypeError):
        text = "\n".join(fields)
        seconds_per_part = [DAY_S, 3600, 60, 1] if "d " in text else [3600, 60, 1]
        if not re.search(r"\.\d+:|-", text):
            rows = io.StringIO(text.replace("d ", ":"))
            parts = np.loadtxt(rows, delimiter=":", comments=None, ndmin=2)
            if parts.shape == (len(fields), len(seconds_per_part)):
                return np.asarray(parts @ seconds_per_part)
    return None


def seconds_from_dates(fields: Fields, order: str | None) -> Array:
    """Return the seconds since the midnight before the earliest date, with NaN for no date."""
    if is_iso(fields):
        with suppress(ValueError, TypeError), warnings.catch_warnings(action="ignore"):
            stamps = fields.astype("datetime64[us]")  # NumPy warns that it converts offsets to UTC
            origin = np.nanmin(stamps).astype("datetime64[D]")
            return np.asarray((stamps - origin) / np.timedelta64(1, "s"))

    # Each distinct day is parsed once. A row without a date points at a last entry of NaN.
    days: dict[str, int] = {}
    day_of_row, time_of_day = np.full(len(fields), -1), np.full(len(fields), np.nan)
    for row, field in enumerate(fields):
        if match := _DATE.fullmatch(_text(field)):
            day_of_row[row] = days.setdefault(match["day"], len(days))
            time_of_day[row] = _utc_time_of_day(match)

    candidates: list[Array] = []
    for name, formats in _DAY_FORMATS.items():
        if order in (None, name) or name == "year-first":
            ordinals = np.array([*(_ordinal(day, formats) for day in days), np.nan])
            if days and not np.isnan(ordinals[:-1]).any():
                days_since_first = (ordinals - np.nanmin(ordinals))[day_of_row]
                candidates.append(days_since_first * DAY_S + time_of_day)
    if not candidates:
        raise InputError(f"not all of its dates can be read, from {next(iter(days), '')!r} on")
    if not np.array_equal(candidates[0], candidates[-1], equal_nan=True):
        # A log that runs through midnight does not also leap by a month.
        candidates = [each for each in candidates if np.nanmax(np.abs(np.diff(each))) <= DAY_S]
        if len(candidates) != 1:
            raise InputError(
                f"{next(iter(days))!r} may have the day or the month first; settle it with "
                f"{advice(date_order='day-first')} or {advice(date_order='month-first')}"
            )
    return candidates[0]


def _text(field: object) -> str:
    text = str(field)[:60]
    return text.strip() if text.isascii() else plain(text)


def _hours(hours: str, am_pm: str | None) -> float:
    """Return the hours on a 24-hour clock."""
    if not am_pm:
        return float(hours)
    return float(hours) % 12 + (12 if am_pm.lower() == "pm" else 0)


def _utc_time_of_day(date: re.Match[str]) -> float:
    """Return the seconds since midnight, less any offset from UTC."""
    seconds = _hours(date["hours"] or "0", date["am_pm"]) * 3600 + int(date["minutes"] or 0) * 60
    if date["zone_sign"]:
        offset = int(date["zone_hours"]) * 3600 + int(date["zone_minutes"] or 0) * 60
        seconds -= offset if date["zone_sign"] == "+" else -offset
    return seconds + float(f"{date['seconds'] or 0}.{date['fraction'] or 0}")


def _ordinal(day: str, formats: tuple[str, ...]) -> float:
    """Return the number of a day in the calendar, or NaN if it is in none of these formats."""
    for format in formats:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[./ ,-]+", " ", day), format).toordinal()
    return np.nan
