"""Single values as a Python caller gives them: quantities, whole numbers and switches."""

import math
from datetime import timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from netgen.errors import ArgumentError, InputError
from netgen.units import quantity

if TYPE_CHECKING:
    # A type checker cannot see that `forgiving` turns text into a float. With this union it lets
    # a caller pass text, and still checks the function's body as if for a float.
    Quantity: TypeAlias = float | Any
else:
    #: A number in the unit that its argument's name ends in, or text such as "20mOhm".
    Quantity = float | str

#: The unit of an argument, by the end of its name. The first that matches counts.
_UNIT_BY_SUFFIX = {
    "_F_per_V": "F/V",
    "_J_per_K": "J/K",
    "_K_per_W": "K/W",
    "_A": "A",
    "_Ah": "Ah",
    "_C": "C",
    "_F": "F",
    "_Hz": "Hz",
    "_V": "V",
    "_W": "W",
    "_ohm": "Ohm",
    "_s": "s",
}

#: The arguments whose names do not end in their unit.
_UNIT_BY_NAME = {"v0": "V", "tcell": "C"}

#: The arguments for which infinity has a meaning: no added rows, or an open circuit.
_MAY_BE_INFINITE = {"interval_s", "fixed"}

#: The words that turn a switch on. Any other text is refused, since Python counts "no" as true.
_WORDS_FOR_TRUE = ("true", "yes", "on", "1")

#: Resistances that are never megohms, so that "20M" is most likely SPICE's way to write milli.
_NEVER_MEGA = {"esr_ohm", "link_ohm", "shunt_ohm"}

#: A message quotes at most this many characters of a value.
_LONGEST_QUOTE = 40


class WrongType(Exception):
    """A value does not have the type that was tried. The caller words the message."""


class WrongItem(WrongType):
    """A list or a dict is allowed, but one of its items is not. The text says which, and why."""

    @classmethod
    def at(cls, place: str, expected: str, item: object) -> "WrongItem":
        """Return the error for the item at `place`, such as "item 2"."""
        return cls(f"{place} must be {expected}, but is {described(item)}")


def unit_of(name: str) -> str:
    """Return the unit of the argument of this name, or "" for a pure number."""
    for suffix, unit in _UNIT_BY_SUFFIX.items():
        if name.endswith(suffix):
            return unit
    return _UNIT_BY_NAME.get(name, "")


def as_quantity(value: object, name: str) -> float:
    """Return a finite float in the unit of the argument `name`, from a number or from text."""
    try:
        return to_float(value, name)
    except WrongType:
        raise wrong_type_error(name, describe_quantity(name), value) from None


def to_float(value: object, name: str, allow_infinite: bool = False) -> float:
    """Return a float in the unit of the argument `name`, or raise `WrongType`."""
    value = _without_array(value)
    if isinstance(value, str):
        number = _parsed(value, name)
    elif isinstance(value, timedelta | np.timedelta64):
        number = _seconds(value, name)
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            raise InputError(f"`{name}` is too large for a floating-point number") from None
    else:
        raise WrongType
    allow_infinite = allow_infinite or name in _MAY_BE_INFINITE
    if math.isnan(number) or (math.isinf(number) and not allow_infinite):
        raise InputError(f"`{name}` must be finite, but is {number}")
    return number


def to_int(value: object) -> int:
    """Return a whole number, given as in 2, 2.0 or "2", or raise `WrongType`."""
    value = _without_array(value)
    if isinstance(value, bool | np.timedelta64):  # Python counts both as integers
        raise WrongType
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and float(value).is_integer():
        return int(float(value))
    if isinstance(value, str):
        try:
            return int(value)
        except ValueError:
            raise WrongType from None
    raise WrongType


def to_bool(value: object) -> bool:
    """Return True or False, or raise `WrongType`. It may be given as 0, 1, "yes" or ""."""
    value = _without_array(value)
    if isinstance(value, np.bool_ | Real) and value in (0, 1):
        return bool(value)
    if isinstance(value, str) and value.lower() in _WORDS_FOR_TRUE:
        return True
    if isinstance(value, str | list | tuple) and not value:
        return False
    raise WrongType


def describe_quantity(name: str) -> str:
    """Return the words for what the argument `name` takes, if that is a quantity."""
    unit = unit_of(name)
    return f"a number in {unit}" if unit else "a number"


def wrong_type_error(name: str, expected: str, value: object) -> ArgumentError:
    """Return the error for an argument that is not what `expected` describes."""
    return ArgumentError(f"`{name}` must be {expected}, but is {described(value)}")


def described(value: object) -> str:
    """Return a short value as it is typed, and any other by its type."""
    if isinstance(value, str):
        return repr(value[:_LONGEST_QUOTE])
    if value is None or isinstance(value, bytes | int | float | list | tuple):
        try:
            typed = repr(value)
        except ValueError:  # Python will not print an integer of thousands of digits
            return "a huge number"
        if len(typed) <= _LONGEST_QUOTE and "\n" not in typed:
            return typed
    if any(kind.__name__ == "Model" for kind in type(value).__mro__):
        return "a Model"  # its own class is that of its family, which a user would not know
    return f"of type {type(value).__name__}"


def _without_array(value: object) -> object:
    """Return the scalar in an array of no dimensions, and anything else as it is."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return value[()]
    return value


def _parsed(text: str, name: str) -> float:
    if text.strip() in ("inf", "+inf", "-inf"):
        return float(text)
    try:
        return quantity(text, unit_of(name), mega=False if name in _NEVER_MEGA else None)
    except InputError as error:
        raise InputError(f"`{name}`: {error}") from None


def _seconds(span: timedelta | np.timedelta64, name: str) -> float:
    if unit_of(name) != "s":
        raise WrongType
    if isinstance(span, timedelta):
        return span.total_seconds()
    try:
        return float(span / np.timedelta64(1, "s"))
    except TypeError:  # months and years have no fixed length
        raise WrongType from None
