"""The `diffusion` family: the EMF and the switching overpotential of Dung et al. (2016)."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from netgen.blocks import Block, Overpotential
from netgen.models.battery import Battery
from netgen.models.model import Model
from netgen.parameters import Form
from netgen.schema import Number, Positive, Schema, Span


class Switching(Schema):
    """`[overpotential]`: the paper's equation 7.

    The overpotential is R i between two limits of SOC, and A i + B outside them. As printed, it
    jumps at the limits and is not zero at zero current. `transition_soc` and `knee_A` make it
    continuous, as a simulator needs.
    """

    #: The paper's R.
    resistance_ohm: Form
    #: The paper's A.
    slope_ohm: Form
    #: The paper's B.
    offset_V: Form = 0.0
    #: B is multiplied by tanh(i / knee_A). By default this is the current C/10.
    knee_A: Positive | None = None
    #: The defaults are the limits that the paper finds for its cell.
    limits_soc: Span = (0.10, 0.55)
    #: The width in SOC over which one formula blends into the other.
    transition_soc: Annotated[Number, Field(ge=1e-3, le=0.5)] = 0.04

    @field_validator("limits_soc")
    @classmethod
    def _limits_are_fractions(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[0] < 0 or limits[1] > 1:
            raise ValueError("soc runs from 0 to 1, not in percent")
        return limits


class DiffusionModel(Model):
    """A battery whose only voltage drop is the switching overpotential."""

    family: Literal["diffusion"]
    battery: Battery
    overpotential: Switching

    def blocks(self) -> list[Block]:
        switching = self.overpotential
        overpotential = Overpotential(
            "overpotential",
            switching.resistance_ohm,
            switching.slope_ohm,
            switching.offset_V,
            switching.knee_A or self.battery.capacity_Ah / 10,
            switching.limits_soc,
            switching.transition_soc,
        )
        return [*self.battery.blocks(), overpotential]
