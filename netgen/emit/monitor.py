"""The pin that shows the state of charge."""

from netgen.blocks import Capacitance, ChargeStore
from netgen.emit.blocks.store import charge
from netgen.emit.nodes import level_node
from netgen.emit.start import START
from netgen.emit.statements import Buffer
from netgen.emit.writer import CellWriter
from netgen.parameters.values import Value


def show_soc(writer: CellWriter, rated_V: tuple[float, float]) -> None:
    """Put the state of charge on the pin `soc`. A capacitor is empty and full at `rated_V`."""
    equations = writer.equations
    equations.dc_path("soc")
    if writer.cell.level == "soc":
        equations.comment("The pin soc")
        equations.add(Buffer("soc", level_node(writer.cell, equations.pins)))
        return
    equations.comment("The pin soc: the charge above {:g} V, over that at {:g} V".format(*rated_V))
    stored, when_full = _charges(writer, *rated_V)
    equations.feed("soc_inner", stored / when_full)
    equations.total("soc_inner")
    equations.add(Buffer("soc", "soc_inner"))


def _charges(writer: CellWriter, empty: float, full: float) -> tuple[Value, Value]:
    """Return the charge that a capacitor holds above empty: now, and when it is full."""
    at, change = writer.at, writer.equations.change
    stored: Value = 0.0
    when_full: Value = 0.0
    for block in writer.cell.blocks.walk():
        if isinstance(block, ChargeStore):
            farads = block.nominal_F if block.variables() else at(block.capacitance)
            moved = change(f"{block.name}_charge")
            stored += farads * moved + charge(block, at, START, empty)
            when_full += charge(block, at, full, empty)
        elif isinstance(block, Capacitance) and block.charged:
            stored += at(block.capacitance) * (START - empty + change(f"{block.name}_rise"))
            when_full += at(block.capacitance) * (full - empty)
    return stored, when_full
