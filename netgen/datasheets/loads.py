"""Loads as a datasheet writes them: 0.2C, C/20, 500mA, 15kOhm or 2W, perhaps @ a temperature."""

import re
from contextlib import suppress

from netgen.errors import InputError
from netgen.fitting.battery.discharges import Load
from netgen.fitting.prepare.records import ROOM_C
from netgen.units import quantity, states_unit

UNITS = {"current_A": "A", "resistance_ohm": "Ohm", "power_W": "W"}

#: No battery is rated outside these temperatures.
CELSIUS = (-80.0, 200.0)


def parse_load(text: str, capacity_Ah: float) -> Load:
    """Its sign does not matter: every load is a discharge."""
    word = text.strip()
    if hours := re.fullmatch(r"(?i)c\s*/\s*([1-9]\d*\.?\d*)", word):
        return Load("current_A", capacity_Ah / float(hours[1]))
    spellings = [("current_A", "C", capacity_Ah), *((*each, 1.0) for each in UNITS.items())]
    for drive, unit, worth in spellings:
        with suppress(InputError):
            if states_unit(word) and (value := abs(quantity(word, unit))):
                return Load(drive, value * worth)  # type: ignore[arg-type]
    raise InputError(f"{text!r:.40} is no load: write it as 0.2C, C/20, 500mA, 15kOhm or 2W")


def parse_condition(text: str, capacity_Ah: float) -> tuple[Load, float, float | None]:
    """The load, the temperature and any cut-off, as in 1C, 1C@-10 or 14A@25@9.6V."""
    load, *others = text.split("@")
    volts = [quantity(each, "V") for each in others if each.strip().endswith(("V", "v"))]
    warmth = [quantity(each, "C") for each in others if not each.strip().endswith(("V", "v"))]
    if volts[1:] or warmth[1:]:
        raise InputError(f"{text!r:.40} has more than one temperature or cut-off")
    celsius = warmth[0] if warmth else ROOM_C
    if not CELSIUS[0] <= celsius <= CELSIUS[1]:
        raise InputError(f"{text!r:.40}: the temperature is in Celsius, and {celsius:g} cannot be")
    return parse_load(load, capacity_Ah), celsius, volts[0] if volts else None


def scaled(load: Load, capacity: float, cells: int) -> Load:
    """The load that does the same to so many cells, each with so many times the capacity."""
    factors = {"current_A": capacity, "resistance_ohm": cells / capacity}
    return Load(load.drive, load.value * factors.get(load.drive, cells * capacity))
