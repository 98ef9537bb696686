"""The physics: each block states its equations for the solver."""

from netgen.blocks.block import Block
from netgen.blocks.cell import Cell
from netgen.blocks.conditions import Conditions
from netgen.blocks.fractional import Approximated
from netgen.blocks.gauge import Counter, Diffusion
from netgen.blocks.groups import Group, Parallel, Series
from netgen.blocks.heat import HeatBalance
from netgen.blocks.hysteresis import Hysteresis
from netgen.blocks.ladder import Ladder, Lags
from netgen.blocks.open_circuit import OpenCircuit
from netgen.blocks.overpotential import Overpotential
from netgen.blocks.passives import Capacitance, Inductance, Leakage, Resistance
from netgen.blocks.store import Bias, ChargeStore

__all__ = [
    "Approximated",
    "Bias",
    "Block",
    "Capacitance",
    "Cell",
    "ChargeStore",
    "Conditions",
    "Counter",
    "Diffusion",
    "Group",
    "HeatBalance",
    "Hysteresis",
    "Inductance",
    "Ladder",
    "Lags",
    "Leakage",
    "OpenCircuit",
    "Overpotential",
    "Parallel",
    "Resistance",
    "Series",
]
