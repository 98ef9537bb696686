"""The curves that a datasheet would print, worked out from a model."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netgen.analysis import sweep
from netgen.measurements import Array, Spectrum, charges
from netgen.models import Model
from netgen.parameters import Parameter, Point, Variable, variables
from netgen.reporting.canvas import legend, panels, styled
from netgen.reporting.plots import spectra_plot
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance, Step, run_steps
from netgen.validation.loads import bench_current

#: The most parameters that are plotted.
MAX_SURFACES = 24

#: The number of curves that are drawn across the range of a second variable, such as temperature.
_CURVES = 4

#: A parameter is drawn on a logarithmic scale if it varies by more than this factor.
_LOG_SCALE_RATIO = 30

#: A discharge that never reaches the lowest rated voltage stops after this many times its charge.
_MOST_CHARGES = 3

#: The label of each variable's axis. A parameter is plotted along the first that it depends on.
_AXIS_LABELS: dict[Variable, str] = {
    "soc": "SOC",
    "voltage_V": "voltage (V)",
    "temperature_C": "temperature (°C)",
    "current_A": "current (A)",
}

#: How a legend gives one value of each variable.
_LEGEND_FORMATS: dict[Variable, str] = {
    "soc": "SOC {:.2g}",
    "voltage_V": "{:.3g} V",
    "temperature_C": "{:.0f} °C",
    "current_A": "{:.3g} A",
}


def impedance_plot(model: Model) -> Figure:
    """Return the spectra across temperature if that matters, and otherwise across the charge."""
    low, high = model.valid_ranges[model.level]
    if temperatures := _temperatures(model):
        cells = {f"{t:.0f} °C": Instance(model.cell, (low + high) / 2, t) for t in temperatures}
    else:
        starts = low + (high - low) * np.array([0.1, 0.5, 0.9])
        cells = {_LEGEND_FORMATS[model.level].format(x): Instance(model.cell, x) for x in starts}
    frequency = sweep(*model.ranges.frequency_Hz, per_decade=20)
    return spectra_plot(
        [Spectrum(frequency, cell.impedance(frequency), label=key) for key, cell in cells.items()]
    )


@styled
def discharge_plot(model: Model) -> Figure:
    """Return discharges at three currents, and beside them across temperature if that matters."""
    temperatures, largest_A = _temperatures(model), bench_current(model)
    figure, axes = panels(1, 2 if temperatures else 1, 3.2)
    for amperes in (0.1 * largest_A, 0.5 * largest_A, largest_A):
        _draw_discharge(axes[0, 0], model, amperes, DEFAULT_TEMPERATURE_C, f"{amperes:.3g} A")
    if temperatures:
        for celsius in temperatures:
            _draw_discharge(axes[0, 1], model, largest_A / 2, celsius, f"{celsius:.0f} °C")
        axes[0, 0].set_title(f"at {DEFAULT_TEMPERATURE_C:g} °C")
        axes[0, 1].set_title(f"at {largest_A / 2:.3g} A")
    for ax in axes[0]:
        ax.set(xlabel="charge delivered (Ah)", ylabel="voltage (V)")
        legend(ax)
    return figure


@styled
def surfaces_plot(model: Model) -> Figure | None:
    """Return a panel for each parameter that varies, or None if all are constants."""
    varying = [(key, p) for key, p in model.parameters().items() if variables(p)][:MAX_SURFACES]
    if not varying:
        return None
    figure, axes = panels(ceil(len(varying) / 3), 3, 2.5)
    for ax in axes.flat[len(varying) :]:
        ax.remove()
    for ax, (key, parameter) in zip(axes.flat, varying, strict=False):
        ax.set_title(key.removeprefix("elements.").removeprefix("battery."))
        _draw_parameter(ax, model, parameter)
    return figure


def _draw_discharge(ax: Axes, model: Model, amperes: float, celsius: float, label: str) -> None:
    full = 1.0 if model.level == "soc" else model.ratings.voltage_V
    longest_s = _MOST_CHARGES * model.charge_C / amperes
    step = Step(current_A=-amperes, until_V=model.ratings.min_voltage_V, duration_s=longest_s)
    trace = run_steps(Instance(model.cell, full, celsius), [step])
    drawn_Ah = -charges(trace.time_s, trace.current_A) / 3600
    ax.plot(drawn_Ah, trace.columns()["voltage_V"], label=label)


def _draw_parameter(ax: Axes, model: Model, parameter: Parameter) -> None:
    """Draw it along its first variable, with a curve for several values of any second one."""
    along, *others = (name for name in _AXIS_LABELS if name in variables(parameter))
    x = np.linspace(*model.valid_ranges[along], 200)
    place: dict[Variable, float | Array] = {"current_A": 0.0, along: x}

    def draw(at: dict[Variable, float | Array], label: str | None) -> None:
        ax.plot(x, np.broadcast_to(Point(at, model.valid_ranges)(parameter), x.shape), label=label)

    if others:
        second = others[0]
        for value in np.linspace(*model.valid_ranges[second], _CURVES):
            draw(place | {second: value}, _LEGEND_FORMATS[second].format(value))
        legend(ax, 2)
    else:
        draw(place, None)
    ax.set_xlabel(_AXIS_LABELS[along])
    values = np.concatenate([line.get_ydata() for line in ax.lines])
    ax.set_yscale("log" if 0 < _LOG_SCALE_RATIO * values.min() < values.max() else "linear")


def _temperatures(model: Model) -> list[float]:
    """Return temperatures from cold to hot, or none if the model does not depend on it."""
    if "temperature_C" not in model.cell.variables:
        return []
    return [float(t) for t in np.linspace(*model.valid_ranges["temperature_C"], _CURVES)]
