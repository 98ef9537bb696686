import shutil
import tomllib

import numpy as np
import pytest
from support import ROOT, library

import netgen

SAMPLES = ROOT / "tests/samples"
MODELS = sorted(path for path in SAMPLES.glob("format*/*.toml") if path.name != "netgen.toml")

GOOD = """format = 1
name = "part"
family = "branches"

[ratings]
voltage_V = 2.7

[[branch]]
resistance_ohm = 0.02
capacitance_F = 25
"""


def flat(value):
    """Every number and text in a table, whatever its nesting."""
    if isinstance(value, dict | list):
        return [
            x for item in (value.values() if isinstance(value, dict) else value) for x in flat(item)
        ]
    return [value]


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_sample_of_each_format_opens_whole_and_validates(path, tmp_path):
    netgen.save(netgen.load(path), tmp_path / "copy.toml")
    given, kept = (tomllib.loads(p.read_text("utf-8")) for p in (path, tmp_path / "copy.toml"))
    assert set(flat(given)) <= set(flat(kept))
    assert netgen.validate(path).passed


@pytest.mark.parametrize("folder", sorted(SAMPLES.glob("format*")), ids=lambda path: path.name)
def test_a_sample_project_of_each_format_regenerates(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "copy")
    assert tmp_path / "copy/lib/sample_branches.lib" in netgen.regen(tmp_path / "copy").files


@pytest.mark.parametrize("part", netgen.catalog(), ids=lambda part: part.name)
def test_a_saved_part_loads_unchanged(part, tmp_path):
    netgen.save(part, tmp_path / "copy.toml")
    copy = netgen.load(tmp_path / "copy.toml")
    assert copy.model_dump() == part.model_dump()
    assert np.array_equal(netgen.impedance(copy).z_ohm, netgen.impedance(part).z_ohm)


FALLING = '{ kind = "polynomial", of = "voltage_V", coefficients = [25, -12] }'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.02", "-0.02", "branch[1].resistance_ohm: must be positive"),
        ("0.02", "nan", "branch[1].resistance_ohm: must be a finite number"),
        ("0.02", "1e300", "beyond the limit"),
        ("0.02", '"20m"', "must be a valid number"),
        ("0.02", "true", "must be a valid number"),
        ("= 25", f"= {FALLING}", "at voltage_V = 2.7, inside its range"),
        ("= 25", "= " + FALLING.replace("voltage_V", "temperature_C"), "[ranges] must give"),
        ("capacitance_F", "capacitence_F", "did you mean 'capacitance_F'"),
        ('"part"', '"my part"', "name: SPICE cannot take"),
        ('"part"', '"../part"', "name: SPICE cannot take"),
        ('"part"', '"gnd"', "reserved"),
        ('"branches"', '"brunches"', "did you mean 'branches'"),
        ("format = 1", "format = 2", "reads format 1"),
        ("voltage_V = 2.7", "", "ratings.voltage_V: is missing"),
        ("[ratings]", "[ratings", "line 5"),
        pytest.param("= 25\n", "= 25\n" + GOOD[GOOD.index("[[") :] * 64, "at most 64", id="many"),
        pytest.param("= 25\n", "= 25\n" + "#" * 2_000_000, "limit of 2 MB", id="large"),
    ],
)
def test_a_bad_model_file_is_refused_and_nothing_is_written(cli, tmp_path, old, new, message):
    (tmp_path / "part.toml").write_text(GOOD.replace(old, new))
    status, output, error = cli("build", "sahin_310f", "part.toml", "-o", "out")
    assert (status, output) == (2, "")
    assert "part.toml: " in error
    assert message in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_opens(tmp_path, encoding):
    text = 'description = "25 °C"\n' + GOOD
    (tmp_path / "part.toml").write_text(text, encoding, newline="\r\n")
    assert netgen.load(tmp_path / "part.toml").description == "25 °C"


SCORES = """
[scores]
traces = [
    { label = "a.csv", rms_V = 0.001, v0 = 2.7 },
    { label = "b.csv", rms_V = 0.004, v0 = 2.5, repairs = ["fade"], as_logged_rms_V = inf },
    { label = "c.csv", held_out = true, rms_V = 0.0125 },
]
spectra = [{ label = "z.csv", rms_relative = 0.031 }]
discharges = [
    { label = "1 A", held_out = true, given = 2.0, found = 1.9, unit = "Ah", error = -0.05 },
    { label = "2 A", held_out = true, given = 60.0, found = 60.6, unit = "s", error = 0.01 },
]
"""


def test_the_header_gives_the_worst_scores_and_a_copy_keeps_them_all(tmp_path):
    (tmp_path / "part.toml").write_text(GOOD + SCORES)
    part = netgen.load(tmp_path / "part.toml")
    header = " ".join(library(part).replace("*", "").split())
    assert "Worst fitted error: 4 mV rms, on b.csv; 3.1% rms in impedance, on z.csv" in header
    assert "held-out error: 12.5 mV rms, on c.csv; a capacity off by -5.0% (1 A)" in header
    assert "a.csv" not in header
    netgen.save(part, tmp_path / "copy.toml")
    saved = tomllib.loads((tmp_path / "copy.toml").read_text("utf-8"))
    assert saved["scores"] == tomllib.loads(SCORES)["scores"]


def test_a_file_with_its_scores_in_prose_keeps_its_notes(tmp_path):
    note = "Against 2 fitted traces: 0.882 mV rms at the median and 1.19 mV at the worst."
    (tmp_path / "part.toml").write_text(f'notes = ["{note}"]\n{GOOD}')
    part = netgen.load(tmp_path / "part.toml")
    assert (part.notes, part.scores) == ((note,), None)
    assert "Worst" not in library(part)
