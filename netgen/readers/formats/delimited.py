"""Read the rows of a text table. A large file's regular blocks go through pandas or NumPy."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from netgen.errors import InputError
from netgen.notices import Notice
from netgen.readers.bad_rows import check_bad_rows
from netgen.readers.formats.layout import MAX_LINE_LENGTH, Layout
from netgen.readers.table import MAX_ROWS, MISALIGNED_ROW, TRUNCATED_LINE, Body, Fields, Indices

#: Below this size, importing pandas takes longer than reading without it.
PANDAS_FROM_BYTES = 3_000_000
#: The rows are parsed in blocks of about this size, which limits the memory that parsing takes.
BLOCK_BYTES = 4_000_000
#: `load_first` reads about this much.
_FIRST_BYTES = 300_000
#: The last line is compared with this many lines above it, to see whether it is cut short.
_COMPARED_LINES = 21

_FOOTER = Notice("footer-dropped", "totals or text below the table")
_SUMMARY_ROW = Notice("summary-rows-dropped", "summaries of cycles and steps")
_COMMENT = Notice("comments-dropped", "comments")

_TOTALS = re.compile(rb"(?i)[\s,;|\"]*((grand )?totals?|summe?|average|avg|mean|min|max)\b")
_PLAIN_NUMBER = re.compile(r"\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*")
#: These start like a comment, but are a spreadsheet's errors in the first field.
_SPREADSHEET_ERRORS = ("#N/A", "#VALUE", "#DIV", "#REF")


@dataclass
class Delimited:
    """The rows of a table whose fields are set apart by a separator."""

    content: bytes
    encoding: str
    layout: Layout
    #: Where the rows begin and end in `content`.
    start: int
    end: int
    #: The number of the line at `start`.
    first_line: int
    decimal: str
    skip_bad_rows: bool
    #: Neware nests its records under rows for cycles and steps. A record leaves so many of its
    #: first fields empty.
    indent: int = 0
    #: The number of fields in each line that has too many or too few.
    _misaligned: dict[int, int] = field(default_factory=dict, init=False)

    def load(self, places: Sequence[int]) -> Body:
        """Return all the rows of the columns at these places."""
        dropped: Counter[Notice] = Counter()
        end = self._end_of_rows(dropped)
        pieces: dict[int, list[Fields]] = {place: [] for place in places}
        line_pieces, line = [np.zeros(0, np.int64)], self.first_line
        for block in self._blocks(end):
            line_count = _count_byte(block, "\n")
            if line + line_count - self.first_line > MAX_ROWS:
                raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
            line_numbers = np.arange(line, line + line_count)
            columns = self._parse_quickly(block, line_count, places)
            if columns is None:
                columns, line_numbers = self._parse_line_by_line(block, line, places, dropped)
            for place, fields in zip(places, columns, strict=True):
                pieces[place].append(fields)
            line_pieces.append(line_numbers)
            line += line_count
        if self._misaligned:
            self._check_misaligned(line - self.first_line)
            dropped[MISALIGNED_ROW] = len(self._misaligned)
        # Popping frees each column's pieces as soon as they are joined.
        joined = {place: np.concatenate(pieces.pop(place) or [np.zeros(0)]) for place in places}
        return Body(joined, np.concatenate(line_pieces), dict(dropped))

    def load_first(self, places: Sequence[int]) -> Body:
        """Return the first few thousand rows of the columns at these places."""
        end = self.content.find(b"\n", self.start + _FIRST_BYTES, self.end) + 1 or self.end
        return replace(self, end=end).load(places)

    def _check_misaligned(self, row_count: int) -> None:
        width, count = len(self.layout.headings), next(iter(self._misaligned.values()))
        fault, remedy = f"has {count} fields, but the table has {width} columns", ""
        if self.layout.separator == "," and count > width and len(self._misaligned) > 1:
            remedy = "if its numbers have commas, save it with semicolons between the fields"
        lines = np.array(list(self._misaligned))
        check_bad_rows(lines, row_count, fault, self.skip_bad_rows, remedy)

    @property
    def _block_separator(self) -> str:
        """The separator in a block, in which each run of white space has become a tab."""
        return self.layout.separator.replace(" ", "\t")

    def _split(self, line: bytes) -> list[bytes]:
        separator = self.layout.separator
        return line.split() if separator == " " else line.split(separator.encode())

    def _end_of_rows(self, dropped: Counter[Notice]) -> int:
        """Return where the rows end: before any totals, or a line that a crash left unfinished."""
        end = self.end
        lines = self.content[max(self.start, end - MAX_LINE_LENGTH) : end].split(b"\n")
        has_line_end = not lines[-1].strip()
        while len(lines) > 1 and (_TOTALS.match(lines[-1]) or _is_prose(lines[-1])):
            if lines[-1].strip(b" \t\r,;"):
                dropped[_FOOTER] += 1
                has_line_end = True
            end -= len(lines.pop()) + 1
        if len(lines) > 2 and self._is_last_line_truncated(lines, has_line_end):
            dropped[TRUNCATED_LINE] += 1
            end -= len(lines[-1]) + 1
        return end

    def _is_last_line_truncated(self, lines: list[bytes], has_line_end: bool) -> bool:
        *above, last = (self._split(line.rstrip(b"\r")) for line in lines[-_COMPARED_LINES - 1 :])
        while all(len(row) > 1 and not row[-1].strip() for row in above):  # a separator ends each
            last = last[: len(above[-1]) - 1]
            above = [row[:-1] for row in above]
        if not re.search(rb"\d", b"".join(last[:2])):
            return False
        if len(last) < min(map(len, above)):
            return True
        if has_line_end or len(above) < _COMPARED_LINES:
            return False
        # A cut within the last number shows only if all those above have the same decimals.
        usual_endings = {_ending(row) for row in above}
        if len(usual_endings) != 1:
            return False
        usual, ending = usual_endings.pop(), _ending(last)
        return usual.startswith((b".", b",")) and ending != usual and usual.startswith(ending)

    def _blocks(self, end: int) -> Iterator[bytes]:
        """Yield the rows in blocks of whole lines."""
        start = self.start
        while start < end:
            stop = self.content.find(b"\n", start + BLOCK_BYTES, end) + 1 or end
            if stop == end and end - start > _FIRST_BYTES:
                # The last line is often unlike the rest, so it gets a block of its own.
                stop = self.content.rfind(b"\n", start, end - 1) + 1 or end
            block = self.content[start:stop]
            if b"\0" in block:
                line = self.content.count(b"\n", self.start, start + block.index(b"\0"))
                raise InputError(f"line {self.first_line + line}: binary data among the text")
            if self.layout.separator == " ":
                block = b"\n".join([b"\t".join(line.split()) for line in block.split(b"\n")])
            yield block if block.endswith(b"\n") else block + b"\n"
            start = stop

    def _is_regular(self, block: bytes, line_count: int, places: Sequence[int]) -> bool:
        """Return whether the lines have equally many fields, and no more than the headings."""
        separator = self._block_separator.encode()
        first_line = block[: block.index(b"\n")].rstrip(b"\r ")
        per_line = first_line.count(separator)
        if _count_byte(block, self._block_separator) != per_line * line_count:
            return False
        trailing = len(first_line) - len(first_line.rstrip(separator))
        return max(places) <= per_line < len(self.layout.headings) + trailing

    def _parse_quickly(
        self, block: bytes, line_count: int, places: Sequence[int]
    ) -> list[Fields] | None:
        """Return the columns of a large file's regular block, or None for any other block."""
        is_large = self.end - self.start >= PANDAS_FROM_BYTES
        if not is_large or self.indent or not self._is_regular(block, line_count, places):
            return None
        try:
            import pandas as pd
        except ImportError:
            return self._parse_with_numpy(block, line_count, places)
        separator = self._block_separator
        first_line = block[: block.index(b"\n")].rstrip(b"\r ")
        try:
            frame = pd.read_csv(
                io.BytesIO(block),
                sep=separator,
                header=None,
                usecols=list(places),
                decimal=self.decimal if self.decimal not in ("", separator) else ".",
                skipinitialspace=f"{separator} ".encode()
                in first_line,  # only if needed: it is slow
                low_memory=False,
                skip_blank_lines=False,
                encoding=self.encoding,
                encoding_errors="replace",
            )
        except ValueError:
            return None
        if len(frame) != line_count:
            return None
        columns = [frame[place] for place in places]
        return [each.to_numpy(float if each.dtype.kind in "iuf" else object) for each in columns]

    def _parse_with_numpy(
        self, block: bytes, line_count: int, places: Sequence[int]
    ) -> list[Fields] | None:
        """Return the columns about as quickly as pandas would, or None unless all are numbers."""
        separator = self._block_separator
        if self.decimal == "," and separator != ",":
            if b"." in block:
                return None
            block = block.replace(b",", b".")
        try:
            rows = np.loadtxt(
                io.BytesIO(block), delimiter=separator, usecols=places, comments=None, ndmin=2
            )
        except ValueError:
            return None
        return list(rows.T.copy()) if len(rows) == line_count else None

    def _parse_line_by_line(
        self, block: bytes, first_line: int, places: Sequence[int], dropped: Counter[Notice]
    ) -> tuple[list[Fields], Indices]:
        """Return the columns of any block, and the line number of each of their rows."""
        width, separator = len(self.layout.headings), self._block_separator
        rows, line_numbers = [], []
        texts = block.decode(self.encoding, "replace").replace("\r", "").split("\n")
        for number, text in enumerate(texts, start=first_line):
            if len(text) > MAX_LINE_LENGTH:
                raise InputError(
                    f"line {number}: longer than the limit of {MAX_LINE_LENGTH:,} characters"
                )
            if '"' in text:  # one line at a time, so that a stray quote cannot swallow the next
                row = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
            else:
                row = text.split(separator)
            if not any(row) or text.isspace():
                continue
            if self.indent and any(row[: self.indent]):
                dropped[_SUMMARY_ROW] += 1
            elif text[0] == "#" and not text.startswith(_SPREADSHEET_ERRORS):
                dropped[_COMMENT] += 1
            elif len(row) != width and self._is_misaligned(row):
                self._misaligned[number] = len(row)
            else:
                row += [""] * (width - len(row))
                rows.append([row[place] for place in places])
                line_numbers.append(number)
        fields = np.array(rows, dtype=object).reshape(len(rows), len(places))
        return list(fields.T), np.array(line_numbers, dtype=np.int64)

    def _is_misaligned(self, row: list[str]) -> bool:
        """Return whether a row of numbers has gained or lost a field, which shifts its columns."""
        is_numeric = [bool(_PLAIN_NUMBER.fullmatch(text)) for text in row]
        width = len(self.layout.headings)
        if 2 * sum(is_numeric) <= len(row):
            return False
        return any(is_numeric[width:]) or (self.layout.separator == " " and len(row) < width)


def _count_byte(block: bytes, character: str) -> int:
    """Return how often a character occurs in a block."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _is_prose(line: bytes) -> bool:
    return line.isascii() and not re.search(rb"\d", line)


def _ending(row: list[bytes]) -> bytes:
    """Return the shape of a row's last number from its decimal mark on: .000 for -3.142."""
    shape = re.sub(rb"\d", b"0", row[-1]) if row else b""
    return re.sub(rb"^[\s+-]*0*", b"", shape).replace(b"-", b"+")
