"""Decode a file's bytes as text, and make the table that a layout describes in it."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.formats.delimited import Delimited
from netgen.readers.formats.layout import MAX_PREAMBLE_LINES, Layout, is_complete, split
from netgen.readers.numbers import decimal_mark, proven_decimal_marks
from netgen.readers.table import Indices, Table
from netgen.readers.units import bare_unit

#: The encoding, the line ends and the layout are judged by this much of the file.
_HEAD_BYTES = 1_000_000

#: The limit for the formats that are read line by line in Python.
MAX_SLOW_BYTES = 200_000_000


def wide_encoding(head: bytes) -> str | None:
    """Return the name of UTF-16 or UTF-32, if a byte-order mark or the zero bytes show one."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:400:2], head[1:400:2]
    for name, letters, zeros in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return name
    return None


@dataclass(frozen=True)
class Text:
    """A file's content, with lines that end in a line feed and with ASCII in single bytes."""

    content: bytes
    suffix: str = ""
    #: The part of `content` to read.
    start: int = 0
    end: int | None = None

    @classmethod
    def of(cls, content: bytes, suffix: str = "") -> "Text":
        """Return the text of a file, whatever its encoding and its line ends."""
        if wide := wide_encoding(content[:400]):
            content = content.decode(wide, "replace").encode()
        content = content.removeprefix(codecs.BOM_UTF8)
        if re.search(rb"\r(?!\n|\Z)", content[:_HEAD_BYTES]):
            content = re.sub(rb"\r{1,3}\n", b"\n", content).replace(b"\r", b"\n")
        # DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
        if content.endswith((b"\x1a", b"\0")):
            content = content.rstrip(b"\x1a\0")
        if not re.search(rb"\S", content):
            raise InputError("the file is empty")
        return cls(content, suffix)

    @cached_property
    def encoding(self) -> str:
        """UTF-8 if that is valid; else Chinese or Japanese, by their headings; else Windows'."""
        with suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder("utf-8")().decode(self._head)
            return "utf-8"
        for name, words in (("gb18030", "电压|电流|频率|℃"), ("cp932", "電圧|電流|周波数|℃")):
            if re.search(words, self._head.decode(name, "replace")):
                return name
        return "cp1252"

    @cached_property
    def lines(self) -> list[str]:
        """The first few thousand lines, by which the format is recognised."""
        return [line.decode(self.encoding, "replace").replace("\r", "") for line in self._raw_lines]

    def all_lines(self, format: str) -> list[str]:
        """Return every line. The error for a file that is too large names this format."""
        if len(self.content) > MAX_SLOW_BYTES:
            raise InputError(f"larger than the limit of {MAX_SLOW_BYTES / 1e6:g} MB for {format}")
        return self.content.decode(self.encoding, "replace").replace("\r", "").split("\n")

    def table(self, format: str, layout: Layout, options: Options, indent: int = 0) -> Table:
        """Return the table with this layout. Its rows are not read until they are needed."""
        rows = Delimited(
            self.content,
            self.encoding,
            layout,
            start=self.start
            + sum(len(line) + 1 for line in self._raw_lines[: layout.first_row_line]),
            end=len(self.content) if self.end is None else self.end,
            first_line=self.content.count(b"\n", 0, self.start) + layout.first_row_line + 1,
            decimal=_file_decimal_mark(
                self.lines[layout.first_row_line :], layout.separator, options
            ),
            skip_bad_rows=options.skip_bad_rows,
            indent=indent,
        )
        return Table(
            format,
            layout.headings,
            rows.load,
            layout.units,
            preamble=self.lines[: layout.heading_line],
            decimal=rows.decimal,
            check_text=lambda numbers: _refuse_second_table(rows, numbers, options),
            load_first=rows.load_first,
            used_options={"decimal"},
        )

    @cached_property
    def _head(self) -> bytes:
        return self.content[
            self.start : min(self.end or len(self.content), self.start + _HEAD_BYTES)
        ]

    @cached_property
    def _raw_lines(self) -> list[bytes]:
        return self._head.split(b"\n", MAX_PREAMBLE_LINES)[:MAX_PREAMBLE_LINES]


def _refuse_second_table(rows: Delimited, text_lines: Indices, options: Options) -> None:
    """Raise an error if one of these lines has the headings of a different table."""
    offset, line, layout = rows.start, rows.first_line, rows.layout
    for number in text_lines[:1000]:
        for _ in range(number - line):
            offset = rows.content.index(b"\n", offset) + 1
        line = number
        raw = rows.content[offset : offset + 4000].split(b"\n")[0]
        text = raw.decode(rows.encoding, "replace").strip("\r")
        fields = split(text.lstrip("\ufeff"), layout.separator)
        is_repeat = fields == layout.headings or list(map(bare_unit, fields)) == layout.units
        if not is_repeat and is_complete(text, layout.separator, options):
            raise InputError(
                f"line {number}: a second table begins, with other columns; save each in a "
                f"file of its own, or read the second with {advice(header_line=int(number))}"
            )


def _file_decimal_mark(lines: list[str], separator: str, options: Options) -> str:
    """Return the file's decimal mark, or an empty text if its first rows leave that open."""
    if given := decimal_mark(options):
        return given
    sample = lines[:20] + lines[20 :: len(lines) // 30 + 1]
    fields = [field for line in sample for field in split(line, separator)[:60]]
    if len(proven := proven_decimal_marks(fields)) == 1:
        return proven.pop()
    if proven or not any("," in field for field in fields):
        return "."
    return "," if separator == ";" else ""
