"""A message's advice works when it is followed: in Python, in a shell and in a campaign file."""

import ast
import json
import math
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest
from bench_support import capture, lines
from data_support import CHARGE, CURRENT, FREQUENCY, PLAIN, TIME, VOLTAGE, Z, log, sweep
from support import ROOT

import netgen
from netgen.errors import InputError
from netgen.read_options.advice import advice, spelt_as_flags, spelt_as_keys
from netgen.readers.datasheets import read_emulator_table


@pytest.mark.parametrize(
    ("options", "flags", "keys"),
    [
        ({"columns": {"voltage": "U1"}}, "--column voltage=U1", 'columns.voltage = "U1"'),
        ({"columns": {"time": "A (s)"}}, '--column "time=A (s)"', 'columns.time = "A (s)"'),
        ({"columns": {"time": "$`"}}, "--column 'time=$`'", r'columns.time = "$\u0060"'),
        (
            {"columns": {"time": 1, "voltage": 2}, "units": {"time": "h"}},
            "--column time=1 --column voltage=2 --unit time=h",
            'columns.time = 1 and columns.voltage = 2 and units.time = "h"',
        ),
        ({"starts_at_rest": False}, "--no-starts-at-rest", "starts_at_rest = false"),
        ({"skip_bad_rows": True}, "--skip-bad-rows", "skip_bad_rows = true"),
        (
            {"time_window_s": (-0.5, math.inf)},
            "--time-window -0.5 inf",
            "time_window_s = [-0.5, inf]",
        ),
        ({"constant_current_A": -3.0}, "--constant-current -3", "constant_current_A = -3"),
        ({"capacity_Ah": ...}, "--rated-capacity", "the key capacity_Ah"),
        ({"date_order": "day-first"}, "--date-order day-first", 'date_order = "day-first"'),
    ],
)
def test_each_interface_has_its_own_spelling(options, flags, keys):
    text = advice(**options)
    assert eval(text.strip("`"), {"read": dict}) == options
    assert spelt_as_flags(f"give {text}.") == f"give {flags}."
    assert spelt_as_keys(f"give {text}.") == f"give {keys}."


@pytest.mark.parametrize("text", ["`read(1 +)`", "`read(colour=2)`", "`read()`", "`read(soc=x.y)`"])
def test_text_that_only_looks_like_advice_is_left_alone(text):
    assert spelt_as_flags(text) == text


HEAD = "Time (s),Current (A),Voltage (V)"
TRACE = {"time_s": TIME, "current_A": CURRENT, "voltage_V": VOLTAGE}
SPECTRUM = {"frequency_Hz": FREQUENCY, "z_real_ohm": Z.real, "z_imag_ohm": Z.imag}
SCOPE_TIME, SCOPE_CURRENT, SCOPE_VOLTAGE = capture(until_s=1.0)
TWO_PULSES = np.r_[SCOPE_TIME, SCOPE_TIME + 4], np.r_[SCOPE_VOLTAGE, SCOPE_VOLTAGE - 0.08]

#: A file that is refused, the options that it is first read with, and what the first advice gives.
REFUSED = {
    "a unit": (
        lines(f"{HEAD},Charge (Ah)", "{0},{1},{2},{3}", TIME, 1e3 * CURRENT, VOLTAGE, CHARGE),
        {},
        TRACE,
    ),
    "a heading with a space": (log(f"Date Time,{HEAD}", "{at},{t:.0f}0,{i},{v}"), {}, TRACE),
    "three columns": (log("", "{t},{i},{v}"), {}, TRACE),
    "an interval": (
        lines("Time,I (A),U (V),mAh", "{n},{0},{1},{2}", CURRENT, VOLTAGE, 1e3 * CHARGE),
        {},
        TRACE,
    ),
    "a switch": (PLAIN.replace("\n900", "\n885,high,3.8\n900"), {}, TRACE),
    "a choice": (sweep("f,Z',-Z''", "{f},{re},{im}"), {}, SPECTRUM),
    "a line": (
        "t (s),I (mA),U (mV)\n0,0,1\n1,0,1\n2,0,1\n" + PLAIN,
        {},
        TRACE,
    ),
    "a negative number": (
        lines("Time (s),CH1 (V)", "{0},{1}", SCOPE_TIME, SCOPE_VOLTAGE),
        {"constant_current_A": 2},
        {"current_A": SCOPE_CURRENT},
    ),
    "a window from a negative time": (
        lines("Time (s),CH1 (V)", "{0},{1}", *TWO_PULSES),
        {"constant_current_A": -2},
        {"current_A": SCOPE_CURRENT[SCOPE_TIME <= 1]},
    ),
}


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        netgen.read(path, **options)
    return str(caught.value)


