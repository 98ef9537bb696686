"""Schematic symbols for LTspice and KiCad, from one description."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from netgen.emit.drawing import Drawing, Kind, draw
from netgen.emit.expression import number
from netgen.emit.part import Part
from netgen.emit.text import environment, plain

#: A description is cut to this length, to keep its line in the file short.
_DESCRIPTION_LETTERS = 200

# A quote would end KiCad's string, and it expands ${...} and typesets ~{...}, ^{...} and _{...}.
_INERT = str.maketrans('"{}', "'()")


@dataclass(frozen=True)
class Symbol:
    """What a schematic editor needs to know of a subcircuit."""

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
        """Its lines and pins."""
        return draw(self.kind, self.pins)

    @property
    def settings(self) -> str:
        """Its parameters with their defaults, as SPICE writes them."""
        return " ".join(f"{name}={number(value)}" for name, value in self.parameters.items())

    @property
    def summary(self) -> str:
        """The description as one line that neither editor interprets."""
        return plain(self.description).translate(_INERT)[:_DESCRIPTION_LETTERS].strip()

    def files(self) -> dict[str, bytes]:
        """Return the symbol for each editor, by file name."""
        return {
            f"{self.name}.asy": ltspice_symbol(self),
            f"{self.name}.kicad_sym": kicad_library([self]),
        }


def symbol_of(part: Part) -> Symbol:
    """Return the symbol that places a part."""
    kind: Kind = "battery" if part.cell.level == "soc" else "capacitor"
    return Symbol(part.name, f"{part.name}.lib", kind, part.pins, part.defaults, part.description)


def symbol_files(part: Part) -> dict[str, bytes]:
    """Return a part's symbol for each editor, by file name."""
    return symbol_of(part).files()


def ltspice_symbol(symbol: Symbol) -> bytes:
    """Return the content of an `.asy` file."""
    return environment().get_template("symbols/ltspice.asy.j2").render(symbol=symbol).encode()


def kicad_library(symbols: Iterable[Symbol]) -> bytes:
    """Return the content of a `.kicad_sym` file that holds these symbols."""
    return environment().get_template("symbols/kicad.kicad_sym.j2").render(symbols=symbols).encode()
