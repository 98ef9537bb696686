"""A battery from an emulator's table of rest voltage and resistance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netgen.datasheets import notes
from netgen.datasheets.battery import check_sizes
from netgen.datasheets.chemistry import load_chemistry
from netgen.datasheets.knots import Line, lean_line
from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.files import PathLike
from netgen.fitting.battery.model_file import arrhenius
from netgen.fitting.builder import ModelBuilder, Table, table_over
from netgen.fitting.finishing import with_verdict
from netgen.fitting.results import Comparison, Fit
from netgen.measurements import Array, Curve
from netgen.readers import Source, named
from netgen.readers.datasheets import read_rest_table
from netgen.readers.quantities.datasheets import RestTable
from netgen.units import rounded

#: What the knots aim for, in volts and as a share of the resistance; and what is worth a word.
_AIM_V, _AIM_SHARE = 0.005, 0.04
_NOTABLE_V, _NOTABLE_SHARE = 0.01, 0.1

#: A rest voltage that the model misses by this share of itself cannot be a battery's.
_FAILED_SHARE = 0.05

#: Capacities within this share are the same; and an SOC may pass its ends by as much.
_SAME = 0.02

#: No battery takes longer to empty through a short circuit. A bobbin cell may take 8 hours.
_MOST_HOURS = 20.0

#: The voltage at half charge over the chemistry's.
_LIKELY_VOLTAGE = (0.8, 1.2)


def battery_table(
    table: Source,
    capacity_Ah: float | None = None,
    *,
    chemistry: PathLike | None = None,
    cells: int = 1,
    esr_ohm: float | None = None,
    cutoff_V: float | None = None,
    name: str = "battery",
    read_options: Mapping[str, Any] | None = None,
) -> Fit:
    """A battery from a table of rest voltage and resistance against the SOC or the charge.

    Args:
        table: A plain table, a Keithley 2281S model or an Otii profile, as a file or a DataFrame.
        capacity_Ah: The capacity in Ah, if the table does not give it.
        chemistry: One whose effect of temperature and self-discharge are added.
        cells: The number of cells in series, for `chemistry`.
        esr_ohm: The resistance in Ohm, if the table has none.
        cutoff_V: The lowest voltage in V; by default the chemistry's, or else the lowest in the
            table.
        name: The part's name in SPICE.
        read_options: Arguments of `read`, for the files.
    """
    check_sizes(capacity_Ah, cells, {"cut-off": cutoff_V, "ESR": esr_ohm})
    if cells > 1 and chemistry is None:
        raise InputError("a table is the whole battery's; --cells goes with --chemistry")
    typical = None if chemistry is None else load_chemistry(chemistry)
    given, assumed = read_rest_table(table, read_options or {})
    path = named(table)
    _check(given, path)
    resistances = _resistances(given, esr_ohm, path)
    builder = ModelBuilder(name, "", f"Given: the table in {path.name:.200}.")
    for sentence in assumed:
        builder.warn(sentence)
    capacity, soc = _capacity(given, capacity_Ah, path, builder), given.soc.clip(0, 1)
    ocv = lean_line(soc, given.voltage_V, _AIM_V, rising=True)
    usable = resistances > 0
    ohms = lean_line(soc[usable], np.log(resistances[usable]), _AIM_SHARE)
    if (middle := np.median(resistances)) * capacity > _MOST_HOURS * ocv.values[-1]:
        raise InputError(
            f"{path}: {middle:.3g} Ohm cannot be right for {capacity:.4g} Ah; if that column is in "
            "mOhm, give --unit impedance=mOhm"
        )
    if not usable.all():
        builder.warn(f"{np.sum(~usable)} resistances that are not positive are left out.")

    top = ocv.values[-1]
    builder.description = f"{capacity:.4g} Ah battery of up to {top:.3g} V"
    volts = {"knots": ocv.knots.tolist(), "values": [rounded(v, 6) for v in ocv.values]}
    keys: Table = {
        "family": "thevenin",
        "ratings": {"voltage_V": rounded(top, 4), "min_voltage_V": rounded(ocv.values[0], 4)},
        "ranges": {"soc": [soc[0], soc[-1]] if soc[-1] - soc[0] < 1 - _SAME else None},
        "resistance_ohm": table_over("soc", ohms.knots, np.exp(ohms.values), log=True),
        "battery": {
            "capacity_Ah": rounded(capacity),
            "ocv_V": {"kind": "table", "of": "soc"} | volts,
        },
    }
    said = [
        f"From the table given: the rest voltage, within {1e3 * ocv.error:.1f} mV, and the "
        f"resistance, within {np.expm1(ohms.error):.1%}"
        + (", beyond the noise of its rows." if len(soc) > ocv.compared else "."),
        "The table does not give the recovery after a load, or the loss of capacity at high rate.",
    ]
    if typical:
        said += _add_typical(keys, TypicalBattery(typical, capacity, cells), ocv, path)
    if cutoff_V:
        keys["ratings"]["min_voltage_V"] = cutoff_V
    if not keys["ratings"]["min_voltage_V"] < keys["ratings"]["voltage_V"]:
        raise InputError(
            f"{path}: the cut-off must be below the {top:.4g} V at full; give --cutoff"
        )
    failures = _judged(ocv, ohms, builder)
    fit = with_verdict(Fit(builder.model(keys, said)), builder, failures)
    modelled = Curve(capacity * (1 - ocv.knots[::-1]), ocv.values[::-1], label="at rest")
    points = Curve(capacity * (1 - soc[::-1]), given.voltage_V[::-1])
    return replace(fit, compared=(Comparison(points, modelled),))


def _check(given: RestTable, path: PathLike) -> None:
    if given.soc[0] < -_SAME or given.soc[-1] > 1 + _SAME:
        span = f"{given.soc[0]:.3g} to {given.soc[-1]:.3g}"
        raise InputError(f"{path}: the SOC runs from 0 to 1, or to 100%, but here from {span}")
    if given.voltage_V.min() < 0 or np.median(given.voltage_V) <= 0:
        raise InputError(f"{path}: a rest voltage must be positive")
    if np.polyfit(given.soc, given.voltage_V, 1)[0] < -1e-9:
        raise InputError(
            f"{path}: the rest voltage falls as the SOC rises; if that column is the depth of "
            "discharge, name it with --column dod=NAME"
        )


def _resistances(given: RestTable, esr_ohm: float | None, path: PathLike) -> Array:
    ohms = given.resistance_ohm
    if ohms is None:
        if esr_ohm is None:
            raise InputError(
                f"{path}: has no column for the resistance (such as resistance_ohm); name it with "
                "--column z_real=NAME, or give one for every row with --esr"
            )
        return np.full(len(given.soc), esr_ohm)
    if esr_ohm is not None:
        raise InputError(f"{path}: gives the resistance, so --esr does not go with it")
    if np.mean(ohms > 0) <= 0.5 or len(set(given.soc[ohms > 0])) < 2:
        raise InputError(f"{path}: a resistance must be positive")
    return ohms


def _capacity(
    given: RestTable, stated: float | None, path: PathLike, builder: ModelBuilder
) -> float:
    own = given.capacity_Ah
    if not (capacity := (own or stated) if given.counts_charge else (stated or own)):
        raise InputError(f"{path}: does not give the capacity; give it with --capacity")
    if own and stated and abs(own / stated - 1) > _SAME:
        builder.warn(
            f"The file has {own:.4g} Ah, and {stated:g} Ah was given. The model has "
            f"{capacity:.4g} Ah" + (", which the rows count." if given.counts_charge else ".")
        )
    check_sizes(capacity, 1, {})
    return float(capacity)


def _add_typical(table: Table, battery: TypicalBattery, ocv: Line, path: PathLike) -> list[str]:
    """The table is taken to be at 25 C."""
    typical, middle = battery.chemistry, float(np.interp(0.5, ocv.knots, ocv.values))
    if not _LIKELY_VOLTAGE[0] < middle / (battery.cells * typical.middle_V) < _LIKELY_VOLTAGE[1]:
        raise InputError(
            f"{path}: has {middle:.3g} V at half charge, and {battery.described} about "
            f"{battery.cells * typical.middle_V:.3g} V; check --chemistry and --cells"
        )
    cooling = battery.values[battery.structure.series.cooling_key][0]
    table["resistance_ohm"] = arrhenius(table["resistance_ohm"], cooling)
    table["ranges"] |= {"temperature_C": typical.temperature_C, "duration_s": typical.longest_run_s}
    table["ratings"]["min_voltage_V"] = battery.cutoff_V
    table["battery"]["self_discharge_per_month"] = battery.structure.self_discharge
    return [
        *[notes.NO_CHARGING] * (not typical.rechargeable),
        f"Typical of {battery.described}: the cut-off, and the resistance's change from 25 C.",
        notes.self_discharge(typical),
    ]


def _judged(ocv: Line, ohms: Line, builder: ModelBuilder) -> list[str]:
    """The failures."""
    if ohms.error > np.log1p(_NOTABLE_SHARE):
        builder.warn(
            f"The resistance jumps about, and is missed by up to {np.expm1(ohms.error):.0%}."
        )
    said = (
        f"The rest voltage does not rise steadily, and is missed by up to {1e3 * ocv.error:.0f} mV."
    )
    if ocv.error > _FAILED_SHARE * ocv.values[-1]:
        return [said]
    if ocv.error > _NOTABLE_V:
        builder.warn(said)
    return []
