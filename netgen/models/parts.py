"""A model in each of the forms that get a netlist, with the facts for that netlist's header."""

from dataclasses import replace

import numpy as np

from netgen.blocks import ChargeStore
from netgen.circuits.linear import fit_network
from netgen.emit import Part
from netgen.emit.part import Linearised
from netgen.errors import InputError
from netgen.measurements import Trace
from netgen.models.bands import check_band, for_band
from netgen.models.circuit import Circuit
from netgen.models.corners import CORNERS
from netgen.models.facts import (
    Fact,
    ladder_fact,
    outside_ranges,
    ratings,
    score_facts,
    valid_ranges,
)
from netgen.models.instances import instance
from netgen.models.model import Model
from netgen.notices import warning
from netgen.solver import follow

#: The lowest and the highest frequency, in Hz.
Band = tuple[float, float]

#: The linear form's default band, which reaches from a day's run to a converter's edges.
LINEAR_BAND_HZ = (1e-5, 1e7)

#: The highest frequency for which a linear form can be made.
LINEAR_TOP_HZ = 1e9

#: The largest relative error that a linear form's impedance may have within its band.
LINEAR_TOLERANCE = 0.01

_CORNER_KEY = "kcap scales the capacity, and kres the resistance"


def chosen_parts(
    model: Model,
    *,
    thermal: bool = False,
    monitor: bool = False,
    linear: bool = False,
    band_Hz: Band | None = None,
    v0: float | None = None,
    soc0: float | None = None,
    tcell: float | None = None,
) -> list[Part]:
    """Return a part for each form that is asked for, or the plain form if none is."""
    if not linear and (v0, soc0, tcell) != (None, None, None):
        raise InputError(
            "`v0`, `soc0` and `tcell` go with `linear=True`; the other forms take them on their "
            "X line"
        )
    parts = []
    if thermal:
        parts.append(as_part(model, thermal=True, band_Hz=band_Hz))
    if monitor:
        parts.append(monitor_part(model, band_Hz))
    if linear:
        parts.append(linear_part(model, band_Hz, v0, soc0, tcell))
    return parts or [as_part(model, band_Hz=band_Hz)]


def as_part(model: Model, thermal: bool = False, band_Hz: Band | None = None) -> Part:
    """Return the plain form or the one that warms itself, with only the dynamics of any band."""
    name, cell, facts = model.name, model.cell, _common_facts(model)
    facts += [Fact("Ladder", ladder_fact(block)) for block in cell.approximated]
    if band_Hz:
        cell, accuracy = for_band(model, band_Hz)
        facts.append(Fact("Band", accuracy))
    if thermal:
        heat = model.heat_balance
        name, cell = f"{name}_thermal", cell.heated(heat)
        values = f"{heat.capacity_J_per_K:g} J/K, and {heat.resistance_K_per_W:g} K/W to the air"
        facts.append(Fact("Thermal", values))
    corners = [
        f"{corner} kcap={kcap:g} kres={kres:g}"
        for corner, (kcap, kres) in CORNERS[model.level].items()
        if corner != "nominal"
    ]
    facts.append(Fact("Corners", f"{'; '.join(corners)} ({_CORNER_KEY})"))
    return Part(
        name=name,
        cell=cell,
        rated_V=(model.ratings.min_voltage_V, model.ratings.voltage_V),
        current_A=model.ratings.current_A or model.usual_current_A,
        description=model.description,
        facts=tuple(facts),
        parameters=model.parameters(),
    )


def monitor_part(model: Model, band_Hz: Band | None = None) -> Part:
    """Return the form that has a third pin, `soc`, whose voltage is the state of charge."""
    has_store = any(type(block) is ChargeStore for block in model.cell.blocks.walk())
    if model.level != "soc" and not has_store:
        raise InputError(
            f"{model.name} has no state of charge to monitor: its file gives neither "
            "capacitance_F nor [battery]"
        )
    return replace(as_part(model, band_Hz=band_Hz), name=f"{model.name}_monitor", monitor=True)


def linear_part(
    model: Model,
    band_Hz: Band | None = None,
    v0: float | None = None,
    soc0: float | None = None,
    tcell: float | None = None,
) -> Part:
    """Return the form that is linearised at rest at one point: by default full, and at 27 C."""
    if v0 is None and soc0 is None and model.level == "voltage_V":
        v0 = model.ratings.voltage_V
    rested = instance(model, v0, soc0, tcell)
    band = check_linear_band(band_Hz or LINEAR_BAND_HZ)
    network, error = fit_network(rested.impedance, band)
    span = f"from {band[0]:g} to {band[1]:g} Hz"
    if error > LINEAR_TOLERANCE:
        raise InputError(
            f"{model.name}: RC and RL stages in series are {error:.1%} off its impedance {span}. "
            "That happens where a part resonates; give a `band_Hz` that leaves the resonance out"
        )
    rest_V = follow(rested, Trace(np.zeros(1), np.zeros(1))).columns()["voltage_V"][0]
    point = f"{model.cell.start_name}={rested.start:g} and {rested.tcell:g} C"
    scope = (
        f"the part at rest at {point}. Its impedance there is within {error:.2%} of the model's "
        f"{span}. It is for small swings about that point, and for runs of up to {1 / band[0]:g} s"
    )
    warnings = outside_ranges(model, {model.level: rested.start, "temperature_C": rested.tcell})
    facts = [*_common_facts(model), Fact("Linear form", scope)]
    facts += [Fact("Warning", text) for text in warnings]
    return replace(
        as_part(model),
        name=f"{model.name}_linear",
        facts=tuple(facts),
        notices=tuple(
            warning("linear-point-outside-range", text).about(f"{model.name}_linear")
            for text in warnings
        ),
        parameters={},
        linear=Linearised(rested.start, rested.tcell, band, float(rest_V), network),
    )


def check_linear_band(band_Hz: Band) -> Band:
    """Return the band if a linear form can be made for it. Raise `InputError` if not."""
    low, high = check_band(band_Hz)
    if low < LINEAR_BAND_HZ[0] or high > LINEAR_TOP_HZ:
        raise InputError(
            f"a linear form's band must lie between {LINEAR_BAND_HZ[0]:g} and {LINEAR_TOP_HZ:g} Hz"
        )
    return band_Hz


def _family(model: Model) -> str:
    """Return the model's family, with the circuit whose elements the header goes on to name."""
    if isinstance(model, Circuit):
        return f"{model.family}, {model.circuit}, where - is in series and p() is in parallel"
    return model.family


def _common_facts(model: Model) -> list[Fact]:
    """Return the facts that the header of every form has."""
    facts = [
        Fact("Source", model.source),
        Fact("Family", _family(model)),
        Fact("Ratings", ratings(model)),
        Fact("Valid over", valid_ranges(model)),
        *score_facts(model),
        *(Fact("Note", note) for note in model.notes),
    ]
    return [fact for fact in facts if fact.text.strip()]
