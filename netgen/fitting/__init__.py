"""Fitting a model to measurements. docs/fitting.md describes the procedures."""

from netgen.fitting.parts import fit_battery, fit_spectrum, fit_supercap
from netgen.fitting.results import Fit

__all__ = ["Fit", "fit_battery", "fit_spectrum", "fit_supercap"]
