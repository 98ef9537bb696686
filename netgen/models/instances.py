"""A model together with the parameters that an X line gives its subcircuit."""

from math import isfinite

from netgen.blocks.start import start_table
from netgen.errors import InputError
from netgen.models.model import Model
from netgen.notices import Notice
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance
from netgen.units import ABSOLUTE_ZERO_C

#: Past empty, a battery's rest voltage falls to about this near to 0 V. The margin lets a user
#: ask for a start at 0 V all the same.
_START_MARGIN_V = 0.05

#: No parameter may be larger than this in magnitude, which keeps the solver's arithmetic finite.
_LARGEST_PARAMETER = 1e6

#: The smallest factor on the capacity or the resistance, for the same reason.
_SMALLEST_FACTOR = 1e-6

#: A factor above this on the capacity or the resistance was most likely meant in percent.
_LARGEST_LIKELY_FACTOR = 10


def instance(
    model: Model,
    v0: float | None,
    soc0: float | None,
    tcell: float | None,
    kcap: float = 1.0,
    kres: float = 1.0,
) -> Instance:
    """Return the solver's instance of the model, after checking the subcircuit's parameters."""
    parameters = {"v0": v0, "soc0": soc0, "tcell": tcell, "kcap": kcap, "kres": kres}
    for name, value in parameters.items():
        if value is not None and not (isfinite(value) and abs(value) <= _LARGEST_PARAMETER):
            raise InputError(f"`{name}` must be finite and at most 1e6, but is {value:g}")
    if soc0 is not None and not 0 <= soc0 <= 1:
        raise InputError(f"`soc0` runs from 0 to 1, but is {soc0:g}")
    if tcell is not None and tcell <= ABSOLUTE_ZERO_C:
        raise InputError(f"`tcell` is in Celsius, and {tcell:g} is below absolute zero")
    if min(kcap, kres) < _SMALLEST_FACTOR:
        raise InputError("`kcap` and `kres` must be positive, and at least 1e-6")
    temperature_C = DEFAULT_TEMPERATURE_C if tcell is None else tcell
    return Instance(model.cell, _initial_level(model, v0, soc0), float(temperature_C), kcap, kres)


def start_notices(model: Model, v0: float | None, soc0: float | None) -> list[Notice]:
    """Return the notice that one of the two starts is ignored, if both are given."""
    if v0 is None or soc0 is None:
        return []
    used, ignored = model.cell.start_name, model.cell.other_start_name
    text = f"the start is given twice: {model.name} takes `{used}`, so `{ignored}` has no effect"
    return [Notice("start-given-twice", text)]


def factor_notices(kcap: float, kres: float) -> list[Notice]:
    """Return a notice for each of the two factors that looks like a percentage."""
    notices = []
    for name, value in (("kcap", kcap), ("kres", kres)):
        if value > _LARGEST_LIKELY_FACTOR:
            text = f"`{name}` is a factor, so {value:g} means {value:g} times, and not {value:g}%"
            notices.append(Notice("factor-looks-like-percent", text))
    return notices


def _initial_level(model: Model, v0: float | None, soc0: float | None) -> float:
    """Return a battery's initial SOC, or a capacitor's initial voltage in V.

    As in the netlist, a battery prefers `soc0` and a capacitor `v0`. The other is converted.
    """
    cell, ratings = model.cell, model.ratings
    starts = {"v0": v0, "soc0": soc0}
    preferred, other = starts[cell.start_name], starts[cell.other_start_name]
    if preferred is not None:
        return float(preferred)
    if other is None:
        return float(cell.default_start)
    conversion = start_table(cell, (ratings.min_voltage_V, ratings.voltage_V))
    lowest, highest = conversion.reach
    if not lowest - _START_MARGIN_V <= other <= highest:
        raise InputError(
            f"`v0` is the rested voltage of one cell, and {model.name} cannot rest at {other:g} V: "
            f"it is empty at {conversion.given[0]:.4g} V and full at {conversion.given[-1]:.4g} V"
        )
    return conversion(other)
