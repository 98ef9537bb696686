"""The command line's own work: arguments, units, help and exit status."""

import json
import shlex
import subprocess
import sys

import numpy as np
import pytest

import netgen
from netgen.cli import COMMANDS, _parser
from netgen.errors import InputError
from netgen.units import quantity

DATASHEET = ["datasheet", "--capacitance", "25F", "--esr", "20mOhm", "--voltage", "3V"]


def test_list_gives_names_and_families_as_json(cli):
    status, output, _ = cli("list", "--json")
    assert status == 0
    assert {part["name"]: part["family"] for part in json.loads(output)}["sahin_310f"] == "branches"


@pytest.mark.simulator
def test_the_main_job(cli, tmp_path):
    status, output, _ = cli("build", "bcap1200_measured", "--validate", "-o", "out")
    assert status == 0
    assert "passed in ngspice" in output
    assert (
        ".subckt bcap1200_measured pos neg" in (tmp_path / "out/bcap1200_measured.lib").read_text()
    )


def test_from_a_datasheet_to_waveform_and_spectrum(cli, tmp_path):
    assert cli(*DATASHEET, "--rule", "classical", "-o", "mine.toml")[0] == 0
    assert netgen.load("mine.toml").name == "mine"

    (tmp_path / "load.csv").write_text("time_s,current_A\n0,-1\n10,-1\n10,0\n")
    assert (
        cli("simulate", "mine.toml", "load.csv", "-o", "v.csv", "--v0", "3", "--tcell", "-20C")[0]
        == 0
    )
    trace = np.genfromtxt("v.csv", delimiter=",", names=True)
    assert trace.dtype.names == ("time_s", "current_A", "voltage_V")
    assert trace["voltage_V"] == pytest.approx([2.98, 2.58, 2.6])

    assert cli("impedance", "mine.toml", "-o", "z.csv", "--band", "10mHz", "1kHz")[0] == 0
    z = np.genfromtxt("z.csv", delimiter=",", names=True)
    assert z["z_real_ohm"] == pytest.approx(0.02)
    assert z["z_imag_ohm"] == pytest.approx(-1 / (2 * np.pi * 25 * np.geomspace(0.01, 1e3, 51)))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["build", "sahin_310", "-o", "out"], "did you mean 'sahin_310f'"),
        (["build", "absent.toml", "-o", "out"], "absent.toml: cannot be read"),
        (["build", "sahin_310f", "-o", "load.csv"], "cannot be written"),
        (["build", "sahin_310f", "-o", "out", "--dialect", "spectre"], "unknown dialect"),
        ([*DATASHEET, "--leakage", "-1mA", "-o", "a.toml"], "leakage must be positive"),
        ([*DATASHEET, "--leakage", "nan", "-o", "a.toml"], "not a finite number in A"),
        ([*DATASHEET, "--leakage", "3V", "-o", "a.toml"], "not a finite number in A"),
        ([*DATASHEET, "-o", "my cap.toml"], "SPICE cannot take 'my cap'"),
        (["impedance", "sahin_310f", "-o", "z.csv", "--soc0", "2"], "from 0 to 1"),
        (["impedance", "sahin_310f", "-o", "z.csv", "--band", "1", "0"], "from low to high"),
        (["impedance", "sahin_310f", "-o", "z.csv", "--tcell", "-300"], "absolute zero"),
        (["simulate", "sahin_310f", "load.csv", "-o", "load.csv"], "would be lost"),
        (["simulate", "sahin_310f", "load.csv", "-o", "v.csv"], "load.csv: line 3"),
        ([*DATASHEET, "--esr", "20M", "-o", "a.toml"], "write 20mOhm"),
        ([*DATASHEET, "--sign", "charge-positive", "-o", "a.toml"], "unrecognized"),
        (["runtime", "bl5c", "--current", "1", "--unit", "current=mA"], "go with --profile"),
        (["fit", "battery", "*.txt", "-o", "a.toml"], "no file matches *.txt"),
        (["regen"], "netgen.toml: cannot be read"),
    ],
)
def test_bad_input_gives_status_two_and_writes_nothing(cli, tmp_path, words, message):
    (tmp_path / "load.csv").write_text("time_s,current_A\n0,1\n1,x\n2,1\n")
    status, output, error = cli(*words)
    assert (status, output) == (2, "")
    assert message in error
    assert [path.name for path in tmp_path.iterdir()] == ["load.csv"]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [("3000F", "F", 3000), ("470mF", "F", 0.47), ("20 mΩ", "Ohm", 0.02), ("1MOhm", "Ohm", 1e6),
     ("20m", "Ohm", 0.02), ("49µA", "A", 49e-6), ("850mAh", "Ah", 0.85), ("0C", "C", 0),
     ("40%", "", 0.4), ("2min", "s", 120), ("5ms", "s", 5e-3), ("30R", "Ohm", 30),
     ("4R7", "Ohm", 4.7), ("2k2", "Ohm", 2200), ("50mR", "Ohm", 0.05), ("1Meg", "Ohm", 1e6),
     ("\N{MINUS SIGN}20", "C", -20)],
)  # fmt: skip
def test_units(text, unit, value):
    assert quantity(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit"), [("300K", "C"), ("2,7", "V"), ("1e999", "V"), ("1Ah", "A"), ("500MAH", "Ah")]
)
def test_an_ambiguous_quantity_is_refused(text, unit):
    with pytest.raises(InputError):
        quantity(text, unit)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "netgen", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "validate" in done.stdout
    assert not [name for name in ("numpy", "pydantic", "jinja2", "rich") if name in done.stderr]


def test_every_public_name_resolves_to_something_callable():
    assert all(callable(getattr(netgen, name)) for name in netgen.__all__)


def test_simulate_says_when_a_profile_runs_past_full(cli, tmp_path):
    (tmp_path / "charge.csv").write_text("time_s,current_A\n0,0.85\n1800,0.85\n")
    command = "simulate", "chen_850mah", "charge.csv", "-o", "out.csv"
    _, output, error = cli(*command)
    assert (output + error).count("1.5") == 1
    assert "the SOC reaches 1.5" in error and "soc0" in error
    document = json.loads(cli(*command, "--json")[1])
    assert "the SOC runs from 1 to 1.5" in document["notes"][0]
    assert "--soc0" in document["notes"][0]
    codes = [notice["code"] for notice in document["notices"]]
    assert codes == ["voltage-outside-range", "soc-outside-range", "check-start"]
    _, output, error = cli(*command, "--soc0", 0.2)
    assert "note" not in output and error == ""


def test_a_name_and_a_wildcard(cli, tmp_path):
    assert cli(*DATASHEET, "--name", "first", "-o", "25 F.toml")[0] == 0
    assert cli(*DATASHEET, "-o", "second.toml")[0] == 0
    assert cli("build", "*.toml", "-o", "out")[0] == 0
    assert cli("build", "s*.toml", "--name", "third", "-o", "out")[0] == 0
    assert {path.stem for path in tmp_path.glob("out/*.lib")} == {"first", "second", "third"}


@pytest.mark.parametrize("command", ["", *COMMANDS, "fit spectrum", "fit supercap", "fit battery"])
def test_each_help_leads_with_an_example_that_parses(cli, command):
    title, *examples = cli(*command.split(), "--help")[1].partition("\n\n")[0].splitlines()
    assert title.startswith("example") and examples
    for example in examples:
        assert example.startswith(f"  netgen {command}")
        assert _parser().parse_args(shlex.split(example)[1:]).run
