"""Turn a file into tables. Its format is recognised by its content, and no physics is known."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from netgen.errors import InputError
from netgen.files import PathLike, read_bytes
from netgen.notebook import is_frame
from netgen.read_options import Options
from netgen.readers.formats.biologic import biologic
from netgen.readers.formats.frames import frame_table
from netgen.readers.formats.matlab import matlab
from netgen.readers.formats.neware import neware
from netgen.readers.formats.text import wide_encoding
from netgen.readers.formats.textual import text_tables
from netgen.readers.formats.workbook import archive, workbook
from netgen.readers.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

#: A file or a DataFrame.
Source: TypeAlias = Union[PathLike, "DataFrame"]

Reader = Callable[[bytes, Options], list[Table]]

MAX_BYTES = 2_000_000_000
#: The limit for a file that must be unpacked whole, and for a pipe, whose size is not known.
MAX_BINARY_BYTES = 300_000_000
#: A format is recognised by this many bytes at the start of the file.
_HEAD_BYTES = 4096

_AS_TEXT = "export the data as text or CSV"
_BY_HAND = "click its curve off with WebPlotDigitizer, and save the points as CSV"
#: The formats that netgen does not read, by their suffix: the format's name, and what to do.
_REFUSED_BY_SUFFIX = {
    ".ism": ("Zahner impedance", "export a text list or CSV from Zahner Analysis or Thales"),
    ".isc": ("Zahner voltammetry", "export a text list or CSV from Zahner Analysis or Thales"),
    ".isw": ("Zahner", "export a text list or CSV from Zahner Analysis or Thales"),
    ".res": ("Arbin database", "export it as Excel or CSV from MITS Pro"),
    ".nox": ("Autolab NOVA", "export the data as ASCII from NOVA"),
    ".idf": ("Ivium", "export the data as ASCII or Excel from IviumSoft"),
    ".ids": ("Ivium", "export the data as ASCII or Excel from IviumSoft"),
    ".pssession": ("PalmSens session", "export it as CSV or Excel from PSTrace"),
    ".cex": ("Landt", "export the records as Excel or text from LANDdt"),
    ".ccs": ("Landt", "export the records as Excel or text from LANDdt"),
    ".mps": ("BioLogic settings", "give the .mpr or .mpt file of the same run"),
    ".tdms": ("LabVIEW TDMS", _AS_TEXT),
    ".wfm": ("oscilloscope waveform", "save it as CSV"),
    ".opju": ("Origin project", _AS_TEXT),
    ".numbers": ("Apple Numbers", "export it as Excel or CSV"),
}
#: The same for formats that are recognised by their first bytes.
_REFUSED_BY_START = {
    b"MATLAB 7.3": ("MATLAB 7.3", "save it again with save(..., '-v7')"),
    b"\x89HDF": ("HDF5", _AS_TEXT),
    b"PAR1": ("Parquet", _AS_TEXT),
    b"SQLite format": ("SQLite", _AS_TEXT),
    b"T\0i\0t\0l\0e\0:\0 \0*": ("LTspice .raw", "use File > Export data as text"),
    b"\x89PNG": ("picture", _BY_HAND),
    b"\xff\xd8\xff": ("picture", _BY_HAND),
    b"%PDF": ("PDF", _AS_TEXT),
    b"\x1f\x8b": ("gzip", "unpack it first"),
    b"7z\xbc\xaf": ("7-Zip", "unpack it first"),
    b"Rar!": ("RAR", "unpack it first"),
    b"<?xml": ("XML", _AS_TEXT),
    b"version https://git-lfs": ("Git LFS pointer", "fetch the data with git lfs pull"),
}


def named(source: Source) -> Path:
    """Return the path by which messages and labels call a source."""
    if is_frame(source):
        return Path("DataFrame")
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a table is read from one file's path or a DataFrame, not {type(source).__name__}"
        )
    return Path(source)


def tables(source: Source, options: Options) -> list[Table]:
    """Return the tables of a file. An error's message does not name the file."""
    if is_frame(source):
        return [frame_table(source)]
    path = named(source)
    suffix = path.suffix.lower()
    try:
        if path.is_file():
            with path.open("rb") as stream:
                reader = _binary_reader(stream.read(_HEAD_BYTES), suffix)
            content = read_bytes(path, MAX_BINARY_BYTES if reader else MAX_BYTES)
        else:  # a pipe can be read only once
            content = read_bytes(path, MAX_BINARY_BYTES)
            reader = _binary_reader(content[:_HEAD_BYTES], suffix)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(str(error).removeprefix(f"{path}: ")) from None
    return reader(content, options) if reader else text_tables(content, options, suffix)


def _binary_reader(head: bytes, suffix: str) -> Reader | None:
    """Return the reader of a binary format, or None for text. Any other format is an error."""
    by_start = (refusal for start, refusal in _REFUSED_BY_START.items() if head.startswith(start))
    if head and (refusal := _REFUSED_BY_SUFFIX.get(suffix) or next(by_start, None)):
        format, remedy = refusal
        raise InputError(f"netgen does not read {format} files; {remedy}")
    if head.startswith(b"MATLAB"):
        return matlab
    if head.startswith(b"BIO-LOGIC MODULAR"):
        return biologic
    if head.startswith(b"NEWARE") and b"\0" in head:
        return neware
    if head.startswith(b"PK\x03\x04"):  # a zip archive, such as .xlsx
        return archive
    if head.startswith(b"\xd0\xcf\x11\xe0"):  # .xls
        return workbook
    control_count = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0") or head))
    if control_count > len(head) / 100 and not wide_encoding(head):
        maker = " (Maccor's raw data?)" if re.fullmatch(r"\.\d{3}", suffix) else ""
        raise InputError(f"a binary file of a format that netgen does not read{maker}; {_AS_TEXT}")
    return None
