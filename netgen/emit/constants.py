"""Long constants, split into named ones that each fit on a line.

neospice reads a constant that is continued on a second line as zero.
"""

from collections.abc import Sequence

from netgen.emit.expression import Call, Expr, Name, Operation, Undivided
from netgen.emit.notation import in_spice
from netgen.emit.statements import Constant
from netgen.parameters.values import Value

#: The width of a netlist. Longer lines are continued.
COLUMNS = 80

#: The characters that fit between braces on a continued line.
LONGEST_CONSTANT = COLUMNS - len("+ {}")

#: The characters that fit on the line that gives an operand its name.
_LONGEST_OPERAND = COLUMNS - len("+ operand_100={}")


class Shortener:
    """Gives names to operands within a constant, until what is left fits on a line."""

    def __init__(self) -> None:
        self._names: dict[Value, Name] = {}
        self._pending: list[Constant] = []

    def fitted(self, value: Value, longest: int = LONGEST_CONSTANT) -> Value:
        """Return the value in at most `longest` characters."""
        while len(in_spice(value)) > longest:
            value = self._with_an_operand_named(value)
        return value

    def fitted_constant(self, constant: Constant) -> Constant:
        """Return the constant, short enough to stand on one line with its name."""
        room = COLUMNS - len(f"+ {constant.name}={{}}")
        return Constant(constant.name, self.fitted(constant.value, room))

    def new_constants(self) -> list[Constant]:
        """Return the operands that have been given names since the last call."""
        constants, self._pending = self._pending, []
        return constants

    def _with_an_operand_named(self, value: Value) -> Expr:
        """Return the value with a name in place of its longest operand that fits on a line."""
        if isinstance(value, Undivided):
            return self._with_an_operand_named(value.inner)
        if isinstance(value, Call):
            return Call(value.function, *self._with_longest_shortened(value.arguments))
        assert isinstance(value, Operation)
        left, right = self._with_longest_shortened([value.left, value.right])
        return Operation(left, value.sign, right)

    def _with_longest_shortened(self, operands: Sequence[Value]) -> list[Value]:
        lengths = [len(in_spice(each)) for each in operands]
        index = lengths.index(max(lengths))
        shorten = self._named if lengths[index] <= _LONGEST_OPERAND else self._with_an_operand_named
        return [*operands[:index], shorten(operands[index]), *operands[index + 1 :]]

    def _named(self, value: Value) -> Expr:
        if value not in self._names:
            self._names[value] = Name(f"operand_{len(self._names) + 1}")
            self._pending.append(Constant(self._names[value].name, value))
        return self._names[value]
