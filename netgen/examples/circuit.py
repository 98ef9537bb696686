"""The description of an example: SPICE lines, and just enough to say where each is drawn."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

GROUND = "0"

_INNER_NODES = (
    "To see a part's inner node, such as a battery's V(x1:soc), first tick Save Subcircuit Node "
    "Voltages under Save Defaults in LTspice's settings."
)

_NOTE_COLUMNS = 78
_TIE = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class Element:
    #: Where its middle is. The heights of its nets settle the rest.
    x: int
    #: As both simulators read it. An X line names a part of the catalogue.
    line: str
    #: For one that lies along its rails: whether its first net is on the right.
    leftward: bool = False

    @property
    def name(self) -> str:
        return self.line.split()[0]

    @property
    def letter(self) -> str:
        return self.line[0]

    @property
    def nets(self) -> list[str]:
        words = self.line.split()
        if self.letter == "X":
            return [word for word in words[1:] if "=" not in word][:-1]
        return words[1 : 5 if self.letter == "S" else 3]

    @property
    def value(self) -> str:
        words = self.line.split()[1 + len(self.nets) :]
        return words[0] if self.letter == "X" else " ".join(words)

    @property
    def settings(self) -> str:
        """A part's parameters."""
        return " ".join(self.line.split()[2 + len(self.nets) :]) if self.letter == "X" else ""


@dataclass(frozen=True, kw_only=True)
class Example:
    name: str
    title: str
    #: Paragraphs that say what the circuit does, what to plot and what to expect.
    notes: tuple[str, ...]
    #: Each net is a horizontal wire at this height; y grows downward.
    rails: Mapping[str, int]
    elements: tuple[Element, ...]
    #: Those that both simulators read: the analysis, `.model` and `.meas`.
    directives: tuple[str, ...]
    #: Formulas of measured values, by name. The simulators spell these differently.
    derived: Mapping[str, str] = field(default_factory=dict)
    #: What ngspice tabulates, as in "ac vm(top)". In batch mode it needs this or a `.meas`.
    printed: str = ""

    @property
    def parts(self) -> list[str]:
        return sorted({element.value for element in self.elements if element.letter == "X"})

    @property
    def text(self) -> list[str]:
        """The title and the notes, in lines."""
        return self._lines(self.notes)

    @property
    def sheet_text(self) -> list[str]:
        return self._lines((*self.notes, _INNER_NODES))

    def _lines(self, notes: tuple[str, ...]) -> list[str]:
        lines = [self.title, ""]
        for note in notes:
            tied = re.sub(r"(?<=\d) ", _TIE, note)  # a number stays with its unit
            lines += textwrap.wrap(tied, _NOTE_COLUMNS, break_on_hyphens=False)
        return [line.replace(_TIE, " ") for line in lines]
