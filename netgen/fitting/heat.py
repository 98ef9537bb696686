"""Heat capacity and thermal resistance, from traces that log the temperature."""

from collections.abc import Sequence

import numpy as np

from netgen.fitting.builder import ModelBuilder, Table
from netgen.fitting.lags import lag
from netgen.fitting.prepare.records import Record
from netgen.fitting.scoring import Replay
from netgen.measurements import Array
from netgen.units import rounded

#: A trace must warm the cell by this much to say anything.
_LEAST_RISE_K = 2.0

_TIME_CONSTANTS_S = (3.0, 3e4)

#: A balance that misses by more than this share of the largest rise is not kept.
_LARGEST_MISS = 0.25


def warms(record: Record) -> bool:
    celsius = record.trace.temperature_C
    return celsius is not None and celsius.max() - celsius[0] > _LEAST_RISE_K


def heat_balance(replays: Sequence[Replay], builder: ModelBuilder) -> Table | None:
    """T - air = R heat / (1 + s R C), by least squares."""
    from scipy.optimize import minimize_scalar

    runs = [*map(_heating, replays)]

    def solve(log_tau: float) -> tuple[float, float]:
        tau = np.exp(log_tau)
        heats = np.concatenate([w * lag(time, tau, heat) for time, heat, _, w in runs])
        rises = np.concatenate([w * (rise - rise[0] * np.exp(-t / tau)) for t, _, rise, w in runs])
        ohms = heats @ rises / (heats @ heats + 1e-300)
        return float(ohms), float(np.linalg.norm(ohms * heats - rises) / np.sqrt(len(runs)))

    log_tau = minimize_scalar(lambda x: solve(x)[1], bounds=tuple(np.log(_TIME_CONSTANTS_S))).x
    resistance, error = solve(log_tau)
    if resistance <= 0 or error > _LARGEST_MISS * max(rise.max() for _, _, rise, _ in runs):
        builder.warn("The temperature does not follow the losses, so no heat balance is fitted.")
        return None
    builder.warn(f"The heat balance, within {error:.2g} K rms, includes the test rig's cooling.")
    return {
        "heat_capacity_J_per_K": rounded(np.exp(log_tau) / resistance, 3),
        "resistance_K_per_W": rounded(resistance, 3),
    }


def _heating(replay: Replay) -> tuple[Array, Array, Array, Array]:
    """The time, the model's losses, the rise above the air, and each row's weight."""
    trace = replay.record.trace
    celsius, current = trace.columns()["temperature_C"], trace.current_A
    at = replay.instance.operate(replay.states, "current_A", current, celsius)
    heat = replay.instance.cell.blocks.heat(replay.states, current, at)
    # The air is at the cell's first temperature, unless the cell is often colder than that.
    air = min(celsius[0], float(np.percentile(celsius, 10)))
    # Temperature is slow, so time counts here, and not the voltage's transients.
    spans = np.gradient(trace.time_s) * (replay.record.weight > 0)
    return trace.time_s - trace.time_s[0], heat, celsius - air, np.sqrt(spans / spans.sum())
