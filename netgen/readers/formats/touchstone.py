"""A network analyser's Touchstone file, of one port or of two, in version 1 or 2."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.notices import Notice
from netgen.read_options import Options
from netgen.readers.formats.text import Text
from netgen.readers.table import Table, impedance_table

_FORMAT = "Touchstone"
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_OPTION_LINE = re.compile(r"#(?: ?(?:[kmg]?hz|[syzgh]|ri|ma|db|r [\d.e+]+)\b){0,4}")
#: A two-port file may go on with noise parameters, five to a row.
_NOISE_WIDTH = 5


@dataclass
class _Contents:
    #: The words of the option line.
    words: list[str] = field(default_factory=list)
    #: The keywords of version 2, each with the text that follows it.
    keywords: dict[str, str] = field(default_factory=dict)
    #: The numbers of each row, by its line.
    rows: dict[int, list[float]] = field(default_factory=dict)

    def option(self, choices: str, default: str) -> str:
        """Return whichever of these words, separated by spaces, is on the option line."""
        return next((word for word in self.words if word in choices.split()), default)


def network(text: Text, options: Options) -> list[Table]:
    """Return a table of the impedance, or none if the text is not a Touchstone file."""
    has_suffix = re.fullmatch(r"\.(s\d+p|ts)", text.suffix)
    settings = [line for line in map(_cleaned, text.lines[:500]) if _OPTION_LINE.fullmatch(line)]
    if not (has_suffix or any(len(line.split()) > 3 for line in settings)):
        return []
    contents = _contents(text.all_lines(_FORMAT))
    if not contents.words and not settings:
        raise InputError(
            "has no option line, such as '# Hz S RI R 50', to say what its numbers are"
        )
    columns = _columns(contents)
    frequency = columns[0] * _HERTZ[contents.option("hz khz mhz ghz", "ghz")]
    # Each parameter is a pair: real and imaginary, magnitude and angle, or decibels and angle.
    first, second, form = columns[1::2], columns[2::2], contents.option("ri ma db", "ma")
    if form == "ri":
        parameters = first + 1j * second
    else:
        magnitudes = 10 ** (first / 20) if form == "db" else first
        parameters = magnitudes * np.exp(1j * np.radians(second))
    z, notes = _impedance(parameters.astype(complex), contents)
    table = impedance_table(_FORMAT, frequency, z, np.array(list(contents.rows)))
    return [replace(table, notes=notes)]


def _cleaned(line: str) -> str:
    """Return the line without its comment, and with single spaces and decimal points.

    A spreadsheet may have saved it with other separators and with decimal commas.
    """
    line = line.partition("!")[0].lower().strip()
    fields = re.findall(r'"[^"]*"|[^,"]+', line)
    if not re.search(r"[;\t|]|\d +[-+\d]", line):  # then any comma outside quotes separates
        line = " ".join(fields)
    return " ".join(re.sub(r'[;|"]|,(?!\d)|(?<!\d),', " ", line).replace(",", ".").split())


def _contents(lines: list[str]) -> _Contents:
    contents, keyword = _Contents(), ""
    for number, line in enumerate(map(_cleaned, lines), start=1):
        if _OPTION_LINE.fullmatch(line):
            contents.words = contents.words or ["#", *line[1:].split()]
        elif match := re.fullmatch(r"\[([^]]+)\] ?(.*)", line):
            keyword = match[1]
            contents.keywords[keyword] = match[2]
        elif line and keyword == "reference":
            contents.keywords[keyword] += f" {line}"
        elif line and contents.words and keyword in ("", "network data"):
            try:
                contents.rows[number] = [float(word) for word in line.split()]
            except ValueError:
                raise InputError(f"line {number}: {line!r:.60} is not a row of numbers") from None
    return contents


def _columns(contents: _Contents) -> Array:
    """Return the numbers, one column after another, without any noise parameters."""
    if not contents.rows:
        raise InputError("has no rows of numbers below its option line")
    width = len(next(iter(contents.rows.values())))
    if width not in (3, 9):
        raise InputError(
            f"line {min(contents.rows)}: has {width} numbers, but one port has 3 and two have 9; "
            "netgen reads no other networks"
        )
    last = max(n for n, row in contents.rows.items() if width == 3 or len(row) != _NOISE_WIDTH)
    contents.rows = {n: row for n, row in contents.rows.items() if n <= last}
    for number, row in contents.rows.items():
        if len(row) != width:
            raise InputError(
                f"line {number}: has {len(row)} numbers, but the first row has {width}"
            )
    return np.array(list(contents.rows.values())).T


def _reference_ohm(contents: _Contents) -> float:
    given = contents.keywords.get("reference", "").split()
    if not given:
        words = contents.words
        given = [words[words.index("r") + 1]] if "r" in words else ["50"]
    try:
        (ohms,) = set(map(float, given))
    except ValueError:
        raise InputError(f"the ports need one reference resistance, not {given}") from None
    return ohms


def _impedance(parameters: ComplexArray, contents: _Contents) -> tuple[ComplexArray, list[Notice]]:
    """Return the part's impedance in Ohm, and how the part was taken to be connected."""
    kind, ohms = contents.option("s y z g h", "s"), _reference_ohm(contents)
    if len(parameters) == 1 and kind in "syz":
        (value,) = parameters
        if kind == "s":
            return ohms * (1 + value) / (1 - value), []
        scale = 1.0 if "version" in contents.keywords else ohms  # version 1 normalises Y and Z
        return scale * (value if kind == "z" else 1 / value), []
    if kind != "s":
        raise InputError(f"holds {kind.upper()} parameters of two ports; save S parameters")

    s11 = parameters[0]
    s21 = parameters[2 if contents.keywords.get("two-port data order") == "12_21" else 1]
    if not s21.any():
        note = Notice("one-port-assumed", "S21 is zero, so the impedance is that at port 1")
        return ohms * (1 + s11) / (1 - s11), [note]
    # A part across the line reflects like a short, and one in the line like an open.
    first_half = slice(len(s21) // 2 + 1)
    is_shunt = np.median(s11[first_half].real) < 0 if s11.any() else np.median(np.abs(s21)) < 0.5
    if is_shunt:
        note = Notice("shunt-through-assumed", "the impedance is from S21, as shunt-through")
        return ohms / 2 * s21 / (1 - s21), [note]
    note = Notice("series-through-assumed", "the impedance is from S21, as series-through")
    return 2 * ohms * (1 - s21) / s21, [note]
