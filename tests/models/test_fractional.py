"""The porous and circuit families, and their catalogue parts."""

import itertools
import math
import runpy

import numpy as np
import pytest
from support import ROOT, constant_current, library, model, spice, table

import netgen
from netgen import Step, Trace
from netgen.circuits import parse
from netgen.parameters import Point
from netgen.solver import Instance

TABLE_1 = np.loadtxt(ROOT / "recipes/clq1100s1a_table1.csv", delimiter=",", skiprows=1)
# Table 5 of Lozito et al.: SOC, temperature, L, Rs, Rp, Q1, n1, Q2, n2.
TABLE_5 = [
    (0.4, 30, 10.855e-9, 0.013, 0.012, 2.072, 0.508, 539.31, 0.521),
    (0.4, 40, 10.929e-9, 0.013, 0.008, 1.922, 0.543, 516.711, 0.504),
    (0.6, 30, 10.214e-9, 0.013, 0.011, 1.339, 0.555, 386.187, 0.539),
    (0.6, 40, 10.381e-9, 0.013, 0.007, 1.231, 0.589, 370.699, 0.517),
]


def circuit(text, band, **elements):
    return model("circuit", circuit=text, elements=elements, ranges={"frequency_Hz": band})


def spectra(engine, name, settings, sweep):
    lines = [f"X{n} n{n} 0 {name} {s}\nI{n} 0 n{n} DC 0 AC 1" for n, s in enumerate(settings)]
    run = spice(engine, name, *lines, f".ac dec 10 {sweep}")
    return 2j * np.pi * run["frequency"].real, [run[f"n{n}"] for n in range(len(settings))]


def table_1_errors(engine, name):
    s, found = spectra(engine, name, [f"v0={v} tcell={t}" for v, t, *_ in TABLE_1], "0.1 100")
    errors = []
    for z, (r1, c1, tau, r2, c2) in zip(found, np.nan_to_num(TABLE_1[:, 2:]), strict=True):
        root = np.sqrt(s * tau)
        expected = r1 / 1e3 + tau / (c1 * root * np.tanh(root)) + r2 / (1e3 + s * r2 * c2)
        errors.append(np.sqrt(np.mean(np.abs(z / expected - 1) ** 2)))
    return np.median(errors), max(errors)


def test_the_refitted_part_follows_table_1_in_ngspice(ngspice):
    median, worst = table_1_errors(ngspice, "clq1100s1a")
    assert median < 0.02
    assert worst < 0.05


def test_the_printed_polynomials_have_their_known_errors(ngspice):
    assert table_1_errors(ngspice, "clq1100s1a_paper") == pytest.approx((0.039, 0.115), abs=0.002)


def test_the_recipe_makes_the_catalogues_part(tmp_path):
    runpy.run_path(str(ROOT / "recipes/clq1100s1a.py"))["main"](tmp_path / "made.toml")
    made, kept = (
        netgen.impedance(m, v0=3, tcell=15) for m in (tmp_path / "made.toml", "clq1100s1a")
    )
    assert made.z_ohm == pytest.approx(kept.z_ohm, rel=1e-4)


@pytest.mark.parametrize("name", ["clq1100s1a", "clq1100s1a_paper"])
@pytest.mark.parametrize("celsius", [0, -2, -10])
def test_is_continuous_where_the_tables_join(name, celsius):
    below, above = (netgen.impedance(name, v0=3.8, tcell=celsius + d).z_ohm for d in (-1e-4, 1e-4))
    assert below == pytest.approx(above, rel=1e-3)


@pytest.mark.parametrize(
    ("celsius", "factor"),
    [(-20, [3.909e-5, -0.008174, 0.7604]), (-10, [5.226e-5, -0.01244, 1.271]), (0, [1])],
)
def test_resistance_falls_with_current_as_in_table_5(ngspice, celsius, factor):
    lines = f"X1 a 0 clq1100s1a v0=3 tcell={celsius}", "I1 0 a 0", ".options reltol=1e-7"
    run = spice(ngspice, "clq1100s1a", *lines, ".dc I1 -100 100 20")
    at_rest = netgen.impedance("clq1100s1a", 1e9, v0=3, tcell=celsius).z_ohm.real
    current, drop = (x[np.abs(run["sweep"]) > 39] for x in (run["sweep"], run["a"] - 3))
    assert drop / current == pytest.approx(at_rest * np.polyval(factor, np.abs(current)), rel=1e-4)


