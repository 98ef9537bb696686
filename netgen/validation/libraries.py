"""Reads a user's library, checks that it is safe to run, and prepares it for a bench."""

import re
from collections.abc import Mapping
from pathlib import Path

from netgen.emit import Part
from netgen.emit.compiled import binaries, binary_path, compiled_files, without_folders
from netgen.engines import Engine
from netgen.errors import EngineError, InputError
from netgen.files import read_bytes
from netgen.notices import Notice
from netgen.solver import DEFAULT_TEMPERATURE_C
from netgen.validation.benches import LIBRARY

#: A larger library or binary is refused. Those that netgen writes are far smaller.
MAX_LIBRARY_BYTES = 50_000_000

OSDI_HINT = (
    "Install an ngspice that has OSDI, such as ngspice 46. On Debian 12: apt install -t "
    "bookworm-backports libngspice0. NGSPICE_LIBRARY_PATH names a library that is kept elsewhere"
)

#: The lines that make ngspice run commands, or read a file that might. A command can start any
#: program, so a library with such a line is refused.
_COMMAND = re.compile(rb"^\s*(\.control|\*#|\.inc|\.lib\b)", re.I | re.M)

#: A resistor of the ngspice dialect and its `.model` line, once continuation lines are joined. The
#: groups are its name and nodes, its model's name, its scale factor and its resistance.
_RESISTOR_WITH_MODEL = re.compile(
    rb"(?m)^(R\w+ \w+ 0) (\w+) scale=\{?([^{}\n]+)\}? noisy=0\n\.model \2 r r=\{(.+)\}$"
)


def read_library(path: Path, part: Part) -> tuple[bytes, dict[str, bytes]]:
    """Return a user's library of this part, and the binary that it loads, if any, by its name."""
    text = read_bytes(path, MAX_LIBRARY_BYTES)
    if re.search(rb"(?m)^pre_osdi ", text) and _binary_beside(path).is_file():
        return text, _verified_binary(path, text, part)
    if found := _COMMAND.search(text):
        line = text.count(b"\n", 0, found.end()) + 1
        raise InputError(f"{path}: line {line}: a library may not run commands or include files")
    if not re.search(rb"^\s*\.subckt\s+%b\s" % part.name.encode(), text, re.I | re.M):
        raise InputError(f"{path}: has no '.subckt {part.name}'")
    return text, {}


def bench_files(
    library: bytes, loaded: Mapping[str, bytes], engine: Engine
) -> tuple[dict[str, bytes], list[Notice]]:
    """Return the files that a bench needs by name, and a notice if the library had to be changed.

    `loaded` are the binaries that the library loads.
    """
    if loaded and not engine.has_osdi:
        raise EngineError(f"{engine.name} cannot load a compiled part. {OSDI_HINT}")
    notices = []
    if engine.kind == "neospice" and (plain := _with_plain_resistors(library)) != library:
        library = plain
        text = (
            "neospice has no resistor models that follow the temperature, so plain resistors at "
            f"{DEFAULT_TEMPERATURE_C:g} C stood in for those of the library"
        )
        notices.append(Notice("resistors-substituted", text))
    return {LIBRARY: without_folders(library), **loaded}, notices


def _binary_beside(library: Path) -> Path:
    """Return the path at which `build` puts the binary of this library."""
    return library.with_name(binary_path(library.stem, None))


def _verified_binary(path: Path, text: bytes, part: Part) -> dict[str, bytes]:
    """Return the library's binary by its name, if both are exactly what the part compiles to.

    A binary is a program, so no other is ever run.
    """
    fresh = compiled_files(part, part.name, None)
    saved = {
        f"{part.name}.lib": without_folders(text),
        binary_path(part.name, None): read_bytes(_binary_beside(path), MAX_LIBRARY_BYTES),
    }
    if saved != fresh:
        raise InputError(
            f"{path}: is not what {part.name} compiles to now, and a library may not run other "
            "commands or binaries; build it again, with validation"
        )
    return binaries(saved)


def _with_plain_resistors(library: bytes) -> bytes:
    """Return the library with plain resistors in place of those that follow the temperature.

    The ngspice dialect uses resistor models for those, which neospice lacks. No bench changes the
    simulator's temperature in neospice, so the values at the default temperature will do.
    """
    joined = library.replace(b"\r\n", b"\n").replace(b"\n+ ", b" ")
    joined = re.sub(rb"\{.*?\}", lambda formula: formula[0].replace(b" ", b""), joined)
    plain, count = _RESISTOR_WITH_MODEL.subn(rb"\1 {(\3)*(\4)}", joined)
    if not count:
        return library
    return re.sub(rb"\btemper\b", b"%g" % DEFAULT_TEMPERATURE_C, plain)
