"""The quantities that a column can hold, and the spellings of their units."""

import re
import unicodedata
from math import pi
from typing import Literal

from netgen.units import PREFIXES, factor

#: Each role that a column can have, with the unit that it is converted to. A column that could
#: have several roles gets the first. From "cs" on they are an LCR meter's, whose s and p stand for
#: the series and the parallel circuit.
UNITS = {
    "frequency": "Hz",
    "z_real": "Ohm",
    "z_imag": "Ohm",
    "z_modulus": "Ohm",
    "z_phase": "deg",
    "time": "s",
    "date": "",
    "current": "A",
    "voltage": "V",
    "temperature": "C",
    "charge": "Ah",
    "charged": "Ah",
    "discharged": "Ah",
    "soc": "",
    "mode": "",
    "step": "",
    "sweep": "",
    "dod": "",
    "counter_electrode": "V",
    "y_real": "S",
    "y_imag": "S",
    "y_modulus": "S",
    "cs": "F",
    "cp": "F",
    "ls": "H",
    "lp": "H",
    "rp": "Ohm",
    "dissipation": "",
    "quality": "",
}

#: The roles that are an impedance in Ohm. The user gives one unit for them all.
IMPEDANCE_PARTS = ("z_real", "z_imag", "z_modulus")

#: All the roles by which an analyser or an LCR meter gives an impedance.
IMPEDANCE_ROLES = frozenset(
    [role for role in UNITS if role[:2] in ("z_", "y_")]
    + ["cs", "cp", "ls", "lp", "rp", "dissipation", "quality"]
)

#: For each unit, the spellings that `netgen.units.factor` does not know, and their factors.
_SPELLINGS: dict[str, dict[str, float]] = {
    "A": dict.fromkeys(("amp", "amps", "ampere", "amperes", "adc", "ampdc"), 1),
    "V": dict.fromkeys(("volt", "volts", "vdc", "voltdc"), 1),
    "s": dict.fromkeys(("secs", "second", "seconds", "ss.xxx", "sek", "sekunden"), 1)
    | {"millis": 1e-3, "micros": 1e-6}
    | dict.fromkeys(("mn", "mins", "minute", "minutes"), 60)
    | dict.fromkeys(("hr", "hrs", "hour", "hours", "std"), 3600)
    | dict.fromkeys(("day", "days"), 86400),
    "Hz": {"hertz": 1, "1/s": 1, "rad/s": 1 / (2 * pi)},
    "Ohm": {},
    "S": dict.fromkeys(("siemens", "mho", "ohm-1", "1/ohm", "ω-1"), 1),
    "F": dict.fromkeys(("farad", "farads"), 1),
    "H": dict.fromkeys(("henry", "henries"), 1),
    "deg": dict.fromkeys(("°", "o", "degree", "degrees", "grad"), 1)
    | dict.fromkeys(("rad", "radian", "radians"), 180 / pi),
    "Ah": dict.fromkeys(("a.h", "a·h", "a*h", "a-h", "ahr", "amp-hr", "amperehour"), 1)
    | dict.fromkeys(("c", "as", "a.s", "coulomb", "coulombs"), 1 / 3600),
}
#: One role for each unit.
_ROLES_WITH_UNITS = {unit: role for role, unit in UNITS.items() if unit}.values()
_PREFIX_WORDS = {"milli": "m", "micro": "u", "nano": "n", "kilo": "k"}


_FRACTION_UNITS = {"%": 0.01, "percent": 0.01, "pct": 0.01, "1": 1.0, "fraction": 1.0}
#: A letter or a word, after any degree sign. A wrong encoding may have garbled that sign.
_TEMPERATURE_UNIT = re.compile(
    r"(?i)(°|deg(rees?)?_?|o|[^a-z\d%/]{1,4})?(c|f|k|celsius|kelvin|fahrenheit)"
)


def plain(text: str) -> str:
    """Return the text with plain letters, quotes and dashes, and without space at its ends."""
    text = text.replace("\N{MASCULINE ORDINAL INDICATOR}", "°").replace("\N{ACUTE ACCENT}", "'")
    text = unicodedata.normalize("NFKC", text)
    text = re.sub("[\u2032\u2018\u2019`]", "'", text)  # primes and single quotes
    text = re.sub("[\u2212\u2010-\u2014]", "-", text)  # the minus sign, hyphens and dashes
    return re.sub('["\u201c\u201d]', "''", text).strip()  # as in Z", which means Z''


def scale(unit: str, role: str) -> float | None:
    """Return the factor from `unit` to the role's own unit, or None if it is no unit of the role.

    For a temperature it is always 1, and `temperature_scale` says how to convert.
    """
    base = UNITS[role]
    unit = re.sub(r"\s+vs\b.*|\s", "", plain(unit))  # without a reference, as in "V vs Li"
    if role == "temperature":
        return 1.0 if _TEMPERATURE_UNIT.fullmatch(unit) else None
    if not base:
        return _FRACTION_UNITS.get(unit)
    if base == "F" and unit == "f":  # in a heading, this cannot mean femto
        return 1.0
    spellings = _SPELLINGS[base]
    if unit.lower() in spellings:
        return spellings[unit.lower()]

    for word, prefix in _PREFIX_WORDS.items():
        unit = re.sub(f"(?i)^{word}", prefix, unit)
    if base not in ("Ohm", "Hz") and unit[:1] in "MUN":  # MA is mA: no cell sees megaamperes
        unit = unit.lower()
    if unit.lower() in spellings:
        return spellings[unit.lower()]
    prefix, rest = unit[:1], unit[1:].lower()
    if base != "deg" and rest in spellings and prefix in "munμk":
        return spellings[rest] * PREFIXES[prefix]
    return factor(unit, base)


def temperature_scale(unit: str) -> Literal["celsius", "kelvin", "fahrenheit"]:
    """Return which scale a unit of temperature is on."""
    unit = plain(unit).lower()
    if unit.endswith(("k", "kelvin")):
        return "kelvin"
    return "fahrenheit" if unit.endswith(("f", "heit")) else "celsius"


def has_lost_case(unit: str, role: str) -> bool:
    """Return whether milli and mega cannot be told apart. A cell is seldom measured in mega."""
    return UNITS[role] in ("Ohm", "Hz") and (unit.startswith("M") or unit == "mhz")


def is_unit(text: str) -> bool:
    """Return whether the text is a unit of any role."""
    return any(scale(text, role) for role in _ROLES_WITH_UNITS)


def bare_unit(text: str) -> str:
    """Return a field of a row of units without its brackets, or "" if it is only a filler.

    Digatron puts the names of its channels in that row.
    """
    text = plain(text).strip("[](){} ")
    return "" if re.fullmatch(r"EIS|[CT]\d+|-|#+", text) else text
