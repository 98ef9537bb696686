"""Supercapacitors from the ratings on a datasheet."""

import json

import numpy as np
import pytest
from support import case

import netgen
from netgen import Step


def test_the_three_branch_rule_reproduces_table_ii_of_iglesias():
    model = netgen.datasheet(1200, 0.58e-3, 2.7, 2.7e-3, rule="three-branch")
    found = [(branch.resistance_ohm, branch.capacitance_F) for branch in model.branch]
    printed = [(0.387e-3, 1260), (0.527, 114), (1.381, 297.6)]
    assert np.array(found) == pytest.approx(np.array(printed), rel=1e-3)
    assert model.leakage_ohm == pytest.approx(1000)
    assert "estimate" in model.notes[0]


@pytest.mark.parametrize("hold_s", [300, 1800])
@pytest.mark.parametrize(
    "ratings",
    [(25, 0.02, 2.7, 5e-5), (3400, 1.3e-4, 3, 0.012), (1, 30, 5.5, 5e-6), (58, 0.022, 16, 0.025)],
)
def test_by_default_a_makers_tests_give_the_ratings_back(ratings, hold_s):
    farads, ohms, volts, leakage = ratings
    part, amperes = netgen.datasheet(*ratings), 0.004 * farads * volts
    charge = [Step(current_A=amperes, until_V=volts), Step(voltage_V=volts, duration_s=hold_s)]
    run = netgen.simulate(
        part, [*charge, Step(current_A=-amperes, until_V=0.3 * volts)], interval_s=0.1
    )
    rows = run.current_A < 0
    time, voltage = run.time_s[rows] - run.time_s[rows][0], run.voltage_V[rows]
    upper, lower = np.interp([-0.8 * volts, -0.4 * volts], -voltage, time)
    assert amperes * (lower - upper) / (0.4 * volts) == pytest.approx(farads, rel=0.03)
    at_step = np.polyfit(time[time <= 1], voltage[time <= 1], 1)[1]
    assert (volts - at_step) / amperes == pytest.approx(ohms, rel=0.1)
    floated = netgen.simulate(part, [charge[0], Step(voltage_V=volts, duration_s=72 * 3600)])
    assert floated.current_A[-1] == pytest.approx(leakage, rel=0.15)


@pytest.mark.parametrize("rule", ["classical", "voltage-dependent"])
def test_a_discharge_to_half_voltage_gives_the_rated_capacitance(rule):
    model = netgen.datasheet(25, 1e-6, 3, rule=rule)
    trace = netgen.simulate(model, Step(current_A=-1, until_V=1.5), v0=3)
    assert trace.time_s[-1] / 1.5 == pytest.approx(25, rel=1e-5)


@pytest.mark.simulator
@pytest.mark.parametrize(
    "rule", ["ratings", "three-branch", case("voltage-dependent", by_default=False)]
)
@pytest.mark.parametrize(
    "values",
    [(0.011, 160, 3.3, 1e-6), (25, 0.02, 3), (3400, 1.3e-4, 3, 0.012), (165, 6e-3, 48, 5e-3)],
)
def test_parts_from_a_chip_to_a_module_validate(values, rule):
    assert netgen.validate(netgen.datasheet(*values, rule=rule)).passed


def test_python_and_json_have_the_same_notices(cli):
    model = netgen.datasheet(25, 20, 2.7, 5)
    codes = [notice.code for notice in model.notices]
    assert codes == ["typical-capacitor", "unusual-esr", "unusual-leakage"]
    words = "--capacitance 25F --esr 20 --voltage 2.7 --leakage 5 -o part.toml --json"
    printed = json.loads(cli("datasheet", *words.split())[1])
    assert printed["notices"] == [notice.as_dict() for notice in model.notices]
    assert printed["warnings"] == [
        "No supercapacitor of this size has 20 Ohm: was that mOhm?",
        "No supercapacitor of this size leaks 5 A: was that mA or uA?",
    ]


def test_a_voltage_and_an_esr_in_each_others_places_get_a_warning():
    assert "unusual-voltage" in [each.code for each in netgen.datasheet(25, 2.7, 0.02).notices]
    assert not any(each.is_warning for each in netgen.datasheet(25, 0.02, 2.7).notices)
