"""Each ladder against the exact element that it stands in for."""

from itertools import product

import numpy as np

from netgen.blocks import Approximated, Conditions
from netgen.models import Model
from netgen.validation.results import Check, Curves, measure


def ladder_checks(model: Model) -> tuple[Check, ...]:
    return tuple(_worst(block, model) for block in model.cell.approximated)


def _worst(block: Approximated, model: Model) -> Check:
    """The figures at the worst of a grid of rested operating points."""
    frequency = np.geomspace(*block.band_Hz, 200)
    s, checks = 2j * np.pi * frequency, []
    names = sorted(block.variables() - {"current_A"})
    for values in product(*(np.linspace(*model.valid_ranges[name], 6) for name in names)):
        at = Conditions(
            {"current_A": 0.0, **dict(zip(names, values, strict=True))}, model.valid_ranges
        )
        found = block.impedance(s, at) + block.left_out(s, at)
        curves = Curves(frequency, found, block.whole(s, at))
        checks.append(measure(block.label, block.tolerance, curves, "ladder against exact element"))
    return max(checks, key=lambda check: check.worst or 0.0)
