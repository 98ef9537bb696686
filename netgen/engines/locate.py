"""Finding ngspice's shared library, which no two platforms keep in the same place."""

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

_PATTERNS = {"win32": "*ngspice*.dll", "darwin": "libngspice*.dylib", "linux": "libngspice.so*"}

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
    """A path or name that the loader can open."""
    if chosen := os.environ.get("NGSPICE_LIBRARY_PATH"):
        return chosen.replace("{}", "")  # PySpice's own form has a slot for an instance number
    root = Path(os.environ.get("SYSTEMDRIVE", "") + "/")
    return ctypes.util.find_library("ngspice") or next(map(str, search(sys.platform, root)), None)


def search(platform: str, root: Path) -> Iterator[Path]:
    """Libraries in the Python environment, beside the ngspice program, and in the usual folders."""
    platform = platform if platform in _PATTERNS else "linux"
    prefixes = [Path(sys.prefix)]
    if program := shutil.which("ngspice"):
        prefixes.append(Path(program).resolve().parents[1])
    folders = [prefix / name for prefix in prefixes for name in ("lib", "bin", "Library/bin")]
    for pattern in _FOLDERS[platform]:
        folders += sorted(root.glob(pattern), key=_version, reverse=True)
    for folder in folders:
        yield from sorted(folder.glob(_PATTERNS[platform]))


def _version(folder: Path) -> list[int]:
    """As numbers, so that KiCad 10.0 is later than 9.0."""
    return [int(digits) for digits in re.findall(r"\d+", folder.parent.name)]
