"""Numbers as people write them: rounded, and with an SI prefix and a unit, as in 20mOhm."""

import re
import unicodedata
from math import isfinite

from netgen.errors import InputError

ABSOLUTE_ZERO_C = -273.15
MINUTE_S = 60
HOUR_S = 3600
DAY_S = 86400
YEAR_S = 365.25 * DAY_S

PREFIXES = {
    "p": 1e-12,
    "n": 1e-9,
    "u": 1e-6,
    "μ": 1e-6,
    "m": 1e-3,
    "": 1.0,
    "k": 1e3,
    "K": 1e3,
    "M": 1e6,
    "G": 1e9,
}

#: For each unit, its spellings in lower case, each with its size in that unit. The unit "" is
#: that of a pure number. Any other unit has only its own spelling.
_SPELLINGS: dict[str, dict[str, float]] = {
    "Ohm": {"ohm": 1, "ohms": 1, "ω": 1},
    "s": {
        "s": 1,
        "sec": 1,
        "min": MINUTE_S,
        "h": HOUR_S,
        "hr": HOUR_S,
        "hrs": HOUR_S,
        "hours": HOUR_S,
        "d": DAY_S,
        "days": DAY_S,
        "years": YEAR_S,
    },
    "C": {"c": 1, "°c": 1, "degc": 1},
    "": {"%": 0.01},
}

#: The units in which a value of a million is plausible.
_UNITS_WITH_MEGA = ("Hz", "Ohm")

#: A number, and whatever follows it.
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.S)

#: Rounding to this many digits removes the error of multiplying by a prefix, so that 850mAh is
#: exactly the float 0.85.
_EXACT_DIGITS = 15


def rounded(value: float, digits: int = 5) -> float:
    """Return the value rounded to this many significant digits."""
    return float(f"{value:.{digits}g}")


def prefixed(value: float, unit: str) -> str:
    """Return the value as text with three digits and an SI prefix, as in "225 mAh"."""
    size = abs(rounded(value, 3))
    if size == 0:
        return f"0 {unit}"
    prefix = next((each for each in ("M", "k", "", "m") if size >= PREFIXES[each]), "u")
    return f"{value / PREFIXES[prefix]:.3g} {prefix}{unit}"


def duration(seconds: float) -> str:
    """Return a time as text, in the largest unit of which it is at least three."""
    for unit, unit_s in (("years", YEAR_S), ("days", DAY_S), ("h", HOUR_S), ("min", MINUTE_S)):
        if seconds >= 3 * unit_s:
            return f"{seconds / unit_s:.4g} {unit}"
    return f"{seconds:.4g} s"


def factor(text: str, unit: str) -> float | None:
    """Return the size of the unit `text` in `unit`, as 0.001 for "mA" in "A".

    Return None if it is not a multiple of that unit.
    """
    text = unicodedata.normalize("NFKC", text)
    spellings = _SPELLINGS.get(unit, {unit.lower(): 1.0})
    may_mean_femto = unit == "F" and text == "f"
    if text.lower() in spellings and not may_mean_femto:
        return spellings[text.lower()]
    prefix, rest = text[:1], text[1:].lower()
    if prefix in PREFIXES and rest in spellings:
        return PREFIXES[prefix] * spellings[rest]
    return None


def states_unit(text: str) -> bool:
    """Return whether the number in `text` is followed by a unit, and not by a prefix alone."""
    match = _NUMBER.fullmatch(_normalised(text, ""))
    return match is not None and match[2] not in PREFIXES


def quantity(text: str, unit: str, mega: bool | None = None) -> float:
    """Return the value of text such as "20mOhm" in `unit`.

    The text may leave the unit out, but any other unit is an error.

    To SPICE the prefix M means milli, and to everyone else mega. It is refused unless `mega` says
    that a million is plausible, which by default it is in Hz and Ohm.
    """
    if mega is None:
        mega = unit in _UNITS_WITH_MEGA
    if match := _NUMBER.fullmatch(_normalised(text, unit)):
        number, suffix = match.groups()
        suffix = re.sub(r"(?i)^meg", "M", suffix)
        scale = factor(suffix, unit) or _bare_prefix(suffix, unit)
        if suffix.startswith("M") and scale == PREFIXES["M"] and not mega:
            raise InputError(
                f"{text!r:.40} would be {number} million {unit}; for milli, write {number}m{unit}"
            )
        if scale and isfinite(float(number) * scale):
            return rounded(float(number) * scale, _EXACT_DIGITS)
    in_unit = f" in {unit}" if unit else ""
    raise InputError(f"{text!r:.40} is not a finite number{in_unit}")


def _bare_prefix(suffix: str, unit: str) -> float | None:
    """Return the size of a prefix that stands without its unit, as in 20m, or else None."""
    if suffix and unit in ("C", ""):  # 300K is a temperature in kelvin, and not 300,000 C
        return None
    return PREFIXES.get(suffix)


def _normalised(text: str, unit: str) -> str:
    """Return the text with a plain minus sign, and with a resistor's 30R or 4k7 written out."""
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}]", "-", text.strip())
    if unit != "Ohm":
        return text
    if code := re.fullmatch(r"(\d*)([RrkKm])(\d+)", text):
        whole, letter, decimals = code.groups()
        text = f"{whole or 0}.{decimals}{letter}"
    return re.sub(r"(?<=[\d.mkK ])[Rr]$", "Ohm", text)
