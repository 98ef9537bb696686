"""The currents with which the benches load a part, scaled from its ratings.

`sweep_s` is throughout the time in which the bench's current moves the part's whole charge.
"""

from collections.abc import Sequence

import numpy as np

from netgen.blocks.groups import LEAST_RESISTANCE
from netgen.measurements import Array, Trace
from netgen.models import Model
from netgen.notices import Notice
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance, follow
from netgen.units import rounded

#: The bench's current drops at most this fraction of the rated voltage range across the part.
_MAX_DROP_FRACTION = 0.1

#: The part's resistance is taken as the larger of its real parts at these frequencies.
_RESISTANCE_AT_HZ = np.array([1, 1e9])

#: The pulses may move a battery's available SOC by at most this much, from about half full.
MAX_PULSE_SOC = 0.6

#: The train of pulses. Each entry is a multiple of the bench's current, and a number of widths.
_PULSE_TRAIN = ((-1, 1), (0, 2), (1, 1), (0, 2), (-0.5, 2), (0.5, 1), (0, 4))

#: One width of a pulse is a tenth of `sweep_s`.
_WIDTHS_PER_SWEEP = 10

#: The edge of a pulse takes a fiftieth of a width.
_EDGES_PER_WIDTH = 50

#: Times are rounded to this many digits, so that the deck and the solver have the same ones.
_TIME_DIGITS = 9


def bench_current(model: Model, celsius: float = DEFAULT_TEMPERATURE_C) -> float:
    """Return the magnitude of the benches' current, in A.

    It is the rated current, or a usual one if the model has no rating. It is reduced so that it
    drops at most a tenth of the voltage range, and for a battery so that it is at most the usual.
    """
    ratings = model.ratings
    half_full = Instance(model.cell, sum(model.valid_ranges[model.level]) / 2, celsius)
    resistance = max(half_full.impedance(_RESISTANCE_AT_HZ).real.max(), LEAST_RESISTANCE)
    highest_A = _MAX_DROP_FRACTION * (ratings.voltage_V - ratings.min_voltage_V) / resistance
    if model.level == "soc":
        highest_A = min(highest_A, model.usual_current_A)
    return rounded(min(ratings.current_A or model.usual_current_A, highest_A), 3)


def current_notices(model: Model, current_A: float) -> tuple[Notice, ...]:
    """Return a notice if the benches' current is below the part's rated current."""
    rated_A = model.ratings.current_A
    if rated_A is None or current_A >= rounded(rated_A, 3):
        return ()
    text = f"the benches use {current_A:g} A, which is less than the rated {rated_A:g} A"
    return (Notice("bench-current-reduced", text),)


def ramped_steps(steps: Sequence[tuple[float, float]], edge_s: float) -> tuple[Array, Array]:
    """Return the times and currents at the corners of a load that starts from zero.

    Each step is a current and a duration. It begins with a ramp of `edge_s` from the step before.
    """
    currents, durations = np.transpose(steps)
    ends = np.cumsum(np.maximum(durations, 2 * edge_s))
    ramp_ends = np.append(0, ends[:-1]) + edge_s
    time = np.append(0, np.column_stack([ramp_ends, ends]))
    return np.array([rounded(t, _TIME_DIGITS) for t in time]), np.append(0, np.repeat(currents, 2))


def pulses(current_A: float, sweep_s: float) -> tuple[Array, Array]:
    """Return the times and currents of a train of pulses in both directions, with rests."""
    width_s = sweep_s / _WIDTHS_PER_SWEEP
    steps = [(multiple * current_A, widths * width_s) for multiple, widths in _PULSE_TRAIN]
    return ramped_steps(steps, width_s / _EDGES_PER_WIDTH)


def pulses_within_range(
    instance: Instance, current_A: float, sweep_s: float
) -> tuple[Array, Array]:
    """Return `pulses`, with the current halved until they do not empty a battery.

    Slow diffusion can empty a battery within one pulse. Past empty its voltage falls by volts,
    which SPICE solves to only 0.1%, and so not to the millivolt.
    """
    time, load = pulses(current_A, sweep_s)
    while True:
        soc = follow(instance, Trace(time, load)).soc
        if soc is None or np.ptp(soc) <= MAX_PULSE_SOC:
            return time, load
        load = load / 2
