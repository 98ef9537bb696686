"""Rebuilding the outputs of a project."""

import json
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from kiutils.symbol import SymbolLib
from portable import lint
from support import ROOT

import netgen
from netgen.errors import SolverError
from netgen.libraries import jobs


@pytest.fixture
def project(tmp_path):
    for name, farads in (("small", 1), ("large", 100)):
        netgen.save(netgen.datasheet(farads, 0.1, 2.7, name=name), tmp_path / f"parts/{name}.toml")
    text = 'format = 1\n[[library]]\noutput = "lib"\nmodels = ["parts/*.toml"]\n'
    (tmp_path / "netgen.toml").write_text(text)
    return tmp_path


def test_the_repositorys_outputs_are_current():
    result = netgen.regen(ROOT, check=True)
    assert (result.changed, result.stale) == ((), ())
    assert {ROOT / f"netlists/{part.name}.lib" for part in netgen.catalog()} <= set(result.files)


def test_check_writes_nothing_and_notices_drift(cli, project):
    assert cli("regen", "--check")[0] == 1
    assert not (project / "lib").exists()
    assert cli("regen")[0] == 0
    assert cli("regen", "--check")[0] == 0
    (project / "lib/small.lib").write_text("* edited\n")
    status, output, _ = cli("regen", "--check", "--json")
    assert (status, json.loads(output)["changed"]) == (1, ["lib/small.lib"])
    assert (project / "lib/small.lib").read_text() == "* edited\n"


def test_removes_only_what_it_wrote_and_nobody_changed(project):
    netgen.regen(project)
    netgen.build("sahin_310f", project / "lib")
    (project / "lib/large.lib").write_text("* now mine\n")
    for path in (project / "parts").iterdir():
        path.unlink()
    netgen.save(netgen.datasheet(5, 0.1, 2.7, name="other"), project / "parts/other.toml")
    assert project / "lib/small.lib" in netgen.regen(project).stale
    assert {path.stem for path in project.glob("lib/*.lib")} == {"large", "other", "sahin_310f"}


def test_names_every_bad_model(cli, project):
    (project / "parts/bad.toml").write_text("format = 1\n")
    (project / "parts/worse.toml").write_text("[")
    status, _, error = cli("regen")
    assert status == 2
    assert "bad.toml: family" in error
    assert "worse.toml: not valid TOML" in error
    assert not (project / "lib").exists()


def test_two_models_of_one_name_are_refused(project):
    netgen.save(netgen.datasheet(2, 0.1, 2.7, name="Small"), project / "parts/twin.toml")
    with pytest.raises(
        netgen.NetgenError, match=r"small.toml and .*twin.toml: two different models"
    ):
        netgen.regen(project)


@pytest.mark.slow
def test_validates_on_any_executor_and_reports_progress(project):
    steps = []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        result = netgen.regen(
            project, validate=True, executor=pool, progress=lambda *n: steps.append(n)
        )
    assert [(each.name, each.passed) for each in result.validations] == [
        ("large", True),
        ("small", True),
    ]
    assert steps == [(1, 2), (2, 2)]


def extend(project, text):
    with (project / "netgen.toml").open("a") as file:
        file.write(text)


def another(output, dialect):
    return (
        f'[[library]]\noutput = "{output}"\nmodels = ["parts/small.toml"]\ndialect = "{dialect}"\n'
    )


@pytest.mark.simulator
def test_a_combined_library_holds_every_part_and_its_symbols_point_at_it(project):
    extend(project, 'combined = "both"\n')
    netgen.regen(project)
    lint((project / "lib/both.lib").read_text())
    symbols = SymbolLib.from_file(project / "lib/both.kicad_sym").symbols
    assert [symbol.entryName for symbol in symbols] == ["large", "small"]
    for symbol in symbols:
        fields = {field.key: field.value for field in symbol.properties}
        assert fields["Sim.Library"] == "both.lib"
        model = project / f"parts/{fields['Sim.Name']}.toml"
        assert netgen.validate(model, project / "lib/both.lib").passed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('combined = "SMALL"\n', "also the name of a part"),
        ('combined = "../all"\n', "combined: SPICE cannot take"),
        ('combined = "all"\ndialect = "veriloga"\n', "combined is for SPICE"),
        (another("lib", "ngspice"), "two libraries both write"),
        ("[examples]\n", "examples.output: is missing"),
    ],
)
def test_a_project_that_cannot_work_is_refused(cli, project, text, cause):
    extend(project, text)
    status, _, error = cli("regen")
    assert (status, cause in error) == (2, True), error
    assert not (project / "lib").exists()


def test_a_project_needs_libraries_or_examples(tmp_path):
    (tmp_path / "netgen.toml").write_text("format = 1\n")
    with pytest.raises(netgen.NetgenError, match="lists nothing"):
        netgen.regen(tmp_path)
    extend(tmp_path, '[examples]\noutput = "circuits"\n')
    written = {path.name for path in netgen.regen(tmp_path).files}
    assert {
        "cc_cv_charger.asc",
        "cc_cv_charger.cir",
        "chen_850mah.asy",
        "chen_850mah.lib",
    } < written


def test_examples_are_imported_only_for_a_project_that_lists_them(project):
    code = "import netgen, sys; netgen.regen(); print('netgen.examples' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=project).strip() == b"False"


@pytest.mark.slow
@pytest.mark.simulator
def test_one_part_in_every_dialect(project):
    extend(project, another("fast", "ngspice") + another("va", "veriloga"))
    result = netgen.regen(project, validate=True)
    assert result.passed
    assert [each.name for each in result.validations] == ["large", "lib/small", "fast/small"]
    assert result.skipped == tuple((project / "va").iterdir()) == (project / "va/small.va",)
    assert (project / "lib/small.lib").read_text() != (project / "fast/small.lib").read_text()


@pytest.mark.slow
@pytest.mark.simulator
def test_reports_every_part_that_fails(cli, project, monkeypatch):
    for name in ("sound", "wrong"):
        netgen.save(netgen.datasheet(9, 0.1, 2.7, name=name), project / f"parts/{name}.toml")
    validate_text = jobs.validate_text

    def faulty(model, library, **options):
        if model.name == "small":
            raise SolverError("cannot follow the load")
        faults = {"large": (b".ends", b"Xlost a b none\n.ends"), "wrong": (b"*kres", b"*kres*2")}
        return validate_text(model, library.replace(*faults.get(model.name, (b"", b""))), **options)

    monkeypatch.setattr(jobs, "validate_text", faulty)
    status, output, _ = cli("regen", "--validate")
    assert status == 1
    assert [name for name in ("large", "small", "wrong") if f"{name}: FAILED" not in output] == []
    assert "cannot follow the load" in output
    assert "1 of 4 parts passed" in output
