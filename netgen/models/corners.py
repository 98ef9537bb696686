"""Named settings of `kcap` and `kres`. They are conventions: a datasheet overrules them."""

from netgen.errors import InputError, unknown
from netgen.models.library import ModelLike, load
from netgen.parameters import Variable

#: For capacitors and for batteries: (kcap, kres).
CORNERS: dict[Variable, dict[str, tuple[float, float]]] = {
    "voltage_V": {
        "nominal": (1, 1),
        "low": (0.9, 1.2),
        "high": (1.3, 0.8),
        "end-of-life": (0.8, 2),
    },
    "soc": {"nominal": (1, 1), "low": (0.97, 1.15), "high": (1.03, 0.85), "end-of-life": (0.8, 2)},
}


def corner(model: ModelLike, name: str) -> dict[str, float]:
    """A corner's `kcap` and `kres`, as keywords for the other functions.

    Args:
        model: A catalogue name, the path of a model file, or a `Model`.
        name: "nominal", the tolerance limits "low" and "high", or "end-of-life".
    """
    corners = CORNERS[load(model).level]
    if name not in corners:
        raise InputError(unknown("corner", name, corners))
    return dict(zip(("kcap", "kres"), corners[name], strict=True))
