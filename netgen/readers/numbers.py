"""Cells to numbers, with either decimal mark, digit groups, and units typed beside them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.table import Cells
from netgen.readers.units import plain

_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d{3}))*)"
    r"(?P<power>[eEdD][-+]?\d+)?(?P<minus>-)?(?(open)\)) ?(?P<unit>[^\d\s.,:]{0,8})"
)
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in ((".", ","), (",", "."))
}
_DIGIT = re.compile(r"\d")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MISSING = re.compile(r"(?i)|-+|[-+]?(nan|inf|infinity)|n/?a|null|none|#[\w/]+[!?]?")

#: Instruments that speak SCPI write 9.9e37 for an overflow, and 9.91e37 for no reading.
OVERFLOW = 1e30


def is_number(text: str) -> bool:
    return len(text) < 60 and _NUMBER.fullmatch(plain(text)) is not None


def is_missing(cell: object) -> bool:
    """Whether a cell that gave no number is a way of writing that there is none."""
    with suppress(ValueError):
        float(str(cell))
        return True
    return _MISSING.fullmatch(str(cell).strip()) is not None


def marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1,234 proves none."""
    found = set()
    for cell in cells:
        if ("," in cell or "." in cell) and (match := _NUMBER.fullmatch(plain(cell[:60]))):
            digits = match["digits"]
            last = max(".,", key=digits.rfind)
            if digits.count(last) == 1 and (match["power"] or not _EITHER.fullmatch(digits)):
                found.add(last)
    return found


def numbers(
    cells: Cells,
    decimal: str = ".",
    certain: bool = False,
    worth: Callable[[str], float | None] = lambda unit: None,
) -> Array:
    """NaN where a cell is no number.

    `decimal` is the file's mark, empty if unknown, and `certain` if the user gave it. `worth`
    gives the factor for a unit that stands in a cell.
    """
    values = _converted(cells, decimal, certain, worth)
    wild = np.abs(values) > OVERFLOW
    return np.where(wild, np.nan, values) if wild.any() else values


def _converted(
    cells: Cells, decimal: str, certain: bool, worth: Callable[[str], float | None]
) -> Array:
    if cells.dtype != object:
        return cells
    if decimal == ".":
        with suppress(ValueError, TypeError):
            return cells.astype(float)
    texts = [cell for cell in cells if isinstance(cell, str)]
    mark = decimal if certain else _column_mark(texts, decimal)
    group = "," if mark == "." else "."
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if not isinstance(cell, str):
            values[row] = cell if isinstance(cell, int | float) else np.nan
        elif cell:
            try:
                values[row] = float(cell.replace(mark, ".") if group not in cell else "")
            except ValueError:
                values[row] = _typed(cell, mark, worth)
    return values


def _column_mark(texts: list[str], decimal: str) -> str:
    sample = texts[:: len(texts) // 2000 + 1]
    if len(proven := marks(sample)) == 1:
        return proven.pop()
    doubtful = [
        text
        for text in sample
        if _EITHER.fullmatch(text.strip(" +-")) and (decimal or ".") not in text
    ]
    # A count that passes 999 shows that the other mark groups its digits.
    if doubtful and not (decimal and any(text.strip(" +-").isdigit() for text in sample)):
        raise InputError(
            f"{doubtful[0].strip()!r} may have a decimal mark or a thousands separator; "
            "settle it with --decimal comma or --decimal point"
        )
    return decimal or "."


def _typed(cell: str, mark: str, worth: Callable[[str], float | None]) -> float:
    match = _NUMBER.fullmatch(plain(cell)) if len(cell) < 60 and _DIGIT.search(cell) else None
    if not match:
        return np.nan
    digits = re.sub("[ ']", "", match["digits"])
    if _GROUPED[mark].fullmatch(digits):
        digits = digits.replace("," if mark == "." else ".", "")
    try:
        value = float(digits.replace(",", ".") + "e" + (match["power"] or "e0")[1:])
    except ValueError:
        return np.nan
    if match["open"] or match["minus"] or match["sign"] == "-":
        value = -value
    return value * ((worth(match["unit"]) or np.nan) if match["unit"] else 1)
