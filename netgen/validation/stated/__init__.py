"""Checks the solver against what the model file states.

The netlist and the solver share the parameters' formulas and each family's wiring, so a fault in
those would pass every bench. This package works the same quantities out again from the file's plain
tables, by the equations in docs/model-file.md and docs/families.md. It repeats code on purpose, and
must never call the shared code for an expected value.
"""

from netgen.validation.stated.checks import model_file_checks

__all__ = ["model_file_checks"]
