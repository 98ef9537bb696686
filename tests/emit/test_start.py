"""Either of v0 and soc0 starts any part, and an inductance starts as SPICE's own does."""

import numpy as np
import pytest
from support import branches, case, library, model, polynomial, spice, table

import netgen
from netgen.errors import InputError

#: Each dialect that ngspice runs, with a version that runs it.
each_dialect = pytest.mark.parametrize(
    ("dialect", "version"), [("portable", 39), ("ngspice", 39), ("osdi", 46)]
)
BATTERIES = [part for part in netgen.catalog() if part.level == "soc"]
REST = netgen.Trace(np.zeros(1), np.zeros(1))

#: 210 F + 80 F/V holds 210 v + 40 v^2 coulombs.
RISING = branches((5.5e-3, polynomial("voltage_V", 210, 80)))


def battery(ocv_V):
    cell = {"capacity_Ah": 1, "ocv_V": ocv_V}
    return model("thevenin", ratings={"voltage_V": 4.2}, resistance_ohm=0.05, battery=cell)


def rested(engine, part, settings, dialect="portable", text=None):
    lines = [f"X{n} a{n} 0 {part.name} {each}" for n, each in enumerate(settings)]
    text = text or library(part, dialect=dialect)
    run = spice(engine, part, *lines, ".temp 25", ".op", text=text)
    return [run[f"a{n}"][0] for n in range(len(settings))]


def rated_voltages(part, count):
    return np.linspace(part.ratings.min_voltage_V, part.ratings.voltage_V, count).round(3)


@pytest.mark.parametrize(
    ("dialect", "version"),
    [("portable", 39), case("ngspice", 46, by_default=False), case("osdi", 46, by_default=False)],
)
@pytest.mark.parametrize("part", BATTERIES, ids=lambda part: part.name)
def test_v0_is_a_batterys_voltage_over_all_of_its_ratings(engines, part, dialect, version):
    volts = rated_voltages(part, 12)
    found = rested(engines(version), part, [f"v0={each}" for each in volts], dialect)
    assert found == pytest.approx(volts, abs=1e-3)


@pytest.mark.parametrize("count", [2, case(12, by_default=False)])
@pytest.mark.parametrize("part", BATTERIES, ids=lambda part: part.name)
def test_the_solver_starts_a_battery_at_its_v0(part, count):
    volts = rated_voltages(part, count)
    solved = [netgen.simulate(part, REST, v0=each, tcell=25).voltage_V[0] for each in volts]
    assert solved == pytest.approx(volts, abs=1e-3)


@each_dialect
def test_soc0_is_a_capacitors_share_of_its_charge(engines, dialect, version):
    shares = np.linspace(0, 1, 9)
    coulombs = shares * (210 * 2.7 + 40 * 2.7**2)
    volts = (np.sqrt(210**2 + 160 * coulombs) - 210) / 80
    found = rested(engines(version), RISING, [f"soc0={each}" for each in shares], dialect)
    assert found == pytest.approx(volts, abs=1e-3)
    solved = [netgen.simulate(RISING, REST, soc0=each).voltage_V[0] for each in shares]
    assert solved == pytest.approx(volts, abs=1e-3)


@pytest.mark.parametrize("name", ["zubieta_470f", "eaton_25f", "clq1100s1a"])
def test_the_monitor_shows_the_soc0_that_it_is_given(ngspice, tmp_path, name):
    text = netgen.build(name, tmp_path, monitor=True).files[0].read_text()
    run = spice(ngspice, name, f"X1 a 0 s {name}_monitor soc0=0.3", ".temp 25", ".op", text=text)
    assert run["s"] == pytest.approx(0.3, abs=5e-4)


