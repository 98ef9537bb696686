"""The compiled dialect: a part's Verilog-A module as a binary, and the subcircuit around it."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from netgen.blocks import Cell
from netgen.blocks.start import resting
from netgen.emit import startup
from netgen.emit.dialects import OSDI
from netgen.emit.equations import NP, NS
from netgen.emit.netlist import Module
from netgen.emit.part import Part
from netgen.emit.path import LEAST_TYPICAL_OHM
from netgen.emit.text import environment, fold
from netgen.engines.openvaf import compile_module
from netgen.units import rounded

SUFFIX = ".osdi"

#: The library names its binary in a command, where ngspice gives other characters a meaning.
_UNSAFE_CHARACTER = re.compile(r"[^\w ./:+@-]")

_LOADS_BINARY = re.compile(rb"(?m)^pre_osdi '(?:.*/)?(\w+\.osdi)'$")

#: The frequency at which a cell's impedance is about its series resistance.
_PIVOT_HZ = 1e3

#: The unit of the node that carries a current. In amperes its gains would be so small that
#: gmin stepping chose gmin as its pivot, which turns into round-off as gmin is taken away.
_KILOAMPERE = 1e3

#: Stands in the text for the binary's path, which must not be folded like a formula.
_PATH_MARK = "<path>"


def compiled_files(part: Part, stem: str, folder: Path | None) -> dict[str, bytes]:
    """Return `STEM.lib` and `STEM.osdi` by name, as they must be to work in `folder`."""
    module = Module(part, OSDI)
    # With a checksum in its name, another part's binary or an outdated one cannot pass for it.
    checksum = hashlib.sha256(module.source(part.name).encode()).hexdigest()[:8]
    device = f"{part.name.lower()}_netgen_{checksum}"
    template = environment().get_template("compiled.lib.j2")
    text = template.render(
        part=part,
        device=device,
        path=_PATH_MARK,
        shown=module.shown,
        siemens=NP / NS / _usual_ohm(part.cell),
        kiloampere=_KILOAMPERE,
        startup=startup,
    )
    path = binary_path(stem, folder)
    library = fold(text).replace(f"\npre_osdi '{_PATH_MARK}'", f"\npre_osdi '{path}'")
    binary = compile_module(part.name, module.source(device))
    return {f"{stem}.lib": library.encode(), stem + SUFFIX: binary}


def _usual_ohm(cell: Cell) -> float:
    """Return about the cell's series resistance. It serves only as a pivot between the pins."""
    at = resting(cell, sum(cell.ranges[cell.level]) / 2)
    ohms = cell.blocks.impedance(np.array([2j * np.pi * _PIVOT_HZ]), at).real
    return max(rounded(float(ohms[0]), 1), LEAST_TYPICAL_OHM)


def binary_path(stem: str, folder: Path | None) -> str:
    """Return the path by which a library loads its binary.

    It is a full path, since ngspice takes a relative one from the circuit's folder, and not from
    the library's.
    """
    if folder is None or path_warnings(folder):
        return stem + SUFFIX
    return (folder.resolve() / (stem + SUFFIX)).as_posix()


def path_warnings(folder: Path) -> tuple[str, ...]:
    """Return a warning if ngspice could not load a binary by its full path in this folder."""
    unsafe = _UNSAFE_CHARACTER.search(folder.resolve().as_posix())
    if not unsafe:
        return ()
    return (
        f"{folder.resolve()}: ngspice cannot take {unsafe[0]!r} in a path, so the library names "
        "its binary without one. Keep the binary in the circuit's folder, or build elsewhere",
    )


def binaries(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the compiled binaries among the files."""
    return {name: content for name, content in files.items() if name.endswith(SUFFIX)}


def without_folders(library: bytes) -> bytes:
    """Return the library as it must be to run beside its binary, wherever that is."""
    return _LOADS_BINARY.sub(rb"pre_osdi '\1'", library)
