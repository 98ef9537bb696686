import sys

import pytest

import netgen
from netgen.engines import Engine, engine, locate
from netgen.errors import EngineError

DIVIDER = "* divider\nV1 a 0 3\nR1 a b 2\nR2 b 0 1\n.op\n.end\n"
ENDLESS = (
    "* endless\nV1 a 0 SIN(0 1 1e6)\nR1 a b 1\nC1 b 0 1e-6\n.save v(b)\n.tran 1e-8 100\n.end\n"
)


@pytest.mark.simulator
@pytest.mark.parametrize("kind", ["ngspice", "neospice"])
def test_runs_a_deck_and_names_itself(kind):
    with Engine(kind) as simulator:
        assert simulator.name.startswith(f"{kind} ")
        assert simulator.run(DIVIDER)["b"] == pytest.approx(1)


@pytest.mark.simulator
@pytest.mark.parametrize("kind", ["ngspice", "neospice"])
def test_a_bad_deck_is_an_error_and_the_next_one_runs(kind):
    with Engine(kind) as simulator:
        with pytest.raises(EngineError, match="unknown subc"):
            simulator.run(DIVIDER.replace(".op", "X1 a 0 missing\n.op"))
        assert simulator.run(DIVIDER)["b"] == pytest.approx(1)


@pytest.mark.simulator
def test_a_hang_becomes_an_error():
    with Engine("ngspice", time_limit_s=0.5) as simulator:
        with pytest.raises(EngineError, match=r"did not finish within 0\.5 s"):
            simulator.run(ENDLESS)
        simulator.time_limit_s = 60
        assert simulator.run(DIVIDER)["b"] == pytest.approx(1)


@pytest.mark.simulator
def test_a_crash_becomes_an_error():
    with Engine("ngspice") as simulator:
        simulator._child.kill()
        with pytest.raises(EngineError, match="ngspice crashed"):
            simulator.run(DIVIDER)


def test_a_banner_on_standard_error_is_no_failure(ngspice):
    # This source makes ngspice print a note there, as the banner of version 42 and later is.
    deck = "* note\nV1 a 0 PWL(0 2 1 2)\nR1 a 0 1\n.op\n.end\n"
    assert ngspice.run(deck)["a"] == pytest.approx(2)


def test_a_harmless_line_of_either_version_is_no_failure(each_version):
    with Engine("ngspice") as simulator:
        assert simulator.name == f"ngspice {each_version}"
        run = simulator.run(DIVIDER.replace(".op", "C1 b 0 1\n.tran 0.1 10 uic"))
    assert run["b"][-1] == pytest.approx(1, abs=1e-3)


def test_a_node_named_like_an_error_is_no_failure(each_version):
    # Its lack of a DC path makes ngspice name it in warnings, from which it recovers.
    deck = DIVIDER.replace(".op", "C1 a error_failed 1u\nC2 error_failed 0 1u\n.op")
    with Engine("ngspice") as simulator:
        assert simulator.run(deck)["b"] == pytest.approx(1)
        assert "error_failed" in " ".join(simulator.messages)


def test_a_run_that_stops_half_way_is_an_error(each_version):
    deck = "* stops\nV1 a 0 PWL(0 1 1 -1)\nB1 b 0 V=sqrt(v(a))\nR1 b 0 1\n.tran 0.01 1\n.end\n"
    with Engine("ngspice") as simulator, pytest.raises(EngineError):
        simulator.run(deck)


def test_the_users_spiceinit_is_left_out(each_version, tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text("set ngbehavior=ltpsa\n")
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "SPICE_USERINIT_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    with Engine("ngspice") as simulator:
        run = simulator.run("* cube\nV1 a 0 -2\nE1 b 0 value={v(a)**3}\nR1 b 0 1\n.op\n.end\n")
    assert run["b"] == pytest.approx(8)


def test_the_modes_differ_as_documented(each_mode):
    run = each_mode.run("* cube\nV1 a 0 -2\nE1 b 0 value={v(a)**3}\nR1 b 0 1\n.op\n.end\n")
    assert run["b"] == pytest.approx({"default": 8, "ltpsa": -8}[each_mode.mode])


@pytest.mark.simulator
def test_without_ngspice_validation_runs_on_neospice(monkeypatch):
    monkeypatch.setattr(engine, "find_ngspice", lambda: None)
    result = netgen.validate("zubieta_470f")
    assert result.passed
    assert result.engine.startswith("neospice")


def test_with_neither_it_says_how_to_install(monkeypatch, cli):
    monkeypatch.setattr(engine, "find_ngspice", lambda: None)
    monkeypatch.setattr(engine, "find_spec", lambda name: None)
    status, _, error = cli("validate", "sahin_310f")
    assert status == 2
    assert "apt install libngspice0" in error


@pytest.mark.simulator
def test_a_library_that_does_not_load_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("NGSPICE_LIBRARY_PATH", str(tmp_path / "absent.so"))
    with pytest.raises(EngineError, match=r"absent\.so"):
        Engine()


@pytest.mark.parametrize(
    ("platform", "place"),
    [
        ("darwin", "opt/homebrew/lib/libngspice.0.dylib"),
        ("win32", "Spice64_dll/dll-vs/ngspice.dll"),
        ("win32", "Program Files/KiCad/9.0/bin/ngspice.dll"),
        ("linux", "usr/local/lib/libngspice.so.0"),
    ],
)
def test_finds_the_library_in_each_platforms_folders(tmp_path, monkeypatch, platform, place):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    (tmp_path / place).parent.mkdir(parents=True)
    (tmp_path / place).touch()
    assert list(locate.search(platform, tmp_path)) == [tmp_path / place]


def test_the_newest_kicad_comes_first(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for version in ("8.0", "9.0", "10.0"):
        (folder := tmp_path / f"Program Files/KiCad/{version}/bin").mkdir(parents=True)
        (folder / "ngspice.dll").touch()
    assert [path.parts[-3] for path in locate.search("win32", tmp_path)] == ["10.0", "9.0", "8.0"]
