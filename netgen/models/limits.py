"""The checks that keep every parameter physical throughout a model's valid ranges."""

import numpy as np
from numpy.typing import NDArray

from netgen.parameters import Function, Parameter, Point, Ranges, survey, variables
from netgen.schema import LARGEST

#: A parameter whose key ends in one of these must be positive. Others may also be zero.
_POSITIVE_ENDINGS = (
    "_ohm",
    "_F",
    "_H",
    "_s",
    "_A",
    "ocv_V",
    ".q",
    ".sigma",
    "_factor",
    "exponent",
    "efficiency",
)
#: A parameter whose key ends in one of these is a fraction, which cannot exceed 1.
_FRACTION_ENDINGS = ("exponent", "efficiency", "per_month")


def check_parameter(place: str, parameter: Parameter, valid_ranges: Ranges) -> None:
    """Raise ValueError if the parameter is unphysical anywhere within the valid ranges.

    `place` is the parameter's key in the model file, as in "pair[1].tau_s". Its ending says what
    kind of quantity the parameter is.
    """
    for name in sorted(variables(parameter) - valid_ranges.keys()):
        if name in ("voltage_V", "soc"):
            own_level = "soc" if name == "voltage_V" else "voltage_V"
            raise ValueError(f"this model's parameters depend on {own_level}, not {name}")
        raise ValueError(f"depends on {name}, so [ranges] must give {name} = [low, high]")
    grid, values = survey(parameter, valid_ranges)

    def require(is_met: NDArray[np.bool_], requirement: str) -> None:
        if np.all(is_met):
            return
        violations = np.flatnonzero(~is_met)
        worst = violations[np.argmin(values.flat[violations])]
        where = f" at {grid.describe(worst)}, inside its range" if grid.unclamped else ""
        raise ValueError(f"must be {requirement}, but is {values.flat[worst]:.4g}{where}")

    require(np.abs(values) <= LARGEST, f"finite and below {LARGEST:g}")
    if place.endswith(_POSITIVE_ENDINGS):
        require(values > 0, "positive")
        # A netlist may divide by any of these, except by a polarisation's resistance.
        if not place.startswith("polarisation"):
            require(values >= 1 / LARGEST, f"at least {1 / LARGEST:g}")
    if not place.endswith("entropic_V_per_K"):
        require(values >= 0, "zero or more")
    if place.endswith(_FRACTION_ENDINGS):
        require(values <= 1, "a fraction of at most 1")
    if "current_A" in grid.unclamped and place.endswith(("_ohm", "_factor")):
        # Otherwise two currents would give the same voltage, and a circuit two solutions.
        drop = values * grid["current_A"]
        is_rising = np.diff(drop, axis=grid.axis("current_A"), prepend=-1) > 0
        require(is_rising, "such that the voltage drop grows with the current")


def check_store(capacitance: Parameter, valid_ranges: Ranges) -> None:
    """Raise ValueError unless the capacitance can be integrated over voltage to give a charge."""
    if "current_A" in variables(capacitance):
        raise ValueError("a charge store cannot depend on the current")
    if isinstance(capacitance, Function) and "voltage_V" in capacitance.variables():
        any_point = Point({name: low for name, (low, _) in valid_ranges.items()}, valid_ranges)
        try:
            capacitance.spline(any_point)
        except NotImplementedError:
            raise ValueError(
                "the stored charge needs a closed form: over voltage, give a table or a "
                "polynomial, without 'log' or 'floor'"
            ) from None
