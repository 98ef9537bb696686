"""The osdi dialect, as a user builds and runs it. Its parts also take the drop-in test."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from support import library, model, parts, polynomial, pwl, solved, spice, table
from versions import BUNDLES, launcher, using_ngspice

import netgen
from netgen.engines import openvaf
from netgen.errors import InputError


@pytest.fixture
def with_osdi():
    with using_ngspice(46):
        yield


def run_from(folder, *lines):
    """What the ngspice program prints, for a deck in `folder`."""
    folder.mkdir(exist_ok=True)
    (folder / "deck.cir").write_text("\n".join(["* test", *lines, ".end", ""]), "utf-8")
    command = [launcher(BUNDLES[46]), "-b", "deck.cir"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    return done.stdout + done.stderr


def printed_voltage(output, node):
    return float(re.search(rf"(?m)^\s*{re.escape(node)}\s+(\S+)$", output)[1])


@pytest.mark.parametrize("part", parts())
def test_every_part_validates(with_osdi, tmp_path, part):
    forms = [{}, {"monitor": True, "linear": True, "thermal": bool(part.thermal)}]
    for form in forms:
        built = netgen.build(part, tmp_path, dialect="osdi", validate=True, **form)
        assert built.validations
        assert built.passed


@pytest.mark.slow
def test_the_other_forms_and_a_pack_validate(with_osdi, tmp_path):
    part, forms = netgen.load("sahin_310f").with_thermal(100, 5), {"thermal": True, "monitor": True}
    assert netgen.build(part, tmp_path, dialect="osdi", validate=True, **forms).passed
    wiring = {"series": 3, "parallel": 2, "capacity_spread": 0.05, "balance_ohm": 100}
    built = netgen.pack("sahin_310f", tmp_path, dialect="osdi", validate=True, **wiring)
    assert [each.passed for each in built.validations] == [True]


@pytest.mark.simulator
def test_it_has_the_portable_forms_interface_and_symbols(tmp_path):
    compiled = netgen.build("cr2032", tmp_path / "osdi", dialect="osdi").files
    portable = netgen.build("cr2032", tmp_path / "portable").files
    assert [each.suffix for each in compiled] == [".lib", ".osdi", ".asy", ".kicad_sym"]
    heads = [re.search(r"\.subckt.*\n\+.*", x[0].read_text())[0] for x in (compiled, portable)]
    assert heads[0] == heads[1]
    assert [x.read_bytes() for x in compiled[2:]] == [x.read_bytes() for x in portable[1:]]


@pytest.mark.simulator
def test_two_libraries_load_from_any_folder_and_keep_the_node_soc(tmp_path):
    folder = tmp_path / "My Bücher"
    netgen.build(["cr2032", "sahin_310f"], folder, dialect="osdi")
    includes = [f'.include "../{folder.name}/{name}.lib"' for name in ("cr2032", "sahin_310f")]
    parts = "X1 a 0 cr2032 soc0=0.4", "X2 b 0 sahin_310f v0=2"
    output = run_from(tmp_path / "elsewhere", *includes, *parts, ".op")
    assert printed_voltage(output, "x1.soc") == pytest.approx(0.4)
    assert printed_voltage(output, "b") == pytest.approx(2)


@pytest.mark.simulator
def test_a_multiplier_is_refused_and_not_ignored(tmp_path):
    netgen.build("sahin_310f", tmp_path, dialect="osdi")
    output = run_from(tmp_path, ".include sahin_310f.lib", "X1 a 0 sahin_310f v0=2 m=2", ".op")
    assert "Mismatch" in output
    assert "Data Rows" not in output


@pytest.mark.simulator
def test_a_path_that_ngspice_would_run_stays_out_of_the_library(tmp_path):
    folder = tmp_path / "a`b$c'd"
    built = netgen.build("sahin_310f", folder, dialect="osdi")
    assert "Keep the binary in the circuit's folder" in built.warnings[0]
    assert "pre_osdi 'sahin_310f.osdi'\n" in built.files[0].read_text()
    output = run_from(folder, ".include sahin_310f.lib", "X1 a 0 sahin_310f v0=2", ".op")
    assert printed_voltage(output, "a") == pytest.approx(2)


@pytest.mark.simulator
def test_an_outdated_binary_is_not_taken_for_the_right_one(tmp_path):
    _, binary, *_ = netgen.build("zubieta_470f", tmp_path, dialect="osdi").files
    banded = netgen.build("zubieta_470f", tmp_path / "band", dialect="osdi", band_Hz=(50, 1e3))
    shutil.copy(banded.files[1], binary)
    output = run_from(tmp_path, ".include zubieta_470f.lib", "X1 a 0 zubieta_470f", ".op")
    assert "Unknown model type" in output
    with pytest.raises(InputError, match="is not what zubieta_470f compiles to"):
        netgen.validate("zubieta_470f", tmp_path / "zubieta_470f.lib")


def test_validate_takes_a_saved_library_but_no_added_command(with_osdi, tmp_path):
    saved = netgen.build("sahin_310f", tmp_path, dialect="osdi").files[0]
    assert netgen.validate("sahin_310f", saved).passed
    saved.write_text(saved.read_text().replace(".endc", "echo more\n.endc"))
    with pytest.raises(InputError, match="may not run other commands"):
        netgen.validate("sahin_310f", saved)


@pytest.mark.slow
def test_regen_writes_checks_and_removes_binaries(with_osdi, tmp_path):
    project = tmp_path / "netgen.toml"
    entry = 'format = 1\n[[library]]\noutput = "lib"\ndialect = "osdi"\ncombined = "all"\n'
    project.write_text(entry + 'models = ["sahin_310f", "faranda_110f"]\n')
    assert [each.passed for each in netgen.regen(project, validate=True).validations] == [True] * 2
    assert netgen.regen(project, check=True).passed
    output = run_from(tmp_path, ".include lib/all.lib", "X1 a 0 faranda_110f v0=2", ".op")
    assert printed_voltage(output, "a") == pytest.approx(2, abs=1e-4)

    project.write_text(entry + 'models = ["sahin_310f"]\n')
    netgen.regen(project)
    assert [each.name for each in tmp_path.glob("lib/*.osdi")] == ["sahin_310f.osdi"]


@pytest.mark.simulator
def test_a_binary_of_the_users_is_not_replaced(cli, tmp_path):
    (tmp_path / "cr2032.osdi").write_bytes(b"\x7fELF OSDI_DESCRIPTORS cr2032\0")
    status, _, error = cli("build", "cr2032", "--dialect", "osdi", "-o", ".")
    assert (status, "is not a binary that netgen compiled" in error) == (2, True)


def test_without_the_compiler_the_message_names_the_extra(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(openvaf, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", "")
    status, _, error = cli("build", "cr2032", "--dialect", "osdi", "-o", "out")
    assert status
    assert '".[osdi]"' in error
    assert not list(tmp_path.iterdir())


@pytest.mark.simulator
def test_without_a_linker_the_message_names_one(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, _, error = cli("build", "cr2032", "--dialect", "osdi", "-o", "out")
    assert status
    assert "binutils" in error


@pytest.mark.simulator
def test_on_an_ngspice_without_osdi_the_message_names_one_with_it(cli):
    launcher(BUNDLES[39])
    with using_ngspice(39):
        status, _, error = cli("build", "cr2032", "--dialect", "osdi", "--validate", "-o", "out")
    assert status
    assert "ngspice 39 cannot load a compiled part. Install an ngspice that has OSDI" in error


def test_three_days_take_few_steps(engines):
    lines = "X1 a 0 cr2032", "R1 a 0 15k", ".tran 3600 259200"
    run = spice(engines(46), "cr2032", *lines, text=library("cr2032", dialect="osdi"))
    assert run["time"][-1] == pytest.approx(259200)
    assert len(run["time"]) < 300


def test_it_follows_the_solver_past_empty(engines):
    name, time, current = "panasonic_18650pf", [0, 1, 900], [0, -2.9, -2.9]
    lines = f"X1 a 0 {name} soc0=0.2", f"I1 0 a {pwl(time, current)}", ".tran 0.2 900"
    run = spice(engines(46), name, *lines, text=library(name, dialect="osdi"))
    assert run["x1.soc"][-1] < -0.05
    assert np.abs(run["a"] - solved(name, time, current, run["time"], soc0=0.2)).max() < 1e-3


def test_a_resistance_with_many_corners_is_solved_at_long_steps(engines):
    """ngspice accepts a node to 0.1%, which is millivolts of the cell's whole voltage."""
    soc = np.linspace(0, 1, 101)
    ohms = table("soc", soc.tolist(), (0.05 + 0.002 * (np.arange(101) % 2)).tolist())
    cell = {"capacity_Ah": 2, "ocv_V": polynomial("soc", 3, 1.2)}
    part = model("thevenin", ratings={"voltage_V": 4.2}, resistance_ohm=ohms, battery=cell)
    lines = "X1 a 0 dut soc0=0.9", "I1 a 0 2", ".tran 10 3000"
    run = spice(engines(46), part, *lines, text=library(part, dialect="osdi"))
    left = 0.9 - run["time"] / 3600
    expected = 3 + 1.2 * left - 2 * np.interp(left, soc, ohms["values"])
    assert np.abs(run["a"] - expected).max() < 2e-4
