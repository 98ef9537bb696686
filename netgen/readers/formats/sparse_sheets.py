"""Remove the stray fields that lie far from a sheet's table.

The library that reads workbooks takes memory for every field in a sheet's bounding box, so one
stray character could cost gigabytes.
"""

import io
import re
import zipfile
from collections import Counter
from itertools import pairwise

from netgen.errors import InputError
from netgen.notices import Notice

#: The most fields that a sheet's bounding box may have.
MAX_SHEET_FIELDS = 60_000_000

#: A bounding box of up to this many fields is not searched for strays.
_SMALL_BOX = 1_000_000
#: Nor is a bounding box of which this share is filled.
_WELL_FILLED_SHARE = 0.2

#: Fields are strays if they lie beyond this many empty rows.
_GAP_ROWS = 1000
#: Fields are also strays if they lie beyond this many empty columns.
_GAP_COLUMNS = 50
#: More fields than this beyond a gap are part of the table, and not strays.
_MAX_STRAYS = 100

#: A field of an .xlsx sheet that is not empty, such as <c r="B7"><v>1</v></c>.
_FIELD = re.compile(
    rb'<((?:\w+:)?c) [^>]*?\br="(?P<letters>[A-Z]{1,3})(?P<row>\d{1,8})"[^>]*(?<!/)>.*?</\1>', re.S
)
#: OpenDocument writes a long run of empty rows or columns as one, with a count.
_LONG_REPEAT = re.compile(rb'(number-(?:rows|columns)-repeated)="\d{3,}"')


def without_stray_fields(packed: zipfile.ZipFile) -> tuple[bytes | None, list[Notice]]:
    """Return the workbook without its strays, or None if it is unchanged, and notices of them."""
    changed, notes = {}, []
    for name in packed.namelist():
        if name == "content.xml":
            changed[name] = _LONG_REPEAT.sub(rb'\1="9"', packed.read(name))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            sheet, strays = _sheet_without_strays(packed.read(name))
            if strays:
                changed[name] = sheet
                text = f"fields far from the table are left out: {', '.join(strays[:5])}"
                notes.append(Notice("stray-fields-ignored", text))
    if not changed:
        return None, notes
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as repacked:
        for name in packed.namelist():
            repacked.writestr(name, changed[name] if name in changed else packed.read(name))
    return saved.getvalue(), notes


def _sheet_without_strays(sheet: bytes) -> tuple[bytes, list[str]]:
    """Return a sheet's XML without its strays, and their addresses."""
    row_numbers = re.findall(rb'row [^>]*?\br="(\d{1,8})"', sheet)
    columns_beyond_z = set(re.findall(rb' r="([A-Z]{2,3})\d', sheet))
    box = max(map(int, row_numbers), default=0)
    box *= max(map(_column_number, columns_beyond_z), default=26)
    if box <= _SMALL_BOX:
        return sheet, []
    if box <= MAX_SHEET_FIELDS and sheet.count(b"</c>") >= _WELL_FILLED_SHARE * box:
        return sheet, []

    by_row, by_letters = Counter[int](), Counter[bytes]()
    for field in _FIELD.finditer(sheet):
        by_row[int(field["row"])] += 1
        by_letters[field["letters"]] += 1
    by_column = Counter({_column_number(letters): n for letters, n in by_letters.items()})
    height = _last_before_strays(by_row, _GAP_ROWS)
    width = _last_before_strays(by_column, _GAP_COLUMNS)
    if height * width > MAX_SHEET_FIELDS:
        raise InputError(
            f"a sheet spans {height:,} rows and {width:,} columns, which is more than the limit of "
            f"{MAX_SHEET_FIELDS:,} fields"
        )
    if height == max(by_row, default=0) and width == max(by_column, default=0):
        return sheet, []

    strays = []

    def unless_stray(field: re.Match[bytes]) -> bytes:
        if int(field["row"]) <= height and _column_number(field["letters"]) <= width:
            return field[0]
        strays.append((field["letters"] + field["row"]).decode())
        return b""

    return _FIELD.sub(unless_stray, sheet), strays


def _last_before_strays(field_counts: Counter[int], gap: int) -> int:
    """Return the last row or column of the table, given the number of fields in each."""
    positions = sorted(field_counts)
    last = positions[-1] if positions else 0
    fields_beyond = 0
    for before, position in reversed(list(pairwise(positions))):
        fields_beyond += field_counts[position]
        if fields_beyond > _MAX_STRAYS:
            break
        if position - before > gap:
            last = before
    return last


def _column_number(letters: bytes) -> int:
    """Return 1 for A, 27 for AA, and so on."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
