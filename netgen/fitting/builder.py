"""A model in the making: its name, its ratings, and the notices that its fit collects."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import ceil, floor
from typing import Any, TypedDict

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Spectrum, Trace
from netgen.models import Model, from_table
from netgen.models.model import FORMAT, MAX_FITTED, MAX_NOTES, DataUsed, check_name
from netgen.notices import Notice, warning, warning_texts
from netgen.schema import MAX_TEXT
from netgen.units import rounded

#: Temperatures that are closer together than this count as one temperature.
SAME_TEMPERATURE_K = 4.0

#: Data whose voltage stays below this say nothing about the rated voltage.
_LEAST_VOLTAGE_V = 0.05
#: The rating that is then written: that of a common supercapacitor.
_PLACEHOLDER_RATING_V = 2.7
#: Ratings are rounded outward to 0.1 V, but data may pass one by this fraction of that step.
_ROUNDING_SLACK = 0.25
#: Ratings that would be closer together than this say nothing about the lowest voltage.
_LEAST_RATED_SPAN_V = 0.15
#: A battery's lowest voltage is then taken to be this fraction of its highest.
_BATTERY_LOW_FRACTION = 0.7
#: A capacitor that was measured to below this fraction of its rating is taken to go down to 0 V.
#: A lithium-ion capacitor stays above it, and an ordinary one is often tested down to a half.
_CAPACITOR_LOW_FRACTION = 0.52

#: A fitted band is clamped to this, which lies inside the band that a model file allows.
_WIDEST_BAND_HZ = (2e-9, 5e8)

#: Values that differ by less than this fraction are written as one number, not as a table.
_FLAT_FRACTION = 1e-5
#: That fraction for a table that is interpolated in the logarithm, as resistances are.
_FLAT_LOG_FRACTION = 0.01

#: Keys of a model file and their values, as a fit puts them together. `ModelBuilder.model` checks
#: them and returns the typed model.
TomlTable = dict[str, Any]


class RatedVoltages(TypedDict):
    """The voltages in a model file's `[ratings]`."""

    voltage_V: float
    min_voltage_V: float


@dataclass
class ModelBuilder:
    """What every step of a fit shares. It collects the notices, and makes the model."""

    name: str
    description: str
    source: str
    #: The ratings that the user stated, which take the place of those that the data suggest.
    voltage_V: float | None = None
    min_voltage_V: float | None = None
    capacity_Ah: float | None = None
    #: The checksum of each measurement as it was given, by its label.
    digests: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        try:
            check_name(self.name)
        except ValueError as error:
            raise InputError(f"name: {error}") from None

    @property
    def warnings(self) -> list[str]:
        """The texts of those notices that go into the model's notes."""
        return warning_texts(self.notices)

    def notify(self, code: str, text: str) -> None:
        """Tell the user this in the fit's notices, its warnings and the model's notes."""
        self.add(warning(code, text))

    def add(self, notice: Notice) -> None:
        """Add the notice as it is, unless the fit has it already."""
        if notice not in self.notices:
            self.notices.append(notice)

    def pass_on(self, notices: Iterable[Notice]) -> None:
        """Add these to the fit's notices, but not to its warnings or the model's notes."""
        known = {(notice.code, notice.text) for notice in self.notices}
        for notice in notices:
            if (notice.code, notice.text) not in known:
                known.add((notice.code, notice.text))
                self.notices.append(replace(notice, is_warning=False))

    def ratings(self, voltages: Sequence[float] | Array, battery: bool = False) -> RatedVoltages:
        """Return the stated ratings, or else round figures that enclose the measured voltages."""
        if not len(voltages) or max(voltages) <= _LEAST_VOLTAGE_V:
            if self.voltage_V is None:
                self.notify(
                    "rating-assumed",
                    f"The data have no positive voltage, so the rating of "
                    f"{_PLACEHOLDER_RATING_V} V is a placeholder. State the part's rated voltage "
                    "to replace it.",
                )
            voltages = [0.0, _PLACEHOLDER_RATING_V]
        high = self.voltage_V or ceil(10 * max(voltages) - _ROUNDING_SLACK) / 10
        low = max(floor(10 * min(voltages) + _ROUNDING_SLACK) / 10, 0.0)
        too_narrow = low >= high - _LEAST_RATED_SPAN_V
        if self.min_voltage_V is not None:
            low = self.min_voltage_V
        elif battery and too_narrow:
            low = round(_BATTERY_LOW_FRACTION * high, 1)
        elif not battery and (too_narrow or low < _CAPACITOR_LOW_FRACTION * high):
            low = 0.0
        return {"voltage_V": high, "min_voltage_V": low}

    def model(self, table: TomlTable, notes: Sequence[str] = ()) -> Model:
        """Return the model that has these keys. Its notes are `notes`, then the warnings so far."""
        common = {
            "format": FORMAT,
            "name": self.name,
            "description": self.description,
            "source": self.source,
            "notes": [text[:MAX_TEXT] for text in (*notes, *self.warnings)][:MAX_NOTES],
        }
        return from_table(common | table, "the fitted model")


def band(spectra: Sequence[Spectrum]) -> list[float]:
    """Return the lowest and highest frequency of the spectra in Hz, at least an octave apart."""
    frequency = np.concatenate([spectrum.frequency_Hz for spectrum in spectra])
    low, high = np.clip([frequency.min(), frequency.max()], *_WIDEST_BAND_HZ)
    return [rounded(low, 3), rounded(max(high, 2 * low), 3)]


def clusters(values: Array, gap: float) -> list[Array]:
    """Return the sorted values in groups, split wherever neighbours are more than `gap` apart."""
    ordered = np.sort(values)
    return np.split(ordered, np.flatnonzero(np.diff(ordered) > gap) + 1)


def table_over(name: str, knots: Array, values: Array, log: bool = False) -> float | TomlTable:
    """Return a parameter's table over the variable `name`, or a number if it is nearly flat."""
    flat_fraction = _FLAT_LOG_FRACTION if log else _FLAT_FRACTION
    if np.ptp(values) <= flat_fraction * np.abs(values).max():
        return rounded(float(np.mean(values)))
    digits = 4 if log else 5
    return {
        "kind": "table",
        "of": name,
        "log": log,
        "knots": [rounded(knot) for knot in knots],
        "values": [rounded(value, digits) for value in values],
    }


def digest(measured: Trace | Spectrum) -> str:
    """Return a checksum by which a measurement is known under another name.

    It is taken in single precision, so that a copy in another format or unit has the same one.
    """
    if isinstance(measured, Spectrum):
        values = np.abs(measured.z_ohm)
    else:
        values = measured.columns().get("voltage_V", measured.current_A)
    return f"{zlib.crc32(np.sort(values).astype('<f4').tobytes()):08x}"


def with_data(
    model: Model, builder: ModelBuilder, fitted: Sequence[str], worst_held_out: str = ""
) -> Model:
    """Return the model with the `[data]` by which a report tells fitted from held-out data."""
    labels = list(dict.fromkeys(label[:MAX_TEXT] for label in fitted))[:MAX_FITTED]
    data = DataUsed(
        fitted=tuple(labels),
        digests=tuple(builder.digests[label] for label in labels if label in builder.digests),
        worst_held_out=worst_held_out[:MAX_TEXT],
    )
    return model.model_copy(update={"data": data})


def with_notes(model: Model, notes: Sequence[str]) -> Model:
    """Return the model with these notes, each once, as far as a model file has room for them."""
    distinct = list(dict.fromkeys(text[:MAX_TEXT] for text in notes))
    return model.model_copy(update={"notes": distinct[:MAX_NOTES]})
