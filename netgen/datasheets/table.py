"""A battery from an emulator's table of rest voltage and resistance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netgen.arguments import Quantity, forgiving
from netgen.datasheets import label, notes
from netgen.datasheets.chemistry import Chemistry, load_chemistry
from netgen.datasheets.knots import Line, line_with_few_knots
from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.files import PathLike
from netgen.fitting.battery.temperature import arrhenius
from netgen.fitting.builder import ModelBuilder, TomlTable, table_over
from netgen.fitting.finishing import with_verdict
from netgen.fitting.results import Comparison, Fit
from netgen.measurements import Array, Curve
from netgen.notices import Notice
from netgen.readers import Source, named
from netgen.readers.datasheets import read_emulator_table
from netgen.readers.quantities.datasheets import RestTable
from netgen.units import rounded

#: The model's rest voltage is to stay within this of the table's.
_TOLERANCE_V = 0.005

#: The logarithm of its resistance is to stay within this of the table's.
_LOG_RESISTANCE_TOLERANCE = 0.04

#: A rest voltage that is off by more than this gets a warning.
_WARNING_ERROR_V = 0.01

#: So does a resistance that is off by more than this share.
_WARNING_RESISTANCE_ERROR = 0.1

#: If the rest voltage is off by this share of that at full, the table cannot be a battery's.
_FAILURE_VOLTAGE_ERROR = 0.05

#: Two capacities within this share of each other count as the same.
_SAME_CAPACITY_SHARE = 0.02

#: The table's SOC may pass 0 or 1 by this much. If it lacks no more than this, it counts as whole.
_SOC_MARGIN = 0.02

#: No battery takes longer than this to empty through a short circuit. A bobbin cell may take 8 h.
_MAX_SHORT_CIRCUIT_HOURS = 20.0

#: The range of the table's voltage at half charge, over the chemistry's.
_MIDDLE_RATIO_RANGE = (0.8, 1.2)


@forgiving
def battery_table(
    table: Source,
    capacity_Ah: Quantity | None = None,
    *,
    chemistry: PathLike | Chemistry | None = None,
    cells: int = 1,
    esr_ohm: Quantity | None = None,
    cutoff_V: Quantity | None = None,
    name: str = "battery",
    read_options: Mapping[str, Any] | None = None,
) -> Fit:
    """Make a battery from a table of rest voltage and resistance against the SOC or the charge.

    Args:
        table: A plain table, a Keithley 2281S model or an Otii profile, as a file or a DataFrame.
        capacity_Ah: The capacity in Ah, if the table does not give it.
        chemistry: A chemistry whose effect of temperature and self-discharge are added.
        cells: The number of cells in series, for `chemistry`.
        esr_ohm: The resistance in Ohm, if the table has none.
        cutoff_V: The lowest voltage in V; by default the chemistry's, or else the lowest in the
            table.
        name: The part's name in SPICE.
        read_options: Arguments of `read`, for the file.

    Returns:
        A `Fit`, with the `model`, and `notices` that say how closely it follows the table.
    """
    label.check_figures(capacity_Ah, cells, esr_ohm, cutoff_V)
    if cells > 1 and chemistry is None:
        raise InputError("a table is the whole battery's; `cells` goes with `chemistry`")
    known_chemistry = None if chemistry is None else load_chemistry(chemistry)
    given = read_emulator_table(table, read_options or {})
    path = named(table)
    _check_rest_voltage(given, path)
    resistances = _resistances_ohm(given, esr_ohm, path)
    builder = ModelBuilder(name, "", f"Made from the table in {path.name:.200}.")
    builder.notices += given.notices
    capacity = _capacity_Ah(given, capacity_Ah, path, builder)

    soc = given.soc.clip(0, 1)
    ocv = line_with_few_knots(soc, given.voltage_V, _TOLERANCE_V, rising=True)
    full_V = ocv.values[-1]
    _check_resistance_unit(resistances, capacity, full_V, path)
    log_ohms = _log_resistance_line(soc, resistances, builder)

    builder.description = f"{capacity:.4g} Ah battery of up to {full_V:.3g} V"
    keys = _model_keys(soc, ocv, log_ohms, capacity)
    origins = _origins(ocv, log_ohms, rows=len(soc))
    if known_chemistry:
        battery = TypicalBattery(known_chemistry, capacity, cells)
        _check_chemistry(battery, ocv, path)
        origins += _add_typical_values(keys, battery)
    if cutoff_V:
        keys["ratings"]["min_voltage_V"] = cutoff_V
    if not keys["ratings"]["min_voltage_V"] < keys["ratings"]["voltage_V"]:
        raise InputError(
            f"{path}: the cut-off must be below the {full_V:.4g} V at full; give `cutoff_V`"
        )

    builder.notices[:0] = origins
    failures = _judge(ocv, log_ohms, builder)
    model = builder.model(keys, [notice.text for notice in origins])
    fit = with_verdict(Fit(model), builder, failures)
    modelled = Curve(capacity * (1 - ocv.knots[::-1]), ocv.values[::-1], label="at rest")
    points = Curve(capacity * (1 - soc[::-1]), given.voltage_V[::-1])
    return replace(fit, compared=(Comparison(points, modelled),))


def _check_rest_voltage(given: RestTable, path: PathLike) -> None:
    if given.soc[0] < -_SOC_MARGIN or given.soc[-1] > 1 + _SOC_MARGIN:
        span = f"{given.soc[0]:.3g} to {given.soc[-1]:.3g}"
        raise InputError(f"{path}: the SOC runs from 0 to 1, or to 100%, but here from {span}")
    if given.voltage_V.min() < 0 or np.median(given.voltage_V) <= 0:
        raise InputError(f"{path}: a rest voltage must be positive")
    slope_V = np.polyfit(given.soc, given.voltage_V, 1)[0]
    if slope_V < -1e-9:  # A level voltage may have a slope of round-off.
        raise InputError(
            f"{path}: the rest voltage falls as the SOC rises; if that column is the depth of "
            'discharge, name it with `read(columns={"dod": "NAME"})`'
        )


def _resistances_ohm(given: RestTable, esr_ohm: float | None, path: PathLike) -> Array:
    """Return the resistance of each row: the table's own, or else the ESR."""
    ohms = given.resistance_ohm
    if ohms is None:
        if esr_ohm is None:
            raise InputError(
                f"{path}: has no column for the resistance (such as resistance_ohm); name it with "
                '`read(columns={"z_real": "NAME"})`, or give one for every row with `esr_ohm`'
            )
        return np.full(len(given.soc), esr_ohm)
    if esr_ohm is not None:
        raise InputError(f"{path}: gives the resistance, so `esr_ohm` does not go with it")
    if np.mean(ohms > 0) <= 0.5 or len(set(given.soc[ohms > 0])) < 2:
        raise InputError(f"{path}: a resistance must be positive")
    return ohms


