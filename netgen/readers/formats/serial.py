"""What a serial monitor shows: `name=value` pairs, and lines behind a timestamp and an arrow."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from netgen.notices import Notice
from netgen.read_options import Options
from netgen.readers.formats.layout import SEPARATORS, is_complete
from netgen.readers.formats.plain import plain_table
from netgen.readers.formats.text import Text
from netgen.readers.table import TRUNCATED_LINE, Fields, Table, from_arrays
from netgen.readers.units import plain

_FORMAT = "serial monitor"

#: The Arduino IDE's `12:34:56.789 -> `, PlatformIO's `12:34:56.789 > `, and terminals' brackets.
_STAMP = re.compile(
    r'"?(?:\[(?=[^]]*\]))?(?P<day>\d{4}-\d\d-\d\d[ T])?'
    r"(?P<h>\d\d?):(?P<m>\d\d):(?P<s>\d\d(?:[.,]\d+)?)"
    r"\s*(?:\]\s*-?>?|-?>|→) ?"
)
_UNIT = r"[munμk]?(?:volts?|amps?|v|ah|a|wh|w|s|ohms?|Ω|hz)|secs?|min|h|°?[cfk]|deg ?c|%"
#: A name, an equals sign or a colon, a number, and any unit that is not the next pair's name.
_PAIR = re.compile(
    r"""(?P<name>[^\W\d][\w .()\[\]/%°|'-]{0,40}?)"?\s*[=:]\s*"?
    (?P<value>[-+]?\d+(?:[.,:]\d+)*(?:e[-+]?\d+)?|[-+]?(?:nan|inf|ovf)\b)"""
    rf"(?:\ ?(?P<unit>{_UNIT.replace(' ', r'[ ]')})(?!\w|\s*[=:]))?",
    re.I | re.X,
)
#: A longer line is not searched for pairs.
_MAX_LINE_LENGTH = 1000
#: The format is recognised by this many lines, which are past any messages at start-up.
_SAMPLE_LINES = 60
#: A time of day that steps back by more than this has passed midnight.
_HALF_DAY_S = 43200


class _Pair(NamedTuple):
    name: str
    #: The number, with any unit still attached.
    value: str
    unit: str


#: The pairs of one sample, by their names.
_Record = dict[str, _Pair]


def named_values(text: Text, options: Options) -> list[Table]:
    """Return the table of lines such as `t=300s V=4.09V I=-1000mA`, if the text has them.

    A record may also run over several lines, as the example programs of sensors print it.
    """
    sample = [line for line in text.lines[-_SAMPLE_LINES:] if re.search(r"\d", line)]
    sample_pairs = [pairs for line in sample if (pairs := _pairs(line))]
    names = Counter(pair.name for pairs in sample_pairs for pair in pairs)
    if 2 * len(sample_pairs) <= len(sample) or max(names.values()) < 3:
        return []
    if any(_heads_a_table(line, options) for line in text.lines):  # then the pairs are settings
        return []

    lines = text.all_lines(_FORMAT)
    is_one_record_a_line = bool(np.median([len(pairs) for pairs in sample_pairs]) > 1)
    records = _records(lines, options.header_line or 1, names, is_one_record_a_line)
    # What is printed only now and then is a setting or a message, and not a column.
    counts = Counter(name for record in records.values() for name in record)
    columns = [name for name, count in counts.items() if 2 * count >= max(counts.values())]
    rows = {n: record for n, record in records.items() if any(name in record for name in columns)}

    last_units = [[pair.unit for pair in record.values()] for record in list(rows.values())[-2:]]
    lacks_line_end = bool(lines[-1].strip())
    is_truncated = len(rows) > 2 and lacks_line_end and last_units[0] != last_units[1]
    if is_truncated:
        rows.popitem()

    arrays = dict(_column(name, rows.values()) for name in columns)
    table = from_arrays(_FORMAT, arrays, lines=np.array(list(rows)))
    table.used_options.add("header_line")
    if any(re.search(r"\d,\d", pair.value) for pairs in sample_pairs for pair in pairs):
        table.decimal = ","
    if is_truncated:
        table.notes.append(Notice(TRUNCATED_LINE.code, f"{TRUNCATED_LINE.text}, and is left out"))
    return [_with_stamps(table, lines)]


def stamped_rows(text: Text, options: Options) -> list[Table]:
    """Return an ordinary table that has a timestamp before each line, if the text is one."""
    sample = [line for line in text.lines[-_SAMPLE_LINES:] if line.strip()]
    if 2 * sum(bool(_STAMP.match(line)) for line in sample) <= len(sample):
        return []
    lines = text.all_lines(_FORMAT)
    table = plain_table(Text.of("\n".join(map(_unstamped, lines)).encode()), options)
    table.format = _FORMAT
    return [_with_stamps(table, lines)]


def _records(
    lines: Sequence[str], first_line: int, names: Collection[str], is_one_record_a_line: bool
) -> dict[int, _Record]:
    """Return each record, by the line at which it starts. `names` are those of a full record."""
    records: dict[int, _Record] = {}
    record: _Record = {}
    for number, line in enumerate(lines[first_line - 1 :], first_line):
        pairs = _pairs(line)
        if pairs and (is_one_record_a_line or not records or pairs[0].name in record):
            record = records[number] = {}
        record |= {pair.name: pair for pair in pairs}
        if not line.strip() and len(record) >= len(names):
            # A blank line ends a full record. With every name taken, any pair starts a new one.
            record = dict.fromkeys(names, _Pair("", "", ""))
    return records


def _column(name: str, records: Collection[_Record]) -> tuple[str, Fields]:
    """Return a column's heading, with the first unit that its values have, and its fields."""
    units = (record[name].unit for record in records if name in record)
    unit = next(filter(None, units), "")
    heading = f"{name} ({unit})" if unit and name[-1] not in ")]" else name
    return heading, np.array([each[name].value if name in each else "" for each in records], object)


def _heads_a_table(line: str, options: Options) -> bool:
    return not _pairs(line) and any(
        line.count(mark) > 1 and is_complete(line, mark, options) for mark in SEPARATORS[:-1]
    )


def _unstamped(line: str) -> str:
    return line[stamp.end() :] if (stamp := _STAMP.match(line)) else line


def _pairs(line: str) -> list[_Pair]:
    """Return the pairs of a line, or none unless they account for every digit in it."""
    if len(line) > _MAX_LINE_LENGTH or not re.search("[=:]", line):
        return []
    line = plain(_unstamped(line).replace('"', ""))
    if re.search(r"\d", _PAIR.sub("", line)):
        return []
    pairs = []
    for match in _PAIR.finditer(line):
        unit = match["unit"] or ""
        pairs.append(_Pair(match["name"].strip(), match["value"] + unit, unit))
    return pairs


def _with_stamps(table: Table, lines: Sequence[str]) -> Table:
    """Return the table with a column of the lines' timestamps, if they have any."""
    if not any(map(_STAMP.match, lines[:1000])):
        return table
    return table.with_column("Timestamp", lambda numbers: _dates([lines[n - 1] for n in numbers]))


def _dates(lines: Sequence[str]) -> Fields:
    """Return the stamps as dates. Where they have no day, it is counted by the midnights."""
    dates, counted_day, previous_s = [], np.datetime64("2000-01-01", "us"), 0.0
    for stamp in map(_STAMP.match, lines):
        if not stamp:
            dates.append("")
            continue
        seconds = (
            3600 * int(stamp["h"]) + 60 * int(stamp["m"]) + float(stamp["s"].replace(",", "."))
        )
        if seconds < previous_s - _HALF_DAY_S:
            counted_day += np.timedelta64(1, "D")
        previous_s = seconds
        day = np.datetime64(stamp["day"][:10], "us") if stamp["day"] else counted_day
        dates.append(str(day + np.timedelta64(round(1e6 * seconds), "us")))
    return np.array(dates, dtype=object)
