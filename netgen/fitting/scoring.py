"""The one scorer: a model as it is saved against measurements, through the reference solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netgen.fitting.battery.discharges import Discharge, Load
from netgen.fitting.eis.circuit_fit import rms_relative
from netgen.fitting.prepare.records import ROOM_C, Record, evenly, temperature
from netgen.fitting.prepare.repairs import Log
from netgen.fitting.prepare.starts import rested_soc, start_of, with_history
from netgen.fitting.results import Comparison, DischargeScore, SpectrumScore, TraceScore
from netgen.measurements import Array, ComplexArray, Spectrum, Trace, charges
from netgen.models import Model
from netgen.parameters import Value
from netgen.solver import Instance, Step, Transient
from netgen.solver.runtime import until_cutoff

#: A fit has failed if a trace's rms error, or that of the median one, is above this share of the
#: span of all their voltages; or if that of the median spectrum is above the third.
WORST_TRACE, MEDIAN_TRACE, MEDIAN_SPECTRUM = 0.15, 0.05, 0.25

#: A trace whose voltage hardly moves has no meaningful R^2, and is given this.
LEAST_R_SQUARED = -99.0


def predicted_spectrum(model: Model, spectrum: Spectrum) -> ComplexArray:
    """At the spectrum's own operating point, or else in the middle of the model's range."""
    celsius, start = temperature(spectrum), getattr(spectrum, model.level)
    if start is None and spectrum.voltage_V is not None:
        start = rested_soc(model, spectrum.voltage_V, celsius)
    middle = sum(model.valid_ranges[model.level]) / 2
    cell = Instance(model.cell, middle if start is None else start, celsius)
    return cell.impedance(spectrum.frequency_Hz)


def compared_spectrum(model: Model, spectrum: Spectrum, held_out: bool = False) -> Comparison:
    return Comparison(
        spectrum, replace(spectrum, z_ohm=predicted_spectrum(model, spectrum)), held_out
    )


def worst_held_out(traces: Sequence[TraceScore], spectra: Sequence[SpectrumScore]) -> str:
    """In words; empty if nothing was held out."""
    said = []
    if trace := max((x for x in traces if x.held_out), key=lambda x: x.rms_V, default=None):
        said.append(f"{1e3 * trace.rms_V:.3g} mV rms, on {trace.label}")
    if spectrum := max(
        (x for x in spectra if x.held_out), key=lambda x: x.rms_relative, default=None
    ):
        said.append(f"{spectrum.rms_relative:.1%} rms, on {spectrum.label}")
    return "; ".join(said)


def score_spectrum(model: Model, spectrum: Spectrum, held_out: bool = False) -> SpectrumScore:
    """Up to the highest frequency that the model says it is valid at, if it says so."""
    rows = spectrum.frequency_Hz <= 1.01 * model.ranges.frequency_Hz[1]
    rows |= "frequency_Hz" not in model.ranges.model_fields_set or not rows.any()
    error = rms_relative(predicted_spectrum(model, spectrum)[rows], spectrum.z_ohm[rows])
    top = float(spectrum.frequency_Hz[rows].max())
    return SpectrumScore(spectrum.label, error, held_out=held_out, up_to_Hz=top)


@dataclass(frozen=True, eq=False)
class Replay:
    """A record's load run on a model."""

    record: Record
    voltage_V: Array
    instance: Instance
    states: Array

    @property
    def errors(self) -> Array:
        return np.asarray((self.voltage_V - self.record.voltage)[self.record.weight > 0])

    @property
    def rms_V(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    def compared(self, held_out: bool = False) -> Comparison:
        rows = self.record.weight > 0
        measured = self.record.rows(rows).trace
        return Comparison(measured, replace(measured, voltage_V=self.voltage_V[rows]), held_out)


def replay(model: Model, record: Record, start: float | None = None) -> Replay:
    """By default from the start that `start_of` finds."""
    start = start_of(model, record).value if start is None else start
    record = with_history(model, record)
    trace = record.trace
    cell = Instance(model.cell, start, float(temperature(trace)[0]))
    course = Transient(cell, "current_A", trace.time_s, trace.current_A, trace.temperature_C)
    states = course.solve(course.start()).states
    return Replay(record, course.trace(states).columns()["voltage_V"], cell, states)


def score_trace(model: Model, log: Log, held_out: bool = False) -> tuple[TraceScore, Replay]:
    """Over every measured sample. The start is rounded, so that it can be quoted and run again."""
    start, basis = start_of(model, log.thin)
    start = round(start, 4 if model.level == "soc" else 5)
    run = replay(model, log.whole, start)
    measured = run.record.voltage[run.record.weight > 0]
    varies = "temperature_C" in model.cell.variables
    score = TraceScore(
        log.logged.label,
        run.rms_V,
        float(np.abs(run.errors).max()),
        max(1 - run.rms_V**2 / max(float(measured.var()), 1e-18), LEAST_R_SQUARED),
        run.rms_V / max(float(np.ptp(measured)), 1e-9),
        _runtime_error(run),
        held_out,
        start,
        basis,
        tuple(f"{name}: {said}" for name, said in log.repairs.items()),
        replay(model, evenly(log.logged), start).rms_V if log.repairs else run.rms_V,
        ROOM_C if log.logged.temperature_C is None and varies else None,
    )
    return score, run


def discharged(model: Model, load: Load, celsius: float, cutoff_V: float) -> Trace:
    """From full, until the cut-off or empty."""
    drawn: Value = {load.drive: load.value if load.drive == "resistance_ohm" else -load.value}
    return until_cutoff(Instance(model.cell, 1.0, celsius), Step(**drawn, until_V=cutoff_V)).course


def score_discharge(model: Model, discharge: Discharge) -> DischargeScore:
    run = discharged(model, discharge.load, discharge.celsius, discharge.cutoff_V)
    drawn_Ah = -charges(run.time_s, run.current_A)[-1] / 3600
    found = float(run.time_s[-1] if discharge.unit == "s" else drawn_Ah)
    error = found / discharge.stated - 1
    return DischargeScore(discharge.label, discharge.stated, found, discharge.unit, error)


def trace_failures(scores: Sequence[TraceScore], span_V: float) -> list[str]:
    """Why a model does not describe the traces that it was fitted to, if it does not."""
    worst = max(scores, key=lambda score: score.rms_V)
    median = float(np.median([score.rms_V for score in scores]))
    judged = (worst.label, worst.rms_V, WORST_TRACE), ("the median trace", median, MEDIAN_TRACE)
    return [
        f"The model misses {what} by {1e3 * error:.0f} mV rms, more than {share:.0%} of the "
        f"{span_V:.3g} V that the data span."
        for what, error, share in judged
        if not error <= share * span_V
    ]


def spectrum_failures(scores: Sequence[SpectrumScore]) -> list[str]:
    median = np.median([score.rms_relative for score in scores] or 0.0)
    if median <= MEDIAN_SPECTRUM:
        return []
    return [
        f"The model misses the median spectrum by {median:.0%} rms, more than "
        f"{MEDIAN_SPECTRUM:.0%}."
    ]


def _runtime_error(run: Replay) -> float | None:
    """For the first discharge to reach the bottom, from the fullest point before it."""
    trace, first = run.record.trace, run.record.first
    time, current, measured, charge, predicted = (
        x[first:]
        for x in (
            trace.time_s,
            trace.current_A,
            run.record.voltage,
            run.record.charge,
            run.voltage_V,
        )
    )
    bottom = measured.min() + 0.005 * np.ptp(measured)
    end = int(np.argmax(measured <= bottom))
    begin = end - int(np.argmax(charge[: end + 1][::-1]))
    if current[end] >= 0 or charge[begin] - charge[end] < 0.5 * np.ptp(charge):
        return None
    rows = slice(begin, end + 1)
    actual = _crossing(time[rows], measured[rows], bottom)
    if predicted[rows].min() <= bottom:
        found = _crossing(time[rows], predicted[rows], bottom)
    elif run.instance.cell.ranges.get("soc", (0, 1))[0] > 0:
        return None  # the model knows nothing of what follows
    else:  # The last current goes on, for as long again at the most.
        later = time[end] + (time[end] - time[begin]) * np.linspace(0, 1, 500) ** 2
        hot = replace(run.instance, tcell=float(temperature(trace)[first + end]))
        course = Transient(hot, "current_A", later, np.full(len(later), current[end]))
        volts = course.trace(course.solve(run.states[:, first + end]).states).columns()["voltage_V"]
        found = _crossing(later, volts, bottom) if volts.min() <= bottom else later[-1]
    return float((found - actual) / (actual - time[begin])) if actual > time[begin] else None


def _crossing(time: Array, values: Array, level: float) -> float:
    n = int(np.argmax(values <= level))
    return float(np.interp(level, values[[n, max(n - 1, 0)]], time[[n, max(n - 1, 0)]]))
