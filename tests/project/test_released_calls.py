"""Calls that earlier releases took keep working, and a wrong one is told what is wrong with it."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest

import netgen
from netgen import Curve, NetgenError, Notice, Spectrum, Step, Trace

CAPACITOR = netgen.datasheet(25, 0.02, 2.7, rule="classical", name="cap")
LOAD = Trace([0, 1], [-1, -1])
REST = Step(duration_s=1)

#: The spectrum of 20 mOhm, 5 nH and 100 F in series.
HERTZ = np.geomspace(0.01, 1e6, 25)
S = 2j * np.pi * HERTZ
SPECTRUM = Spectrum(HERTZ, 0.02 + 5e-9 * S + 1 / (100 * S))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("volts.csv").write_text("time_s,voltage_V\n0,3\n1,2.9\n2,2.8\n3,2.7\n")


def test_a_measurement_is_rebuilt_from_its_dict():
    notices = [Notice("rows-dropped", "a.csv: one row", "a.csv")]
    for given in (Spectrum([1], [1], notices=notices), Curve([0, 1], [4, 3], notices=notices)):
        assert type(given)(**dataclasses.asdict(given)).notices == notices


def test_build_takes_any_iterable_of_names():
    built = netgen.build([], "out")
    assert (built.files, [each.code for each in built.notices]) == ((), ["nothing-to-build"])
    for names in ({"sahin_310f": 1}, {"sahin_310f"}, iter(["sahin_310f"])):
        assert (
            Path("out/sahin_310f.lib")
            in netgen.build(names, "out", band_Hz=(), force="yes", linear="").files
        )


def test_an_infinite_interval_adds_no_rows():
    assert netgen.simulate(CAPACITOR, REST, interval_s=math.inf).time_s.tolist() == [0, 1]


@pytest.mark.parametrize(("label", "text"), [(Path("a"), "a"), (3, "3"), ((1, 2), "(1, 2)")])
def test_a_label_becomes_text(label, text):
    assert Trace([0], [0], label=label).label == text


def test_false_or_an_empty_list_leaves_an_argument_out():
    assert netgen.fit_spectrum(SPECTRUM, "R0-L1-C1", progress=False, fixed=[], bounds=()).passed
    with pytest.raises(NetgenError):
        netgen.simulate(CAPACITOR, REST, tcell=False)


def test_a_history_takes_steps_and_their_dicts():
    history = [REST, dataclasses.asdict(REST), {"duration_s": "1s"}]
    assert Trace([0], [0], history=history).history == ({"duration_s": 1},) * 3


def test_read_takes_any_soc_in_a_history_and_numbers_for_switches():
    history = [{"current_A": 1, "until_soc": 80}]
    options = {"constant_current_A": -1, "starts_at_rest": 0, "skip_bad_rows": 1}
    (trace,) = netgen.read("volts.csv", history=history, **options)
    assert list(trace.history) == history
    assert trace.current_A.tolist() == [-1] * 4


def test_a_reading_stands_for_its_one_curve():
    Curve([0, 0.05, 0.1, 0.15, 0.2, 0.22], [3, 2.95, 2.9, 2.85, 2.6, 2]).save("curve.csv")
    fit = netgen.battery_datasheet("lithium-coin", 0.225, curves={"1mA": netgen.read("curve.csv")})
    assert [score.label for score in fit.traces] == ["curve.csv at 1mA"]
    no_curve = netgen.read("volts.csv", constant_current_A=-1)
    with pytest.raises(NetgenError, match="holds 0"):
        netgen.battery_datasheet("lithium-coin", 0.225, curves={"1mA": no_curve})


def test_each_parameter_takes_its_own_unit():
    fixed = {"C1": "90F", "L1.inductance_H": "4nH"}
    fit = netgen.fit_spectrum(SPECTRUM, "R0-L1-C1", fixed=fixed, bounds={"R0": ("30mOhm", "inf")})
    assert list(fit.spectra[0].parameters.values()) == pytest.approx([0.03, 4e-9, 90])
    fixed = {"CPE1.q": "90000m", "CPE1.exponent": "900m"}
    fit = netgen.fit_spectrum(SPECTRUM, "R0-CPE1", fixed=fixed)
    assert list(fit.spectra[0].parameters.values())[1:] == pytest.approx([90, 0.9])


def test_a_plot_is_saved_where_it_is_told():
    LOAD.plot("load.png")
    assert Path("load.png").read_bytes().startswith(b"\x89PNG")


def fit(**options):
    return netgen.fit_spectrum(SPECTRUM, "R0-C1", **options)


def coin(**options):
    return netgen.battery_datasheet("lithium-coin", 0.225, **options)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: fit(fixed={"C1": "100Ohm"}), "C1: '100Ohm' is not a finite number in F"),
        (lambda: fit(bounds={"R0": ("1F", 2)}), "R0: '1F' is not a finite number in Ohm"),
        (lambda: fit(fixed={"C2": "1F"}), "unknown parameter 'C2'"),
        (lambda: fit(bounds={"R0": (None, 1)}), r"for 'R0' must be a pair .* is \(None, 1\)"),
        (lambda: fit(progress=lambda: 0), "`progress`: the function must take 2 arguments"),
        (lambda: coin(curves=["c.csv"]), "item 1 must be a tuple .* but is 'c.csv'"),
        (lambda: coin(runtimes_s={0.85: 3400}), "each key must be text, but is 0.85"),
        (lambda: netgen.simulate(CAPACITOR, [[REST], REST]), "item 1 must be a Step"),
        (lambda: netgen.fit_battery(CAPACITOR), "`data` must be .* but is a Model"),
        (lambda: netgen.build(CAPACITOR, "out", thermal=True), r"`Model\.with_thermal\("),
        (lambda: netgen.read("volts.csv", load_ohm=1)["voltage"], r"reading\[0\]\.voltage_V"),
        (lambda: LOAD.plot("load.csv"), "ends in .png"),
        (lambda: LOAD.plot(5), "`path` must be"),
        (netgen.Model, "`load`"),
        (netgen.Fit, "needs the argument `model`"),
    ],
)
def test_an_error_names_what_is_at_fault(attempt, message):
    with pytest.raises(NetgenError, match=message):
        attempt()
