"""The standard test. Every catalogue part passes it at both ends of its temperature range: in the
portable dialect in ngspice 39 and 46, compiled in ngspice 46, each in the default and the ltpsa
mode. The ngspice dialect takes turns over those four simulators.

`drop_in_matrix` says which of those settings run without --thorough.
"""

import re

import numpy as np
import portable
import pytest
from drop_in_matrix import FROM_DATASHEETS, matrix
from dut import OP_AMP, REGULATOR, STARTS, Dut
from support import case, library, pwl, spice
from versions import VERSIONS

import netgen
from netgen.validation.benches import breakpoints

MILLIVOLT = 1e-3
#: ngspice's shortest step is 1e-11 of its longest. In a much longer run that is too long for its
#: fallback, even with a plain R and C, and for cshunt's capacitors to fill.
LONGEST_S = 1000
BOLTZMANN = 1.380649e-23


def pytest_generate_tests(metafunc):
    if "dut" in metafunc.fixturenames:
        cases = matrix(metafunc.function.__name__, metafunc.config.getoption("--thorough"))
        metafunc.parametrize("dut", cases, indirect=True)


@pytest.fixture
def dut(request, engines):
    *part, version, mode, dialect = request.param
    return Dut(*part, engines(version, mode), dialect)


def lifted(dut, fraction, **more):
    """One cell on the ground, at `a`, and one at 48 V, between `top` and `bottom`."""
    return (
        dut.place("grounded", "a", 0, fraction, **more),
        dut.place("floating", "top", "bottom", fraction, **more),
        "Vlift bottom 0 48",
    )


def both(run):
    return run["a"], run["top"] - run["bottom"]


@pytest.mark.parametrize("part", netgen.catalog(), ids=lambda part: part.name)
def test_is_portable_and_has_the_standard_interface(part):
    text = library(part)
    portable.lint(text)
    head = portable.statements(text)[0]
    assert head.startswith(f".subckt {part.name} pos neg params: ")
    starts = ["soc0", "v0"] if part.level == "soc" else ["v0", "soc0"]
    assert re.findall(r"(\w+)=", head) == [*starts, "ns", "np", "tcell", "kcap", "kres"]
    assert part.source
    if part.thermal:
        portable.lint(library(part, thermal=True))
        four_pins = head.replace(" pos neg", "_thermal pos neg air cell")
        assert portable.statements(library(part, thermal=True))[0] == four_pins


def first_voltages(dut, analysis, *lines, change=str):
    run = dut.run(
        dut.place("open", "open", 0, 0.7),
        dut.place("loaded", "loaded", 0, 0.7),
        f"Iloaded loaded 0 {dut.current}",
        dut.place("floating", "top", "bottom", 0.4),
        f"Ifloating top bottom {-dut.current}",
        "Vlift bottom 0 100",
        dut.place("empty", "empty", 0, 0),
        dut.place("full", "full", 0, 1),
        *lines,
        analysis,
        change=change,
    )
    rows = slice(None) if "sweep" in run else slice(1)
    for found, expected in [
        (run["open"], dut.first(0.7, 0)),
        (run["loaded"], dut.first(0.7, -dut.current)),
        (run["top"] - run["bottom"], dut.first(0.4, dut.current)),
        (run["empty"], dut.first(0, 0)),
        (run["full"], dut.first(1, 0)),
    ]:
        yield found[rows], expected
    if dut.model.level == "voltage_V":
        yield run["open"][0], dut.start(0.7)["v0"]
    if dut.thermal:
        assert run["cell_loaded"][0] == pytest.approx(dut.celsius, abs=0.01)


@pytest.mark.parametrize(
    "analysis", [".op", ".dc Vlift 0 100 50", ".tran 1m 50m", ".tran 1m 50m uic"]
)
def test_starts_where_it_is_told(dut, analysis):
    for found, expected in first_voltages(dut, analysis):
        assert found == pytest.approx(expected, abs=0.1 * MILLIVOLT)


@pytest.mark.parametrize("way", list(STARTS)[1:])
def test_starts_there_however_the_simulator_does(dut, way):
    line, change, message = STARTS[way]
    for found, expected in first_voltages(dut, ".op", line, change=change):
        assert found == pytest.approx(expected, abs=MILLIVOLT)
    assert message in " ".join(dut.engine.messages)


