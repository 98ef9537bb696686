"""Workbooks: .xlsx, .xls and .ods."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from netgen.errors import InputError
from netgen.notices import Notice
from netgen.readers.formats.libraries import library
from netgen.readers.formats.neware import neware
from netgen.readers.formats.sparse_sheets import MAX_CELLS, compacted
from netgen.readers.formats.textual import text_tables
from netgen.readers.options import Options
from netgen.readers.table import Table

MAX_UNPACKED_BYTES = 2_000_000_000
#: Measurements pack to about a tenth. Past the first size, a file that packs this well is refused.
LARGE_BYTES, MAX_PACKING = 50_000_000, 100

_SUMMARY_SHEET = re.compile(r"(?i)statis|^(global_)?info$|^(cycle|step|log|idle)(_[\d_]+)?$")
_NOTES_SHEET = re.compile(r"(?i)^(test ?)?(notes?|read ?me|comments?|set-?up|settings|summary)$")
#: A sheet of so few rows, beside one that is at least twice as long, may well be notes too.
_SHORT_ROWS = 20
#: Arbin and Neware go on in a new sheet when one is full.
_CONTINUED_SHEET = re.compile(r"(?i)(channel_[\d-]+|detail_\d+_\d+_\d+|record)(_+\d+)?")


def archive(content: bytes, options: Options) -> list[Table]:
    with library("workbook or zip"), zipfile.ZipFile(io.BytesIO(content)) as packed:
        members = packed.infolist()
    unpacked = sum(member.file_size for member in members)
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
    if unpacked > max(LARGE_BYTES, MAX_PACKING * len(content)):
        raise InputError(
            f"unpacks to {unpacked / 1e6:.0f} MB, which is more than the limit of {MAX_PACKING} "
            "times its size"
        )
    if any(member.filename.endswith(".ndc") for member in members):
        return neware(content, options)
    if any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        with library("workbook"), zipfile.ZipFile(io.BytesIO(content)) as packed:
            compact, notes = compacted(packed)
        return workbook(compact or content, options, notes)
    raise InputError("netgen does not read zip archives; unpack it first")


def workbook(content: bytes, options: Options, notes: Sequence[Notice] = ()) -> list[Table]:
    """Each sheet is read as the text that it would be saved as."""
    found, errors, sheets = [], [], _sheets(content)
    longest = max(map(len, sheets.values()), default=0)
    for name, lines in sheets.items():
        try:
            tables = text_tables("".join(lines).encode(), options)
        except InputError as error:
            errors.append((len(lines), name, f"sheet {name}: {error}"))
            continue
        for table in tables:
            maker = "" if table.format == "text table" else table.format.removesuffix(" text")
            table.format, table.part = f"{maker} workbook".strip(), f"{name} {table.part}".strip()
            table.summary = bool(_SUMMARY_SHEET.search(name) or _NOTES_SHEET.search(name))
            table.minor = len(lines) <= min(_SHORT_ROWS, longest / 2)
            found.append(table)
    if not found:
        raise InputError(max(errors, default=(0, "", "the workbook has no sheets"))[2])
    skipped = ", ".join(name for size, name, _ in errors if size)
    said = (
        [*notes, Notice("sheet-ignored", f"no table was found in {skipped:.200}")]
        if skipped
        else notes
    )
    return [replace(table, notes=[*table.notes, *said]) for table in found]


def _sheets(content: bytes) -> dict[str, list[str]]:
    with library("workbook"):
        from python_calamine import CalamineWorkbook

        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if any(map(_CONTINUED_SHEET.fullmatch, names)):  # a cycler's, whose summaries are long
            names = [name for name in names if not _SUMMARY_SHEET.search(name)]
        sheets: dict[str, list[str]] = {}
        for name in names:
            sheet = book.get_sheet_by_name(name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > MAX_CELLS:
                raise InputError(f"sheet {name}: spans more than the limit of {MAX_CELLS:,} cells")
            continued = _CONTINUED_SHEET.fullmatch(name)
            lines = sheets.setdefault(continued[1] if continued else name, [])
            lines += map(_line, sheet.to_python(skip_empty_area=False))
    return sheets


def _line(row: Sequence[object]) -> str:
    if isinstance(row[0], str) and row.count("") == len(row) - 1:  # a line that was not split
        return re.sub(r"[\r\n]", " ", row[0]) + "\n"
    return "\t".join(map(_cell_text, row)) + "\n"


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return f"0:00:{cell.total_seconds():09.6f}"
    if isinstance(cell, float):
        # With a fourth decimal, 1.234 cannot be taken for a group of thousands.
        return f"{cell!r}0" if repr(cell)[-4:-3] == "." and "e" not in repr(cell) else repr(cell)
    return re.sub(r"\s", " ", str(cell)).replace('"', "''")
