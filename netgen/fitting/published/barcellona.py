"""The DC resistance against the current, from current steps: Barcellona and Piegari, section 7."""

from collections.abc import Sequence

import numpy as np

from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder, TomlTable
from netgen.fitting.published.pulses import Pulse, find_pulses
from netgen.fitting.scoring import predicted_spectrum
from netgen.measurements import Array, Spectrum, Trace
from netgen.models import Model
from netgen.units import rounded

#: Currents count as different if their logarithms differ when rounded to a multiple of this.
_CURRENT_RESOLUTION = 0.1
#: At this frequency the real part of a model's impedance is its DC resistance.
_NEARLY_DC_HZ = 1e-6


def with_current_factor(
    porous: Model | None, traces: Sequence[Trace], builder: ModelBuilder
) -> TomlTable:
    """Return the keys of a model whose resistance is the paper's equation 7, a parabola in |i|.

    Given a `porous` model, that is the same model with a `current_factor`. Otherwise it is one
    branch, whose capacitance also comes from the steps.
    """
    steps = [
        pulse for trace in traces for pulse in find_pulses(trace) if len(pulse.rest_time_s) > 2
    ]
    currents_A = np.array([abs(step.current_A) for step in steps])
    if len(np.unique(np.round(np.log(currents_A) / _CURRENT_RESOLUTION))) < 3:
        raise InputError(
            "this method needs steps of three different currents, each with a rest after"
        )
    # A step's DC resistance is the voltage that recovers during its rest, over its current.
    resistances_ohm = np.array(
        [(step.voltage_V[-1] - step.rest_voltage_V[-1]) / step.current_A for step in steps]
    )
    if porous is None:
        return _one_branch(_parabola(currents_A, resistances_ohm), steps, builder)

    builder.notify(
        "current-factor-extended",
        "The resistance's dependence on the current was measured at the voltage and temperature "
        "of the steps, and is used at every voltage and temperature.",
    )
    factor = _parabola(currents_A, resistances_ohm / _dc_resistance(porous, steps, traces[0]))
    lowest_A, highest_A = factor["range"]["current_A"]
    table = {key: value for key, value in porous.model_dump().items() if key != "notes"}
    # Spectra are measured with small currents, so the factor is blended to 1 at zero current.
    table["current_factor"] = {
        "kind": "blend",
        "over": "current_A",
        "span": [0, lowest_A],
        "below": 1.0,
        "above": factor,
    }
    table["ranges"] |= {"current_A": [0, highest_A]}
    return table


def _parabola(currents_A: Array, values: Array) -> TomlTable:
    """Return the least-squares parabola, as a parameter that is clamped beyond these currents."""
    constant_first = np.polyfit(currents_A, values, 2)[::-1]
    return {
        "kind": "polynomial",
        "of": "current_A",
        "coefficients": [rounded(coefficient) for coefficient in constant_first],
        "range": {"current_A": [rounded(currents_A.min(), 3), rounded(currents_A.max(), 3)]},
    }


def _dc_resistance(porous: Model, steps: Sequence[Pulse], trace: Trace) -> float:
    """Return the model's DC resistance in ohms, at the steps' voltage and the trace's temperature.

    This is the paper's equation 6, R1 + R2 + tau / (3 C), which is printed with a stray pi.
    """
    celsius = None if trace.temperature_C is None else float(trace.temperature_C.mean())
    operating_point = Spectrum(
        np.array([_NEARLY_DC_HZ]),
        np.zeros(1, complex),
        voltage_V=float(np.mean([step.before_V for step in steps])),
        temperature_C=celsius,
    )
    return float(predicted_spectrum(porous, operating_point).real[0])


def _one_branch(resistance: TomlTable, steps: Sequence[Pulse], builder: ModelBuilder) -> TomlTable:
    """Return the keys of the classical model: this resistance in series with a capacitor."""
    capacitances_F = [step.charge_C / (step.rest_voltage_V[-1] - step.before_V) for step in steps]
    capacitance_F = rounded(float(np.median(capacitances_F)))
    _, highest_A = resistance["range"]["current_A"]
    return {
        "family": "branches",
        "ratings": {**builder.ratings([step.before_V for step in steps]), "current_A": highest_A},
        "ranges": {"current_A": [0, highest_A]},
        "branch": [{"resistance_ohm": resistance, "capacitance_F": capacitance_F}],
    }
