"""The data types: a trace over time, an impedance spectrum and a discharge curve."""

import io
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from netgen.arguments import Quantity, forgiving
from netgen.arguments.arrays import as_complex_array, as_real_array, as_seconds, refuse_samples
from netgen.errors import InputError
from netgen.files import PathLike, write_file
from netgen.notebook import Result
from netgen.notices import Notice
from netgen.units import ABSOLUTE_ZERO_C

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]

#: A counted SOC may pass 0 or 1 by this much. Beyond that it is most likely in percent.
SOC_MARGIN = 0.5

_OPTIONAL_TRACE_COLUMNS = ("voltage_V", "temperature_C", "charge_Ah", "soc")
#: For these columns of a trace, a single number stands for a constant.
_MAY_BE_CONSTANT = ("current_A", "temperature_C")


@runtime_checkable
class StepLike(Protocol):
    """The part of a `Step` that is needed here. This module may not import that class."""

    def arguments(self) -> dict[str, float]:
        """Return the arguments that the step was given, by their names."""


if TYPE_CHECKING:
    # As with `Quantity`, a caller may pass more than the type that is stored.
    PastStep: TypeAlias = Mapping[str, float] | Any
else:
    #: One step of a trace's history: a `Step`, or a dict of its arguments.
    PastStep = StepLike | Mapping[str, Quantity | None]


def _step_arguments(step: StepLike | Mapping[str, float | None]) -> dict[str, float]:
    if isinstance(step, StepLike):
        return step.arguments()
    return {name: value for name, value in step.items() if value is not None}


class Measurement(Result):
    """The base of the three data types. Each is a table whose columns are arrays."""

    label: str
    notices: list[Notice]

    def columns(self) -> dict[str, Array]:
        """Return the columns, by headings that carry their units."""
        raise NotImplementedError

    @forgiving
    def save(self, path: PathLike) -> None:
        """Write a tidy CSV table, in place of any file at `path`."""
        write_file(path, tidy_table(self.columns()))

    def __repr__(self) -> str:
        columns = self.columns()
        title = f"{type(self).__name__} {self.label}".strip()
        lines = [f"{title}: {len(next(iter(columns.values()))):,} rows"]
        lines += [f"{name}: {x.min():.6g} to {x.max():.6g}" for name, x in columns.items()]
        lines += [f"warning: {text}" for text in getattr(self, "warnings", ())]
        lines += [f"note: {notice.text}" for notice in self.notices if not notice.is_warning]
        return "<" + "\n  ".join(lines) + ">"

    def _store(self, name: str, values: Array | ComplexArray, length: int, per: str) -> None:
        """Set a column of the frozen dataclass, if it has one value for each `per`."""
        if values.shape != (length,) or not length:
            raise InputError(f"{name} must be a list with one value for each {per}")
        object.__setattr__(self, name, values)


@forgiving
@dataclass(frozen=True, eq=False, repr=False)
class Trace(Measurement):
    """Samples over time. A trace without a voltage is a load profile.

    Each column may be a list, a NumPy array or a pandas series.

    Args:
        time_s: The times in s, or as the durations or dates of Python, NumPy or pandas. Dates are
            counted from the first. A repeated time is a step.
        current_A: The current in A, positive when charging, and linear between samples. A single
            number is a constant current.
        voltage_V: The voltage in V.
        temperature_C: The cell's temperature in Celsius. A single number is a constant.
        charge_Ah: The tester's count of the charge, in Ah.
        soc: The state of charge, from 0 to 1.
        label: Where the trace came from, for messages and plots.
        soc0: The state of charge at the first sample, from 0 to 1.
        history: What the cell went through just before: each item is a `Step`, or its arguments.
        warnings: The reasons, if any, not to rely on a simulated trace.
        notices: What was assumed, repaired or ignored in reading or computing it.
    """

    time_s: Array
    current_A: Array
    voltage_V: Array | None = None
    temperature_C: Array | None = None
    charge_Ah: Array | None = None
    soc: Array | None = None

    _: KW_ONLY
    label: str = ""
    soc0: Quantity | None = None
    history: tuple[PastStep, ...] = ()
    warnings: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    #: For a simulated trace, computes it again with the further rows that a plot needs. A copy of
    #: the trace does not have it.
    resolved: Callable[[], "Trace"] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        time = as_seconds(self.time_s, "time_s")
        self._store("time_s", time, time.size, per="time")
        given = [name for name in _OPTIONAL_TRACE_COLUMNS if getattr(self, name) is not None]
        for name in ("current_A", *given):
            values = as_real_array(getattr(self, name), name)
            if values.ndim == 0 and name in _MAY_BE_CONSTANT:
                values = np.full(time.size, values)
            self._store(name, values, time.size, per="time")
        object.__setattr__(self, "history", tuple(map(_step_arguments, self.history)))

        refuse_samples(np.diff(time, prepend=-np.inf) < 0, "time_s goes backward")
        if self.temperature_C is not None:
            is_too_cold = self.temperature_C <= ABSOLUTE_ZERO_C
            refuse_samples(is_too_cold, "temperature_C is below absolute zero")
        if self.soc0 is not None and not 0 <= self.soc0 <= 1:
            raise InputError(f"soc0 runs from 0 to 1, but is {self.soc0:g}")

    @property
    def stated_soc(self) -> float | None:
        """The SOC at the first sample: `soc0` if it is given, or else from the column `soc`."""
        if self.soc0 is not None or self.soc is None:
            return self.soc0
        if not -SOC_MARGIN <= self.soc[0] <= 1 + SOC_MARGIN:
            raise InputError(
                f"{self.label or 'the trace'}: soc runs from 0 to 1, not in percent, but its "
                f"column starts at {self.soc[0]:g}"
            )
        return float(np.clip(self.soc[0], 0, 1))

    def columns(self) -> dict[str, Array]:
        names = ("time_s", "current_A", *_OPTIONAL_TRACE_COLUMNS)
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


