"""A battery from its label: typical of its chemistry, and more exact with each figure given."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from netgen.arguments import Quantity, forgiving
from netgen.datasheets import label, notes, verdict
from netgen.datasheets.agreement import disagreements
from netgen.datasheets.chemistry import Chemistry, load_chemistry
from netgen.datasheets.curves import LoadedCurve
from netgen.datasheets.loads import parse_condition
from netgen.datasheets.refinement import refined
from netgen.datasheets.typical import TypicalBattery
from netgen.errors import InputError
from netgen.files import PathLike
from netgen.fitting.battery.coverage import TOP_HZ
from netgen.fitting.battery.discharges import Discharge
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.builder import ModelBuilder, TomlTable
from netgen.fitting.finishing import finished, with_verdict
from netgen.fitting.results import Comparison, DischargeScore, Fit
from netgen.fitting.scoring import discharged, score_discharge
from netgen.measurements import Curve, charges
from netgen.models import Model
from netgen.notices import Notice
from netgen.readers import Reading, Source
from netgen.readers.datasheets import read_discharge_curve
from netgen.units import duration, rounded

#: The most curves that one battery takes, and the most runtimes.
MAX_FIGURES = 60

#: The relative standard deviation of a runtime that is given.
_RUNTIME_SIGMA = 0.004

#: That of the rated capacity beside curves or runtimes, where it is only a round figure.
_RATING_BESIDE_FIGURES_SIGMA = 0.02

#: That of the rated capacity beside a curve at a light load, which shows the capacity better.
_RATING_BESIDE_LIGHT_CURVE_SIGMA = 0.1

#: A load is light up to this many times the one at which the capacity is rated.
_LIGHT_LOAD_RATIO = 3.0

#: The bottom of the model's valid range of frequency, which is one cycle in twelve days.
_LOWEST_HZ = 1e-6

Given = TypeVar("Given")
#: Figures by their load, as in "0.2C", "500mA", "15kOhm", "2W" or "1C@-10".
ByLoad = Mapping[str, Given] | Iterable[tuple[str, Given]]


@forgiving
def battery_datasheet(
    chemistry: PathLike | Chemistry,
    capacity_Ah: Quantity,
    *,
    esr_ohm: Quantity | None = None,
    cells: int = 1,
    cutoff_V: Quantity | None = None,
    curves: ByLoad[Source | Curve | Reading] = (),
    runtimes_s: ByLoad[Quantity] = (),
    name: str = "battery",
    read_options: Mapping[str, Any] | None = None,
) -> Fit:
    """Make a battery from its label, and from any curves and runtimes of its datasheet.

    Args:
        chemistry: A name such as "alkaline", or the path of a chemistry's file.
        capacity_Ah: The rated capacity in Ah.
        esr_ohm: The whole battery's resistance to a short pulse when it is full, in Ohm.
        cells: The number of cells in series.
        cutoff_V: The voltage in V at which the runtimes end; by default the chemistry's.
        curves: Files, DataFrames, `Curve`s or results of `read` that hold one curve, by their load,
            as in {"0.2C": ..., "2W@-10": ...}.
        runtimes_s: Times in s by their load, as in {"1.4A": 14500, "14A@9.6V": 900}.
        name: The part's name in SPICE.
        read_options: Arguments of `read`, for the files.

    Returns:
        A `Fit`, with the `model`, its error against each figure, and `notices` that say which
        values are typical.
    """
    label.check_figures(capacity_Ah, cells, esr_ohm, cutoff_V)
    battery = TypicalBattery(load_chemistry(chemistry), capacity_Ah, cells)
    builder = ModelBuilder(name, notes.description(battery), "")
    end_V = cutoff_V or battery.cutoff_V
    label.check_cutoff(battery, end_V)
    if esr_ohm:
        label.check_esr(battery, esr_ohm)
    loaded = [_curve(battery, *each, read_options or {}) for each in _pairs(curves)]
    runtimes = [_runtime(battery, *each, end_V) for each in _pairs(runtimes_s)]
    rating = _rating(battery, loaded, runtimes)
    figures: list[LoadedCurve | Discharge] = [*loaded, *runtimes]

    builder.notices += label.unusual_figures(battery, esr_ohm)
    for curve in loaded:
        for notice in curve.curve.notices:
            builder.add(notice)
    builder.notices += disagreements(battery, loaded, runtimes)
    if read_options and not loaded:
        text = "`read_options` has no effect: there is no curve to read"
        builder.notices.append(Notice("option-unused", text))

    fitted = refined(battery, esr_ohm, loaded, runtimes, rating)
    table = fitted.table() | _ratings_and_ranges(battery, fitted, end_V, figures)
    model = builder.model(table)
    scores = tuple(score_discharge(model, each) for each in (*runtimes, rating))

    origins = notes.origins(battery, fitted, esr_ohm, loaded, runtimes)
    builder.notices[:0] = origins
    builder.source = notes.source(battery, esr_ohm, cutoff_V, [each.label for each in figures])
    texts = [notice.text for notice in origins]
    fit = finished(table, [each.log for each in loaded], [], builder, texts)
    failures = verdict.judge_errors(fit.traces, scores, builder)
    failures += verdict.judge_capacity(battery, fitted, builder)
    fit = with_verdict(replace(fit, discharges=scores), builder, failures)

    # The plot shows the rating only where no curve shows more.
    plotted = runtimes if loaded else [*runtimes, rating]
    compared = [_curve_comparison(fit.model, each) for each in loaded]
    for discharge, score in zip(plotted, scores, strict=False):
        compared.append(_end_point_comparison(fit.model, discharge, score))
    return replace(fit, compared=tuple(compared))


def _pairs(given: ByLoad[Given]) -> list[tuple[str, Given]]:
    pairs = list(given.items() if isinstance(given, Mapping) else given)
    if len(pairs) > MAX_FIGURES:
        raise InputError(f"give at most {MAX_FIGURES} curves, and as many runtimes")
    return pairs


def _curve(
    battery: TypicalBattery,
    condition: str,
    given: Source | Curve | Reading,
    options: Mapping[str, Any],
) -> LoadedCurve:
    """Return a curve that has been read and checked, with its load and temperature."""
    load, celsius, cutoff_V = parse_condition(condition, battery.capacity_Ah)
    if cutoff_V is not None:
        raise InputError(
            f"{condition!r:.40}: a curve ends where its points do, and takes no cut-off"
        )
    if isinstance(given, Reading):
        if len(given.curves) != 1:
            raise InputError(
                f"{condition!r:.40}: a result of `read` must hold one discharge curve, but this "
                f"holds {len(given.curves)}; give the file itself, or one of its `curves`"
            )
        given = given.curves[0]
    if not isinstance(given, Curve):
        options = {**options, "capacity_Ah": battery.capacity_Ah}
        given = read_discharge_curve(given, options, load.amperes)
    curve = LoadedCurve(condition, load, celsius, given)
    curve.check(battery)
    return curve


def _runtime(
    battery: TypicalBattery, condition: str, seconds: float, default_cutoff_V: float
) -> Discharge:
    load, celsius, cutoff_V = parse_condition(condition, battery.capacity_Ah)
    if cutoff_V is None:
        cutoff_V = default_cutoff_V
    label.check_cutoff(battery, cutoff_V)
    if not seconds > 0:
        raise InputError(f"the runtime at {condition} must be positive, but is {seconds:g} s")
    title = f"{duration(seconds)} at {condition}"
    return Discharge(title, load, celsius, cutoff_V, seconds, "s", _RUNTIME_SIGMA)


def _rating(
    battery: TypicalBattery, curves: Sequence[LoadedCurve], runtimes: Sequence[Discharge]
) -> Discharge:
    """Return the rated capacity as a discharge, which counts for less the more else is given."""
    light_A = _LIGHT_LOAD_RATIO * battery.rating().load.value
    if any(each.load.amperes(float(each.curve.voltage_V.mean())) <= light_A for each in curves):
        return battery.rating(_RATING_BESIDE_LIGHT_CURVE_SIGMA)
    if curves or runtimes:
        return battery.rating(_RATING_BESIDE_FIGURES_SIGMA)
    return battery.rating()


def _ratings_and_ranges(
    battery: TypicalBattery,
    fitted: BatteryEquations,
    cutoff_V: float,
    figures: Sequence[LoadedCurve | Discharge],
) -> TomlTable:
    """Return the chemistry's ratings and valid ranges, widened to hold every figure given."""
    chemistry = battery.chemistry
    top_V = max(battery.cells * chemistry.max_V, fitted.structure.ocv.full_V(fitted.values))
    amperes = [chemistry.max_C * battery.capacity_Ah]
    amperes += [each.load.amperes(cutoff_V) for each in figures]
    celsius = [*chemistry.temperature_C, battery.rating().celsius]
    celsius += [each.celsius for each in figures]
    return {
        "ratings": {
            "voltage_V": rounded(top_V, 4),
            "min_voltage_V": cutoff_V,
            "current_A": rounded(max(amperes), 3),
        },
        "ranges": {
            "temperature_C": [min(celsius), max(celsius)],
            "frequency_Hz": [_LOWEST_HZ, TOP_HZ],
            "duration_s": chemistry.longest_run_s,
        },
    }


def _curve_comparison(model: Model, given: LoadedCurve) -> Comparison:
    """Return a curve beside the model's under the same load."""
    return Comparison(given.curve, _modelled_curve(model, given, given.curve.voltage_V.min()))


def _end_point_comparison(model: Model, discharge: Discharge, score: DischargeScore) -> Comparison:
    """Return the point at which a stated discharge ends, beside the model's whole curve."""
    modelled = _modelled_curve(model, discharge, discharge.cutoff_V)
    # The ratio is zero for a model that is below its cut-off from the start.
    modelled_over_stated = max(1 + score.error, 1e-9)
    end = Curve(modelled.charge_Ah[-1:] / modelled_over_stated, np.array([discharge.cutoff_V]))
    return Comparison(end, modelled)


def _modelled_curve(model: Model, figure: LoadedCurve | Discharge, end_V: float) -> Curve:
    trace = discharged(model, figure.load, figure.celsius, end_V)
    drawn_Ah = -charges(trace.time_s, trace.current_A) / 3600
    return Curve(drawn_Ah, trace.columns()["voltage_V"], label=figure.label)
