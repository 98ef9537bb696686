"""Makes the catalogue's ordinary batteries, from their labels and their makers' capacities.

python recipes/typical.py OUTPUT [PART...]
"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import netgen
from netgen.datasheets.chemistry import Capacities, Chemistry, load_chemistry
from netgen.datasheets.typical import TypicalBattery
from netgen.fitting.scoring import score_discharge
from netgen.models import Model


@dataclass(frozen=True)
class Recipe:
    description: str
    chemistry: str
    capacity_Ah: float
    cells: int = 1
    esr_ohm: float | None = None
    #: For one of its cells, in place of those of the chemistry at room temperature.
    own: Capacities | None = None
    #: Where the label's figures come from.
    label_source: str = ""
    #: The load and the temperature of the capacity that is left out of the fit.
    left_out: tuple[str, float] | None = None


RECIPES = {
    "cr2032": Recipe("CR2032 coin cell", "lithium-coin", 0.225, left_out=("3kOhm", -10)),
    "alkaline_aa": Recipe("AA alkaline cell", "alkaline", 2.85, left_out=("500mA", 21)),
    "alkaline_aaa": Recipe(
        "AAA alkaline cell",
        "alkaline",
        1.27,
        label_source="Varta (second-hand)",
        own=Capacities(
            source="a Duracell AAA (rightbattery.com)",
            rated_Ah=1.27,
            load=("0.1A", "0.2A", "0.3A", "0.5A"),
            Ah=(0.97, 0.777, 0.553, 0.336),
        ),
        left_out=("0.3A", 25),
    ),
    "alkaline_9v": Recipe(
        "9 V alkaline block",
        "alkaline",
        0.61,
        cells=6,
        esr_ohm=1.75,
        label_source="Energizer's 522 sheets (second-hand)",
        own=Capacities(
            source="Energizer's 522 sheets (second-hand)",
            rated_Ah=0.61,
            load=("10mA", "25mA", "50mA"),
            Ah=(0.6, 0.56, 0.45),
        ),
        left_out=("25mA", 25),
    ),
    "lithium_aa": Recipe(
        "AA lithium iron disulfide cell", "lithium-iron-disulfide", 3.5, left_out=("1A", -20)
    ),
    "nimh_aa": Recipe("AA NiMH cell", "nimh", 2.3, label_source="Energizer's NH15 (second-hand)"),
    "lipo_500mah": Recipe("Small lithium polymer cell", "lipo", 0.5, left_out=("1A", 25)),
    "lfp_26650": Recipe("26650 lithium iron phosphate cell", "lfp", 3.0),
    "lead_acid_12v_7ah": Recipe(
        "12 V sealed lead-acid block", "lead-acid", 7.0, cells=6, left_out=("0.12A", 25)
    ),
}


def chemistry_of(recipe: Recipe) -> Chemistry:
    """With every capacity that the part is held to."""
    typical = load_chemistry(recipe.chemistry)
    if not recipe.own:
        return typical
    # The AA cell's figures in the cold still say what temperature does, though less surely.
    cold = [
        x.model_copy(update={"relative_sigma": 0.2}) for x in typical.capacity if len(x.celsius) > 1
    ]
    return typical.model_copy(update={"capacity": (recipe.own, *cold)})


def single_figures(typical: Chemistry) -> list[Capacities]:
    return [
        each.model_copy(update={"load": load, "celsius": celsius, "Ah": Ah})
        for each in typical.capacity
        for load, celsius, Ah in each.rows()
    ]


def make(name: str) -> Model:
    recipe = RECIPES[name]
    typical = chemistry_of(recipe)
    figures = single_figures(typical)
    out = [x for x in figures if (*x.load, *x.celsius) == recipe.left_out]
    fitted = [x for x in figures if x not in out]
    fit = netgen.battery_datasheet(
        typical.model_copy(update={"capacity": fitted}),
        recipe.capacity_Ah,
        esr_ohm=recipe.esr_ohm,
        cells=recipe.cells,
        name=name,
    )
    whole = TypicalBattery(typical, recipe.capacity_Ah, recipe.cells)
    data, notes = None, [f"Made by: python recipes/typical.py OUTPUT {name}"]
    notes += [f"The figures given are from {recipe.label_source}."] * bool(recipe.label_source)
    for title, chosen in (
        ("Left out of the fit", out),
        ("Fitted to published capacities, scaled to this size", fitted),
    ):
        # Those that count for little are another cell's.
        firm = [x for x in chosen if x.relative_sigma < 0.1]
        published = replace(
            whole, chemistry=typical.model_copy(update={"capacity": firm})
        ).published()
        scores = [score_discharge(fit.model, each) for each in published]
        notes += [f"{title}: {'; '.join(f'{x.label}, {x.error:+.1%}' for x in scores)}."] * bool(
            firm
        )
        if chosen is out and firm:
            data = {
                "worst_held_out": f"a capacity off by {scores[0].error:+.1%}, at {scores[0].label}"
            }
    size = fit.model.description.split(" ")[:4]
    described = f"{recipe.description}, {' '.join(size)}, typical"
    changes = {"description": described, "notes": (*fit.model.notes, *notes), "data": data}
    return fit.model.model_copy(update=changes)


if __name__ == "__main__":
    for part in sys.argv[2:] or RECIPES:
        netgen.save(make(part), Path(sys.argv[1], f"{part}.toml"))
