"""The impedance of a rested cell."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from netgen.arguments import Quantity, as_quantity, forgiving
from netgen.errors import InputError
from netgen.measurements import Array, Spectrum
from netgen.models import ModelLike, load
from netgen.models.extrapolation import extrapolation_warnings
from netgen.models.instances import factor_notices, instance, start_notices
from netgen.models.library import failure_notices
from netgen.notices import warning_texts

MAX_FREQUENCIES = 1_000_000

#: Far above anything physical, and low enough that no impedance overflows.
_MAX_FREQUENCY_HZ = 1e18


@forgiving
def impedance(
    model: ModelLike,
    frequency_Hz: ArrayLike | Sequence[Quantity] | None = None,
    *,
    v0: Quantity | None = None,
    soc0: Quantity | None = None,
    tcell: Quantity | None = None,
    kcap: Quantity = 1.0,
    kres: Quantity = 1.0,
    exact: bool = False,
) -> Spectrum:
    """Return the small-signal spectrum of a rested cell, as its netlist has it.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`.
        frequency_Hz: One or more frequencies in Hz; by default ten a decade over the model's band.
        v0: The rested voltage, in V for one cell.
        soc0: The state of charge, from 0 to 1. If both are given, a capacitor takes `v0` and a
            battery `soc0`.
        tcell: The temperature in Celsius; by default 27.
        kcap: A factor on the capacity.
        kres: A factor on the resistance.
        exact: Whether to use fractional elements themselves, and not the RC ladders that
            approximate them in the netlist.

    Returns:
        A `Spectrum`. Its `warnings` say where it lies outside the model's valid ranges, and its
        `notices` also say what was ignored.
    """
    part = load(model)
    cell = instance(part, v0, soc0, tcell, kcap, kres)
    if frequency_Hz is None:
        frequencies = sweep(*part.ranges.frequency_Hz)
    else:
        frequencies = _as_frequencies(frequency_Hz)
    soc = cell.start if part.level == "soc" else None
    voltage_V = cell.start if part.level == "voltage_V" else None
    notices = [
        *failure_notices(part),
        *start_notices(part, v0, soc0),
        *factor_notices(kcap, kres),
        *extrapolation_warnings(
            part, cell.tcell, voltage_V=voltage_V, soc=soc, frequency_Hz=frequencies
        ),
    ]
    return Spectrum(
        frequencies,
        cell.impedance(frequencies, exact),
        voltage_V=voltage_V,
        soc=soc,
        temperature_C=cell.tcell,
        warnings=warning_texts(notices),
        notices=notices,
    )


def sweep(low_Hz: float, high_Hz: float, per_decade: int = 10) -> Array:
    """Return frequencies in Hz that are evenly spaced in the logarithm, with both ends included."""
    if not 0 < low_Hz <= high_Hz:
        raise InputError(f"a band runs from low to high, above zero: not {low_Hz:g} to {high_Hz:g}")
    count = round(per_decade * (np.log10(high_Hz) - np.log10(low_Hz))) + 1
    if per_decade < 1 or count > MAX_FREQUENCIES:
        raise InputError(f"a sweep has from one point a decade to {MAX_FREQUENCIES:,} in all")
    if high_Hz > low_Hz:
        count = max(count, 2)
    return np.geomspace(low_Hz, high_Hz, count)


def _as_frequencies(given: object) -> Array:
    """Return a flat array in Hz, from numbers or from text such as "1kHz"."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "fiu":  # floats or integers
        frequencies = np.asarray(given, dtype=float).ravel()
    else:
        try:
            items = np.array(given, dtype=object).ravel()
        except ValueError:
            raise InputError("`frequency_Hz` must be a flat list of frequencies") from None
        frequencies = np.array([as_quantity(item, "frequency_Hz") for item in items])
    if not frequencies.size:
        raise InputError("`frequency_Hz` is empty")
    if not np.all((frequencies > 0) & (frequencies < _MAX_FREQUENCY_HZ)):
        raise InputError("frequencies must be positive and below 1e18 Hz")
    return frequencies
