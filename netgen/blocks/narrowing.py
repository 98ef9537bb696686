"""A cell without the dynamics that a simulation within some band cannot see."""

from dataclasses import replace

import numpy as np

from netgen.blocks.block import Block
from netgen.blocks.cell import Cell
from netgen.blocks.gauge import Diffusion
from netgen.blocks.groups import Group, Parallel, Series
from netgen.blocks.ladder import Approximated, Ladder
from netgen.blocks.passives import Capacitance, Resistance
from netgen.blocks.store import Bias
from netgen.circuits import Foster
from netgen.parameters import Ranges, extremes, product


def narrowed(cell: Cell, band_Hz: tuple[float, float]) -> Cell:
    """Faster RC cells become resistors, and slower ones, which hardly charge, are left out. The
    charge store and the SOC stay."""
    times = 1 / (2 * np.pi * band_Hz[1]), 1 / (2 * np.pi * band_Hz[0])
    (blocks,) = _narrowed(cell.blocks, cell.ranges, *times)
    assert isinstance(blocks, Series)
    return replace(cell, blocks=blocks)


def _narrowed(block: Block, ranges: Ranges, fastest: float, slowest: float) -> list[Block]:
    if isinstance(block, Ladder):
        return _ladder(block, ranges, fastest, slowest)
    if not isinstance(block, Group):
        return [block]
    members: list[Block] = []
    for member in block.members:
        left = _narrowed(member, ranges, fastest, slowest)
        # What is left out is a short circuit, which a parallel path must not become.
        members += left or ([member] if isinstance(block, Parallel) else [])
    if not members:
        return []
    match members:
        case [Resistance(resistance=r), Capacitance(capacitance=c, charged=True) as capacitor]:
            if extremes(product(r, c), ranges)[0] > slowest:
                members[1] = Bias(capacitor.name, leads=False)
    if isinstance(block, Approximated):  # now true to its element only in the band
        return [Series(block.name, tuple(members))]
    return [replace(block, members=tuple(members))]


def _ladder(block: Ladder, ranges: Ranges, fastest: float, slowest: float) -> list[Block]:
    ratios, weights = np.array(block.shape.ratios), np.array(block.shape.weights)
    shortest, longest = extremes(block.tau, ranges)
    fast = (ratios * longest < fastest) & (not isinstance(block, Diffusion) and not block.knee_V)
    kept = ~fast & (ratios * shortest <= slowest)
    series = np.add(block.shape.series, weights[fast].sum(axis=0))
    if not kept.any() and not series.any():
        return []
    shape = Foster(
        tuple(series.tolist()),
        tuple(map(tuple, weights[kept].tolist())),
        tuple(ratios[kept].tolist()),
    )
    return [replace(block, shape=shape)]