def test_gives_no_voltage_where_source_stepping_starts(dut):
    def unpowered(text):
        return re.sub(r"(?m)^I.*\n(\+.*\n)*", "", text)

    dut.celsius = 0 if dut.thermal else dut.celsius  # the source on the air is stepped too
    run = dut.run(dut.place(1, "a", 0, 0.7), ".op", change=unpowered)
    assert run["a"] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("way", ["fallback", "forced fallback", "gfarad"])
def test_goes_on_rightly_from_such_a_start(dut, way):
    line, change, _ = STARTS[way]
    lines = dut.place(1, "a", 0, 0.7), f"I1 0 a DC {-dut.current} AC 1", line
    end = min(dut.sweep_s / 20, LONGEST_S)
    run = dut.run(*lines, dut.transient(end), change=change)
    expected = dut.solved(0.7, [0, end], [-dut.current] * 2, run["time"])
    assert np.abs(run["a"] - expected).max() < MILLIVOLT
    if "current_A" not in dut.model.cell.variables and dut.model.level == "voltage_V":
        run = dut.run(*lines, ".ac dec 2 1e-4 1e5", change=change)
        assert run["a"] == pytest.approx(dut.impedance(0.7, run["frequency"]), rel=5e-3)


@pytest.mark.parametrize("uic", ["", "uic"])
@pytest.mark.parametrize("options", ["cshunt=1e-12", "method=gear", "rshunt=1e12 gmin=1e-10"])
def test_runs_with_the_usual_aids_to_convergence(dut, options, uic):
    end = min(dut.sweep_s / 20, LONGEST_S)
    load = f"Ia a 0 {dut.current}", f"Itop top bottom {dut.current}", f".options {options}"
    run = dut.run(*lifted(dut, 0.7), *load, dut.transient(end, uic))
    assert run["time"][-1] == pytest.approx(end)
    expected = dut.solved(0.7, [0, end], [-dut.current] * 2, run["time"])
    # Under uic, cshunt's own capacitors start empty.
    late = run["time"] > (1e-6 if uic and "cshunt" in options else -1)
    for found in both(run):
        assert np.abs(found - expected)[late].max() < MILLIVOLT


@pytest.mark.parametrize("way", ["newton", "gmin stepping", "fallback", "gfarad"])
@pytest.mark.parametrize("loaded", [0, 1])
@pytest.mark.parametrize("name", ["lg_m50", "panasonic_18650pf", "sahin_310f"])
@pytest.mark.parametrize(
    ("version", "mode"),
    [
        (39, "default"),
        case(39, "ltpsa", by_default=False),
        case(46, "default", by_default=False),
        (46, "ltpsa"),
    ],
)
def test_an_open_air_pin_is_at_the_simulators_temperature(
    engines, version, mode, name, loaded, way
):
    line, change, _ = STARTS[way]
    dut = Dut(name, 5, True, engines(version, mode))
    end, current = dut.sweep_s / 10, loaded * dut.current
    part = dut.place(1, "a", 0, 0.7).replace(" air ", " open ")
    run = dut.run(part, f"I1 a 0 {current}", ".temp 5", line, dut.transient(end), change=change)
    assert run["open"] == pytest.approx(5, abs=0.01)
    expected = dut.solved(0.7, [0, end], [-current] * 2, run["time"])
    assert np.abs(run["a"] - expected).max() < MILLIVOLT


@pytest.mark.parametrize("name", ["bl5c", "chen_850mah", "lg_m50", "nissan_leaf_33ah"])
def test_a_battery_with_kres_at_zero_gives_its_rest_voltage(ngspice, name):
    dut = Dut(name, 27, False, ngspice)
    run = dut.run(dut.place(1, "a", 0, 0.7, kres=0), f"I1 a 0 {dut.current}", ".op")
    assert run["a"] == pytest.approx(dut.first(0.7, 0), abs=MILLIVOLT)


