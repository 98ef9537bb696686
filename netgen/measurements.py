"""The data types: a trace over time, an impedance spectrum and a discharge curve."""

import io
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields

import numpy as np
from numpy.typing import NDArray

from netgen.errors import InputError
from netgen.files import PathLike, write_file
from netgen.notebook import Result
from netgen.notices import Notice
from netgen.units import ABSOLUTE_ZERO_C

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]

#: A counted SOC may pass 0 or 1 by this much. Beyond that it is most likely in percent.
SOC_MARGIN = 0.5


class Measurement(Result):
    """A table of arrays."""

    label: str

    def columns(self) -> dict[str, Array]:
        raise NotImplementedError

    def save(self, path: PathLike) -> None:
        """As a tidy CSV table, in place of any file at `path`."""
        write_file(path, tidy_table(self.columns()))

    def __repr__(self) -> str:
        columns = self.columns()
        spans = [f"\n  {name}: {x.min():.6g} to {x.max():.6g}" for name, x in columns.items()]
        warnings = [f"\n  warning: {text}" for text in getattr(self, "warnings", ())]
        head = f"{type(self).__name__} {self.label}".strip()
        return f"<{head}: {len(next(iter(columns.values()))):,} rows{''.join(spans + warnings)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Measurement):
    """Samples over time; without a voltage, a load profile.

    Args:
        time_s: The times in s. A repeated time is a step.
        current_A: The current in A, positive when charging, and linear between samples.
        voltage_V: The voltage in V.
        temperature_C: The cell's temperature in Celsius.
        charge_Ah: The tester's count of the charge, in Ah.
        soc: The state of charge, from 0 to 1.
        label: Where it came from, for messages and plots.
        soc0: The state of charge at the first sample, from 0 to 1.
        history: What the cell went through just before, as the arguments of a `Step` each.
        warnings: Why a simulated one is a guess, if it is.
        notices: What was assumed, repaired or doubted in reading or computing it.
    """

    time_s: Array
    current_A: Array
    voltage_V: Array | None = None
    temperature_C: Array | None = None
    charge_Ah: Array | None = None
    soc: Array | None = None

    _: KW_ONLY
    label: str = ""
    soc0: float | None = None
    history: tuple[Mapping[str, float], ...] = ()
    warnings: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    #: For a simulated one, gives it again with the rows that a plot needs. A copy has none.
    resolved: Callable[[], "Trace"] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        for name, given in self.columns().items():
            values = np.asarray(given, dtype=float)
            object.__setattr__(self, name, values)
            if values.ndim != 1 or not values.size or values.shape != np.shape(self.time_s):
                raise InputError(f"{name} must be a list with one value for each time")
            _refuse(~np.isfinite(values), f"{name} is not a finite number")
        _refuse(np.diff(self.time_s, prepend=-np.inf) < 0, "time_s goes backward")
        if self.temperature_C is not None:
            _refuse(self.temperature_C <= ABSOLUTE_ZERO_C, "temperature_C is below absolute zero")
        if self.soc0 is not None and not 0 <= self.soc0 <= 1:
            raise InputError(f"soc0 runs from 0 to 1, but is {self.soc0:g}")

    @property
    def stated_soc(self) -> float | None:
        """At the first sample: as it was given, or else from the column."""
        if self.soc0 is not None or self.soc is None:
            return self.soc0
        if not -SOC_MARGIN <= self.soc[0] <= 1 + SOC_MARGIN:
            raise InputError(
                f"{self.label or 'the trace'}: soc runs from 0 to 1, not in percent, but its "
                f"column starts at {self.soc[0]:g}"
            )
        return float(np.clip(self.soc[0], 0, 1))

    def columns(self) -> dict[str, Array]:
        named = {each.name: getattr(self, each.name) for each in fields(self) if not each.kw_only}
        return {name: values for name, values in named.items() if values is not None}


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Measurement):
    """Impedance against frequency, at one operating point.

    Args:
        frequency_Hz: The frequencies in Hz.
        z_ohm: The complex impedance in Ohm. A negative imaginary part is capacitive.
        voltage_V: The bias in V.
        soc: The state of charge, from 0 to 1.
        temperature_C: The temperature in Celsius.
        label: Where it came from, for messages and plots.
        warnings: Why a simulated one is a guess, if it is.
        notices: What was assumed, repaired or doubted in reading or computing it.
    """

    frequency_Hz: Array
    z_ohm: ComplexArray
    voltage_V: float | None = None
    soc: float | None = None
    temperature_C: float | None = None

    _: KW_ONLY
    label: str = ""
    warnings: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        try:
            frequency, z = np.asarray(self.frequency_Hz, float), np.asarray(self.z_ohm, complex)
        except (TypeError, ValueError):
            raise InputError("frequency_Hz and z_ohm must be lists of numbers") from None
        object.__setattr__(self, "frequency_Hz", frequency)
        object.__setattr__(self, "z_ohm", z)
        if frequency.ndim != 1 or not frequency.size or z.shape != frequency.shape:
            raise InputError("z_ohm must be a list with one value for each frequency")
        _refuse(~(np.isfinite(frequency) & (frequency > 0)), "frequency_Hz is not above zero")
        _refuse(~np.isfinite(z), "z_ohm is not a finite number")
        for name in ("voltage_V", "soc", "temperature_C"):
            if not np.isfinite(getattr(self, name) or 0):
                raise InputError(f"{name} is not a finite number")
        if not -SOC_MARGIN <= (self.soc or 0) <= 1 + SOC_MARGIN:
            raise InputError(f"soc runs from 0 to 1, not in percent, but is {self.soc:g}")
        if (self.temperature_C or 0) <= ABSOLUTE_ZERO_C:
            raise InputError("temperature_C is below absolute zero")

    def columns(self) -> dict[str, Array]:
        table = {
            "frequency_Hz": self.frequency_Hz,
            "z_real_ohm": self.z_ohm.real,
            "z_imag_ohm": self.z_ohm.imag,
        }
        for name in ("voltage_V", "soc", "temperature_C"):
            if (value := getattr(self, name)) is not None:
                table[name] = np.full(len(self.frequency_Hz), value)
        return table


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Measurement):
    """A discharge curve, as a datasheet prints it. Its load is given apart.

    Args:
        charge_Ah: The charge drawn, in Ah.
        voltage_V: The voltage in V.
        label: Where it came from, for messages and plots.
        notices: What was assumed, repaired or doubted in reading or computing it.
    """

    charge_Ah: Array
    voltage_V: Array

    _: KW_ONLY
    label: str = ""
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name, given in self.columns().items():
            values = np.asarray(given, dtype=float)
            object.__setattr__(self, name, values)
            if values.ndim != 1 or not values.size or values.shape != np.shape(self.charge_Ah):
                raise InputError(f"{name} must be a list with one value for each charge")
            _refuse(~np.isfinite(values), f"{name} is not a finite number")

    def columns(self) -> dict[str, Array]:
        return {"charge_Ah": self.charge_Ah, "voltage_V": self.voltage_V}


def charges(time_s: Array, current_A: Array) -> Array:
    """The charge moved up to each sample."""
    return np.append(0.0, np.cumsum(np.diff(time_s) * (current_A[1:] + current_A[:-1]) / 2))


def slopes(time_s: Array, values: Array) -> Array:
    """The slope in each segment; a step, which takes no time, has none."""
    widths = np.diff(time_s)
    return np.asarray(np.diff(values) / np.where(widths > 0, widths, np.inf))


def tidy_table(columns: Mapping[str, Array]) -> str:
    text = io.StringIO()
    rows = np.column_stack(list(columns.values())) + 0.0  # adding zero turns -0 into 0
    np.savetxt(text, rows, fmt="%.15g", delimiter=",", header=",".join(columns), comments="")
    return text.getvalue()


def _refuse(wrong: NDArray[np.bool_], cause: str) -> None:
    if wrong.any():
        raise InputError(f"sample {np.argmax(wrong) + 1}: {cause}")
