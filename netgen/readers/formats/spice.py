"""LTspice's "Export data as text", and what ngspice's `wrdata` writes with `wr_vecnames` set."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.notices import Notice
from netgen.read_options import Options
from netgen.readers.formats.plain import plain_table
from netgen.readers.formats.text import Text
from netgen.readers.table import Table, impedance_table

_FORMAT = "SPICE export"
#: The headings are looked for in this many lines.
_MAX_HEADING_LINES = 50

#: A simulator's names for a voltage, such as V(a) or V(a)-V(b), and for a current.
_VOLTS = r"v\([^()]+\)(?:-v\([^()]+\))?|\(v\([^()]+\)-v\([^()]+\)\)"
_AMPS = r"-?i[bcdegsx\d]?\([^()]+\)|[\w.]+#branch"
_PROBE = re.compile(rf"(?i)(?<![a-z])(?:{_VOLTS}|{_AMPS})")
_STEP = re.compile(rb'(?im)^"?step information')
#: A heading, whose brackets may hold a comma.
_HEADING = re.compile(r'(?:[^\s,;|"()]|\((?:[^()]|\([^()]*\))*\))+')
#: Such a bracket holds a unit, and not a node.
_WITH_UNIT = re.compile(r"(?i)v\([mu]?v\)|i\w?\([mun]?a\)")


def transient(text: Text, options: Options) -> list[Table]:
    """Return the table of a transient analysis, or none if the text is not one."""
    if not _headings(text, "time"):
        return []
    table = plain_table(text, options)
    table.format, table.usual_units = _FORMAT, {"time": "s", "voltage": "V", "current": "A"}
    if not (steps := _step_lines(text)):
        return [table]
    numbered = table.with_column("Sweep", lambda lines: np.searchsorted(steps, lines).astype(float))
    return [replace(numbered, has_sweeps=True)]


def ac_analysis(text: Text, options: Options) -> list[Table]:
    """Return a table for each vector that may be the impedance, or none if it is no AC analysis."""
    if not (found := _headings(text, r"freq\.|frequency")):
        return []
    heading_index, names = found
    lines = enumerate(text.all_lines(_FORMAT), start=1)
    rows = {n: line for n, line in lines if n > heading_index + 1 and _is_row(line)}
    if not rows:
        return []
    columns = _columns(rows)
    if len(columns) == len(names):  # wrdata names both parts of a complex vector
        widths = [(name, len(list(same))) for name, same in groupby(names)]
    elif len(columns) == 2 * len(names) - 1:
        widths = [(names[0], 1), *((name, 2) for name in names[1:])]
    else:
        raise InputError(f"line {min(rows)}: has {len(columns)} numbers for {len(names)} headings")

    is_polar = any("db" in line.lower() for line in rows.values())
    vectors, place = {}, 0
    for name, width in widths:
        if width == 2:
            first, second = columns[place], columns[place + 1]
            if is_polar:
                vectors[name] = 10 ** (first / 20) * np.exp(1j * np.radians(second))
            else:
                vectors[name] = first + 1j * second
        place += width

    line_numbers, step_lines = np.array(list(rows)), _step_lines(text)
    sweeps = np.searchsorted(step_lines, line_numbers) if step_lines else None
    tables = []
    for name, z, notes in _impedances(vectors):
        if np.median(z.real) < 0:
            z = -z
            reason = f"{name} has a negative real part, so its sign is reversed"
            notes = [*notes, Notice("impedance-negated", reason)]
        table = impedance_table(_FORMAT, columns[0], z, line_numbers, sweeps)
        tables.append(replace(table, part=name, notes=notes, is_alternative=True))
    return tables


def _headings(text: Text, axis: str) -> tuple[int, list[str]] | None:
    """Return the index and the names of a line that has `axis` and then a simulator's vectors."""
    for top, line in enumerate(text.lines[:_MAX_HEADING_LINES]):
        names = _HEADING.findall(line[:2000])
        if names and re.fullmatch(axis, names[0], re.I):
            probes = [name for name in names[1:] if _PROBE.search(name)]
            is_complex_vector = len(names) == 3 and names[1] == names[2]
            if is_complex_vector or not all(map(_WITH_UNIT.fullmatch, probes)):
                return top, names
    return None


def _step_lines(text: Text) -> list[int]:
    """Return the line at which each run of a `.step` begins."""
    if not _STEP.search(text.content[:10_000]):
        return []
    lines, line, offset = [], 1, 0
    for match in _STEP.finditer(text.content):
        line += text.content.count(b"\n", offset, match.start())
        offset = match.start()
        lines.append(line)
    return lines


def _is_row(line: str) -> bool:
    return bool(re.match(r'[\s"]*[-+]?\d', line))


def _columns(rows: dict[int, str]) -> Array:
    """Return the numbers, one column after another.

    The two parts of a complex number are joined by a comma, whichever the decimal mark is.
    """
    mark = "." if any("." in line for line in rows.values()) else ","
    number = re.compile(rf"(?i)[-+]?\d+(?:[{mark}]\d+)?(?:e[-+]?\d+)?")
    found = {n: number.findall(line) for n, line in rows.items()}
    width = len(next(iter(found.values())))
    for n, fields in found.items():
        if len(fields) != width:
            raise InputError(f"line {n}: has {len(fields)} numbers, but the first row has {width}")
    return np.array([[float(x.replace(",", ".")) for x in fields] for fields in found.values()]).T


def _impedances(
    vectors: dict[str, ComplexArray],
) -> Iterator[tuple[str, ComplexArray, list[Notice]]]:
    """Yield each impedance that the vectors may mean, with its name and any assumption."""

    def named(pattern: str) -> Sequence[str]:
        return [name for name in vectors if re.fullmatch(pattern, name, re.I)]

    volts, amps = named(_VOLTS), named(_AMPS)
    quotients = named(rf"-?(?:{_VOLTS})/\(?(?:{_AMPS})\)?|z\w*(?:\(.*\))?")
    inverses = named(rf"(?:{_AMPS})/(?:{_VOLTS})")
    if quotients or inverses:
        yield from ((name, vectors[name], []) for name in quotients)
        yield from ((name, 1 / vectors[name], []) for name in inverses)
    elif volts and amps:
        yield from ((f"{v}/{i}", vectors[v] / vectors[i], []) for v in volts for i in amps)
    elif volts:
        for name in volts:
            yield (
                name,
                vectors[name],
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
