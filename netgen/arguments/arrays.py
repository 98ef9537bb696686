"""Columns of numbers as a Python caller gives them: lists, NumPy's arrays and pandas' series."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netgen.arguments.scalars import WrongType, describe_quantity, to_float
from netgen.errors import InputError

_ONE_SECOND = np.timedelta64(1, "s")


def as_real_array(given: object, name: str) -> NDArray[np.float64]:
    """Return finite floats in the unit of the argument `name`. A text may be like "2mA"."""
    values = _as_array(given, name)
    if values.dtype.kind == "c":
        refuse_samples(values.imag != 0, f"{name} is a complex number")
        values = values.real
    if values.dtype.kind in "mM":
        raise InputError(f"{name} must be numbers, not times")
    if values.dtype.kind not in "biuf":
        numbers = [_as_float(item, n, name) for n, item in enumerate(values.flat, start=1)]
        values = np.reshape(numbers, values.shape)
    values = np.asarray(values, dtype=float)
    refuse_samples(~np.isfinite(values), f"{name} is not a finite number")
    return values


def as_complex_array(given: object, name: str) -> NDArray[np.complex128]:
    """Return finite complex numbers."""
    values = _as_array(given, name)
    if values.dtype.kind in "mM":
        raise InputError(f"{name} must be numbers, not times")
    try:
        values = np.asarray(values, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a list of numbers") from None
    refuse_samples(~np.isfinite(values), f"{name} is not a finite number")
    return values


def as_seconds(given: object, name: str) -> NDArray[np.float64]:
    """Return times in s, from numbers, durations or dates. Dates are counted from the first."""
    if getattr(getattr(given, "dtype", None), "tz", None) is not None:
        given = np.asarray(given, dtype="datetime64[ns]")  # pandas converts a time zone to UTC
    times = _as_array(given, name)
    if times.dtype == object and times.size and all(isinstance(x, date) for x in times.flat):
        times = _as_numpy_dates(times, name)
    if times.dtype.kind == "M" and times.size:
        if np.datetime_data(times.dtype)[0] in ("Y", "M"):
            times = times.astype("datetime64[D]")
        times = times - times.flat[0]
    if times.dtype.kind == "m":
        if np.datetime_data(times.dtype)[0] in ("Y", "M"):
            raise InputError(f"{name} is in months or years, which have no fixed length")
        times = times / _ONE_SECOND
    return as_real_array(times, name)


def refuse_samples(is_wrong: NDArray[np.bool_], cause: str) -> None:
    """Raise an error that names the first wrong sample, if there is one."""
    if is_wrong.any():
        raise InputError(f"sample {np.argmax(is_wrong) + 1}: {cause}")


def _as_array(given: object, name: str) -> NDArray[Any]:
    """Return an array of any type. A matrix of one column or one row becomes a plain list."""
    if given is None:
        raise InputError(f"{name} must be a list of numbers, but is None")
    if isinstance(given, np.ma.MaskedArray):  # NumPy would silently use what is under the mask
        refuse_samples(np.ma.getmaskarray(given), f"{name} is masked; leave such samples out")
    try:
        values = np.asarray(list(given) if isinstance(given, Iterator) else given)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a flat list of numbers") from None
    return values.ravel() if values.ndim == 2 and 1 in values.shape else values


def _as_float(item: object, sample: int, name: str) -> float:
    try:
        return to_float(item, name)
    except (WrongType, InputError):
        shown = str(item) if isinstance(item, str) else item  # NumPy's text shows its type
        raise InputError(
            f"sample {sample}: {name} must be {describe_quantity(name)}, but is {shown!r:.40}"
        ) from None


def _as_numpy_dates(dates: NDArray[Any], name: str) -> NDArray[np.datetime64]:
    """Return Python's or pandas' dates as NumPy's, in UTC if they have a time zone."""
    refuse_samples(dates != dates, f"{name} is not a time")  # pandas' NaT is unequal to itself
    has_zone = [isinstance(x, datetime) and x.utcoffset() is not None for x in dates.flat]
    if all(has_zone):
        # Python's own subtraction would overlook a change to or from summer time.
        in_utc = [x.astimezone(UTC).replace(tzinfo=None) for x in dates.flat]
        dates = np.array(in_utc, dtype=object).reshape(dates.shape)
    elif any(has_zone):
        raise InputError(f"{name} mixes dates that have a time zone with dates that have none")
    return dates.astype("datetime64[us]")
