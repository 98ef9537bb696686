"""Scores of a model against measurements. The model is run as it is saved, by the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netgen.fitting.battery.discharges import ConstantLoad, Discharge
from netgen.fitting.eis.residuals import rms_relative
from netgen.fitting.prepare.records import ROOM_C, Record, evenly, temperature
from netgen.fitting.prepare.repairs import Log
from netgen.fitting.prepare.starts import rested_soc, start_of, with_history
from netgen.fitting.results import Comparison, DischargeScore, SpectrumScore, TraceScore
from netgen.measurements import Array, ComplexArray, Spectrum, Trace, charges
from netgen.models import Model
from netgen.solver import Instance, Step, Transient
from netgen.solver.runtime import until_cutoff

#: A fit fails if any trace's rms error is above this fraction of the span of all their voltages.
WORST_TRACE = 0.15
#: It also fails if the median trace's rms error is above this fraction of that span.
MEDIAN_TRACE = 0.05
#: It also fails if the median spectrum's relative rms error is above this.
MEDIAN_SPECTRUM = 0.25

#: R^2 is clamped to this. It has no meaning for a trace whose voltage hardly moves.
LEAST_R_SQUARED = -99.0

#: A model's band is rounded to three digits, so frequencies up to this factor above it are scored.
_BAND_MARGIN = 1.01

#: A discharge has ended when it is within this fraction of the voltage's span from the bottom.
_BOTTOM_FRACTION = 0.005
#: It has a runtime only if it draws at least this fraction of the span of the log's charge.
_LEAST_DISCHARGE_FRACTION = 0.5
#: The number of samples with which a discharge is continued, if the model outlasts the log.
_CONTINUED_ROWS = 500


def predicted_spectrum(model: Model, spectrum: Spectrum) -> ComplexArray:
    """Return the model's impedance in Ohm, at the spectrum's frequencies and operating point.

    If the spectrum states neither an SOC nor a voltage, the model is in the middle of its range.
    """
    celsius, start = temperature(spectrum), getattr(spectrum, model.level)
    if start is None and spectrum.voltage_V is not None:
        start = rested_soc(model, spectrum.voltage_V, celsius)
    if start is None:
        start = sum(model.valid_ranges[model.level]) / 2
    return Instance(model.cell, start, celsius).impedance(spectrum.frequency_Hz)


def compared_spectrum(model: Model, spectrum: Spectrum, held_out: bool = False) -> Comparison:
    """Return the spectrum beside the one that the model predicts."""
    modelled = replace(spectrum, z_ohm=predicted_spectrum(model, spectrum))
    return Comparison(spectrum, modelled, held_out)


def score_spectrum(model: Model, spectrum: Spectrum, held_out: bool = False) -> SpectrumScore:
    """Return the score on a spectrum, up to the top of the model's band if its file states one."""
    scored = spectrum.frequency_Hz <= _BAND_MARGIN * model.ranges.frequency_Hz[1]
    if "frequency_Hz" not in model.ranges.model_fields_set or not scored.any():
        scored[:] = True
    error = rms_relative(predicted_spectrum(model, spectrum)[scored], spectrum.z_ohm[scored])
    top_Hz = float(spectrum.frequency_Hz[scored].max())
    return SpectrumScore(spectrum.label, error, held_out=held_out, up_to_Hz=top_Hz)


@dataclass(frozen=True, eq=False)
class Replay:
    """A model's response to the current of a record."""

    record: Record
    #: The model's voltage at each row.
    voltage_V: Array
    instance: Instance
    #: The model's states, with a column for each row of the record.
    states: Array

    @property
    def errors(self) -> Array:
        """The model's voltage minus the measured one at each measured row, in V."""
        return np.asarray((self.voltage_V - self.record.voltage)[self.record.weight > 0])

    @property
    def rms_V(self) -> float:
        """The rms of the errors, in which every measured row counts alike."""
        return float(np.sqrt(np.mean(self.errors**2)))

    def compared(self, held_out: bool = False) -> Comparison:
        """Return the measured rows beside the model's."""
        rows = self.record.weight > 0
        measured = self.record.rows(rows).trace
        return Comparison(measured, replace(measured, voltage_V=self.voltage_V[rows]), held_out)


def replay(model: Model, record: Record, start: float | None = None) -> Replay:
    """Return the model's response to the record. By default `start_of` finds the start."""
    if start is None:
        start = start_of(model, record).value
    record = with_history(model, record)
    trace = record.trace
    cell = Instance(model.cell, start, float(temperature(trace)[0]))
    transient = Transient(cell, "current_A", trace.time_s, trace.current_A, trace.temperature_C)
    states = transient.solve(transient.start()).states
    return Replay(record, transient.trace(states).columns()["voltage_V"], cell, states)


