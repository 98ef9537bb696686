"""Runs the external programs: a circuit simulator, and the Verilog-A compiler."""

from netgen.engines.engine import ENGINES, MODES, Engine, Run

__all__ = ["ENGINES", "MODES", "Engine", "Run"]
