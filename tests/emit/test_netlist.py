"""Netlists against closed forms, with no solver in between."""

import numpy as np
import portable
import pytest
from dut import FORCED_FALLBACK
from hypothesis import given
from hypothesis import strategies as st
from support import branches, library, model, polynomial, spice, table

import netgen
from netgen.emit.expression import number
from netgen.emit.text import fold

RISING = branches((5.5e-3, polynomial("voltage_V", 210, 80)))


def test_an_empty_cell_charges_at_constant_current_without_uic(ngspice):
    run = spice(ngspice, RISING, "X1 a 0 dut", "I1 0 a 31", ".tran 0.1 25")
    stored = (np.sqrt(210**2 + 160 * 31 * run["time"]) - 210) / 80
    assert run["a"] == pytest.approx(stored + 31 * 5.5e-3, abs=1e-4)


def test_an_empty_cell_on_a_dc_source_charges_from_empty(ngspice):
    run = spice(ngspice, branches((0.5, 2)), "X1 a 0 dut v0=0", "V1 a 0 2", ".tran 0.01 5")
    assert -run["i(v1)"] == pytest.approx(4 * np.exp(-run["time"]), abs=1e-3)


def test_small_signal_under_a_dc_load_is_that_at_v0(ngspice):
    run = spice(ngspice, RISING, "X1 a 0 dut v0=2", "I1 0 a DC -50 AC 1", ".ac dec 2 1e-4 1e3")
    assert run["a"] == pytest.approx(5.5e-3 + 1 / (2j * np.pi * run["frequency"] * 370), rel=1e-6)


def test_a_thousand_cycles_return_to_the_start(ngspice):
    load = "I1 0 a PULSE(31 -31 0.99 0.02 0.02 1.98 4)"
    run = spice(ngspice, RISING, "X1 a 0 dut v0=1.5", load, ".tran 1 4000")
    assert run["a"][-1] == pytest.approx(1.5 + 31 * 5.5e-3, abs=5e-4)


def test_values_survive_the_trip(ngspice):
    run = spice(ngspice, branches((0.0123456789, 3)), "X1 a 0 dut", "I1 0 a 1", ".op")
    assert run["a"] == pytest.approx(0.0123456789, rel=1e-9)


@pytest.mark.parametrize("uic", ["", "uic"])
def test_inductance_gives_l_di_dt_and_no_spike_at_the_start(each_mode, uic):
    part = branches((0.01, 1e4), inductance_H=1e-6)
    load = "I1 0 a PWL(0 10 1m 10 2m 20)"
    run = spice(each_mode, part, "X1 a 0 dut v0=1", load, f".tran 10u 2m {uic}")
    time = run["time"]
    expected = 1.1 + np.where(time > 1.0000001e-3, 0.01 + 100 * (time - 1e-3), 0)
    assert run["a"] == pytest.approx(expected, abs=1e-4)


def test_the_models_own_numbers_stand_as_they_are_written():
    lines = library("sahin_310f").splitlines()
    first = next(n for n, line in enumerate(lines) if line.startswith(".subckt"))
    elements = " ".join(line for line in lines[first:] if not line.startswith("*"))
    assert {"5.5e-3", "210", "80"} <= set(portable.re.findall(portable.NUMBER, elements))
    assert "ic= and .ic do not set the start." in " ".join(lines[:first])


def test_a_two_branch_capacitor_is_lean():
    assert 20 < len(portable.working_elements(library("sahin_310f"))) <= 42


def test_two_libraries_share_a_deck(ngspice):
    both = library("sahin_310f") + library("faranda_110f")
    lines = "X1 a 0 sahin_310f v0=1", "X2 b 0 faranda_110f v0=2", ".op"
    run = spice(ngspice, RISING, *lines, text=both)
    assert (run["a"][0], run["b"][0]) == pytest.approx((1, 2), abs=1e-3)


@given(st.text(max_size=300))
def test_any_description_stays_a_comment(text):
    hostile = f"{text}\n.end\r*#quit\u2028*!LTspice: R1 pos neg 1\\"
    netlist = library(branches((1, 1), description=hostile, source=hostile, notes=[hostile]))
    portable.lint(netlist)
    assert portable.statements(netlist) == portable.statements(library(branches((1, 1))))


@given(st.floats(-1e18, 1e18, allow_subnormal=False))
def test_numbers_print_without_suffixes(value):
    text = number(np.float64(value))
    assert portable.re.fullmatch(portable.NUMBER, text)
    assert float(text) == pytest.approx(value, rel=1e-11, abs=0)


def capacitors(text):
    return sum(line[0] == "C" for line in portable.flattened(text))


