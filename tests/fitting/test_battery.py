"""What a battery fit promises: its scores, its starts, its repairs and its verdict.

The made-up logs are synthetic: known models, run through the solver.
"""

import json
import runpy
from dataclasses import replace

import numpy as np
import pytest
from data_support import DATA
from support import ROOT, case, library, model, table

import netgen
from netgen import Spectrum, Step, Trace, simulate
from netgen.errors import InputError
from netgen.measurements import charges
from netgen.models.parts import as_part
from netgen.validation.plan import benches

RECIPES = runpy.run_path(str(ROOT / "recipes/measured.py"))
LEAD = ROOT / "tests/samples/bench/lead_acid_three_rates.csv"
PULSES = [Step(current_A=-1.2, duration_s=200), Step(duration_s=300)] * 11


def logged(steps, part="chen_850mah", **options):
    return replace(simulate(part, steps, interval_s=5, **options), soc=None)


def discharge(amperes, **options):
    return logged([Step(duration_s=10), Step(current_A=-amperes, until_V=3.2)], **options)


def error_V(part, trace, soc0, means=False):
    errors, time = simulate(part, trace, soc0=soc0).voltage_V - trace.voltage_V, trace.time_s
    if means:  # over each second
        errors = np.diff(np.interp(np.arange(time[0], time[-1]), time, charges(time, errors)))
    return np.sqrt(np.mean(errors**2))


@pytest.fixture(scope="module")
def logs():
    return [discharge(0.1), logged([Step(duration_s=10), *PULSES])]


@pytest.mark.simulator
@pytest.mark.parametrize(("key", "law"), [("scale_V", np.arcsinh), ("limit_V", np.tanh)])
def test_a_polarisation_follows_its_closed_form(key, law):
    cells = [{"share": 0.25, "tau_s": 2}, {"share": 0.75, "tau_s": 50}]
    term = {"name": "slow", "resistance_ohm": 0.1, key: 0.05, "cells": cells}
    surface = {"soc_per_A": 0.01, "cells": [{"share": 1, "tau_s": 30}]}
    cell = {"capacity_Ah": 10, "ocv_V": table("soc", [0, 1], [2, 2.5]), "surface": surface}
    part = model("thevenin", resistance_ohm=0.01, battery=cell, polarisation=[term])
    t = np.linspace(0, 200, 41)
    soc = 0.8 - 3 * t / 36000 + 0.03 * np.expm1(-t / 30)
    drop = 0.05 * law(6) * (0.25 * np.expm1(-t / 2) + 0.75 * np.expm1(-t / 50))
    found = simulate(part, Trace(t, -3 + 0 * t), soc0=0.8).voltage_V
    assert found == pytest.approx(2 + 0.5 * soc - 0.03 + drop, abs=1e-6)
    assert netgen.validate(part).passed


@pytest.mark.slow
@pytest.mark.simulator
def test_fit_report_and_simulate_give_one_score(logs, tmp_path):
    fit = netgen.fit_battery(logs, holdout=discharge(0.6))
    netgen.save(fit.model, tmp_path / "cell.toml")
    page = netgen.report(tmp_path / "cell.toml", [*logs, discharge(0.6)])
    for score, trace in zip(fit.traces, [*logs, discharge(0.6)], strict=True):
        assert score.rms_V == pytest.approx(error_V(tmp_path / "cell.toml", trace, score.start))
        assert f"{1e3 * score.rms_V:.2f} mV" in page
    assert fit.passed


@pytest.mark.parametrize("held_out", [False, True])
@pytest.mark.parametrize("told", ["soc0", "column", "rest", "load"])
def test_a_log_that_starts_part_way(logs, told, held_out):
    steps = [Step(duration_s=10)] * (told == "rest") + [Step(current_A=-0.8, until_V=3.2)]
    trace = simulate("chen_850mah", steps, soc0=0.7, interval_s=5)
    trace = trace if told == "column" else replace(trace, soc=None)
    trace = replace(trace, soc0=0.7) if told == "soc0" else trace
    fit = netgen.fit_battery(logs + [trace] * (not held_out), holdout=[trace] * held_out)
    assert fit.traces[-1].start == pytest.approx(0.7, abs=0.02)
    assert ("stated" in fit.traces[-1].start_from) == (told in ("soc0", "column"))
    assert max(score.rms_V for score in fit.traces) < 0.015


@pytest.mark.parametrize("stated_Ah", [0.8, 1.0])
def test_a_capacity_off_the_label_gives_way_to_the_data(logs, stated_Ah):
    fit = netgen.fit_battery(logs, capacity_Ah=stated_Ah)
    assert fit.model.battery.capacity_Ah == pytest.approx(0.85, rel=0.03)
    assert any(f"not the stated {stated_Ah:g} Ah" in text for text in fit.warnings)
    assert "stated-capacity-replaced" in [notice.code for notice in fit.notices]
    assert "--" not in " ".join(fit.model.notes) and "`" not in " ".join(fit.model.notes)
    assert max(score.rms_V for score in fit.traces) < 0.015


