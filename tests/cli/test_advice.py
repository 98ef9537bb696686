"""The command line's notices and errors name the right part, file and flag, and stay brief."""

import json
from pathlib import Path

import numpy as np
import pytest

import netgen
from netgen import Notice, Trace
from netgen.libraries import Built
from netgen.validation import Validation

QUICK_FIT = "-o", "cap.toml", "--method", "datasheet"


def write_discharge(name, start_V=2.6, end_V=1.0, with_current=True):
    """Write the log of 25 F and 20 mOhm, at rest and then discharged at 2 A."""
    time_s = np.linspace(0, 25 * (start_V - 0.04 - end_V) / 2, 60)
    current_A = np.where(time_s > 0, -2.0, 0.0)
    voltage_V = start_V + 0.02 * current_A - 2 * time_s / 25
    if with_current:
        Trace(time_s, current_A, voltage_V).save(name)
    else:
        rows = np.column_stack([time_s, voltage_V])
        np.savetxt(name, rows, delimiter=",", header="time_s,voltage_V", comments="")


def write_campaign(step):
    write_discharge("cap.csv")
    Path("camp.toml").write_text(f'format = 1\n[[files]]\npath = "cap.csv"\nhistory = [{step}]\n')


def codes(output):
    return [notice["code"] for notice in json.loads(output)["notices"]]


def test_a_history_whose_limit_is_already_met_is_fitted(cli):
    write_campaign("{current_A = -1, until_V = 2.6}")
    status, _, error = cli("fit", "supercap", "camp.toml", "-o", "cap.toml")
    assert status == 0
    assert error.count("note: cap.csv: in its history") == 1


def test_an_error_in_a_history_names_the_key(cli):
    write_campaign("{duration_s = inf}")
    assert "history[1]: duration_s must be finite" in cli("read", "camp.toml")[2]


def test_messages_name_flags(cli):
    error = cli("build", "sahin_310f", "--thermal", "-o", "out")[2]
    assert "with --heat-capacity and --thermal-resistance, or" in error
    error = cli("pack", "cr2032", "--series", 2, "--capacity-spread", 5)[2]
    assert "--capacity-spread: must be a fraction" in error
    assert 'give 0.05 or "5%"' in error
    Trace([0, 3600], [-1, -1]).save("load.csv")
    assert "which --soc0 sets" in cli("simulate", "chen_850mah", "load.csv", "-o", "out.csv")[2]


def test_fix_takes_the_unit_of_its_parameter(cli):
    hertz = np.geomspace(0.01, 100, 12)
    netgen.Spectrum(hertz, 0.02 + 1 / (2j * np.pi * hertz * 100)).save("z.csv")
    command = "fit", "spectrum", "z.csv", "--circuit", "R0-C1", "-o", "z.toml", "--json"
    (score,) = json.loads(cli(*command, "--fix", "C1=90F")[1])["spectra"]
    assert score["parameters"]["C1.capacitance_F"] == pytest.approx(90)
    assert "not a finite number in F" in cli(*command, "--fix", "C1=90Ohm")[2]


def test_an_option_without_effect_says_so(cli):
    command = "pack", "sahin_310f", "--series", 2, "--seed", 4
    assert "--seed has no effect" in cli(*command)[2]
    assert "no effect" not in cli(*command, "--capacity-spread", "2%")[2]
    write_discharge("cap.csv")
    command = "fit", "supercap", "cap.csv", *QUICK_FIT, "--no-repair"
    assert "--no-repair spectra has no effect" in cli(*command, "spectra")[2]
    assert "no effect" not in cli(*command, "fade")[2]


def test_repeated_notices_are_counted_and_a_repair_silences_the_advice(cli):
    names = [f"run{n}.csv" for n in range(5)]
    for name in names:
        write_discharge(name, end_V=0.01, with_current=False)
    command = "fit", "supercap", *names, "--constant-current", -2, "-o", "cap.toml", "--json"
    _, output, error = cli(*command)
    assert codes(output).count("fade-cut") == 5
    assert error.count("Repair fade") == 3
    assert "and 2 more of this kind (fade-cut); --json has them all" in error
    assert "load-near-zero-volts" not in codes(output)
    assert "load-near-zero-volts" in codes(cli(*command, "--no-repair", "fade")[1])


def test_the_notices_of_several_validations_start_with_their_parts():
    notices = [Notice("engine-substituted", "neospice ran"), Notice("bench-narrowed", "less")]
    validations = [Validation(name, "neospice", (), notices) for name in ("one", "two")]
    texts = [notice.text for notice in Built.of([], validations, []).notices]
    assert texts == ["neospice ran", "one: less", "two: less"]


@pytest.mark.slow
def test_a_fit_gives_the_notices_of_its_report_whose_page_shows_names_as_code(cli, monkeypatch):
    notice = Notice("bench-current-reduced", "see `tcell` <b>")
    monkeypatch.setattr("netgen.reporting.page._validation", lambda model: (None, [notice]))
    write_discharge("cap.csv")
    _, output, error = cli("fit", "supercap", "cap.csv", *QUICK_FIT, "--report", "a.html", "--json")
    assert codes(output).count("bench-current-reduced") == 1
    assert notice.text in error
    assert 'see <code class="argument">tcell</code> &lt;b&gt;' in Path("a.html").read_text("utf-8")
