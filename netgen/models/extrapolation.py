"""The warnings that a run leaves the conditions for which its model is valid.

The tolerances here are choices: they keep an ordinary run, which touches a limit, free of warnings.
"""

import numpy as np
from numpy.typing import ArrayLike

from netgen.models.model import Model
from netgen.notices import Notice, warning
from netgen.units import DAY_S, duration, prefixed

#: How far the temperature may leave its valid range without a warning, in kelvin.
_TEMPERATURE_TOLERANCE_K = 3.0

#: How far the current may exceed its rating, as a fraction of that.
_CURRENT_TOLERANCE = 0.1

#: How far the voltage may leave its valid range, as a fraction of the top of that range.
_VOLTAGE_TOLERANCE = 0.02

#: How far the SOC may leave its valid range.
_SOC_TOLERANCE = 0.02

#: The factor by which a frequency may lie outside its valid range, which is stored rounded.
_FREQUENCY_TOLERANCE = 1.01

#: A test load cannot keep up its current down to 0 V. A valid range that reaches down to this
#: fraction of its top is therefore taken to cover the rest of the discharge.
_NEARLY_EMPTY = 0.2

#: A model with no dependence on temperature is taken to be valid over this range, in Celsius.
_ROOM_TEMPERATURES_C = (10.0, 40.0)

#: The C-rate that stands in for the rated current of a battery that has none.
_DEFAULT_MAX_C_RATE = 10.0

#: A fit to spectra alone is taken to be valid for this many periods of their lowest frequency.
_MAX_SLOWEST_PERIODS = 10

#: The time in which a typical supercapacitor leaks a tenth of its charge, at 0.5 uA for each farad
#: and volt.
_CAPACITOR_LEAKAGE_TIME_S = 2.5 * DAY_S

#: The time in which a typical battery loses a tenth of its charge, at 1.7% a month.
_BATTERY_LEAKAGE_TIME_S = 183.0 * DAY_S


def extrapolation_warnings(
    model: Model,
    temperature_C: ArrayLike,
    *,
    current_A: ArrayLike = 0.0,
    voltage_V: ArrayLike | None = None,
    soc: ArrayLike | None = None,
    duration_s: float = 0.0,
    frequency_Hz: ArrayLike | None = None,
) -> list[Notice]:
    """Return a warning for each way in which a run leaves the model's valid conditions.

    The values are those of one cell. Only their extremes count, so the arrays need not be sampled
    at the same times.
    """
    found = [_check_temperature(model, temperature_C), _check_current(model, current_A)]
    if voltage_V is not None:
        found.append(_check_voltage(model, voltage_V))
    if soc is not None:
        found.append(_check_soc(model, soc))
    if frequency_Hz is not None:
        found.append(_check_frequency(model, frequency_Hz))
    found.append(_check_slowest_spectrum(model, duration_s))
    found.append(_check_leakage(model, duration_s))
    return [notice for notice in found if notice is not None]


def _check_temperature(model: Model, temperature_C: ArrayLike) -> Notice | None:
    valid = model.ranges.temperature_C
    if valid:
        worst = _furthest_outside(temperature_C, valid, _TEMPERATURE_TOLERANCE_K)
        if worst is None:
            return None
        return warning("temperature-outside-range", _outside("the temperature", worst, valid, " C"))
    worst = _furthest_outside(temperature_C, _ROOM_TEMPERATURES_C, 0.0)
    if worst is None:
        return None
    return warning(
        "temperature-not-modelled",
        f"the temperature is {worst:.3g} C, but has no effect in this model: the answer is "
        "that at the temperature of its data",
    )


