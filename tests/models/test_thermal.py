import numpy as np
import pytest
from data_support import DATA
from support import ROOT, branches, library, model, pwl, spice

import netgen
from netgen import Step, Trace, simulate

SAMPLES = ROOT / "tests/samples/format1"
ONE_A_KIND = ["sahin_310f", "clq1100s1a", "gonghe_4000f_voigt", "bl5c", "panasonic_18650pf"]
RESISTOR = branches((0.1, 1e6)).with_thermal(50, 10)


def heated(engine, part, *lines):
    return spice(engine, part, *lines, text=library(part, thermal=True))


@pytest.mark.parametrize("uic", ["", "uic"])
def test_a_resistance_warms_the_cell_along_the_closed_form(each_mode, uic):
    lines = "X1 a 0 air cell dut_thermal v0=1 ns=2 np=3", "Vair air 0 -15", "I1 0 a 12"
    run = heated(each_mode, RESISTOR, *lines, f".tran 2 1500 {uic}")
    assert run["cell"] == pytest.approx(-15 - 16 * np.expm1(-run["time"] / 500), abs=2e-3)
    trace = simulate(RESISTOR, Step(current_A=4, duration_s=1500), tcell=-15, thermal=True)
    assert trace.temperature_C == pytest.approx(-15 - 16 * np.expm1(-trace.time_s / 500), abs=1e-5)


def test_the_cell_lags_a_step_in_the_air_and_takes_a_heat_sink(ngspice):
    lines = "X1 a 0 air cell dut_thermal", "Vair air 0 PWL(0 0 1 0 1.001 20)", "Rsink cell air 10"
    run = heated(ngspice, RESISTOR, *lines, ".tran 1 1000")
    assert run["cell"] == pytest.approx(
        -20 * np.expm1(-np.maximum(run["time"] - 1, 0) / 250), abs=5e-3
    )


@pytest.mark.parametrize("uic", ["", "uic"])
@pytest.mark.parametrize("celsius", [-15, 0, 27])
def test_an_open_air_pin_is_at_the_simulators_temperature(each_mode, celsius, uic):
    lines = "X1 a 0 air cell dut_thermal v0=1", "I1 0 a 4", f".temp {celsius}"
    run = heated(each_mode, RESISTOR, *lines, f".tran 2 1500 {uic}")
    assert run["air"] == pytest.approx(celsius, abs=0.01)
    assert run["cell"] == pytest.approx(celsius - 16 * np.expm1(-run["time"] / 500), abs=0.02)


@pytest.mark.parametrize("sink", ["", "Rsink cell air 2"])
def test_an_open_air_pin_rests_quietly_beside_other_parts(engines, each_version, sink):
    text = library("lg_m50", thermal=True) + library("sahin_310f")
    lines = "X1 a 0 sahin_310f v0=2", "I1 a 0 10", "X2 b 0 air cell lg_m50_thermal", sink
    run = spice(engines(each_version), None, *lines, ".tran 0.1 10", text=text)
    assert run["cell"] == pytest.approx(27, abs=0.01)
    assert len(run["time"]) < 200


@pytest.mark.parametrize(
    ("lines", "rise", "tau_s"),
    [
        (("Iheater 0 cell 1", ".tran 2 1500"), 10, 500),
        (("I1 0 a 4", "Cholder cell 0 25 ic=27", ".tran 2 1500 uic"), 16, 750),
        (("Rplate cell plate 10", "Vplate plate 0 11", ".tran 2 1500"), -8, 250),
    ],
    ids=["heater", "holder", "cold plate"],
)
def test_the_air_is_open_whatever_is_on_the_cell(ngspice, lines, rise, tau_s):
    run = heated(ngspice, RESISTOR, "X1 a 0 air cell dut_thermal v0=1", *lines)
    assert run["cell"] == pytest.approx(27 - rise * np.expm1(-run["time"] / tau_s), abs=0.02)


@pytest.mark.simulator
def test_a_module_that_gives_off_a_kilowatt_validates():
    module = branches((0.006, 165), ratings={"voltage_V": 48, "current_A": 500})
    assert netgen.validate(module.with_thermal(13_000, 0.4), thermal=True).passed


@pytest.mark.parametrize("ohms", [5, 500])
@pytest.mark.parametrize("room", [27, 5])
def test_air_behind_a_thermal_resistance_is_not_taken_for_open(ngspice, room, ohms):
    lines = "X1 a 0 air cell dut_thermal v0=1", "I1 0 a 4", f"Rcase air room {ohms}"
    run = heated(ngspice, RESISTOR, *lines, f"Vroom room 0 {room}", ".tran 2 1500")
    rise = -1.6 * (10 + ohms) * np.expm1(-run["time"] / (50 * (10 + ohms)))
    assert run["cell"] == pytest.approx(room + rise, abs=0.05)


def test_an_rc_pair_gives_off_its_true_loss():
    pair = [{"resistance_ohm": 0.1, "tau_s": 100}]
    cell = {"capacity_Ah": 100, "ocv_V": 2.5}
    part = model("thevenin", resistance_ohm=1e-9, battery=cell, pair=pair).with_thermal(1, 1e12)
    trace = simulate(part, Step(current_A=-2, duration_s=200), tcell=0, thermal=True)
    t = trace.time_s / 100
    assert trace.temperature_C == pytest.approx(
        40 * (t + 2 * np.expm1(-t) - np.expm1(-2 * t) / 2), abs=1e-4
    )


