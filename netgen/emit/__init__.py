"""Blocks to text. Python decides what a netlist has, and the Jinja templates print it."""

from pathlib import Path

from netgen.emit.compiled import compiled_files
from netgen.emit.dialects import DIALECTS, dialect_named
from netgen.emit.netlist import subcircuit
from netgen.emit.part import Part
from netgen.emit.symbols import symbol_files

__all__ = ["DIALECTS", "Part", "library_files", "part_files", "subcircuit"]


def part_files(part: Part, dialect: str, folder: Path | None = None) -> dict[str, bytes]:
    """Return the files that a user gets for a part, by name, as they must be in `folder`."""
    if not dialect_named(dialect).is_subcircuit:
        return {f"{part.name}.va": subcircuit(part, dialect).encode()}
    return library_files(part, dialect, part.name, folder) | symbol_files(part)


def library_files(
    part: Part, dialect: str, stem: str, folder: Path | None = None
) -> dict[str, bytes]:
    """Return `STEM.lib`, and the binary that it loads if it has one, by name."""
    if not dialect_named(dialect).is_compiled:
        return {f"{stem}.lib": subcircuit(part, dialect).encode()}
    if part.linear:  # It has no formula to compile, and plain elements are quicker than a module.
        return {f"{stem}.lib": subcircuit(part).encode()}
    return compiled_files(part, stem, folder)