def test_a_stated_start_that_the_voltage_contradicts_is_questioned(logs):
    fit = netgen.fit_battery(logs, holdout=replace(discharge(0.6), soc0=0.6))
    assert any("stated to start at 60% SOC" in text for text in fit.warnings)


def test_simulate_starts_where_the_profile_says():
    profile = Trace([0, 1], [0, 0])
    for told in ({"soc0": 0.4}, {"soc": [0.4, 0.4]}):
        assert simulate("chen_850mah", replace(profile, **told)).soc[0] == 0.4
    assert simulate("chen_850mah", replace(profile, soc0=0.4), soc0=0.9).soc[0] == 0.9
    with pytest.raises(InputError, match="percent"):
        simulate("chen_850mah", replace(profile, soc=[40, 40]))


def test_a_log_without_a_temperature_counts_as_one_at_25_C(logs):
    cold = discharge(0.6, kres=2)
    fit = netgen.fit_battery([*logs, replace(cold, temperature_C=0 * cold.time_s)])
    score = fit.traces[1]
    replayed = simulate(fit.model, logs[1], soc0=score.start, tcell=25).voltage_V
    assert np.sqrt(np.mean((replayed - logs[1].voltage_V) ** 2)) == pytest.approx(score.rms_V)
    assert fit.model.ranges.temperature_C == (0, 25) and fit.model.scores.traces[1].tcell == 25


@pytest.mark.public_data
def test_a_slow_discharge_alone_gives_a_plausible_cell():
    """Its steps are sampled a minute apart, and one of them is at empty."""
    fit = netgen.fit_battery(DATA / "panasonic-18650pf/25C/c20.mat")
    assert fit.traces[0].start == 1 and fit.traces[0].rms_V < 0.01
    ohms = netgen.impedance(fit.model, [0.16], soc0=0.5).z_ohm.real[0]
    assert 0.030 / 2 < ohms < 0.030 * 2  # what its pulses show after a second


def test_the_cycle_that_validates_a_part_sweeps_its_charge():
    part = netgen.load("panasonic_18650pf")
    (cycle,) = (b for b in benches(part, as_part(part), True) if b.name.startswith("full charge"))
    assert np.ptp(charges(cycle.time_s, cycle.current_A)) > 0.6 * part.charge_C


@pytest.mark.slow
@pytest.mark.simulator
def test_a_log_on_a_plateau_needs_its_soc():
    ocv = table("soc", [0, 0.05, 0.95, 1], [2.5, 3.3, 3.301, 3.5])
    cell = {"capacity_Ah": 1, "ocv_V": ocv}
    flat = model("thevenin", ratings={"voltage_V": 3.6}, resistance_ohm=0.02, battery=cell)
    trace = logged([Step(duration_s=10), Step(current_A=-1, duration_s=60)], flat, soc0=0.5)
    with pytest.raises(InputError, match=r"read\(soc"):
        netgen.report(flat, trace)
    assert "0.00 mV" in netgen.report(flat, replace(trace, soc0=0.5))


def test_a_repair_is_named_and_can_be_switched_off(logs, cli, tmp_path):
    whole = logs[1]
    counted = replace(whole, charge_Ah=charges(whole.time_s, whole.current_A) / 3600)
    rows = (whole.time_s < 1500) | (whole.time_s > 2400)  # two pulses are not logged
    Trace(**{name: x[rows] for name, x in counted.columns().items()}).save(tmp_path / "gap.csv")
    logs[0].save(tmp_path / "slow.csv")
    words = "fit", "battery", "slow.csv", "gap.csv", "-o", "cell.toml", "--json"
    fit = json.loads(cli(*words)[1])
    score = fit["traces"][1]
    assert score["repairs"][0].startswith("gaps") and "Repair gaps" in " ".join(fit["warnings"])
    as_logged = error_V(
        tmp_path / "cell.toml", netgen.read(tmp_path / "gap.csv")[0], score["start"]
    )
    assert score["rms_V"] < as_logged / 3
    assert score["as_logged_rms_V"] == pytest.approx(as_logged)
    assert json.loads(cli(*words, "--no-repair", "gaps")[1])["traces"][1]["repairs"] == []
    assert "'gaps'" in cli(*words, "--no-repair", "gap")[2]


def test_a_fit_that_misses_its_data_is_written_and_fails(cli, tmp_path):
    trace = discharge(0.5)
    replace(trace, voltage_V=trace.voltage_V + np.sin(trace.time_s / 9) * (trace.time_s > 50)).save(
        tmp_path / "wild.csv"
    )
    status, output, _ = cli("fit", "battery", "wild.csv", "-o", "cell.toml", "--json")
    assert (status, json.loads(output)["passed"]) == (1, False)
    assert "mV rms" in json.loads(output)["failures"][0]
    assert "FAILED" in library(tmp_path / "cell.toml")


