"""A model in each of the forms that get a netlist, with what its header says."""

from dataclasses import replace

import numpy as np

from netgen.blocks import ChargeStore
from netgen.circuits.linear import fit_network
from netgen.emit import Part
from netgen.emit.part import Linearised
from netgen.errors import InputError
from netgen.measurements import Trace
from netgen.models.bands import check_band, for_band
from netgen.models.corners import CORNERS
from netgen.models.facts import ladder_fact, outside_ranges, ratings, score_facts, valid_ranges
from netgen.models.instances import instance
from netgen.models.model import Model
from netgen.solver import follow

Band = tuple[float, float]

#: From a day's run to a converter's edges.
LINEAR_BAND_HZ = (1e-5, 1e7)
LINEAR_TOP_HZ = 1e9
LINEAR_TOLERANCE = 0.01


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
    """Each form that is asked for, or else the plain one."""
    if not linear and (v0, soc0, tcell) != (None, None, None):
        raise InputError(
            "--v0, --soc0 and --tcell go with --linear; other forms take them on their X line"
        )
    parts = [as_part(model, True, band_Hz)] if thermal else []
    parts += [monitor_part(model, band_Hz)] if monitor else []
    parts += [linear_part(model, band_Hz, v0, soc0, tcell)] if linear else []
    return parts or [as_part(model, False, band_Hz)]


def as_part(model: Model, thermal: bool = False, band_Hz: Band | None = None) -> Part:
    name, cell, facts = model.name, model.cell, _facts(model)
    facts += [("Ladder", ladder_fact(block)) for block in cell.approximated]
    if band_Hz:
        cell, said = for_band(model, band_Hz)
        facts.append(("Band", said))
    if thermal:
        heat = model.heat_balance
        name, cell = f"{name}_thermal", cell.heated(heat)
        said = f"{heat.capacity_J_per_K:g} J/K, and {heat.resistance_K_per_W:g} K/W to the air"
        facts.append(("Thermal", said))
    corners = [
        f"{corner} kcap={kcap:g} kres={kres:g}"
        for corner, (kcap, kres) in CORNERS[model.level].items()
        if corner != "nominal"
    ]
    facts.append(("Corners", "; ".join(corners)))
    rated_V = model.ratings.min_voltage_V, model.ratings.voltage_V
    current = model.ratings.current_A or model.usual_current_A
    return Part(name, cell, rated_V, current, model.description, tuple(facts), model.parameters())


def monitor_part(model: Model, band_Hz: Band | None = None) -> Part:
    """With the pin `soc`."""
    if model.level != "soc" and not any(type(b) is ChargeStore for b in model.cell.blocks.walk()):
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
    """At one rested operating point: by default full, at 27 C."""
    if v0 is None and soc0 is None and model.level == "voltage_V":
        v0 = model.ratings.voltage_V
    rested, band = instance(model, v0, soc0, tcell), check_linear_band(band_Hz or LINEAR_BAND_HZ)
    network, error = fit_network(rested.impedance, band)
    span = "from {:g} to {:g} Hz".format(*band)
    if error > LINEAR_TOLERANCE:
        raise InputError(
            f"{model.name}: RC and RL cells in series miss its impedance by {error:.1%} {span}, "
            "as they do where it resonates; give a --band that leaves that out"
        )
    rest_V = follow(rested, Trace(np.zeros(1), np.zeros(1))).columns()["voltage_V"][0]
    point = f"{model.cell.start_name}={rested.start:g} and {rested.tcell:g} C"
    said = (
        f"the part at rest at {point}, with its impedance there to {error:.2%} {span}. It is for "
        f"small swings about that point, and for runs of up to {1 / band[0]:g} s"
    )
    beyond = outside_ranges(model, {model.level: rested.start, "temperature_C": rested.tcell})
    return replace(
        as_part(model),
        name=f"{model.name}_linear",
        facts=(*_facts(model), ("Linear form", said), *(("Warning", each) for each in beyond)),
        warnings=tuple(f"{model.name}_linear: {each}" for each in beyond),
        parameters={},
        linear=Linearised(rested.start, rested.tcell, band, float(rest_V), network),
    )


def check_linear_band(band_Hz: Band) -> Band:
    low, high = check_band(band_Hz)
    if low < LINEAR_BAND_HZ[0] or high > LINEAR_TOP_HZ:
        raise InputError(
            f"a linear form's band must lie between {LINEAR_BAND_HZ[0]:g} and {LINEAR_TOP_HZ:g} Hz"
        )
    return band_Hz


def _facts(model: Model) -> list[tuple[str, str]]:
    facts = [("Source", model.source), ("Family", model.family), ("Ratings", ratings(model))]
    facts += [
        ("Valid over", valid_ranges(model)),
        *score_facts(model),
        *(("Note", note) for note in model.notes),
    ]
    return [(label, text) for label, text in facts if text.strip()]
