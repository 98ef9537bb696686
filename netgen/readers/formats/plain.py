"""Any table of rows under headings, and the few things that set some testers' exports apart."""

import re
from dataclasses import replace

from netgen.readers.formats.layout import Layout, find
from netgen.readers.formats.text import Text
from netgen.readers.options import IMPEDANCE, Options
from netgen.readers.table import Table

#: A name for the format, from the preamble and headings.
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
_BITRODE = "Exclude,Time(s),Cycle,Loop,Loop,Loop,Step,StepTime(s),Current(A),Voltage(V),Power(W),"
_BITRODE += "Capacity(Ah),Energy(Wh),Mode,Data"


def plain_table(text: Text, options: Options) -> Table:
    start, end = _section(text.content, options)
    if start:
        text = replace(text, start=start, end=end)
    lines, indent = text.lines, 0
    if _BITRODE_ROW.match(lines[0]):
        layout = Layout(",", _BITRODE.split(","), [], 0, 0)
    else:
        layout = find(lines, options)
    if layout.top and re.search(r"Step (Index|ID|Type)|工步", lines[layout.top - 1]):
        indent = next((n for n, name in enumerate(layout.headings) if name), 0)
    known = "\n".join([*lines[: layout.top][:100], ",".join(layout.headings), lines[layout.top]])
    maker = next((name for name, sign in _MAKERS.items() if re.search(sign, known)), "text table")
    table = text.table(maker, layout, options, indent)
    if maker == "Digatron":  # whose impedance meter writes no unit
        table.usual_units = dict.fromkeys(IMPEDANCE, "mOhm")
    return table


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
