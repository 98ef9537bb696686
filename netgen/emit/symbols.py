"""Schematic symbols for LTspice and KiCad, from one description."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from netgen.emit.drawing import Drawing, Kind, draw
from netgen.emit.expression import number
from netgen.emit.part import Part
from netgen.emit.text import environment, plain

_DESCRIPTION_LETTERS = 200

# A quote would end KiCad's string, and it expands ${...} and typesets ~{...}, ^{...} and _{...}.
_INERT = str.maketrans('"{}', "'()")


@dataclass(frozen=True)
class Symbol:
    #: The subcircuit's name, and the symbol's.
    name: str
    #: The file that holds the subcircuit.
    library: str
    kind: Kind
    #: In port order, starting with the positive and the negative terminal.
    pins: tuple[str, ...]
    parameters: Mapping[str, float]
    description: str = ""

    @property
    def drawing(self) -> Drawing:
        return draw(self.kind, self.pins)

    @property
    def settings(self) -> str:
        return " ".join(f"{name}={number(value)}" for name, value in self.parameters.items())

    @property
    def summary(self) -> str:
        """The description as one line that neither editor interprets."""
        return plain(self.description).translate(_INERT)[:_DESCRIPTION_LETTERS].strip()

    def files(self) -> dict[str, bytes]:
        return {
            f"{self.name}.asy": ltspice_symbol(self),
            f"{self.name}.kicad_sym": kicad_library([self]),
        }


def symbol_of(part: Part) -> Symbol:
    kind: Kind = "battery" if part.cell.level == "soc" else "capacitor"
    return Symbol(part.name, f"{part.name}.lib", kind, part.pins, part.defaults, part.description)


def symbol_files(part: Part) -> dict[str, bytes]:
    return symbol_of(part).files()


def ltspice_symbol(symbol: Symbol) -> bytes:
    return environment().get_template("symbols/ltspice.asy.j2").render(symbol=symbol).encode()


def kicad_library(symbols: Iterable[Symbol]) -> bytes:
    return environment().get_template("symbols/kicad.kicad_sym.j2").render(symbols=symbols).encode()