def test_entropic_heat_is_i_t_du_dt():
    cell = {"capacity_Ah": 100, "ocv_V": 2.5, "entropic_V_per_K": 2e-4}
    part = model(
        "thevenin", resistance_ohm=1e-9, battery=cell, ranges={"temperature_C": [-50, 100]}
    )
    trace = simulate(
        part.with_thermal(50, 1e12), Step(current_A=-5, duration_s=3000), tcell=25, thermal=True
    )
    assert trace.temperature_C + 273.15 == pytest.approx(
        298.15 * np.exp(-2e-5 * trace.time_s), abs=1e-4
    )


@pytest.mark.parametrize("name", ONE_A_KIND)
def test_over_a_closed_cycle_energy_in_is_heat_out(ngspice, name):
    part = netgen.load(name).with_thermal(100, 5)
    current, (low, high) = part.ratings.current_A / 4, part.valid_ranges[part.level]
    leg = 0.3 * part.charge_C / current
    time = np.append(leg * np.array([0, 0.01, 1, 1.02, 2.01, 2.02]), 2.02 * leg + 8000)
    load = current * np.array([0, -1, -1, 1, 1, 0, 0])
    start = {part.cell.start_name: 0.3 * low + 0.7 * high}
    lines = [f"X1 a 0 air cell {name}_thermal " + "{}={}".format(*start.popitem()), "Vair air 0 5"]
    dense = np.union1d(
        np.linspace(0, time[-2], 1200), np.append(time, time[-2] + np.geomspace(1, 8000, 99)[:-1])
    )
    run = heated(
        ngspice,
        part,
        *lines,
        f"I1 0 a {pwl(dense, np.interp(dense, time, load))}",
        f".tran 10 {time[-1]}",
    )
    amperes = np.interp(run["time"], time, load)
    options = {part.cell.start_name: 0.3 * low + 0.7 * high, "tcell": 5, "thermal": True}
    trace = simulate(part, Trace(run["time"], amperes), **options)
    for voltage, celsius in ((run["a"], run["cell"]), (trace.voltage_V, trace.temperature_C)):
        energy_in = np.trapezoid((voltage - voltage[0]) * amperes, run["time"])
        assert np.trapezoid(celsius - 5, run["time"]) / 5 == pytest.approx(energy_in, rel=1e-3)


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize("name", ["thevenin", "porous", "circuit", "diffusion", "branches"])
def test_every_family_validates_with_a_heat_balance(name):
    result = netgen.validate(
        netgen.load(SAMPLES / f"{name}.toml").with_thermal(60, 8), thermal=True
    )
    assert [check for check in result.checks if not check.passed] == []
    assert any(check.unit == "K" for check in result.checks)


@pytest.mark.simulator
def test_a_part_without_thermal_data_takes_options_or_says_what_is_missing(cli, tmp_path):
    status, _, error = cli("build", "sahin_310f", "--thermal", "-o", "out")
    assert (status, "--heat-capacity" in error) == (2, True)
    given = "--heat-capacity", "60J/K", "--thermal-resistance", "10K/W", "--dialect", "ngspice"
    assert cli("build", "sahin_310f", "--thermal", *given, "--validate", "-o", "out")[0] == 0
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names == {f"sahin_310f_thermal.{kind}" for kind in ("lib", "asy", "kicad_sym")}


def test_the_heat_balance_is_recovered_from_synthetic_logs():
    truth = netgen.load("chen_850mah").with_thermal(15, 30)
    steps = [
        [Step(duration_s=20), Step(current_A=-i, until_V=3.1), Step(duration_s=1500)]
        for i in (0.4, 1.7)
    ]
    # Pulses tell an RC pair, which gives off its heat late, from diffusion, which does so at once.
    steps.append([Step(duration_s=600), Step(current_A=-1.7, duration_s=150)] * 10)
    fitted = netgen.fit_battery(
        [simulate(truth, each, thermal=True, interval_s=5) for each in steps]
    ).model
    assert [*dict(fitted.thermal).values()] == pytest.approx([15, 30], rel=0.1)


@pytest.mark.public_data
@pytest.mark.parametrize(
    ("name", "path", "select"),
    [
        ("panasonic_18650pf", "panasonic-18650pf/minus20C/us06.mat", None),
        ("lg_m50", "lg-m50/LGM50_5Ah_RateTest.mat", "*T25.cRate_1C"),
    ],
)
def test_a_run_that_was_not_fitted_is_within_two_kelvin_in_ngspice(ngspice, name, path, select):
    trace = netgen.read(DATA / path, select=select)[0]
    first = np.argmax((trace.current_A[1:] < -0.01) & (trace.voltage_V[:-1] > 4.1))
    time, measured = trace.time_s[first:] - trace.time_s[first], trace.temperature_C[first:]
    # From the discharge on. Some 3,000 points of the load keep the deck small.
    moments = np.linspace(0, time[-1], 3000)
    load = pwl(moments, np.interp(moments, time, trace.current_A[first:]))
    lines = f"X1 a 0 air cell {name}_thermal", f"Vair air 0 {measured[0]}", f"I1 0 a {load}"
    run = heated(ngspice, name, *lines, ".save v(cell)", f".tran {moments[1]} {time[-1]}")
    assert np.ptp(measured) > 8
    assert np.sqrt(np.mean((np.interp(time, run["time"], run["cell"]) - measured) ** 2)) < 2
