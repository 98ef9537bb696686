"""The checks on arrays and ranges that `forgiving` leaves to the numerical functions."""

from typing import Any, TypeVar

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array

_Number = TypeVar("_Number", int, float)


def number_array(name: str, given: Any) -> Array:
    """Return the argument `name` as an array of floats, or raise InputError.

    NaN and infinity pass, and None counts as NaN. Complex numbers and times do not pass, since
    NumPy would drop their imaginary part or their unit.
    """
    refusal = InputError(f"`{name}` must hold plain real numbers, but is {given!r:.60}")
    try:
        if np.asarray(given).dtype.kind in "cmM":
            raise refusal
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise refusal from None


def number_between(name: str, given: _Number, lowest: float, highest: float) -> _Number:
    """Return the argument `name` if it lies within the limits, or raise InputError."""
    if not lowest <= given <= highest:
        raise InputError(f"`{name}` must be from {lowest:g} to {highest:g}, but is {given!r:.60}")
    return given


def range_between(
    name: str, given: tuple[float, float], lowest: float, highest: float
) -> tuple[float, float]:
    """Return the argument `name` if it is (low, high) within the limits, or raise InputError."""
    low, high = given
    if not lowest <= low <= high <= highest:
        raise InputError(
            f"`{name}` must be (low, high), both from {lowest:g} to {highest:g}, "
            f"but is ({low:g}, {high:g})"
        )
    return low, high
