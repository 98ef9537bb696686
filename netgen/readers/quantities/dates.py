"""Durations such as `3d 18:47:23`, and dates, to seconds."""

import io
import re
import warnings
from contextlib import suppress
from datetime import datetime

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.table import Cells
from netgen.readers.units import plain

DAY = 86400.0

_DURATION = re.compile(
    r"(?i)(?:(\d+) ?(?:d|days?,?|[.-]) *)?(\d+):(\d+)(?::(\d+))?(?::(\d+))?([.,]\d+)? ?([ap]m)?"
)
_DATE = re.compile(
    r"(?i)(?:[a-z]{3,9},? )?(\d{1,4}[./ -]+(?:\d{1,2}|[a-z]{3,9})[./ ,-]+\d{1,4}"
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4})\.?"
    r"(?:[T ,_]+(\d+):(\d+)(?::(\d+)(?:[.,:](\d+))?)? ?([ap]m)? ?(?:z|utc|gmt)?"
    r"(?:([-+])(\d\d):?(\d\d)?)?)?"
)
_FORMS = {
    "year-first": ("%Y %m %d", "%Y %b %d"),
    "day-first": ("%d %m %Y", "%d %m %y", "%d %b %Y", "%d %b %y", "%d %B %Y"),
    "month-first": ("%m %d %Y", "%m %d %y", "%b %d %Y", "%B %d %Y"),
}


def style(cells: Cells) -> str:
    """How a column writes its times: as a "date", a "duration" or a "number"."""
    if cells.dtype == object:
        sample = [plain(str(cell)[:60]) for cell in cells[:: len(cells) // 20 + 1]]
        for name, pattern in (("date", _DATE), ("duration", _DURATION)):
            if 2 * sum(bool(pattern.fullmatch(cell)) for cell in sample) >= len(sample) > 0:
                return name
    return "number"


def _text(cell: object) -> str:
    text = str(cell)[:60]
    return text.strip() if text.isascii() else plain(text)


def _hours(hours: str, half: str | None) -> float:
    return float(hours) % 12 + 12 * (half.lower() == "pm") if half else float(hours)


def durations(cells: Cells, unit: str) -> Array:
    """`unit` tells h:mm from m:ss, if there are only two fields."""
    with suppress(ValueError, TypeError):  # the usual forms, all at once
        text = "\n".join(cells)
        worth = [DAY, 3600, 60, 1] if "d " in text else [3600, 60, 1]
        if not re.search(r"\.\d+:|-", text):
            rows = io.StringIO(text.replace("d ", ":"))
            fields = np.loadtxt(rows, delimiter=":", comments=None, ndmin=2)
            if fields.shape == (len(cells), len(worth)):
                return np.asarray(fields @ worth)
    matches = [_DURATION.fullmatch(_text(cell)) for cell in cells]
    fourths = [match[5] for match in matches if match and match[5]]
    milliseconds = "ms" in unit.lower() or any(len(field) == 3 for field in fourths)
    # A stopwatch shows m:ss until the first hour is full.
    in_minutes = unit.lower().startswith("m") or any(m and (m[4] or m[6]) for m in matches)
    seconds = np.full(len(cells), np.nan)
    for row, match in enumerate(matches):
        if not match:
            continue
        days, a, b, c, d, fraction, half = match.groups()
        if d and milliseconds:
            fraction = f".{int(d):03}"
        elif d:
            days, a, b, c = a, b, c, d
        elif not c and in_minutes and not half:
            a, b, c = "0", a, b
        elif not (c or half or unit.lower().startswith("h")):
            raise InputError(
                f"{match[0]!r} may be hours and minutes, or minutes and seconds; "
                "settle it with --unit time=h or --unit time=min"
            )
        seconds[row] = float(days or 0) * DAY + _hours(a, half) * 3600 + float(b) * 60
        seconds[row] += float((c or "0") + (fraction or "").replace(",", "."))
    return seconds


def dates(cells: Cells, order: str | None) -> Array:
    """Seconds since the midnight before the earliest; NaN where a cell is no date."""
    if re.match(r"\d{4}-\d\d-\d\d", str(cells[0])):
        with suppress(ValueError, TypeError), warnings.catch_warnings(action="ignore"):
            stamps = cells.astype("datetime64[us]")  # which warns that it converts offsets to UTC
            origin = np.nanmin(stamps).astype("datetime64[D]")
            return np.asarray((stamps - origin) / np.timedelta64(1, "s"))
    days: dict[str, int] = {}
    which, clock = np.full(len(cells), -1), np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if match := _DATE.fullmatch(_text(cell)):
            day, hours, minutes, seconds, fraction, half, sign, zone_h, zone_m = match.groups()
            which[row] = days.setdefault(day, len(days))
            time = _hours(hours or "0", half) * 3600 + int(minutes or 0) * 60
            if sign:
                time -= int(sign + "1") * (int(zone_h) * 3600 + int(zone_m or 0) * 60)
            clock[row] = time + float(f"{seconds or 0}.{fraction or 0}")
    readings: list[Array] = []
    for name, forms in _FORMS.items():
        if order in (None, name) or name == "year-first":
            numbers = np.array([*(_day(day, forms) for day in days), np.nan])
            if days and not np.isnan(numbers[:-1]).any():
                readings.append((numbers - np.nanmin(numbers))[which] * DAY + clock)
    if not readings:
        raise InputError(f"not all of its dates can be read, from {next(iter(days), '')!r} on")
    if len(readings) > 1 and not np.array_equal(readings[0], readings[-1], equal_nan=True):
        # A log that runs through midnight does not also leap by a month.
        readings = [each for each in readings if np.nanmax(np.abs(np.diff(each))) <= DAY]
        if len(readings) != 1:
            raise InputError(
                f"{next(iter(days))!r} may have the day or the month first; "
                "settle it with --date-order day-first or --date-order month-first"
            )
    return readings[0]


def _day(text: str, forms: tuple[str, ...]) -> float:
    for form in forms:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[./ ,-]+", " ", text), form).toordinal()
    return np.nan