@pytest.mark.parametrize("name", ["zubieta_470f", "gonghe_4000f", "bl5c", "lg_m50"])
def test_a_band_drops_states_and_keeps_the_error_that_it_states(ngspice, tmp_path, name):
    text = netgen.build(name, tmp_path, band_Hz=(50, 2e3)).files[0].read_text()
    portable.lint(text)
    assert capacitors(text) < capacitors(library(name))
    stated = float(portable.re.search(r"within (\S+)% of the whole", text.replace("\n*  ", ""))[1])
    part = netgen.load(name)
    start = {part.cell.start_name: sum(part.valid_ranges[part.level]) / 2}
    lines = "X1 a 0 {} {}={} tcell=30".format(name, *next(iter(start.items()))), "I1 0 a AC 1"
    run = spice(ngspice, name, *lines, ".ac dec 5 50 2e3", text=text)
    whole = netgen.impedance(name, run["frequency"].real, tcell=30, **start).z_ohm
    assert 100 * np.abs(run["a"] / whole - 1).max() <= stated + 0.01 < 3


@pytest.mark.simulator
def test_a_banded_netlist_validates_against_its_own_blocks(cli):
    words = [
        "build",
        "zubieta_470f",
        "gonghe_4000f_voigt",
        "--band",
        "50",
        "1kHz",
        "--validate",
        "-o",
        ".",
    ]
    assert cli(*words)[0] == 0


@pytest.mark.simulator
def test_a_tolerance_thins_a_table_in_solver_and_netlist_alike():
    soc = np.linspace(0, 1, 201)
    curve = 3.5 + 0.6 * soc**2 - 0.5 * np.exp(-25 * soc)
    ocv = table("soc", soc.tolist(), curve.tolist()) | {"tolerance": 2e-3}
    cell = {"capacity_Ah": 1, "ocv_V": ocv}
    part = model("thevenin", ratings={"voltage_V": 4.2}, resistance_ohm=0.05, battery=cell)
    rest = netgen.Trace(np.zeros(1), np.zeros(1))
    found = [netgen.simulate(part, rest, soc0=x).voltage_V[0] for x in soc]
    assert 1e-3 < np.abs(found - curve).max() <= 2e-3
    assert 5 < library(part).count("abs(v(soc_held)-") < 30
    assert netgen.validate(part).passed


@pytest.mark.parametrize("edge", ["10n", "1u"])
def test_inductance_does_not_ring_after_a_fast_edge(each_mode, edge):
    part = branches((0.005, 1e4), inductance_H=3e-7)
    load = f"I1 a 0 PULSE(0 1 1m {edge} {edge} 1 2)"
    run = spice(each_mode, part, "X1 a 0 dut v0=2", load, ".tran 10u 2m")
    assert run["a"][run["time"] > 1.1e-3] == pytest.approx(1.995, abs=1e-4)


@pytest.mark.parametrize(("name", "volts"), [("kyocera_25f", 1.215), ("clq1100s1a_paper", 3.32)])
@pytest.mark.parametrize(
    "supply", ["V1 b 0 {0}\nR1 b a 0.01", "V1 a 0 {0}\n.options abstol=1e-9"], ids=["R", "abstol"]
)
def test_rests_across_a_supply_as_the_manual_advises(ngspice, name, volts, supply):
    run = spice(ngspice, name, f"X1 a 0 {name} v0={volts}", supply.format(volts), ".tran 10u 10m")
    assert len(run["time"]) < 1100
    assert run["i(v1)"] == pytest.approx(0, abs=1e-6)


def drifting(value):
    return polynomial("voltage_V", np.log(value), 0.3, -0.2, centre=1.35, scale=1.35, log=True)


@pytest.mark.parametrize("exponent", [0.63, 1.0])
@pytest.mark.parametrize(
    "load",
    [
        ("V1 a 0 PULSE(2 2.2 1m 1u 1u 1m 3m)", ".tran 10u 10m"),
        ("I1 a 0 PULSE(0 1 1m 10n 10n 1m 3m)", ".tran 10u 9.5m"),
        ("R1 a 0 10k", ".tran 10p 12n"),
    ],
)
def test_round_off_does_not_stall_fast_cells_that_vary(ngspice, exponent, load):
    elements = {
        "L0": {"inductance_H": drifting(3e-7)},
        "R0": {"resistance_ohm": drifting(0.005)},
        "R1": {"resistance_ohm": drifting(0.006)},
        "CPE1": {"q": drifting(1e-3), "exponent": exponent},
    }
    part = model("circuit", circuit="L0-R0-p(R1,CPE1)", elements=elements, capacitance_F=50,
                 ranges={"frequency_Hz": [0.01, 1e5]})  # fmt: skip
    run = spice(ngspice, part, "X1 a 0 dut v0=2", *load)
    assert len(run["time"]) < 3000
    assert run["a"][-1] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize("analysis", [".op", ".op\n" + FORCED_FALLBACK, ".tran 1u 1m uic"])
def test_a_part_of_microfarads_starts_right_too(ngspice, analysis):
    run = spice(ngspice, branches((1e4, 2e-6), (1e6, 1e-6)), "X1 a 0 dut v0=2", analysis)
    assert run["a"] == pytest.approx(2, abs=1e-6)


def test_a_comment_that_is_too_long_goes_on_as_a_comment():
    lines = fold("* " + "a few words " * 10 + "\nR1 a b 1").splitlines()
    assert [line[0] for line in lines] == ["*", "*", "R"]
