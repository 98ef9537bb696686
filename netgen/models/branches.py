"""The `branches` family: RC branches in parallel, the first with a voltage-dependent capacitance.

The classical model has one branch. The models of Faranda and of Sahin have two, and those of
Zubieta and of Iglesias have three.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from netgen.blocks import Block, Capacitance, Inductance, Leakage, Parallel, Resistance, Series
from netgen.models.model import Model
from netgen.parameters import Form, Function
from netgen.schema import Positive, Schema

MAX_BRANCHES = 64


class Branch(Schema):
    """`[[branch]]`: a resistor in series with a capacitor."""

    resistance_ohm: Form
    capacitance_F: Form


class Branches(Model):
    """Branches in parallel, with an optional leakage across them and inductance in series."""

    family: Literal["branches"]
    leakage_ohm: Form | None = None
    inductance_H: Positive | None = None
    branch: Annotated[tuple[Branch, ...], Field(min_length=1, max_length=MAX_BRANCHES)]

    store_key = "branch[1].capacitance_F"

    @model_validator(mode="after")
    def _only_the_first_capacitance_varies(self) -> Self:
        for number, branch in enumerate(self.branch[1:], start=2):
            if isinstance(branch.capacitance_F, Function):
                raise ValueError(
                    f"branch[{number}].capacitance_F: only the first branch's can vary"
                )
        return self

    def blocks(self) -> list[Block]:
        branches = [self._branch_block(n, branch) for n, branch in enumerate(self.branch, start=1)]
        blocks: list[Block] = []
        if self.inductance_H:
            blocks.append(Inductance("esl", self.inductance_H))
        if self.leakage_ohm is not None:
            blocks.append(Parallel("branches", (*branches, Leakage("leak", self.leakage_ohm))))
        elif len(branches) > 1:
            blocks.append(Parallel("branches", tuple(branches)))
        else:
            blocks.extend(branches[0].members)
        return blocks

    def _branch_block(self, number: int, branch: Branch) -> Series:
        """Return one branch. The first branch's capacitor is the model's charge store."""
        capacitor: Block
        if number == 1:
            capacitor = self.store("c1", branch.capacitance_F)
        else:
            capacitor = Capacitance(f"c{number}", branch.capacitance_F, charged=True)
        resistor = Resistance(f"r{number}", branch.resistance_ohm)
        return Series(f"branch{number}", (resistor, capacitor))