def follow_in_python(cli, options):
    message = refusal("log.csv", **options)
    assert "--" not in message
    advised = eval(re.search(r"`(read\(.*?\))`", message)[1], {"read": dict})
    return netgen.read("log.csv", **(options | advised))


def follow_in_a_shell(cli, options):
    words = ["read", "log.csv", "-o", "tidy.csv"]
    if options:
        words += ["--constant-current", options["constant_current_A"]]
    status, _, message = cli(*words)
    assert status == 2 and "`" not in message
    flags = re.search(r"--.*?(?=,| or |$)", message.strip())[0]
    assert cli(*words, *shlex.split(flags))[0] == 0
    return netgen.read("tidy.csv")


def follow_in_a_campaign(cli, options):
    # What is added to the entry overrides the options at the top.
    top = "".join(f"{key} = {value}\n" for key, value in options.items())
    campaign = f'format = 1\n{top}[[files]]\npath = "log.csv"\n'
    Path("all.toml").write_text(campaign)
    message = refusal("all.toml")
    assert "--" not in message and "`" not in message
    key = r'[\w.]+ = (?:"[^"]*"|\[.*?\]|[\w.-]+)'
    keys = re.search(rf"{key}(?: and {key})*", message)[0].replace(" and ", "\n")
    assert tomllib.loads(keys)
    Path("all.toml").write_text(campaign + keys)
    return netgen.read("all.toml")


@pytest.mark.parametrize("follow", [follow_in_python, follow_in_a_shell, follow_in_a_campaign])
@pytest.mark.parametrize("name", REFUSED)
def test_the_advice_gives_the_right_table(cli, name, follow):
    text, options, expected = REFUSED[name]
    Path("log.csv").write_text(text)
    (measurement,) = follow(cli, options)
    for column, values in expected.items():
        assert measurement.columns()[column] == pytest.approx(values)


def test_a_campaign_does_not_advise_a_key_that_the_caller_overrides(cli):
    Path("log.csv").write_text(REFUSED["a negative number"][0])
    Path("all.toml").write_text('format = 1\n[[files]]\npath = "log.csv"\n')
    assert "give --constant-current -2" in cli("read", "all.toml", "--constant-current", "2")[2]


def test_the_report_of_read_has_flags_in_its_notes(cli):
    Path("log.csv").write_text(REFUSED["a negative number"][0])
    words = "read", "log.csv", "--constant-current", "-2"
    assert "--no-starts-at-rest applies it" in cli(*words)[1]
    (table,) = json.loads(cli(*words, "--json")[1])["tables"]
    assert "--no-starts-at-rest applies it" in table["notes"][0]


def test_the_decimal_mark_that_is_given_applies_to_a_data_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"t (s)": [0, 1], "I (A)": ["-1,250", "-1,500"]})
    assert 'read(decimal="comma")' in refusal(frame)
    assert list(netgen.read(frame, decimal="comma")[0].current_A) == [-1.25, -1.5]


def test_a_warning_for_a_models_notes_names_no_option(tmp_path):
    rows = "0,3,25,26\n50,3.7,25,27\n100,4.2,25,28\n"
    (tmp_path / "table.csv").write_text(f"SOC (%),OCV (V),Temp1 (C),Temp2 (C)\n{rows}")
    (notice,) = read_emulator_table(tmp_path / "table.csv", {}).notices
    assert (notice.code, notice.is_warning) == ("temperature-column-chosen", True)
    assert notice.text.endswith("choose with a stated column for the temperature")


def test_no_message_of_the_readers_names_a_flag():
    for path in (ROOT / "netgen/readers").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"--[a-z]", node.value), f"{path.name}:{node.lineno}"
