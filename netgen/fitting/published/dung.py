"""The `diffusion` family from constant-current discharges, as Dung et al. (2016) identify it.

The equations' numbers are those of the paper, doi:10.3390/en9010051. The runtimes give alpha and
beta, and so the SOC along each discharge. The voltages at equal SOC then give the EMF and the
overpotential. For a cell whose runtimes do not obey the paper's law there is a fallback, which is
not the paper's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder, TomlTable, table_over
from netgen.fitting.published.pulses import Pulse, find_pulses
from netgen.fitting.published.rate_capacity import (
    RateCapacity,
    charge_per_ampere,
    rate_capacity,
    relative_residuals,
)
from netgen.measurements import Array, Trace
from netgen.units import rounded

#: The SOCs at which the curves are tabulated. They are densest near empty, where the EMF is steep.
SOC_KNOTS = np.hstack(
    [0, 0.005, 0.01, 0.02, 0.04, 0.07, np.arange(0.1, 0.96, 0.05), 0.98, 1]
).round(3)

#: The second current must exceed the lowest by this factor, and the highest the second.
_MIN_CURRENT_RATIO = 1.2
#: If a runtime departs from the paper's law by more than this fraction, the fallback is used.
_MAX_RUNTIME_RESIDUAL = 0.02
#: No resistance in the model is below this fraction of the mean one, so that all stay positive.
_MIN_RESISTANCE_FRACTION = 1e-2
#: The resistance counts as independent of the current where its relative variance is below this.
#: The paper's flat region has a variance below 1e-4 Ohm^2 about a mean of 0.38 Ohm.
_FLAT_RELATIVE_VARIANCE = 1e-4 / 0.38**2
#: If need be, that limit is raised until this percentage of the knots meets it.
_MIN_FLAT_PERCENT = 30

#: The fallback samples each discharge at this many times.
_FALLBACK_SAMPLES = 200
#: It tries these values of tau, as fractions of the shortest runtime.
_FALLBACK_TAU_FRACTIONS = np.geomspace(1e-3, 1, 25)
#: The samples after this fraction of a discharge get more weight, since they set its runtime.
_END_FRACTION = 0.98
#: Their weight, where that of the other samples is 1.
_END_WEIGHT = 6.0
#: The fallback has a knot at each of these SOCs above the end of each discharge, where it bends.
_KNOTS_ABOVE_END = (0, 0.01, 0.03)


class _Identified(NamedTuple):
    """What either procedure finds. The last two are as the model file has them."""

    rate: RateCapacity
    ocv_V: float | TomlTable
    overpotential: TomlTable


def fit_diffusion(traces: Sequence[Trace], builder: ModelBuilder) -> TomlTable:
    """Return the keys of a `diffusion` model. Each trace is a full discharge at one current."""
    discharges = _discharges(traces)
    currents = -np.array([discharge.current_A for discharge in discharges])
    runtimes = np.array([discharge.duration_s for discharge in discharges])
    rate = rate_capacity(currents, runtimes)
    for n in rate.outliers:
        builder.notify(
            "runtime-outlier", f"The runtime at {currents[n]:.3g} A is left out as an outlier."
        )

    residuals = np.abs(relative_residuals(rate, currents, runtimes))
    if np.delete(residuals, rate.outliers).max() > _MAX_RUNTIME_RESIDUAL:
        builder.notify(
            "diffusion-law-rejected",
            f"The runtimes depart from the law of diffusion by up to {residuals.max():.0%}, so the "
            "model is fitted to the voltages instead, with a resistance that rises towards empty.",
        )
        found = _fit_voltages(discharges)
    else:
        error_ratio = 1 / (currents[1] / currents[0] - 1)  # equation 19
        builder.notify(
            "emf-error-ratio",
            "The EMF is extrapolated to zero current. An error in the measured voltage enters it "
            f"with a factor of up to {error_ratio:.2g} (the error ratio of Dung et al.).",
        )
        found = _extrapolate(discharges, currents, rate)

    voltages = np.concatenate([discharge.voltage_V for discharge in discharges])
    return {
        "family": "diffusion",
        "ratings": {
            **builder.ratings(voltages, battery=True),
            "current_A": rounded(currents[-1], 3),
        },
        "battery": {
            "capacity_Ah": rounded(found.rate.alpha_C / 3600),
            "ocv_V": found.ocv_V,
            "diffusion": {"tau_s": rounded(found.rate.tau_s)},
        },
        "overpotential": found.overpotential,
    }


def _discharges(traces: Sequence[Trace]) -> list[Pulse]:
    """Return each trace's largest constant-current discharge, the lowest current first."""
    discharges = []
    for trace in traces:
        largest = min(find_pulses(trace), key=lambda pulse: pulse.charge_C, default=None)
        if largest is not None and largest.current_A < 0:
            discharges.append(largest)
    discharges.sort(key=lambda discharge: -discharge.current_A)
    currents = [-discharge.current_A for discharge in discharges]
    if (
        len(currents) < 3
        or currents[1] < _MIN_CURRENT_RATIO * currents[0]
        or currents[-1] < _MIN_CURRENT_RATIO * currents[1]
    ):
        raise InputError("this method needs full discharges at three or more constant currents")
    return discharges


