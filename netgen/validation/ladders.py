"""Compares each RC ladder with the exact element, such as a CPE, that it approximates."""

from itertools import product

import numpy as np

from netgen.blocks import Approximated, Conditions
from netgen.models import Model
from netgen.validation.results import Check, Curves, check_curves

#: The number of frequencies that are compared, over the ladder's band.
_FREQUENCY_COUNT = 200

#: The number of values that each variable of the operating point takes, over its valid range.
_GRID_POINTS = 6


def ladder_checks(model: Model) -> tuple[Check, ...]:
    """Return one check for each of the model's ladders."""
    return tuple(_worst_check(block, model) for block in model.cell.approximated)


def _worst_check(block: Approximated, model: Model) -> Check:
    """Return the ladder's check at the worst of a grid of operating points at rest."""
    frequency = np.geomspace(*block.band_Hz, _FREQUENCY_COUNT)
    s = np.asarray(2j * np.pi * frequency, dtype=complex)
    names = sorted(block.variables() - {"current_A"})
    axes = [np.linspace(*model.valid_ranges[name], _GRID_POINTS) for name in names]
    checks = []
    for values in product(*axes):
        at = Conditions(
            {"current_A": 0.0, **dict(zip(names, values, strict=True))}, model.valid_ranges
        )
        found = block.impedance(s, at) + block.replaced_capacitor_impedance(s, at)
        curves = Curves(frequency, found, block.exact_impedance(s, at))
        checks.append(
            check_curves(block.label, block.tolerance, curves, "ladder against exact element")
        )
    return max(checks, key=lambda check: check.worst or 0.0)
