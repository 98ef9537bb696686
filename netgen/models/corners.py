"""Corners: named settings of `kcap` and `kres`, the factors on capacity and on resistance.

The values are conventions. Where a part's datasheet gives its own limits, use those.
"""

from netgen.arguments import forgiving
from netgen.errors import InputError, unknown
from netgen.models.library import ModelLike, load
from netgen.parameters import Variable

#: Each corner's (kcap, kres), for capacitors ("voltage_V") and for batteries ("soc").
CORNERS: dict[Variable, dict[str, tuple[float, float]]] = {
    "voltage_V": {
        "nominal": (1, 1),
        "low": (0.9, 1.2),
        "high": (1.3, 0.8),
        "end-of-life": (0.8, 2),
    },
    "soc": {
        "nominal": (1, 1),
        "low": (0.97, 1.15),
        "high": (1.03, 0.85),
        "end-of-life": (0.8, 2),
    },
}


@forgiving
def corner(model: ModelLike, name: str) -> dict[str, float]:
    """Return the factors on capacity and resistance that describe a weak, strong or worn part.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`.
        name: "nominal", the tolerance limits "low" and "high", or "end-of-life".

    Returns:
        A dictionary with `kcap` and `kres`, to pass to the other functions as keyword arguments.
    """
    corners = CORNERS[load(model).level]
    if name not in corners:
        raise InputError(unknown("corner", name, corners))
    kcap, kres = corners[name]
    return {"kcap": kcap, "kres": kres}
