"""Loads as a datasheet writes them: 0.2C, C/20, 500mA, 15kOhm or 2W, perhaps @ a temperature."""

import re
from contextlib import suppress
from typing import NamedTuple

from netgen.errors import InputError
from netgen.fitting.battery.discharges import ConstantLoad, Drive
from netgen.fitting.prepare.records import ROOM_C
from netgen.units import quantity, states_unit

UNITS: dict[Drive, str] = {"current_A": "A", "resistance_ohm": "Ohm", "power_W": "W"}

#: No battery is rated below this temperature.
MIN_CELSIUS = -80.0
#: Nor is any rated above this one.
MAX_CELSIUS = 200.0


class Condition(NamedTuple):
    """What a curve or a runtime was measured under."""

    load: ConstantLoad
    celsius: float
    #: None if the figure has no cut-off of its own.
    cutoff_V: float | None


def parse_load(text: str, capacity_Ah: float) -> ConstantLoad:
    """Return the load that the text states. Its sign is ignored, since every load discharges."""
    word = text.strip()
    if hours := re.fullmatch(r"(?i)c\s*/\s*([1-9]\d*\.?\d*)", word):
        return ConstantLoad("current_A", capacity_Ah / float(hours[1]))
    if rate := _magnitude(word, "C"):
        return ConstantLoad("current_A", rate * capacity_Ah)
    for drive, unit in UNITS.items():
        if value := _magnitude(word, unit):
            return ConstantLoad(drive, value)
    raise InputError(f"{text!r:.40} is no load: write it as 0.2C, C/20, 500mA, 15kOhm or 2W")


def parse_condition(text: str, capacity_Ah: float) -> Condition:
    """Return the load, the temperature and any cut-off in text like 1C, 1C@-10 or 14A@25@9.6V."""
    load, *others = text.split("@")
    cutoffs_V, temperatures_C = [], []
    for each in others:
        if each.strip().endswith(("V", "v")):
            cutoffs_V.append(quantity(each, "V"))
        else:
            temperatures_C.append(quantity(each, "C"))
    if len(cutoffs_V) > 1 or len(temperatures_C) > 1:
        raise InputError(f"{text!r:.40} has more than one temperature or cut-off")
    celsius = temperatures_C[0] if temperatures_C else ROOM_C
    if not MIN_CELSIUS <= celsius <= MAX_CELSIUS:
        raise InputError(f"{text!r:.40}: the temperature is in Celsius, and {celsius:g} cannot be")
    return Condition(parse_load(load, capacity_Ah), celsius, cutoffs_V[0] if cutoffs_V else None)


def scaled(load: ConstantLoad, capacity_ratio: float, cells: int) -> ConstantLoad:
    """Return the load that does to a string of larger cells what this one does to a single cell."""
    factors = {
        "current_A": capacity_ratio,
        "resistance_ohm": cells / capacity_ratio,
        "power_W": cells * capacity_ratio,
    }
    return ConstantLoad(load.drive, load.value * factors[load.drive])


def _magnitude(word: str, unit: str) -> float | None:
    """Return the magnitude of a quantity that is written with this unit, or else None."""
    with suppress(InputError):
        if states_unit(word):
            return abs(quantity(word, unit))
    return None
