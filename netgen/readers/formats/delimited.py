"""The rows of a text table. A large file's regular blocks go through pandas or NumPy."""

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
from netgen.readers.formats.layout import MAX_LINE, Layout
from netgen.readers.table import CUT_SHORT, MAX_ROWS, Body, Cells, Indices

#: Below this, importing pandas takes longer than reading without it.
PANDAS_FROM_BYTES = 3_000_000
BLOCK_BYTES = 4_000_000
_FIRST_BYTES = 300_000

_SUMMARY = re.compile(rb"(?i)[\s,;|\"]*((grand )?totals?|summe?|average|avg|mean|min|max)\b")


def _is_prose(line: bytes) -> bool:
    return line.isascii() and not re.search(rb"\d", line)


@dataclass
class Delimited:
    content: bytes
    encoding: str
    layout: Layout
    #: Where the rows begin and end in `content`, and the number of the first line.
    start: int
    end: int
    first_line: int
    decimal: str
    skip_bad_rows: bool
    #: Neware nests its records under rows for cycles and steps, which fill the first cells.
    indent: int = 0
    #: The number of cells in each line that has too many or too few.
    _shifted: dict[int, int] = field(default_factory=dict, init=False)

    def load(self, places: Sequence[int]) -> Body:
        dropped: Counter[Notice] = Counter()
        end = self._without_tail(dropped)
        pieces: dict[int, list[Cells]] = {place: [] for place in places}
        lines, line = [np.zeros(0, np.int64)], self.first_line
        for block in self._blocks(end):
            count = np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))
            if line + count - self.first_line > MAX_ROWS:
                raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
            numbers = np.arange(line, line + count)
            columns = self._regular(block, int(count), places)
            if columns is None:
                columns, numbers = self._irregular(block, line, places, dropped)
            for place, cells in zip(places, columns, strict=True):
                pieces[place].append(cells)
            lines.append(numbers)
            line += int(count)
        if self._shifted:
            self._check_shifted(line - self.first_line)
            dropped[Notice("misaligned-rows-dropped", "the wrong number of cells")] = len(
                self._shifted
            )
        joined = {place: np.concatenate(pieces.pop(place) or [np.zeros(0)]) for place in places}
        return Body(joined, np.concatenate(lines), dict(dropped))

    def load_first(self, places: Sequence[int]) -> Body:
        end = self.content.find(b"\n", self.start + _FIRST_BYTES, self.end) + 1 or self.end
        return replace(self, end=end).load(places)

    def _check_shifted(self, rows: int) -> None:
        width, cells = len(self.layout.headings), next(iter(self._shifted.values()))
        first, remedy = f"has {cells} cells, but the table has {width} columns", ""
        if self.layout.separator == "," and cells > width and len(self._shifted) > 1:
            remedy = "if its numbers have commas, save it with semicolons between the cells"
        check_bad_rows(np.array(list(self._shifted)), rows, first, self.skip_bad_rows, remedy)

    @property
    def _separator(self) -> str:
        return self.layout.separator.replace(" ", "\t")

    def _fields(self, line: bytes) -> list[bytes]:
        separator = self.layout.separator
        return line.split() if separator == " " else line.split(separator.encode())

    def _without_tail(self, dropped: Counter[Notice]) -> int:
        """The end of the rows, before any totals or a line that a crash left unfinished."""
        end = self.end
        lines = self.content[max(self.start, end - MAX_LINE) : end].split(b"\n")
        ended = not lines[-1].strip()
        while len(lines) > 1 and (_SUMMARY.match(lines[-1]) or _is_prose(lines[-1])):
            if lines[-1].strip(b" \t\r,;"):
                dropped[Notice("footer-dropped", "totals or text below the table")] += 1
                ended = True
            end -= len(lines.pop()) + 1
        if len(lines) > 2 and self._is_cut(lines, ended):
            dropped[CUT_SHORT] += 1
            end -= len(lines[-1]) + 1
        return end

    def _is_cut(self, lines: list[bytes], ended: bool) -> bool:
        last, *above = (self._fields(line.rstrip(b"\r")) for line in lines[:-23:-1])
        while all(len(row) > 1 and not row[-1].strip() for row in above):  # a separator ends each
            last, above = last[: len(above[0]) - 1], [row[:-1] for row in above]
        digits = [re.sub(rb"\d", b"0", row[-1]) if row else b"" for row in (last, *above)]
        if not re.search(rb"\d", last[0] + b"".join(last[1:2])):
            return False
        if len(last) < min(map(len, above)):
            return True
        if ended:
            return False
        # Within the last number, it shows only if all the others are written alike.
        ends = [re.sub(rb"^[\s+-]*0*", b"", each).replace(b"-", b"+") for each in digits]
        alike = len(above) > 20 and len(set(ends[1:])) == 1 and ends[1].startswith((b".", b","))
        return alike and ends[0] != ends[1] and ends[1].startswith(ends[0])

    def _blocks(self, end: int) -> Iterator[bytes]:
        start = self.start
        while start < end:
            stop = self.content.find(b"\n", start + BLOCK_BYTES, end) + 1 or end
            if stop == end and end - start > _FIRST_BYTES:  # the last line is often unlike the rest
                stop = self.content.rfind(b"\n", start, end - 1) + 1 or end
            block = self.content[start:stop]
            if b"\0" in block:
                line = self.content.count(b"\n", self.start, start + block.index(b"\0"))
                raise InputError(f"line {self.first_line + line}: binary data among the text")
            if self.layout.separator == " ":
                block = b"\n".join([b"\t".join(line.split()) for line in block.split(b"\n")])
            yield block if block.endswith(b"\n") else block + b"\n"
            start = stop

    def _regular(self, block: bytes, count: int, places: Sequence[int]) -> list[Cells] | None:
        """None unless every line has the same number of cells, and no more than the headings."""
        if self.end - self.start < PANDAS_FROM_BYTES or self.indent:
            return None
        separator = self._separator.encode()
        first = block[: block.index(b"\n")].rstrip(b"\r ")
        gaps = first.count(separator)
        if np.count_nonzero(
            np.frombuffer(block, np.uint8) == ord(separator)
        ) != gaps * count or not max(places) <= gaps < len(self.layout.headings) + len(first) - len(
            first.rstrip(separator)
        ):
            return None
        try:
            import pandas as pd
        except ImportError:
            return self._all_numbers(block, count, places)
        try:
            frame = pd.read_csv(
                io.BytesIO(block),
                sep=self._separator,
                header=None,
                usecols=list(places),
                decimal=self.decimal if self.decimal not in ("", self._separator) else ".",
                skipinitialspace=separator + b" " in first,  # which is slower
                low_memory=False,
                skip_blank_lines=False,
                encoding=self.encoding,
                encoding_errors="replace",
            )
        except ValueError:
            return None
        if len(frame) != count:
            return None
        columns = [frame[place] for place in places]
        return [each.to_numpy(float if each.dtype.kind in "iuf" else object) for each in columns]

    def _all_numbers(self, block: bytes, count: int, places: Sequence[int]) -> list[Cells] | None:
        """About as quick without pandas, if every cell that is wanted is a number."""
        if self.decimal == "," != self._separator:
            if b"." in block:
                return None
            block = block.replace(b",", b".")
        try:
            rows = np.loadtxt(
                io.BytesIO(block), delimiter=self._separator, usecols=places, comments=None, ndmin=2
            )
        except ValueError:
            return None
        return list(rows.T.copy()) if len(rows) == count else None

    def _irregular(
        self, block: bytes, line: int, places: Sequence[int], dropped: Counter[Notice]
    ) -> tuple[list[Cells], Indices]:
        width, rows, numbers = len(self.layout.headings), [], []
        separator = self._separator
        texts = block.decode(self.encoding, "replace").replace("\r", "").split("\n")
        for number, text in enumerate(texts, start=line):
            if len(text) > MAX_LINE:
                raise InputError(f"line {number}: longer than the limit of {MAX_LINE:,} characters")
            if '"' in text:  # line by line, so that a stray quote cannot swallow the rows below
                row = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
            else:
                row = text.split(separator)
            if not any(row) or text.isspace():
                continue
            if self.indent and any(row[: self.indent]):
                dropped[Notice("summary-rows-dropped", "summaries of cycles and steps")] += 1
            elif text[0] == "#" and not text.startswith(("#N/A", "#VALUE", "#DIV", "#REF")):
                dropped[Notice("comments-dropped", "comments")] += 1
            elif len(row) != width and self._is_shifted(row):
                self._shifted[number] = len(row)
            else:
                row += [""] * (width - len(row))
                rows.append([row[place] for place in places])
                numbers.append(number)
        cells = np.array(rows, dtype=object).reshape(len(rows), len(places))
        return list(cells.T), np.array(numbers, dtype=np.int64)

    def _is_shifted(self, row: list[str]) -> bool:
        """Whether a row of numbers has gained or lost a cell, so that its columns are in doubt."""
        numeric = [bool(re.fullmatch(r"\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*", cell)) for cell in row]
        width = len(self.layout.headings)
        if 2 * sum(numeric) <= len(row):
            return False
        return any(numeric[width:]) or (self.layout.separator == " " and len(row) < width)
