"""What the reader tells its caller: corrections, assumptions, and options that had no effect."""

import ast
import json
import re
from argparse import Namespace
from pathlib import Path

import pytest
from bench_support import capture, lines
from data_support import CURRENT, PLAIN, SPECTRUM, log
from support import ROOT

import netgen
from netgen.cli.reading import read_all
from netgen.read_options import OPTIONS
from netgen.readers import read_files

SCOPE_TIME, _, SCOPE_VOLTAGE = capture()
VOLTAGE_ONLY = lines("Time (s),CH1 (V)", "{0},{1}", SCOPE_TIME, SCOPE_VOLTAGE)
NO_CLOCK = log("I (A),U (V)", "{i},{v}")
WARM = log("t (s),I (A),U (V),Temp (C)", "{t},{i},{v},30")
TIDY = log("time_s,current_A,voltage_V", "{t},{i},{v}")
CURVE = "Capacity (Ah),Voltage (V)\n0,4.2\n1,3.7\n2,3\n"
TOUCHSTONE = "# Hz Z RI R 1\n1 2 -3\n10 2 -0.3\n"


def codes(result):
    return [notice.code for notice in result.notices]


def unused(result):
    return [notice.text for notice in result.notices if notice.code == "option-unused"]


def test_a_reading_and_its_trace_have_the_same_notices(read):
    text = log("time,current,voltage", "{t},{i},{v}", -CURRENT).replace("\n900", "\n885,,3.8\n900")
    reading = read(text, time_window_s=(0, 1500))
    assert codes(reading) == ["current-reversed", "incomplete-rows-dropped", "units-assumed"]
    assert reading[0].notices == reading.notices
    assert {notice.subject for notice in reading.notices} == {"data.csv"}
    assert reading.accounts[0].dropped["outside the time window"] == 9


def test_a_file_that_needs_no_assumption_has_no_notice(read):
    assert read(PLAIN).notices == read(SPECTRUM).notices == read(CURVE).notices == []


def test_json_has_the_notices(cli):
    Path("log.csv").write_text(log("t (s),I (A),U", "{t},{i},{v}"))
    (notice,) = json.loads(cli("read", "log.csv", "--json")[1])["notices"]
    assert notice["code"] == "units-assumed"
    assert cli("read", "log.csv")[2] == ""  # the report on standard output says it already


def test_files_of_one_name_are_told_apart(tmp_path):
    paths = [tmp_path / "cold/log.csv", tmp_path / "warm/log.csv"]
    for path in paths:
        path.parent.mkdir()
        path.write_text(log("t (s),I (A),U", "{t},{i},{v}"))
    for path, (trace,) in zip(paths, read_files(paths), strict=True):
        assert trace.label == trace.notices[0].subject == f"{path.parent}/log.csv"


#: Options, a file on which they act, and one on which the last of them does not.
EFFECTS = [
    ({"units": {"impedance": "Ohm"}}, SPECTRUM, PLAIN),
    ({"units": {"time": "s"}}, PLAIN, log("Date,I (A),U (V)", "{at},{i},{v}")),
    ({"sign": "charge-positive"}, PLAIN, SPECTRUM),
    ({"sign": "charge-positive"}, TIDY, log("t (s),I (A),U (V),MD", "{t},{size},{v},{md}")),
    ({"imag_sign": "capacitive-negative"}, SPECTRUM, PLAIN),
    ({"constant_current_A": -2}, VOLTAGE_ONLY, SPECTRUM),
    ({"load_ohm": 1}, CURVE, SPECTRUM),
    ({"shunt_ohm": 1}, log("t (s),Shunt (V),U (V)", "{t},{i},{v}"), SPECTRUM),
    ({"starts_at_rest": False}, "I_dc,2\n" + lines("t (s),U (V)", "{n},{0}", [3, 2, 1]), PLAIN),
    ({"interval_s": 30}, NO_CLOCK, SPECTRUM),
    ({"temperature_C": 0}, PLAIN, WARM),
    ({"temperature_C": 0}, SPECTRUM, CURVE),
    ({"temperature_from": "given"}, WARM, PLAIN),
    ({"soc": 0}, SPECTRUM, CURVE),
    ({"history": [{"duration_s": 60}]}, PLAIN, SPECTRUM),
    ({"capacity_Ah": 2}, PLAIN, TIDY),
    ({"capacitance_F": 500}, SPECTRUM, TIDY),
    ({"rated_voltage_V": 4.2}, CURVE, SPECTRUM),
    ({"time_window_s": (0, 1e9)}, PLAIN, SPECTRUM),
    ({"frequency_window_Hz": (1, 10)}, SPECTRUM, PLAIN),
    ({"header_line": 1}, PLAIN, TOUCHSTONE),
    ({"decimal": "point"}, PLAIN, TOUCHSTONE),
    ({"date_order": "day-first"}, log("Date,I (A),U (V)", "{at:%d/%m/%Y %X},{i},{v}"), PLAIN),
    ({"skip_bad_rows": True}, PLAIN.replace("\n900", "\n885,high,3.8\n900"), PLAIN),
    ({"skip_bad_rows": True}, PLAIN.replace("\n900", "\n885,0,3,8\n900"), SPECTRUM),
]


