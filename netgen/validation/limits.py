"""How closely a netlist must follow the reference solver."""

from netgen.models import Model
from netgen.notices import Notice

#: The largest error in the voltage of one cell.
LIMIT_V = 1e-3

#: The largest error in a cell's temperature.
LIMIT_K = 0.05

#: The largest error in an impedance, as a fraction of its magnitude.
LIMIT_RELATIVE = 1e-3

#: The largest error in the state of charge.
LIMIT_SOC = 1e-3

#: No single cell is rated above this. A part that is must be a module of cells in series, and is
#: allowed `LIMIT_V` for each such step of its rated voltage.
HIGHEST_CELL_V = 5.0


def usual_limit(model: Model, unit: str) -> float:
    """Return the largest error that passes for this model, in "V", "K", "SOC" or "relative"."""
    if unit == "V":
        return LIMIT_V * max(1.0, model.ratings.voltage_V / HIGHEST_CELL_V)
    return {"K": LIMIT_K, "relative": LIMIT_RELATIVE, "SOC": LIMIT_SOC}[unit]


def limit_notices(model: Model) -> list[Notice]:
    """Return a notice if the model is taken for a module, and so gets a wider limit."""
    rated_V = model.ratings.voltage_V
    if rated_V <= HIGHEST_CELL_V:
        return []
    text = (
        f"a part that is rated at {rated_V:g} V is taken for several cells in series, so its "
        f"voltage may be out by {1e3 * usual_limit(model, 'V'):.3g} mV instead of "
        f"{1e3 * LIMIT_V:g} mV"
    )
    return [Notice("limit-widened", text)]
