"""The figures that a report opens with. Each is measured on the model, as a tester would."""

import numpy as np

from netgen.analysis import runtime, simulate
from netgen.errors import SolverError
from netgen.fitting import Fit
from netgen.fitting.prepare.records import ROOM_C
from netgen.fitting.score_table import score_table
from netgen.measurements import Trace
from netgen.models import Model
from netgen.models.facts import NOTHING_HELD_OUT, Fact, ratings, valid_ranges
from netgen.units import prefixed
from netgen.validation.loads import bench_current

#: The figures are measured at this fraction of the current that the validation's benches use.
_CURRENT_FRACTION = 0.05


def headline(model: Model, scored: Fit) -> list[Fact]:
    """Return the rows of the report's first table. `scored` has the scores on the report's data."""
    amperes = _CURRENT_FRACTION * bench_current(model)
    rows = [
        _capacity(model, amperes),
        _resistance(model, amperes),
        Fact("Ratings", ratings(model)),
        Fact("Valid over", valid_ranges(model)),
        Fact("Worst fitted error", model.scores.worst_error(False)) if model.scores else None,
        Fact("Worst held-out error", _worst_held_out(model, scored)),
    ]
    return [row for row in rows if row and row.text]


def _worst_held_out(model: Model, scored: Fit) -> str:
    now = score_table(scored).worst_error(held_out=True)
    when_made = model.scores.worst_error(held_out=True) if model.scores else ""
    if not when_made and model.data:
        when_made = model.data.worst_held_out
    if now and when_made and now != when_made:
        return f"{now}. When the model was made: {when_made}"
    return now or when_made or NOTHING_HELD_OUT


def _resistance(model: Model, amperes: float) -> Fact:
    """Return the resistance to a step of current, when the part is half full."""
    middle = sum(model.valid_ranges[model.level]) / 2
    pulse = Trace(np.array([0, 0, 1.0]), -amperes * np.array([0, 1, 1]))
    if model.level == "soc":
        response = simulate(model, pulse, tcell=ROOM_C, soc0=middle)
    else:
        response = simulate(model, pulse, tcell=ROOM_C, v0=middle)
    rest_V, at_once_V, later_V = response.columns()["voltage_V"]
    text = f"{prefixed((rest_V - at_once_V) / amperes, 'Ohm')} at once"
    if model.level == "soc":  # a capacitor's later drop is mostly its loss of charge
        text += f" and {prefixed((rest_V - later_V) / amperes, 'Ohm')} after 1 s"
    return Fact("Resistance", f"{text}, half full at {ROOM_C:g} C")


def _capacity(model: Model, amperes: float) -> Fact | None:
    """Return the capacity or capacitance and the energy, or None if the part stores no charge."""
    try:
        run = runtime(model, current_A=amperes, tcell=ROOM_C)
    except SolverError:
        return None
    top_V = model.ratings.voltage_V
    end_V = model.ratings.min_voltage_V or top_V / 2
    if model.level == "soc":
        label, size = "Capacity", prefixed(run.charge_Ah, "Ah")
    else:
        label, size = "Capacitance", prefixed(3600 * run.charge_Ah / (top_V - end_V), "F")
    conditions = f"from full to {end_V:g} V at {prefixed(amperes, 'A')}"
    return Fact(label, f"{size} and {prefixed(run.energy_Wh, 'Wh')}, {conditions}")
