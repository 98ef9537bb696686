"""The figure that each result's `plot` gives."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

from matplotlib.figure import Figure

from netgen.fitting import Fit
from netgen.measurements import Curve, Spectrum, Trace
from netgen.readers import Reading
from netgen.reporting import plots
from netgen.reporting.canvas import literal, panels, styled
from netgen.solver.runtime import Runtime
from netgen.units import duration
from netgen.validation import Validation

#: The most traces in one figure.
MAX_TRACES = 24


@singledispatch
def plot(result: object) -> Figure:
    raise NotImplementedError(type(result).__name__)


@plot.register
def _trace(trace: Trace) -> Figure:
    return plots.trace_plot(trace, trace.label)


@plot.register
def _spectrum(spectrum: Spectrum) -> Figure:
    return plots.spectra_plot([spectrum])


@plot.register
def _curve(curve: Curve) -> Figure:
    return plots.curves_plot([(curve, None)], "")


@plot.register
def _validation(validation: Validation) -> Figure:
    return plots.validation_plot([validation])


@plot.register
def _runtime(runtime: Runtime) -> Figure:
    title = f"{duration(runtime.time_s)}, ended by {runtime.ended_by}"
    return plots.trace_plot(vars(runtime)["course"], title)


@plot.register
def _reading(reading: Reading) -> Figure:
    """Its traces, or else its spectra or its curves."""
    if reading.traces:
        return (
            _traces(reading.traces[:MAX_TRACES]) if reading.traces[1:] else plot(reading.traces[0])
        )
    if reading.spectra:
        return plots.spectra_plot(reading.spectra)
    return plots.curves_plot([(curve, None) for curve in reading.curves], "")


@plot.register
def _fit(fit: Fit) -> Figure:
    """Its traces, those held out first; or else its spectra or its curves."""
    compared: list[Any] = sorted(fit.compared, key=lambda each: not each.held_out)
    if traces := [each for each in compared if isinstance(each.given, Trace)]:
        return plots.replay_plot(traces[:MAX_TRACES])
    if isinstance(compared[0].given, Spectrum):
        return plots.spectra_plot([x.modelled for x in compared], [x.given for x in compared])
    title = f"{fit.model.name}: the model in lines, and what was given in circles"
    return plots.curves_plot([(each.modelled, each.given) for each in compared], title)


@styled
def _traces(traces: Sequence[Trace]) -> Figure:
    figure, axes = panels(len(traces), 2, 1.9)
    for row, trace in zip(axes, traces, strict=True):
        time, unit = plots.in_best_unit(trace.time_s)
        for ax, values, label in zip(
            row, (trace.voltage_V, trace.current_A), ("voltage (V)", "current (A)"), strict=True
        ):
            ax.set(xlabel=unit, ylabel=label)
            if values is not None:
                ax.plot(time, values)
        row[0].set_title(literal(trace.label))
    return figure