@pytest.mark.parametrize(("options", "affected", "unaffected"), EFFECTS, ids=range(len(EFFECTS)))
def test_an_option_is_unused_only_if_no_file_used_it(tmp_path, options, affected, unaffected):
    (name,) = options
    paths = [tmp_path / "unaffected.csv", tmp_path / "affected.csv"]
    paths[0].write_text(unaffected)
    paths[1].write_text(affected)
    assert unused(netgen.read(paths[1], **options)) == []
    (text,) = unused(netgen.read(paths[0], **options)[0])
    assert re.match(rf"unaffected.csv: `read\({name}=.*` has no effect: \w", text)
    assert [unused(reading) for reading in read_files(paths, **options)] == [[], []]


def test_every_option_that_can_be_without_effect_is_tried():
    always_act_in_read = {"columns", "kind", "select", "voltage_window_V"}
    assert {name for options, *_ in EFFECTS for name in options} | always_act_in_read == {*OPTIONS}


@pytest.mark.parametrize("holdout", [[], ["spectrum.csv"]])
def test_fitted_and_held_out_files_count_together(cli, holdout):
    Path("scope.csv").write_text(VOLTAGE_ONLY)
    Path("spectrum.csv").write_text(SPECTRUM)
    arguments = Namespace(files=["scope.csv"], holdout=holdout, read_constant_current_A=-2.0)
    measurements = read_all(arguments.files, arguments) + read_all(arguments.holdout, arguments)
    assert [unused(each) for each in measurements] == [[]] * (1 + len(holdout))


def test_fit_names_only_the_option_that_had_no_effect(cli):
    Path("scope.csv").write_text(VOLTAGE_ONLY)
    options = "--constant-current", "2", "--sign", "discharge-positive"
    options += "--imag-sign", "capacitive-positive"
    status, _, printed = cli("fit", "supercap", "scope.csv", "-o", "cap.toml", *options)
    assert status == 0
    assert re.findall(r"(\S+) has no effect", printed) == ["--imag-sign"]


def test_a_campaign_names_its_own_unused_keys(tmp_path):
    (tmp_path / "log.csv").write_text(PLAIN)
    (tmp_path / "eis.csv").write_text(SPECTRUM)
    (tmp_path / "all.toml").write_text(
        'format = 1\nsign = "charge-positive"\n'
        '[[files]]\npath = "log.csv"\n'
        '[[files]]\npath = "eis.csv"\ninterval_s = 1\n'
    )
    (text,) = unused(netgen.read(tmp_path / "all.toml"))
    assert text.startswith("eis.csv: the key interval_s has no effect")


def test_the_manual_lists_every_code():
    makers = {"Notice", "note", "correct", "drop"}
    found = set()
    for path in (ROOT / "netgen/readers").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_maker = (
                isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in makers
            )
            if is_maker and isinstance(node.args[0], ast.Constant):
                found.add(node.args[0].value)
    section = (ROOT / "docs/reading.md").read_text("utf-8").split("## Notices")[1].split("\n## ")[0]
    first_fields = " ".join(re.findall(r"^\| (`.*?) \|", section, re.M))
    assert found == set(re.findall(r"`([a-z-]+)`", first_fields))
