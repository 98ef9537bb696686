"""Validated SPICE subcircuits for batteries, supercapacitors and lithium-ion capacitors."""

import os as _os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from netgen.notebook import Result as _Result
from netgen.version import __version__ as __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from netgen.analysis import impedance, runtime, simulate
    from netgen.datasheets import battery_datasheet, battery_table
    from netgen.errors import NetgenError
    from netgen.fitting import Fit, fit_battery, fit_spectrum, fit_supercap
    from netgen.libraries import build, pack, regen
    from netgen.measurements import Curve, Spectrum, Trace
    from netgen.models import Model, catalog, corner, datasheet, load, save
    from netgen.notices import Notice
    from netgen.readers import read
    from netgen.reporting import report
    from netgen.solver import Step
    from netgen.validation import validate

__all__ = [
    "Curve",
    "Fit",
    "Model",
    "NetgenError",
    "Notice",
    "Spectrum",
    "Step",
    "Trace",
    "battery_datasheet",
    "battery_table",
    "build",
    "catalog",
    "corner",
    "datasheet",
    "fit_battery",
    "fit_spectrum",
    "fit_supercap",
    "impedance",
    "load",
    "pack",
    "read",
    "regen",
    "report",
    "runtime",
    "save",
    "simulate",
    "validate",
]

# Each name is imported on first use, so that `netgen --help` does not wait for NumPy.
_HOMES = {
    "analysis": ("impedance", "runtime", "simulate"),
    "datasheets": ("battery_datasheet", "battery_table"),
    "errors": ("NetgenError",),
    "fitting": ("Fit", "fit_battery", "fit_spectrum", "fit_supercap"),
    "libraries": ("build", "pack", "regen"),
    "measurements": ("Curve", "Spectrum", "Trace"),
    "models": ("Model", "catalog", "corner", "datasheet", "load", "save"),
    "notices": ("Notice",),
    "readers": ("read",),
    "reporting": ("report",),
    "solver": ("Step",),
    "validation": ("validate",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"netgen.{module}"), name)
    raise AttributeError(f"module 'netgen' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _plot(result: _Result, path: str | _os.PathLike[str] | None) -> "Figure":
    """Return the figure of a result. The plots, and Matplotlib, are imported on first use."""
    from netgen.reporting.results import plot_and_save

    return plot_and_save(result, path)


# The results lie below the plots, so it is here, above both, that they are connected.
_Result.plotter = _plot
