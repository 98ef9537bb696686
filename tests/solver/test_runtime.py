"""Runtime as designers ask it, and the warnings of the solver's three commands."""

import json

import numpy as np
import pytest
from support import ROOT, model, table

import netgen
from netgen import Step, Trace, runtime

CAPACITOR = netgen.datasheet(25, 0.02, 3, rule="classical")
SENSOR = ROOT / "examples/synthetic_sensor_load.csv"
DUTY = ROOT / "examples/synthetic_cell_duty.csv"


def ramp_cell(**more):
    """1 Ah from 3 to 4.2 V, behind 0.5 Ohm."""
    cell = {"capacity_Ah": 1, "ocv_V": table("soc", [0, 1], [3, 4.2])}
    rated = {"voltage_V": 4.2, "min_voltage_V": 3}
    return model("thevenin", ratings=rated, resistance_ohm=0.5, battery=cell, **more)


@pytest.mark.parametrize(
    "load",
    [
        {"current_A": 6},
        {"profile": Trace([0, 1e-3], [-6, -6])},
        {"profile": Trace([0, 9], [-6, -6])},
    ],
)
def test_a_banks_time_charge_and_energy(load):
    found = runtime(CAPACITOR, ns=2, np=3, cutoff_V=2, **load)
    assert found.time_s == pytest.approx(25 * 1.96 / 2, rel=1e-5)
    assert 3600 * found.charge_Ah == pytest.approx(75 * 1.96, rel=1e-5)
    assert 3600 * found.energy_Wh == pytest.approx(75 * 1.96 * (2.96 + 1), rel=1e-3)
    assert 3600 * found.charge_left_Ah == pytest.approx(75 * 0.04, rel=1e-3)
    assert not found.sagged


def test_a_banks_power_and_resistor_are_shared_out():
    one = [runtime(CAPACITOR, power_W=1), runtime(CAPACITOR, resistance_ohm=3)]
    six = [runtime(CAPACITOR, ns=2, np=3, **x) for x in ({"power_W": 6}, {"resistance_ohm": 2})]
    assert [x.time_s for x in six] == pytest.approx([x.time_s for x in one])
    assert six[0].energy_Wh == pytest.approx(6 * six[0].time_s / 3600, rel=1e-6)


@pytest.mark.parametrize("rows", [4, 100_000])
def test_a_sag_is_told_from_an_empty_cell(rows):
    """Pulses of 1 A for a hundredth of the time, in few rows or in many noisy ones."""
    time, current = np.array([0, 0.01, 0.01, 1]), np.array([-1.0, -1, 0, 0])
    if rows > 4:
        time, current = np.arange(rows) / 1e4, -1.0 * (np.arange(rows) % 1000 >= 989)
        current[:-1] += np.random.default_rng(0).normal(0, 1e-6, rows - 1)
        current[-1] = 0
    found = runtime(ramp_cell(), profile=Trace(time, current))
    given = 1 - 0.5 / 1.2
    assert (found.sagged, found.ended_by) == (True, "cut-off")
    assert [found.charge_Ah, found.charge_left_Ah] == pytest.approx([given, 1 - given], abs=1e-3)
    assert found.energy_Wh == pytest.approx(given * (3.7 + 3) / 2, rel=0.01)


def test_a_condensed_profile_ends_where_the_whole_one_does(monkeypatch):
    part = ramp_cell(pair=[{"resistance_ohm": 1, "tau_s": 0.02}])
    time = np.arange(30_000) / 1e3
    profile = Trace(time, -0.01 - 0.8 * (np.arange(len(time)) % 20 < 4))
    quick = runtime(part, profile=profile, soc0=0.56)
    monkeypatch.setattr("netgen.solver.repetition._DIRECT_ROWS", 10**8)
    whole = runtime(part, profile=profile, soc0=0.56)
    assert whole.time_s > 10 * time[-1]
    assert (quick.time_s, quick.energy_Wh) == pytest.approx(
        (whole.time_s, whole.energy_Wh), rel=0.003
    )


def test_a_period_far_longer_than_the_run_gives_the_same_energy():
    steady = runtime("chen_850mah", current_A=0.8, cutoff_V=3)
    daily = runtime("chen_850mah", profile=Trace([0, 86400], [-0.8, -0.8]), cutoff_V=3)
    assert daily.energy_Wh == pytest.approx(steady.energy_Wh, rel=1e-3)


def test_a_profile_that_recharges_may_still_end_in_its_first_period():
    found = runtime(CAPACITOR, profile=Trace([0, 60, 60, 120], [-1, -1, 2, 2]), cutoff_V=2)
    assert found.time_s == pytest.approx(25 * (1 - 0.02), rel=1e-3)


def test_peaks_count_as_well_as_the_rows_that_are_shown():
    charging = Trace([0, 20, 20, 50], [1, 1, -1, -1])
    assert "voltage reaches 3.8" in runtime(CAPACITOR, profile=charging).warnings[0]
    ramp = Trace([0, 200], [0.5, -0.5])
    assert "voltage reaches 3.8" in netgen.simulate(CAPACITOR, ramp, v0=2.8).warnings[0]


