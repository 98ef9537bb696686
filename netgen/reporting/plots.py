"""Plots of traces, spectra, discharge curves and validations."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netgen.measurements import Array, ComplexArray, Curve, Spectrum, Trace
from netgen.reporting.canvas import literal, panels, styled
from netgen.validation import Validation

#: Up to this many spectra get a colour each and a legend. More are coloured along a scale.
_MOST_IN_LEGEND = 8

#: Impedances are drawn in milliohms if their median is below this.
_MILLIOHMS_BELOW_OHM = 0.5

#: Matplotlib has this many colours. Further curves repeat them in another style of line.
_COLOURS = 10
_LINE_STYLES = ("-", "--", ":")

#: A curve of at least this many points is drawn with the smallest marks.
_MANY_POINTS = 500

#: A time axis uses the largest unit of which it spans more than this many.
_FEWEST_UNITS = 4

_TRACE_LABELS = {
    "voltage_V": "voltage (V)",
    "current_A": "current (A)",
    "soc": "SOC",
    "temperature_C": "temperature (°C)",
}

Kind = TypeVar("Kind")


class Compared(NamedTuple, Generic[Kind]):
    """A measurement and the model's response, which are of the same kind."""

    given: Kind
    modelled: Kind
    held_out: bool


@styled
def trace_plot(trace: Trace, title: str, measured: Trace | None = None) -> Figure:
    """Return a panel for each of the trace's quantities, with any `measured` voltage on top."""
    if trace.resolved:  # a simulated trace can add the rows that it takes to show its response
        trace = trace.resolved()
    shown = [name for name in _TRACE_LABELS if name in trace.columns()]
    figure, axes = panels(len(shown), 1, 1.8, sharex=True)
    time, time_label = in_best_unit(trace.time_s)
    for ax, name in zip(axes[:, 0], shown, strict=True):
        ax.plot(time, trace.columns()[name])
        ax.set_ylabel(_TRACE_LABELS[name])
    if measured is not None and measured.voltage_V is not None:
        axes[0, 0].plot(np.interp(measured.time_s, trace.time_s, time), measured.voltage_V, lw=0.8)
        figure.legend(axes[0, 0].lines, ["model", "measured"], loc="outside lower center", ncols=2)
    axes[0, 0].set_title(literal(title))
    axes[-1, 0].set_xlabel(time_label)
    return figure


@styled
def traces_plot(traces: Sequence[Trace]) -> Figure:
    """Return a row for each trace, with its voltage on the left and its current on the right."""
    figure, axes = panels(len(traces), 2, 1.9)
    for row, trace in zip(axes, traces, strict=True):
        time, time_label = in_best_unit(trace.time_s)
        for ax, name in zip(row, ("voltage_V", "current_A"), strict=True):
            ax.set(xlabel=time_label, ylabel=_TRACE_LABELS[name])
            if name in trace.columns():
                ax.plot(time, trace.columns()[name])
        row[0].set_title(literal(trace.label))
    return figure


@styled
def spectra_plot(lines: Sequence[Spectrum], points: Sequence[Spectrum] = ()) -> Figure:
    """Return Nyquist and Bode plots of the spectra `lines`.

    `points` may have a measured spectrum for each. A fourth panel then shows the residuals.
    """
    figure, axes = panels(2, 2, 3.2) if points else panels(1, 3, 3.2)
    nyquist, modulus, phase = axes.ravel()[:3]
    is_small = np.median(np.abs(lines[0].z_ohm)) < _MILLIOHMS_BELOW_OHM
    scale, unit = (1e3, "mΩ") if is_small else (1, "Ω")
    has_legend = len(lines) <= _MOST_IN_LEGEND

    def draw(spectrum: Spectrum, mark: str, colour: object, label: str | None) -> None:
        order = np.argsort(spectrum.frequency_Hz)
        frequency, z = spectrum.frequency_Hz[order], scale * spectrum.z_ohm[order]
        style = {"color": colour, "markersize": 3}
        nyquist.plot(z.real, -z.imag, mark, **style)
        modulus.loglog(frequency, np.abs(z), mark, label=label, **style)
        phase.semilogx(frequency, np.angle(z, deg=True), mark, **style)

    for n, line in enumerate(lines):
        colour = f"C{n}" if has_legend else colormaps["viridis"](n / len(lines))
        draw(line, "-", colour, literal(line.label))
        if points:
            draw(points[n], ".", colour, None)
            order = np.argsort(points[n].frequency_Hz)
            percent = 100 * np.abs(line.z_ohm / points[n].z_ohm - 1)
            residuals = axes[1, 1]
            residuals.semilogx(points[n].frequency_Hz[order], percent[order], color=colour, lw=0.8)
            residuals.set(xlabel="frequency (Hz)", ylabel="error (%)")
    _frame_arcs(nyquist, scale * np.concatenate([line.z_ohm for line in lines]))
    nyquist.set(xlabel=f"Re Z ({unit})", ylabel=f"-Im Z ({unit})")
    modulus.set(xlabel="frequency (Hz)", ylabel=f"|Z| ({unit})")
    phase.set(xlabel="frequency (Hz)", ylabel="phase (°)")
    if has_legend and lines[0].label:
        figure.legend(loc="outside lower center", ncols=4, fontsize=8)
    return figure