def test_runs_behind_an_ammeter(dut):
    end, ohms = dut.sweep_s / 20, dut.first(0.7, -dut.current) / dut.current
    load = "Va a b 0", f"Ra b 0 {ohms}", "Vtop top c 0", f"Rtop c bottom {ohms}"
    run = dut.run(*lifted(dut, 0.7), *load, dut.transient(end))
    for found, ammeter in zip(both(run), ("i(va)", "i(vtop)"), strict=True):
        assert run[ammeter][0] == pytest.approx(dut.current, rel=1e-3)
        expected = dut.solved(0.7, run["time"], -run[ammeter], run["time"])
        assert np.abs(found - expected).max() < MILLIVOLT
    assert run["time"][-1] == pytest.approx(end)


def test_fills_on_a_current_limited_charger(dut):
    target, end = dut.first(0.8, 0), 3 * dut.sweep_s
    chargers = [
        f"G{pos} {neg} {pos} value={{{dut.current}*min(1,100*({target}-v({pos},{neg})))}}"
        for pos, neg in (("a", 0), ("top", "bottom"))
    ]
    # With no current in Vlift, round-off stalls even a plain R and C of a milliohm on this charger.
    run = dut.run(*lifted(dut, 0.2), "Rbleed bottom 0 48k", *chargers, f".tran {end / 300} {end}")
    assert run["time"][-1] == pytest.approx(end)
    for found in both(run):
        given = dut.current * min(1, 100 * (target - found[0]))  # a coin cell starts at the target
        assert found[0] == pytest.approx(dut.first(0.2, given), abs=MILLIVOLT)
        assert found[-1] == pytest.approx(target, abs=5 * MILLIVOLT)


@pytest.mark.parametrize("way", ["newton", "gmin stepping", "source stepping"])
@pytest.mark.parametrize("circuit", [REGULATOR, OP_AMP], ids=["regulator", "op-amp"])
def test_powers_a_circuit_that_is_hard_to_start(dut, circuit, way):
    """Two cells in series, so that one of them floats."""
    stepped = circuit is OP_AMP and way == "source stepping"
    if stepped and dut.name == "clq1100s1a_paper" and dut.celsius < 0:
        pytest.xfail("the printed polynomials for the cold give source stepping no path")
    cells = dut.place(1, "middle", 0, 0.8), dut.place(2, "top", "middle", 0.8), "Vsense top vcc 0"
    for analysis in (".op", ".tran 10u 2m"):
        run = dut.run(*cells, circuit, STARTS[way][0], analysis)
        expected = dut.first(0.8, -run["i(vsense)"][0])
        assert run["middle"][0] == pytest.approx(expected, abs=MILLIVOLT)
        assert run["vcc"][0] == pytest.approx(2 * expected, abs=2 * MILLIVOLT)
        regulated = run["vcc"] / 2 if circuit is OP_AMP else run["ref"]
        assert run["out"][-1] == pytest.approx(regulated[-1], rel=0.1)
    assert run["time"][-1] == pytest.approx(2e-3)


@pytest.mark.parametrize(("fraction", "ns", "np_"), [(0.03, 1, 1), (0.6, 1, 1), (1, 6, 4)])
def test_noise_is_that_of_the_real_part(dut, fraction, ns, np_):
    lines = dut.place(1, "a", 0, fraction, ns=ns, np=np_), "I1 0 a DC 0 AC 1"
    run = dut.run(*lines, ".noise v(a) I1 dec 2 100 1e7")
    ohms = dut.impedance(fraction, run["frequency"]).real * ns / np_
    ratio = run["onoise_spectrum"].real / np.sqrt(4 * BOLTZMANN * (dut.celsius + 273.15) * ohms)
    assert 1 / 2 < ratio.min() <= ratio.max() < 2


def test_small_signal_agrees_with_the_solver(dut):
    fractions = {"a": 0, "b": 0.5, "c": 1}
    lines = ["Vlift lift 0 50"]
    for node, fraction in fractions.items():
        lines += [dut.place(node, node, "lift", fraction), f"I{node} lift {node} DC 0 AC 1"]
    run = dut.run(*lines, ".ac dec 5 1e-5 1e5")
    for node, fraction in fractions.items():
        assert np.abs(run[node] / dut.impedance(fraction, run["frequency"]) - 1).max() < 1e-3


