"""Imports run only downward."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name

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
    {"parameters", "measurements", "steps", "read_options"},
    {"arguments"},
    {"schema", "files", "notebook", "outputs", "units"},
    {"errors", "notices", "version"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
MODULES = [path for path in ROOT.glob("netgen/**/*.py") if path != ROOT / "netgen/__init__.py"]


#: A text that is the name of one of netgen's layers or modules, or the start of such a name.
MODULE_NAME = re.compile(rf"netgen\.({'|'.join(DEPTH)})(\.\w*)*")


def imported_by(source, package="netgen"):
    """Yield what this code imports, by a statement or by a name in a string."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            if module == "netgen":
                yield from (f"netgen.{alias.name}" for alias in node.names)
            else:
                yield module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Constant) and MODULE_NAME.fullmatch(str(node.value)):
            yield node.value
        elif isinstance(node, ast.Call) and is_import_function(node.func):
            yield name_given_to(node, package)


def is_import_function(node):
    return ast.unparse(node).rpartition(".")[2] in ("import_module", "__import__")


def name_given_to(call, package):
    """Return the name, or as much of its start as is written out. Any other may be "netgen"."""
    name = call.args[0] if call.args else None
    if isinstance(name, ast.JoinedStr):
        name = name.values[0]
    return resolve_name(name.value, package) if isinstance(name, ast.Constant) else "netgen"


def imported(path):
    package = ".".join(path.relative_to(ROOT).parent.parts)
    return imported_by(path.read_text("utf-8"), package)


def not_downward(names, layer):
    """Return those of the names that this layer may not import."""
    refused = []
    for name in names:
        package, other = (*name.split("."), "")[:2]
        if package != "netgen" or other == layer:
            continue
        is_public_interface = not other  # which only the command line may use
        if is_public_interface and layer == "cli":
            continue
        if DEPTH.get(other, -1) <= DEPTH[layer]:
            refused.append(name)
    return refused


@pytest.mark.parametrize("layer", sorted(DEPTH))
def test_imports_run_downward(layer):
    own = [path for path in MODULES if path.relative_to(ROOT).parts[1].removesuffix(".py") == layer]
    assert own
    for path in own:
        assert not_downward(imported(path), layer) == [], path.name


@pytest.mark.parametrize(
    "code",
    [
        "from netgen.reporting import plots",
        "from netgen import errors, reporting",
        "from .reporting import plots",
        "import netgen",
        'import_module("netgen.reporting.results").plot(self)',
        'importlib.import_module(".reporting", "netgen")',
        'import_module(f"netgen.{name}")',
        "__import__(name)",
        'sys.modules["netgen.reporting"]',
    ],
)
def test_an_upward_import_is_caught_however_it_is_written(code):
    assert not_downward(imported_by(code), "notebook")
    assert not not_downward(imported_by("from netgen.errors import InputError"), "notebook")


def test_importing_netgen_loads_nothing_heavy():
    code = "import netgen, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "matplotlib", "pydantic", "netgen.reporting"} & set(loaded)


def test_every_module_has_a_layer():
    assert {path.relative_to(ROOT).parts[1].removesuffix(".py") for path in MODULES} == set(DEPTH)


@pytest.mark.parametrize(
    ("folder", "other"), [("formats", "quantities"), ("quantities", "formats")]
)
def test_the_readers_two_halves_know_nothing_of_each_other(folder, other):
    names = {name for path in ROOT.glob(f"netgen/readers/{folder}/*.py") for name in imported(path)}
    assert "netgen.readers.table" in names
    assert [name for name in names if name.startswith(f"netgen.readers.{other}")] == []
