"""Where a run leaves what its model knows, so that its answer is a guess."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from netgen.models.model import Model
from netgen.units import duration, prefixed

#: How far past a range is still ordinary: in kelvin; and as a share of the rated current, of the
#: rated voltage and of the capacity.
_SLACK_K, _SLACK_CURRENT, _SLACK_VOLTAGE, _SLACK_SOC = 3.0, 0.1, 0.02, 0.02

#: No load holds its current down to 0 V, so data that reach this share of the voltage are whole.
_NEAR_EMPTY = 0.2

#: What a model without an effect of temperature is taken to be good for.
_ROOM_C = (10.0, 40.0)

#: A battery with no rated current is doubted above this many C.
_UNRATED_C = 10.0

#: A fit to spectra alone is doubted after so many periods of their lowest frequency.
_SLOWEST_PERIODS = 10

#: The time in which a typical leakage takes a tenth of the charge: 0.5 uA for each farad and volt
#: of a supercapacitor, and 1.7% a month of a battery.
_LEAKY_S = {"voltage_V": 2.5 * 86400, "soc": 183 * 86400.0}


def doubts(
    model: Model,
    celsius: ArrayLike,
    *,
    current_A: ArrayLike = 0.0,
    voltage_V: ArrayLike | None = None,
    soc: ArrayLike | None = None,
    duration_s: float = 0.0,
    frequency_Hz: ArrayLike | None = None,
) -> list[str]:
    """A sentence for each. The values are those of one cell, at any moments of the run."""
    found = [*_temperature(model, celsius)]
    rated, battery = model.ratings, model.level == "soc"
    most = rated.current_A or (model.ranges.current_A or (0, 0))[1]
    limit = most or (_UNRATED_C * model.usual_current_A if battery else np.inf)
    if (peak := float(np.abs(current_A).max())) > (1 + _SLACK_CURRENT) * limit:
        known = f"the model's {prefixed(most, 'A')}" if most else f"{_UNRATED_C:g}C"
        found.append(f"a cell's current reaches {prefixed(peak, 'A')}, which is above {known}")
    if voltage_V is not None:
        span = model.ranges.voltage_V or (rated.min_voltage_V, rated.voltage_V)
        slack, lowest = _SLACK_VOLTAGE * span[1], float(np.min(voltage_V))
        if rated.min_voltage_V - slack <= lowest < span[0] <= _NEAR_EMPTY * span[1]:
            voltage_V = np.maximum(voltage_V, span[0])
        found += _outside("a cell's voltage", voltage_V, span, slack, " V")
    if soc is not None:
        found += _outside("the SOC", soc, model.valid_ranges["soc"], _SLACK_SOC, "")
    if frequency_Hz is not None and "frequency_Hz" in model.ranges.model_fields_set:
        low, high = model.ranges.frequency_Hz
        if np.min(frequency_Hz) < low / 1.01 or np.max(frequency_Hz) > 1.01 * high:
            found += _outside("the frequency", frequency_Hz, (low, high), 0.0, " Hz")
    slowest = model.ranges.frequency_Hz[0]
    from_spectra = model.data and not battery and not model.ranges.voltage_V
    if from_spectra and duration_s * slowest > _SLOWEST_PERIODS:
        found.append(
            f"the run lasts {duration(duration_s)}, but the model was fitted to spectra that stop "
            f"at {prefixed(slowest, 'Hz')}"
        )
    if duration_s > (model.ranges.duration_s or _LEAKY_S[model.level]) and not model.leaks:
        lacking = "self-discharge" if battery else "leakage"
        found.append(
            f"the run lasts {duration(duration_s)}, and the model has no {lacking}, which over so "
            "long may decide the answer"
        )
    return found


def _temperature(model: Model, celsius: ArrayLike) -> Iterator[str]:
    if span := model.ranges.temperature_C:
        yield from _outside("the temperature", celsius, span, _SLACK_K, " C")
    elif (worst := _furthest(celsius, _ROOM_C, 0.0)) is not None:
        yield (
            f"the temperature is {worst:.3g} C, but has no effect in this model: the answer is "
            "that at the temperature of its data"
        )


def _outside(
    what: str, values: ArrayLike, span: tuple[float, float], slack: float, unit: str
) -> Iterator[str]:
    if (worst := _furthest(values, span, slack)) is not None:
        yield (
            f"{what} reaches {worst:.4g}{unit}, which is outside the model's valid range of "
            f"{span[0]:g} to {span[1]:g}{unit}"
        )


def _furthest(values: ArrayLike, span: tuple[float, float], slack: float) -> float | None:
    low, high = float(np.min(values)), float(np.max(values))
    excess, worst = max((span[0] - low, low), (high - span[1], high))
    return worst if excess > slack else None
