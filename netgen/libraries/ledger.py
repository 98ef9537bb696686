"""The record of what `regen` wrote, which lets it remove its own leftovers and nothing else."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

from netgen.outputs import as_written, is_generated

NAME = ".netgen-written"


def record(folder: Path, files: Mapping[Path, bytes]) -> dict[Path, bytes]:
    """Return the ledger's path and its content, in the form that `sha256sum --check` reads."""
    digests = {
        Path(os.path.relpath(path, folder)).as_posix(): _digest(path, content)
        for path, content in files.items()
    }
    lines = [f"{digest}  {name}\n" for name, digest in sorted(digests.items())]
    return {folder / NAME: "".join(lines).encode()}


def leftovers(folder: Path, files: Mapping[Path, bytes]) -> list[Path]:
    """Return the files that were written earlier, are not among `files`, and are unchanged.

    The ledger may come from anyone, so each must also lie in the project and look like netgen's.
    """
    if not (folder / NAME).is_file():
        return []
    wanted = {path.resolve() for path in files}
    found = {}
    for line in (folder / NAME).read_text("utf-8-sig", errors="replace").splitlines():
        digest, _, name = line.partition("  ")
        path = folder / name
        if "\0" in name or not path.is_file() or path.is_symlink() or path.resolve() in wanted:
            continue
        is_ours = is_inside(path, folder) and is_generated(path)
        if is_ours and _digest(path, path.read_bytes()) == digest:
            found[path.resolve()] = path
    return list(found.values())


def is_inside(path: Path, folder: Path) -> bool:
    """Return whether the path lies in the folder, once all links are followed."""
    return path.resolve().is_relative_to(folder.resolve())


def _digest(path: Path, content: bytes) -> str:
    return hashlib.sha256(as_written(path, content)).hexdigest()
