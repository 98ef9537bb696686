"""Plots of traces, spectra and validations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from netgen.measurements import Array, Curve, Spectrum, Trace
from netgen.reporting.canvas import literal, panels, styled
from netgen.validation import Validation

_LEGEND_LINES = 8


@styled
def trace_plot(trace: Trace, title: str, measured: Trace | None = None) -> Figure:
    """A simulated trace is drawn with the rows that it takes to show the response."""
    trace = trace.resolved() if trace.resolved else trace
    labels = {
        "voltage_V": "voltage (V)",
        "current_A": "current (A)",
        "soc": "SOC",
        "temperature_C": "temperature (°C)",
    }
    shown = [name for name in labels if name in trace.columns()]
    figure, axes = panels(len(shown), 1, 1.8, sharex=True)
    time, unit = in_best_unit(trace.time_s)
    for ax, name in zip(axes[:, 0], shown, strict=True):
        ax.plot(time, trace.columns()[name])
        ax.set_ylabel(labels[name])
    if measured is not None and measured.voltage_V is not None:
        axes[0, 0].plot(np.interp(measured.time_s, trace.time_s, time), measured.voltage_V, lw=0.8)
        figure.legend(axes[0, 0].lines, ["model", "measured"], loc="outside lower center", ncols=2)
    axes[0, 0].set_title(literal(title))
    axes[-1, 0].set_xlabel(unit)
    return figure


@styled
def spectra_plot(lines: Sequence[Spectrum], points: Sequence[Spectrum] = ()) -> Figure:
    """Nyquist and Bode plots. Measured `points` go with `lines`, and add the residuals."""
    figure, axes = panels(2 if points else 1, 2 if points else 3, 3.2)
    nyquist, modulus, phase, *residual = axes.ravel()
    scale, unit = (1e3, "mΩ") if np.median(np.abs(lines[0].z_ohm)) < 0.5 else (1, "Ω")
    for n, line in enumerate(lines):
        colour = f"C{n}" if len(lines) <= _LEGEND_LINES else colormaps["viridis"](n / len(lines))
        drawn = [(line, "-", literal(line.label))] + ([(points[n], ".", None)] if points else [])
        for spectrum, mark, label in drawn:
            order = np.argsort(spectrum.frequency_Hz)
            frequency, z = spectrum.frequency_Hz[order], scale * spectrum.z_ohm[order]
            style: dict[str, Any] = {"color": colour, "markersize": 3}
            nyquist.plot(z.real, -z.imag, mark, **style)
            modulus.loglog(frequency, np.abs(z), mark, label=label, **style)
            phase.semilogx(frequency, np.angle(z, deg=True), mark, **style)
        if points:
            errors = 100 * np.abs(line.z_ohm / points[n].z_ohm - 1)
            residual[0].semilogx(frequency, errors[order], color=colour, linewidth=0.8)
            residual[0].set(xlabel="frequency (Hz)", ylabel="error (%)")
    _frame_arcs(nyquist, scale * np.concatenate([line.z_ohm for line in lines]))
    nyquist.set(xlabel=f"Re Z ({unit})", ylabel=f"-Im Z ({unit})")
    modulus.set(xlabel="frequency (Hz)", ylabel=f"|Z| ({unit})")
    phase.set(xlabel="frequency (Hz)", ylabel="phase (°)")
    if len(lines) <= _LEGEND_LINES and lines[0].label:
        figure.legend(loc="outside lower center", ncols=4, fontsize=8)
    return figure


@styled
def validation_plot(validations: Sequence[Validation]) -> Figure:
    """For each part, its main transients in the simulator and the solver, with the difference."""
    figure, axes = panels(2 * len(validations), 3, 2.0)
    for validation, top, bottom in zip(validations, axes[::2], axes[1::2], strict=True):
        timed = [
            c for c in validation.checks if c.curves and c.unit == "V" and len(c.curves.axis) > 1
        ]
        for check, wave, error in zip(timed, top, bottom, strict=False):
            assert check.curves
            time, unit = in_best_unit(check.curves.axis)
            wave.plot(time, check.curves.expected, linewidth=3, alpha=0.4, label="solver")
            wave.plot(time, check.curves.found, "k", linewidth=0.8, label=validation.engine)
            wave.set_title(check.name)
            error.plot(
                time, 1e3 * (check.curves.found - check.curves.expected), "C3", linewidth=0.8
            )
            error.set_xlabel(unit)
        top[0].set_ylabel(f"{validation.name}\nvoltage (V)")
        bottom[0].set_ylabel("difference (mV)")
    if lines := axes[0, 0].lines:
        figure.legend(handles=lines, loc="outside lower center", ncols=2)
    return figure


@styled
def curves_plot(pairs: Sequence[tuple[Curve, Curve | None]], title: str) -> Figure:
    """Each discharge, over any points that were given for it."""
    figure, ((ax,),) = panels(1, 1, 4.8)
    scale, unit = (1e3, "mAh") if max(line.charge_Ah[-1] for line, _ in pairs) < 1 else (1, "Ah")
    for n, (line, points) in enumerate(pairs):
        style: dict[str, Any] = {"color": f"C{n}", "linestyle": ("-", "--", ":")[n // 10 % 3]}
        ax.plot(scale * line.charge_Ah, line.voltage_V, label=literal(line.label), **style)
        if points:
            size = 7 if len(points.charge_Ah) == 1 else 3 if len(points.charge_Ah) < 500 else 0.5
            ax.plot(
                scale * points.charge_Ah, points.voltage_V, "o", color=f"C{n}", ms=size, mfc="none"
            )
    ax.set(xlabel=f"charge drawn ({unit})", ylabel="voltage (V)")
    ax.set_title(literal(title))
    if pairs[0][0].label:
        figure.legend(loc="outside lower center", ncols=3, fontsize=8)
    return figure


@styled
def replay_plot(compared: Sequence[tuple[Trace, Trace, bool]]) -> Figure:
    """A row for each measured trace, with the model's, and whether it was held out."""
    figure, axes = panels(len(compared), 2, 2.3)
    for (wave, error), (measured, modelled, held_out) in zip(axes, compared, strict=True):
        time, unit = in_best_unit(measured.time_s)
        given, found = (each.columns()["voltage_V"] for each in (measured, modelled))
        wave.plot(time, given, linewidth=2.5, alpha=0.45, label="measured")
        wave.plot(time, found, "k", linewidth=0.7, label="model")
        wave.set(
            title=literal(measured.label) + " (held out)" * held_out,
            xlabel=unit,
            ylabel="voltage (V)",
        )
        error.plot(time, 1e3 * (found - given), "C3", linewidth=0.7)
        error.set(xlabel=unit, ylabel="model - measured (mV)")
    figure.legend(handles=axes[0, 0].lines, loc="outside lower center", ncols=2)
    return figure


def in_best_unit(time_s: Array) -> tuple[Array, str]:
    for unit, seconds in (("days", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        if np.ptp(time_s) > 4 * seconds:
            return time_s / seconds, f"time ({unit})"
    return 1e3 * time_s, "time (ms)"


def _frame_arcs(ax: Any, z: Any) -> None:
    """Equal scales, and no higher than wide: a capacitor's spike would hide the arcs."""
    width = max(np.ptp(z.real), 0.2 * z.real.max())
    left = (z.real.min() + z.real.max()) / 2 - 0.55 * width
    bottom = max(min(-z.imag.max(), 0), -0.3 * width) - 0.05 * width
    ax.set(xlim=(left, left + 1.1 * width), ylim=(bottom, bottom + 1.1 * width), aspect="equal")
