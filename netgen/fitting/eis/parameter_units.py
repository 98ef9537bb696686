"""Reads the value of a circuit's parameter from text, in that parameter's own unit."""

import re

from netgen.errors import InputError
from netgen.units import quantity

#: The unit of each parameter, by its key in a model file.
UNITS = {
    "resistance_ohm": "Ohm",
    "capacitance_F": "F",
    "inductance_H": "H",
    "tau_s": "s",
    "q": "S s^n",
    "sigma": "Ohm/s^0.5",
    "exponent": "",
}

#: A number with a prefix and no unit, as in 500m or 4k7.
_PREFIX_ALONE = re.compile(r"[\d.]*\s*[pnumkK]\d*")


def parameter_value(given: float | str, name: str, key: str) -> float:
    """Return a value in SI units, from a number or from text such as "5nH" or "inf".

    `name` is the parameter as the user wrote it, and `key` is its key in a model file.
    """
    if not isinstance(given, str):
        return given
    text = given.strip()
    if text in ("inf", "+inf", "-inf"):
        return float(text)
    # Any parameter may be written that way, although `quantity` allows all of it only for ohms.
    unit = "Ohm" if _PREFIX_ALONE.fullmatch(text) else UNITS[key]
    try:
        return quantity(text, unit, mega=False)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