@pytest.mark.parametrize("uic", ["", "uic"])
def test_transients_agree_with_the_solver(dut, uic):
    time, current = dut.pulses()
    steps = 5000 if dut.name in FROM_DATASHEETS else 500  # these sag by volts within minutes
    ramps = np.linspace(time[1:-1:2], time[2::2], 30)
    corners = np.unique(np.append(ramps, breakpoints(time[:-1], time[-1])).round(7))
    run = dut.run(
        dut.place("plain", "plain", 0, 0.6),
        f"Iplain 0 plain {pwl(time, current)}",
        dut.place("bank", "bank", 0, 0.8, ns=4, np=3, kcap=0.8, kres=1.3, tcell=10),
        f"Ibank 0 bank {pwl(time, 3 * current)}",
        # Short steps where the load turns, as an error of integration is not the netlist's.
        f"Vpace pace 0 {pwl(corners, 0 * corners)}",
        f".tran {time[-1] / steps} {time[-1]} {uic}",
    )
    plain = dut.solved(0.6, time, current, run["time"])
    bank = dut.solved(0.8, time, current, run["time"], kcap=0.8, kres=1.3, tcell=10)
    assert np.abs(run["plain"] - plain).max() < MILLIVOLT
    assert np.abs(run["bank"] / 4 - bank).max() < MILLIVOLT


@pytest.mark.parametrize(
    "steps", ["1u 30u", "1n 1u", "10p 50n", "1n 1u uic", "1n 1u\n.options cshunt=1e-12"]
)
def test_feeds_a_switching_converter_at_any_time_step(dut, steps):
    if dut.name == "clq1100s1a_paper" and dut.celsius > 0 and "cshunt" in steps:
        pytest.xfail("round-off in its 500 elements stalls ngspice at nanosecond steps")
    ohms = (dut.first(0.7, 0) - dut.first(0.7, -dut.current)) / dut.current
    run = dut.run(
        dut.place(1, "in", 0, 0.7),
        "Vgate gate 0 PULSE(0 1 0 10n 10n 5u 10u)",
        "S1 in switched gate 0 switch",
        ".model switch sw(vt=0.5 ron=0.01)",
        "D1 0 switched diode",
        ".model diode d(is=1e-6)",
        "L1 switched out 10u",
        f"Rload out 0 {max(100, 200 * ohms)}",  # light even for a coin cell
        f".tran {steps}",
    )
    # With no input capacitor, a series inductance rightly gives spikes as the switch opens,
    # and a resistance of ohms as it closes on cshunt's capacitor.
    inductive = any(dut.model.cell.blocks.inductance_states())
    found = np.median(run["in"]) if inductive or ("cshunt" in steps and ohms > 1) else run["in"]
    assert found == pytest.approx(dut.first(0.7, 0), abs=0.05)


def test_a_stack_of_ten_equals_ten_times_one_cell(dut):
    check_stack(dut, 10)


def test_a_stack_of_a_hundred_equals_a_hundred_times_one_cell(dut):
    check_stack(dut, 100)


def check_stack(dut, count):
    time, current = dut.pulses()
    run = dut.run(
        *(dut.place(k, f"n{k + 1}", f"n{k}" if k else 0, 0.6) for k in range(count)),
        dut.place("one", "one", 0, 0.6),
        f"Istack 0 n{count} {pwl(time, current)}",
        f"Ione 0 one {pwl(time, current)}",
        f".save v(n{count}) v(one)",
        f".tran {time[-1] / 50} {time[-1]}",
    )
    assert run["time"][-1] == pytest.approx(time[-1])
    assert np.abs(run[f"n{count}"] / count - run["one"]).max() < 0.01 * MILLIVOLT


def test_unequal_cells_in_parallel_equalise(dut):
    end = 100 * dut.sweep_s
    run = dut.run(
        dut.place("high", "a", 0, 0.8),
        dut.place("low", "b", 0, 0.3),
        "Vlink a b 0",
        f".tran {end / 500} {end}",
    )
    link = run["i(vlink)"]
    assert link[0] > 0
    assert abs(link[-1]) < 1e-3 * link[0]
    assert dut.first(0.3, 0) < run["a"][-1] < dut.first(0.8, 0)


