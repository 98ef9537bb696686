"""Python, standard error and JSON give the same notices."""

import json
from dataclasses import replace

import pytest

import netgen
from netgen import Step, Trace
from netgen.emit import compiled
from netgen.libraries import jobs

#: A discharge whose headings state no units, so that the reader has something to say.
UNITLESS = "time,current\n0,-0.001\n10,-0.001\n"
WARM = "time_s,current_A,temperature_C,soc\n0,-0.001,30,0.8\n10,-0.001,30,0.8\n"
PROJECT = 'format = 1\n[[library]]\noutput = "{}"\nmodels = ["sahin_310f"]\n{}\n'


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.mark.simulator
@pytest.mark.parametrize(
    ("command", "call", "expected"),
    [
        (
            "simulate cr2032 warm.csv --tcell -30 --soc0 0.5 -o out.csv",
            lambda: netgen.simulate("cr2032", "warm.csv", tcell=-30, soc0=0.5),
            ["profile-soc-ignored", "profile-temperature-ignored", "temperature-outside-range"],
        ),
        (
            "runtime cr2032 --current 0.2",
            lambda: netgen.runtime("cr2032", current_A=0.2),
            ["below-cutoff-at-start", "current-above-rating", "voltage-outside-range"],
        ),
        (
            "runtime sahin_310f --current 10uA --tcell 60",
            lambda: netgen.runtime("sahin_310f", current_A=1e-5, tcell=60),
            ["temperature-not-modelled", "leakage-not-modelled"],
        ),
        (
            "impedance sahin_310f --v0 5 -o out.csv",
            lambda: netgen.impedance("sahin_310f", v0=5),
            ["voltage-outside-range"],
        ),
        (
            "impedance sahin_310f --kcap 80 --kres 2 -o out.csv",
            lambda: netgen.impedance("sahin_310f", kcap=80, kres=2),
            ["factor-looks-like-percent"],
        ),
        (
            "build sahin_310f --linear --v0 5 -o out",
            lambda: netgen.build("sahin_310f", "out", linear=True, v0=5),
            ["linear-point-outside-range"],
        ),
        (
            "build sahin_310f --linear --v0 5 --validate -o out",
            lambda: netgen.build("sahin_310f", "out", linear=True, v0=5, validate=True),
            ["linear-point-outside-range"],
        ),
        (
            "validate sahin_310f --linear --v0 5",
            lambda: netgen.validate("sahin_310f", linear=True, v0=5),
            ["linear-point-outside-range"],
        ),
        ("regen linear.toml", lambda: netgen.regen("linear.toml"), ["linear-point-outside-range"]),
        (
            "regen verilog.toml --validate",
            lambda: netgen.regen("verilog.toml", validate=True),
            ["veriloga-not-validated"],
        ),
        (
            "pack sahin_310f --series 2 -o out",
            lambda: netgen.pack("sahin_310f", "out", series=2),
            [],
        ),
    ],
)
def test_a_command_and_its_function_give_the_same_notices(cli, tmp_path, command, call, expected):
    (tmp_path / "warm.csv").write_text(WARM)
    (tmp_path / "linear.toml").write_text(PROJECT.format("lib", "linear = { v0 = 5 }"))
    (tmp_path / "verilog.toml").write_text(PROJECT.format("lib", 'dialect = "veriloga"'))
    status, output, error = cli(*command.split(), "--json")
    result = call()
    assert status == 0
    assert codes(result) == expected
    assert json.loads(output)["notices"] == [notice.as_dict() for notice in result.notices]
    assert len(error.splitlines()) == len(expected)
    assert "`" not in error


def test_the_notices_of_reading_a_profile_are_passed_on(cli, tmp_path):
    (tmp_path / "load.csv").write_text(UNITLESS)
    reading = netgen.read("load.csv")
    expected = codes(reading.traces[0])
    assert expected
    for profile in ("load.csv", reading, reading.traces[0]):
        response = netgen.simulate("cr2032", profile)
        assert (codes(response), response.warnings) == (expected, [])
    assert codes(netgen.runtime("cr2032", profile="load.csv")) == expected
    document = json.loads(cli("runtime", "cr2032", "--profile", "load.csv", "--json")[1])
    assert [notice["code"] for notice in document["notices"]] == expected