def _check_current(model: Model, current_A: ArrayLike) -> Notice | None:
    limit_A = model.ratings.current_A
    if not limit_A and model.ranges.current_A:
        limit_A = model.ranges.current_A[1]
    if limit_A:
        limit_text = f"the model's {prefixed(limit_A, 'A')}"
    elif model.level == "soc":
        limit_A = _DEFAULT_MAX_C_RATE * model.usual_current_A
        limit_text = f"{_DEFAULT_MAX_C_RATE:g}C"
    else:
        return None
    peak_A = float(np.abs(current_A).max())
    if peak_A <= (1 + _CURRENT_TOLERANCE) * limit_A:
        return None
    return warning(
        "current-above-rating",
        f"a cell's current reaches {prefixed(peak_A, 'A')}, which is above {limit_text}",
    )


def _check_voltage(model: Model, voltage_V: ArrayLike) -> Notice | None:
    rated = model.ratings
    valid = model.ranges.voltage_V or (rated.min_voltage_V, rated.voltage_V)
    low_V, high_V = valid
    tolerance_V = _VOLTAGE_TOLERANCE * high_V
    covers_discharge = low_V <= _NEARLY_EMPTY * high_V
    if covers_discharge and np.min(voltage_V) >= rated.min_voltage_V - tolerance_V:
        voltage_V = np.maximum(voltage_V, low_V)
    worst = _furthest_outside(voltage_V, valid, tolerance_V)
    if worst is None:
        return None
    return warning("voltage-outside-range", _outside("a cell's voltage", worst, valid, " V"))


def _check_soc(model: Model, soc: ArrayLike) -> Notice | None:
    valid = model.valid_ranges["soc"]
    worst = _furthest_outside(soc, valid, _SOC_TOLERANCE)
    if worst is None:
        return None
    return warning("soc-outside-range", _outside("the SOC", worst, valid, ""))


def _check_frequency(model: Model, frequency_Hz: ArrayLike) -> Notice | None:
    if "frequency_Hz" not in model.ranges.model_fields_set:  # the default band claims nothing
        return None
    valid = model.ranges.frequency_Hz
    tolerated = valid[0] / _FREQUENCY_TOLERANCE, valid[1] * _FREQUENCY_TOLERANCE
    worst = _furthest_outside(frequency_Hz, valid, 0.0)
    if worst is None or _furthest_outside(frequency_Hz, tolerated, 0.0) is None:
        return None
    return warning("frequency-outside-range", _outside("the frequency", worst, valid, " Hz"))


def _check_slowest_spectrum(model: Model, duration_s: float) -> Notice | None:
    is_from_spectra = model.data and model.level != "soc" and not model.ranges.voltage_V
    lowest_Hz = model.ranges.frequency_Hz[0]
    if not is_from_spectra or duration_s * lowest_Hz <= _MAX_SLOWEST_PERIODS:
        return None
    return warning(
        "run-outlasts-spectra",
        f"the run lasts {duration(duration_s)}, but the model was fitted to spectra that stop "
        f"at {prefixed(lowest_Hz, 'Hz')}",
    )


def _check_leakage(model: Model, duration_s: float) -> Notice | None:
    if model.level == "soc":
        effect, typical_s = "self-discharge", _BATTERY_LEAKAGE_TIME_S
    else:
        effect, typical_s = "leakage", _CAPACITOR_LEAKAGE_TIME_S
    if duration_s <= (model.ranges.duration_s or typical_s) or model.leaks:
        return None
    return warning(
        "leakage-not-modelled",
        f"the run lasts {duration(duration_s)}, and the model has no {effect}, which over so "
        "long may decide the answer",
    )


def _outside(quantity: str, worst: float, valid: tuple[float, float], unit: str) -> str:
    """Return the sentence for a quantity that leaves its valid range."""
    return (
        f"{quantity} reaches {worst:.4g}{unit}, which is outside the model's valid range of "
        f"{valid[0]:g} to {valid[1]:g}{unit}"
    )


def _furthest_outside(
    values: ArrayLike, valid: tuple[float, float], tolerance: float
) -> float | None:
    """Return the value that lies furthest outside the range, or None if all are tolerated."""
    lowest, highest = float(np.min(values)), float(np.max(values))
    below, above = valid[0] - lowest, highest - valid[1]
    if max(below, above) <= tolerance:
        return None
    return lowest if below > above else highest