@styled
def validation_plot(validations: Sequence[Validation]) -> Figure:
    """Return each part's first three transients, in simulator and solver, and their differences."""
    figure, axes = panels(2 * len(validations), 3, 2.0)
    for validation, top, bottom in zip(validations, axes[::2], axes[1::2], strict=True):
        transients = [
            (check.name, check.curves)
            for check in validation.checks
            if check.curves and check.unit == "V" and len(check.curves.axis) > 1
        ]
        for (name, curves), wave, error in zip(transients, top, bottom, strict=False):
            time, time_label = in_best_unit(curves.axis)
            wave.plot(time, curves.expected, linewidth=3, alpha=0.4, label="solver")
            wave.plot(time, curves.found, "k", linewidth=0.8, label=validation.engine)
            wave.set_title(name)
            error.plot(time, 1e3 * (curves.found - curves.expected), "C3", linewidth=0.8)
            error.set_xlabel(time_label)
        top[0].set_ylabel(f"{validation.name}\nvoltage (V)")
        bottom[0].set_ylabel("difference (mV)")
    if lines := axes[0, 0].lines:
        figure.legend(handles=lines, loc="outside lower center", ncols=2)
    return figure


@styled
def curves_plot(pairs: Sequence[tuple[Curve, Curve | None]], title: str) -> Figure:
    """Return a plot of the first curve of each pair as a line, and of the second as circles."""
    figure, ((ax,),) = panels(1, 1, 4.8)
    scale, unit = (1e3, "mAh") if max(line.charge_Ah[-1] for line, _ in pairs) < 1 else (1, "Ah")
    for n, (line, points) in enumerate(pairs):
        line_style = _LINE_STYLES[n // _COLOURS % len(_LINE_STYLES)]
        label = literal(line.label)
        ax.plot(scale * line.charge_Ah, line.voltage_V, line_style, color=f"C{n}", label=label)
        if points:
            marks = {"color": f"C{n}", "markersize": _mark_size(points), "markerfacecolor": "none"}
            ax.plot(scale * points.charge_Ah, points.voltage_V, "o", **marks)
    ax.set(xlabel=f"charge drawn ({unit})", ylabel="voltage (V)")
    ax.set_title(literal(title))
    if pairs[0][0].label:
        figure.legend(loc="outside lower center", ncols=3, fontsize=8)
    return figure


@styled
def replay_plot(compared: Sequence[Compared[Trace]]) -> Figure:
    """Return a row for each trace, with the measured and modelled voltage and their difference."""
    figure, axes = panels(len(compared), 2, 2.3)
    for (wave, error), (measured, modelled, held_out) in zip(axes, compared, strict=True):
        time, time_label = in_best_unit(measured.time_s)
        measured_V, modelled_V = measured.columns()["voltage_V"], modelled.columns()["voltage_V"]
        title = f"{measured.label} (held out)" if held_out else measured.label
        wave.plot(time, measured_V, linewidth=2.5, alpha=0.45, label="measured")
        wave.plot(time, modelled_V, "k", linewidth=0.7, label="model")
        wave.set(title=literal(title), xlabel=time_label, ylabel="voltage (V)")
        error.plot(time, 1e3 * (modelled_V - measured_V), "C3", linewidth=0.7)
        error.set(xlabel=time_label, ylabel="model - measured (mV)")
    figure.legend(handles=axes[0, 0].lines, loc="outside lower center", ncols=2)
    return figure


def in_best_unit(time_s: Array) -> tuple[Array, str]:
    """Return the times in a unit that suits their span, and the label of their axis."""
    for unit, seconds in (("days", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        if np.ptp(time_s) > _FEWEST_UNITS * seconds:
            return time_s / seconds, f"time ({unit})"
    return 1e3 * time_s, "time (ms)"


def _mark_size(points: Curve) -> float:
    """Return the size in points of a curve's marks: large for a lone one, and small for many."""
    if len(points.charge_Ah) == 1:
        return 7
    return 3 if len(points.charge_Ah) < _MANY_POINTS else 0.5


def _frame_arcs(ax: Axes, z: ComplexArray) -> None:
    """Make a Nyquist plot square, with equal scales, so that a capacitor's spike hides no arc."""
    width = max(np.ptp(z.real), 0.2 * z.real.max())
    margin = 0.05 * width
    left = (z.real.min() + z.real.max() - width) / 2 - margin
    # An inductive tail below the axis may take up to 30% of the height.
    bottom = max(min(-z.imag.max(), 0), -0.3 * width) - margin
    side = width + 2 * margin
    ax.set(xlim=(left, left + side), ylim=(bottom, bottom + side), aspect="equal")
