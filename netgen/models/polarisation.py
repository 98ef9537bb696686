"""RC stages that share one resistance, so that a netlist evaluates that resistance only once."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from netgen.blocks import Ladder
from netgen.circuits import Foster
from netgen.circuits.foster import MAX_STAGES
from netgen.parameters import Form
from netgen.schema import Positive, Schema


class Stage(Schema):
    """An entry of `cells`: a first-order lag, with its share of the total and its time constant."""

    share: Positive
    tau_s: Positive


Stages = Annotated[tuple[Stage, ...], Field(min_length=1, max_length=MAX_STAGES)]


def as_foster(stages: tuple[Stage, ...]) -> Foster:
    """Return the stages as a ladder whose unit of time is one second."""
    weights = tuple((stage.share,) for stage in stages)
    return Foster((0.0,), weights, tuple(stage.tau_s for stage in stages))


class Polarisation(Schema):
    """`[[polarisation]]`: stages whose voltages each lag behind a share of one overpotential.

    That overpotential is R i. With `scale_V` it is V asinh(R i / V), the Butler-Volmer law. With
    `limit_V` it is V tanh(R i / V), which levels off at V.
    """

    name: Annotated[str, Field(pattern=r"^[a-z][a-z_]{0,23}$")]
    resistance_ohm: Form
    scale_V: Positive | None = None
    limit_V: Positive | None = None
    cells: Stages

    @model_validator(mode="after")
    def _has_at_most_one_law(self) -> Self:
        if self.scale_V and self.limit_V:
            raise ValueError("give scale_V or limit_V, not both")
        return self

    def block(self, number: int) -> Ladder:
        """Return the ladder of the polarisation that has this number in the model file."""
        name = f"p{number}_{self.name}"
        linear = Ladder(name, (self.resistance_ohm,), 1.0, as_foster(self.cells))
        return replace(linear, scale_V=self.scale_V, limit_V=self.limit_V)
