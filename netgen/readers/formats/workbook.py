"""Workbooks: .xlsx, .xls and .ods."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from netgen.errors import InputError
from netgen.notices import Notice
from netgen.read_options import Options
from netgen.readers.formats.libraries import library
from netgen.readers.formats.neware import neware
from netgen.readers.formats.plain import PLAIN_FORMAT
from netgen.readers.formats.sparse_sheets import MAX_SHEET_FIELDS, without_stray_fields
from netgen.readers.formats.textual import text_tables
from netgen.readers.table import Table

MAX_UNPACKED_BYTES = 2_000_000_000
#: A file may unpack to this many times its size. Measurements unpack to about ten times theirs.
_MAX_PACKING = 100
#: A file may unpack to this size, however small it is.
_HARMLESS_BYTES = 50_000_000

_SUMMARY_SHEET = re.compile(r"(?i)statis|^(global_)?info$|^(cycle|step|log|idle)(_[\d_]+)?$")
_NOTES_SHEET = re.compile(r"(?i)^(test ?)?(notes?|read ?me|comments?|set-?up|settings|summary)$")
#: A sheet of so few rows, beside one that is at least twice as long, may well be notes too.
_SHORT_ROWS = 20
#: Arbin and Neware go on in a new sheet when one is full.
_CONTINUED_SHEET = re.compile(r"(?i)(channel_[\d-]+|detail_\d+_\d+_\d+|record)(_+\d+)?")


def archive(content: bytes, options: Options) -> list[Table]:
    """Return the tables of a zip archive that is a workbook or a Neware file."""
    with library("workbook or zip"), zipfile.ZipFile(io.BytesIO(content)) as packed:
        members = packed.infolist()
    unpacked = sum(member.file_size for member in members)
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
    if unpacked > max(_HARMLESS_BYTES, _MAX_PACKING * len(content)):
        raise InputError(
            f"unpacks to {unpacked / 1e6:.0f} MB, which is more than the limit of {_MAX_PACKING} "
            "times its size"
        )
    if any(member.filename.endswith(".ndc") for member in members):
        return neware(content, options)
    if any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        with library("workbook"), zipfile.ZipFile(io.BytesIO(content)) as packed:
            cleaned, notes = without_stray_fields(packed)
        return workbook(cleaned or content, options, notes)
    raise InputError("netgen does not read zip archives; unpack it first")


def workbook(content: bytes, options: Options, notes: Sequence[Notice] = ()) -> list[Table]:
    """Return the tables of all the sheets. Each is read as the text that it would be saved as."""
    sheets = _sheets(content)
    longest = max(map(len, sheets.values()), default=0)
    found, errors = [], {}
    for name, lines in sheets.items():
        try:
            tables = text_tables("".join(lines).encode(), options)
        except InputError as error:
            errors[name] = f"sheet {name}: {error}"
            continue
        for table in tables:
            maker = "" if table.format == PLAIN_FORMAT else table.format.removesuffix(" text")
            table.format = f"{maker} workbook".strip()
            table.part = f"{name} {table.part}".strip()
            table.is_summary = bool(_SUMMARY_SHEET.search(name) or _NOTES_SHEET.search(name))
            table.is_minor = len(lines) <= min(_SHORT_ROWS, longest / 2)
            found.append(table)
    if not sheets:
        raise InputError("the workbook has no sheets")
    if not found:
        raise InputError(errors[max(errors, key=lambda name: (len(sheets[name]), name))])

    if skipped := ", ".join(name for name in errors if sheets[name]):
        notes = [*notes, Notice("sheet-ignored", f"no table was found in {skipped:.200}")]
    return [replace(table, notes=[*table.notes, *notes]) for table in found]


def _sheets(content: bytes) -> dict[str, list[str]]:
    """Return the lines of each sheet, with tabs between the fields. Continued sheets are joined."""
    with library("workbook"):
        from python_calamine import CalamineWorkbook

        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if any(map(_CONTINUED_SHEET.fullmatch, names)):  # a cycler's summaries are slow to load
            names = [name for name in names if not _SUMMARY_SHEET.search(name)]
        sheets: dict[str, list[str]] = {}
        for name in names:
            sheet = book.get_sheet_by_name(name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > MAX_SHEET_FIELDS:
                raise InputError(
                    f"sheet {name}: spans more than the limit of {MAX_SHEET_FIELDS:,} fields"
                )
            continued = _CONTINUED_SHEET.fullmatch(name)
            lines = sheets.setdefault(continued[1] if continued else name, [])
            lines += map(_line, sheet.to_python(skip_empty_area=False))
    return sheets


def _line(row: Sequence[object]) -> str:
    if isinstance(row[0], str) and row.count("") == len(row) - 1:  # a line that was not split
        return re.sub(r"[\r\n]", " ", row[0]) + "\n"
    return "\t".join(map(_field_text, row)) + "\n"


def _field_text(field: object) -> str:
    if isinstance(field, timedelta):
        return f"0:00:{field.total_seconds():09.6f}"
    if isinstance(field, float):
        text = repr(field)
        has_three_decimals = text[-4:-3] == "." and "e" not in text
        # With a fourth decimal, 1.234 cannot be taken for a group of thousands.
        return f"{text}0" if has_three_decimals else text
    return re.sub(r"\s", " ", str(field)).replace('"', "''")