def test_charge_is_conserved_round_a_loop_of_voltage_and_temperature():
    time = [0, 10, 10, 500, 500, 510, 510, 1000, 2000]
    loop = Trace(
        time, [50, 50, 0, 0, -50, -50, 0, 0, 0], None, [60, 60, 60, -20, -20, -20, -20, 60, 60]
    )
    assert netgen.simulate("clq1100s1a", loop, v0=2.8).voltage_V[-1] == pytest.approx(2.8, abs=1e-6)


def test_gonghe_is_within_one_percent_of_table_5_in_ngspice(ngspice):
    settings = [f"soc0={soc} tcell={celsius}" for soc, celsius, *_ in TABLE_5]
    s, found = spectra(ngspice, "gonghe_4000f", settings, "1 1e5")
    for z, (_, _, henries, rs, rp, q1, n1, q2, n2) in zip(found, TABLE_5, strict=True):
        expected = s * henries + rs + 1 / (1 / rp + q1 * s**n1) + 1 / (q2 * s**n2)
        assert np.abs(z / expected - 1).max() < 0.01


@pytest.mark.parametrize(("soc", "celsius"), [row[:2] for row in TABLE_5])
def test_gonghes_two_forms_agree_as_in_the_paper(soc, celsius):
    frequency = np.geomspace(0.1, 1e4, 51)
    fractional, voigt = (
        netgen.impedance(name, frequency, soc0=soc, tcell=celsius).z_ohm
        for name in ("gonghe_4000f", "gonghe_4000f_voigt")
    )
    assert np.sqrt(np.mean(np.abs(voigt / fractional - 1) ** 2)) < 0.045


def test_the_netlist_follows_an_exponent_that_varies(ngspice):
    part = circuit(
        "CPE0", [0.01, 1e3], CPE0={"q": 2, "exponent": table("voltage_V", [0, 2], [0.5, 0.9])}
    )
    for v0, n in ((0, 0.5), (0.7, 0.64), (2.5, 0.9)):
        run = spice(ngspice, part, f"X1 a 0 dut v0={v0}", "I1 0 a DC 0 AC 1", ".ac dec 10 0.01 1e3")
        assert np.abs(run["a"] * 2 * (2j * np.pi * run["frequency"]) ** n - 1).max() < 0.005


@pytest.mark.parametrize("n", [0.3, 0.5, 0.85])
def test_a_cpes_step_response_is_a_power_of_time(ngspice, n):
    part = circuit("CPE0", [1e-4, 1e4], CPE0={"q": 5, "exponent": n})
    time = np.append(0, np.geomspace(1e-3, 100, 11))
    expected = time[1:] ** n / (5 * math.gamma(1 + n))
    assert netgen.simulate(part, constant_current(1, time)).voltage_V[1:] == pytest.approx(
        expected, rel=0.005
    )
    run = spice(ngspice, part, "X1 a 0 dut", "I1 0 a 1", ".tran 0.01 100")
    assert np.interp(time[6:], run["time"], run["a"]) == pytest.approx(expected[5:], rel=0.005)


def test_wos_step_response_follows_its_series(ngspice):
    part = circuit("Wo0", [1e-3, 1e4], Wo0={"resistance_ohm": 0.3, "tau_s": 2})
    time, modes = np.append(0, np.geomspace(1e-3, 10, 9)), (np.pi * np.arange(1, 500)[:, None]) ** 2
    expected = 0.3 * (time / 2 + 1 / 3 - (2 / modes * np.exp(-modes * time / 2)).sum(axis=0))[1:]
    found = netgen.simulate(part, constant_current(1, time)).voltage_V[1:]
    assert found == pytest.approx(expected, rel=0.005)
    assert found[-1] == pytest.approx(expected[-1], abs=1e-6)  # exact capacitance and resistance
    run = spice(ngspice, part, "X1 a 0 dut", "I1 0 a 1", ".tran 1m 10")
    assert np.interp(time[3:], run["time"], run["a"]) == pytest.approx(expected[2:], rel=0.005)