@each_dialect
def test_the_parts_own_kind_wins_and_neither_leaves_the_default(engines, dialect, version):
    engine, straight = engines(version), battery(polynomial("soc", 3, 1.2))
    given = ["soc0=1 v0=3.3", "soc0=0 v0=3.3", "soc0=0.5 v0=3.3", ""]
    assert rested(engine, straight, given, dialect) == pytest.approx([4.2, 3, 3.6, 4.2], abs=1e-6)
    given = ["v0=0 soc0=1", "v0=-0.5 soc0=1", "v0=2 soc0=1", ""]
    assert rested(engine, RISING, given, dialect) == pytest.approx([0, -0.5, 2, 0], abs=1e-6)
    assert netgen.simulate(straight, REST, soc0=0.5, v0=3.3).voltage_V == pytest.approx(3.6)


def test_the_solver_takes_v0_before_a_profiles_own_soc_and_refuses_one_out_of_reach():
    profile = netgen.Trace(np.zeros(1), np.zeros(1), soc0=1)
    assert netgen.simulate("lipo_500mah", profile, v0=3.7).voltage_V == pytest.approx(3.7, abs=1e-3)
    with pytest.raises(InputError, match=r"lipo_500mah cannot rest at 11\.1 V"):
        netgen.simulate("lipo_500mah", profile, v0=11.1)


@pytest.mark.parametrize(
    "values", [[3, 3.3, 3.3, 3.6], [3, 3.3502, 3.3499, 3.6], [3.3, 3.3, 3.5, 3.5]], ids=str
)
def test_v0_is_met_on_a_curve_that_is_level_or_dips(ngspice, values):
    part = battery(table("soc", [0, 0.2, 0.8, 1], values))
    volts = [0.5, 2.9, 3.1, 3.3, 3.35, 3.4, 3.45, 3.5, 3.6, 4]
    assert rested(ngspice, part, [f"v0={each}" for each in volts]) == pytest.approx(volts, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "start", "volts"), [("lipo_500mah", "v0=3.7", 3.7), ("sahin_310f", "soc0=1", 2.7)]
)
def test_a_pack_takes_either_start(ngspice, tmp_path, name, start, volts):
    text = netgen.pack(name, tmp_path, series=2).files[0].read_text()
    run = spice(ngspice, name, f"X1 a 0 tap {name}_2s1p {start}", ".temp 25", ".op", text=text)
    assert (run["tap"][0], run["a"][0]) == pytest.approx((volts, 2 * volts), abs=1e-3)


INDUCTIVE = branches((0.02, 1e3), inductance_H=5e-7)


@each_dialect
@pytest.mark.parametrize(("farads", "first_V"), [(1e-4, 0), (1e-5, 0), (1e-6, 0), (1e-5, 2)])
def test_under_uic_a_capacitor_rings_up_as_behind_a_switch(
    engines, dialect, version, farads, first_V
):
    lines = "X1 a 0 dut v0=2.7", f"C1 a 0 {farads} ic={first_V}", ".tran 10n 40u uic"
    run = spice(engines(version), INDUCTIVE, *lines, text=library(INDUCTIVE, dialect=dialect))
    zeta = 0.02 / 2 * np.sqrt(farads / 5e-7)
    overshoot = (2.7 - first_V) * np.exp(-np.pi * zeta / np.sqrt(1 - zeta**2))
    assert run["a"].max() == pytest.approx(2.7 + overshoot, rel=0.02)


@each_dialect
@pytest.mark.parametrize("steps", ["1u 1m", "1m 1"])
def test_an_inductance_does_not_ring_with_cshunt_under_uic(engines, dialect, version, steps):
    lines = "X1 a 0 dut v0=2.7", "I1 a 0 1", ".options cshunt=1e-12", f".tran {steps} uic"
    run = spice(engines(version), INDUCTIVE, *lines, text=library(INDUCTIVE, dialect=dialect))
    error = np.abs(run["a"] - (2.68 - run["time"] / 1e3))
    assert error.max() < 0.1
    assert error[run["time"] > 1e-6].max() < 1e-3
