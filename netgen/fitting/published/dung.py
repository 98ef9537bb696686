"""The `diffusion` family from constant-current discharges, as Dung et al. (2016) identify it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder, Table, table_over
from netgen.fitting.published.pulse_methods import Pulse, pulses
from netgen.measurements import Array, Trace
from netgen.parameters import Value
from netgen.units import rounded

KNOTS = np.r_[0, 0.005, 0.01, 0.02, 0.04, 0.07, 0.1:0.96:0.05, 0.98, 1].round(3)

#: The paper's flat region has a variance below 1e-4 Ohm^2 about 0.38 Ohm.
_FLAT = 1e-4 / 0.38**2

#: Runtimes that miss the paper's law by more than this share are those of another kind of cell.
_LAWFUL = 0.02
#: The weight on top for the last 2% of each discharge, which sets its runtime.
_END_WEIGHT = 5.0


@dataclass(frozen=True)
class RateCapacity:
    alpha_C: float
    #: 1 / beta^2.
    tau_s: float
    #: The places of the runtimes that the others contradict.
    outliers: tuple[int, ...] = ()


def rate_capacity(
    currents_A: ArrayLike, runtimes_s: ArrayLike, reject: bool = True
) -> RateCapacity:
    """Equations 10 to 12: least squares in the current. With `reject`, without any outlier."""
    current, runtime = np.abs(np.asarray(currents_A, float)), np.asarray(runtimes_s, float)
    kept, outliers = np.arange(len(current)), []
    while reject and len(kept) > 4:
        others = [np.delete(kept, n) for n in range(len(kept))]
        errors = np.array(
            [_misfit(current, runtime, *_least_squares(current[o], runtime[o])) for o in others]
        )
        scatter = np.sqrt([np.mean(row[o] ** 2) for row, o in zip(errors, others, strict=True)])
        n = int(scatter.argmin())
        if abs(errors[n, kept[n]]) < max(5 * scatter[n], 0.01):
            break
        outliers.append(int(kept[n]))
        kept = others[n]
    return RateCapacity(*_least_squares(current[kept], runtime[kept]), tuple(outliers))


def fit_diffusion(traces: Sequence[Trace], builder: ModelBuilder) -> Table:
    runs = [max(found, key=lambda p: -p.charge) for trace in traces if (found := pulses(trace))]
    runs = sorted((run for run in runs if run.current < 0), key=lambda run: -run.current)
    current = -np.array([run.current for run in runs])
    if len(runs) < 3 or current[1] < 1.2 * current[0] or current[-1] < 1.2 * current[1]:
        raise InputError("this method needs full discharges at three or more constant currents")
    rate = rate_capacity(current, [-run.time[0] for run in runs])
    for n in rate.outliers:
        builder.notify(
            "runtime-outlier", f"The runtime at {current[n]:.3g} A is left out as an outlier."
        )

    misfit = np.abs(
        _misfit(current, np.array([-run.time[0] for run in runs]), rate.alpha_C, rate.tau_s)
    )
    if np.delete(misfit, rate.outliers).max() > _LAWFUL:
        builder.notify(
            "diffusion-law-rejected",
            f"The runtimes miss the law of diffusion by up to {misfit.max():.0%}, so the model is "
            "fitted to the voltages instead, with a resistance that rises towards empty.",
        )
        return _table(*_by_voltages(runs), runs, builder)
    curves = []
    for run, amperes in zip(runs, current, strict=True):
        used = amperes * _apparent(run.time - run.time[0], rate.tau_s)  # (8)
        curves.append(np.interp(1 - KNOTS, used / used[-1], run.voltage))  # (9)
    reference, loaded, amperes = curves[0], np.array(curves[1:]), current[1:, None]
    emf = np.mean((reference - loaded) / (amperes - current[0]) * amperes + loaded, axis=0)  # (16)
    emf = np.maximum.accumulate(emf)
    builder.notify(
        "emf-error-ratio", f"The EMF's error ratio is {1 / (current[1] / current[0] - 1):.2g}."
    )  # (19)

    drops = emf - loaded  # (24)
    resistance = drops / amperes  # (21)
    least = 1e-2 * np.abs(resistance).mean()
    slope, offset = np.polyfit(current[1:], drops, 1)  # (25)
    # A passive cell needs B >= 0 and A > 0. Where the line lacks that, it is drawn through zero.
    plain = (offset < 0) | (slope < least)
    slope = np.where(plain, current[1:] @ drops / (current[1:] @ current[1:]), slope)
    overpotential = {
        "resistance_ohm": table_over(
            "soc", KNOTS, np.maximum(resistance.mean(axis=0), least)
        ),  # (23)
        "slope_ohm": table_over("soc", KNOTS, np.maximum(slope, least)),
        "offset_V": table_over("soc", KNOTS, np.where(plain, 0, offset)),
        "knee_A": rounded(current[1] / 2, 2),
        "limits_soc": _flat_region(
            resistance.var(axis=0) / (resistance.mean(axis=0) ** 2 + least**2)
        ),
    }
    return _table(rate, table_over("soc", KNOTS, emf), overpotential, runs, builder)


def _table(
    rate: RateCapacity,
    ocv: Value,
    overpotential: Table,
    runs: Sequence[Pulse],
    builder: ModelBuilder,
) -> Table:
    voltages = np.concatenate([run.voltage for run in runs])
    most = rounded(-runs[-1].current, 3)
    battery = {"capacity_Ah": rounded(rate.alpha_C / 3600), "ocv_V": ocv}
    return {
        "family": "diffusion",
        "ratings": builder.ratings(voltages, battery=True) | {"current_A": most},
        "battery": battery | {"diffusion": {"tau_s": rounded(rate.tau_s)}},
        "overpotential": overpotential,
    }


def _by_voltages(runs: Sequence[Pulse]) -> tuple[RateCapacity, Value, Table]:
    """For each of some tau, the EMF and a resistance over SOC by linear least squares. The EMF
    rises and the resistance falls with the SOC, so that the voltage reaches a cut-off only once."""
    from scipy.optimize import nnls

    def solved(tau: float) -> tuple[float, RateCapacity, Array, Array, Array]:
        times = [np.linspace(0, 1, 200) ** 0.5 * -run.time[0] for run in runs]
        used = [-run.current * _apparent(time, tau) for run, time in zip(runs, times, strict=True)]
        alpha = max(each[-1] for each in used)
        ends = [1 - each[-1] / alpha + back for each in used for back in (0, 0.01, 0.03)]
        knots = np.unique(np.append(np.linspace(0, 1, 11), ends).clip(0, 1).round(3))
        rising = np.clip(
            (1 - np.concatenate(used)[:, None] / alpha - knots[:-1]) / np.diff(knots), 0, 1
        )
        amperes = np.repeat([run.current for run in runs], len(times[0]))[:, None]
        matrix = np.hstack([1 + 0 * amperes, rising, amperes, amperes * (1 - rising)])
        volts = [
            np.interp(t + r.time[0], r.time, r.voltage) for r, t in zip(runs, times, strict=True)
        ]
        weight = np.tile(1 + _END_WEIGHT * (times[0] > 0.98 * times[0][-1]), len(runs))
        x, error = nnls(matrix * weight[:, None], np.concatenate(volts) * weight)
        emf, (least, *falls) = np.cumsum(x[: len(knots)]), x[len(knots) :]
        ohms = max(least, 1e-9) + np.cumsum([0, *falls[::-1]])[::-1]
        return error, RateCapacity(alpha, tau), knots, emf, ohms

    shortest = min(-run.time[0] for run in runs)
    _, rate, knots, emf, ohms = min(
        map(solved, shortest * np.geomspace(1e-3, 1, 25)), key=lambda x: x[0]
    )
    resistance = table_over("soc", knots, ohms)
    return (
        rate,
        table_over("soc", knots, emf),
        {"resistance_ohm": resistance, "slope_ohm": resistance},
    )


def _apparent(time: Array, tau: float) -> Value:
    """The charge used and made unavailable, for each ampere of a constant current."""
    squares = np.arange(1, 11)[:, None] ** 2
    return time - 2 * tau * (np.expm1(-squares * time / tau) / squares).sum(axis=0)


def _least_squares(current: Array, runtime: Array) -> tuple[float, float]:
    from scipy.optimize import minimize_scalar

    def alpha(log_tau: float) -> tuple[float, float]:
        share = 1 / _apparent(runtime, np.exp(log_tau))
        best = share @ current / (share @ share)
        return float(best), float(np.sum((best * share - current) ** 2))

    limits = np.log(runtime.min() * 1e-5), np.log(runtime.min())
    found = minimize_scalar(lambda x: alpha(x)[1], bounds=limits, options={"xatol": 1e-8})
    return alpha(found.x)[0], float(np.exp(found.x))


def _misfit(current: Array, runtime: Array, alpha: float, tau: float) -> Value:
    return current * _apparent(runtime, tau) / alpha - 1


def _flat_region(variance: Array) -> list[float]:
    """The widest span of SOC over which the resistance hardly depends on the current."""
    flat = np.flatnonzero(variance <= max(_FLAT, float(np.percentile(variance, 30))))
    widest = max(
        np.split(flat, np.flatnonzero(np.diff(flat) > 1) + 1), key=lambda r: np.ptp(KNOTS[r])
    )
    first = min(widest[0], len(KNOTS) - 2)
    return [float(KNOTS[first]), float(KNOTS[max(widest[-1], first + 1)])]