def _check_resistance_unit(ohms: Array, capacity_Ah: float, full_V: float, path: PathLike) -> None:
    median_ohm = np.median(ohms)
    if median_ohm * capacity_Ah > _MAX_SHORT_CIRCUIT_HOURS * full_V:
        raise InputError(
            f"{path}: {median_ohm:.3g} Ohm cannot be right for {capacity_Ah:.4g} Ah; if that "
            'column is in mOhm, give `read(units={"impedance": "mOhm"})`'
        )


def _check_chemistry(battery: TypicalBattery, ocv: Line, path: PathLike) -> None:
    middle_V = float(np.interp(0.5, ocv.knots, ocv.values))
    typical_V = battery.cells * battery.chemistry.middle_V
    low, high = _MIDDLE_RATIO_RANGE
    if not low < middle_V / typical_V < high:
        raise InputError(
            f"{path}: has {middle_V:.3g} V at half charge, and {battery.described} about "
            f"{typical_V:.3g} V; check `chemistry` and `cells`"
        )


def _capacity_Ah(
    given: RestTable, stated_Ah: float | None, path: PathLike, builder: ModelBuilder
) -> float:
    """Return the capacity. The stated one comes before the file's, unless the rows count that."""
    file_Ah = given.capacity_Ah
    capacity_Ah = (file_Ah or stated_Ah) if given.counts_charge else (stated_Ah or file_Ah)
    if not capacity_Ah:
        raise InputError(f"{path}: does not give the capacity; give it with `capacity_Ah`")
    if file_Ah and stated_Ah and abs(file_Ah / stated_Ah - 1) > _SAME_CAPACITY_SHARE:
        reason = ", which the rows count" if given.counts_charge else ""
        builder.notify(
            "capacities-differ",
            f"The file has {file_Ah:.4g} Ah, and {stated_Ah:g} Ah was given. The model has "
            f"{capacity_Ah:.4g} Ah{reason}.",
        )
    label.check_capacity(capacity_Ah)
    return float(capacity_Ah)


