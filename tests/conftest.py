import os
import subprocess
from contextlib import ExitStack
from functools import cache
from unittest import mock

import pytest
from data_support import DATA
from hypothesis import settings
from versions import BUNDLES, VERSIONS, launcher, using_ngspice

import netgen
from netgen.cli import main
from netgen.engines import MODES, Engine

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")
pytest.register_assert_rewrite("support", "portable", "dut")

#: A run that takes longer has hung. A stack of a hundred rich cells can take a minute.
HANG_S = 300

#: A test that asks for one of these is marked as needing a simulator.
SIMULATOR_FIXTURES = {"engines", "each_version", "wrdata", "with_osdi", "kicad"}


def pytest_configure(config):
    # Each worker has a core to itself, so threads in BLAS only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="every part in every simulator")


@pytest.hookimpl(tryfirst=True)  # so that -m sees the markers that are added here
def pytest_collection_modifyitems(config, items):
    left_out = pytest.mark.skip(reason="needs --thorough")
    no_data = pytest.mark.skip(
        reason=f"the public measurements are not in {DATA}; set NETGEN_DATA to their folder"
    )
    for item in items:
        if item.get_closest_marker("thorough") and not config.getoption("--thorough"):
            item.add_marker(left_out)
        if item.get_closest_marker("public_data") and not DATA.is_dir():
            item.add_marker(no_data)
        if SIMULATOR_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.simulator)


@pytest.fixture(autouse=True)
def simulator_needs_its_marker(request):
    """Keeps `-m "not simulator"` true to its word."""

    def refuse(*_):
        pytest.fail("this test runs a simulator, so it needs the marker `simulator`")

    if request.node.get_closest_marker("simulator"):
        yield
    else:
        with mock.patch.object(Engine, "_start", refuse):
            yield


@pytest.fixture(scope="session")
def engines():
    """Gives ngspice 39 or 46 in a mode, each started once."""
    with ExitStack() as stack:

        @cache
        def start(version, mode="default"):
            with using_ngspice(version):
                return stack.enter_context(Engine("ngspice", mode, HANG_S))

        yield start


@pytest.fixture(scope="session")
def ngspice(engines):
    return engines(39)


@pytest.fixture(scope="session", params=MODES)
def each_mode(request, engines):
    return engines(39, request.param)


@pytest.fixture(params=VERSIONS)
def each_version(request):
    """netgen finds that ngspice for as long as the test runs."""
    with using_ngspice(request.param):
        yield request.param


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder; returns its exit status, output and error text."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Saves text or bytes as a file, and reads that."""
    folder = tmp_path_factory.mktemp("files")

    def save_and_read(content, name="data.csv", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return netgen.read(folder / name, **options)

    return save_and_read


@pytest.fixture
def wrdata(tmp_path):
    """Has the ngspice program run a circuit and write these vectors; returns the file."""

    def run(circuit, vectors, names):
        control = ["set wr_vecnames"] * names + ["run", f"wrdata out.txt {vectors}", "quit"]
        deck = "\n".join(["* export", circuit, ".control", *control, ".endc", ".end", ""])
        (tmp_path / "deck.cir").write_text(deck)
        command = [launcher(BUNDLES[39]), "-b", "deck.cir"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
        return tmp_path / "out.txt"

    return run
