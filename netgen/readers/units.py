"""The quantities that a column can hold, and the spellings of their units."""

import re
import unicodedata
from math import pi

from netgen.units import factor

#: Each quantity that a column can hold, with the unit it is converted to. A column that could
#: hold several goes to the first.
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

#: The ways in which an analyser or an LCR meter gives an impedance.
IMPEDANCE_ROLES = frozenset(
    [role for role in UNITS if role[:2] in ("z_", "y_")]
    + ["cs", "cp", "ls", "lp", "rp", "dissipation", "quality"]
)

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
#: A quantity for each unit.
_WITH_UNITS = {unit: role for role, unit in UNITS.items() if unit}.values()
_PREFIX_WORDS = {"milli": "m", "micro": "u", "nano": "n", "kilo": "k"}


def plain(text: str) -> str:
    """Without the typography: full-width letters, primes, dashes, and space at the ends."""
    text = unicodedata.normalize("NFKC", text.replace("\u00ba", "°").replace("\u00b4", "'"))
    text = re.sub("[\u2212\u2010-\u2014]", "-", re.sub("[\u2032\u2018\u2019`]", "'", text))
    return re.sub('["\u201c\u201d]', "''", text).strip()


def scale(unit: str, role: str) -> float | None:
    """What one `unit` is worth as `role`, or None. Temperatures also need `celsius`."""
    base = UNITS[role]
    unit = re.sub(r"\s+vs\b.*|\s", "", plain(unit))
    if role == "temperature":
        known = r"(?i)(°|deg(rees?)?_?|o|[^a-z\d%/]{1,4})?(c|f|k|celsius|kelvin|fahrenheit)"
        return 1.0 if re.fullmatch(known, unit) else None
    if not base:
        return {"%": 0.01, "percent": 0.01, "pct": 0.01, "1": 1.0, "fraction": 1.0}.get(unit)
    if base == "F" and unit == "f":  # in a heading, femto is no reading of it
        return 1.0
    if unit.lower() in _SPELLINGS[base]:
        return _SPELLINGS[base][unit.lower()]
    for word, prefix in _PREFIX_WORDS.items():
        unit = re.sub(f"(?i)^{word}", prefix, unit)
    if base not in ("Ohm", "Hz") and unit[:1] in "MUN":  # no cell sees megaamperes
        unit = unit.lower()
    spellings = _SPELLINGS[base]
    if unit.lower() in spellings:
        return spellings[unit.lower()]
    if base != "deg" and unit[1:].lower() in spellings and unit[:1] in "munμk":
        return spellings[unit[1:].lower()] * (factor(unit[0] + "V", "V") or 1)
    return factor(unit, base)


def has_lost_case(unit: str, role: str) -> bool:
    """Whether milli and mega cannot be told apart. A cell is seldom measured in mega-anything."""
    return UNITS[role] in ("Ohm", "Hz") and (unit.startswith("M") or unit == "mhz")


def is_unit(text: str) -> bool:
    return any(scale(text, role) for role in _WITH_UNITS)


def bare_unit(text: str) -> str:
    """A cell of a row of units, without its brackets; Digatron puts channel names there."""
    text = plain(text).strip("[](){} ")
    return "" if re.fullmatch(r"EIS|[CT]\d+|-|#+", text) else text
