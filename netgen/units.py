"""Numbers as people write them: rounded, and with an SI prefix and a unit, as in 20mOhm."""

import re
import unicodedata
from math import isfinite

from netgen.errors import InputError

ABSOLUTE_ZERO_C = -273.15
YEAR_S = 365.25 * 86400

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6}
PREFIXES |= {"G": 1e9, "": 1.0}

#: For each unit, its spellings in lower case and what each is worth.
_SPELLINGS: dict[str, dict[str, float]] = {
    "Ohm": {"ohm": 1, "ohms": 1, "ω": 1},
    "s": {"s": 1, "sec": 1, "min": 60, "h": 3600, "d": 86400}
    | {"hr": 3600, "hrs": 3600, "hours": 3600, "days": 86400, "years": YEAR_S},
    "C": {"c": 1, "°c": 1, "degc": 1},
    "": {"%": 0.01},
}

_MEGA = ("Hz", "Ohm")

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.S)


def rounded(value: float, digits: int = 5) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def prefixed(value: float, unit: str) -> str:
    """To three digits, as in 225 mAh."""
    size = abs(rounded(value, 3))
    prefix = next((each for each in ("M", "k", "", "m", "u") if size >= PREFIXES[each]), "u")
    return f"{value / PREFIXES[prefix]:.3g} {prefix}{unit}" if size else f"0 {unit}"


def duration(seconds: float) -> str:
    """In the largest unit of which it is at least three."""
    units = ("years", YEAR_S), ("days", 86400), ("h", 3600), ("min", 60)
    unit, worth = next((each for each in units if seconds >= 3 * each[1]), ("s", 1))
    return f"{seconds / worth:.4g} {unit}"


def factor(text: str, unit: str) -> float | None:
    """What one `text` is worth in `unit`, or None if it is not a multiple of that unit."""
    text = unicodedata.normalize("NFKC", text)
    spellings = _SPELLINGS.get(unit, {unit.lower(): 1.0})
    if text.lower() in spellings and not (unit == "F" and text == "f"):  # which may mean femto
        return spellings[text.lower()]
    if text[:1] in PREFIXES and text[1:].lower() in spellings:
        return PREFIXES[text[:1]] * spellings[text[1:].lower()]
    return None


def states_unit(text: str) -> bool:
    """Whether more follows the number than a prefix."""
    match = _NUMBER.fullmatch(_as_typed(text, ""))
    return match is not None and match[2] not in PREFIXES


def quantity(text: str, unit: str, mega: bool | None = None) -> float:
    """The value in `unit`. The unit may be left out; any other unit is an error.

    To SPICE M is milli, and to everyone else mega. `mega` says whether a million is plausible, as
    by default it is in Hz and Ohm; otherwise M is questioned.
    """
    if match := _NUMBER.fullmatch(_as_typed(text, unit)):
        number, rest = match.groups()
        rest = re.sub(r"(?i)^meg", "M", rest)
        bare = PREFIXES if unit not in ("C", "") else {"": 1.0}  # 300K is no prefix
        scale = factor(rest, unit) or bare.get(rest)
        if (
            rest[:1] == "M"
            and scale == PREFIXES["M"]
            and not (unit in _MEGA if mega is None else mega)
        ):
            raise InputError(
                f"{text!r:.40} would be {number} million {unit}; for milli, write {number}m{unit}"
            )
        if scale and isfinite(value := float(number) * scale):
            return rounded(value, 15)
    raise InputError(f"{text!r:.40} is not a finite number" + (f" in {unit}" if unit else ""))


def _as_typed(text: str, unit: str) -> str:
    """Without a typeset minus, or a resistor's 30R or 4k7."""
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}]", "-", text.strip())
    if unit == "Ohm" and (code := re.fullmatch(r"(\d*)([RrkKm])(\d+)", text)):
        text = f"{code[1] or 0}.{code[3]}{code[2]}"
    return re.sub(r"(?<=[\d.mkK ])[Rr]$", "Ohm", text) if unit == "Ohm" else text
