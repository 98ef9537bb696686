"""The heat balance of a cell."""

from dataclasses import dataclass, replace

from netgen.blocks.block import Block
from netgen.blocks.ladder import Ladder
from netgen.parameters import Numbers, Ranges, extremes

#: An RC stage that is faster than this is taken to give off at once the power that it takes in,
#: since no cell's temperature could show the difference.
PROMPT_S = 1.0


@dataclass(frozen=True)
class HeatBalance:
    """C dT/dt = heat - (T - air) / R, for a cell that has one temperature throughout."""

    capacity_J_per_K: float
    resistance_K_per_W: float

    #: The solver's state is the temperature in this unit, which keeps it near the others' size.
    kelvin_per_unit = 100.0

    def rate(self, heat: Numbers, celsius: Numbers, air: Numbers) -> Numbers:
        """Return the time derivative of that state, for a heat in W and temperatures in Celsius."""
        net_W = heat - (celsius - air) / self.resistance_K_per_W
        return net_W / (self.capacity_J_per_K * self.kelvin_per_unit)


def with_energy_states(block: Block, ranges: Ranges) -> Block:
    """Return a ladder with a state for each slow stage's energy, and any other block as it is."""
    if not isinstance(block, Ladder):
        return block
    _, longest_s = extremes(block.tau, ranges)
    slow_stages = sum(ratio * longest_s > PROMPT_S for ratio in block.shape.ratios)
    return replace(block, energy_states=slow_stages)
