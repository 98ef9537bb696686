"""Fitted values as the keys of a `thevenin` model."""

import numpy as np

from netgen.fitting.battery.equations import ROOM_K, Equations
from netgen.fitting.battery.least_squares import BatteryProblem
from netgen.fitting.battery.structure import (
    COOLING_K,
    DEPLETION_POWER,
    HYSTERESIS,
    SOC_KNOTS,
    TOP_HZ,
    Term,
)
from netgen.fitting.builder import ModelBuilder, Table, table_over
from netgen.measurements import Array
from netgen.parameters.forms import GAS_CONSTANT
from netgen.units import rounded


def model_table(problem: BatteryProblem, x: Array, builder: ModelBuilder) -> Table:
    """With the ratings and the ranges that the logs show."""
    structure, records = problem.structure, problem.records
    measured = np.concatenate([record.voltage[record.weight > 0] for record in records])
    most = rounded(max(np.abs(record.trace.current_A).max() for record in records), 3)
    longest = max(np.ptp(record.trace.time_s) for record in records)
    return parameter_table(Equations(structure, problem.unknowns.named(x))) | {
        "ratings": builder.ratings(measured, battery=True) | {"current_A": most},
        "ranges": {
            "temperature_C": structure.celsius,
            "current_A": [0, most] if any(term.at_A for term in structure.terms) else None,
            "frequency_Hz": [min(rounded(1 / longest, 1), 0.1), TOP_HZ],
        },
    }


def parameter_table(fitted: Equations) -> Table:
    structure, surface = fitted.structure, fitted.structure.surface
    value = {name: each.value for name, each in fitted.unknown.items()}
    knots, volts = fitted.ocv_table
    ocv = {"kind": "table", "of": "soc", "knots": knots.tolist()}
    battery: Table = {
        "capacity_Ah": rounded(np.exp(value["capacity"][0]) / 3600),
        "ocv_V": ocv | {"values": [rounded(v, 6) for v in volts.value]},
        "self_discharge_per_month": structure.self_discharge,
        "surface": {"soc_per_A": _size(fitted, surface), "cells": _cells(fitted, surface)},
    }
    if structure.hysteresis:
        rate = rounded(np.exp(value["rate"][0]), 3)
        battery["hysteresis"] = {"voltage_V": _size(fitted, HYSTERESIS), "rate": rate}

    polarisations = []
    for term in structure.polarisations:
        entry: Table = {"name": term.name, "resistance_ohm": _size(fitted, term)}
        if term.scale_V:
            volts_key = "limit_V" if term.levels_off else "scale_V"
            entry[volts_key] = rounded(np.exp(value[f"{term.name}.scale"][0]), 3)
        polarisations.append(entry | {"cells": _cells(fitted, term)})
    return {
        "family": "thevenin",
        "resistance_ohm": _size(fitted, structure.series),
        "battery": battery,
        "polarisation": polarisations,
    }


def _size(fitted: Equations, term: Term) -> float | Table:
    value = {name: each.value for name, each in fitted.unknown.items()}
    size: float | Table = rounded(np.exp(value[term.name][0]), 4)
    if term.over_soc == "table":
        size = table_over("soc", SOC_KNOTS, np.exp(value[term.name] + value["over_soc"]), log=True)
    elif term.over_soc == "knee":
        line = [rounded(x) for x in (value[term.name][0], -np.exp(-value["knee_soc"][0]))]
        size = {"kind": "polynomial", "of": "soc", "log": True, "coefficients": line}
    if term.shape:
        shape = table_over("soc", np.array(term.shape[0]), np.array(term.shape[1]), log=True)
        size = {"kind": "product", "factors": [size, shape]}
    if fitted.structure.celsius:
        size = arrhenius(size, value[term.cooling_key][0])
    if term.at_A:
        terms = [1e-6, *[0] * (DEPLETION_POWER - 1), 1]
        power = {"kind": "polynomial", "of": "current_A", "coefficients": terms, "scale": term.at_A}
        factors = [size, power | {"range": {"current_A": [0, term.at_A]}}]
        size = {"kind": "product", "factors": factors}
    return size


def arrhenius(value: float | Table, cooling: float) -> Table:
    energy = rounded(cooling * GAS_CONSTANT * ROOM_K**2 / COOLING_K, 4)
    return {"kind": "arrhenius", "value": value, "activation_J_per_mol": energy}


def _cells(fitted: Equations, term: Term) -> list[Table]:
    cells = sorted((np.exp(tau.value[0]), share.value[0]) for share, tau in fitted.cells(term))
    return [{"share": rounded(share, 4), "tau_s": rounded(tau, 4)} for tau, share in cells]
