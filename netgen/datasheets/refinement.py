"""The fit of a typical battery to the ESR, the runtimes and the curves that a user gives."""

from collections.abc import Sequence
from dataclasses import replace
from math import log

import numpy as np

from netgen.datasheets.curves import LoadedCurve
from netgen.datasheets.typical import TypicalBattery
from netgen.fitting.battery.discharges import Discharge
from netgen.fitting.battery.effects import Knee
from netgen.fitting.battery.effects.open_circuit import OCV_KNOTS
from netgen.fitting.battery.effects.size import SocTable
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.battery.structure import Structure
from netgen.fitting.battery.temperature import unknown_sensitivity, usual_sigma
from netgen.fitting.prepare.records import MIN_TEMPERATURE_SPAN_K

#: The standard deviation of the logarithm of the slowest polarisation, where curves show it.
_SLOWEST_SIGMA = 0.7

#: The knee's typical resistance at empty, as a share of the series resistance.
_KNEE_SHARE = 0.5

#: From this many figures on, counting the rating, diffusion gains a quicker stage. So many figures
#: may reach far heavier loads than the chemistry's sources do.
_MIN_FIGURES_FOR_STAGE = 4

#: The logarithms of that stage's time constant and weight start this far below the next one's.
_QUICKER_STAGE_LOG_RATIO = 2.0


def refined(
    battery: TypicalBattery,
    esr_ohm: float | None,
    curves: Sequence[LoadedCurve],
    runtimes: Sequence[Discharge],
    rating: Discharge,
) -> BatteryEquations:
    """Return the battery fitted to these figures, with only what they can show set free."""
    calibrated, structure = battery.calibrated, battery.structure
    discharges = [*runtimes, rating]
    if curves:
        structure = _with_curve_effects(battery, structure)
        celsius = [each.celsius for each in curves] + [each.celsius for each in discharges]
        if np.ptp(celsius) >= MIN_TEMPERATURE_SPAN_K:
            structure = _with_separate_cold_sensitivities(structure, calibrated)
    if len(curves) + len(discharges) >= _MIN_FIGURES_FOR_STAGE:
        diffusion = structure.diffusion
        stages = diffusion.stages.with_quicker_stage(calibrated.values, _QUICKER_STAGE_LOG_RATIO)
        structure = structure.replacing(diffusion, replace(diffusion, stages=stages))

    # The calibrated values are now the typical ones. Unknowns that were made above have their own.
    typical = {unknown: each.value for unknown, each in calibrated.values.items()}
    log_series = structure.series.resistance.log_reference
    log_polarisations = [
        each.resistance.log_reference
        for each in structure.polarisations
        if not isinstance(each, Knee)
    ]
    if esr_ohm:
        change = log(esr_ohm / battery.esr_ohm)
        for unknown in (log_series, *log_polarisations):
            typical[unknown] = typical.get(unknown, unknown.typical) + change

    if curves or runtimes:
        fixed = battery.sourced_unknowns
        if esr_ohm:
            fixed.append(log_series)
        if not curves:
            fixed.append(structure.ocv.rises_V)
    else:
        free = [structure.counter.log_capacity_C, *log_polarisations]
        fixed = [unknown for unknown in structure.unknowns() if unknown not in free]
    return battery.fit(structure, typical, fixed, discharges, [each.resampled for each in curves])


def _with_curve_effects(battery: TypicalBattery, structure: Structure) -> Structure:
    """Return the structure with what only curves show.

    That is the OCV in detail, how the slowest drop changes with the SOC, and the knee.
    """
    ocv = battery.ocv_at(np.union1d(OCV_KNOTS, structure.ocv.knots))

    slowest = structure.polarisations[-1]
    log_ohms = slowest.resistance.log_reference
    freer = replace(
        log_ohms, typical=battery.calibrated.values[log_ohms].value, sigma=_SLOWEST_SIGMA
    )
    resistance = replace(slowest.resistance, log_reference=freer, over_soc=SocTable.level())

    knee = Knee.around(
        _KNEE_SHARE * battery.ohms(battery.chemistry.resistance.ohm_Ah),
        structure.series.resistance.cold_sensitivity,
        battery.guess.voltage_ratio,
    )
    structure = structure.replacing(structure.ocv, ocv)
    return structure.replacing(slowest, replace(slowest, resistance=resistance), knee)


def _with_separate_cold_sensitivities(
    structure: Structure, calibrated: BatteryEquations
) -> Structure:
    """Return the structure with an activation energy for each resistance, and wider priors."""
    series = structure.series
    sourced = series.resistance.cold_sensitivity
    assert sourced
    cold = unknown_sensitivity(
        series.resistance.sensitivity(calibrated.values), usual_sigma(sourced.typical[0])
    )
    resistance = replace(series.resistance, cold_sensitivity=cold)
    structure = structure.replacing(series, replace(series, resistance=resistance))
    for each in structure.polarisations:
        cold = unknown_sensitivity(each.resistance.sensitivity(calibrated.values))
        resistance = replace(each.resistance, cold_sensitivity=cold)
        structure = structure.replacing(each, replace(each, resistance=resistance))
    return structure
