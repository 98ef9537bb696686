"""Symbols, as parsers that know nothing of netgen read them."""

import re
from dataclasses import replace

import pytest
from kiutils.symbol import SymbolLib
from ltspice import Schematic, pins_of
from pictures import overlaps
from portable import statements
from spicelib.editor.asy_reader import AsyReader
from support import spice

import netgen
from netgen.emit.symbols import Symbol

PLAIN = Symbol("dut", "dut.lib", "capacitor", ("pos", "neg"), {"v0": 0.0, "kcap": 1.0})


def opened(symbol, folder):
    for name, content in symbol.files().items():
        (folder / name).write_bytes(content)
    return read(folder, symbol.name)


def read(folder, name):
    (kicad,) = SymbolLib.from_file(folder / f"{name}.kicad_sym").symbols
    return AsyReader(folder / f"{name}.asy"), kicad


def fields(kicad):
    return {field.key: field.value for field in kicad.properties}


def kicad_pins(kicad):
    """By the names that Sim.Pins gives them."""
    names = dict(pair.split("=") for pair in fields(kicad)["Sim.Pins"].split())
    return {names[pin.number]: pin for unit in kicad.units for pin in unit.pins}


@pytest.mark.parametrize("part", netgen.catalog(), ids=lambda part: part.name)
def test_both_symbols_match_the_subcircuit(part, tmp_path):
    netgen.build(part, tmp_path)
    ltspice, kicad = read(tmp_path, part.name)
    given, library = fields(kicad), ltspice.attributes["ModelFile"]
    head = statements((tmp_path / library).read_text())[0]

    pins = " ".join(name for name, _ in pins_of(ltspice))
    assert head == ".subckt {Value} {} params: {SpiceLine}".format(pins, **ltspice.attributes)
    assert ltspice.attributes["Prefix"] == "X"
    assert "SpiceModel" not in ltspice.attributes, "it would lock the parameters"

    pins = " ".join(kicad_pins(kicad))
    assert head == f".subckt {given['Sim.Name']} {pins} params: {given['Sim.Params']}"
    assert (given["Sim.Device"], given["Sim.Library"]) == ("SUBCKT", library)
    assert given["Reference"] == ("BT" if part.level == "soc" else "C")


def test_the_pin_by_the_plus_sign_is_positive_in_kicads_mode_too(each_mode, tmp_path):
    netgen.build("chen_850mah", tmp_path)
    ltspice, kicad = read(tmp_path, "chen_850mah")
    plus_y = [line.V1.Y for line in ltspice.lines if line.V1.X == line.V2.X < -14]
    assert plus_y
    assert max(plus_y) < 0
    drawn = ["top" if y < 0 else "0" for _, (_, y) in pins_of(ltspice)]
    assert drawn == ["top" if pin.position.Y > 0 else "0" for pin in kicad_pins(kicad).values()]
    line = " ".join(["X1", *drawn, fields(kicad)["Sim.Name"], fields(kicad)["Sim.Params"]])
    assert spice(each_mode, "chen_850mah", line, ".op")["top"] == pytest.approx(4.1029, abs=1e-4)


def test_a_battery_is_not_drawn_as_a_capacitor():
    assert PLAIN.drawing.strokes != replace(PLAIN, kind="battery").drawing.strokes


@pytest.mark.parametrize("extra", [0, 1, 2, 16, 17, 299])
def test_any_number_of_pins_lie_apart_on_the_grid_in_port_order(extra, tmp_path):
    names = ("pos", "neg", *(f"tap{n + 1}" for n in range(extra)))
    ltspice, kicad = opened(replace(PLAIN, pins=names), tmp_path)
    places = dict(pins_of(ltspice))
    assert tuple(places) == tuple(kicad_pins(kicad)) == names
    assert len(set(places.values())) == len(names)
    for name, pin in kicad_pins(kicad).items():
        x, y = places[name]
        assert (x % 16, y % 16) == (0, 0)
        assert pytest.approx([x * 1.27 / 16, -y * 1.27 / 16]) == [pin.position.X, pin.position.Y]
        inward = {0: x < 0, 180: x > 0, 90: y > 0, 270: y < 0}
        assert inward[pin.position.angle]


def test_captions_stay_clear_of_the_drawing(tmp_path):
    netgen.build("gonghe_4000f_voigt", tmp_path)
    sheet = "Version 4\nSHEET 1 880 680\nSYMBOL gonghe_4000f_voigt 0 0 R0\nSYMATTR InstName X1\n"
    (tmp_path / "sheet.asc").write_text(sheet)
    assert overlaps(Schematic(tmp_path / "sheet.asc")) == []


@pytest.mark.parametrize(
    "text",
    [
        'a "quoted") (property "Sim.Library" "other.lib',
        "one\nSYMATTR ModelFile other.lib\r\nPIN 0 0 NONE 0",
        "ends in a backslash\\",
        "${KIPRJMOD} ~{bar} 25 °C, 3 mΩ, 電池\x00\x1a\u2028",
        "long " * 800,
        " \n ",
    ],
)
def test_a_description_stays_a_description(text, tmp_path):
    usual = opened(PLAIN, tmp_path)
    symbol = replace(PLAIN, description=text)
    ltspice, kicad = opened(symbol, tmp_path)
    shown = ltspice.attributes.pop("Description", "")
    assert re.fullmatch(r'[^"{}\\]{0,200}', shown)
    assert shown.split()[:1] == text.translate(str.maketrans("{}", "()")).split()[:1]
    assert (ltspice.attributes, pins_of(ltspice)) == (usual[0].attributes, pins_of(usual[0]))
    assert fields(kicad) == fields(usual[1]) | {"ki_description": shown}
    assert all(re.fullmatch(rb"[ -~\n]+", content) for content in symbol.files().values())
