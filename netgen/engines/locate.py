"""Finds ngspice's shared library, which each platform keeps in a different place."""

import ctypes.util
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

INSTALL_HINT = (
    "Install ngspice's shared library: `apt install libngspice0` (Debian, Ubuntu), "
    "`dnf install libngspice` (Fedora), `brew install libngspice` (macOS), or on Windows unpack "
    "the ngspice DLL package to C:\\Spice64_dll or install KiCad. "
    "NGSPICE_LIBRARY_PATH names a library that is kept elsewhere."
)

#: The library's file name on each platform.
_PATTERNS = {"win32": "*ngspice*.dll", "darwin": "libngspice*.dylib", "linux": "libngspice.so*"}

#: Where installers put the library, relative to the root of the system's drive.
_FOLDERS = {
    "win32": (
        "Spice64_dll/dll-vs",
        "Spice64/bin",
        "Program Files/Spice64_dll/dll-vs",
        "Program Files/KiCad/*/bin",
    ),
    "darwin": (
        "opt/homebrew/lib",
        "usr/local/lib",
        "opt/local/lib",
        "Applications/KiCad/KiCad.app/Contents/PlugIns/sim",
        "Applications/KiCad/KiCad.app/Contents/Frameworks",
    ),
    "linux": ("usr/local/lib", "usr/lib64", "usr/lib"),
}


def find_ngspice() -> str | None:
    """Return a path or name by which ngspice's library can be loaded, or None if it is absent."""
    if chosen := os.environ.get("NGSPICE_LIBRARY_PATH"):
        return chosen.replace("{}", "")  # PySpice's paths have a slot for an instance number.
    if known_to_the_system := ctypes.util.find_library("ngspice"):
        return known_to_the_system
    root = Path(os.environ.get("SYSTEMDRIVE", "") + "/")
    return next(map(str, search(sys.platform, root)), None)


def search(platform: str, root: Path) -> Iterator[Path]:
    """Yield each ngspice library that is found, the preferred one first.

    It looks in the Python environment, beside the ngspice program, and in the usual folders.
    """
    if platform not in _PATTERNS:
        platform = "linux"
    prefixes = [Path(sys.prefix)]
    if program := shutil.which("ngspice"):
        prefixes.append(Path(program).resolve().parents[1])
    folders = [prefix / name for prefix in prefixes for name in ("lib", "bin", "Library/bin")]
    for pattern in _FOLDERS[platform]:
        folders += sorted(root.glob(pattern), key=_version, reverse=True)
    for folder in folders:
        yield from sorted(folder.glob(_PATTERNS[platform]))


def _version(folder: Path) -> list[int]:
    """Return the version in a folder's path as numbers, so that KiCad 10.0 sorts after 9.0."""
    return [int(digits) for digits in re.findall(r"\d+", folder.parent.name)]
