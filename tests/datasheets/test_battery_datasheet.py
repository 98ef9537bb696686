"""Batteries from a label, from a datasheet's curves and runtimes, and from an emulator's table.

The made-up curves and tables are synthetic.
"""

import json
import runpy
import shutil

import numpy as np
import portable
import pytest
from data_support import DATA
from support import ROOT, library

import netgen
from netgen import Curve, Step, Trace
from netgen.datasheets.chemistry import FOLDER, chemistry_names, load_chemistry
from netgen.errors import InputError

BENCH = ROOT / "tests/samples/bench"
RECIPES = runpy.run_path(str(ROOT / "recipes/typical.py"))

#: The rating load in C, the cut-off, and the rest voltage at half charge.
RATED = {
    "li-ion": (0.2, 2.5, 3.68),
    "lipo": (0.2, 3.0, 3.821),
    "lfp": (0.2, 2.0, 3.299),
    "lead-acid": (0.05, 1.75, 2.062),
    "nimh": (0.2, 1.0, 1.282),
    "alkaline": (0.025 / 2.85, 0.8, 1.30),
    "lithium-coin": (0.2 / 225, 2.0, 2.95),
    "lithium-iron-disulfide": (0.025 / 3.5, 0.8, 1.74),
}


def rested(part, soc):
    return netgen.simulate(part, Trace([0], [0]), soc0=soc, tcell=25).voltage_V[0]


def pulse_ohm(part, soc, amperes=1e-3, seconds=1e-3):
    volts = netgen.simulate(part, Trace([0, seconds], [-amperes] * 2), soc0=soc, tcell=25).voltage_V
    return (rested(part, soc) - volts[-1]) / amperes


def made(cli, *words):
    status, output, error = cli("datasheet", *words, "-o", "part.toml", "--json")
    assert status == 0, error
    return netgen.load("part.toml"), json.loads(output)


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize("chemistry", chemistry_names())
def test_a_label_gives_its_capacity_back(chemistry):
    rate, cutoff, middle = RATED[chemistry]
    part = netgen.battery_datasheet(chemistry, 0.8, cells=3).model
    found = netgen.runtime(part, current_A=0.8 * rate, cutoff_V=3 * cutoff)
    assert (found.charge_Ah, found.ended_by) == (pytest.approx(0.8, rel=0.02), "cut-off")
    assert rested(part, 0.5) == pytest.approx(3 * middle, abs=0.03)
    primary = chemistry in ("alkaline", "lithium-coin", "lithium-iron-disulfide")
    assert ("charging is not modelled" in library(part)) == primary
    assert any(note.startswith("Typical") for note in part.notes)
    assert netgen.validate(part).passed


def test_the_esr_is_the_whole_batterys_when_full(cli):
    part, _ = made(
        cli, *["--chemistry", "lead-acid", "--capacity", "7Ah", "--cells", "6", "--esr", "40mOhm"]
    )
    assert pulse_ohm(part, 1) == pytest.approx(0.04, rel=0.01)
    assert netgen.runtime(part, current_A=0.35, tcell=25).charge_Ah == pytest.approx(7, rel=0.005)
    assert "0.04 Ohm" in part.source


def test_a_lead_acid_block_discharges_itself_as_its_maker_says():
    year = netgen.simulate(
        "lead_acid_12v_7ah", Trace(30.4 * 86400 * np.array([0, 3, 6, 12]), [0] * 4)
    )
    assert year.soc == pytest.approx([1, 0.91, 0.82, 0.64], abs=0.035)


