"""A workbook without its far-flung cells. The reader of workbooks takes memory for every cell in a
sheet's bounding box, so one stray character could cost gigabytes."""

import io
import re
import zipfile
from collections import Counter
from functools import reduce
from itertools import pairwise

from netgen.errors import InputError
from netgen.notices import Notice

#: In a sheet's bounding box.
MAX_CELLS = 60_000_000

#: A box this small is not worth a look, nor is one that is this well filled.
_SMALL_BOX = 1_000_000
_FILLED = 0.2

#: Beyond so many empty rows or columns, so few cells are strays.
_GAP_ROWS, _GAP_COLUMNS, _STRAYS = 1000, 50, 100

_CELL = re.compile(rb'<((?:\w+:)?c) [^>]*?\br="([A-Z]{1,3})(\d{1,8})"[^>]*(?<!/)>.*?</\1>', re.S)
_REPEATS = re.compile(rb'(number-(?:rows|columns)-repeated)="\d{3,}"')


def compacted(packed: zipfile.ZipFile) -> tuple[bytes | None, list[Notice]]:
    """The workbook anew, if it had strays, and a note on them."""
    changed, notes = {}, []
    for name in packed.namelist():
        if name == "content.xml":  # OpenDocument counts its empty rows and columns
            changed[name] = _REPEATS.sub(rb'\1="9"', packed.read(name))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            sheet, strays = _without_strays(packed.read(name))
            if strays:
                changed[name] = sheet
                notes.append(
                    Notice(
                        "stray-fields-ignored",
                        f"cells far from the table are left out: {', '.join(strays[:5])}",
                    )
                )
    if not changed:
        return None, notes
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as anew:
        for name in packed.namelist():
            anew.writestr(name, changed[name] if name in changed else packed.read(name))
    return saved.getvalue(), notes


def _without_strays(sheet: bytes) -> tuple[bytes, list[str]]:
    rows = re.findall(rb'row [^>]*?\br="(\d{1,8})"', sheet)
    wide = set(re.findall(rb' r="([A-Z]{2,3})\d', sheet))
    box = max(map(int, rows), default=0) * max(map(_column, wide), default=26)
    if box <= _SMALL_BOX or (box <= MAX_CELLS and sheet.count(b"</c>") >= _FILLED * box):
        return sheet, []
    by_row, by_letters = Counter[int](), Counter[bytes]()
    for cell in _CELL.finditer(sheet):
        by_row[int(cell[3])] += 1
        by_letters[cell[2]] += 1
    height = _edge(by_row, _GAP_ROWS)
    width = _edge(Counter({_column(key): n for key, n in by_letters.items()}), _GAP_COLUMNS)
    if height * width > MAX_CELLS:
        raise InputError(
            f"a sheet spans {height:,} rows and {width:,} columns, which is more than the limit of "
            f"{MAX_CELLS:,} cells"
        )
    strays = []

    def kept(cell: re.Match[bytes]) -> bytes:
        if int(cell[3]) <= height and _column(cell[2]) <= width:
            return cell[0]
        strays.append((cell[2] + cell[3]).decode())
        return b""

    if (height, width) == (max(by_row, default=0), max(map(_column, by_letters), default=0)):
        return sheet, []
    return _CELL.sub(kept, sheet), strays


def _edge(counts: Counter[int], gap: int) -> int:
    """The last row or column before the strays."""
    places, beyond = sorted(counts), 0
    edge = places[-1] if places else 0
    for before, place in reversed(list(pairwise(places))):
        if (beyond := beyond + counts[place]) > _STRAYS:
            break
        edge = before if place - before > gap else edge
    return edge


def _column(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
