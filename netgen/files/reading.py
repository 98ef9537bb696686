"""Reading a whole file, within a limit on its size."""

import codecs
import os
from pathlib import Path

from netgen.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the content of a file. One of more than `limit` bytes is an error."""
    try:
        with path.open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > limit
            content = b"" if too_large else stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    # A pipe or a device states no size, so its length shows only once it has been read.
    if too_large or len(content) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
    return content


def read_text(path: Path, limit: int) -> str:
    """Return the text of a file of at most `limit` bytes, with every line end as a line feed.

    The encoding is UTF-16 if the file has that byte order mark, and otherwise UTF-8. If that
    fails, it is taken to be Windows-1252.
    """
    content = read_bytes(path, limit)
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")
