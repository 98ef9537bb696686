"""Each schematic has the circuit of its deck, and each deck gives the result that it states."""

import re
import subprocess
from functools import cache

import numpy as np
import pytest
from ltspice import Schematic
from pictures import overlaps
from portable import lint, statements
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.optimize import brentq, fsolve
from support import ROOT, crossing, solved

import netgen
from netgen import Step
from netgen.examples import EXAMPLES, example_files
from netgen.solver.procedures import capacitance_test, cc_cv

each_example = pytest.mark.parametrize("name", [example.name for example in EXAMPLES])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("examples")
    for name, content in example_files().items():
        (place / name).write_bytes(content)
    return place


@pytest.fixture(scope="module")
def run_deck(folder, ngspice):
    libraries = {path.name: path.read_bytes() for path in folder.glob("*.lib")}
    return cache(lambda name: ngspice.run((folder / f"{name}.cir").read_text(), libraries))


@pytest.fixture(scope="module")
def batch(folder):
    """What plain `ngspice -b` prints."""

    @cache
    def run(name):
        command = ["ngspice", "-b", f"{name}.cir"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run


def logged(output):
    return {key: float(n) for key, n in re.findall(r"(?m)^(\w+) *= +(-?\d\S+e[-+]\d+)", output)}


def notes(name):
    return " ".join(next(example for example in EXAMPLES if example.name == name).notes)


def at(run, node, time):
    return np.interp(time, run["time"], run[node])


def deck_lines(path):
    """Return the deck's elements, and its directives."""
    lines = statements(path.read_text())
    return sorted(n for n in lines if n[0] != "."), [n for n in lines if n[0] == "."]


def drawn_elements(path):
    # LTspice needs Rser=0 to make an inductor as ideal as ngspice's, which would refuse it.
    lines = Schematic(path).netlist()
    assert all(line.endswith(" Rser=0") for line in lines if line[0] == "L")
    return sorted(line.removesuffix(" Rser=0") for line in lines)


@each_example
def test_the_geometry_gives_the_decks_netlist(folder, name):
    elements, directives = deck_lines(folder / f"{name}.cir")
    assert drawn_elements(folder / f"{name}.asc") == elements

    sheet = Schematic(folder / f"{name}.asc")
    parts = [each for each in sheet.instances if each.attributes["Prefix"] == "X"]
    assert parts
    assert all(part.attributes["_SUBCKT"] is not None for part in parts), "not in its library"
    includes = sorted({f".include {part.attributes['ModelFile']}" for part in parts})
    uncompressed, *drawn = [re.sub(r"PARAM (.*)", r"PARAM='\1'", line) for line in sheet.directives]
    assert uncompressed == ".options plotwinsize=0"
    assert "Subcircuit Node" in (folder / f"{name}.asc").read_text().replace("\\n", " ")
    assert [n for n in directives if not n.startswith(".print")] == [*includes, *drawn, ".end"]


@pytest.mark.parametrize(
    ("fault", "pattern", "replacement"),
    [
        ("a missing wire", r"WIRE .*\n", ""),
        ("a reversed cell", r"(SYMBOL faranda_110f .*) R0", r"\1 R180"),
        ("a moved part", r"SYMBOL cap (\d+)", lambda found: f"SYMBOL cap {int(found[1]) + 16}"),
        ("a mirrored switch", r"(SYMBOL sw .*) M180", r"\1 R180"),
        ("a short", r"FLAG (\d+) 0 out", r"WIRE \1 0 \1 320\n\g<0>"),
    ],
)
def test_a_fault_in_the_drawing_is_noticed(folder, fault, pattern, replacement):
    text, count = re.subn(pattern, replacement, (folder / "boost_hold_up.asc").read_text(), count=1)
    assert count == 1
    (folder / "faulty.asc").write_text(text)
    assert drawn_elements(folder / "faulty.asc") != deck_lines(folder / "boost_hold_up.cir")[0]


@each_example
def test_the_sheet_is_tidy(folder, name):
    sheet = Schematic(folder / f"{name}.asc")
    assert sheet.loose_ends() == []
    assert overlaps(sheet) == []
    assert all(x1 == x2 or y1 == y2 for (x1, y1), (x2, y2) in sheet.wires)
    assert not np.any(np.array(sheet.wires) % 16), "off the grid"


def test_an_untidy_sheet_is_noticed(folder):
    text = (folder / "cc_cv_charger.asc").read_text()
    (folder / "untidy.asc").write_text(text + "WIRE 464 0 512 0\nTEXT 440 112 Left 2 ;over X1\n")
    sheet = Schematic(folder / "untidy.asc")
    assert sheet.loose_ends() == [(512, 0)]
    assert ("over X1", "body of X1") in overlaps(sheet)


def test_every_shipped_library_is_portable():
    shipped = [*ROOT.glob("netlists/*.lib"), *ROOT.glob("ltspice_examples/*.lib")]
    assert len(shipped) >= len(netgen.catalog())
    for path in shipped:
        lint(path.read_text())


@pytest.mark.slow
@pytest.mark.simulator
@each_example
def test_the_deck_runs_in_batch_mode_and_prints_its_results(folder, batch, name):
    output = batch(name)
    assert not re.search(r"(?i)error|warning|failed", output), output
    measures = re.findall(r"(?m)^\.meas tran (\w+)", (folder / f"{name}.cir").read_text())
    assert set(measures) <= set(logged(output))
    assert measures or re.search(r"Index +frequency", output)


def test_capacitance_test_gives_the_datasheets_values(run_deck, batch):
    run, log = run_deck("capacitance_test"), logged(batch("capacitance_test"))
    assert run["cap"].max() == pytest.approx(2.7, abs=0.01)
    assert log["loaded"] == pytest.approx(1.35, abs=0.01)
    assert log["farads"] == pytest.approx(310, rel=0.02)
    assert log["ohms"] == pytest.approx(5.5e-3, rel=0.03)
    procedure = netgen.simulate("sahin_310f", capacitance_test(31, 2.7))
    assert at(run, "cap", 58.4) == pytest.approx(procedure.voltage_V[-1], abs=5e-3)
    assert f"{log['farads']:.0f} F from the discharge" in notes("capacitance_test")
    assert f"{log['ohms'] * 1e3:.1f} mOhm" in notes("capacitance_test")


@pytest.mark.parametrize(
    ("node", "ohms", "farads", "leakage"),
    [
        ("measured", [0.724e-3, 0.4, 4.4], [939, 84, 251], 2831),
        ("estimated", [0.387e-3, 0.527, 1.381], [1260, 114, 297.6], 1000),
    ],
)
def test_redistribution_follows_the_closed_form(run_deck, node, ohms, farads, leakage):
    g = 1 / np.array(ohms)
    share = g / (g.sum() + 1 / leakage)
    rates = (g / farads)[:, None] * (share - np.eye(3))
    charged = np.linalg.solve(rates, (expm(4.001 * rates) - np.eye(3)) @ (64 * share / farads))
    times = np.array([5.1, 30, 300, 3599])
    exact = [share @ expm(rates * (time - 5.0015)) @ charged for time in times]
    assert at(run_deck("redistribution"), node, times) == pytest.approx(exact, abs=5e-5)
    assert exact[-1] == pytest.approx(64 * 4 / sum(farads), rel=0.01)
    assert f"from {exact[0]:.2f} to {exact[-1]:.2f} V" in notes("redistribution")


def test_impedance_sweep_gives_the_papers_circuit(run_deck):
    run = run_deck("impedance_sweep")
    hertz = run["frequency"].real
    s = 2j * np.pi * hertz
    # Table 5 of Lozito et al. at 40% and 30 C, in series with the rated capacitance.
    paper = 10.855e-9 * s + 0.013 + 1 / (1 / 0.012 + 2.072 * s**0.508) + 1 / (539.31 * s**0.521)
    assert run["fractional"] == pytest.approx(paper + 1 / (4000 * s), rel=0.005)
    apart = np.abs(run["voigt"] / run["fractional"] - 1)[hertz < 1.01e4].max()
    assert f"within {np.ceil(100 * apart):.0f}%" in notes("impedance_sweep")


def test_lic_pulses_follow_the_solver_and_sag_more_when_cold(run_deck):
    run, times = run_deck("lic_temperature"), np.array([1.5, 5, 9, 15, 19])
    corners = [0, 1, 1.01, 5.01, 5.02, 11, 11.01, 15.01, 15.02, 20]
    current, lows = [0, 0, -50, -50, 0, 0, -50, -50, 0, 0], []
    for node, celsius in (("cold", -20), ("cool", 0), ("warm", 40)):
        expected = solved("clq1100s1a", corners, current, times, v0=3.6, tcell=celsius)
        assert at(run, node, times) == pytest.approx(expected, abs=1e-3)
        lows.append(expected[1])
    assert lows == sorted(lows)
    assert "{:.1f}, {:.1f} and {:.1f} V".format(*lows) in notes("lic_temperature")


def test_battery_runs_as_long_as_measured_and_recovers(run_deck, batch):
    run, log = run_deck("battery_recovery"), logged(batch("battery_recovery"))
    assert log["runtime"] / 60 == pytest.approx(54.37, rel=0.005)  # Table 2 of Dung et al.
    full_s, rates = 61970 / 1100 * 60, 1.28**2 / 60 * np.arange(1, 11) ** 2

    def used_s(loaded_s):  # their equation 10, for a rested cell
        return loaded_s + 2 * np.sum(-np.expm1(-rates * loaded_s) / rates)

    assert at(run, "x1.soc", 3865) == pytest.approx(1 - 3266 / full_s, abs=1e-4)
    # The cut-off comes at the same state of charge both times.
    extra = brentq(lambda time: 3266 + used_s(time) - used_s(log["runtime"]), 0, 100)
    assert log["extra"] == pytest.approx(extra, abs=0.2)
    assert f"{log['runtime'] / 60:.1f} minutes" in notes("battery_recovery")
    assert f"{log['extra']:.0f} s more" in notes("battery_recovery")


def test_charger_keeps_its_limits_and_the_solvers_times(run_deck):
    run, steps = run_deck("cc_cv_charger"), cc_cv(0.85, 4.1, 0.0425)
    assert run["bat"].max() == pytest.approx(4.1, abs=1e-4)
    assert run["i(vsense)"].max() == pytest.approx(0.85)
    ends = [crossing(run["time"], run["i(vsense)"], amperes) for amperes in (0.845, 0.0425)]
    ideal = [netgen.simulate("chen_850mah", steps[:n], soc0=0.1).time_s[-1] for n in (1, 2)]
    assert ends == pytest.approx(ideal, rel=0.005)
    minutes = "for {:.0f} minutes and has fallen to C/20 after {:.0f} minutes."
    assert minutes.format(*np.divide(ends, 60)) in notes("cc_cv_charger")


def test_only_the_balanced_stack_shares_its_voltage(run_deck):
    run = run_deck("balanced_stack")
    free, held = (np.diff([0, *(run[f"{s}{n}"][-1] for n in (1, 2, 3))]) for s in "ab")

    def mismatch(volts):  # cells in series hold equal charges
        rated = np.minimum(volts, 2.7)  # above which the capacitance stops rising
        charges = np.array([0.8, 1, 1.2]) * ((210 + 39 + 80 * rated) * volts - 40 * rated**2)
        return *np.diff(charges), volts.sum() - 7.5

    assert free == pytest.approx(fsolve(mismatch, [2.5] * 3), abs=1e-3)
    assert free[0] > 2.7
    assert held == pytest.approx([2.5 * 141 / 141.5] * 3, abs=0.01)
    assert f"at {free[0]:.2f} V" in notes("balanced_stack")
    assert f"{-1e3 * run['i(v1)'][-1]:.0f} mA" in notes("balanced_stack")


def test_the_supercapacitor_takes_its_share_of_each_pulse(run_deck, batch):
    run, log = run_deck("battery_with_supercap"), logged(batch("battery_with_supercap"))
    battery_ohm, supercap_ohm = 0.07446, 2 * 10e-3
    share = supercap_ohm / (battery_ohm + supercap_ohm)
    assert at(run, "i(vsense)", 0.4) == pytest.approx(0, abs=1e-3)
    assert at(run, "i(vsense)", 0.501) == pytest.approx(2 * share, rel=0.005)
    for node, amperes in (("alone", 2), ("helped", 2 * share)):
        step = at(run, node, 0.5) - at(run, node, 0.501)
        assert step == pytest.approx(amperes * battery_ohm, rel=0.005)
    stated = f"{1e3 * log['sag_alone']:.0f} mV and the pair by {1e3 * log['sag_helped']:.0f} mV"
    assert stated in notes("battery_with_supercap")
    assert f"{log['battery_peak']:.2f} A" in notes("battery_with_supercap")


@pytest.mark.slow
def test_hold_up_lasts_as_long_as_the_stored_energy_allows(run_deck):
    run = run_deck("boost_hold_up")
    end = crossing(run["time"], run["out"], 4.75)
    time, out, cap, coil, switch = (
        run[key][(run["time"] >= 1e-3) & (run["time"] <= end)]
        for key in ("time", "out", "cap", "i(l1)", "sw")
    )
    assert np.count_nonzero(np.diff(switch > 2.5)) > 1000, "it does not switch"
    assert out.max() < 5.25

    def integral(values):
        return np.diff(time) @ (values[1:] + values[:-1]) / 2

    # The first branch gives its energy; the second, with tau = 12 ms here, only a part of its own.
    low = cap[-1] + 10e-3 * coil[-1]
    first = 5e-5 * quad(lambda v: (89 + 29 * v) * v, low, 2.5)[0]
    second = 5e-5 * 13.7 * (2.5**2 - low**2) / 2
    drawn = integral(cap * coil)
    assert first < drawn < first + second
    # The rectifier drops 0.35 V; the coil, the switch and the rectifier average 85 mOhm.
    delivered = integral(out**2 / 25) - 220e-6 * (out[0] ** 2 - out[-1] ** 2) / 2
    assert drawn == pytest.approx(delivered * 5.3 / 4.95 + integral(0.085 * coil**2), rel=0.02)
    real_time = [Step(power_W=-drawn / (end - 1e-3), until_V=cap[-1])]
    solver_s = netgen.simulate("faranda_110f", real_time, v0=2.5).time_s[-1]
    assert (end - 1e-3) / 5e-5 == pytest.approx(solver_s, rel=0.01)
    assert f"{1e3 * end - 1:.0f} ms more" in notes("boost_hold_up")


def test_a_cold_cell_lasts_longer_when_it_warms_itself(run_deck):
    run, load = run_deck("self_heating"), Step(current_A=-2.9, until_V=2.5, duration_s=2100)
    cold, warm = (
        netgen.simulate("panasonic_18650pf", load, tcell=-20, thermal=on) for on in (False, True)
    )
    assert crossing(run["time"], run["cold"], 2.5) == pytest.approx(cold.time_s[-1], rel=0.01)
    assert round(cold.time_s[-1] / 60) == 22
    assert run["warm"][-1] == pytest.approx(warm.voltage_V[-1], abs=1e-3)
    assert run["warm"].min() > 2.8
    assert run["cell"].max() == pytest.approx(warm.temperature_C.max(), abs=0.05)
    assert round(run["cell"].max()) == -6


def test_shunts_keep_the_small_cell_at_its_rating(run_deck):
    run = run_deck("shunt_balancing")
    assert run["a1"].max() == pytest.approx(3.0, abs=0.05)
    assert run["b1"].max() == pytest.approx(2.68 + 1 / 50, abs=2e-3)
    assert run["b2"][-1] == pytest.approx(5.3, abs=0.01)


def test_the_load_is_dropped_at_a_fifth_of_the_charge(run_deck, batch):
    run, minutes = run_deck("low_charge_cutoff"), logged(batch("low_charge_cutoff"))["cut_off"] / 60
    assert minutes == pytest.approx(60 * (0.9 - 0.201), rel=1e-4)
    assert run["soc"][[0, -1]] == pytest.approx([0.9, 0.2], abs=1e-3)
    assert f"{minutes:.0f} minutes" in notes("low_charge_cutoff")


def test_the_linear_form_gives_the_same_ripple(batch):
    log, ohms = logged(batch("input_ripple")), 0.07446
    expected = 2 * ohms * np.tanh(10e-6 / (4 * ohms * 47e-6))
    assert [log["ripple_full"], log["ripple_linear"]] == pytest.approx([expected] * 2, rel=0.005)
    assert f"{1e3 * log['ripple_linear']:.0f} mV" in notes("input_ripple")


def test_a_buffer_takes_the_radios_pulse_off_the_coin_cell(batch):
    """Energizer's pulses show 22 Ohm after 185 of 235 mAh, and 30 after 195."""
    log, ohms = logged(batch("coin_cell_radio")), np.interp(0.8 * 235, [185, 195], [22, 30])
    assert log["sag_alone"] == pytest.approx(0.02 * ohms, rel=0.05)
    filtered = 0.02 * ohms * -np.expm1(-2e-3 / (ohms * 470e-6))
    assert log["sag_buffered"] == pytest.approx(filtered, rel=0.02)
    assert all(f"{log[key]:.2f} V" in notes("coin_cell_radio") for key in log if "sag" in key)


def test_two_aa_cells_last_as_long_as_the_solver_says(batch):
    hours = logged(batch("two_aa_boost"))["hours"]
    lasts = netgen.runtime("alkaline_aa", power_W=0.33 / 0.88 / 2, cutoff_V=0.9)
    assert hours == pytest.approx(lasts.time_s / 3600, rel=0.002)
    assert f"{hours:.0f} hours" in notes("two_aa_boost")
