"""The `thevenin` family: an OCV curve, a series resistance and RC pairs."""

from typing import Annotated, Literal

from pydantic import Field

from netgen.blocks import Block, Inductance, Resistance
from netgen.models.battery import Battery
from netgen.models.model import Model
from netgen.models.pairs import MAX_PAIRS, Pair
from netgen.models.polarisation import Polarisation
from netgen.parameters import Form
from netgen.schema import Positive


class Thevenin(Model):
    """A battery's OCV in series with a resistor, RC pairs and polarisations."""

    family: Literal["thevenin"]
    resistance_ohm: Form
    inductance_H: Positive | None = None
    battery: Battery
    pair: Annotated[tuple[Pair, ...], Field(max_length=MAX_PAIRS)] = ()
    polarisation: Annotated[tuple[Polarisation, ...], Field(max_length=MAX_PAIRS)] = ()

    def blocks(self) -> list[Block]:
        blocks = self.battery.blocks()
        if self.inductance_H:
            blocks.append(Inductance("esl", self.inductance_H))
        blocks.append(Resistance("r0", self.resistance_ohm))
        for number, pair in enumerate(self.pair, start=1):
            blocks.append(pair.block(f"pair{number}"))
        for number, polarisation in enumerate(self.polarisation, start=1):
            blocks.append(polarisation.block(number))
        return blocks
