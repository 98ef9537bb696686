"""How much of a model a simulation within some band of frequencies needs."""

import numpy as np

from netgen.blocks import Cell
from netgen.blocks.narrowing import narrowed
from netgen.errors import InputError
from netgen.measurements import Array
from netgen.models.model import Model
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance

#: The error in impedance that narrowing may cause from 10% to 90% full.
TOLERANCE = 0.05

#: How far beyond the band a time constant must be. A large resistance needs more than the first:
#: across a capacitor it makes a slow cell, but one that the band sees.
_MARGINS = 20.0 * 10.0 ** np.arange(20)


def check_band(band_Hz: tuple[float, float]) -> tuple[float, float]:
    if not 0 < band_Hz[0] < band_Hz[1] < np.inf:
        raise InputError("a band runs from low to high, above zero")
    return band_Hz


def for_band(model: Model, band_Hz: tuple[float, float]) -> tuple[Cell, str]:
    """The cell without the dynamics that the band cannot see, and the error in words."""
    low, high = check_band(band_Hz)
    frequency = np.geomspace(low, high, 40)
    whole = _impedances(model, model.cell, frequency)
    for margin in _MARGINS:
        cell = narrowed(model.cell, (low / margin, high * margin))
        errors = np.abs(_impedances(model, cell, frequency) / whole - 1)
        if errors[1:-1].max() <= TOLERANCE:
            break
    return cell, (
        f"Only for {low:g} to {high:g} Hz, so for runs of up to about {1 / low:.2g} s. There its "
        f"impedance is within {errors[1:-1].max():.2%} of the whole model's from 10% to 90% full, "
        f"and {errors.max():.2%} from empty to full"
    )


def _impedances(model: Model, cell: Cell, frequency_Hz: Array) -> Array:
    """By tenths from empty to full, then by temperature and frequency."""
    span = model.valid_ranges.get("temperature_C", (DEFAULT_TEMPERATURE_C,) * 2)
    temperatures = np.unique(np.linspace(*span, 5))
    return np.array(
        [
            [Instance(cell, level, celsius).impedance(frequency_Hz) for celsius in temperatures]
            for level in np.linspace(*model.valid_ranges[model.level], 11)
        ]
    )
