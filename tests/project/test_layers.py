"""Imports run only downward."""

import ast

import pytest
from support import ROOT

# From the top. Names on one line may not import each other.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"reporting"},
    {"datasheets"},
    {"libraries", "fitting", "analysis"},
    {"validation", "examples"},
    {"models"},
    {"emit", "solver"},
    {"blocks", "readers"},
    {"circuits", "engines"},
    {"parameters", "measurements"},
    {"arguments"},
    {"schema", "files", "notebook", "outputs", "units"},
    {"errors", "notices", "version"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
MODULES = [path for path in ROOT.glob("netgen/**/*.py") if path != ROOT / "netgen/__init__.py"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield f"{node.module}.{node.names[0].name}" if node.module == "netgen" else node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", sorted(DEPTH))
def test_imports_run_downward(layer):
    own = [path for path in MODULES if path.relative_to(ROOT).parts[1].removesuffix(".py") == layer]
    assert own
    for path in own:
        for name in imported(path):
            package, below = (*name.split("."), "")[:2]
            if package == "netgen" and below != layer and (below or layer != "cli"):
                assert DEPTH.get(below, -1) > DEPTH[layer], f"{path.name} imports {name}"


def test_every_module_has_a_layer():
    assert {path.relative_to(ROOT).parts[1].removesuffix(".py") for path in MODULES} == set(DEPTH)


@pytest.mark.parametrize(
    ("folder", "other"), [("formats", "quantities"), ("quantities", "formats")]
)
def test_the_readers_two_halves_know_nothing_of_each_other(folder, other):
    names = {name for path in ROOT.glob(f"netgen/readers/{folder}/*.py") for name in imported(path)}
    assert "netgen.readers.table" in names
    assert [name for name in names if name.startswith(f"netgen.readers.{other}")] == []
