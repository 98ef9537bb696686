"""Blocks in series and in parallel."""

from functools import singledispatch

from netgen.blocks import Block, Leakage, Parallel, Series
from netgen.emit.equations import NP, NS
from netgen.emit.expression import GROUND, Voltage
from netgen.emit.path import Path
from netgen.emit.statements import Resistor
from netgen.emit.writer import CellWriter


@singledispatch
def place(block: Block, path: Path) -> None:
    """Write the block's equations, and add its voltage to the path."""
    raise NotImplementedError(f"{type(block).__name__} has no equations for a netlist")


def connect(
    block: Block, writer: CellWriter, start: str, end: str, in_one_path: bool = False
) -> None:
    """Put the block between two nodes.

    Each of its parallel members gets a path of its own, unless it must lie `in_one_path`.
    """
    equations = writer.equations
    if isinstance(block, Parallel | Series) and _spans_both_nodes(block) and not in_one_path:
        for member in block.members:
            connect(member, writer, start, end)
    elif isinstance(block, Leakage) and not block.variables() and not writer.cell.heat:
        equations.comment("Leakage")
        ohms = writer.at(block.resistance) / writer.kleak
        equations.add(Resistor(block.name, start, end, ohms * NS / NP))
    else:
        path = Path(writer, block, start, end)
        place(block, path)
        path.close()


def _spans_both_nodes(group: Parallel | Series) -> bool:
    """Return whether each member lies between the two ends of the group."""
    return isinstance(group, Parallel) or len(group.members) == 1


@place.register
def _series(block: Series, path: Path) -> None:
    for member in block.members:
        place(member, path)


@place.register
def _parallel(block: Parallel, path: Path) -> None:
    """The group's node is a real one: the path's current flows in, and the members take it out."""
    node, equations = f"v{block.name}", path.equations
    equations.comment(f"Parallel paths: v({node}) is the voltage across them")
    equations.feed(node, NP * path.current)
    path.add_voltage(Voltage(node) / NS)
    connect(block, path.writer, node, GROUND)
