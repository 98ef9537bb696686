"""Formulas as the text of SPICE or of Verilog-A."""

from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

from netgen.emit.expression import (
    GROUND,
    Call,
    Expr,
    Literal,
    Name,
    Operation,
    Undivided,
    Voltage,
    as_number,
    is_number,
    is_operation,
    number,
)
from netgen.parameters.values import Value


class _Precedence(IntEnum):
    SUM = 0
    PRODUCT = 1
    ATOM = 2


class _Printed(NamedTuple):
    text: str
    precedence: _Precedence

    def as_left_operand(self, least: _Precedence) -> str:
        return f"({self.text})" if self.precedence < least else self.text

    def as_right_operand(self, least: _Precedence) -> str:
        # A sign straight after an operator is read differently by different simulators.
        return f"({self.text})" if self.text.startswith("-") else self.as_left_operand(least)


class Notation:
    """SPICE's way to write a formula. Another language overrides what it spells differently."""

    def __call__(self, value: Value) -> str:
        """Return the value as text."""
        return self._print(value).text

    def number(self, value: float) -> str:
        """Return the text for a number."""
        return number(value)

    def voltage(self, node: str) -> str:
        """Return the text for the voltage of a node to ground."""
        return f"v({node})"

    def function(self, name: str) -> str:
        """Return this language's name for a function of SPICE."""
        return name

    def _print(self, value: Value) -> _Printed:
        match value:
            case Name():
                return _Printed(value.name, _Precedence.ATOM)
            case Voltage() if value.reference == GROUND:
                return _Printed(self.voltage(value.node), _Precedence.ATOM)
            case Voltage():
                text = f"{self.voltage(value.node)}-{self.voltage(value.reference)}"
                return _Printed(text, _Precedence.SUM)
            case Call():
                arguments = ",".join(self(each) for each in value.arguments)
                return _Printed(f"{self.function(value.function)}({arguments})", _Precedence.ATOM)
            case Undivided():
                return self._print(value.inner)
            case Operation() if value.sign in ("+", "-"):
                return _Printed(self._sum(value), _Precedence.SUM)
            case Operation():
                return _Printed(self._product(value), _Precedence.PRODUCT)
        plain = value.value if isinstance(value, Literal) else as_number(value)
        return _Printed(self.number(plain), _Precedence.SUM if plain < 0 else _Precedence.ATOM)

    def _sum(self, value: Value) -> str:
        """Return a sum as text. This is a loop, since a long table is too deep for recursion."""
        terms = []
        while is_operation(value, "+", "-"):
            least = _Precedence.SUM if value.sign == "+" else _Precedence.PRODUCT
            terms.append(value.sign + self._print(value.right).as_right_operand(least))
            value = value.left
        return self(value) + "".join(reversed(terms))

    def _product(self, value: Operation) -> str:
        least = _Precedence.PRODUCT if value.sign == "*" else _Precedence.ATOM
        right = self._print(value.right).as_right_operand(least)
        if isinstance(value.left, Expr):
            left = self._print(value.left).as_left_operand(_Precedence.PRODUCT)
            return left + value.sign + right
        factor, reciprocal = self.number(as_number(value.left)), f"{self.number(1)}/"
        if value.sign == "*" and is_number(value.left, -1):
            return f"-{right}"
        if value.sign == "*" and right.startswith(reciprocal):  # 2/x, not 2*1/x
            return f"{factor}/{right.removeprefix(reciprocal)}"
        return factor + value.sign + right


class VerilogNotation(Notation):
    """Verilog-A's way to write a formula."""

    def __init__(self, variables: Collection[str] = ()) -> None:
        """`variables` are the signals that the module keeps in variables, and not on nodes."""
        self._variables = variables

    def number(self, value: float) -> str:
        """Return a real number, since with integers 2/3 would be 0."""
        text = number(value)
        return text if "." in text or "e" in text else f"{text}.0"

    def voltage(self, node: str) -> str:
        return node if node in self._variables else f"V({node})"

    def function(self, name: str) -> str:
        return "log" if name == "log10" else name


in_spice = Notation()
