"""The `porous` family: Barcellona and Piegari's model of a porous electrode.

Z = R1 + tau coth(sqrt(s tau)) / (C sqrt(s tau)) + R2 / (1 + s R2 C2) is their equation 2.
Without the RC pair it is their equation 1. Under load, every resistance is multiplied by one factor
that depends on the current (their section 7).
"""

from typing import Annotated, Literal

from pydantic import Field

from netgen.blocks import Block, Inductance, Leakage, Parallel, Resistance, Series
from netgen.models.fractional import LadderOptions, fractional_block
from netgen.models.model import Model
from netgen.models.pairs import MAX_PAIRS, Pair
from netgen.parameters import Form, product
from netgen.schema import Positive


class Porous(Model):
    """A series resistor, a finite-space Warburg element and any RC pairs."""

    family: Literal["porous"]
    resistance_ohm: Form
    capacitance_F: Form
    tau_s: Form
    current_factor: Form = 1.0
    leakage_ohm: Form | None = None
    inductance_H: Positive | None = None
    pair: Annotated[tuple[Pair, ...], Field(max_length=MAX_PAIRS)] = ()
    ladder: LadderOptions = Field(default_factory=LadderOptions)

    store_key = "capacitance_F"

    def blocks(self) -> list[Block]:
        factor = self.current_factor
        # The pores are a `Wo` whose resistance is tau / C. Its capacitor is the charge store.
        pore_resistance = product(self.tau_s, over=(self.capacitance_F,))
        pores = fractional_block(
            self,
            "pores",
            "Wo",
            (pore_resistance, self.tau_s),
            self.ladder,
            without_capacitor=True,
            current_factor=factor,
        )
        blocks: list[Block] = [
            Resistance("r1", product(self.resistance_ohm, factor)),
            self.store("c1", self.capacitance_F),
            pores,
            *(pair.block(f"pair{n}", factor) for n, pair in enumerate(self.pair, start=1)),
        ]
        if self.leakage_ohm is not None:
            body = Series("body", tuple(blocks))
            blocks = [Parallel("leaky", (body, Leakage("leak", self.leakage_ohm)))]
        if self.inductance_H:
            blocks.insert(0, Inductance("esl", self.inductance_H))
        return blocks