#: The makers' capacities in Ah: for each load and temperature, and then the cut-off.
PUBLISHED = {
    "cr2032": ("resistance_ohm", (1e5, 1e4, 3e3, 1e3), 2.0, {
        20: (0.218, 0.211, 0.193, 0.162), -10: (0.213, 0.19, 0.16, 0.117),
        60: (0.224, 0.218, 0.203, 0.18)}),
    "alkaline_aa": ("current_A", (0.025, 0.1, 0.25, 0.5, 1), 0.8, {
        21: (2.85, 2.53, 1.95, 1.35, 1)}),
    "alkaline_aa cold": ("current_A", (0.025, 0.25), 0.9, {
        -20: (0.5, 0.2), 0: (2.5, 0.8), 20: (2.6, 1.8)}),
    "alkaline_aaa": ("current_A", (0.1, 0.2, 0.3, 0.5), 0.8, {25: (0.97, 0.777, 0.553, 0.336)}),
    "alkaline_9v": ("current_A", (0.01, 0.025, 0.05), 4.8, {21: (0.6, 0.56, 0.45)}),
    "lithium_aa": ("current_A", (0.25, 1), 0.8, {
        21: (3.5, 3.27), 0: (3.55, 3.2), -20: (3.25, 2.55), -30: (2.8, 1.65)}),
    "nimh_aa": ("current_A", (0.46,), 1.0, {25: (2.3,), -13: (0.88 * 2.3,)}),
    "lipo_500mah": ("current_A", (0.1,), 2.75, {-10: (0.25,), 0: (0.4,), 23: (0.5,), 60: (0.475,)}),
    "lfp_26650": ("current_A", (0.6,), 2.0, {25: (3.0,)}),
    "lead_acid_12v_7ah": ("current_A", (0.35, 0.646, 1.131, 4.577), 10.5, {
        25: (7, 6.462, 5.654, 4.577)}),
    "lead_acid_12v_7ah cold": ("current_A", (0.35,), 10.5, {-15: (4.55,), 0: (5.95,), 40: (7.14,)}),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_a_catalogue_battery_has_its_makers_capacities(name):
    part, (drive, loads, cutoff, rows) = name.split()[0], PUBLISHED[name]
    for celsius, expected in rows.items():
        found = [netgen.runtime(part, **{drive: x}, cutoff_V=cutoff, tcell=celsius) for x in loads]
        assert [each.charge_Ah for each in found] == pytest.approx(expected, rel=0.1), celsius
    assert len(portable.working_elements(library(part))) <= 90


@pytest.mark.parametrize("name", ["alkaline_9v", "lead_acid_12v_7ah", "lfp_26650"])
def test_the_recipe_makes_the_catalogues_battery(name):
    again, load = RECIPES["make"](name), netgen.load(name).usual_current_A / 5
    found, shipped = (
        netgen.runtime(each, current_A=load, tcell=0).time_s for each in (again, name)
    )
    assert found == pytest.approx(shipped, rel=0.01)


def test_the_cr2032_sags_more_as_it_empties():
    """Energizer's pulses of 30 mA for 0.1 s, after 0, 100, 185 and 195 mAh."""
    found = [pulse_ohm("cr2032", 1 - mAh / 235, 0.03, 0.1) for mAh in (0, 100, 185, 195)]
    assert found == pytest.approx([9, 15, 22, 30], rel=0.2)
    assert found == sorted(found)


def test_runtimes_are_given_back(cli):
    given = {"0.35A": 19.97 * 3600, "1.4A": 4.03 * 3600, "7A": 37.2 * 60}
    words = [f"--runtime={load}={seconds}s" for load, seconds in given.items()]
    part, printed = made(
        cli, *["--chemistry", "lead-acid", "--capacity", "7", "--cells", "6"], *words
    )
    found = [netgen.runtime(part, current_A=float(x[:-1]), tcell=25).time_s for x in given]
    assert found == pytest.approx([*given.values()], rel=0.02)
    assert [each["found"] for each in printed["discharges"][:3]] == pytest.approx(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("load", "keyword", "hours"),
    [("10Ohm", {"resistance_ohm": 10}, 17), ("0.5W@0", {"power_W": 0.5, "tcell": 0}, 2)],
)
def test_a_runtime_may_be_under_a_resistor_or_a_power(load, keyword, hours):
    fit = netgen.battery_datasheet("alkaline", 2.85, cutoff_V=0.9, runtimes_s={load: 3600 * hours})
    found = netgen.runtime(fit.model, **{"tcell": 25} | keyword)
    assert found.time_s == pytest.approx(3600 * hours, rel=0.02)


@pytest.mark.parametrize(
    ("chemistry", "load", "seconds"), [("lipo", "20C", 165), ("nimh", "5C", 660)]
)
def test_a_runtime_at_a_high_rate_makes_a_power_cell_of_the_rated_size(chemistry, load, seconds):
    fit = netgen.battery_datasheet(chemistry, 2, runtimes_s={load: seconds})
    assert [score.error for score in fit.discharges] == pytest.approx([0, 0], abs=0.03)


def test_a_runtime_may_have_its_own_cut_off_and_the_rating_keeps_the_chemistrys():
    part = netgen.battery_datasheet(
        "lead-acid", 7, cells=6, cutoff_V=11.4, runtimes_s={"7A@9.6V": 2300}
    ).model
    found = [
        netgen.runtime(part, current_A=i, cutoff_V=v, tcell=25).time_s
        for i, v in ((7, 9.6), (0.35, 10.5))
    ]
    assert found == pytest.approx([2300, 72000], rel=0.02)
    assert part.ratings.min_voltage_V == 11.4


def test_watts_for_each_cell_do_not_pass_for_the_batterys():
    assert not netgen.battery_datasheet("lead-acid", 7, cells=6, runtimes_s={"8.3W": 3600}).passed


def test_one_heavy_curve_leaves_the_rest_voltage_to_the_chemistry():
    part = netgen.battery_datasheet("lipo", 0.85, curves={"2C": Curve(*chen_curve(1.7)[1:])}).model
    assert rested(part, 0.5) == pytest.approx(rested("chen_850mah", 0.5), abs=0.04)


def chen_curve(amperes):
    run = netgen.simulate("chen_850mah", Step(current_A=-amperes, until_V=3.2))
    rows = np.linspace(40, len(run.time_s) - 1, 30).astype(int)
    return run.time_s[rows] / 3600, amperes * run.time_s[rows] / 3600, run.voltage_V[rows]


def test_two_curves_predict_a_third():
    curves = {f"{x}A": Curve(*chen_curve(x)[1:]) for x in (0.17, 1.7)}
    part = netgen.battery_datasheet("lipo", 0.85, curves=curves).model
    hours, _, volts = chen_curve(0.85)
    found = netgen.simulate(part, Trace(np.append(0, 3600 * hours), [-0.85] * 31), tcell=25)
    assert np.sqrt(np.mean((found.voltage_V[1:] - volts)[:-1] ** 2)) < 0.015
    lasts = netgen.runtime(part, current_A=0.85, cutoff_V=3.2, tcell=25)
    assert lasts.time_s == pytest.approx(3600 * hours[-1], rel=0.02)


@pytest.mark.parametrize(
    ("heading", "axis", "scale"),
    [
        ("", 1, 1e3),
        ("x, y", 1, 1),
        ("", 1, 100 / 0.85),
        ("Time (h),Voltage", 0, 1),
        ("mAh,V", 1, 1e3),
    ],
)
def test_a_curves_axis_may_be_any_that_a_datasheet_has(cli, heading, axis, scale):
    columns = chen_curve(0.17)
    rows = np.column_stack([scale * columns[axis], columns[2]])[::-1]
    np.savetxt("curve.csv", rows, delimiter=",", header=heading, comments="")
    part, _ = made(
        cli, *["--chemistry", "lipo", "--capacity", "850mAh", "--curve", "C/5=curve.csv"]
    )
    lasts = netgen.runtime(part, current_A=0.17, cutoff_V=3.2, tcell=25)
    assert lasts.charge_Ah == pytest.approx(columns[1][-1], rel=0.01)


@pytest.mark.slow
@pytest.mark.public_data
@pytest.mark.parametrize(("left_out", "most_V"), [("0.5C", 0.025), ("1C@-10", 0.06)])
def test_a_real_datasheets_curve_is_predicted(left_out, most_V):
    folder = DATA / "datasheet-curves"
    files = {f"{x}C": folder / f"rate-{x}C.csv" for x in (0.2, 0.5, 1, 2)}
    files |= {
        f"1C@{x}": folder / f"temp-{x}.csv".replace("--", "-minus") for x in (-20, -10, 0, 25, 40)
    }
    drawn, volts = np.loadtxt(files.pop(left_out), delimiter=",").T
    fit = netgen.battery_datasheet("li-ion", 3.25, curves=files)
    assert fit.passed and np.median([score.rms_V for score in fit.traces]) < 0.025
    assert any(
        "disagrees with itself: rate-1C.csv" in text and "4%" in text for text in fit.warnings
    )

    rate, _, celsius = left_out.partition("C")
    amperes, celsius = 3.25 * float(rate), float(celsius[1:] or 25)
    run = netgen.simulate(fit.model, Step(current_A=-amperes, until_V=2.5), tcell=celsius)
    given = amperes * run.time_s / 3.6
    errors = (np.interp(drawn, given, run.voltage_V) - volts)[drawn < 0.95 * drawn.max()]
    assert np.sqrt(np.mean(errors**2)) < most_V
    assert left_out != "0.5C" or given[-1] == pytest.approx(drawn.max(), rel=0.03)


def tabled(soc):
    """The rest voltage and the resistance of the two samples."""
    return 3.45 + 0.75 * soc - 0.45 * np.exp(-soc / 0.06), 0.08 + 0.12 * np.exp(-10 * soc)


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize("name", ["keithley_2281s.csv", "otii_profile.json"])
@pytest.mark.parametrize("more", [(), ("--chemistry", "li-ion")])
def test_an_emulators_profile_is_followed(cli, name, more):
    part, _ = made(cli, "--table", BENCH / name, *more, "--plot", "table.png")
    assert part.battery.capacity_Ah == 2
    for percent, volts, ohms in np.loadtxt(BENCH / "keithley_2281s.csv", delimiter=",", skiprows=3):
        assert rested(part, percent / 100) == pytest.approx(volts, abs=0.01)
        assert pulse_ohm(part, percent / 100) == pytest.approx(ohms, rel=0.1)
    assert netgen.validate(part).passed


@pytest.mark.parametrize(
    "heading", ["soc,voltage_V,resistance_ohm", "SOC,OCV (V),Internal resistance (Ohm)", ""]
)
def test_a_long_noisy_table_makes_a_lean_model(tmp_path, heading):
    soc, random = np.linspace(1, 0, 15_000), np.random.default_rng(0)
    volts, ohms = tabled(soc)
    noisy = volts + random.normal(0, 0.004, len(soc)), ohms * random.lognormal(0, 0.1, len(soc))
    np.savetxt(
        tmp_path / "t.csv", np.column_stack([soc, *noisy]), "%.6g", ",", header=heading, comments=""
    )
    part = netgen.battery_table(tmp_path / "t.csv", 2).model
    for at in np.r_[0.005, 0.02:0.1:0.02, 0.1:1.01:0.1]:
        assert rested(part, at) == pytest.approx(tabled(at)[0], abs=0.01)
        assert pulse_ohm(part, at) == pytest.approx(tabled(at)[1], rel=0.1)
    assert len(part.battery.ocv_V.knots[0]) <= 12 and len(part.resistance_ohm.knots[0]) <= 6


def test_a_user_can_add_a_chemistry(cli, tmp_path):
    text = (FOLDER / "lfp.toml").read_text()
    (tmp_path / "mine.toml").write_text(text.replace("lithium iron phosphate", "home-made"))
    assert "home-made" in made(cli, "--chemistry", "mine.toml", "--capacity", "2Ah")[0].description
    (tmp_path / "mine.toml").write_text(text.replace("3.285", "3.1"))
    with pytest.raises(InputError, match=r"mine\.toml: voltage: .* must rise"):
        netgen.battery_datasheet("mine.toml", 2)


def test_a_chemistry_may_still_have_the_key_doubt(tmp_path):
    text = (FOLDER / "nimh.toml").read_text()
    assert "relative_sigma = 0.15" in text
    (tmp_path / "old.toml").write_text(text.replace("relative_sigma", "doubt"))
    old = load_chemistry(tmp_path / "old.toml")
    assert [each.relative_sigma for each in old.capacity] == [0.15, 0.03]
    assert old == load_chemistry("nimh")
    (tmp_path / "both.toml").write_text(text.replace("sigma = 0.15", "sigma = 0.15\ndoubt = 0.1"))
    with pytest.raises(InputError, match="not both"):
        load_chemistry(tmp_path / "both.toml")


@pytest.mark.slow
def test_what_is_typical_is_a_notice_in_python_json_and_the_terminal(cli):
    fit = netgen.battery_datasheet("alkaline", 2.85)
    assert [notice.code for notice in fit.notices] == [
        "primary-cell",
        "typical-voltage",
        "typical-esr",
        "typical-resistance",
        "typical-sag",
        "typical-sag",
        "typical-capacity-loss",
        "no-self-discharge",
    ]
    assert not fit.warnings and [notice.text for notice in fit.notices] == [*fit.model.notes]
    words = "--chemistry", "alkaline", "--capacity", "2.85Ah"
    assert made(cli, *words)[1]["notices"] == [notice.as_dict() for notice in fit.notices]
    printed = cli("datasheet", *words, "-o", "part.toml")[2]
    assert all(f"note: {notice.text}" in printed for notice in fit.notices)


def test_what_the_readers_assume_is_passed_on(tmp_path):
    np.savetxt(tmp_path / "curve.csv", np.column_stack(chen_curve(0.17)[1:]), delimiter=",")
    (tmp_path / "table.csv").write_text("0,3,0.1\n0.5,3.7,0.1\n1,4.2,0.1\n")
    fits = {
        "curve.csv": netgen.battery_datasheet("lipo", 0.85, curves={"C/5": tmp_path / "curve.csv"}),
        "table.csv": netgen.battery_table(tmp_path / "table.csv", 2),
    }
    for name, fit in fits.items():
        (notice,) = (each for each in fit.notices if "no names" in each.text)
        assert notice.subject == name and notice.text in fit.warnings


def test_python_names_arguments_where_the_command_names_flags():
    with pytest.raises(InputError, match="check `cells`"):
        netgen.battery_datasheet("lead-acid", "7Ah", cutoff_V="10.5V")
    fit = netgen.battery_datasheet("lfp", 2, read_options={"decimal": ","})
    assert "option-unused" in [notice.code for notice in fit.notices]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--chemistry alkalin --capacity 2", "did you mean 'alkaline'"),
        ("--chemistry LiFePO4 --capacity 2", "did you mean 'lfp'"),
        ("--chemistry lithium-coin --capacity 225", "225mAh"),
        ("--chemistry li-ion --capacity 2 --curve 1C=rises.csv", "rises"),
        ("--chemistry li-ion --capacity 2 --curve 1C=pack.csv", "--cells 3"),
        ("--chemistry li-ion --capacity 2 --cells 3 --curve 1C=curve_mah.csv", "--cells 1"),
        ("--chemistry li-ion --capacity 0.2 --curve 1C=curve_mah.csv", "contradicts the capacity"),
        (
            "--chemistry nimh --capacity 2 --runtime 0.2A=4h --runtime 0.4A=5h",
            "contradict each other",
        ),
        ("--chemistry nimh --capacity 2 --runtime 0.2=10h", "is no load"),
        ("--chemistry nimh --capacity 2 --runtime 0.2A=10", "needs its unit"),
        ("--chemistry nimh --capacity 2 --esr 30", "mOhm"),
        ("--chemistry lead-acid --capacity 7 --cutoff 10.5", "--cells"),
        ("--chemistry nimh --capacity 2 --voltage 1.2", "--voltage does not go with --chemistry"),
        ("--chemistry nimh", "needs --capacity"),
        ("--table curve_mah.csv", "no column for the resistance"),
        ("--table curve_mah.csv", "--column z_real=NAME"),
        ("--table plain.csv", "--capacity"),
        ("--table warm.csv --capacity 2", "run from -10 to 25 C"),
        ("--table plain.csv --capacity 2 --chemistry nimh", "--cells"),
        ("--esr 1", "give --chemistry"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(cli, tmp_path, words, cause):
    shutil.copy(BENCH / "curve_mah.csv", tmp_path)
    drawn, volts = np.loadtxt("curve_mah.csv", delimiter=",", skiprows=1).T
    np.savetxt("rises.csv", np.column_stack([drawn, volts[::-1]]), delimiter=",")
    np.savetxt("pack.csv", np.column_stack([drawn, 3 * volts]), delimiter=",")
    (tmp_path / "plain.csv").write_text("SOC,OCV,ESR\n0,3,0.1\n100,4.2,0.1\n")
    (tmp_path / "warm.csv").write_text("SOC,OCV,ESR,Temp (C)\n0,3,0.1,25\n100,4.2,0.4,-10\n")
    status, _, error = cli("datasheet", *words.split(), "-o", "part.toml")
    assert status == 2 and cause in error, error
    assert not (tmp_path / "part.toml").exists()
