"""The figure that `plot()` gives for each kind of result.

To give a new kind of result a plot, register a function for its class with `@plot.register`.
"""

from functools import singledispatch
from pathlib import Path
from typing import TypeVar

from matplotlib.figure import Figure

from netgen.arguments import forgiving
from netgen.errors import InputError, NetgenError
from netgen.files import PathLike
from netgen.fitting import Fit
from netgen.measurements import Curve, Spectrum, Trace
from netgen.readers import Reading
from netgen.reporting import canvas, plots
from netgen.reporting.plots import Compared
from netgen.solver.runtime import Runtime
from netgen.units import duration
from netgen.validation import Validation

#: The most traces that one figure or one report shows.
MAX_TRACES = 24

Kind = TypeVar("Kind", Trace, Spectrum, Curve)


def comparisons(fit: Fit, kind: type[Kind]) -> list[Compared[Kind]]:
    """Return the fit's measurements of one kind beside the model's, held-out ones first."""
    return [
        Compared(given, modelled, held_out)
        for given, modelled, held_out in sorted(fit.compared, key=lambda each: not each.held_out)
        if isinstance(given, kind) and isinstance(modelled, kind)
    ]


@singledispatch
def plot(result: object) -> Figure:
    """Return the figure of a result."""
    raise NotImplementedError(f"no plot is registered for {type(result).__name__}")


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
    """Draw the reading's traces if it has any, or else its spectra, or else its curves."""
    if len(reading.traces) == 1:
        return plot(reading.traces[0])
    if reading.traces:
        return plots.traces_plot(reading.traces[:MAX_TRACES])
    if reading.spectra:
        return plots.spectra_plot(reading.spectra)
    return plots.curves_plot([(curve, None) for curve in reading.curves], "")


@plot.register
def _fit(fit: Fit) -> Figure:
    """Draw the fit's traces if it has any, or else its spectra, or else its curves."""
    if traces := comparisons(fit, Trace):
        return plots.replay_plot(traces[:MAX_TRACES])
    if spectra := comparisons(fit, Spectrum):
        return plots.spectra_plot([x.modelled for x in spectra], [x.given for x in spectra])
    if curves := comparisons(fit, Curve):
        title = f"{fit.model.name}: the model in lines, and what was given in circles"
        return plots.curves_plot([(each.modelled, each.given) for each in curves], title)
    raise NetgenError("this fit has no measurements to plot")


@forgiving
def plot_and_save(result: object, path: PathLike | None = None) -> Figure:
    """Return the figure of a result, and write it to `path` if that is given."""
    if path is not None and Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    figure = plot(result)
    if path is not None:
        canvas.save(figure, Path(path))
    return figure