@forgiving
@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Measurement):
    """Impedance against frequency, at one operating point.

    Args:
        frequency_Hz: The frequencies in Hz.
        z_ohm: The complex impedance in Ohm. A negative imaginary part is capacitive.
        voltage_V: The bias in V.
        soc: The state of charge, from 0 to 1.
        temperature_C: The temperature in Celsius.
        label: Where the spectrum came from, for messages and plots.
        warnings: The reasons, if any, not to rely on a simulated spectrum.
        notices: What was assumed, repaired or ignored in reading or computing it.
    """

    frequency_Hz: Array
    z_ohm: ComplexArray
    voltage_V: Quantity | None = None
    soc: Quantity | None = None
    temperature_C: Quantity | None = None

    _: KW_ONLY
    label: str = ""
    warnings: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        frequency = as_real_array(self.frequency_Hz, "frequency_Hz")
        self._store("frequency_Hz", frequency, frequency.size, per="point")
        self._store("z_ohm", as_complex_array(self.z_ohm, "z_ohm"), frequency.size, per="frequency")
        refuse_samples(frequency <= 0, "frequency_Hz is not above zero")
        if self.soc is not None and not -SOC_MARGIN <= self.soc <= 1 + SOC_MARGIN:
            raise InputError(f"soc runs from 0 to 1, not in percent, but is {self.soc:g}")
        if self.temperature_C is not None and self.temperature_C <= ABSOLUTE_ZERO_C:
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


@forgiving
@dataclass(frozen=True, eq=False, repr=False)
class Curve(Measurement):
    """A discharge curve, as a datasheet prints it. It does not say what its load was.

    Args:
        charge_Ah: The charge drawn, in Ah.
        voltage_V: The voltage in V.
        label: Where the curve came from, for messages and plots.
        notices: What was assumed, repaired or ignored in reading it.
    """

    charge_Ah: Array
    voltage_V: Array

    _: KW_ONLY
    label: str = ""
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        charge = as_real_array(self.charge_Ah, "charge_Ah")
        self._store("charge_Ah", charge, charge.size, per="point")
        voltage = as_real_array(self.voltage_V, "voltage_V")
        self._store("voltage_V", voltage, charge.size, per="charge")

    def columns(self) -> dict[str, Array]:
        return {"charge_Ah": self.charge_Ah, "voltage_V": self.voltage_V}


def charges(time_s: Array, current_A: Array) -> Array:
    """Return the charge in coulombs that has flowed up to each sample, by the trapezoidal rule."""
    return np.append(0.0, np.cumsum(np.diff(time_s) * (current_A[1:] + current_A[:-1]) / 2))


def slopes(time_s: Array, values: Array) -> Array:
    """Return the slope per second between each two samples. It is zero across a repeated time."""
    widths = np.diff(time_s)
    return np.asarray(np.diff(values) / np.where(widths > 0, widths, np.inf))


def tidy_table(columns: Mapping[str, Array]) -> str:
    """Return the columns as the text of a CSV file, with 15 significant digits."""
    text = io.StringIO()
    rows = np.column_stack(list(columns.values())) + 0.0  # adding zero turns -0 into 0
    np.savetxt(text, rows, fmt="%.15g", delimiter=",", header=",".join(columns), comments="")
    return text.getvalue()
