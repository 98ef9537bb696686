"""A battery from its label: typical of its chemistry, and more exact with each thing given."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import isfinite, log
from typing import Any, TypeVar

import numpy as np

from netgen.datasheets import notes
from netgen.datasheets.agreement import disagreements
from netgen.datasheets.chemistry import Chemistry, load_chemistry
from netgen.datasheets.curves import LoadedCurve
from netgen.datasheets.loads import parse_condition
from netgen.datasheets.typical import RATING_DOUBT, TypicalBattery
from netgen.errors import InputError
from netgen.files import PathLike
from netgen.fitting.battery.discharges import Discharge
from netgen.fitting.battery.equations import Equations
from netgen.fitting.battery.model_file import parameter_table
from netgen.fitting.battery.structure import LEAST_SPREAD_K, SOC_KNOTS, TOP_HZ
from netgen.fitting.builder import ModelBuilder, Table
from netgen.fitting.finishing import finished, with_verdict
from netgen.fitting.results import Comparison, Fit
from netgen.fitting.scoring import discharged, score_discharge
from netgen.measurements import Curve, charges
from netgen.models import Model
from netgen.readers import Source
from netgen.readers.datasheets import read_curve
from netgen.units import duration, prefixed, rounded

MAX_CELLS, MAX_FIGURES = 1000, 60
CAPACITY_AH = (1e-6, 1e5)

#: The share by which a runtime may be off; and the rated capacity, beside other figures, or beside
#: a curve at no more than `_LIGHT` times its load, which shows the capacity better than a label.
_RUNTIME_DOUBT, _RATING_BESIDE_OTHERS, _RATING_BESIDE_CURVE = 0.004, 0.02, 0.1
_LIGHT = 3.0

#: A figure that the model misses by the first share is named. At the second, the fit has failed.
_NOTABLE, _FAILED = 0.03, 0.2

_ADVICE = (
    "Check each figure's unit and cut-off, that a power is the whole battery's and not one cell's, "
    "and that a curve over time has a heading that says so. Give --esr if it is known."
)

#: Factors on what is typical, past which an ESR or a capacity on the label is questioned; and past
#: which a fitted capacity is questioned, and fails.
_ODD_ESR, _ODD_SIZE = 30.0, 10.0
_ODD_CAPACITY, _ABSURD_CAPACITY = 1.2, 1.5

#: With more figures than the first, diffusion gains a lag. The second is how much lower the
#: logarithms of its time and its share start than those of the quickest one.
_FEW_FIGURES, _QUICKER_LAG = 3, 2.0

#: The slowest swing that the netlist's header names: one in twelve days.
_LOWEST_HZ = 1e-6

Given = TypeVar("Given")
#: By the load, as in "0.2C", "500mA", "15kOhm", "2W" or "1C@-10".
ByLoad = Mapping[str, Given] | Iterable[tuple[str, Given]]


def battery_datasheet(
    chemistry: PathLike | Chemistry,
    capacity_Ah: float,
    *,
    esr_ohm: float | None = None,
    cells: int = 1,
    cutoff_V: float | None = None,
    curves: ByLoad[Source | Curve] = (),
    runtimes_s: ByLoad[float] = (),
    name: str = "battery",
    read_options: Mapping[str, Any] | None = None,
) -> Fit:
    """A battery from its label, and from any curves and runtimes of its datasheet.

    Args:
        chemistry: A name such as "alkaline", or the path of a chemistry's file.
        capacity_Ah: The rated capacity in Ah.
        esr_ohm: The whole battery's resistance to a short pulse when it is full, in Ohm.
        cells: The number of cells in series.
        cutoff_V: The voltage in V at which the runtimes end; by default the chemistry's.
        curves: Files, DataFrames or `Curve`s by their load, as in {"0.2C": ..., "2W@-10": ...}.
        runtimes_s: Times in s by their load, as in {"1.4A": 14500, "14A@9.6V": 900}.
        name: The part's name in SPICE.
        read_options: Arguments of `read`, for the files.
    """
    check_sizes(capacity_Ah, cells, {"ESR": esr_ohm, "cut-off": cutoff_V})
    battery = TypicalBattery(load_chemistry(chemistry), float(capacity_Ah), cells)
    builder = ModelBuilder(name, notes.description(battery), "")
    cutoff = _checked_cutoff(battery, cutoff_V or battery.cutoff_V)
    _check_label(battery, esr_ohm, builder)
    drawn = [_curve(battery, *each, read_options or {}, builder) for each in _pairs(curves)]
    timed = [_runtime(battery, *each, cutoff) for each in _pairs(runtimes_s)]
    for sentence in disagreements(battery, drawn, timed):
        builder.warn(sentence)

    rating = _rating(battery, drawn, timed)
    fitted = _fitted(battery, esr_ohm, drawn, [*timed, rating])
    given: list[LoadedCurve | Discharge] = [*drawn, *timed]
    table = parameter_table(fitted) | _limits(battery, fitted, cutoff, given)
    scores = tuple(score_discharge(builder.model(table), each) for each in (*timed, rating))
    builder.source = notes.source(battery, esr_ohm, cutoff_V, [each.label for each in given])
    said = notes.origins(
        battery, esr_ohm, _scale(battery, fitted, "series"), drawn, timed
    ) + notes.scores(scores)
    fit = replace(finished(table, [x.log for x in drawn], [], builder, said), discharges=scores)
    fit = with_verdict(fit, builder, _judged(fit, builder) + _implausible(battery, fitted, builder))
    shown = [Comparison(x.curve, _course(fit.model, x, x.curve.voltage_V.min())) for x in drawn]
    for discharge, score in zip((*timed, rating), scores, strict=True):
        course = _course(fit.model, discharge, discharge.cutoff_V)
        end = Curve(
            course.charge_Ah[-1:] / max(1 + score.error, 1e-9), np.array([discharge.cutoff_V])
        )
        shown += [Comparison(end, course)] * (discharge is not rating or not drawn)
    return replace(fit, compared=tuple(shown))


def check_sizes(capacity_Ah: float | None, cells: int, others: Mapping[str, float | None]) -> None:
    if capacity_Ah is not None and not CAPACITY_AH[0] <= capacity_Ah <= CAPACITY_AH[1]:
        low, high = CAPACITY_AH
        raise InputError(f"the capacity runs from {low:g} to {high:g} Ah, but is {capacity_Ah:g}")
    if not isinstance(cells, int | np.integer) or not 1 <= cells <= MAX_CELLS:
        raise InputError(f"the cells are a whole number from 1 to {MAX_CELLS}, not {cells}")
    for label, value in others.items():
        if value is not None and not (isfinite(value) and value > 0):
            raise InputError(f"the {label} must be positive and finite, but is {value:g}")


def _pairs(given: ByLoad[Given]) -> list[tuple[str, Given]]:
    pairs = list(given.items() if isinstance(given, Mapping) else given)
    if len(pairs) > MAX_FIGURES:
        raise InputError(f"give at most {MAX_FIGURES} curves, and as many runtimes")
    return pairs


def _checked_cutoff(battery: TypicalBattery, cutoff_V: float) -> float:
    middle = battery.cells * battery.chemistry.middle_V
    if not battery.cutoff_V / 2 <= cutoff_V < middle:
        raise InputError(
            f"a cut-off of {cutoff_V:g} V does not suit {battery.described}, which has "
            f"{middle:.3g} V at half charge and usually ends at {battery.cutoff_V:g} V; "
            "check --cells"
        )
    return cutoff_V


def _check_label(battery: TypicalBattery, esr_ohm: float | None, builder: ModelBuilder) -> None:
    typical = battery.chemistry
    amperes, room_V = (
        typical.rating_C * battery.capacity_Ah,
        battery.cells * typical.middle_V - battery.cutoff_V,
    )
    if esr_ohm and esr_ohm * amperes > room_V / 4:
        raise InputError(
            f"an ESR of {esr_ohm:g} Ohm would drop {esr_ohm * amperes:.3g} V at the "
            f"{amperes:.3g} A that {battery.described} of this size is rated at; did you mean mOhm?"
        )
    if esr_ohm and abs(log(esr_ohm / battery.esr_ohm)) > log(_ODD_ESR):
        usual = prefixed(battery.esr_ohm, "Ohm")
        builder.warn(
            f"The ESR is far from the {usual} that is typical of this size: check its unit."
        )
    if battery.capacity_Ah > _ODD_SIZE * typical.largest_Ah:
        builder.warn(f"No such cell holds {battery.capacity_Ah:g} Ah: check the unit.")


def _curve(
    battery: TypicalBattery,
    condition: str,
    given: Source | Curve,
    options: Mapping[str, Any],
    builder: ModelBuilder,
) -> LoadedCurve:
    load, celsius, end_V = parse_condition(condition, battery.capacity_Ah)
    if end_V is not None:
        raise InputError(
            f"{condition!r:.40}: a curve ends where its points do, and takes no cut-off"
        )
    if not isinstance(given, Curve):
        options = {**options, "capacity_Ah": battery.capacity_Ah}
        given, assumed = read_curve(given, options, load.amperes)
        for sentence in assumed:
            builder.warn(sentence)
    curve = LoadedCurve(condition, load, celsius, given)
    curve.check(battery)
    return curve


def _runtime(battery: TypicalBattery, condition: str, seconds: float, cutoff_V: float) -> Discharge:
    load, celsius, own_V = parse_condition(condition, battery.capacity_Ah)
    cutoff_V = cutoff_V if own_V is None else _checked_cutoff(battery, own_V)
    if not (isfinite(seconds) and seconds > 0):
        raise InputError(f"the runtime at {condition} must be positive, but is {seconds:g} s")
    label = f"{duration(seconds)} at {condition}"
    return Discharge(label, load, celsius, cutoff_V, seconds, "s", _RUNTIME_DOUBT)


def _rating(
    battery: TypicalBattery, curves: Sequence[LoadedCurve], runtimes: Sequence[Discharge]
) -> Discharge:
    light_A = _LIGHT * battery.rating().load.value
    if any(each.load.amperes(each.curve.voltage_V.mean()) <= light_A for each in curves):
        return battery.rating(_RATING_BESIDE_CURVE)
    return battery.rating(_RATING_BESIDE_OTHERS if curves or runtimes else RATING_DOUBT)


def _fitted(
    battery: TypicalBattery,
    esr_ohm: float | None,
    curves: Sequence[LoadedCurve],
    discharges: Sequence[Discharge],
) -> Equations:
    """From the typical battery, with only what the figures can show set free."""
    known, structure = dict(battery.values), battery.structure
    if esr_ohm:
        change = log(esr_ohm / battery.esr_ohm)
        known |= {
            t.name: known[t.name] + change for t in (structure.series, *structure.polarisations)
        }
    celsius = [each.celsius for each in curves] + [each.celsius for each in discharges]
    if curves:
        structure = battery.for_curves(np.ptp(celsius) >= LEAST_SPREAD_K)
        known = {key: x for key, x in known.items() if key != "ocv"}
        known["over_soc"] = np.zeros(len(SOC_KNOTS))
    if curves or discharges[1:]:
        fixed = [*battery.sourced, *["series"] * bool(esr_ohm), *["ocv"] * (not curves)]
    else:
        fixed = [key for key in known if key != "capacity"]
    if len(curves) + len(discharges) > _FEW_FIGURES:  # which may reach far heavier loads
        taus, shares = known["surface.taus"], known["surface.shares"]
        known["surface.taus"] = np.append(taus[0] - _QUICKER_LAG, taus)
        known["surface.shares"] = np.append(shares[0] - _QUICKER_LAG, shares)
        surface = replace(structure.surface, taus_s=tuple(np.exp(known["surface.taus"])))
        structure = replace(structure, surface=surface)
    assert structure.celsius
    span = min(*structure.celsius, *celsius), max(*structure.celsius, *celsius)
    records = [each.fitted for each in curves]
    return battery.fitted(replace(structure, celsius=span), known, fixed, discharges, records)


def _limits(
    battery: TypicalBattery,
    fitted: Equations,
    cutoff_V: float,
    given: Sequence[LoadedCurve | Discharge],
) -> Table:
    typical, full_V = battery.chemistry, fitted.ocv_table[1].value[-1]
    most = max([typical.max_C * battery.capacity_Ah, *(x.load.amperes(cutoff_V) for x in given)])
    top = rounded(max(battery.cells * typical.max_V, full_V), 4)
    return {
        "ratings": {"voltage_V": top, "min_voltage_V": cutoff_V, "current_A": rounded(most, 3)},
        "ranges": {
            "temperature_C": fitted.structure.celsius,
            "frequency_Hz": [_LOWEST_HZ, TOP_HZ],
            "duration_s": typical.longest_run_s,
        },
    }


def _judged(fit: Fit, builder: ModelBuilder) -> list[str]:
    """The failures. Beside curves or runtimes, the rated capacity is only a round figure."""
    misses = [(f"the capacity of {x.label}", x.runtime_error or 0.0) for x in fit.traces]
    misses += [(score.label, score.error) for score in fit.discharges]
    failures = []
    for label, error in misses:
        said = f"The model misses {label} by {error:+.0%}"
        if abs(error) > _FAILED:
            failures.append(f"{said}. {_ADVICE}")
        elif abs(error) > _NOTABLE:
            builder.warn(f"{said}, as it cannot meet all that was given.")
    return failures


def _scale(battery: TypicalBattery, fitted: Equations, unknown: str) -> float:
    """Its size over that of the typical battery."""
    return float(np.exp(fitted.unknown[unknown].value - battery.values[unknown])[0])


def _implausible(battery: TypicalBattery, fitted: Equations, builder: ModelBuilder) -> list[str]:
    """Figures with a wrong unit can be met too, by a battery that is absurd at any other load."""
    larger = _scale(battery, fitted, "capacity")
    said = (
        f"To meet these figures, the model holds {larger - 1:.0%} more at a very light load than "
        f"is typical of its rating. {_ADVICE}"
    )
    if _ODD_CAPACITY < larger <= _ABSURD_CAPACITY:
        builder.warn(said)
    return [said] * (larger > _ABSURD_CAPACITY)


def _course(model: Model, under: LoadedCurve | Discharge, end_V: float) -> Curve:
    trace = discharged(model, under.load, under.celsius, end_V)
    drawn = -charges(trace.time_s, trace.current_A) / 3600
    return Curve(drawn, trace.columns()["voltage_V"], label=under.label)
