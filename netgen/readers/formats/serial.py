"""What a serial monitor shows: `name=value` pairs, and lines behind a timestamp and an arrow."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.readers.formats.layout import SEPARATORS, is_complete
from netgen.readers.formats.plain import plain_table
from netgen.readers.formats.text import Text
from netgen.readers.options import Options
from netgen.readers.table import CUT_SHORT, Cells, Table, from_arrays
from netgen.readers.units import plain

_FORMAT = "serial monitor"

#: The Arduino IDE's `12:34:56.789 -> `, PlatformIO's `12:34:56.789 > `, and terminals' brackets.
_STAMP = re.compile(
    r'"?(?:\[(?=[^]]*\]))?(?P<day>\d{4}-\d\d-\d\d[ T])?'
    r"(?P<h>\d\d?):(?P<m>\d\d):(?P<s>\d\d(?:[.,]\d+)?)"
    r"\s*(?:\]\s*-?>?|-?>|→) ?"
)
_UNIT = r"[munμk]?(?:volts?|amps?|v|ah|a|wh|w|s|ohms?|Ω|hz)|secs?|min|h|°?[cfk]|deg ?c|%"
_PAIR = re.compile(
    r"""(?P<name>[^\W\d][\w .()\[\]/%°|'-]{0,40}?)"?\s*[=:]\s*"?
    (?P<value>[-+]?\d+(?:[.,:]\d+)*(?:e[-+]?\d+)?|[-+]?(?:nan|inf|ovf)\b)"""
    rf"(?:\ ?(?P<unit>{_UNIT.replace(' ', r'[ ]')})(?!\w|\s*[=:]))?",
    re.I | re.X,
)
_LONGEST_LINE = 1000

#: A name, its value with any unit, and the unit.
Pair = tuple[str, str, str]


def named_values(text: Text, options: Options) -> list[Table]:
    """`t=300s V=4.09V I=-1000mA`, or a record over several lines, as sensors' examples print it."""
    sample = [line for line in text.lines[-60:] if re.search(r"\d", line)]
    found = [pairs for line in sample if (pairs := _pairs(line))]
    names = Counter(name for pairs in found for name, _, _ in pairs)
    if 2 * len(found) <= len(sample) or max(names.values()) < 3:
        return []
    if any(_heads_a_table(line, options) for line in text.lines):  # then the pairs are settings
        return []
    one_a_line = np.median([len(pairs) for pairs in found]) > 1
    lines, records = text.all_lines(_FORMAT), dict[int, dict[str, Pair]]()
    record: dict[str, Pair] = {}
    for number, line in enumerate(
        lines[(options.header_line or 1) - 1 :], options.header_line or 1
    ):
        pairs = _pairs(line)
        if pairs and (one_a_line or not records or pairs[0][0] in record):
            record = records[number] = {}
        record |= {pair[0]: pair for pair in pairs}
        if not line.strip() and len(record) >= len(names):
            record = dict.fromkeys(names, ("", "", ""))  # whatever comes next begins a record
    counts = Counter(name for each in records.values() for name in each)
    # What is printed only now and then is a setting or a message.
    usual = [name for name, count in counts.items() if 2 * count >= max(counts.values())]
    rows = {n: each for n, each in records.items() if any(name in each for name in usual)}
    units = [[pair[2] for pair in each.values()] for each in list(rows.values())[-2:]]
    is_cut = len(rows) > 2 and bool(lines[-1].strip()) and units[0] != units[1]
    if is_cut:
        rows.popitem()
    arrays = {}
    for name in usual:
        unit = next(
            (each[name][2] for each in rows.values() if each.get(name, "   ")[2].strip()), ""
        )
        cells = [each[name][1] if name in each else "" for each in rows.values()]
        arrays[f"{name} ({unit})" if unit and name[-1] not in ")]" else name] = np.array(
            cells, object
        )
    table = from_arrays(_FORMAT, arrays, lines=np.array(list(rows)))
    table.decimal = "," if any(re.search(r"\d,\d", p[1]) for each in found for p in each) else "."
    if is_cut:
        table.notes.append(replace(CUT_SHORT, text=f"{CUT_SHORT.text}, and is left out"))
    return [_with_stamps(table, lines)]


def stamped_rows(text: Text, options: Options) -> list[Table]:
    """An ordinary table, with a timestamp before each line."""
    sample = [line for line in text.lines[-60:] if line.strip()]
    if 2 * sum(bool(_STAMP.match(line)) for line in sample) <= len(sample):
        return []
    lines = text.all_lines(_FORMAT)
    table = plain_table(Text.of("\n".join(map(_unstamped, lines)).encode()), options)
    table.format = _FORMAT
    return [_with_stamps(table, lines)]


def _heads_a_table(line: str, options: Options) -> bool:
    return not _pairs(line) and any(
        line.count(mark) > 1 and is_complete(line, mark, options) for mark in SEPARATORS[:-1]
    )


def _unstamped(line: str) -> str:
    return line[stamp.end() :] if (stamp := _STAMP.match(line)) else line


def _pairs(line: str) -> list[Pair]:
    """None unless they account for every digit of the line."""
    if len(line) > _LONGEST_LINE or not re.search("[=:]", line):
        return []
    line = plain(_unstamped(line).replace('"', ""))
    if re.search(r"\d", _PAIR.sub("", line)):
        return []
    return [
        (match["name"].strip(), match["value"] + (match["unit"] or ""), match["unit"] or "")
        for match in _PAIR.finditer(line)
    ]


def _with_stamps(table: Table, lines: Sequence[str]) -> Table:
    if not any(map(_STAMP.match, lines[:1000])):
        return table
    return table.with_column("Timestamp", lambda numbers: _dates([lines[n - 1] for n in numbers]))


def _dates(lines: Sequence[str]) -> Cells:
    """The stamps as dates. Where they have no day, it is counted by the midnights that pass."""
    stamps, day, before = [], np.datetime64("2000-01-01", "us"), 0.0
    for stamp in map(_STAMP.match, lines):
        if not stamp:
            stamps.append("")
            continue
        seconds = (
            3600 * int(stamp["h"]) + 60 * int(stamp["m"]) + float(stamp["s"].replace(",", "."))
        )
        day += np.timedelta64(int(seconds < before - 43200), "D")
        before = seconds
        today = np.datetime64(stamp["day"][:10], "us") if stamp["day"] else day
        stamps.append(str(today + np.timedelta64(round(1e6 * seconds), "us")))
    return np.array(stamps, dtype=object)
