"""Resistance against current, from steps: Barcellona and Piegari, section 7."""

import numpy as np

from netgen.fitting.builder import ModelBuilder, Table
from netgen.fitting.published.pulse_methods import pulses, resistance_against_current
from netgen.fitting.scoring import predicted_spectrum
from netgen.measurements import Spectrum, Trace
from netgen.models import Model
from netgen.units import rounded


def with_current_factor(porous: Model | None, traces: list[Trace], builder: ModelBuilder) -> Table:
    """Equation 7 as a `porous` model's factor, or else as a classical model's resistance."""
    currents, resistances = resistance_against_current(traces)
    span = [rounded(currents.min(), 3), rounded(currents.max(), 3)]
    steps = [pulse for trace in traces for pulse in pulses(trace) if len(pulse.rest_time) > 2]
    at_rest = 1.0
    if porous:
        logged = traces[0].temperature_C
        celsius = None if logged is None else float(logged.mean())
        bias = float(np.mean([pulse.before_V for pulse in steps]))
        where = Spectrum(np.array([1e-6]), np.zeros(1, complex), bias, None, celsius)
        at_rest = float(predicted_spectrum(porous, where).real[0])  # (6)
    terms = np.polyfit(currents, resistances / at_rest, 2)[::-1]
    law = {
        "kind": "polynomial",
        "of": "current_A",
        "coefficients": [*map(rounded, terms)],
        "range": {"current_A": span},
    }
    if porous:
        builder.notify(
            "current-factor-extended",
            "The current factor is that at the steps' voltage and temperature, used everywhere.",
        )
        table = {key: value for key, value in porous.model_dump().items() if key != "notes"}
        factor = {
            "kind": "blend",
            "over": "current_A",
            "span": [0, span[0]],
            "below": 1.0,
            "above": law,
        }
        return table | {
            "current_factor": factor,
            "ranges": table["ranges"] | {"current_A": [0, span[1]]},
        }
    farads = np.median(
        [pulse.charge / (pulse.rest_voltage[-1] - pulse.before_V) for pulse in steps]
    )
    return {
        "family": "branches",
        "ratings": builder.ratings([pulse.before_V for pulse in steps]) | {"current_A": span[1]},
        "ranges": {"current_A": [0, span[1]]},
        "branch": [{"resistance_ohm": law, "capacitance_F": rounded(float(farads))}],
    }
