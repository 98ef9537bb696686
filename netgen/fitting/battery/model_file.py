"""Fitted values as the keys of a `thevenin` model."""

import numpy as np

from netgen.fitting.battery.equations import Equations
from netgen.fitting.battery.least_squares import BatteryProblem
from netgen.fitting.battery.structure import (
    COOLING_K,
    DEPLETION_POWER,
    HYSTERESIS,
    OCV_KNOTS,
    SERIES,
    SOC_KNOTS,
    SURFACE,
    TOP_HZ,
    Term,
)
from netgen.fitting.builder import ModelBuilder, Table, table_over
from netgen.fitting.prepare.records import ROOM_C
from netgen.measurements import Array
from netgen.units import rounded

#: The OCV keeps the knots that matter more than this, for each cell: each costs the netlist time.
_OCV_TOLERANCE_V = 0.003


def model_table(problem: BatteryProblem, x: Array, builder: ModelBuilder) -> Table:
    structure, records = problem.structure, problem.records
    fitted = Equations(structure, problem.unknowns.named(x))
    value = {name: each.value for name, each in fitted.unknown.items()}
    tolerance = {"tolerance": rounded(_OCV_TOLERANCE_V * problem.guess.cells, 2)}
    ocv = {"kind": "table", "of": "soc", "knots": OCV_KNOTS.tolist()}
    battery: Table = {
        "capacity_Ah": rounded(np.exp(value["capacity"][0]) / 3600),
        "ocv_V": ocv | {"values": [rounded(v, 6) for v in value["ocv"].cumsum()]} | tolerance,
        "surface": {"soc_per_A": _size(fitted, SURFACE), "cells": _cells(fitted, SURFACE)},
    }
    if structure.hysteresis:
        rate = rounded(np.exp(value["rate"][0]), 3)
        battery["hysteresis"] = {"voltage_V": _size(fitted, HYSTERESIS), "rate": rate}

    polarisations = []
    for term in structure.polarisations:
        entry = {"name": term.name, "resistance_ohm": _size(fitted, term)}
        scale = rounded(np.exp(value[f"{term.name}.scale"][0]), 3) if term.scale_V else None
        polarisations.append(entry | {"scale_V": scale, "cells": _cells(fitted, term)})
    measured = np.concatenate([record.voltage[record.weight > 0] for record in records])
    most = rounded(max(np.abs(record.trace.current_A).max() for record in records), 3)
    longest = max(np.ptp(record.trace.time_s) for record in records)
    return {
        "family": "thevenin",
        "ratings": builder.ratings(measured, battery=True) | {"current_A": most},
        "ranges": {
            "temperature_C": structure.celsius,
            "current_A": [0, most] if any(term.at_A for term in structure.terms) else None,
            "frequency_Hz": [min(rounded(1 / longest, 1), 0.1), TOP_HZ],
        },
        "resistance_ohm": _size(fitted, SERIES),
        "battery": battery,
        "polarisation": polarisations,
    }


def _size(fitted: Equations, term: Term) -> float | Table:
    """A product of factors over SOC and temperature, the first of which has the size at 25 C."""
    value = {name: each.value for name, each in fitted.unknown.items()}
    size, factors = float(np.exp(value[term.name][0])), list[float | Table]()
    if term.over_soc == "table":
        factors.append(table_over("soc", SOC_KNOTS, size * np.exp(value["over_soc"]), log=True))
    elif term.over_soc == "knee":
        rate = -np.exp(-value["knee_soc"][0])
        # The constant keeps a resistance that has all but vanished above the least that is allowed.
        decay = {"terms": [[rounded(size, 4), rounded(rate, 4)]], "polynomial": [1e-12]}
        factors.append({"kind": "exponentials", "of": "soc"} | decay)
    else:
        factors.append(rounded(size, 4))
    if term.at_A:
        terms = [1e-6, *[0] * (DEPLETION_POWER - 1), 1]
        power = {"kind": "polynomial", "of": "current_A", "coefficients": terms}
        factors.append(power | {"scale": term.at_A, "range": {"current_A": [0, term.at_A]}})
    if fitted.structure.celsius:
        slope, bend = value[f"{term.name}.cooling"].round(4).tolist()
        law = {"kind": "polynomial", "of": "temperature_C", "log": True, "centre": ROOM_C}
        factors.append(law | {"scale": COOLING_K, "coefficients": [0, -slope, bend]})
    return {"kind": "product", "factors": factors} if factors[1:] else factors[0]


def _cells(fitted: Equations, term: Term) -> list[Table]:
    cells = sorted((np.exp(tau.value[0]), share.value[0]) for share, tau in fitted.cells(term))
    return [{"share": rounded(share, 4), "tau_s": rounded(tau, 4)} for tau, share in cells]
