"""Simplifying a model for simulations that stay within a band of frequencies."""

import numpy as np

from netgen.blocks import Cell
from netgen.blocks.narrowing import narrowed
from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.models.model import Model
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance

#: The relative error in impedance that the simplification may cause, from 10% to 90% full.
TOLERANCE = 0.05

#: The factors by which a time constant must lie outside the band to be simplified, tried in turn.
#: The first is not always enough: a large resistance across a capacitor makes a slow stage, but
#: one whose impedance matters within the band.
_MARGINS = 20.0 * 10.0 ** np.arange(20)

#: The error is checked at this many frequencies.
_CHECKED_FREQUENCIES = 40
#: It is checked at this many temperatures, if the model has a range of them.
_CHECKED_TEMPERATURES = 5
#: It is checked at every tenth from empty to full.
_CHECKED_LEVELS = 11


def check_band(band_Hz: tuple[float, float]) -> tuple[float, float]:
    """Return the band unchanged, or raise InputError if it is not a band of frequencies."""
    if not 0 < band_Hz[0] < band_Hz[1] < np.inf:
        raise InputError("a band runs from low to high, above zero")
    return band_Hz


def for_band(model: Model, band_Hz: tuple[float, float]) -> tuple[Cell, str]:
    """Return the cell without the dynamics outside the band, and a text that states the error."""
    low, high = check_band(band_Hz)
    frequency = np.geomspace(low, high, _CHECKED_FREQUENCIES)
    full_impedances = _impedances(model, model.cell, frequency)
    for margin in _MARGINS:
        cell = narrowed(model.cell, (low / margin, high * margin))
        errors = np.abs(_impedances(model, cell, frequency) / full_impedances - 1)
        error_from_10_to_90 = errors[1:-1].max()
        if error_from_10_to_90 <= TOLERANCE:
            break
    return cell, (
        f"Only for {low:g} to {high:g} Hz, so for runs of up to about {1 / low:.2g} s. There its "
        f"impedance is within {error_from_10_to_90:.2%} of the whole model's from 10% to 90% full, "
        f"and {errors.max():.2%} from empty to full"
    )


def _impedances(model: Model, cell: Cell, frequency_Hz: Array) -> ComplexArray:
    """Return the impedance in ohms, indexed by level of charge, temperature and frequency."""
    temperature_range = model.valid_ranges.get(
        "temperature_C", (DEFAULT_TEMPERATURE_C, DEFAULT_TEMPERATURE_C)
    )
    temperatures = np.unique(np.linspace(*temperature_range, _CHECKED_TEMPERATURES))
    return np.array(
        [
            [Instance(cell, level, celsius).impedance(frequency_Hz) for celsius in temperatures]
            for level in np.linspace(*model.valid_ranges[model.level], _CHECKED_LEVELS)
        ]
    )
