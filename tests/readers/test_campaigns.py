"""Campaign files, and the reader as the commands use it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import netgen
from netgen.errors import InputError
from netgen.readers import read_trace

SAMPLES = ROOT / "tests/samples/campaigns"
CAMPAIGN = SAMPLES / "campaign.toml"


def test_the_sample_campaign():
    trace, first, second = netgen.read(CAMPAIGN)
    assert list(trace.current_A) == [0, -3, -3, -3, -3]
    assert trace.voltage_V == pytest.approx([3, 2.34, 1.74, 1.14, 0.54])
    assert set(trace.temperature_C) == {25}
    assert trace.history == ({"current_A": 3, "until_V": 3}, {"voltage_V": 3, "duration_s": 1800})
    assert (first.label, second.label) == ("run2.csv", "run10.csv")
    assert first.z_ohm == pytest.approx([0.02 - 0.00064j, 0.02 - 0.0064j, 0.02 - 0.064j])
    assert (second.soc, second.temperature_C) == (0.5, -10)


def test_options_override_a_campaign():
    trace, spectrum, _ = netgen.read(CAMPAIGN, temperature_C=40, soc=1, time_window_s=(5, 15))
    assert (trace.temperature_C[0], spectrum.temperature_C, trace.soc0) == (40, 40, 1)
    assert list(trace.time_s) == [5, 10, 15]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1\n", "format = 2\n", "format: must be 1"),
        ("soc = 0.5", "sco = 0.5", r"files\[2\]: unknown key 'sco'; did you mean 'soc'"),
        ("soc = 0.5", "soc = 50", r"files\[2\].soc: must be less than or equal to 1"),
        ("run*", "walk*", r"files\[2\].path: no file matches"),
        ('"mV"', '"mA"', "'mA' is not a unit of voltage"),
        ('{ voltage = "Probe', '{ volts = "Probe', "did you mean 'voltage'"),
        ("Probe", "Prove", "did you mean 'Probe'"),
        (", until_V = 3", "", r"history\[1\]: a step needs an end"),
        ("[0.45, inf]", "[3, 1]", "3 is not below 1"),
        ("[0.45, inf]", "[8, 9]", "no row lies inside"),
        ('units = { voltage = "mV" }', "", 'rated 3 V; give its unit with units.voltage = "UNIT"'),
    ],
)
def test_a_mistake_in_a_campaign_is_named(tmp_path, old, new, message):
    text = CAMPAIGN.read_text().replace(old, new)
    path = tmp_path / "mine.toml"
    path.write_text(text.replace('path = "', f'path = "{SAMPLES.resolve().as_posix()}/'))
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        netgen.read(path)


def test_read_writes_tables_that_read_back(cli):
    status, out, _ = cli("read", CAMPAIGN, "-o", "all.csv", "--json")
    assert (status, json.loads(out)["written"]) == (0, ["all.csv", "all_spectra.csv"])
    again = [*netgen.read("all.csv"), *netgen.read("all_spectra.csv")]
    for before, after in zip(netgen.read(CAMPAIGN), again, strict=True):
        assert list(before.columns()) == list(after.columns())
        for name, values in before.columns().items():
            assert after.columns()[name] == pytest.approx(values, rel=1e-14)


def test_several_traces_share_a_table(cli):
    Path("a.csv").write_text("time_s,current_A\n0,1\n1,1\n")
    Path("b.csv").write_text("time_s,current_A,voltage_V,charge_Ah\n0,2,3,0\n1,2,4,1\n")
    Path("c.toml").write_text("format = 1\n[[files]]\npath = '?.csv'\n")
    assert cli("read", "c.toml", "-o", "both.csv")[0] == 0
    profile, trace = netgen.read("both.csv")
    assert (profile.voltage_V, list(trace.voltage_V), list(trace.charge_Ah)) == (
        None,
        [3, 4],
        [0, 1],
    )
    with pytest.raises(InputError, match=r"2 traces; choose one with `read\(select="):
        read_trace("both.csv")
    assert list(read_trace("both.csv", select=2).current_A) == [2, 2]
    assert "would be lost" in cli("read", "c.toml", "-o", "a.csv")[2]


def test_read_says_what_it_understood(cli):
    options = ["--column", "voltage=2", "--unit", "voltage=mV", "--constant-current", "-3A"]
    status, out, _ = cli(
        "read", SAMPLES / "discharge.csv", *options, "--voltage-window", "1", "inf"
    )
    assert status == 0
    for said in ("text table", "from Probe, in mV (given)", "3 rows: outside", "1.14 to 3"):
        assert said in out


def test_simulate_and_runtime_take_the_reader_s_options(cli):
    Path("load.csv").write_text("Zeit;Strom\n0;500\n1,5;500\n")
    options = ["--unit", "current=mA", "--sign", "discharge-positive"]
    status, _, err = cli("simulate", "sahin_310f", "load.csv", "-o", "v.csv", "--v0", 2, *options)
    assert status == 0
    assert "assumed time in s" in err
    assert np.array_equal(read_trace("v.csv").current_A, [-0.5, -0.5])
    pulsed = cli("runtime", "sahin_310f", "--profile", "load.csv", "--json", *options)[1]
    steady = cli("runtime", "sahin_310f", "--current", "0.5", "--json")[1]
    assert json.loads(pulsed)["time_s"] == pytest.approx(json.loads(steady)["time_s"], rel=1e-3)


def test_a_small_text_file_needs_no_heavy_library():
    code = f"import sys, netgen; netgen.read({str(CAMPAIGN)!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "scipy", "python_calamine", "netgen.solver"} & set(loaded)
