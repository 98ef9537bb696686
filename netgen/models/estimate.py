"""Supercapacitor models from the few values that a datasheet gives."""

from collections.abc import Iterator
from math import isfinite
from typing import Any

from netgen.errors import InputError, unknown
from netgen.models.library import from_table
from netgen.models.model import FORMAT, Model
from netgen.solver import Instance, Step
from netgen.solver.experiment import entered, step_duration
from netgen.units import rounded

RULES = ("ratings", "three-branch", "classical", "voltage-dependent")

# Iglesias et al., Table I: (R / ESR, C / rated C) for each branch. The table prints 0.7 for the
# first, but the paper's own Table II follows from 2/3.
_THREE_BRANCHES = ((2 / 3, 1.05), (909.37, 0.095), (2380.7, 0.248))

# The rise in capacitance from empty to rated voltage, over its value at 75% of rated voltage:
# 0.58 for the 310 F part in Sahin et al., and 0.51 to 0.56 for Faranda's four at 2.5 V.
_TYPICAL_RISE = 0.55

# The slow branch of the 310 F part in Sahin et al.: its share of the capacitance, and its time
# constant. Behind a large ESR it stays the third figure times slower than the quick branch.
_SLOW_SHARE, _SLOW_S, _SLOWER = 0.125, 234.0, 30.0

#: The slowest parts for memory back-up have an ESR times capacitance of about a third of the first.
#: The leakiest take some ten times the second to empty at their rated leakage.
_LONGEST_RC_S, _SHORTEST_LEAK_S = 200.0, 1000.0

#: The current at which makers measure the capacitance, for each farad and volt.
_TEST_A_PER_FV = 0.004


def datasheet(
    capacitance_F: float,
    esr_ohm: float,
    voltage_V: float,
    leakage_A: float | None = None,
    *,
    name: str = "supercap",
    rule: str = "ratings",
    slope_F_per_V: float | None = None,
    current_A: float | None = None,
) -> Model:
    """A supercapacitor from its ratings.

    Args:
        capacitance_F: The rated capacitance in F.
        esr_ohm: The DC series resistance in Ohm.
        voltage_V: The rated voltage in V.
        leakage_A: The current in A after 72 hours at that voltage.
        name: The part's name in SPICE.
        rule: "ratings", which a maker's tests give back; "three-branch", the rule in Iglesias et
            al.; "classical", one R and one C; or "voltage-dependent".
        slope_F_per_V: The rise of the capacitance in F/V, for "voltage-dependent".
        current_A: The rated current in A.
    """
    given = {
        "capacitance": capacitance_F,
        "ESR": esr_ohm,
        "voltage": voltage_V,
        "leakage": leakage_A,
        "current": current_A,
    }
    for label, value in given.items():
        if value is not None and not (isfinite(value) and value > 0):
            raise InputError(f"the {label} must be positive and finite, but is {value:g}")
    if rule not in RULES:
        raise InputError(unknown("rule", rule, RULES))
    if slope_F_per_V is not None and rule != "voltage-dependent":
        raise InputError("a slope belongs to the voltage-dependent rule")

    branches: list[tuple[float, Any]]
    if rule == "ratings":
        branches = _as_rated(capacitance_F, esr_ohm, voltage_V)
        note = (
            "Given: the capacitance, the ESR and any leakage, which a maker's tests give back. "
            "Typical: the rise of the capacitance with the voltage, and the slow branch into which "
            "charge redistributes, from Sahin et al.'s 310 F part."
        )
    elif rule == "three-branch":
        branches = [(r * esr_ohm, rounded(c * capacitance_F, 9)) for r, c in _THREE_BRANCHES]
        note = (
            "An estimate by the manufacturer's three-branch rule in Iglesias et al., who found "
            "that it departs from measurements while charge redistributes."
        )
    elif rule == "classical":
        branches = [(esr_ohm, capacitance_F)]
        note = "An estimate: one resistor and one capacitor, with no redistribution of charge."
    else:
        branches = [(esr_ohm, _rising(capacitance_F, voltage_V, slope_F_per_V))]
        note = (
            "An estimate: a discharge from rated to half voltage gives the rated capacitance. "
            + ("The slope is a typical one, not this part's." if slope_F_per_V is None else "")
        ).strip()
    leakage = "" if leakage_A is None else f", {leakage_A:g} A of leakage"
    table = {
        "format": FORMAT,
        "name": name,
        "family": "branches",
        "description": f"{capacitance_F:g} F, {voltage_V:g} V supercapacitor",
        "source": f"Datasheet: {capacitance_F:g} F, {esr_ohm:g} Ohm, {voltage_V:g} V{leakage}.",
        "notes": [note, *_slips(capacitance_F, esr_ohm, voltage_V, leakage_A)],
        "ratings": {"voltage_V": voltage_V, "current_A": current_A},
        "leakage_ohm": None if leakage_A is None else rounded(voltage_V / leakage_A, 9),
        "branch": [{"resistance_ohm": rounded(r, 9), "capacitance_F": c} for r, c in branches],
    }
    return from_table(table, "datasheet")


def _slips(
    capacitance_F: float, esr_ohm: float, voltage_V: float, leakage_A: float | None
) -> Iterator[str]:
    if esr_ohm * capacitance_F > _LONGEST_RC_S:
        yield f"No supercapacitor of this size has {esr_ohm:g} Ohm: was that mOhm?"
    if leakage_A and capacitance_F * voltage_V / leakage_A < _SHORTEST_LEAK_S:
        yield f"No supercapacitor of this size leaks {leakage_A:g} A: was that mA or uA?"


def _as_rated(capacitance_F: float, esr_ohm: float, voltage_V: float) -> list[tuple[float, Any]]:
    """Scaled until the test of IEC 62391-1, class 3, gives the rated capacitance."""
    amperes = _TEST_A_PER_FV * capacitance_F * voltage_V
    # Behind a large ESR the step alone may pass the upper level, so the levels follow it down.
    lowered = max(amperes * esr_ohm / voltage_V - 0.15, 0)
    upper, lower = 0.8 - lowered, 0.4 - lowered
    slow_s, farads = max(_SLOW_S, _SLOWER * esr_ohm * capacitance_F), capacitance_F
    for _ in range(3):
        slow_F = rounded(_SLOW_SHARE * farads, 4)
        slow = rounded(slow_s / slow_F, 4), slow_F
        quick = rounded(1 / (1 / esr_ohm - 1 / slow[0]), 4), _rising(farads, voltage_V, None, 4)
        rows = [{"resistance_ohm": r, "capacitance_F": c} for r, c in (quick, slow)]
        head = {"format": FORMAT, "name": "trial", "family": "branches", "branch": rows}
        full = Instance(
            from_table(head | {"ratings": {"voltage_V": voltage_V}}, "datasheet").cell, voltage_V
        )
        steps = (Step(current_A=-amperes, until_V=x * voltage_V) for x in (upper, lower))
        start, end = (step_duration(full, step, entered(full, step)) for step in steps)
        farads *= capacitance_F * (upper - lower) * voltage_V / (amperes * (end - start))
    return [quick, slow]


def _rising(
    capacitance_F: float, voltage_V: float, slope: float | None, digits: int = 9
) -> dict[str, Any]:
    """C0 + slope v, whose mean over the upper half of the voltage range is the rated value."""
    if slope is None:
        slope = _TYPICAL_RISE * capacitance_F / voltage_V
    coefficients = [rounded(c, digits) for c in (capacitance_F - 0.75 * voltage_V * slope, slope)]
    return {"kind": "polynomial", "of": "voltage_V", "coefficients": coefficients}
