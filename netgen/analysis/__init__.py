"""The reference solver, applied to a model."""

from netgen.analysis.discharge import runtime
from netgen.analysis.simulation import simulate
from netgen.analysis.small_signal import impedance, sweep

__all__ = ["impedance", "runtime", "simulate", "sweep"]
