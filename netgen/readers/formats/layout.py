"""Where the table is in a text: its separator, its headings and its first row."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from netgen.errors import InputError
from netgen.readers.headings import BY_UNIT, UNKNOWN, key, meanings
from netgen.readers.numbers import is_number
from netgen.readers.options import Options
from netgen.readers.units import bare_unit, is_unit

#: In order of preference. A space stands for any run of white space.
SEPARATORS = ("\t", ";", "|", ",", " ")
MAX_PREAMBLE_LINES = 5000
MAX_LINE = 100_000

#: So many rows of numbers are the table, whatever may follow.
_LONG_RUN = 200
#: How many lines above the first row the headings may stand.
_REACH = 6
_CLOCK = re.compile(r"[\w\s./,+-]{0,24}\d:\d\d[\w\s:.,+-]{0,24}|\d{1,4}[./-]\w{1,3}[./-]\d{2,4}")
_COMPLETE = 100


class Layout(NamedTuple):
    separator: str
    headings: list[str]
    units: list[str]
    #: Counted from zero: the line of the headings, and the line after them and their units.
    top: int
    start: int


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip().replace("\t", " ")
    cells = next(csv.reader([line[:MAX_LINE]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _share(line: str, separator: str) -> float:
    """The share of the cells that are numbers or times; zero unless two of them are."""
    cells = [cell for cell in split(line, separator)[:200] if cell]
    count = sum(is_number(cell) or bool(_CLOCK.fullmatch(cell)) for cell in cells)
    if count < 2:
        return 0
    return max(count / len(cells), 0.4 * (count > 2 and separator != " "))  # among many flags


def row_separator(line: str) -> str | None:
    """The separator with which the line is a row of data."""
    if not re.search(r"\d", line) or line.lstrip().startswith(("#", "~", "//", "%")):
        return None
    shares = {mark: _share(line, mark) for mark in SEPARATORS if mark in line}
    # Dates and notes have spaces in them, so a space must do much better than a true separator.
    best = max(shares, key=lambda mark: shares[mark] - 0.3 * (mark == " "), default=None)
    return best if best and shares[best] >= (0.6 if best == " " else 0.4) else None


def merit(headings: Sequence[str], units: Sequence[str], options: Options) -> float:
    """How well these serve as headings; at least `_COMPLETE` if nothing is lacking."""
    ranks: dict[str, int] = {}
    for place, heading in enumerate(headings[:500]):
        for meaning in meanings(heading, units[place] if place < len(units) else ""):
            if meaning.rank == UNKNOWN:
                continue
            ranks[meaning.role] = min(meaning.rank, ranks.get(meaning.role, meaning.rank))
    keys = {key(heading) for heading in headings}
    for role, column in options.columns.items():
        if isinstance(column, str) and key(column) in keys:
            ranks[role] = 0
    trace = {"time", "date"} & set(ranks) and {"current", "voltage"} <= set(ranks)
    spectrum = "frequency" in ranks and {
        "z_real",
        "z_modulus",
        "y_real",
        "y_modulus",
        "cs",
        "cp",
    } & set(ranks)
    known = sum(1 if rank < BY_UNIT else 0.5 for rank in ranks.values())
    return known + _COMPLETE * bool(trace or spectrum)


def is_complete(line: str, separator: str, options: Options) -> bool:
    return merit(split(line, separator), [], options) >= _COMPLETE


def _spaced(line: str) -> Iterator[list[str]]:
    """Headings set apart by spaces, which may have spaces in them too."""
    line = line.strip().lstrip("#~%").strip()
    if line.count('"') == 2:
        line = line.strip('"').strip()
    yield re.split(r"\s{2,}|\t", line)
    yield split(re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "", line), " ")


def _units(line: str, separator: str) -> list[str]:
    cells = [bare_unit(cell) for cell in split(line, separator)]
    worded = [cell for cell in cells if cell]
    if any(map(is_unit, worded)) and not any(map(is_number, set(worded) - {"1"})):
        return cells
    return []


def _units_beside(headings: list[str], row: list[str]) -> list[str]:
    """Keithley follows each column of readings with a column of their unit."""
    pairs = zip(headings[1:], row[1:], strict=False)
    units = [cell if heading.lower() in ("unit", "units") else "" for heading, cell in pairs]
    return units if any(units) else []


def _units_within(row: list[str]) -> list[str]:
    """Where every cell carries its unit, as 4.2V does, those serve as headings."""
    units = [re.sub(r"^[-+]?[\d.,]+ ?", "", cell) for cell in row]
    return units if all(map(is_unit, units)) else [""] * len(row)


def _headed(
    lines: Sequence[str], first: int, separator: str, options: Options
) -> tuple[float, Layout]:
    """The best headings for the rows that begin at `first`."""
    row = split(lines[first], separator)
    width = max((place + 1 for place, cell in enumerate(row) if cell), default=0)
    best = (-1.0, Layout(separator, _units_within(row), [], first, first))
    seen = 0
    for top in range(first - 1, -1, -1):
        if not lines[top].strip(' \t,;"'):
            continue
        if (seen := seen + 1) > _REACH or row_separator(lines[top]) == separator:
            break
        ways = [] if separator == " " else [split(lines[top], separator)]
        if separator == " " or len(ways[0]) == 1:
            ways = [way for way in _spaced(lines[top]) if len(way) == width]
        below = _units(lines[top + 1], separator) if top + 1 < first else []
        for headings in ways:
            units = below or _units_beside(headings, row)
            score = merit(headings, units, options)
            if score >= 2 or (seen <= 1 + bool(below) and len(headings) >= width):
                score += 0.1 * bool(below)
                if score > best[0]:
                    best = (score, Layout(separator, headings, units, top, top + 1 + bool(below)))
    return best


def find(lines: Sequence[str], options: Options) -> Layout:
    """The first table whose headings lack nothing; or else the best named, or the longest."""
    begin = (options.header_line or 1) - 1
    lines = [""] * min(begin, len(lines)) + list(lines[begin:])
    found: list[tuple[float, Layout]] = []
    lengths: list[int] = []
    previous = None
    for number, line in enumerate(lines):
        if not line.strip(" \t,;"):
            continue
        # Most lines go on as the one before, and that is quick to check.
        same = previous and _share(line, previous) >= 0.6
        separator = previous if same else row_separator(line)
        if separator and separator != previous:
            found.append(_headed(lines, number, separator, options))
            lengths.append(0)
            # Settings laid out with spaces, as EC-Lab's are, can pass for headings: read on.
            if found[-1][0] >= _COMPLETE and separator != " ":
                return found[-1][1]
        if separator:
            lengths[-1] += 1
            if lengths[-1] > _LONG_RUN:
                break
        previous = separator
    if not found:
        if alone := _one_column(lines):
            return alone
        raise InputError(_why_none(lines, options))
    best = max(range(len(found)), key=lambda n: (found[n][0] >= 1 and found[n][0], lengths[n]))
    layout = found[best][1]
    if found[best][0] < 0:  # without headings, earlier rows of the same shape belong to it too
        shape = (layout.separator, layout.headings)
        return next(other for _, other in found if (other.separator, other.headings) == shape)
    return layout


def _one_column(lines: Sequence[str]) -> Layout | None:
    """Readings with no clock, one to a line."""
    cells = [line.strip(' \t,;"') for line in lines[: MAX_PREAMBLE_LINES + _LONG_RUN]]
    first = next((n for n in range(len(cells) - 2) if all(map(is_number, cells[n : n + 3]))), None)
    if first is None:
        return None
    separator = "," if lines[first].rstrip().endswith(",") else ";"
    top = next((n for n in range(first - 1, -1, -1) if cells[n]), first)
    return Layout(separator, [cells[top] if top < first else ""], [], top, first)


def _why_none(lines: Sequence[str], options: Options) -> str:
    for number, line in enumerate(lines[:_LONG_RUN], start=1):
        if any(merit(split(line, mark), [], options) >= 2 for mark in SEPARATORS[:-1]):
            return f"line {number}: there are headings, but no rows of numbers below them"
    where = f" in the first {MAX_PREAMBLE_LINES:,} lines" * (len(lines) >= MAX_PREAMBLE_LINES)
    return f"no table of numbers was found{where}"