ELEMENTS = {
    "R": {"resistance_ohm": 0.02},
    "C": {"capacitance_F": 0.3},
    "L": {"inductance_H": 1e-7},
    "CPE": {"q": 4, "exponent": 0.8},
    "W": {"sigma": 0.003},
    "Wo": {"resistance_ohm": 0.05, "tau_s": 20},
    "Ws": {"resistance_ohm": 0.05, "tau_s": 2},
    "Zarc": {"resistance_ohm": 0.01, "tau_s": 0.01, "exponent": 0.7},
}


@pytest.mark.simulator
@pytest.mark.parametrize("store", [{}, {"capacitance_F": 50}])
@pytest.mark.parametrize(
    "text",
    ["R0", "R0-C0", "R0-p(R1,C1)-p(R2-Wo1,C2)", "p(R1,L1)-R0-Zarc1-Ws1",
     "R0-p(CPE1,R1-p(R2-W1,C2))", "p(R1,CPE1)-p(R2,C2)", "L0-p(R1-C1,R2-L2-C2)-C3"],
)  # fmt: skip
def test_any_tree_becomes_a_netlist_that_validates(text, store):
    tree = parse(text)
    elements = {element.name: ELEMENTS[element.symbol] for element in tree.elements()}
    part = model(
        "circuit", circuit=text, elements=elements, ranges={"frequency_Hz": [0.01, 1e3]}, **store
    )
    assert [check for check in netgen.validate(part).checks if not check.passed] == []

    spectrum = netgen.impedance(part, exact=True)
    s = 2j * np.pi * spectrum.frequency_Hz
    expected = tree.impedance(s, {name: [*given.values()] for name, given in elements.items()})
    assert spectrum.z_ohm == pytest.approx(expected + (1 / (50 * s) if store else 0))


@pytest.mark.simulator
def test_the_truncated_series_is_an_option_and_validate_shows_its_cost():
    values = {"resistance_ohm": 1e-3, "capacitance_F": 1000, "tau_s": 1, "leakage_ohm": 1e4}
    part = model(
        "porous", **values, ladder={"method": "series"}, ranges={"frequency_Hz": [0.1, 100]}
    )
    assert "pores is 6 RC stages" in library(part)
    assert "from 0.1 to 100 Hz" in library(part).replace("\n*  ", "")
    failed = [check.compares for check in netgen.validate(part).checks if not check.passed]
    assert failed == ["ladder against exact element"]


@pytest.mark.parametrize("part", netgen.catalog(), ids=lambda part: part.name)
def test_every_part_is_passive_on_a_grid_that_reaches_past_its_ranges(part):
    wide = {
        name: np.linspace(1.5 * a - b / 2, 1.5 * b - a / 2, 41)
        for name, (a, b) in part.valid_ranges.items()
    }
    grid = Point(dict(zip(wide, np.meshgrid(*wide.values()), strict=True)), part.valid_ranges)
    signed = "battery.entropic_V_per_K"
    assert all(np.min(grid(x)) >= 0 for key, x in part.parameters().items() if key != signed)
    frequency = np.geomspace(1e-6, 1e6, 49)
    for start, celsius in itertools.product(
        wide[part.level][::2], wide.get("temperature_C", [27])[::2]
    ):
        assert Instance(part.cell, start, celsius).impedance(frequency).real.min() > 0


def test_a_circuit_with_an_ocv_curve_holds_its_capacity():
    trace = netgen.simulate(
        "gonghe_4000f", [Step(current_A=-1, duration_s=2400), Step(duration_s=1e5)]
    )
    assert trace.voltage_V[-1] == pytest.approx(4.2 - 2400 / 4000, abs=1e-6)
