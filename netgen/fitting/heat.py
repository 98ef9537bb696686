"""A cell's heat capacity and thermal resistance, from traces that log its temperature."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netgen.fitting.builder import ModelBuilder
from netgen.fitting.lags import lag
from netgen.fitting.prepare.records import Record
from netgen.fitting.scoring import Replay
from netgen.measurements import Array
from netgen.models.model import Thermal
from netgen.units import rounded

#: A trace is used only if it warms the cell by more than this.
_LEAST_RISE_K = 2.0

#: The range in which the thermal time constant is sought.
_TIME_CONSTANTS_S = (3.0, 3e4)

#: A heat balance is rejected if its rms residual is above this fraction of the largest rise.
_LARGEST_RESIDUAL_FRACTION = 0.25

#: The air is taken to be no warmer than this percentile of the cell's temperature.
_AIR_PERCENTILE = 10


class _Heating(NamedTuple):
    """One trace, as the heat balance sees it."""

    #: The time since the first sample.
    time_s: Array
    #: The losses of the electrical model.
    heat_W: Array
    #: The cell's temperature above that of the air.
    rise_K: Array
    #: The factor on each residual. The squares of these factors sum to 1.
    weight: Array


def warms(record: Record) -> bool:
    """Return whether the record logs a rise in temperature that is large enough to fit."""
    celsius = record.trace.temperature_C
    return celsius is not None and celsius.max() - celsius[0] > _LEAST_RISE_K


def heat_balance(replays: Sequence[Replay], builder: ModelBuilder) -> Thermal | None:
    """Return the thermal values that fit the traces, or None if no values do.

    The balance is T - T_air = R heat / (1 + s R C). For a given time constant R C it is linear in
    R, so only the time constant has to be searched for.
    """
    from scipy.optimize import minimize_scalar

    runs = [_heating(replay) for replay in replays]
    log_tau = minimize_scalar(
        lambda log_tau: _resistance_and_residual(runs, np.exp(log_tau))[1],
        bounds=tuple(np.log(_TIME_CONSTANTS_S)),
    ).x
    tau_s = np.exp(log_tau)
    resistance, residual_K = _resistance_and_residual(runs, tau_s)
    largest_rise_K = max(run.rise_K.max() for run in runs)
    if resistance <= 0 or residual_K > _LARGEST_RESIDUAL_FRACTION * largest_rise_K:
        builder.notify(
            "heat-balance-not-fitted",
            "The temperature does not follow the losses, so no heat balance is fitted.",
        )
        return None
    builder.notify(
        "heat-balance-fitted",
        f"The heat balance follows the temperature to {residual_K:.2g} K rms. Its thermal "
        "resistance is that of the cell in the test rig, and may differ in your product.",
    )
    values = {
        "heat_capacity_J_per_K": rounded(tau_s / resistance, 3),
        "resistance_K_per_W": rounded(resistance, 3),
    }
    return Thermal.parse(values, "the fitted heat balance")


def _resistance_and_residual(runs: Sequence[_Heating], tau_s: float) -> tuple[float, float]:
    """Return the best resistance in K/W for this time constant, and the rms residual in K."""
    lagged_heats, forced_rises = [], []
    for run in runs:
        initial_decay_K = run.rise_K[0] * np.exp(-run.time_s / tau_s)
        lagged_heats.append(run.weight * lag(run.time_s, tau_s, run.heat_W))
        forced_rises.append(run.weight * (run.rise_K - initial_decay_K))
    heat, rise = np.concatenate(lagged_heats), np.concatenate(forced_rises)
    resistance = heat @ rise / (heat @ heat + 1e-300)  # not 0 / 0 if there are no losses
    return float(resistance), float(np.linalg.norm(resistance * heat - rise) / np.sqrt(len(runs)))


def _heating(replay: Replay) -> _Heating:
    trace = replay.record.trace
    celsius, current = trace.columns()["temperature_C"], trace.current_A
    at = replay.instance.operate(replay.states, "current_A", current, celsius)
    heat = replay.instance.cell.blocks.heat(replay.states, current, at)
    # The air is at the cell's first temperature, unless the cell is often colder than that.
    air = min(celsius[0], float(np.percentile(celsius, _AIR_PERCENTILE)))
    # Temperature changes slowly, so each sample is weighted by the time that it covers.
    spans = np.gradient(trace.time_s) * (replay.record.weight > 0)
    weight = np.sqrt(spans / spans.sum())
    return _Heating(trace.time_s - trace.time_s[0], np.asarray(heat), celsius - air, weight)