def _extrapolate(discharges: Sequence[Pulse], currents: Array, rate: RateCapacity) -> _Identified:
    """Return the paper's EMF and overpotential (sections 3.2 to 3.4)."""
    curves = []
    for discharge, current in zip(discharges, currents, strict=True):
        elapsed_s = discharge.time_s - discharge.time_s[0]
        used_C = current * charge_per_ampere(elapsed_s, rate.tau_s)  # equation 8
        # Equation 9, with the discharge's own last value for alpha, so that it ends at SOC 0.
        curves.append(np.interp(1 - SOC_KNOTS, used_C / used_C[-1], discharge.voltage_V))

    # Equation 16: the line through each voltage and that of the reference discharge, which is the
    # slowest, is extended to zero current. Arrays have a row for each of the other discharges.
    reference_V, loaded_V = curves[0], np.array(curves[1:])
    load_A = currents[1:, None]
    extrapolated_V = (reference_V - loaded_V) / (load_A - currents[0]) * load_A + loaded_V
    emf_V = np.maximum.accumulate(np.mean(extrapolated_V, axis=0))  # it must not fall with the SOC

    overpotential = _overpotential_table(currents[1:], emf_V - loaded_V)  # equation 24
    return _Identified(rate, table_over("soc", SOC_KNOTS, emf_V), overpotential)


def _overpotential_table(currents: Array, drops_V: Array) -> TomlTable:
    """Return the `[overpotential]` table, from the drop at each current (row) and SOC (column)."""
    resistances = drops_V / currents[:, None]  # equation 21
    mean_ohm = resistances.mean(axis=0)  # equation 23
    least_ohm = _MIN_RESISTANCE_FRACTION * np.abs(resistances).mean()

    slope_ohm, offset_V = np.polyfit(currents, drops_V, 1)  # A and B of equation 25
    # A passive cell needs A > 0 and B >= 0. Where the line lacks that, it is drawn through zero.
    through_zero = (offset_V < 0) | (slope_ohm < least_ohm)
    slope_ohm = np.where(through_zero, currents @ drops_V / (currents @ currents), slope_ohm)
    offset_V = np.where(through_zero, 0, offset_V)

    relative_variance = resistances.var(axis=0) / (mean_ohm**2 + least_ohm**2)
    return {
        "resistance_ohm": table_over("soc", SOC_KNOTS, np.maximum(mean_ohm, least_ohm)),
        "slope_ohm": table_over("soc", SOC_KNOTS, np.maximum(slope_ohm, least_ohm)),
        "offset_V": table_over("soc", SOC_KNOTS, offset_V),
        "knee_A": rounded(currents[0] / 2, 2),  # so that B is nearly whole at all these currents
        "limits_soc": _flat_region(relative_variance),
    }


