"""Writing a model file without losing what someone typed into the file that it replaces.

The first line of a written file is a comment with a checksum of the rest. A file whose checksum
still holds can be made again, and is replaced. Any other file is first copied to a backup.
"""

import codecs
import hashlib
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from netgen.errors import InputError
from netgen.files import MAX_TOML_BYTES, write_file
from netgen.outputs import with_line_feeds

#: The checksum only has to show an edit, so the start of a SHA-256 digest is enough.
_CHECKSUM_DIGITS = 16


def write_keeping_edits(path: Path, text: str) -> Path | None:
    """Write `text` with its checksum. Return the backup of the old file, if one was needed."""
    body = text.encode()
    backup = None
    try:
        if path.is_file() and _may_hold_edits(path, body):
            backup = _copy_to_backup(path)
    except OSError as error:
        raise InputError(
            f"{path}: is not replaced, since no copy of it can be kept: {error.strerror}"
        ) from None
    write_file(path, _checksum_line(body) + body)
    return backup


def _checksum_line(body: bytes) -> bytes:
    checksum = hashlib.sha256(body).hexdigest()[:_CHECKSUM_DIGITS]
    return f"# Written by netgen, which detects edits by this checksum: {checksum}\n".encode()


def _may_hold_edits(path: Path, new_body: bytes) -> bool:
    """Return whether replacing the file could lose something. Line ends do not count as edits."""
    if path.stat().st_size > MAX_TOML_BYTES:
        return True
    content = with_line_feeds(path.read_bytes()).removeprefix(codecs.BOM_UTF8)
    if content in (b"", new_body):
        return False
    _, _, body = content.partition(b"\n")
    return content != _checksum_line(body) + body


def _copy_to_backup(path: Path) -> Path:
    """Copy the file to the first free name of NAME.bak, NAME.2.bak and so on, and return that.

    The name does not end in .toml, so that a pattern such as parts/*.toml does not match it.
    """
    with path.open("rb") as source:
        for number in count(1):
            suffix = ".bak" if number == 1 else f".{number}.bak"
            backup = path.with_name(path.name + suffix)
            try:
                target = backup.open("xb")
            except FileExistsError:
                continue
            with target:
                shutil.copyfileobj(source, target)
            break
    with suppress(OSError):  # some file systems keep neither permissions nor times
        shutil.copystat(path, backup)
    return backup
