"""The OCV and the capacity for a battery that is fitted to spectra, which show neither."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.errors import InputError
from netgen.fitting.battery.effects.open_circuit import OCV_KNOTS
from netgen.fitting.builder import ModelBuilder, TomlTable, clusters, table_over
from netgen.fitting.prepare.records import ROOM_C, Record, temperature
from netgen.measurements import Array, Spectrum
from netgen.units import rounded

#: Cells of many sizes drop about this much after one second at 1C.
_TYPICAL_DROP_V = 0.1

#: A sample belongs to a sweep if its current is above this share of the largest.
_SWEEP_CURRENT_SHARE = 0.2

#: A sweep gives the OCV if it covers more than this much of the log's charge.
_MIN_SWEEP_SOC = 0.5

#: A charge is averaged with the discharge only if it covers more than this.
_WHOLE_SWEEP_SOC = 0.98

#: Spectra whose SOCs are closer than this give one point of the OCV.
_SAME_SOC = 0.015

#: A rest voltage has half the weight this far from room temperature, where a cell settles best.
_HALF_WEIGHT_K = 5.0

#: An OCV that stops further than this from empty or from full gets a notice.
_END_MARGIN_SOC = 0.02


def ocv_record(spectra: Sequence[Spectrum], records: Sequence[Record]) -> Record | None:
    """Return the log that is to give the OCV, if any: the widest of the slow sweeps.

    A quicker sweep serves only if the spectra have fewer than two rest voltages.
    """
    rest_voltages = {spectrum.voltage_V for spectrum in spectra if spectrum.voltage_V}
    usable = [record for record in records if record.is_slow]
    if not usable and len(rest_voltages) < 2:
        usable = list(records)
    return max(usable, key=lambda record: np.ptp(record.charge), default=None)


def battery_for_spectra(
    spectra: Sequence[Spectrum], sweep: Record | None, builder: ModelBuilder
) -> tuple[TomlTable, list[Spectrum]]:
    """Return the model file's `ratings` and `battery`, and the spectra with their SOCs filled in.

    The OCV comes from `sweep`, or without one from the spectra's rest voltages.
    """
    capacity_Ah = builder.capacity_Ah
    if sweep:
        soc = OCV_KNOTS
        voltage = _ocv_from_sweep(sweep, _sweep_resistance_ohm(sweep, spectra, builder))
        capacity_Ah = capacity_Ah or float(np.ptp(sweep.charge) / 3600)
    else:
        soc, voltage = _ocv_from_rests(spectra, builder)
    if capacity_Ah is None:
        capacity_Ah = _guessed_capacity_Ah(spectra, builder)

    placed = []
    for spectrum in spectra:
        if spectrum.soc is None and spectrum.voltage_V:
            spectrum = replace(spectrum, soc=float(np.interp(spectrum.voltage_V, voltage, soc)))
        placed.append(spectrum)
    battery = {"capacity_Ah": rounded(capacity_Ah), "ocv_V": table_over("soc", soc, voltage)}
    return {"ratings": builder.ratings(voltage, battery=True), "battery": battery}, placed


def _sweep_resistance_ohm(
    sweep: Record, spectra: Sequence[Spectrum], builder: ModelBuilder
) -> float:
    """Return the resistance whose drop is to be taken off the sweep's voltage."""
    if sweep.is_slow:
        return 0.0
    nearest = min(spectra, key=lambda each: abs(temperature(each) - sweep.typical_C))
    ohms = float(nearest.z_ohm[nearest.frequency_Hz.argmin()].real)
    builder.notify(
        "ocv-from-quick-sweep",
        f"{sweep.trace.label} is not slow, so the OCV is its voltage less the drop across "
        f"{ohms:.3g} Ohm, the resistance at the spectrum's lowest frequency.",
    )
    return ohms


def _guessed_capacity_Ah(spectra: Sequence[Spectrum], builder: ModelBuilder) -> float:
    """Return the capacity of a typical cell that has the spectra's resistance at 1 Hz."""
    at_1_Hz = [each.z_ohm.real[np.abs(np.log(each.frequency_Hz)).argmin()] for each in spectra]
    capacity_Ah = rounded(_TYPICAL_DROP_V / abs(np.median(at_1_Hz)), 2)
    builder.notify(
        "capacity-guessed",
        f"Spectra do not give the capacity: {capacity_Ah:g} Ah is a guess. "
        "State it, or add a slow discharge.",
    )
    return capacity_Ah


def _ocv_from_sweep(record: Record, ohms: float) -> Array:
    """Return the OCV at `OCV_KNOTS`, in volts.

    If the log has both a discharge and a charge, their mean cancels what is left of the drop.
    """
    charge, current = record.charge, record.trace.current_A
    soc = (charge - charge.min()) / (np.ptp(charge) or 1)
    rest_V = record.voltage - ohms * current
    least_A = _SWEEP_CURRENT_SHARE * np.abs(current).max()
    curves: list[Array] = []
    for direction in (-1, 1):
        rows = np.flatnonzero((direction * current > least_A) & (record.weight > 0))
        needed_soc = _WHOLE_SWEEP_SOC if curves else _MIN_SWEEP_SOC
        if len(rows) and np.ptp(soc[rows]) > needed_soc:
            rows = rows[np.argsort(soc[rows])]
            curves.append(np.interp(OCV_KNOTS, soc[rows], rest_V[rows]))
    if not curves:
        raise InputError(f"{record.trace.label}: is no steady discharge, so it gives no OCV")
    return np.asarray(np.maximum.accumulate(np.mean(curves, axis=0)))


def _ocv_from_rests(spectra: Sequence[Spectrum], builder: ModelBuilder) -> tuple[Array, Array]:
    """Return the SOCs and the voltages of an OCV through the spectra's rest voltages."""
    rested = [each for each in spectra if each.voltage_V is not None and each.voltage_V > 0]
    if not rested:
        raise InputError("a battery needs an OCV: give the spectra's rest voltages or a discharge")
    voltages = np.array([each.voltage_V for each in rested])
    if any(each.soc is None for each in rested):
        builder.notify(
            "soc-from-rest-voltage",
            "The spectra give no SOC, so it is taken to be linear in their rest voltage.",
        )
        return np.array([0.0, 1.0]), np.array([voltages.min(), voltages.max()])

    socs = np.array([each.soc for each in rested], dtype=float)
    from_room_K = np.array([temperature(each) - ROOM_C for each in rested])
    weights = 1 / (_HALF_WEIGHT_K**2 + from_room_K**2)
    groups = [(socs >= group[0]) & (socs <= group[-1]) for group in clusters(socs, _SAME_SOC)]
    soc = np.array([np.average(socs[rows], weights=weights[rows]) for rows in groups])
    voltage = np.array([np.average(voltages[rows], weights=weights[rows]) for rows in groups])
    if soc[0] > _END_MARGIN_SOC or soc[-1] < 1 - _END_MARGIN_SOC:
        builder.notify(
            "partial-ocv",
            f"The OCV is known from {soc[0]:.0%} to {soc[-1]:.0%} SOC, and level outside that.",
        )
    return soc, np.maximum.accumulate(voltage)
