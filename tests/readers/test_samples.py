"""Small synthetic files of the kinds that a designer's bench makes, against their known ranges."""

import csv
import json

import pytest
from support import ROOT

FOLDER = ROOT / "tests/samples/bench"
ROWS = {
    row["file"]: row for row in csv.DictReader((FOLDER / "expected.csv").read_text().splitlines())
}

#: These are refused, and the advice of the message then gives the right table.
ADVICE = {"ms_labelled_s.csv": "--unit time=ms", "millis_as_time.csv": "--unit time=ms"}


@pytest.mark.parametrize("name", [name for name in ROWS if name != "unsigned_cycle.csv"])
def test_a_sample_gives_its_ranges(cli, name):
    row, more = ROWS[name], ADVICE.get(name, "").split()
    if more:
        status, _, error = cli("read", FOLDER / name)
        assert (status, ADVICE[name] in error) == (2, True)
    status, output, error = cli("read", FOLDER / name, *row["options"].split(), *more, "--json")
    assert status == 0, error
    ((found,),) = (table["measurements"] for table in json.loads(output)["tables"])
    assert found["rows"] == int(row["rows"] or 25)
    for span in (row["ranges"] or "time_s 0 to 3600").split("; "):
        column, low, _, high = span.split()
        assert found["ranges"][column] == pytest.approx(
            [float(low), float(high)], rel=1e-4, abs=1e-9
        )


def test_a_cycle_without_signs_is_read_a_part_at_a_time(cli):
    file = FOLDER / "unsigned_cycle.csv"
    for words in ((), ("--sign", "discharge-positive")):
        status, _, error = cli("read", file, *words)
        assert (status, "--sign" in error, "--time-window" in error) == (2, False, True)
    for window, amperes in (((0, 7200), [-1, 0]), ((7500, "inf"), [1, 1])):
        tables = json.loads(cli("read", file, "--time-window", *window, "--json")[1])["tables"]
        assert tables[0]["measurements"][0]["ranges"]["current_A"] == amperes


def test_a_log_without_a_clock_names_the_option(cli):
    assert "--interval" in cli("read", FOLDER / "no_clock.csv")[2]


def test_a_sheet_of_notes_is_named(cli):
    assert "Notes" in cli("read", FOLDER / "notes_sheet.xlsx")[1]
