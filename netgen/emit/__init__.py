"""Blocks to text. Python decides what a netlist has, and the Jinja templates print it."""

from netgen.emit.netlist import subcircuit
from netgen.emit.part import Part
from netgen.emit.symbols import symbol_files

__all__ = ["DIALECTS", "Part", "part_files", "subcircuit"]

DIALECTS = ("portable", "ngspice", "veriloga")


def part_files(part: Part, dialect: str) -> dict[str, bytes]:
    """The files that a user gets for a part, by name."""
    if dialect == "veriloga":
        return {f"{part.name}.va": subcircuit(part, dialect).encode()}
    return {f"{part.name}.lib": subcircuit(part, dialect).encode(), **symbol_files(part)}
