"""The parser for circuits that are written in the notation of the package impedance.py.

`-` connects in series and `p(a,b)` in parallel, as in R0-p(R1,CPE1)-Wo1.
"""

import re
from typing import NoReturn

from netgen.arguments import forgiving
from netgen.circuits.elements import ELEMENTS
from netgen.circuits.tree import Branching, Element, Tree, joined
from netgen.errors import InputError, unknown

#: The most elements in a circuit. This and the next two limits keep a wrong input cheap.
MAX_ELEMENTS = 100
#: The deepest nesting of p(...).
MAX_DEPTH = 20
#: The most characters in a circuit's text.
MAX_LENGTH = 4000

#: An error message quotes this many characters before the fault.
_QUOTED_BEFORE = 60
#: It quotes this many characters in all.
_QUOTED_LENGTH = 90

#: Each accepted spelling, with the symbol that it stands for.
_SYMBOLS = {symbol: symbol for symbol in ELEMENTS} | {"ZARC": "Zarc"}


@forgiving
def parse(text: str) -> Tree:
    """Return the tree of the circuit that `text` describes, as in "R0-p(R1,CPE1)-Wo1".

    Raises:
        InputError: If the text is malformed. The message points at the place.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"a circuit has at most {MAX_LENGTH} characters")
    parser = _Parser(text)
    tree = parser.series(0)
    if parser.token:
        parser.fail("expected '-' or the end")
    return tree


def as_tree(circuit: Tree | str) -> Tree:
    """Return the circuit as a tree, parsing it if it is a text."""
    return circuit if isinstance(circuit, Element | Branching) else parse(circuit)


class _Parser:
    """A recursive-descent parser. `token` is the next token, and is empty at the end."""

    def __init__(self, text: str) -> None:
        self.text = re.sub(r"\s", " ", text)
        self._tokens = re.finditer(r"p *\(|\w+|\S|$", self.text)
        self._names: set[str] = set()
        self._advance()

    def series(self, depth: int) -> Tree:
        """Return the members that follow, joined by "-", inside `depth` parallel groups."""
        members = [self._member(depth)]
        while self._take("-"):
            members.append(self._member(depth))
        return joined(False, members)

    def fail(self, cause: str) -> NoReturn:
        """Raise an InputError that quotes the text, with a caret under the current token."""
        start = max(0, self._place - _QUOTED_BEFORE)
        shown = self.text[start : start + _QUOTED_LENGTH]
        caret = " " * (self._place - start) + "^"
        raise InputError(f"{cause} at character {self._place + 1}:\n  {shown}\n  {caret}")

    def _member(self, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            self.fail(f"groups are nested more than {MAX_DEPTH} deep")
        if not self._take("p("):
            return self._element()
        members = [self.series(depth + 1)]
        while self._take(","):
            members.append(self.series(depth + 1))
        if self.token != ")":
            self.fail("expected ',' or ')'")
        if len(members) == 1:
            self.fail("p(...) needs at least two members")
        self._advance()
        return joined(True, members)

    def _element(self) -> Element:
        match = re.fullmatch(r"([A-Za-z]+)(?:_?[0-9]{1,6})?", self.token)
        if not match:
            self.fail("expected an element such as R0 or CPE1")
        if match[1] not in _SYMBOLS:
            self.fail(unknown("element", match[1], ELEMENTS))
        if self.token.lower() in self._names:
            self.fail(f"{self.token} is used twice")
        if len(self._names) == MAX_ELEMENTS:
            self.fail(f"a circuit has at most {MAX_ELEMENTS} elements")
        self._names.add(self.token.lower())
        self._advance()
        return Element(_SYMBOLS[match[1]], match[0])

    def _take(self, token: str) -> bool:
        """Step past the next token if it is `token`, and return whether it was."""
        if self.token != token:
            return False
        self._advance()
        return True

    def _advance(self) -> None:
        match = next(self._tokens)
        self.token = match[0].replace(" ", "")
        self._place = match.start()
