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
from netgen.units import duration, rounded

MAX_CELLS, MAX_FIGURES = 1000, 60
CAPACITY_AH = (1e-6, 1e5)

#: The share by which a runtime may be off; and the rated capacity, beside runtimes or curves.
_RUNTIME_DOUBT, _RATING_BESIDE_RUNTIMES, _RATING_BESIDE_CURVES = 0.004, 0.02, 0.1

#: A figure that the model misses by the first share is named. At the second, the fit has failed.
_NOTABLE, _FAILED = 0.03, 0.2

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

    `chemistry` is a name such as "alkaline", or a file. `capacity_Ah` is the rated capacity, and
    `cells` the number in series. `esr_ohm` is the whole battery's resistance to a short pulse when
    it is full, and `cutoff_V` the voltage at which its capacity and `runtimes_s` end. `curves` and
    `runtimes_s` are by the load, as in {"0.2C": ..., "2W@-10": ...}. `read_options` are those of
    `read`, for the curves' files.
    """
    check_sizes(capacity_Ah, cells, {"ESR": esr_ohm, "cut-off": cutoff_V})
    battery = TypicalBattery(load_chemistry(chemistry), float(capacity_Ah), cells)
    builder = ModelBuilder(name, notes.description(battery), "")
    cutoff = _cutoff(battery, cutoff_V, esr_ohm)
    drawn = [_curve(battery, *each, read_options or {}, builder) for each in _pairs(curves)]
    timed = [_runtime(battery, *each, cutoff) for each in _pairs(runtimes_s)]
    for sentence in disagreements(battery, drawn, timed):
        builder.warn(sentence)

    doubt = _RATING_BESIDE_CURVES if drawn else _RATING_BESIDE_RUNTIMES if timed else RATING_DOUBT
    rating = battery.rating(cutoff, doubt)
    fitted = _fitted(battery, esr_ohm, drawn, [*timed, rating])
    given: list[LoadedCurve | Discharge] = [*drawn, *timed]
    table = parameter_table(fitted) | _limits(battery, fitted, cutoff, given)
    scores = tuple(score_discharge(builder.model(table), each) for each in (*timed, rating))
    builder.source = notes.source(battery, esr_ohm, cutoff_V, [each.label for each in given])
    said = notes.origins(battery, esr_ohm, drawn, timed) + notes.scores(scores)
    fit = replace(finished(table, [x.log for x in drawn], [], builder, said), discharges=scores)
    fit = with_verdict(fit, builder, _judged(fit, builder))
    shown = [Comparison(x.curve, _course(fit.model, x, x.curve.voltage_V.min())) for x in drawn]
    for discharge, score in zip((*timed, rating), scores, strict=True):
        course = _course(fit.model, discharge, cutoff)
        end = Curve(course.charge_Ah[-1:] / max(1 + score.error, 1e-9), np.array([cutoff]))
        shown.append(Comparison(end, course))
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


def _cutoff(battery: TypicalBattery, given_V: float | None, esr_ohm: float | None) -> float:
    """Also refuses one that the battery could not keep above at its rating load."""
    typical, cells = battery.chemistry, battery.cells
    cutoff, middle = given_V or rounded(cells * typical.cutoff_V), cells * typical.middle_V
    if not cells * typical.cutoff_V / 2 <= cutoff < middle:
        raise InputError(
            f"a cut-off of {cutoff:g} V does not suit {battery.described}, which has "
            f"{middle:.3g} V at half charge and usually ends at {cells * typical.cutoff_V:g} V; "
            "check --cells"
        )
    amperes = typical.rating_C * battery.capacity_Ah
    if esr_ohm and esr_ohm * amperes > (middle - cutoff) / 4:
        raise InputError(
            f"an ESR of {esr_ohm:g} Ohm would drop {esr_ohm * amperes:.3g} V at the "
            f"{amperes:.3g} A that {battery.described} of this size is rated at; did you mean mOhm?"
        )
    return cutoff


def _curve(
    battery: TypicalBattery,
    condition: str,
    given: Source | Curve,
    options: Mapping[str, Any],
    builder: ModelBuilder,
) -> LoadedCurve:
    load, celsius = parse_condition(condition, battery.capacity_Ah)
    if not isinstance(given, Curve):
        options = {**options, "capacity_Ah": battery.capacity_Ah}
        given, assumed = read_curve(given, options, load.amperes)
        for sentence in assumed:
            builder.warn(sentence)
    curve = LoadedCurve(condition, load, celsius, given)
    curve.check(battery)
    return curve


def _runtime(battery: TypicalBattery, condition: str, seconds: float, cutoff_V: float) -> Discharge:
    load, celsius = parse_condition(condition, battery.capacity_Ah)
    if not (isfinite(seconds) and seconds > 0):
        raise InputError(f"the runtime at {condition} must be positive, but is {seconds:g} s")
    label = f"{duration(seconds)} at {condition}"
    return Discharge(label, load, celsius, cutoff_V, seconds, "s", _RUNTIME_DOUBT)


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
        fixed = [*battery.sourced, *["series"] * bool(esr_ohm)]
    elif discharges[1:]:
        fixed = [*battery.sourced, "series", "ocv"]
    else:
        fixed = [key for key in known if key != "capacity"]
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
            failures.append(f"{said}: the figures given are not those of one such battery.")
        elif abs(error) > _NOTABLE:
            builder.warn(f"{said}, since the other figures say otherwise.")
    return failures


def _course(model: Model, under: LoadedCurve | Discharge, end_V: float) -> Curve:
    trace = discharged(model, under.load, under.celsius, end_V)
    drawn = -charges(trace.time_s, trace.current_A) / 3600
    return Curve(drawn, trace.columns()["voltage_V"], label=under.label)
