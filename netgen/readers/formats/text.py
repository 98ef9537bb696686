"""A file's bytes as text, and the table that a layout describes in it."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from netgen.errors import InputError
from netgen.readers.formats.delimited import Delimited
from netgen.readers.formats.layout import MAX_PREAMBLE_LINES, Layout, is_complete, split
from netgen.readers.numbers import marks
from netgen.readers.options import Options
from netgen.readers.table import Indices, Table
from netgen.readers.units import bare_unit

_HEAD_BYTES = 1_000_000

#: For the formats that are read line by line in Python.
MAX_SLOW_BYTES = 200_000_000


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero bytes of Latin letters."""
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
    """With line feeds, and in an encoding that has ASCII in single bytes."""

    content: bytes
    suffix: str = ""
    #: The part of `content` to read.
    start: int = 0
    end: int | None = None

    @classmethod
    def of(cls, content: bytes, suffix: str = "") -> "Text":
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
        with suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder("utf-8")().decode(self._head)
            return "utf-8"
        for name, words in (("gb18030", "电压|电流|频率|℃"), ("cp932", "電圧|電流|周波数|℃")):
            if re.search(words, self._head.decode(name, "replace")):
                return name
        return "cp1252"

    @cached_property
    def lines(self) -> list[str]:
        """The first ones, by which a format is known."""
        return [line.decode(self.encoding, "replace").replace("\r", "") for line in self._raw]

    def all_lines(self, format: str) -> list[str]:
        if len(self.content) > MAX_SLOW_BYTES:
            raise InputError(f"larger than the limit of {MAX_SLOW_BYTES / 1e6:g} MB for {format}")
        return self.content.decode(self.encoding, "replace").replace("\r", "").split("\n")

    def table(self, format: str, layout: Layout, options: Options, indent: int = 0) -> Table:
        rows = Delimited(
            self.content,
            self.encoding,
            layout,
            start=self.start + sum(len(line) + 1 for line in self._raw[: layout.start]),
            end=len(self.content) if self.end is None else self.end,
            first_line=self.content.count(b"\n", 0, self.start) + layout.start + 1,
            decimal=_decimal(self.lines[layout.start :], layout.separator, options),
            skip_bad_rows=options.skip_bad_rows,
            indent=indent,
        )
        return Table(
            format,
            layout.headings,
            rows.load,
            layout.units,
            preamble=self.lines[: layout.top],
            decimal=rows.decimal,
            check_text=lambda numbers: _refuse_second_table(rows, numbers, options),
            load_first=rows.load_first,
        )

    @cached_property
    def _head(self) -> bytes:
        return self.content[
            self.start : min(self.end or len(self.content), self.start + _HEAD_BYTES)
        ]

    @cached_property
    def _raw(self) -> list[bytes]:
        return self._head.split(b"\n", MAX_PREAMBLE_LINES)[:MAX_PREAMBLE_LINES]


def _refuse_second_table(rows: Delimited, numbers: Indices, options: Options) -> None:
    at, line, layout = rows.start, rows.first_line, rows.layout
    for number in numbers[:1000]:
        for _ in range(number - line):
            at = rows.content.index(b"\n", at) + 1
        line = number
        raw = rows.content[at : at + 4000].split(b"\n")[0]
        text = raw.decode(rows.encoding, "replace").strip("\r")
        cells = split(text.lstrip("\ufeff"), layout.separator)
        same = cells == layout.headings or list(map(bare_unit, cells)) == layout.units
        if not same and is_complete(text, layout.separator, options):
            raise InputError(
                f"line {number}: a second table begins, with other columns; save each in a "
                f"file of its own, or read the second with --header-line {number}"
            )


def _decimal(lines: list[str], separator: str, options: Options) -> str:
    """The file's decimal mark; empty if its first rows leave that open."""
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    sample = lines[:20] + lines[20 :: len(lines) // 30 + 1]
    cells = [cell for line in sample for cell in split(line, separator)[:60]]
    if len(proven := marks(cells)) == 1:
        return proven.pop()
    if proven or not any("," in cell for cell in cells):
        return "."
    return "," if separator == ";" else ""
