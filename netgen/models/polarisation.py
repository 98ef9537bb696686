"""Lags that share one size between them, so that a netlist works that size out only once."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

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
    """Each cell's voltage follows its share of R i; or of V asinh(R i / V) with `scale_V`, or of
    V tanh(R i / V) with `limit_V`."""

    name: Annotated[str, Field(pattern=r"^[a-z][a-z_]{0,23}$")]
    resistance_ohm: Form
    scale_V: Positive | None = None
    limit_V: Positive | None = None
    cells: Cells

    @model_validator(mode="after")
    def _one_of_two(self) -> Self:
        if self.scale_V and self.limit_V:
            raise ValueError("give scale_V or limit_V, not both")
        return self

    def block(self, number: int) -> Ladder:
        name = f"p{number}_{self.name}"
        linear = Ladder(name, (self.resistance_ohm,), 1.0, foster(self.cells))
        return replace(linear, scale_V=self.scale_V, limit_V=self.limit_V)
