"""Makes the catalogue's ordinary batteries, from their labels and their makers' capacities.

python recipes/typical.py OUTPUT [PART...]
"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import netgen
from netgen.datasheets.chemistry import Capacities, Chemistry, load_chemistry
from netgen.datasheets.typical import TypicalBattery
from netgen.fitting.results import DischargeScore
from netgen.fitting.score_table import score_table
from netgen.fitting.scoring import score_discharge
from netgen.models import Model
from netgen.units import prefixed

#: The relative standard deviation that is given to a capacity borrowed from another size of cell.
BORROWED_FIGURE_SIGMA = 0.2

#: A capacity whose relative standard deviation is below this is the part's own, and is scored.
OWN_FIGURE_SIGMA = 0.1


@dataclass(frozen=True)
class Recipe:
    """What is known of one part."""

    description: str
    chemistry: str
    capacity_Ah: float
    cells: int = 1
    esr_ohm: float | None = None
    #: The capacities of one of its cells, which replace the chemistry's at room temperature.
    own: Capacities | None = None
    #: Where the label's figures come from.
    label_source: str = ""
    #: The load and the temperature of the capacity that is held out of the fit.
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
    """Return the part's chemistry, with every capacity that is published for the part."""
    typical = load_chemistry(recipe.chemistry)
    if not recipe.own:
        return typical
    # The AA cell's figures in the cold still say what temperature does, though less surely.
    cold = [
        each.model_copy(update={"relative_sigma": BORROWED_FIGURE_SIGMA})
        for each in typical.capacity
        if len(each.celsius) > 1
    ]
    return typical.model_copy(update={"capacity": (recipe.own, *cold)})


def single_figures(typical: Chemistry) -> list[Capacities]:
    """Return the chemistry's capacities, with one for each load and temperature."""
    return [
        each.model_copy(update={"load": load, "celsius": celsius, "Ah": Ah})
        for each in typical.capacity
        for load, celsius, Ah in each.rows()
    ]


def scored(
    model: Model, recipe: Recipe, figures: list[Capacities], held_out: bool
) -> list[DischargeScore]:
    """Return the model's score on each of these figures that is the part's own."""
    own = [each for each in figures if each.relative_sigma < OWN_FIGURE_SIGMA]
    chemistry = chemistry_of(recipe).model_copy(update={"capacity": own})
    published = TypicalBattery(chemistry, recipe.capacity_Ah, recipe.cells).published()
    return [replace(score_discharge(model, each), held_out=held_out) for each in published]


def make(name: str) -> Model:
    """Return the catalogue part of this name, with its scores on the published capacities."""
    recipe = RECIPES[name]
    typical = chemistry_of(recipe)
    figures = single_figures(typical)
    held_out = [each for each in figures if (*each.load, *each.celsius) == recipe.left_out]
    fitted = [each for each in figures if each not in held_out]
    fit = netgen.battery_datasheet(
        typical.model_copy(update={"capacity": fitted}),
        recipe.capacity_Ah,
        esr_ohm=recipe.esr_ohm,
        cells=recipe.cells,
        name=name,
    )
    published = [
        *scored(fit.model, recipe, fitted, held_out=False),
        *scored(fit.model, recipe, held_out, held_out=True),
    ]
    scores = score_table(replace(fit, discharges=(*fit.discharges, *published)))
    worst_held_out = scores.worst_error(held_out=True)

    notes = [*fit.model.notes, f"Made by: python recipes/typical.py OUTPUT {name}"]
    if recipe.label_source:
        notes.append(f"The figures given are from {recipe.label_source}.")
    if published:
        notes.append(
            "The model is fitted to, and scored on, published capacities scaled to this size."
        )
    nominal_V, capacity = recipe.cells * typical.nominal_V, prefixed(recipe.capacity_Ah, "Ah")
    changes = {
        "description": f"{recipe.description}, {nominal_V:g} V, {capacity}, typical",
        "notes": notes,
        "data": {"worst_held_out": worst_held_out} if worst_held_out else None,
        "scores": scores,
    }
    return fit.model.model_copy(update=changes)


if __name__ == "__main__":
    for part in sys.argv[2:] or RECIPES:
        netgen.save(make(part), Path(sys.argv[1], f"{part}.toml"))
