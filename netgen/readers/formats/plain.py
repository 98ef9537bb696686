"""Any table of rows under headings, and the few things that set some testers' exports apart."""

import re
from dataclasses import replace

from netgen.read_options import Options
from netgen.readers.formats.layout import Layout, find_layout
from netgen.readers.formats.text import Text
from netgen.readers.table import Table
from netgen.readers.units import IMPEDANCE_PARTS

#: The name of the format when no maker is recognised.
PLAIN_FORMAT = "text table"

#: The name of each format, and a pattern in the preamble or the headings that identifies it.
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
    "WaveForms": r"Digilent WaveForms",
    "Bode 100": r"Trace \d: (Impedance|Admittance)",
}

# Bitrode can leave its headings out, but its rows are unmistakable.
_BITRODE_ROW = re.compile(r"(No|Yes)(,-?[\d.]+){12},(REST|CHRG|DCHG),")
_BITRODE_HEADINGS = (
    "Exclude,Time(s),Cycle,Loop,Loop,Loop,Step,StepTime(s),Current(A),Voltage(V),Power(W),"
    "Capacity(Ah),Energy(Wh),Mode,Data"
)
#: Above the headings of its records, Neware's nested export has those of its steps.
_NEWARE_STEP_HEADINGS = re.compile(r"Step (Index|ID|Type)|工步")


def plain_table(text: Text, options: Options) -> Table:
    """Return the table in a text that has no special format."""
    start, end = _measurement_section(text.content, options)
    if start:
        text = replace(text, start=start, end=end)
    lines = text.lines
    has_bitrode_rows = _BITRODE_ROW.match(lines[0])
    if has_bitrode_rows:
        layout = Layout(",", _BITRODE_HEADINGS.split(","), [], 0, 0)
    else:
        layout = find_layout(lines, options)

    indent = 0
    if layout.heading_line and _NEWARE_STEP_HEADINGS.search(lines[layout.heading_line - 1]):
        indent = next((n for n, name in enumerate(layout.headings) if name), 0)
    preamble = lines[: layout.heading_line][:100]
    head = "\n".join([*preamble, ",".join(layout.headings), lines[layout.heading_line]])
    maker = next((name for name, mark in _MAKERS.items() if re.search(mark, head)), PLAIN_FORMAT)

    table = text.table(maker, layout, options, indent)
    if not has_bitrode_rows:
        table.used_options.add("header_line")
    if maker == "Digatron":  # its impedance meter writes no unit
        table.usual_units = dict.fromkeys(IMPEDANCE_PARTS, "mOhm")
    return table


def _measurement_section(content: bytes, options: Options) -> tuple[int, int]:
    """Return where the measurement starts and ends, in the formats that hold other tables too."""
    if content.startswith(b"EXPLAIN"):  # Gamry, whose ZCURVE is a spectrum
        names = [b"CURVE"] if options.kind == "trace" else [b"ZCURVE", b"CURVE"]
        for name in names:
            if title := re.search(rb"\n%b\d*\tTABLE.*\n" % name, content):
                next_title = re.compile(rb"\n(?!%b)[A-Z]" % name).search(content, title.end())
                return title.end(), next_title.start() + 1 if next_title else len(content)
    if content.startswith(b"<Application>"):  # VersaStudio
        marker = b"\nDefinition="
        if (start := content.find(marker)) >= 0:
            end = content.find(b"</Segment", start)
            return start + len(marker), end if end >= 0 else len(content)
    return 0, len(content)