def _log_resistance_line(soc: Array, ohms: Array, builder: ModelBuilder) -> Line:
    """Return a curve through the logarithms of the resistances that are positive."""
    is_positive = ohms > 0
    if not is_positive.all():
        builder.notify(
            "resistances-left-out",
            f"{np.sum(~is_positive)} resistances that are not positive are left out.",
        )
    return line_with_few_knots(
        soc[is_positive], np.log(ohms[is_positive]), _LOG_RESISTANCE_TOLERANCE
    )


def _model_keys(soc: Array, ocv: Line, log_ohms: Line, capacity_Ah: float) -> TomlTable:
    """Return the keys of a `thevenin` model that has only an OCV and a series resistance."""
    is_partial = soc[-1] - soc[0] < 1 - _SOC_MARGIN
    return {
        "family": "thevenin",
        "ratings": {
            "voltage_V": rounded(ocv.values[-1], 4),
            "min_voltage_V": rounded(ocv.values[0], 4),
        },
        "ranges": {"soc": [soc[0], soc[-1]] if is_partial else None},
        "resistance_ohm": table_over("soc", log_ohms.knots, np.exp(log_ohms.values), log=True),
        "battery": {
            "capacity_Ah": rounded(capacity_Ah),
            "ocv_V": {
                "kind": "table",
                "of": "soc",
                "knots": ocv.knots.tolist(),
                "values": [rounded(volts, 6) for volts in ocv.values],
            },
        },
    }


def _origins(ocv: Line, log_ohms: Line, rows: int) -> list[Notice]:
    """Return the notices that say what the table gives, and what it does not."""
    allowance = ", beyond the noise of its rows" if rows > ocv.groups else ""
    return [
        Notice(
            "values-from-table",
            f"From the table given: the rest voltage, within {1e3 * ocv.error:.1f} mV, and the "
            f"resistance, within {np.expm1(log_ohms.error):.1%}{allowance}.",
        ),
        Notice(
            "no-recovery",
            "The table does not give the recovery after a load, or the loss of capacity at high "
            "rate.",
        ),
    ]


def _add_typical_values(keys: TomlTable, battery: TypicalBattery) -> list[Notice]:
    """Add what the chemistry knows to the model's keys, and return the notices that say so.

    The table is taken to be at 25 C.
    """
    chemistry = battery.chemistry
    sensitivity = battery.structure.series.resistance.sensitivity(battery.calibrated.values)
    keys["resistance_ohm"] = arrhenius(keys["resistance_ohm"], sensitivity)
    keys["ranges"]["temperature_C"] = chemistry.temperature_C
    keys["ranges"]["duration_s"] = chemistry.longest_run_s
    keys["ratings"]["min_voltage_V"] = battery.cutoff_V
    keys["battery"]["self_discharge_per_month"] = battery.self_discharge_per_month
    text = f"Typical of {battery.described}: the cut-off, and the resistance's change from 25 C."
    return [
        *notes.charging(chemistry),
        Notice("typical-resistance", text),
        notes.self_discharge(chemistry),
    ]


def _judge(ocv: Line, log_ohms: Line, builder: ModelBuilder) -> list[str]:
    """Return a failure if the model is far from the table, and warn if it is a little off."""
    if log_ohms.error > np.log1p(_WARNING_RESISTANCE_ERROR):
        builder.notify(
            "resistance-uneven",
            "The table's resistance jumps about, and the model is up to "
            f"{np.expm1(log_ohms.error):.0%} away from it.",
        )
    finding = (
        "The table's rest voltage does not rise steadily, and the model is up to "
        f"{1e3 * ocv.error:.0f} mV away from it."
    )
    if ocv.error > _FAILURE_VOLTAGE_ERROR * ocv.values[-1]:
        return [finding]
    if ocv.error > _WARNING_ERROR_V:
        builder.notify("rest-voltage-uneven", finding)
    return []