@pytest.mark.simulator
@pytest.mark.parametrize("family", ["thevenin", "diffusion"])
def test_a_lead_acid_battery_gives_back_its_runtimes(family):
    fit = netgen.fit_battery(LEAD, family=family)
    hours = [
        netgen.runtime(fit.model, current_A=i, cutoff_V=10.5).time_s / 3600 for i in (0.35, 1.4, 7)
    ]
    assert hours == pytest.approx([19.97, 4.03, 37.2 / 60], rel=0.02)
    assert fit.passed and netgen.validate(fit.model).passed


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (([1, 2], [1]), "one value for each"),
        (([0, 1], [1, 1]), "not above zero"),
        (([1, 2], [1, np.nan]), "sample 2"),
        (([1], [1], None, 50), "percent"),
        (([1], [1], None, None, -300), "absolute zero"),
    ],
)
def test_a_spectrum_made_in_python_is_checked(given, cause):
    with pytest.raises(InputError, match=cause):
        Spectrum(*given)


def test_a_copy_of_a_model_forgets_what_was_cached():
    part = model("thevenin", resistance_ohm=0.1, battery={"capacity_Ah": 1, "ocv_V": 2.5})
    assert netgen.impedance(part, [1e3]).z_ohm.real == pytest.approx(0.1)
    copy = part.model_copy(update={"resistance_ohm": 0.3})
    assert netgen.impedance(copy, [1e3]).z_ohm.real == pytest.approx(0.3)


@pytest.mark.slow
@pytest.mark.public_data
def test_steady_loads_alone_give_a_plausible_quick_resistance():
    folder, columns = DATA / "samsung-30q", {"current": 2, "voltage": 3, "temperature": 5}
    rates = [
        netgen.read(path, columns=columns | {"time": 1}) for path in sorted(folder.glob("*.csv"))
    ]
    fit = netgen.fit_battery(rates)
    (pulses,) = netgen.read(folder / "pulses.txt", columns=columns, interval_s=1)
    socs = 1 + charges(pulses.time_s, pulses.current_A) / fit.model.charge_C
    rows = np.flatnonzero((pulses.current_A[1:] < -5) & (np.abs(pulses.current_A[:-1]) < 0.1))
    assert socs[rows].min() < 0.35
    for row in rows:
        step = Trace([0, 0, 1], [0, *pulses.current_A[[row + 1] * 2]])
        volts = simulate(
            fit.model, step, soc0=min(socs[row], 1), tcell=pulses.temperature_C[row]
        ).voltage_V
        assert volts[2] - volts[0] == pytest.approx(np.diff(pulses.voltage_V)[row], rel=0.3)
    assert any("Typical values" in text for text in fit.warnings)


#: The most that each held-out cycle may be off, on one-second means.
PANASONIC_MV = {
    "mixed3": {"25C": 12, "10C": 16, "0C": 19, "minus10C": 20, "minus20C": 32},
    "us06": {"25C": 18, "minus10C": 70, "minus20C": 90},
}


@pytest.mark.slow
@pytest.mark.public_data
@pytest.mark.parametrize("cycle", PANASONIC_MV)
def test_the_panasonic_part_predicts_cycles_that_it_has_not_seen(cycle):
    for folder, most in PANASONIC_MV[cycle].items():
        (trace,) = netgen.read(DATA / f"panasonic-18650pf/{folder}/{cycle}.mat")
        assert 1e3 * error_V("panasonic_18650pf", trace, 1, means=True) <= most


def test_the_panasonic_parts_ocv_ends_where_the_cell_rests():
    rested = simulate("panasonic_18650pf", Step(duration_s=1), soc0=0)
    assert rested.voltage_V[0] == pytest.approx(2.86, abs=0.05)


def stored_scores(part):
    return {x.label: (1e3 * (x.as_logged_rms_V or x.rms_V), x.soc0) for x in part.scores.traces}


@pytest.mark.public_data
@pytest.mark.parametrize(
    ("name", "folder", "pattern"),
    [
        case("panasonic_18650pf", "panasonic-18650pf", "*/*.mat", by_default=False),
        ("nissan_leaf_33ah", "nissan-leaf", "*.csv"),
        ("lg_m50", "lg-m50", "*RateTest.mat"),
    ],
)
def test_the_stored_scores_are_the_parts(name, folder, pattern):
    stated = stored_scores(netgen.load(name))
    traces = [t for t in RECIPES["read_all"](DATA / folder, pattern) if t.label in stated]
    assert len(traces) == len(stated) > 3
    for trace in traces:
        millivolts, soc = stated[trace.label]
        assert 1e3 * error_V(name, trace, soc) == pytest.approx(millivolts, rel=0.005)


@pytest.mark.slow
@pytest.mark.public_data
@pytest.mark.parametrize(
    "name",
    [
        "nissan_leaf_33ah",
        case("panasonic_18650pf", by_default=False),
        case("lg_m50", by_default=False),
    ],
)
def test_a_parts_recipe_makes_it(name):
    stated = stored_scores(netgen.load(name))
    for label, (millivolts, _) in stored_scores(RECIPES["make"](name, DATA)).items():
        assert millivolts == pytest.approx(stated[label][0], rel=0.1)
