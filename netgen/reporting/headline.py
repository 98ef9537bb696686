"""The figures that a report opens with, each measured on the model."""

from typing import Any

import numpy as np

from netgen.analysis import runtime, simulate
from netgen.errors import SolverError
from netgen.fitting import Fit
from netgen.fitting.prepare.records import ROOM_C
from netgen.fitting.score_table import score_table
from netgen.measurements import Trace
from netgen.models import Model
from netgen.models.facts import ratings, valid_ranges
from netgen.units import prefixed
from netgen.validation.plan import bench_current

#: The capacity is measured at this share of the current that the benches use.
_GENTLE = 0.05


def headline(model: Model, scored: Fit) -> list[tuple[str, str]]:
    worst = score_table(scored).worst_error(held_out=True)
    noted = model.data.worst_held_out if model.data else ""
    if worst and noted and worst != noted:
        worst = f"{worst}. When it was made: {noted}"
    return [
        *_figures(model),
        ("Ratings", ratings(model)),
        ("Valid over", valid_ranges(model)),
        ("Worst held-out error", worst or noted or "Not known: no data were held out"),
    ]


def _figures(model: Model) -> list[tuple[str, str]]:
    amperes, battery = _GENTLE * bench_current(model), model.level == "soc"
    low, high = model.valid_ranges[model.level]
    middle: Any = {model.cell.start_name: (low + high) / 2}
    pulse = Trace(np.array([0, 0, 1.0]), -amperes * np.array([0, 1, 1]))
    step = simulate(model, pulse, tcell=ROOM_C, **middle)
    rest, at_once, later = step.columns()["voltage_V"]
    ohms = prefixed((rest - at_once) / amperes, "Ohm") + " at once"
    ohms += f" and {prefixed((rest - later) / amperes, 'Ohm')} after 1 s" * battery
    rows = [("Resistance", f"{ohms}, half full at {ROOM_C:g} C")]
    try:
        run = runtime(model, current_A=amperes, tcell=ROOM_C)
    except SolverError:  # a circuit that stores no charge
        return rows
    top, end = model.ratings.voltage_V, model.ratings.min_voltage_V or model.ratings.voltage_V / 2
    size = (
        prefixed(run.charge_Ah, "Ah")
        if battery
        else prefixed(3600 * run.charge_Ah / (top - end), "F")
    )
    how = f"from full to {end:g} V at {prefixed(amperes, 'A')}"
    said = f"{size} and {prefixed(run.energy_Wh, 'Wh')}, {how}"
    return [("Capacity" if battery else "Capacitance", said), *rows]
