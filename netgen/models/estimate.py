"""Supercapacitor models from the few values that a datasheet gives."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from netgen.arguments import Quantity, forgiving
from netgen.errors import InputError, unknown
from netgen.models.library import from_table
from netgen.models.model import FORMAT, Model
from netgen.notices import Notice, warning
from netgen.solver import Instance, Step
from netgen.solver.experiment import starting_state, step_duration
from netgen.units import rounded

RULES = ("ratings", "three-branch", "classical", "voltage-dependent")

#: R / ESR and C / rated C for each branch, from Table I of Iglesias et al. That table prints 0.7
#: for the first resistance, but the paper's own Table II follows from 2/3.
_THREE_BRANCHES = ((2 / 3, 1.05), (909.37, 0.095), (2380.7, 0.248))

#: The rise in capacitance from empty to rated voltage, over its value at 75% of rated voltage. It
#: is 0.58 for the 310 F part in Sahin et al., and 0.51 to 0.56 for Faranda's four parts at 2.5 V.
_TYPICAL_RISE = 0.55

#: The slow branch's capacitance over the quick one's, as in the 310 F part in Sahin et al.
_SLOW_SHARE = 0.125

#: The time constant of that part's slow branch.
_SLOW_TAU_S = 234.0

#: Behind a large ESR, the slow branch stays at least this many times slower than the quick one.
_MIN_TAU_RATIO = 30.0

#: An ESR times capacitance above this gets a warning. The slowest parts, which are for memory
#: back-up, have about a third of it.
_MAX_RC_S = 200.0

#: So does a leakage that would empty the part in less than this. The leakiest parts take about ten
#: times as long.
_MIN_LEAK_TIME_S = 1000.0

#: So does a rated voltage below this, which is about half that of a cell with a watery electrolyte.
_MIN_RATED_V = 0.5

#: The current at which makers measure the capacitance, for each farad and volt.
_TEST_A_PER_FV = 0.004

#: They start to time the discharge at this share of the rated voltage.
_TEST_START_SHARE = 0.8
#: They stop at this share.
_TEST_END_SHARE = 0.4

#: If the drop across the ESR is more than this share of the rated voltage, both levels are lowered
#: by the excess. Otherwise the step alone might pass the upper one.
_MAX_TEST_DROP_SHARE = 0.15

#: The number of times that the test is simulated, with the capacitance corrected in between.
_TEST_PASSES = 3


class _Branch(NamedTuple):
    """A resistor in series with a capacitor."""

    resistance_ohm: float
    #: A number, or the model file's table for a polynomial of the voltage.
    capacitance_F: float | dict[str, Any]


@forgiving
def datasheet(
    capacitance_F: Quantity,
    esr_ohm: Quantity,
    voltage_V: Quantity,
    leakage_A: Quantity | None = None,
    *,
    name: str = "supercap",
    rule: str = "ratings",
    slope_F_per_V: Quantity | None = None,
    current_A: Quantity | None = None,
) -> Model:
    """Make a supercapacitor from its ratings.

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

    Returns:
        A `Model` of the family `branches`. Its `notices` say which values are typical, and warn of
        any rating that is likely to have a wrong unit.
    """
    given = {
        "capacitance": capacitance_F,
        "ESR": esr_ohm,
        "voltage": voltage_V,
        "leakage": leakage_A,
        "current": current_A,
    }
    for label, value in given.items():
        if value is not None and not value > 0:
            raise InputError(f"the {label} must be positive and finite, but is {value:g}")
    if rule not in RULES:
        raise InputError(unknown("rule", rule, RULES))
    if slope_F_per_V is not None and rule != "voltage-dependent":
        raise InputError('`slope_F_per_V` goes with `rule="voltage-dependent"`')

    branches, origin = _by_rule(rule, capacitance_F, esr_ohm, voltage_V, slope_F_per_V)
    notices = [origin, *_unusual_ratings(capacitance_F, esr_ohm, voltage_V, leakage_A)]
    leakage = "" if leakage_A is None else f", {leakage_A:g} A of leakage"
    table = _model_keys(name, branches) | {
        "description": f"{capacitance_F:g} F, {voltage_V:g} V supercapacitor",
        "source": f"Datasheet: {capacitance_F:g} F, {esr_ohm:g} Ohm, {voltage_V:g} V{leakage}.",
        "notes": [notice.text for notice in notices],
        "ratings": {"voltage_V": voltage_V, "current_A": current_A},
        "leakage_ohm": None if leakage_A is None else rounded(voltage_V / leakage_A, 9),
    }
    return from_table(table, "datasheet").with_notices(notices)


def _by_rule(
    rule: str, capacitance_F: float, esr_ohm: float, voltage_V: float, slope_F_per_V: float | None
) -> tuple[list[_Branch], Notice]:
    """Return the branches that a rule gives, and the notice that says what it assumes."""
    if rule == "ratings":
        return _as_rated(capacitance_F, esr_ohm, voltage_V), Notice(
            "typical-capacitor",
            "Given: the capacitance, the ESR and any leakage, which a maker's tests give back. "
            "Typical: the rise of the capacitance with the voltage, and the slow branch into which "
            "charge redistributes, from Sahin et al.'s 310 F part.",
        )
    if rule == "three-branch":
        branches = [
            _Branch(resistance_ratio * esr_ohm, rounded(capacitance_ratio * capacitance_F, 9))
            for resistance_ratio, capacitance_ratio in _THREE_BRANCHES
        ]
        text = (
            "An estimate by the manufacturer's three-branch rule in Iglesias et al., who found "
            "that it departs from measurements while charge redistributes."
        )
    elif rule == "classical":
        branches = [_Branch(esr_ohm, capacitance_F)]
        text = "An estimate: one resistor and one capacitor, with no redistribution of charge."
    else:
        branches = [_Branch(esr_ohm, _rising_capacitance(capacitance_F, voltage_V, slope_F_per_V))]
        text = "An estimate: a discharge from rated to half voltage gives the rated capacitance."
        if slope_F_per_V is None:
            text += " The slope is a typical one, not this part's."
    return branches, Notice("estimated-by-rule", text)


def _unusual_ratings(
    capacitance_F: float, esr_ohm: float, voltage_V: float, leakage_A: float | None
) -> Iterator[Notice]:
    if esr_ohm * capacitance_F > _MAX_RC_S:
        text = f"No supercapacitor of this size has {esr_ohm:g} Ohm: was that mOhm?"
        yield warning("unusual-esr", text)
    if voltage_V < _MIN_RATED_V:
        text = (
            f"No supercapacitor is rated at {voltage_V:g} V: are the voltage and the ESR swapped?"
        )
        yield warning("unusual-voltage", text)
    if leakage_A and capacitance_F * voltage_V / leakage_A < _MIN_LEAK_TIME_S:
        text = f"No supercapacitor of this size leaks {leakage_A:g} A: was that mA or uA?"
        yield warning("unusual-leakage", text)


def _as_rated(capacitance_F: float, esr_ohm: float, voltage_V: float) -> list[_Branch]:
    """Return a quick and a slow branch that show the ratings in class 3 of IEC 62391-1."""
    amperes = _TEST_A_PER_FV * capacitance_F * voltage_V
    slow_tau_s = max(_SLOW_TAU_S, _MIN_TAU_RATIO * esr_ohm * capacitance_F)
    quick_F = capacitance_F
    for _ in range(_TEST_PASSES):
        slow_F = rounded(_SLOW_SHARE * quick_F, 4)
        slow_ohm = rounded(slow_tau_s / slow_F, 4)
        quick_ohm = rounded(1 / (1 / esr_ohm - 1 / slow_ohm), 4)  # In parallel, they are the ESR.
        quick = _Branch(quick_ohm, _rising_capacitance(quick_F, voltage_V, None, digits=4))
        branches = [quick, _Branch(slow_ohm, slow_F)]
        quick_F *= capacitance_F / _tested_capacitance_F(branches, amperes, esr_ohm, voltage_V)
    return branches


def _tested_capacitance_F(
    branches: Sequence[_Branch], amperes: float, esr_ohm: float, voltage_V: float
) -> float:
    """Return the capacitance that a discharge from the rated voltage at this current shows."""
    keys = _model_keys("trial", branches) | {"ratings": {"voltage_V": voltage_V}}
    full = Instance(from_table(keys, "datasheet").cell, voltage_V)
    lowered_by = max(amperes * esr_ohm / voltage_V - _MAX_TEST_DROP_SHARE, 0)

    def seconds_until(share: float) -> float:
        step = Step(current_A=-amperes, until_V=(share - lowered_by) * voltage_V)
        return step_duration(full, step, starting_state(full, step))

    seconds = seconds_until(_TEST_END_SHARE) - seconds_until(_TEST_START_SHARE)
    return amperes * seconds / ((_TEST_START_SHARE - _TEST_END_SHARE) * voltage_V)


def _rising_capacitance(
    capacitance_F: float, voltage_V: float, slope_F_per_V: float | None, digits: int = 9
) -> dict[str, Any]:
    """Return C0 + slope v, whose mean from half to full voltage is the rated capacitance."""
    if slope_F_per_V is None:
        slope_F_per_V = _TYPICAL_RISE * capacitance_F / voltage_V
    empty_F = capacitance_F - 0.75 * voltage_V * slope_F_per_V
    coefficients = [rounded(empty_F, digits), rounded(slope_F_per_V, digits)]
    return {"kind": "polynomial", "of": "voltage_V", "coefficients": coefficients}


def _model_keys(name: str, branches: Sequence[_Branch]) -> dict[str, Any]:
    rows = [
        {"resistance_ohm": rounded(each.resistance_ohm, 9), "capacitance_F": each.capacitance_F}
        for each in branches
    ]
    return {"format": FORMAT, "name": name, "family": "branches", "branch": rows}
