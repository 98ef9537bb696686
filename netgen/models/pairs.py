"""A resistor and a capacitor in parallel, as several families have them."""

from typing import Self

from pydantic import model_validator

from netgen.blocks import Ladder
from netgen.circuits.foster import RC_PAIR
from netgen.parameters import Form, Parameter, product
from netgen.schema import Schema

MAX_PAIRS = 64


class Pair(Schema):
    """`[[pair]]`: an RC pair, given by its resistance and its capacitance or time constant."""

    resistance_ohm: Form
    capacitance_F: Form | None = None
    tau_s: Form | None = None

    @model_validator(mode="after")
    def _has_capacitance_or_tau(self) -> Self:
        if (self.capacitance_F is None) == (self.tau_s is None):
            raise ValueError("give either capacitance_F or tau_s")
        return self

    def block(self, name: str, current_factor: Parameter = 1.0) -> Ladder:
        """Return the pair as a ladder of one stage.

        `current_factor` multiplies the resistance, and leaves the capacitance unchanged.
        """
        resistance = product(self.resistance_ohm, current_factor)
        if self.tau_s is not None:
            return Ladder(name, (resistance,), product(self.tau_s, current_factor), RC_PAIR)
        assert self.capacitance_F is not None
        return Ladder(name, (resistance,), product(resistance, self.capacitance_F), RC_PAIR)
