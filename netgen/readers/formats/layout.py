"""Find the table in a text: its separator, its headings and its first row."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.readers.heading_names import BY_UNIT, UNKNOWN
from netgen.readers.headings import meanings, normalised
from netgen.readers.numbers import is_number
from netgen.readers.units import bare_unit, is_unit

#: The separators, in order of preference. A space stands for any run of white space.
SEPARATORS = ("\t", ";", "|", ",", " ")
MAX_PREAMBLE_LINES = 5000
MAX_LINE_LENGTH = 100_000

#: So many rows of numbers are the table, whatever may follow.
_LONG_RUN_ROWS = 200
#: The headings may stand this many lines above the first row, not counting blank lines.
_MAX_HEADING_DISTANCE = 6
#: A time of day or a date.
_CLOCK = re.compile(r"[\w\s./,+-]{0,24}\d:\d\d[\w\s:.,+-]{0,24}|\d{1,4}[./-]\w{1,3}[./-]\d{2,4}")

#: A line is a row of data if at least this share of its fields are numbers or times.
_DATA_SHARE = 0.4
#: The share for a line that is split at spaces, and for taking the separator of the line before.
_CLEAR_DATA_SHARE = 0.6
#: Dates and remarks have spaces in them, so a space must beat a true separator by this share.
_SPACE_HANDICAP = 0.3

#: Headings score 1 for each role that they name well, and this if they make a whole measurement.
_COMPLETE_SCORE = 100
#: Headings that score this much count wherever they stand and however many they are.
_CONVINCING_SCORE = 2
_NO_HEADINGS_SCORE = -1.0
#: With a frequency, any of these roles makes a spectrum's headings complete.
_SPECTRUM_ROLES = {"z_real", "z_modulus", "y_real", "y_modulus", "cs", "cp"}


class Layout(NamedTuple):
    """Where a table is, and how its lines are split."""

    separator: str
    headings: list[str]
    units: list[str]
    #: The index of the line of the headings.
    heading_line: int
    #: The index of the line after the headings and any row of units.
    first_row_line: int


@dataclass
class _Candidate:
    """A run of rows with one separator, and the best headings above it."""

    layout: Layout
    score: float
    row_count: int = 0


def split(line: str, separator: str) -> list[str]:
    """Return the fields of a line, without quotes and surrounding space."""
    if separator == " ":
        line = line.strip().replace("\t", " ")
    reader = csv.reader([line[:MAX_LINE_LENGTH]], delimiter=separator, skipinitialspace=True)
    return [field.strip() for field in next(reader, [])]


def is_complete(line: str, separator: str, options: Options) -> bool:
    """Return whether a line has all the headings of a trace or of a spectrum."""
    return _heading_score(split(line, separator), [], options) >= _COMPLETE_SCORE


def find_layout(lines: Sequence[str], options: Options) -> Layout:
    """Return the first table with complete headings, or else the best headed, or the longest."""
    ignored = (options.header_line or 1) - 1
    lines = [""] * min(ignored, len(lines)) + list(lines[ignored:])
    candidates: list[_Candidate] = []
    previous_separator = None
    for index, line in enumerate(lines):
        if not line.strip(" \t,;"):
            continue
        # Most lines go on as the one before, and that is quick to check.
        separator = previous_separator
        if not separator or _numeric_share(line, separator) < _CLEAR_DATA_SHARE:
            separator = _row_separator(line)
        if separator and separator != previous_separator:
            candidates.append(_with_best_headings(lines, index, separator, options))
            # Settings laid out with spaces, as EC-Lab's are, can pass for headings, so read on.
            if candidates[-1].score >= _COMPLETE_SCORE and separator != " ":
                return candidates[-1].layout
        if separator:
            candidates[-1].row_count += 1
            if candidates[-1].row_count > _LONG_RUN_ROWS:
                break
        previous_separator = separator

    if not candidates:
        if layout := _single_column(lines):
            return layout
        raise InputError(_why_no_table(lines, options))
    # A score below 1 names no role well, so between such candidates only the length counts.
    best = max(candidates, key=lambda each: (each.score if each.score >= 1 else 0, each.row_count))
    if best.score != _NO_HEADINGS_SCORE:
        return best.layout
    # Without headings, any earlier rows of the same shape belong to the table too.
    shape = (best.layout.separator, best.layout.headings)
    layouts = (each.layout for each in candidates)
    return next(layout for layout in layouts if (layout.separator, layout.headings) == shape)


def _numeric_share(line: str, separator: str) -> float:
    """Return the share of the fields that are numbers or times, or zero if fewer than two are."""
    fields = [field for field in split(line, separator)[:200] if field]
    count = sum(is_number(field) or bool(_CLOCK.fullmatch(field)) for field in fields)
    if count < 2:
        return 0
    share = count / len(fields)
    if count > 2 and separator != " ":  # three numbers are data, even among many flags and words
        return max(share, _DATA_SHARE)
    return share


def _row_separator(line: str) -> str | None:
    """Return the separator with which the line is a row of data, if there is one."""
    if not re.search(r"\d", line) or line.lstrip().startswith(("#", "~", "//", "%")):
        return None
    shares = {mark: _numeric_share(line, mark) for mark in SEPARATORS if mark in line}
    if not shares:
        return None
    best = max(shares, key=lambda mark: shares[mark] - (_SPACE_HANDICAP if mark == " " else 0))
    needed_share = _CLEAR_DATA_SHARE if best == " " else _DATA_SHARE
    return best if shares[best] >= needed_share else None


def _heading_score(headings: Sequence[str], units: Sequence[str], options: Options) -> float:
    """Return how well these fields serve as headings."""
    ranks: dict[str, int] = {}
    for place, heading in enumerate(headings[:500]):
        for meaning in meanings(heading, units[place] if place < len(units) else ""):
            if meaning.rank != UNKNOWN:
                ranks[meaning.role] = min(meaning.rank, ranks.get(meaning.role, meaning.rank))
    names = {normalised(heading) for heading in headings}
    for role, column in options.columns.items():
        if isinstance(column, str) and normalised(column) in names:
            ranks[role] = 0

    score = sum(1 if rank < BY_UNIT else 0.5 for rank in ranks.values())
    is_trace = ("time" in ranks or "date" in ranks) and "current" in ranks and "voltage" in ranks
    is_spectrum = "frequency" in ranks and not _SPECTRUM_ROLES.isdisjoint(ranks)
    return score + _COMPLETE_SCORE if is_trace or is_spectrum else score


def _with_best_headings(
    lines: Sequence[str], first_row: int, separator: str, options: Options
) -> _Candidate:
    """Return the rows that begin at the line `first_row`, with the best headings above them."""
    row = split(lines[first_row], separator)
    width = max((place + 1 for place, field in enumerate(row) if field), default=0)
    unheaded = Layout(separator, _units_in_fields(row), [], first_row, first_row)
    best = _Candidate(unheaded, _NO_HEADINGS_SCORE)
    distance = 0
    for index in range(first_row - 1, -1, -1):
        line = lines[index]
        if not line.strip(' \t,;"'):
            continue
        distance += 1
        if distance > _MAX_HEADING_DISTANCE or _row_separator(line) == separator:
            break
        unit_row = _row_of_units(lines[index + 1], separator) if index + 1 < first_row else []
        header_height = 2 if unit_row else 1
        for headings in _ways_to_split_headings(line, separator, width):
            units = unit_row or _units_in_next_column(headings, row)
            score = _heading_score(headings, units, options)
            fits_the_rows = distance <= header_height and len(headings) >= width
            if score < _CONVINCING_SCORE and not fits_the_rows:
                continue
            if unit_row:
                score += 0.1  # so that the headings beat their own row of units
            if score > best.score:
                layout = Layout(separator, headings, units, index, index + header_height)
                best = _Candidate(layout, score)
    return best


def _ways_to_split_headings(line: str, separator: str, width: int) -> list[list[str]]:
    if separator != " " and len(fields := split(line, separator)) != 1:
        return [fields]
    return [way for way in _splits_at_spaces(line) if len(way) == width]


def _splits_at_spaces(line: str) -> Iterator[list[str]]:
    """Yield two ways to split headings that are set apart by spaces, and may contain spaces."""
    line = line.strip().lstrip("#~%").strip()
    if line.count('"') == 2:
        line = line.strip('"').strip()
    yield re.split(r"\s{2,}|\t", line)
    yield split(re.sub(r"\s+(?=[(\[/])|(?<=/)\s+", "", line), " ")  # a unit stays with its name


def _row_of_units(line: str, separator: str) -> list[str]:
    """Return the units in a line, or none if it is not a row of units."""
    fields = [bare_unit(field) for field in split(line, separator)]
    filled = {field for field in fields if field}
    if any(map(is_unit, filled)) and not any(map(is_number, filled - {"1"})):
        return fields
    return []


def _units_in_next_column(headings: list[str], row: list[str]) -> list[str]:
    """Return the units, if each column is followed by a column of its unit, as Keithley's are."""
    pairs = zip(headings[1:], row[1:], strict=False)
    units = [field if heading.lower() in ("unit", "units") else "" for heading, field in pairs]
    return units if any(units) else []