def score_trace(model: Model, log: Log, held_out: bool = False) -> tuple[TraceScore, Replay]:
    """Return the score over every measured sample of the log, and the run that it comes from."""
    start, basis = start_of(model, log.thin)
    # The start is rounded first, so that a user who types it in gets the same score.
    start = round(start, 4 if model.level == "soc" else 5)
    run = replay(model, log.whole, start)
    as_logged = replay(model, evenly(log.logged), start) if log.repairs else run
    measured = run.record.voltage[run.record.weight > 0]
    # The floors keep a trace at one constant voltage from dividing by zero.
    variance, span_V = max(float(measured.var()), 1e-18), max(float(np.ptp(measured)), 1e-9)
    is_assumed = log.logged.temperature_C is None and "temperature_C" in model.cell.variables
    score = TraceScore(
        label=log.logged.label,
        rms_V=run.rms_V,
        worst_V=float(np.abs(run.errors).max()),
        r_squared=max(1 - run.rms_V**2 / variance, LEAST_R_SQUARED),
        nrmsd=run.rms_V / span_V,
        runtime_error=_runtime_error(run),
        held_out=held_out,
        start=start,
        start_from=basis,
        repairs=tuple(f"{name}: {action}" for name, action in log.repairs.items()),
        as_logged_rms_V=as_logged.rms_V,
        assumed_C=ROOM_C if is_assumed else None,
    )
    return score, run


def discharged(model: Model, load: ConstantLoad, celsius: float, cutoff_V: float) -> Trace:
    """Return the trace of a battery's discharge from full, until the cut-off or until empty."""
    if load.drive == "resistance_ohm":
        step = Step(resistance_ohm=load.value, until_V=cutoff_V)
    elif load.drive == "power_W":
        step = Step(power_W=-load.value, until_V=cutoff_V)
    else:
        step = Step(current_A=-load.value, until_V=cutoff_V)
    return until_cutoff(Instance(model.cell, 1.0, celsius), step).trace


def score_discharge(model: Model, discharge: Discharge) -> DischargeScore:
    """Return the model's runtime or capacity beside the one that a datasheet states."""
    run = discharged(model, discharge.load, discharge.celsius, discharge.cutoff_V)
    drawn_Ah = -charges(run.time_s, run.current_A)[-1] / 3600
    found = float(run.time_s[-1] if discharge.unit == "s" else drawn_Ah)
    error = found / discharge.stated - 1
    return DischargeScore(discharge.label, discharge.stated, found, discharge.unit, error)


def trace_failures(scores: Sequence[TraceScore], span_V: float) -> list[str]:
    """Return a sentence for each limit that the errors on the fitted traces exceed."""
    worst = max(scores, key=lambda score: score.rms_V)
    median_V = float(np.median([score.rms_V for score in scores]))
    checks = (worst.label, worst.rms_V, WORST_TRACE), ("the median trace", median_V, MEDIAN_TRACE)
    return [
        f"The error on {label} is {1e3 * error_V:.0f} mV rms, more than {limit:.0%} of the "
        f"{span_V:.3g} V that the data span."
        for label, error_V, limit in checks
        if not error_V <= limit * span_V  # an error that is not a number fails too
    ]


def spectrum_failures(scores: Sequence[SpectrumScore]) -> list[str]:
    """Return a sentence if the median error on the fitted spectra exceeds its limit."""
    median = np.median([score.rms_relative for score in scores] or 0.0)
    if median <= MEDIAN_SPECTRUM:
        return []
    return [
        f"The error on the median spectrum is {median:.0%} rms, more than {MEDIAN_SPECTRUM:.0%}."
    ]


def _runtime_error(run: Replay) -> float | None:
    """Return the relative error in the duration of the log's first discharge to its lowest voltage.

    That discharge starts at the fullest point before it. Return None if the log has no such
    discharge, or if the model is not valid as far as its end.
    """
    record, first = run.record, run.record.first
    time, current = record.trace.time_s[first:], record.trace.current_A[first:]
    measured, predicted = record.voltage[first:], run.voltage_V[first:]
    charge = record.charge[first:]
    bottom_V = measured.min() + _BOTTOM_FRACTION * np.ptp(measured)
    end = int(np.argmax(measured <= bottom_V))
    begin = end - int(np.argmax(charge[: end + 1][::-1]))
    is_deep = charge[begin] - charge[end] >= _LEAST_DISCHARGE_FRACTION * np.ptp(charge)
    if current[end] >= 0 or not is_deep:
        return None
    rows = slice(begin, end + 1)
    measured_end_s = _crossing_time(time[rows], measured[rows], bottom_V)
    if predicted[rows].min() <= bottom_V:
        predicted_end_s = _crossing_time(time[rows], predicted[rows], bottom_V)
    elif run.instance.cell.ranges.get("soc", (0, 1))[0] > 0:
        return None
    else:
        predicted_end_s = _continued_to(bottom_V, run, first + end, time[end] - time[begin])
    if measured_end_s <= time[begin]:
        return None
    return float((predicted_end_s - measured_end_s) / (measured_end_s - time[begin]))


def _continued_to(bottom_V: float, run: Replay, row: int, longest_s: float) -> float:
    """Return the time at which the model reaches `bottom_V`, if the current of `row` goes on."""
    trace = run.record.trace
    time = trace.time_s[row] + longest_s * np.linspace(0, 1, _CONTINUED_ROWS) ** 2
    cell = replace(run.instance, tcell=float(temperature(trace)[row]))
    transient = Transient(cell, "current_A", time, np.full(len(time), trace.current_A[row]))
    volts = transient.trace(transient.solve(run.states[:, row]).states).columns()["voltage_V"]
    return _crossing_time(time, volts, bottom_V) if volts.min() <= bottom_V else float(time[-1])


def _crossing_time(time: Array, values: Array, level: float) -> float:
    """Return the time at which the values first fall to `level`, by linear interpolation."""
    below = int(np.argmax(values <= level))
    rows = [below, max(below - 1, 0)]
    return float(np.interp(level, values[rows], time[rows]))
