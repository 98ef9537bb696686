"""Parse fields as numbers, with either decimal mark, digit groups, and units typed beside them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.table import Fields
from netgen.readers.units import plain

#: Returns the factor for a unit that stands in a field, or None if that unit cannot be there.
UnitScale = Callable[[str], float | None]

#: A negative number may also be written as accountants do: in brackets, or with a minus after it.
_NUMBER = re.compile(
    r"(?P<bracket>\()?(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d{3}))*)"
    r"(?P<exponent>[eEdD][-+]?\d+)?(?P<trailing_minus>-)?(?(bracket)\)) ?(?P<unit>[^\d\s.,:]{0,8})"
)
#: For each decimal mark, a number whose thousands are grouped by the other mark.
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in ((".", ","), (",", "."))
}
#: In such a number, the mark may be a decimal mark or a thousands separator.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DIGIT = re.compile(r"\d")
#: The ways of writing that there is no value, including a spreadsheet's errors such as #N/A.
_MISSING = re.compile(r"(?i)|-+|[-+]?(nan|inf|infinity)|n/?a|null|none|#[\w/]+[!?]?")

#: No number is written with this many characters.
_MAX_LENGTH = 60
#: A column's decimal mark is judged by about this many of its fields.
_SAMPLE_SIZE = 2000
#: Instruments that speak SCPI write 9.9e37 for an overflow, and 9.91e37 for no reading.
_OVERFLOW = 1e30


def is_number(text: str) -> bool:
    """Return whether the text is a number, with or without a unit."""
    return len(text) < _MAX_LENGTH and _NUMBER.fullmatch(plain(text)) is not None


def is_missing(field: object) -> bool:
    """Return whether a field that gave no number is a way of writing that there is none."""
    with suppress(ValueError):
        float(str(field))  # NaN, an infinity or an overflow
        return True
    return _MISSING.fullmatch(str(field).strip()) is not None


def decimal_mark(options: Options) -> str:
    """Return the decimal mark that the user gave, or an empty text."""
    return {"point": ".", "comma": ",", None: ""}[options.decimal]


def proven_decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the marks that these fields prove to be decimal. For example, 1,234 proves none."""
    found = set()
    for text in texts:
        if ("," in text or "." in text) and (match := _NUMBER.fullmatch(plain(text[:_MAX_LENGTH]))):
            digits = match["digits"]
            last_mark = max(".,", key=digits.rfind)
            is_ambiguous = _AMBIGUOUS.fullmatch(digits) and not match["exponent"]
            if digits.count(last_mark) == 1 and not is_ambiguous:
                found.add(last_mark)
    return found


def parse_numbers(
    fields: Fields,
    decimal: str = ".",
    is_certain: bool = False,
    unit_scale: UnitScale = lambda unit: None,
) -> Array:
    """Return the number in each field, with NaN where there is none.

    `decimal` is the file's decimal mark, or empty if that is unknown. Unless it `is_certain`,
    because the user gave it, the column's own fields may prove another.
    """
    values = fields if fields.dtype != object else _parsed(fields, decimal, is_certain, unit_scale)
    overflows = np.abs(values) > _OVERFLOW
    return np.where(overflows, np.nan, values) if overflows.any() else values


def _parsed(fields: Fields, decimal: str, is_certain: bool, unit_scale: UnitScale) -> Array:
    if decimal == ".":
        with suppress(ValueError, TypeError):
            return fields.astype(float)
    mark = decimal
    if not is_certain:
        mark = _column_mark([field for field in fields if isinstance(field, str)], decimal)
    group = "," if mark == "." else "."

    values = np.full(len(fields), np.nan)
    for row, field in enumerate(fields):
        if not isinstance(field, str):
            values[row] = field if isinstance(field, int | float) else np.nan
        elif group in field:
            values[row] = _hand_typed_number(field, mark, unit_scale)
        elif field:
            try:
                values[row] = float(field.replace(mark, "."))
            except ValueError:
                values[row] = _hand_typed_number(field, mark, unit_scale)
    return values


def _column_mark(texts: list[str], file_mark: str) -> str:
    """Return a column's decimal mark: the one that its fields prove, or else the file's."""
    sample = texts[:: len(texts) // _SAMPLE_SIZE + 1]
    if len(proven := proven_decimal_marks(sample)) == 1:
        return proven.pop()
    mark = file_mark or "."
    ambiguous = [x for x in sample if _AMBIGUOUS.fullmatch(x.strip(" +-")) and mark not in x]
    # Beside whole numbers, it is a count that passes 999, so the other mark groups its digits.
    has_whole_numbers = any(text.strip(" +-").isdigit() for text in sample)
    if ambiguous and not (file_mark and has_whole_numbers):
        raise InputError(
            f"{ambiguous[0].strip()!r} may have a decimal mark or a thousands separator; "
            f"settle it with {advice(decimal='comma')} or {advice(decimal='point')}"
        )
    return mark


def _hand_typed_number(text: str, mark: str, unit_scale: UnitScale) -> float:
    """Return the value of a field with digit groups, a unit or an unusual minus, or else NaN."""
    if len(text) >= _MAX_LENGTH or not _DIGIT.search(text):
        return np.nan
    if not (match := _NUMBER.fullmatch(plain(text))):
        return np.nan
    digits = re.sub("[ ']", "", match["digits"])
    if _GROUPED[mark].fullmatch(digits):
        digits = digits.replace("," if mark == "." else ".", "")
    exponent = match["exponent"][1:] if match["exponent"] else "0"
    try:
        value = float(f"{digits.replace(',', '.')}e{exponent}")
    except ValueError:
        return np.nan
    if match["bracket"] or match["trailing_minus"] or match["sign"] == "-":
        value = -value
    if match["unit"]:
        value *= unit_scale(match["unit"]) or np.nan
    return value