def _units_in_fields(row: list[str]) -> list[str]:
    """Return headings for a row that has none: the units, if every field has one as 4.2V does."""
    units = [re.sub(r"^[-+]?[\d.,]+ ?", "", field) for field in row]
    return units if all(map(is_unit, units)) else [""] * len(row)


def _single_column(lines: Sequence[str]) -> Layout | None:
    """Return the layout of readings that have no clock, one to a line, if there are three."""
    fields = [line.strip(' \t,;"') for line in lines[: MAX_PREAMBLE_LINES + _LONG_RUN_ROWS]]
    starts = (n for n in range(len(fields) - 2) if all(map(is_number, fields[n : n + 3])))
    if (first_row := next(starts, None)) is None:
        return None
    separator = "," if lines[first_row].rstrip().endswith(",") else ";"
    heading_line = next((n for n in range(first_row - 1, -1, -1) if fields[n]), first_row)
    heading = fields[heading_line] if heading_line < first_row else ""
    return Layout(separator, [heading], [], heading_line, first_row)


def _why_no_table(lines: Sequence[str], options: Options) -> str:
    for number, line in enumerate(lines[:_LONG_RUN_ROWS], start=1):
        scores = (_heading_score(split(line, mark), [], options) for mark in SEPARATORS[:-1])
        if any(score >= _CONVINCING_SCORE for score in scores):
            return f"line {number}: there are headings, but no rows of numbers below them"
    if len(lines) >= MAX_PREAMBLE_LINES:
        return f"no table of numbers was found in the first {MAX_PREAMBLE_LINES:,} lines"
    return "no table of numbers was found"
