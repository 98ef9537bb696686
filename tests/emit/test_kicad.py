"""The symbols in KiCad 9 itself."""

import re
import shutil
import subprocess
import uuid

import pytest
from kiutils.symbol import SymbolLib
from simulators import KICAD_9
from support import ROOT
from versions import launcher

import netgen


@pytest.fixture
def kicad(tmp_path, monkeypatch):
    program = launcher(KICAD_9)
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))

    def run(*words):
        done = subprocess.run([program, *words], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    return run


def plotted(kicad, library, folder):
    kicad("sym", "export", "svg", "--output", folder, library)
    for symbol in SymbolLib.from_file(library).symbols:
        (picture,) = folder.glob(f"{symbol.entryName}_unit1.svg")
        assert picture.read_text().count("<path") > 10
        yield symbol.entryName


def test_plots_every_shipped_symbol(kicad, tmp_path):
    names = {path.stem for path in ROOT.glob("netlists/*.kicad_sym")} - {"netgen"}
    assert set(plotted(kicad, ROOT / "netlists/netgen.kicad_sym", tmp_path)) == names


@pytest.mark.thorough
def test_plots_each_symbol_from_its_own_file(kicad, tmp_path):
    libraries = sorted(
        set(ROOT.glob("netlists/*.kicad_sym")) - {ROOT / "netlists/netgen.kicad_sym"}
    )
    assert libraries
    for library in libraries:
        assert [*plotted(kicad, library, tmp_path / library.stem)] == [library.stem]


def test_plots_the_symbols_of_the_other_forms(kicad, tmp_path):
    files = netgen.build("sahin_310f", tmp_path, monitor=True, linear=True).files
    files += netgen.pack("chen_850mah", tmp_path, series=20).files
    libraries = [path for path in files if path.suffix == ".kicad_sym"]
    assert [len([*plotted(kicad, path, tmp_path / "plots")]) for path in libraries] == [1, 1, 1]


def schematic(parts, directives):
    """Each part is a symbol file, a net for each pin, and the fields that a user has edited."""
    root, definitions, items = uuid.UUID(int=1), [], []
    for n, (file, nets, edits) in enumerate(parts, start=1):
        (symbol,) = SymbolLib.from_file(file).symbols
        text, name, x = file.read_text(), symbol.entryName, 50.8 * n
        body = text[text.index("(symbol") : text.rindex(")")]
        definitions.append(body.replace(f'(symbol "{name}"', f'(symbol "netgen:{name}"'))
        fields = {field.key: field.value for field in symbol.properties} | edits
        fields["Reference"] += str(n)
        shown = "".join(f'(property "{k}" "{v}" (at {x} 0 0))' for k, v in fields.items())
        place = f'(path "/{root}" (reference "{fields["Reference"]}") (unit 1))'
        items.append(
            f'(symbol (lib_id "netgen:{name}") (at {x} 50.8 0) (unit 1) {shown}'
            f' (uuid {uuid.UUID(int=n + 1)}) (instances (project "sheet" {place})))'
        )
        pins = [pin.position for unit in symbol.units for pin in unit.pins]
        for net, pin in zip(nets, pins, strict=True):
            items.append(f'(global_label "{net}" (at {x + pin.X:.3f} {50.8 - pin.Y:.3f} 0))')
    items += [f'(text "{line}" (at 0 {100 + 5 * n} 0))' for n, line in enumerate(directives)]
    head = f"(kicad_sch (version 20230121) (generator netgen) (uuid {root})"
    return "\n".join([head, "(lib_symbols", *definitions, ")", *items, ")"])


def test_a_schematics_netlist_runs(kicad, engines, tmp_path):
    for name in ("sahin_310f", "lg_m50_thermal"):
        for file in ROOT.glob(f"netlists/{name}.*"):
            shutil.copy(file, tmp_path)
    netgen.build("chen_850mah", tmp_path, monitor=True, linear=True)
    parts = [
        ("sahin_310f", ["cap", "0"], {"Sim.Params": "v0=2.5 ns=2"}),
        ("chen_850mah_monitor", ["bat", "cap", "soc"], {}),
        ("chen_850mah_linear", ["small", "0"], {}),
        ("lg_m50_thermal", ["warm", "0", "air", "cell"], {}),
    ]
    parts = [(tmp_path / f"{name}.kicad_sym", nets, edits) for name, nets, edits in parts]
    (tmp_path / "sheet.kicad_sch").write_text(schematic(parts, [".tran 0.1 10"]))
    kicad("sch", "export", "netlist", "--format", "spice", "-o", "sheet.cir", "sheet.kicad_sch")

    deck = (tmp_path / "sheet.cir").read_text()
    assert len(re.findall(r"(?m)^X", deck)) == len(parts)
    libraries = {path.name: path.read_bytes() for path in tmp_path.glob("*.lib")}
    run = engines(46, "ltpsa").run(deck.replace(".end", "Iload cap 0 10\n.end"), libraries)
    assert run["time"][-1] == pytest.approx(10)
    assert run["cap"][0] == pytest.approx(2 * (2.5 - 10 * 5.5e-3), abs=1e-3)
    assert run["bat"] - run["cap"] == pytest.approx(4.1029, abs=1e-3)
    assert run["small"] == pytest.approx(4.1029, abs=1e-3)
    assert run["soc"] == pytest.approx(1, abs=1e-5)
    assert run["cell"] == pytest.approx(27, abs=0.01)
