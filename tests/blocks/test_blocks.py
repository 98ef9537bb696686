"""What the blocks promise to the solver."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from support import ROOT

import netgen
from netgen.blocks import Block, Conditions, Counter, Group, Series

SAMPLES = sorted(p for p in ROOT.glob("tests/samples/format1/*.toml") if p.stem != "netgen")
PARTS = [*netgen.catalog(), *map(netgen.load, SAMPLES)]


def loaded_conditions(cell, current_A):
    middle = sum(cell.ranges[cell.level]) / 2
    return Conditions({cell.level: middle, "temperature_C": 20.0}, cell.ranges).carrying(current_A)


def is_affine(block, current_A, at):
    """Each rate is a straight line in its own state, and does not feel the others."""
    zero, one = (
        np.array(block.rates(np.full(block.size, value), current_A, at)) for value in (0.0, 1.0)
    )
    states = np.random.default_rng(0).uniform(-1, 2, block.size)
    expected = zero + (one - zero) * states
    return np.allclose(block.rates(states, current_A, at), expected, rtol=1e-9, atol=0)


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.name)
def test_a_block_declares_affine_rates_exactly_if_it_has_them(part):
    cell = part.thermal_cell if part.thermal else part.cell
    at = loaded_conditions(cell, part.usual_current_A)
    blocks = [each for each in cell.blocks.walk() if each.size and not isinstance(each, Group)]
    assert blocks
    for block in blocks:
        assert block.has_affine_rates() == is_affine(block, at.current, at), block.name


@dataclass(frozen=True)
class Silent(Block):
    size = 1


class WithNewRates(Counter):
    def rates(self, x, current, at):
        return [current - x[0] ** 2]


@pytest.mark.parametrize("block", [Silent("trial"), WithNewRates("trial", 1.0)])
def test_a_block_that_declares_nothing_keeps_its_cell_from_the_quick_solver(block):
    cell = netgen.load("chen_850mah").cell
    assert cell.is_affine_chain
    extended = Series("cell", (*cell.blocks.members, block))
    assert not replace(cell, blocks=extended).is_affine_chain


def test_conditions_do_not_change():
    at = loaded_conditions(netgen.load("chen_850mah").cell, 1.0)
    other = at.carrying(-2.0).with_current_slope(3.0).at_temperatures(40.0, 30.0)
    assert (other.current, other["current_A"], other.current_slope) == (-2, 2, 3)
    assert (other["temperature_C"], other.air_C, other.first_C) == (40, 30, 20)
    assert (at.current, at["current_A"], at.current_slope, at.air_C) == (1, 1, None, 20)