def test_a_response_used_as_a_profile_leaves_its_warnings_behind():
    first = netgen.simulate("cr2032", Trace([0, 1], [-0.2, -0.2]))
    assert "current-above-rating" in codes(first)
    assert netgen.simulate("chen_850mah", first).notices == []


def test_python_is_told_what_the_command_line_refuses(cli, tmp_path):
    profile = Trace([0, 1], [0, 0], soc0=0.5)
    assert codes(netgen.simulate("chen_850mah", profile)) == []
    overridden = netgen.simulate("chen_850mah", profile, soc0=0.9)
    assert (codes(overridden), overridden.soc[0]) == (["profile-soc-ignored"], pytest.approx(0.9))
    assert codes(netgen.simulate("sahin_310f", profile)) == ["profile-soc-ignored"]
    assert codes(netgen.impedance("sahin_310f", v0=2, soc0=0.1)) == ["start-given-twice"]
    charged = Trace([0, 1], [0, 0], history=({"current_A": 1, "duration_s": 1},))
    assert codes(netgen.simulate("sahin_310f", charged)) == ["profile-history-ignored"]

    (tmp_path / "load.csv").write_text("time_s,current_A\n0,0\n1,0\n")
    options = "load.csv", "--soc", "0.5", "-o", "out.csv"
    status, _, error = cli("simulate", "chen_850mah", *options, "--soc0", "0.9")
    assert status == 2 and "by --soc, and by --soc0 or --v0" in error
    status, _, error = cli("simulate", "sahin_310f", *options)
    assert status == 2 and "started by --v0, not --soc" in error


def test_python_is_told_why_a_runtime_ended():
    assert netgen.runtime("lipo_500mah", current_A=0.01).explanation == "the cell is empty"
    # 10 A through 20 mOhm leaves 0.2 V of the 1.5 V swing unused.
    capacitor = netgen.datasheet(25, 0.02, 3, rule="classical")
    assert "before the cell was empty" in netgen.runtime(capacitor, current_A=10).explanation


def test_each_listed_part_has_its_notices(cli):
    assert {len(part["notices"]) for part in json.loads(cli("list", "--json")[1])} == {0}


def test_regen_warns_of_a_path_that_ngspice_cannot_take(cli, tmp_path, monkeypatch):
    # The warning depends on the folder alone, so the compiler need not run.
    monkeypatch.setattr(jobs, "part_files", lambda part, dialect, folder: {})
    (tmp_path / "netgen.toml").write_text(PROJECT.format("it's", 'dialect = "osdi"'))
    result = netgen.regen(check=True)
    assert codes(result) == ["binary-path-unusable"]
    assert result.warnings == compiled.path_warnings(tmp_path / "it's")
    assert json.loads(cli("regen", "--check", "--json")[1])["warnings"] == list(result.warnings)


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize(
    "call",
    [
        netgen.load,
        lambda fit: netgen.save(fit, "copy.toml"),
        lambda fit: netgen.build(fit, "out"),
        lambda fit: netgen.build([fit, "cr2032"], "out"),
        lambda fit: netgen.pack(fit, "out", series=2),
        lambda fit: netgen.simulate(fit, Step(duration_s=1)),
        lambda fit: netgen.runtime(fit, current_A=1),
        lambda fit: netgen.runtime(netgen.load(fit), current_A=1),
        netgen.impedance,
        netgen.validate,
    ],
)
def test_whatever_takes_a_model_takes_a_fit_and_says_if_it_failed(tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    fit = netgen.Fit(netgen.load("sahin_310f"))
    assert codes(call(fit)) == []
    (notice,) = call(replace(fit, failures=("the error is 9%",))).notices
    assert notice.code == "from-failed-fit" and "the error is 9%" in notice.text
    assert netgen.load("sahin_310f").notices == []
