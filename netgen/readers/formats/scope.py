"""Oscilloscope exports that are more than a table. Most give a start and an increment."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgen.errors import InputError
from netgen.readers.formats.layout import SEPARATORS, Layout, split
from netgen.readers.formats.text import Text
from netgen.readers.numbers import is_number, numbers
from netgen.readers.options import Options
from netgen.readers.table import Table
from netgen.readers.units import is_unit, scale

#: How far down the headings may stand.
_REACH = 50


def start_and_increment(text: Text, options: Options) -> list[Table]:
    """Rigol's `X,CH1,Start,Increment`, above `Sequence,Volt,-0.5,0.05`."""
    for top, separator, cells in _lines_with(text, "increment"):
        names = [cell.lower() for cell in cells]
        if "start" not in names or "increment" not in names or top + 1 == len(text.lines):
            continue
        below = split(text.lines[top + 1], separator) + [""] * len(cells)
        if any(map(str.strip, below[len(cells) :])):
            raise InputError(f"line {top + 2}: has more cells than the headings above it")
        start, step = (_seconds(below[names.index(n)], top + 2) for n in ("start", "increment"))
        width = names.index("start")
        units = [cell if is_unit(cell) else "" for cell in below[:width]]
        layout = Layout(separator, cells[:width], units, top, top + 2)
        counter = 0 if names[0] == "x" else None
        return [_timed(text.table("Rigol", layout, options), start, step, counter)]
    return []


def settings_in_headings(text: Text, options: Options) -> list[Table]:
    """Rigol's `CH1(V),t0 = -0.5s,tInc = 0.05`."""
    for top, separator, cells in _lines_with(text, "tinc"):
        settings = dict(
            cell.lower().replace(" ", "").split("=", 1) for cell in cells if "=" in cell
        )
        if {"t0", "tinc"} <= settings.keys():
            headings = [cell for cell in cells if cell and "=" not in cell]
            if sum(map(is_number, headings)):
                raise InputError(f"line {top + 1}: a decimal comma has split t0 or tInc in two")
            table = text.table("Rigol", Layout(separator, headings, [], top, top + 1), options)
            start, step = (_seconds(settings[name], top + 1) for name in ("t0", "tinc"))
            return [_timed(table, start, step, None)]
    return []


def settings_beside_rows(text: Text, options: Options) -> list[Table]:
    """Tektronix's TDS and TBS, whose first rows begin with a setting each."""
    for top, separator, cells in _lines_with(text, "record length"):
        if (
            len(cells) > 4
            and cells[0].lower() == "record length"
            and all(map(is_number, cells[3:5]))
        ):
            rows = [split(line, separator) for line in text.lines[top : top + _REACH]]
            rows = [row + [""] * len(cells) for row in rows]
            headings, units = [""] * len(cells), [""] * len(cells)
            # Further channels repeat the six columns.
            for first in range(0, len(cells) - 4, 6):
                settings = {row[first].lower(): row[first + 1] for row in rows}
                headings[first + 4] = settings.get("source", f"CH{first // 6 + 1}")
                units[first + 4] = settings.get("vertical units", "")
            headings[3], units[3] = "Time", "s"
            return [text.table("Tektronix", Layout(separator, headings, units, top, top), options)]
    return []


def with_vertical_units(table: Table) -> Table:
    """Tektronix and Siglent give the channels' units above the table, a current probe's too."""
    stated = [line for line in table.preamble if re.match(r'(?i)"?vertical units?\b', line)]
    if not stated or table.units:
        return table
    units = [word for word in re.findall(r"[A-Za-z]\w*", stated[0])[2:] if is_unit(word)]
    channel = re.compile(r"(?i)(ch|c|math|ref)\d|value|ampl")
    places = [n for n, heading in enumerate(table.headings) if channel.fullmatch(heading)]
    if len(units) != len(places):
        return table
    by_place = dict(zip(places, units, strict=True))
    return replace(table, units=[by_place.get(n, "") for n in range(len(table.headings))])


def _lines_with(text: Text, word: str) -> Iterator[tuple[int, str, list[str]]]:
    for top, line in enumerate(text.lines[:_REACH]):
        if word in line.lower():
            separator = next((mark for mark in SEPARATORS if mark in line), ",")
            yield top, separator, split(line, separator)


def _seconds(cell: str, line: int) -> float:
    cells = np.array([cell.replace(",", ".")], dtype=object)
    value = float(numbers(cells, worth=lambda unit: scale(unit, "time"))[0])
    if np.isnan(value):
        raise InputError(f"line {line}: {cell!r:.40} is no time, for the start or the increment")
    return value


def _timed(table: Table, start: float, step: float, counter: int | None) -> Table:
    """`counter` is the column that numbers the samples, if there is one."""
    if step <= 0:
        raise InputError(f"the increment is {step:g} s, but must be positive")
    if counter is None:
        return table.with_column("Time (s)", lambda lines: start + step * np.arange(len(lines)))
    headings = ["Sample" if n == counter else name for n, name in enumerate(table.headings)]
    return replace(table, headings=headings).with_column(
        "Time (s)", lambda cells: start + step * numbers(cells, table.decimal), counter
    )
