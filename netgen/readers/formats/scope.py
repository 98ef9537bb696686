"""Oscilloscope exports that are more than a table. Most give a start and an increment."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.readers.formats.layout import SEPARATORS, Layout, split
from netgen.readers.formats.text import Text
from netgen.readers.numbers import is_number, parse_numbers
from netgen.readers.table import Table
from netgen.readers.units import is_unit, scale

#: The headings are looked for in this many lines.
_MAX_HEADING_LINES = 50
#: Tektronix gives each channel this many columns: three of settings, the time, the value, a gap.
_TEKTRONIX_COLUMNS = 6
#: The place of the time among those columns, counted from zero.
_TEKTRONIX_TIME = 3
#: The place of the value.
_TEKTRONIX_VALUE = 4


def start_and_increment(text: Text, options: Options) -> list[Table]:
    """Return the table of a Rigol export that starts with two lines like these, or else none.

    X,CH1,Start,Increment
    Sequence,Volt,-0.5,0.05
    """
    for top, separator, fields in _lines_with(text, "increment"):
        names = [field.lower() for field in fields]
        if "start" not in names or "increment" not in names or top + 1 == len(text.lines):
            continue
        below = split(text.lines[top + 1], separator) + [""] * len(fields)
        if any(map(str.strip, below[len(fields) :])):
            raise InputError(f"line {top + 2}: has more fields than the headings above it")
        start, step = (_seconds(below[names.index(n)], top + 2) for n in ("start", "increment"))
        width = names.index("start")
        units = [field if is_unit(field) else "" for field in below[:width]]
        layout = Layout(separator, fields[:width], units, top, top + 2)
        counter = 0 if names[0] == "x" else None
        return [_with_time(text.table("Rigol", layout, options), start, step, counter)]
    return []


def settings_in_headings(text: Text, options: Options) -> list[Table]:
    """Return the table, if its headings are like Rigol's `CH1(V),t0 = -0.5s,tInc = 0.05`."""
    for top, separator, fields in _lines_with(text, "tinc"):
        settings = dict(
            field.lower().replace(" ", "").split("=", 1) for field in fields if "=" in field
        )
        if {"t0", "tinc"} <= settings.keys():
            headings = [field for field in fields if field and "=" not in field]
            if sum(map(is_number, headings)):
                raise InputError(f"line {top + 1}: a decimal comma has split t0 or tInc in two")
            table = text.table("Rigol", Layout(separator, headings, [], top, top + 1), options)
            start, step = (_seconds(settings[name], top + 1) for name in ("t0", "tinc"))
            return [_with_time(table, start, step, None)]
    return []


def settings_beside_rows(text: Text, options: Options) -> list[Table]:
    """Return the table, if each early row begins with a setting, as from a Tektronix TDS or TBS."""
    for top, separator, fields in _lines_with(text, "record length"):
        sample = fields[_TEKTRONIX_TIME : _TEKTRONIX_VALUE + 1]
        has_sample = len(sample) == 2 and all(map(is_number, sample))
        if has_sample and fields[0].lower() == "record length":
            rows = [split(line, separator) for line in text.lines[top : top + _MAX_HEADING_LINES]]
            rows = [row + [""] * len(fields) for row in rows]
            headings, units = [""] * len(fields), [""] * len(fields)
            first_columns = range(0, len(fields) - _TEKTRONIX_VALUE, _TEKTRONIX_COLUMNS)
            for channel, first in enumerate(first_columns, start=1):
                settings = {row[first].lower(): row[first + 1] for row in rows}
                headings[first + _TEKTRONIX_VALUE] = settings.get("source", f"CH{channel}")
                units[first + _TEKTRONIX_VALUE] = settings.get("vertical units", "")
            headings[_TEKTRONIX_TIME] = "Time"
            units[_TEKTRONIX_TIME] = "s"
            return [text.table("Tektronix", Layout(separator, headings, units, top, top), options)]
    return []


def with_vertical_units(table: Table) -> Table:
    """Return the table with the channels' units, which Tektronix and Siglent give above it."""
    stated = [line for line in table.preamble if re.match(r'(?i)"?vertical units?\b', line)]
    if not stated or table.units:
        return table
    # The line's first two words are "vertical units".
    units = [word for word in re.findall(r"[A-Za-z]\w*", stated[0])[2:] if is_unit(word)]
    channel = re.compile(r"(?i)(ch|c|math|ref)\d|value|ampl")
    places = [n for n, heading in enumerate(table.headings) if channel.fullmatch(heading)]
    if len(units) != len(places):
        return table
    by_place = dict(zip(places, units, strict=True))
    return replace(table, units=[by_place.get(n, "") for n in range(len(table.headings))])


def _lines_with(text: Text, word: str) -> Iterator[tuple[int, str, list[str]]]:
    """Yield the index, the separator and the fields of each early line that has this word."""
    for top, line in enumerate(text.lines[:_MAX_HEADING_LINES]):
        if word in line.lower():
            separator = next((mark for mark in SEPARATORS if mark in line), ",")
            yield top, separator, split(line, separator)


def _seconds(field: str, line: int) -> float:
    fields = np.array([field.replace(",", ".")], dtype=object)
    value = float(parse_numbers(fields, unit_scale=lambda unit: scale(unit, "time"))[0])
    if np.isnan(value):
        raise InputError(f"line {line}: {field!r:.40} is no time, for the start or the increment")
    return value


def _with_time(table: Table, start: float, step: float, counter: int | None) -> Table:
    """Return the table with a time. `counter` is the place of any column of sample numbers."""
    if step <= 0:
        raise InputError(f"the increment is {step:g} s, but must be positive")
    if counter is None:
        return table.with_column("Time (s)", lambda lines: start + step * np.arange(len(lines)))
    headings = ["Sample" if n == counter else name for n, name in enumerate(table.headings)]
    return replace(table, headings=headings).with_column(
        "Time (s)", lambda fields: start + step * parse_numbers(fields, table.decimal), counter
    )
