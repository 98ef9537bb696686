"""LTspice's "Export data as text", and what ngspice's `wrdata` writes with `wr_vecnames` set."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.notices import Notice
from netgen.readers.formats.plain import plain_table
from netgen.readers.formats.text import Text
from netgen.readers.options import Options
from netgen.readers.table import Table, impedance_table

_FORMAT = "SPICE export"
_REACH = 50

_VOLTS = r"v\([^()]+\)(?:-v\([^()]+\))?|\(v\([^()]+\)-v\([^()]+\)\)"
_AMPS = r"-?i[bcdegsx\d]?\([^()]+\)|[\w.]+#branch"
_PROBE = re.compile(rf"(?i)(?<![a-z])(?:{_VOLTS}|{_AMPS})")
_STEP = re.compile(rb'(?im)^"?step information')
#: A heading, whose brackets may hold a comma.
_HEADING = re.compile(r'(?:[^\s,;|"()]|\((?:[^()]|\([^()]*\))*\))+')
#: Such a bracket holds a unit, and not a node.
_WITH_UNIT = re.compile(r"(?i)v\([mu]?v\)|i\w?\([mun]?a\)")


def transient(text: Text, options: Options) -> list[Table]:
    if not _headings(text, "time"):
        return []
    table = plain_table(text, options)
    table.format, table.usual_units = _FORMAT, {"time": "s", "voltage": "V", "current": "A"}
    if not (steps := _step_lines(text)):
        return [table]
    numbered = table.with_column("Sweep", lambda lines: np.searchsorted(steps, lines).astype(float))
    return [replace(numbered, has_sweeps=True)]


def ac_analysis(text: Text, options: Options) -> list[Table]:
    """A table for each trace that may be the impedance."""
    if not (found := _headings(text, r"freq\.|frequency")):
        return []
    top, names = found
    lines = text.all_lines(_FORMAT)
    rows = {n: line for n, line in enumerate(lines, start=1) if n > top + 1 and _is_row(line)}
    if not rows:
        return []
    values, polar = _numbers(rows), any("db" in line.lower() for line in rows.values())
    if len(values) == len(names):  # wrdata names both parts of a complex vector
        groups = [(name, len(list(same))) for name, same in groupby(names)]
    elif len(values) == 2 * len(names) - 1:
        groups = [(names[0], 1), *((name, 2) for name in names[1:])]
    else:
        raise InputError(f"line {min(rows)}: has {len(values)} numbers for {len(names)} headings")
    traces, place = {}, 0
    for name, width in groups:
        a, b = values[place], values[place + width - 1]
        if width == 2:
            traces[name] = 10 ** (a / 20) * np.exp(1j * np.radians(b)) if polar else a + 1j * b
        place += width
    numbers, steps = np.array(list(rows)), _step_lines(text)
    tables = []
    for name, z, notes in _impedances(traces):
        if np.median(z.real) < 0:
            z, notes = (
                -z,
                [
                    *notes,
                    Notice(
                        "impedance-negated",
                        f"{name} has a negative real part, so its sign is reversed",
                    ),
                ],
            )
        sweeps = np.searchsorted(steps, numbers) if steps else None
        table = impedance_table(_FORMAT, values[0], z, numbers, sweeps)
        tables.append(replace(table, part=name, notes=notes, exclusive=True))
    return tables


def _headings(text: Text, scale: str) -> tuple[int, list[str]] | None:
    """The line that begins with `scale` and goes on with a simulator's names for its traces."""
    for top, line in enumerate(text.lines[:_REACH]):
        names = _HEADING.findall(line[:2000])
        if names and re.fullmatch(scale, names[0], re.I):
            probes = [name for name in names[1:] if _PROBE.search(name)]
            twice = len(names) == 3 and names[1] == names[2]
            if twice or not all(map(_WITH_UNIT.fullmatch, probes)):
                return top, names
    return None


def _step_lines(text: Text) -> list[int]:
    """Where each run of a `.step` begins."""
    lines, line, at = [], 1, 0
    for match in _STEP.finditer(text.content) if _STEP.search(text.content[:10_000]) else ():
        line, at = line + text.content.count(b"\n", at, match.start()), match.start()
        lines.append(line)
    return lines


def _is_row(line: str) -> bool:
    return bool(re.match(r'[\s"]*[-+]?\d', line))


def _numbers(rows: dict[int, str]) -> Array:
    """A row for each column. A pair is joined by a comma, whichever the decimal mark is."""
    mark = "." if any("." in line for line in rows.values()) else ","
    number = re.compile(rf"(?i)[-+]?\d+(?:[{mark}]\d+)?(?:e[-+]?\d+)?")
    found = {n: number.findall(line) for n, line in rows.items()}
    width = len(next(iter(found.values())))
    for n, cells in found.items():
        if len(cells) != width:
            raise InputError(f"line {n}: has {len(cells)} numbers, but the first row has {width}")
    return np.array([[float(x.replace(",", ".")) for x in cells] for cells in found.values()]).T


def _impedances(
    traces: dict[str, ComplexArray],
) -> Iterator[tuple[str, ComplexArray, list[Notice]]]:
    def named(pattern: str) -> Sequence[str]:
        return [name for name in traces if re.fullmatch(pattern, name, re.I)]

    volts, amps = named(_VOLTS), named(_AMPS)
    quotients = named(rf"-?(?:{_VOLTS})/\(?(?:{_AMPS})\)?|z\w*(?:\(.*\))?")
    inverses = named(rf"(?:{_AMPS})/(?:{_VOLTS})")
    if quotients or inverses:
        yield from ((name, traces[name], []) for name in quotients)
        yield from ((name, 1 / traces[name], []) for name in inverses)
    elif volts and amps:
        yield from ((f"{v}/{i}", traces[v] / traces[i], []) for v in volts for i in amps)
    elif volts:
        for name in volts:
            yield (
                name,
                traces[name],
                [
                    Notice(
                        "unit-source-assumed",
                        f"{name} is taken for the response to a source of 1 A",
                    )
                ],
            )
    else:
        raise InputError(
            "no trace is an impedance; export a complex voltage over a current, as in V(a)/I(I1)"
        )