@pytest.mark.slow
def test_a_thousand_cycles_do_not_drift(dut):
    period = float(f"{dut.sweep_s / 50:.1g}")

    def end(wait, offset_A=0.0):
        """The last voltage, and the charge on a plain capacitor that carries the same load."""
        on = pwl(period * np.array([wait - 0.01, wait + 0.01]), [0, dut.current + offset_A])
        shape = " ".join(f"{period * x:.9g}" for x in (wait + 0.24, 0.02, 0.02, 0.48, 1))
        load = f"Icharge 0 b {on}", f"Iback b 0 PULSE(0 {2 * dut.current} {shape})", "Vsense b a 0"
        if dut.thermal:
            # The simulator's loss at the corners changes as a cell warms, so a steady offset cannot
            # stand for it. A second corner just after each one leaves next to none.
            late = " ".join(f"{period * x:.9g}" for x in (wait + 0.2405, 0.02, 0.02, 0.48, 1))
            load += (f"Vpace pace 0 PULSE(0 1 {late})",)
        plain = "Fplain 0 plain Vsense 1", "Cplain plain 0 1e4", "Rplain plain 0 1e12"
        analysis = ".save v(a) v(plain)", f".tran {period} {1001 * period}"
        run = dut.run(dut.place(1, "a", 0, 0.5), *load, *plain, *analysis)
        return np.array([run["a"][-1], run["plain"][-1]])

    # Both cells leak alike, and the one that waits for 500 cycles is then as settled as the other.
    half = end(501)
    volts, lost = end(1) - half
    # The simulator itself loses charge at the load's corners. An offset shows what that costs.
    volts_per_lost = np.divide(*end(501, np.copysign(2e-4, lost) * dut.current) - half)
    assert volts - volts_per_lost * lost == pytest.approx(0, abs=0.25 * MILLIVOLT)


@pytest.mark.parametrize("fraction", [0, 1 / 2.7, 1])
def test_a_year_at_rest_is_quick(dut, fraction):
    run = dut.run(dut.place(1, "a", 0, fraction), ".save v(a)", ".tran 1e5 3.156e7")
    assert run["time"][-1] == pytest.approx(3.156e7)
    assert len(run["time"]) <= 30_000


@pytest.mark.parametrize("abuse", ["short", "reverse voltage", "reverse current", "overcharge"])
def test_abuse_runs_to_the_end(dut, abuse):
    if (dut.name, abuse) == ("lithium_aa", "short") and dut.celsius < 0:
        pytest.xfail("in a run of four weeks, ngspice's shortest step is too long for it")
    load = {
        "short": "V1 a 0 0",
        "reverse voltage": f"V1 a 0 {-dut.model.ratings.voltage_V}",
        "reverse current": f"I1 a 0 {dut.current}",
        "overcharge": f"I1 0 a {dut.current}",
    }[abuse]
    end = 4 * dut.sweep_s
    run = dut.run(dut.place(1, "a", 0, 0.9), load, f".tran {end / 200} {end}")
    assert run["time"][-1] == pytest.approx(end)
    assert np.abs(run["a"]).max() < 100


@pytest.mark.parametrize("way", STARTS)
@pytest.mark.parametrize("name", ["zubieta_470f", "chen_850mah"])
def test_a_pack_starts_where_it_is_told(engines, tmp_path, name, way):
    line, change, _ = STARTS[way]
    dut = Dut(name, 27, False, None)
    text = netgen.pack(name, tmp_path, series=3, parallel=2).files[0].read_text()
    ((key, start),) = dut.start(0.7).items()
    lines = f"X1 a 0 t1 t2 {name}_3s2p {key}={start}", f"I1 a 0 {2 * dut.current}", line, ".op"
    for version in VERSIONS:
        run = spice(engines(version), name, *lines, text=change(text))
        groups = np.diff([0, *run["t1"], *run["t2"], *run["a"]])
        assert groups == pytest.approx(dut.first(0.7, -dut.current), abs=MILLIVOLT)
