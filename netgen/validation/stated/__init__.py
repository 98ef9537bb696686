"""What a model file's own numbers give, against what the solver makes of them.

The netlist and the solver share the parameters' formulas and each family's wiring, so a fault there
passes every bench. This folder works the same quantities out again from the file's plain tables, by
the equations in docs/model-file.md and docs/families.md, and must call none of that code for them.
"""

from netgen.validation.stated.checks import model_file_checks

__all__ = ["model_file_checks"]
