"""Runs a netlist in test circuits, called benches, and compares it with the reference solver."""

from netgen.validation.results import Check, Validation
from netgen.validation.runner import validate, validate_text

__all__ = ["Check", "Validation", "validate", "validate_text"]
