"""The OCV and capacity that a battery's spectra need beside them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.errors import InputError
from netgen.fitting.battery.structure import OCV_KNOTS
from netgen.fitting.builder import ModelBuilder, Table, clusters, table_over
from netgen.fitting.prepare.records import ROOM_C, Record, temperature
from netgen.measurements import Array, Spectrum
from netgen.units import rounded


def ocv_record(spectra: Sequence[Spectrum], records: Sequence[Record]) -> Record | None:
    """The widest slow sweep. A quicker one serves only if the spectra's rest voltages cannot."""
    rests = {spectrum.voltage_V for spectrum in spectra if spectrum.voltage_V}
    usable = [record for record in records if record.is_slow] or (records if len(rests) < 2 else [])
    return max(usable, key=lambda record: np.ptp(record.charge), default=None)


def battery_for_spectra(
    spectra: Sequence[Spectrum], sweep: Record | None, builder: ModelBuilder
) -> tuple[Table, list[Spectrum]]:
    """The ratings and the `battery` table, and the spectra, each with an SOC if it can have one."""
    capacity = builder.capacity_Ah
    if sweep:
        ohms = 0.0
        if not sweep.is_slow:
            nearest = min(spectra, key=lambda each: abs(temperature(each) - sweep.typical_C))
            ohms = nearest.z_ohm[nearest.frequency_Hz.argmin()].real
            builder.warn(
                f"{sweep.trace.label} is not slow, so the OCV is its voltage less the drop across "
                f"{ohms:.3g} Ohm, the resistance at the spectrum's lowest frequency."
            )
        soc, voltage, swept = _from_discharge(sweep, ohms)
        capacity = capacity or swept
    else:
        soc, voltage = _from_rests(spectra, builder)
    if capacity is None:
        # Cells of many sizes drop about 0.1 V at 1C after a second.
        ohms = np.median([s.z_ohm.real[np.abs(np.log(s.frequency_Hz)).argmin()] for s in spectra])
        capacity = rounded(0.1 / abs(ohms), 2)
        builder.warn(
            f"Spectra do not give the capacity: {capacity:g} Ah is a guess. "
            "State it, or add a slow discharge."
        )
    placed = [
        replace(s, soc=float(np.interp(s.voltage_V, voltage, soc)))
        if s.soc is None and s.voltage_V
        else s
        for s in spectra
    ]
    battery = {"capacity_Ah": rounded(capacity), "ocv_V": table_over("soc", soc, voltage)}
    return {"ratings": builder.ratings(voltage, battery=True), "battery": battery}, placed


def _from_discharge(record: Record, ohms: float) -> tuple[Array, Array, float]:
    """The mean of the discharge and the charge where the trace has both, which cancels the drop."""
    charge, current = record.charge, record.trace.current_A
    soc = (charge - charge.min()) / (np.ptp(charge) or 1)
    rested = record.voltage - ohms * current
    curves: list[Array] = []
    for sign in (-1, 1):
        rows = np.flatnonzero((sign * current > 0.2 * np.abs(current).max()) & (record.weight > 0))
        if len(rows) and np.ptp(soc[rows]) > (0.98 if curves else 0.5):
            rows = rows[np.argsort(soc[rows])]
            curves.append(np.interp(OCV_KNOTS, soc[rows], rested[rows]))
    if not curves:
        raise InputError(f"{record.trace.label}: is no steady discharge, so it gives no OCV")
    return OCV_KNOTS, np.maximum.accumulate(np.mean(curves, axis=0)), float(np.ptp(charge) / 3600)


def _from_rests(spectra: Sequence[Spectrum], builder: ModelBuilder) -> tuple[Array, Array]:
    rested = [s for s in spectra if s.voltage_V is not None and s.voltage_V > 0]
    if not rested:
        raise InputError("a battery needs an OCV: give the spectra's rest voltages or a discharge")
    voltages = np.array([s.voltage_V for s in rested])
    if any(s.soc is None for s in rested):
        builder.warn("The spectra give no SOC, so it is taken to be linear in their rest voltage.")
        return np.array([0.0, 1.0]), np.array([voltages.min(), voltages.max()])
    socs = np.array([s.soc for s in rested], dtype=float)
    # Near room temperature a cell is closest to rest.
    weights = np.array([1 / (5**2 + (temperature(s) - ROOM_C) ** 2) for s in rested])
    rows = [(socs >= group[0]) & (socs <= group[-1]) for group in clusters(socs, 0.015)]
    soc, voltage = (
        np.array([np.average(x[r], weights=weights[r]) for r in rows]) for x in (socs, voltages)
    )
    if soc[0] > 0.02 or soc[-1] < 0.98:
        builder.warn(
            f"The OCV is known from {soc[0]:.0%} to {soc[-1]:.0%} SOC, and level outside that."
        )
    return soc, np.maximum.accumulate(voltage)
