"""A text file to a table: its encoding, and the few things that set some makers' exports apart."""

import codecs
import re
from contextlib import suppress
from dataclasses import replace

from netgen.errors import InputError
from netgen.readers.formats import layout as layouts
from netgen.readers.formats.delimited import Delimited
from netgen.readers.formats.layout import MAX_PREAMBLE_LINES, Layout
from netgen.readers.numbers import marks
from netgen.readers.options import IMPEDANCE, Options
from netgen.readers.table import Indices, Table
from netgen.readers.units import bare_unit

_HEAD_BYTES = 1_000_000

#: A name for the format, from the preamble and headings. Nothing else depends on it.
_MAKERS = {
    "Gamry": r"\AEXPLAIN|Zphz|IERange",
    "BioLogic text": r"(EC|BT)-Lab|Ewe>?/V|Ecell/V",
    "Autolab": r"Z60W|WE\(1\)\.",
    "ZPlot": r"(?i)\A\W?ZPLOT|ZView",
    "CH Instruments": r"Instrument Model: +CHI",
    "VersaStudio": r"Segment #, ?Point #",
    "Parstat": r"Zre \(ohms\)",
    "PowerSuite": r"Frequency\s+Zre\s+Zimg",
    "Solartron": r"Reverse I \(A\)",
    "Digatron": r"AhAccu",
    "Arbin": r"Data[_ ]Point.*Test[_ ]Time|Step_Index.Cycle_Index",
    "Maccor": r"DPt Time|DPT Time|Rec#",
    "Neware text": r"DataPoint|Record ID",
    "Basytec": r"(?i)Basytec",
    "Bitrode": r"Exclude.Time",
}

# Bitrode can leave its headings out, but its rows are unmistakable.
_BITRODE_ROW = re.compile(r"(No|Yes)(,-?[\d.]+){12},(REST|CHRG|DCHG),")
_BITRODE = "Exclude,Time(s),Cycle,Loop,Loop,Loop,Step,StepTime(s),Current(A),Voltage(V),Power(W),"
_BITRODE += "Capacity(Ah),Energy(Wh),Mode,Data"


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


def _narrow_encoding(head: bytes) -> str:
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"
    for name, words in (("gb18030", "电压|电流|频率|℃"), ("cp932", "電圧|電流|周波数|℃")):
        if re.search(words, head.decode(name, "replace")):
            return name
    return "cp1252"


def _with_line_feeds(content: bytes) -> bytes:
    if wide := wide_encoding(content[:400]):
        content = content.decode(wide, "replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    if re.search(rb"\r(?!\n|\Z)", content[:_HEAD_BYTES]):
        content = re.sub(rb"\r{1,3}\n", b"\n", content).replace(b"\r", b"\n")
    # DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
    return content.rstrip(b"\x1a\0") if content.endswith((b"\x1a", b"\0")) else content


def _section(content: bytes, options: Options) -> tuple[int, int]:
    """Where the measurement is, in the formats that hold other tables too."""
    if content.startswith(b"EXPLAIN"):
        for name in (b"ZCURVE", b"CURVE")[options.kind == "trace" :]:
            if found := re.search(rb"\n%b\d*\tTABLE.*\n" % name, content):
                other = re.compile(rb"\n(?!%b)[A-Z]" % name).search(content, found.end())
                return found.end(), other.start() + 1 if other else len(content)
    if content.startswith(b"<Application>") and (at := content.find(b"\nDefinition=")) >= 0:
        end = content.find(b"</Segment", at)
        return at + len(b"\nDefinition="), end if end >= 0 else len(content)
    return 0, len(content)


def text_table(content: bytes, options: Options) -> Table:
    content = _with_line_feeds(content)
    if not re.search(rb"\S", content):
        raise InputError("the file is empty")
    start, end = _section(content, options)
    head = content[start : min(end, start + _HEAD_BYTES)]
    encoding = _narrow_encoding(head)
    raw = head.split(b"\n", MAX_PREAMBLE_LINES)[:MAX_PREAMBLE_LINES]
    lines = [line.decode(encoding, "replace").replace("\r", "") for line in raw]
    if _BITRODE_ROW.match(lines[0]):
        layout = Layout(",", _BITRODE.split(","), [], 0, 0)
    else:
        layout = layouts.find(lines, options)
    rows = Delimited(
        content,
        encoding,
        layout,
        start=start + sum(len(line) + 1 for line in raw[: layout.start]),
        end=end,
        first_line=content.count(b"\n", 0, start) + layout.start + 1,
        decimal=_decimal(lines[layout.start :], layout.separator, options),
        skip_bad_rows=options.skip_bad_rows,
    )
    if layout.top and re.search(r"Step (Index|ID|Type)|工步", lines[layout.top - 1]):
        rows = replace(rows, indent=next((n for n, name in enumerate(layout.headings) if name), 0))

    def check_text(numbers: Indices) -> None:
        at, line = rows.start, rows.first_line
        for number in numbers[:1000]:
            for _ in range(number - line):
                at = content.index(b"\n", at) + 1
            line = number
            text = content[at : at + 4000].split(b"\n")[0].decode(encoding, "replace").strip("\r")
            cells = layouts.split(text.lstrip("\ufeff"), layout.separator)
            same = cells == layout.headings or list(map(bare_unit, cells)) == layout.units
            if not same and layouts.is_complete(text, layout.separator, options):
                raise InputError(
                    f"line {number}: a second table begins, with other columns; save each in a "
                    f"file of its own, or read the second with --header-line {number}"
                )

    preamble = lines[: layout.top]
    known = "\n".join([*preamble[:100], ",".join(layout.headings), lines[layout.top]])
    maker = next((name for name, sign in _MAKERS.items() if re.search(sign, known)), "text table")
    return Table(
        maker,
        layout.headings,
        rows.load,
        layout.units,
        preamble=preamble,
        usual_units=dict.fromkeys(IMPEDANCE, "mOhm") if maker == "Digatron" else {},
        decimal=rows.decimal,
        check_text=check_text,
    )


def _decimal(lines: list[str], separator: str, options: Options) -> str:
    """The file's decimal mark; empty if its first rows leave that open."""
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    sample = lines[:20] + lines[20 :: len(lines) // 30 + 1]
    cells = [cell for line in sample for cell in layouts.split(line, separator)[:60]]
    if len(proven := marks(cells)) == 1:
        return proven.pop()
    if proven or not any("," in cell for cell in cells):
        return "."
    return "," if separator == ";" else ""
