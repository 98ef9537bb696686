"""The curves of a datasheet, worked out from a model."""

from math import ceil

import numpy as np
from matplotlib.figure import Figure

from netgen.analysis import sweep
from netgen.measurements import Spectrum, charges
from netgen.models import Model
from netgen.parameters import Point, Variable, variables
from netgen.reporting.canvas import legend, panels, styled
from netgen.reporting.plots import spectra_plot
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance, Step, run_steps
from netgen.validation.plan import bench_current

MAX_SURFACES = 24

_LABELS: dict[Variable, tuple[str, str]] = {
    "soc": ("SOC", "SOC {:.2g}"),
    "voltage_V": ("voltage (V)", "{:.3g} V"),
    "temperature_C": ("temperature (°C)", "{:.0f} °C"),
    "current_A": ("current (A)", "{:.3g} A"),
}


def impedance_plot(model: Model) -> Figure:
    """Across temperature if that matters, and otherwise across the charge."""
    low, high = model.valid_ranges[model.level]
    if cold_to_hot := _temperatures(model):
        cells = {f"{t:.0f} °C": Instance(model.cell, (low + high) / 2, t) for t in cold_to_hot}
    else:
        starts = low + (high - low) * np.array([0.1, 0.5, 0.9])
        cells = {_LABELS[model.level][1].format(x): Instance(model.cell, x) for x in starts}
    frequency = sweep(*model.ranges.frequency_Hz, per_decade=20)
    return spectra_plot(
        [Spectrum(frequency, c.impedance(frequency), label=k) for k, c in cells.items()]
    )


@styled
def discharge_plot(model: Model) -> Figure:
    figure, axes = panels(1, 2 if _temperatures(model) else 1, 3.2)
    rated, current = model.ratings, bench_current(model)
    full = 1.0 if model.level == "soc" else rated.voltage_V
    runs = [
        (axes[0, 0], k * current, DEFAULT_TEMPERATURE_C, f"{k * current:.3g} A")
        for k in (0.1, 0.5, 1)
    ]
    runs += [(axes[0, 1], current / 2, t, f"{t:.0f} °C") for t in _temperatures(model)]
    for ax, amperes, celsius, label in runs:
        step = Step(
            current_A=-amperes, until_V=rated.min_voltage_V, duration_s=3 * model.charge_C / amperes
        )
        trace = run_steps(Instance(model.cell, full, celsius), [step])
        ax.plot(-charges(trace.time_s, trace.current_A) / 3600, trace.voltage_V, label=label)
    titles = (
        f"at {DEFAULT_TEMPERATURE_C:g} °C" * bool(_temperatures(model)),
        f"at {current / 2:.3g} A",
    )
    for ax, title in zip(axes[0], titles, strict=False):
        ax.set(title=title, xlabel="charge delivered (Ah)", ylabel="voltage (V)")
        legend(ax)
    return figure


@styled
def surfaces_plot(model: Model) -> Figure | None:
    """Each parameter that varies, along one variable, with a curve for values of a second."""
    varying = [(key, p) for key, p in model.parameters().items() if variables(p)][:MAX_SURFACES]
    if not varying:
        return None
    figure, axes = panels(ceil(len(varying) / 3), 3, 2.5)
    for ax in axes.flat[len(varying) :]:
        ax.remove()
    for ax, (key, parameter) in zip(axes.flat, varying, strict=False):
        along, *others = (name for name in _LABELS if name in variables(parameter))
        x = np.linspace(*model.valid_ranges[along], 200)
        for other in np.linspace(*model.valid_ranges[others[0]], 4) if others else [None]:
            place = {"current_A": 0.0, along: x} | dict.fromkeys(others[:1], other)
            label = _LABELS[others[0]][1].format(other) if others else None
            ax.plot(x, Point(place, model.valid_ranges)(parameter) + 0 * x, label=label)
        ax.set(
            title=key.removeprefix("elements.").removeprefix("battery."), xlabel=_LABELS[along][0]
        )
        values = np.concatenate([line.get_ydata() for line in ax.lines])
        ax.set_yscale("log" if 0 < 30 * values.min() < values.max() else "linear")
        if others:
            legend(ax, 2)
    return figure


def _temperatures(model: Model) -> list[float]:
    varies = "temperature_C" in model.cell.variables
    return np.linspace(*model.valid_ranges["temperature_C"], 4).tolist() if varies else []
