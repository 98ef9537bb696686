"""A cell without the dynamics that a simulation within some band cannot see."""

from dataclasses import replace

import numpy as np

from netgen.blocks.block import Block
from netgen.blocks.cell import Cell
from netgen.blocks.fractional import Approximated
from netgen.blocks.groups import Group, Parallel, Series
from netgen.blocks.ladder import Lags
from netgen.blocks.passives import Capacitance, Resistance
from netgen.blocks.store import Bias
from netgen.circuits import Foster
from netgen.parameters import Ranges, extremes, product


def narrowed(cell: Cell, band_Hz: tuple[float, float]) -> Cell:
    """Return the cell with only the RC stages whose corner frequencies lie within a band.

    Faster stages become resistors. Slower ones hardly charge, and are left out. The charge store
    and the SOC stay.
    """
    low_Hz, high_Hz = band_Hz
    fastest_s, slowest_s = 1 / (2 * np.pi * high_Hz), 1 / (2 * np.pi * low_Hz)
    blocks = _narrowed(cell.blocks, cell.ranges, fastest_s, slowest_s)
    assert isinstance(blocks, Series)
    return replace(cell, blocks=blocks)


def _narrowed(block: Block, ranges: Ranges, fastest_s: float, slowest_s: float) -> Block | None:
    """Return what is left of a block, or None if that is a short circuit."""
    if isinstance(block, Lags):
        return _narrowed_lags(block, ranges, fastest_s, slowest_s)
    if not isinstance(block, Group):
        return block
    members: list[Block] = []
    for member in block.members:
        if remainder := _narrowed(member, ranges, fastest_s, slowest_s):
            members.append(remainder)
        elif isinstance(block, Parallel):  # A parallel path must not become a short circuit.
            members.append(member)
    if not members:
        return None
    match members:
        case [Resistance(resistance=r), Capacitance(capacitance=c, charged=True) as capacitor]:
            shortest_s, _ = extremes(product(r, c), ranges)
            if shortest_s > slowest_s:  # This branch is too slow to move from its first voltage.
                members[1] = Bias(capacitor.name, gives_level=False)
    if isinstance(block, Approximated):  # The ladder no longer follows its element over its band.
        return Series(block.name, tuple(members))
    return replace(block, members=tuple(members))


def _narrowed_lags(block: Lags, ranges: Ranges, fastest_s: float, slowest_s: float) -> Lags | None:
    ratios, weights = np.array(block.shape.ratios), np.array(block.shape.weights)
    shortest_s, longest_s = extremes(block.tau, ranges)
    fast = (ratios * longest_s < fastest_s) & block.can_be_instant
    kept = ~fast & (ratios * shortest_s <= slowest_s)
    series = np.add(block.shape.series, weights[fast].sum(axis=0))
    if not kept.any() and not series.any():
        return None
    shape = Foster(
        tuple(series.tolist()),
        tuple(map(tuple, weights[kept].tolist())),
        tuple(ratios[kept].tolist()),
    )
    return replace(block, shape=shape)
