"""The description of an example circuit: its SPICE lines, and where each element is drawn."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

#: Every schematic ends its notes with this.
_INNER_NODES_NOTE = (
    "To see a part's inner node, such as a battery's V(x1:soc), first tick Save Subcircuit Node "
    "Voltages under Save Defaults in LTspice's settings."
)

#: The notes are wrapped to this many characters.
_NOTE_COLUMNS = 78

_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class Element:
    """One element of a circuit."""

    #: The horizontal position of its middle. Its vertical position follows from its nets' rails.
    x: int
    #: Its SPICE line, which LTspice and ngspice both read. An X line names a part of the catalogue.
    line: str
    #: For an element that is drawn horizontally, whether its first net is on the right.
    leftward: bool = False

    @property
    def name(self) -> str:
        """Its name in the circuit, such as R1."""
        return self.line.split()[0]

    @property
    def letter(self) -> str:
        """The letter that gives its kind in SPICE, such as R."""
        return self.line[0]

    @property
    def nets(self) -> list[str]:
        """The nets of its pins, in SPICE's order."""
        words = self.line.split()
        if self.letter == "X":
            *nets, _subcircuit = (word for word in words[1:] if "=" not in word)
            return nets
        pin_count = 4 if self.letter == "S" else 2  # A switch has two control pins too.
        return words[1 : 1 + pin_count]

    @property
    def value(self) -> str:
        """What follows its nets. For a subcircuit, that is the subcircuit's name alone."""
        words = self.line.split()[1 + len(self.nets) :]
        return words[0] if self.letter == "X" else " ".join(words)

    @property
    def settings(self) -> str:
        """A subcircuit's parameters, such as "v0=0 kcap=1.2". Other elements have none."""
        if self.letter != "X":
            return ""
        return " ".join(self.line.split()[2 + len(self.nets) :])


@dataclass(frozen=True, kw_only=True)
class Example:
    """An example circuit, with its notes and its analysis."""

    #: The stem of its files' names.
    name: str
    title: str
    #: Paragraphs that say what the circuit does, what to plot and what to expect.
    notes: tuple[str, ...]
    #: Each net is a horizontal wire at this height; y grows downward.
    rails: Mapping[str, int]
    elements: tuple[Element, ...]
    #: The directives that LTspice and ngspice both read: the analysis, `.model` and `.meas`.
    directives: tuple[str, ...]
    #: Formulas in the `.meas` results, by name. Each simulator has its own syntax for these.
    derived: Mapping[str, str] = field(default_factory=dict)
    #: What ngspice tabulates, as in "ac vm(top)". In batch mode it needs this or a `.meas`.
    printed: str = ""

    @property
    def parts(self) -> list[str]:
        """The names of the subcircuits that it uses."""
        return sorted({element.value for element in self.elements if element.letter == "X"})

    @property
    def text(self) -> list[str]:
        """The title and the notes, wrapped into lines."""
        return self._lines(self.notes)

    @property
    def sheet_text(self) -> list[str]:
        """The lines of `text`, with the note that only the LTspice schematic needs."""
        return self._lines((*self.notes, _INNER_NODES_NOTE))

    def _lines(self, notes: tuple[str, ...]) -> list[str]:
        lines = [self.title, ""]
        for note in notes:
            # A number stays on the same line as its unit.
            tied = re.sub(r"(?<=\d) ", _NO_BREAK_SPACE, note)
            lines += textwrap.wrap(tied, _NOTE_COLUMNS, break_on_hyphens=False)
        return [line.replace(_NO_BREAK_SPACE, " ") for line in lines]
