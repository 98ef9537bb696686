"""Lags that share one size between them, so that a netlist works that size out only once."""

from typing import Annotated

from pydantic import Field

from netgen.blocks import Ladder
from netgen.circuits import Foster
from netgen.circuits.ladders import MAX_CELLS
from netgen.parameters import Form
from netgen.schema import Positive, Schema


class Lag(Schema):
    share: Positive
    tau_s: Positive


Cells = Annotated[tuple[Lag, ...], Field(min_length=1, max_length=MAX_CELLS)]


def foster(cells: tuple[Lag, ...]) -> Foster:
    """With time in seconds."""
    weights = tuple((cell.share,) for cell in cells)
    return Foster((0.0,), weights, tuple(cell.tau_s for cell in cells))


class Polarisation(Schema):
    """Each cell's voltage follows its share of R i, or with `scale_V` of V asinh(R i / V)."""

    name: Annotated[str, Field(pattern=r"^[a-z][a-z_]{0,23}$")]
    resistance_ohm: Form
    scale_V: Positive | None = None
    cells: Cells

    def block(self, number: int) -> Ladder:
        name = f"p{number}_{self.name}"
        return Ladder(name, (self.resistance_ohm,), 1.0, foster(self.cells), scale_V=self.scale_V)
