"""A model file in the making, with what its maker has to say about it."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil, floor
from typing import Any

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Spectrum, Trace
from netgen.models import Model, from_table
from netgen.models.model import FORMAT, MAX_FITTED, MAX_NOTES, check_name
from netgen.notices import Notice, warning, warning_texts
from netgen.schema import MAX_TEXT
from netgen.units import rounded

#: Temperatures closer than this are one temperature.
SAME_TEMPERATURE_K = 4.0

Table = dict[str, Any]


@dataclass
class ModelBuilder:
    name: str
    description: str
    source: str
    #: The user's ratings, which stand in place of those that the data suggest.
    voltage_V: float | None = None
    min_voltage_V: float | None = None
    capacity_Ah: float | None = None
    #: Of the measurements as they were given, by their labels.
    digests: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        try:
            check_name(self.name)
        except ValueError as error:
            raise InputError(f"name: {error}") from None

    @property
    def warnings(self) -> list[str]:
        """The texts that go into the model's notes."""
        return warning_texts(self.notices)

    def notify(self, code: str, text: str) -> None:
        """Tell the user this in the fit's notices, its warnings and the model's notes."""
        if warning(code, text) not in self.notices:
            self.notices.append(warning(code, text))

    def warn(self, text: str) -> None:
        self.notify("assumed", text)

    def ratings(self, voltages: Sequence[float] | Array, battery: bool = False) -> Table:
        """Those given, or else round figures about the voltages that were measured."""
        if not len(voltages) or max(voltages) <= 0.05:
            if self.voltage_V is None:
                self.warn(
                    "The data give no positive voltage, so the rating of 2.7 V is a placeholder: "
                    "give --voltage."
                )
            voltages = [0.0, 2.7]
        high = self.voltage_V or ceil(10 * max(voltages) - 0.25) / 10 or 0.1
        low = max(floor(10 * min(voltages) + 0.25) / 10, 0.0)
        if low >= high - 0.15 or (low < 0.52 * high and not battery):
            low = round(0.7 * high, 1) if battery else 0.0
        return {
            "voltage_V": high,
            "min_voltage_V": low if self.min_voltage_V is None else self.min_voltage_V,
        }

    def model(self, table: Table, notes: Sequence[str] = ()) -> Model:
        head = {"format": FORMAT, "name": self.name, "description": self.description}
        said = [text[:MAX_TEXT] for text in (*notes, *self.warnings)][:MAX_NOTES]
        return from_table(head | {"source": self.source, "notes": said} | table, "the fitted model")


def band(spectra: Sequence[Spectrum]) -> list[float]:
    frequency = np.concatenate([spectrum.frequency_Hz for spectrum in spectra])
    low, high = np.clip([frequency.min(), frequency.max()], 2e-9, 5e8)
    return [rounded(low, 3), rounded(max(high, 2 * low), 3)]


def clusters(values: Array, gap: float) -> list[Array]:
    """The values in groups, split wherever two neighbours are further apart than `gap`."""
    ordered = np.sort(values)
    return np.split(ordered, np.flatnonzero(np.diff(ordered) > gap) + 1)


def table_over(name: str, knots: Array, values: Array, log: bool = False) -> float | Table:
    """A table, or a plain number where the values hardly differ."""
    if np.ptp(values) <= (0.01 if log else 1e-5) * np.abs(values).max():
        return rounded(float(np.mean(values)))
    columns = {
        "knots": [*map(rounded, knots)],
        "values": [rounded(x, 4 if log else 5) for x in values],
    }
    return {"kind": "table", "of": name, "log": log} | columns


def digest(measured: Trace | Spectrum) -> str:
    """In single precision, so that a copy in another format or unit has the same."""
    if isinstance(measured, Spectrum):
        values = np.abs(measured.z_ohm)
    else:
        values = measured.columns().get("voltage_V", measured.current_A)
    return f"{zlib.crc32(np.sort(values).astype('<f4').tobytes()):08x}"


def with_data(
    model: Model, builder: ModelBuilder, fitted: Sequence[str], worst_held_out: str = ""
) -> Model:
    """With what a report needs to tell the data that were fitted from those that were not."""
    labels = [*dict.fromkeys(label[:MAX_TEXT] for label in fitted)][:MAX_FITTED]
    digests = [builder.digests[label] for label in labels if label in builder.digests]
    data = {"fitted": labels, "digests": digests, "worst_held_out": worst_held_out[:MAX_TEXT]}
    return model.model_copy(update={"data": data})


def with_notes(model: Model, notes: Sequence[str]) -> Model:
    said = [*dict.fromkeys(text[:MAX_TEXT] for text in notes)][:MAX_NOTES]
    return model.model_copy(update={"notes": said})
