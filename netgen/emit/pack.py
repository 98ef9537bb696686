"""The subcircuit of a pack, which places its cells."""

from collections.abc import Mapping

from netgen.emit.equations import KCAP, KRES
from netgen.emit.expression import Name
from netgen.emit.part import Part
from netgen.emit.symbols import Symbol
from netgen.emit.text import environment, fold
from netgen.measurements import Array
from netgen.parameters.values import Value

#: Those of a cell's parameters that the pack has too, and hands to each cell.
PACK_PARAMETERS = "v0", "soc0", "tcell", "kcap", "kres"


def pack_subcircuit(
    cell: Part, symbol: Symbol, wiring: Mapping[str, object], draws: Mapping[str, Array]
) -> str:
    """Return the text of the pack's subcircuit.

    `draws` has each cell's `offset`, `kcap`, `kres` and `kleak`, by group and by place in it.
    """
    groups, places = draws["kcap"].shape
    settings = [[_settings(draws, group, n) for n in range(places)] for group in range(groups)]
    template = environment().get_template("pack.lib.j2")
    return fold(template.render(wiring=wiring, symbol=symbol, cell=cell, settings=settings))


def _settings(draws: Mapping[str, Array], group: int, place: int) -> dict[str, Value]:
    """Return one cell's parameters, as formulas of those of the pack."""
    drawn = {key: float(values[group, place]) for key, values in draws.items()}
    scaled = {"kcap": drawn["kcap"] * KCAP, "kres": drawn["kres"] * KRES}
    handed_on = {name: Name(name) for name in PACK_PARAMETERS}
    return {**handed_on, **drawn, **scaled}
