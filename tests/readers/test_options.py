"""The options of `read`: one declaration, and the slips that a Python caller makes."""

import inspect
import io
import subprocess
import sys
from argparse import ArgumentParser
from datetime import timedelta

import numpy as np
import pytest
from data_support import PLAIN, SPECTRUM, TIME, assert_trace, log
from support import ROOT

import netgen
from netgen import NetgenError
from netgen.cli.reading import add_read_options
from netgen.read_options import OPTIONS


def test_keywords_flags_and_the_manual_have_the_same_options():
    path, *keywords = inspect.signature(netgen.read).parameters.values()
    assert path.name == "path" and [each.name for each in keywords] == list(OPTIONS)
    assert all(each.default is None and each.kind is each.KEYWORD_ONLY for each in keywords)
    add_read_options(parser := ArgumentParser())
    assert set(vars(parser.parse_args([]))) == {f"read_{key}" for key in {*OPTIONS} - {"history"}}
    manual = (ROOT / "docs/reading.md").read_text("utf-8").replace("[no-]", "")
    for name, option in OPTIONS.items():
        assert f"\n    {name}: " in inspect.getdoc(netgen.read)
        assert f"`{name}`" in manual and f"`{option.flag}" in manual


def test_the_flags_need_no_heavy_library():
    code = "import sys, netgen.cli.reading, netgen.cli.flags; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic"} & set(loaded)


@pytest.mark.parametrize(
    ("keyword", "meant"),
    [("colums", "columns"), ("load_resistance", "load_ohm"), ("rated_capacity", "capacity_Ah")],
)
def test_an_unknown_keyword_gets_a_suggestion(read, keyword, meant):
    with pytest.raises(NetgenError, match=f"did you mean '{meant}'"):
        read(PLAIN, **{keyword: 1})


@pytest.mark.parametrize("interval", ["0.5min", np.int64(30), timedelta(seconds=30)])
def test_a_number_may_be_written_in_any_way(read, interval):
    assert_trace(read(log("I (A),U (V)", "{i},{v}"), interval_s=interval))


@pytest.mark.parametrize("window", [("1min", None), [60, "inf"], np.array([60, np.inf])])
def test_a_window_may_be_written_in_any_way(read, window):
    assert_trace(read(PLAIN, time_window_s=window), TIME >= 60)


def test_a_history_may_hold_steps(read):
    history = [netgen.Step(current_A="3mA", until_V=3), {"duration_s": "1min"}]
    (trace,) = read(PLAIN, history=history)
    assert trace.history == ({"current_A": 0.003, "until_V": 3}, {"duration_s": 60})


@pytest.mark.parametrize(
    "options",
    [
        {"soc": 50},
        {"interval_s": "2V"},
        {"time_window_s": 5},
        {"columns": ["time"]},
        {"units": "mA"},
        {"skip_bad_rows": "no"},
        {"sign": -1},
        {"history": [3]},
        {"history": [{"current": 1, "duration_s": 1}]},
    ],
    ids=str,
)
def test_a_wrong_value_names_its_option(read, options):
    with pytest.raises(NetgenError, match=next(iter(options))):
        read(PLAIN, **options)


@pytest.mark.parametrize("arguments", [(), (None,), (["a.csv"],), (io.StringIO(),), ("a.csv", 2)])
def test_a_wrong_source_is_an_error(arguments):
    with pytest.raises(NetgenError):
        netgen.read(*arguments)


def test_options_that_clash_with_a_campaigns_are_an_error(tmp_path):
    (tmp_path / "eis.csv").write_text(SPECTRUM)
    (tmp_path / "all.toml").write_text('format = 1\nload_ohm = 1\n[[files]]\npath = "eis.csv"\n')
    with pytest.raises(NetgenError, match="not both"):
        netgen.read(tmp_path / "all.toml", constant_current_A=-1)