def _flat_region(relative_variance: Array) -> list[float]:
    """Return the widest range of SOC over which the resistance hardly depends on the current."""
    percentile = float(np.percentile(relative_variance, _MIN_FLAT_PERCENT))
    flat_knots = np.flatnonzero(relative_variance <= max(_FLAT_RELATIVE_VARIANCE, percentile))
    regions = np.split(flat_knots, np.flatnonzero(np.diff(flat_knots) > 1) + 1)
    widest = max(regions, key=lambda region: np.ptp(SOC_KNOTS[region]))
    # The range covers at least one interval between knots.
    first = min(widest[0], len(SOC_KNOTS) - 2)
    last = max(widest[-1], first + 1)
    return [float(SOC_KNOTS[first]), float(SOC_KNOTS[last])]


def _fit_voltages(discharges: Sequence[Pulse]) -> _Identified:
    """Return the fallback: the best fit of v = EMF(soc) + R(soc) i, over a range of tau."""
    shortest_s = min(discharge.duration_s for discharge in discharges)
    fits = [_fit_voltages_at(discharges, tau) for tau in shortest_s * _FALLBACK_TAU_FRACTIONS]
    _, best = min(fits, key=lambda fit: fit[0])
    return best


def _fit_voltages_at(discharges: Sequence[Pulse], tau_s: float) -> tuple[float, _Identified]:
    """Return the norm of the residuals, and the fit, for one tau.

    The EMF must rise and the resistance fall with the SOC, so that the voltage reaches a cut-off
    only once. The unknowns are therefore their changes from knot to knot, and the method is
    non-negative least squares.
    """
    from scipy.optimize import nnls

    # The samples get denser towards the end of each discharge.
    fractions = np.linspace(0, 1, _FALLBACK_SAMPLES) ** 0.5
    used_C, measured_V = [], []
    for discharge in discharges:
        elapsed_s = fractions * discharge.duration_s
        used_C.append(-discharge.current_A * charge_per_ampere(elapsed_s, tau_s))
        time_s = elapsed_s + discharge.time_s[0]
        measured_V.append(np.interp(time_s, discharge.time_s, discharge.voltage_V))
    alpha_C = max(used[-1] for used in used_C)
    soc = 1 - np.concatenate(used_C) / alpha_C
    current = np.repeat([each.current_A for each in discharges], _FALLBACK_SAMPLES)[:, None]

    end_knots = [1 - used[-1] / alpha_C + above for used in used_C for above in _KNOTS_ABOVE_END]
    knots = np.unique(np.append(np.linspace(0, 1, 11), end_knots).clip(0, 1).round(3))
    # Each column of `ramps` rises from 0 to 1 between two neighbouring knots.
    ramps = np.clip((soc[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
    # The unknowns are the EMF when empty, its rises, the resistance when full, and its falls.
    matrix = np.hstack([np.ones_like(current), ramps, current, current * (1 - ramps)])
    weights = np.tile(np.where(fractions > _END_FRACTION, _END_WEIGHT, 1.0), len(discharges))
    x, residual_norm = nnls(matrix * weights[:, None], np.concatenate(measured_V) * weights)

    emf_V = np.cumsum(x[: len(knots)])
    full_ohm, *falls_ohm = x[len(knots) :]
    above_full_ohm = np.cumsum([0, *falls_ohm[::-1]])[::-1]
    resistance = table_over("soc", knots, max(full_ohm, 1e-9) + above_full_ohm)  # never zero
    return residual_norm, _Identified(
        RateCapacity(alpha_C, tau_s),
        table_over("soc", knots, emf_V),
        {"resistance_ohm": resistance, "slope_ohm": resistance},
    )
