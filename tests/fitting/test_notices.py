"""A fit tells the same things in Python, in print, in JSON and in its report."""

import html
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import branches

import netgen
from netgen import Step


def discharge(amperes, ohms=0.02):
    steps = [Step(duration_s=2), Step(current_A=-amperes, duration_s=30 / amperes)]
    return netgen.simulate(branches((ohms, 25)), steps, v0=2.7, interval_s=0.1)


def write_sloppy_log(path, amperes):
    """Write a log that has no units, and in which a discharge is positive."""
    trace = discharge(amperes)
    rows = np.column_stack([trace.time_s, -trace.current_A, trace.voltage_V])
    np.savetxt(path, rows, "%.6f", ",", header="time,current,voltage", comments="")


def notices_in(page):
    items = re.findall(r"<li>(.*) <code>(.*)</code></li>", page)
    return [{"code": code, "text": html.unescape(text)} for text, code in items]


def as_dicts(notices):
    return [notice.as_dict() for notice in notices]


@pytest.mark.slow
@pytest.mark.simulator
def test_python_the_command_and_the_report_show_the_same_notices(cli, tmp_path):
    write_sloppy_log(tmp_path / "cap.csv", 1)
    write_sloppy_log(tmp_path / "other.csv", 2)
    fit = netgen.fit_supercap(tmp_path / "cap.csv", holdout=tmp_path / "other.csv")
    expected = as_dicts(fit.notices)
    for code in ("current-reversed", "units-assumed"):
        (notice,) = [each for each in fit.notices if each.code == code]
        assert notice.subject == "cap.csv and 1 more"
        assert notice.text not in (*fit.warnings, *fit.model.notes)
    assert [each.text for each in fit.notices if each.is_warning] == list(fit.warnings)
    assert fit.as_dict()["notices"] == as_dicts(fit.model.notices) == expected
    assert all(notice.code in repr(fit) for notice in fit.notices)

    page = netgen.report(fit)
    assert notices_in(page) == as_dicts(page.notices) == expected
    assert "other.csv: measured and modelled voltage" in page

    words = "fit", "supercap", "cap.csv", "--holdout", "other.csv", "-o", "cap.toml"
    assert json.loads(cli(*words, "--json", "--report", "cap.html")[1])["notices"] == expected
    assert notices_in((tmp_path / "cap.html").read_text("utf-8")) == expected
    printed = cli(*words)[2].splitlines()
    assert len(printed) == len(expected)
    for line, notice in zip(printed, expected, strict=True):
        assert notice["text"].partition("`")[0] in line  # an argument is printed as its flag


@pytest.mark.slow
@pytest.mark.simulator
def test_a_report_tells_how_its_data_were_read_and_repaired(cli, tmp_path):
    time = np.arange(0, 67.0)
    rows = np.column_stack([time, np.ones_like(time), 2.7 - time / 25])  # down to 0.06 V
    np.savetxt(tmp_path / "a.csv", rows, "%.4f", ",", header="time,current,voltage", comments="")
    document = json.loads(cli("report", "maxwell_25f", "a.csv", "-o", "a.html", "--json")[1])
    codes = {notice["code"] for notice in document["notices"]}
    assert {"current-reversed", "units-assumed", "fade-cut"} <= codes
    assert notices_in((tmp_path / "a.html").read_text("utf-8")) == document["notices"]


def test_a_notice_names_a_frame_as_the_scores_do():
    trace = discharge(1)
    columns = {"time": trace.time_s, "current": -trace.current_A, "voltage": trace.voltage_V}
    fit = netgen.fit_supercap(pd.DataFrame(columns), method="datasheet")
    assert {notice.subject for notice in fit.notices if notice.subject} == {"data 1"}


def test_a_spectrum_fit_passes_on_the_notices_of_its_data():
    told = netgen.Notice("units-assumed", "a.csv: impedance in Ohm", "a.csv")
    spectrum = replace(netgen.impedance(branches((0.02, 25)), v0=2), notices=[told])
    fit = netgen.fit_spectrum([spectrum, spectrum], "R0-C0")
    assert fit.notices[0] == told and fit.model.notices == fit.notices
    assert len(fit.model.scores.spectra) == 1  # the model is of the first spectrum alone


def test_the_scores_are_data_from_which_each_can_be_reproduced(tmp_path):
    fitted, other = discharge(1), replace(discharge(2, ohms=0.03), label="worn.csv")
    netgen.save(netgen.fit_supercap(fitted, method="datasheet", holdout=other), tmp_path / "a.toml")
    model = netgen.load(tmp_path / "a.toml")
    assert not any("rms" in note for note in model.notes)
    assert [row.held_out for row in model.scores.traces] == [False, True]
    row = model.scores.traces[1]
    # The extra 10 mOhm drop 20 mV at 2 A, in the rows that are under load.
    assert row.worst_V == pytest.approx(0.02, rel=1e-3)
    assert row.rms_V == pytest.approx(0.02 * np.sqrt(np.mean(other.current_A != 0)), rel=1e-3)
    errors = netgen.simulate(model, other, v0=row.v0).voltage_V - other.voltage_V
    assert row.rms_V == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-4)
    assert model.data.worst_held_out == f"{1e3 * row.rms_V:.3g} mV rms, on worn.csv"


def test_files_of_one_name_are_told_apart(tmp_path):
    paths = [tmp_path / folder / "cap.csv" for folder in ("new", "worn")]
    for path in paths:
        discharge(1).save(path)
    fit = netgen.fit_supercap(paths[0], holdout=paths[1], method="datasheet")
    assert [score.label for score in fit.traces] == [f"{path.parent}/cap.csv" for path in paths]
