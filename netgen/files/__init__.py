"""Reading within a size limit, and writing so that a failure leaves no half-written file."""

import os

from netgen.files.reading import read_bytes, read_text
from netgen.files.toml import MAX_TOML_BYTES, read_toml
from netgen.files.writing import remove_abandoned_files, write_file, write_files

__all__ = [
    "MAX_TOML_BYTES",
    "PathLike",
    "read_bytes",
    "read_text",
    "read_toml",
    "remove_abandoned_files",
    "write_file",
    "write_files",
]

PathLike = str | os.PathLike[str]