def test_a_fit_to_one_spectrum_warns_far_below_its_band():
    f = np.geomspace(0.1, 100, 20)
    spectrum = netgen.Spectrum(f, 0.02 + 1 / (2j * np.pi * f * 25), voltage_V=2.5)
    part = netgen.fit_spectrum(spectrum, "R0-C0").model
    assert "stop at 100 mHz" in runtime(part, current_A=0.1).warnings[0]
    assert not runtime(part, current_A=2).warnings


def test_an_option_with_nothing_to_act_on_is_named(cli):
    options = "--imag-sign", "capacitive-positive", "--temperature", "0", "--tcell", "25"
    error = cli("simulate", "cr2032", SENSOR, "-o", "out.csv", *options)[2]
    assert "--imag-sign has no effect" in error
    assert "temperature has no effect, since --tcell overrides it" in error
    assert "from the start" in cli("runtime", "cr2032", "--current", "1mA", "--cutoff", "5")[1]


def test_the_command_says_what_ended_it_and_what_was_left(cli, tmp_path):
    sagged = cli("runtime", "cr2032", "--profile", SENSOR)[1]
    assert "during a pulse" in sagged and "left" in sagged
    assert "the cell is empty" in cli("runtime", "lipo_500mah", "--current", "10mA")[1]
    (tmp_path / "drawn.csv").write_text("time_s,current_A\n0,0.1\n1,0.1\n")
    assert "--sign discharge-positive" in cli("runtime", "cr2032", "--profile", "drawn.csv")[2]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("runtime cr2032 --current 1mA --tcell -30", "temperature reaches -30"),
        ("runtime chen_850mah --current 0.1 --tcell -10", "has no effect"),
        ("runtime cr2032 --current 0.2", "current reaches 200 mA"),
        ("runtime lipo_500mah --current 0.1 --cutoff 2.5", "voltage reaches"),
        ("runtime sahin_310f --current 10uA", "no leakage"),
        ("runtime panasonic_18650pf --current 100uA", "no self-discharge"),
        (f"simulate chen_850mah {DUTY} --soc0 0.1 -o a.csv", "SOC reaches"),
        (f"simulate sahin_310f {DUTY} -o a.csv", "voltage reaches -"),
        ("impedance clq1100s1a --tcell 90 -o a.csv", "temperature reaches 90"),
        ("impedance sahin_310f --v0 5 -o a.csv", "voltage reaches 5"),
        ("impedance panasonic_18650pf --band 1 1MHz -o a.csv", "frequency reaches"),
        (f"runtime cr2032 --profile {SENSOR}", None),
        ("runtime alkaline_aa --ns 2 --current 0.2mA", None),
        ("runtime panasonic_18650pf --current 2.9 --tcell 0", None),
        ("runtime sahin_310f --power 5", None),
        (f"simulate chen_850mah {DUTY} -o a.csv", None),
    ],
)
def test_a_guess_is_called_one_and_an_ordinary_run_is_not(cli, command, cause):
    status, output, error = cli(*command.split(), "--json")
    warnings = json.loads(output)["warnings"]
    assert status == 0 and all(f"warning: {text}" in error for text in warnings)
    assert any(cause in text for text in warnings) if cause else warnings == []


@pytest.mark.parametrize("part", netgen.catalog(), ids=lambda part: part.name)
def test_no_part_warns_at_its_defaults(part):
    assert netgen.impedance(part).warnings == []
    assert netgen.simulate(part, Step(duration_s=60)).warnings == []


def test_a_step_adds_rows_and_keeps_those_of_the_profile(cli, tmp_path):
    part = ramp_cell(pair=[{"resistance_ohm": 1, "tau_s": 2}])
    netgen.save(part, "cell.toml")
    (tmp_path / "load.csv").write_text("time_s,current_A\n0,-0.1\n2.5,-0.1\n2.5,0\n4,0\n")
    assert cli("simulate", "cell.toml", "load.csv", "--step", "1s", "-o", "out.csv")[0] == 0
    time, _, volts, _ = np.loadtxt("out.csv", delimiter=",", skiprows=1).T
    assert time.tolist() == [0, 1, 2, 2.5, 2.5, 3, 4]
    assert volts[1] == pytest.approx(4.15 - 1.2 * 0.1 / 3600 + 0.1 * np.expm1(-0.5))


def test_the_plot_of_two_rows_shows_the_response():
    part = ramp_cell(pair=[{"resistance_ohm": 1, "tau_s": 0.1}])
    trace = netgen.simulate(part, Trace([0, 100], [-0.1, -0.1]))
    time, volts = trace.plot().axes[0].lines[0].get_data()
    assert len(trace.time_s) == 2
    assert np.interp(0.1, time, volts) == pytest.approx(4.15 + 0.1 * np.expm1(-1), abs=1e-3)
