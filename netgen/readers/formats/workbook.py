"""Workbooks: .xlsx, .xls and .ods."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import timedelta

from netgen.errors import InputError
from netgen.readers.formats.libraries import library
from netgen.readers.formats.neware import neware
from netgen.readers.formats.text import text_table
from netgen.readers.options import Options
from netgen.readers.table import Table

MAX_UNPACKED_BYTES = 2_000_000_000

_SUMMARY_SHEET = re.compile(r"(?i)statis|^(global_)?info$|^(cycle|step|log|idle)(_[\d_]+)?$")
#: Arbin and Neware go on in a new sheet when one is full.
_CONTINUED_SHEET = re.compile(r"(?i)(channel_[\d-]+|detail_\d+_\d+_\d+|record)(_+\d+)?")


def archive(content: bytes, options: Options) -> list[Table]:
    with library("workbook or zip"), zipfile.ZipFile(io.BytesIO(content)) as packed:
        members = packed.infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
    if any(member.filename.endswith(".ndc") for member in members):
        return neware(content, options)
    if any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        return workbook(content, options)
    raise InputError("netgen does not read zip archives; unpack it first")


def workbook(content: bytes, options: Options) -> list[Table]:
    """Each sheet is read as the text that it would be saved as."""
    with library("workbook"):
        from python_calamine import CalamineWorkbook

        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        wanted = [name for name in book.sheet_names if not _SUMMARY_SHEET.search(name)]
        sheets: dict[str, list[str]] = {}
        for name in wanted or book.sheet_names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            continued = _CONTINUED_SHEET.fullmatch(name)
            lines = sheets.setdefault(continued[1] if continued else name, [])
            lines += ["\t".join(map(_cell_text, row)) + "\n" for row in rows]
    found, errors = [], []
    for name, lines in sheets.items():
        try:
            table = text_table("".join(lines).encode(), options)
        except InputError as error:
            errors.append((len(lines), f"sheet {name}: {error}"))
            continue
        maker = "" if table.format == "text table" else table.format.removesuffix(" text")
        found.append(replace(table, format=f"{maker} workbook".strip(), part=name))
    if not found:
        raise InputError(max(errors, default=(0, "the workbook has no sheets"))[1])
    return found


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return f"0:00:{cell.total_seconds():09.6f}"
    if isinstance(cell, float):
        # With a fourth decimal, 1.234 cannot be taken for a group of thousands.
        return f"{cell!r}0" if repr(cell)[-4:-3] == "." and "e" not in repr(cell) else repr(cell)
    return re.sub(r"\s", " ", str(cell)).replace('"', "''")
