"""Formulas as trees, which Python's operators and NumPy's functions build.

A parameter's law is written once, in NumPy's operations. Given arrays it computes, and given these
expressions it builds the formula that `notation` prints for a simulator.
"""

import operator
from collections.abc import Callable, Sequence
from typing import TypeGuard, cast

import numpy as np

from netgen.parameters.values import Value

#: SPICE's name for the ground node.
GROUND = "0"

#: The argument of exp() is clamped to this. Above 14, ngspice's LTspice and PSpice modes make exp()
#: linear, and simulators would then disagree.
EXP_LIMIT = 13.9


class Expr:
    """A formula. Two are equal if they are built alike, from numbers that agree to 12 digits."""

    def __init__(self, key: str, operands: Sequence[Value] = ()) -> None:
        #: The formula as a text, by which formulas are compared.
        self.key = key
        formulas = [each for each in operands if isinstance(each, Expr)]
        #: The nodes that it reads. With none, it is a constant of the subcircuit's parameters.
        self.nodes: frozenset[str] = frozenset().union(*(each.nodes for each in formulas))
        #: The parameters and named constants that it reads.
        self.names: frozenset[str] = frozenset().union(*(each.names for each in formulas))
        #: The functions that it calls.
        self.functions: frozenset[str] = frozenset().union(*(each.functions for each in formulas))
        #: Its value when every independent source is at zero, as at the start of source stepping.
        #: It has a meaning only if the formula reads a node.
        self.unpowered: Value = 0.0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expr) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return self.key

    def __add__(self, other: Value) -> Value:
        return _add(self, other)

    def __radd__(self, other: Value) -> Value:
        return _add(other, self)

    def __sub__(self, other: Value) -> Value:
        return _subtract(self, other)

    def __rsub__(self, other: Value) -> Value:
        return _subtract(other, self)

    def __mul__(self, other: Value) -> Value:
        return _multiply(self, other)

    def __rmul__(self, other: Value) -> Value:
        return _multiply(other, self)

    def __truediv__(self, other: Value) -> Value:
        return _divide(self, other)

    def __rtruediv__(self, other: Value) -> Value:
        return _divide(other, self)

    def __neg__(self) -> Value:
        return _multiply(-1.0, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Value) -> Value:
        """Return the formula for a NumPy function of this one. NumPy calls this for np.exp(x)."""
        if ufunc in _OPERATORS:
            return _OPERATORS[ufunc](*inputs)
        if ufunc is np.exp:
            return Call("exp", Call("min", inputs[0], EXP_LIMIT))
        return Call(_FUNCTION_NAMES[ufunc], *inputs)


class Literal(Expr):
    """A number that is not merged with others, so that a reader finds it in the netlist."""

    def __init__(self, value: float) -> None:
        super().__init__(_key(value))
        self.value = value


class Name(Expr):
    """A parameter of the subcircuit, or a value that the simulator provides."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name
        self.names = frozenset([name])


class Voltage(Expr):
    """The voltage of a node with respect to another, which is v(node, reference) in SPICE."""

    def __init__(
        self, node: str, reference: str = GROUND, unpowered: Value = 0.0, floor: float = 0.0
    ) -> None:
        super().__init__(f"v({node},{reference})")
        self.node, self.reference, self.unpowered = node, reference, unpowered
        self.nodes = frozenset([node, reference]) - {GROUND}
        #: A positive value that it stays above once Newton's method has settled, or else zero.
        self.floor = floor


class Call(Expr):
    """A function of some values, by its name in SPICE."""

    def __init__(self, function: str, *arguments: Value) -> None:
        super().__init__(f"{function}({','.join(map(_key, arguments))})", arguments)
        self.function, self.arguments = function, arguments
        self.functions |= {function}
        if not self.nodes:
            return
        unpowered_arguments = [unpowered(each) for each in arguments]
        if any(isinstance(each, Expr) for each in unpowered_arguments):
            self.unpowered = Call(function, *unpowered_arguments)
        else:
            with np.errstate(all="ignore"):
                self.unpowered = float(np.nan_to_num(_NUMERIC[function](*unpowered_arguments)))


class Operation(Expr):
    """One of + - * /, on two values."""

    def __init__(self, left: Value, sign: str, right: Value) -> None:
        super().__init__(f"({_key(left)}{sign}{_key(right)})", (left, right))
        self.left, self.sign, self.right = left, sign, right
        divides_by_zero = sign == "/" and is_number(unpowered(right), 0)
        if self.nodes and not divides_by_zero:
            self.unpowered = _BY_SIGN[sign](unpowered(left), unpowered(right))


class Undivided(Expr):
    """An operation that is kept whole.

    It is not split into terms for separate sources, and its numbers are not merged with others.
    """

    def __init__(self, inner: Operation) -> None:
        super().__init__(inner.key, (inner,))
        self.inner, self.unpowered = inner, inner.unpowered


def number(value: float) -> str:
    """Return a number as a netlist has it, to twelve digits: 0.25, 1e-3 or 1.2e6.

    It has no suffix such as m or k.
    """
    text = f"{value + 0.0:.12g}"  # Adding zero turns -0.0 into 0.0.
    has_many_zeros = 0 < abs(value) < 0.01 or (text.endswith("00000") and "." not in text)
    if not has_many_zeros and "e" not in text:
        return text
    mantissa, _, exponent = f"{value:.11e}".partition("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def as_number(value: Value) -> float:
    """Return a value that is known not to be a formula. A netlist's values are never arrays."""
    assert not isinstance(value, Expr)
    return cast(float, value)


def literal(value: Value) -> Expr:
    """Return a number as a `Literal`, and a formula as it is."""
    return value if isinstance(value, Expr) else Literal(as_number(value))


def undivided(value: Value) -> Value:
    """Return an operation as `Undivided`, and any other value as it is."""
    return Undivided(value) if isinstance(value, Operation) else value


def dot(weights: Sequence[float], values: Sequence[Value]) -> Value:
    """Return the weighted sum of the values."""
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def reads_nodes(value: Value) -> TypeGuard[Expr]:
    """Return whether the value reads a node, and so may change while time runs."""
    return isinstance(value, Expr) and bool(value.nodes)


def is_number(value: Value, constant: float) -> bool:
    """Return whether the value is this plain number."""
    return not isinstance(value, Expr) and bool(value == constant)


def is_operation(value: Value, *signs: str) -> TypeGuard[Operation]:
    """Return whether the value is an operation with one of these signs."""
    return isinstance(value, Operation) and value.sign in signs


def unpowered(value: Value) -> Value:
    """Return the value when every independent source is at zero."""
    return value.unpowered if reads_nodes(value) else value


def node_of(value: Value) -> str:
    """Return the node, if the value is simply its voltage to ground, and else an empty name."""
    return value.node if isinstance(value, Voltage) and value.reference == GROUND else ""


def split_factor(value: Value) -> tuple[float, Value]:
    """Return the number in front of a product, and what it multiplies."""
    if not isinstance(value, Expr):
        return as_number(value), 1.0
    if isinstance(value, Operation) and value.sign == "*" and not isinstance(value.left, Expr):
        return as_number(value.left), value.right
    return 1.0, value


def leading_number(value: Value) -> float:
    """Return the number in front of a product, which is 1 if there is none."""
    return split_factor(value)[0]


def above_floor(value: Value) -> Value:
    """Return the value with each node clamped at its floor.

    This is for places where a zero would make the matrix singular: Newton's method starts every
    node at zero, and may overshoot on its way.
    """
    if not reads_nodes(value):
        return value
    if is_operation(value, "+", "*"):
        return _BY_SIGN[value.sign](above_floor(value.left), above_floor(value.right))
    if is_operation(value, "/"):  # whose divisor is clamped already
        return _divide(above_floor(value.left), value.right)
    if isinstance(value, Voltage) and value.floor:
        return Call("max", value, value.floor)
    return value


def _key(value: Value) -> str:
    return value.key if isinstance(value, Expr) else number(as_number(value))


def _are_numbers(*values: Value) -> bool:
    return not any(isinstance(each, Expr) for each in values)


def _add(left: Value, right: Value) -> Value:
    """Return the sum, with x + 0 simplified to x, and x + -2 y to x - 2 y."""
    if is_number(left, 0):
        return right
    if is_number(right, 0):
        return left
    if _are_numbers(left, right):
        return left + right
    if leading_number(right) < 0:
        return _subtract(left, -right)
    return Operation(left, "+", right)


def _subtract(left: Value, right: Value) -> Value:
    """Return the difference, simplified as a sum is."""
    if is_operation(left, "+", "-") and left.nodes and _are_numbers(left.right, right):
        # In (x + 1) - 2, the two numbers are merged.
        last = left.right if left.sign == "+" else -left.right
        return _add(left.left, last - right)
    if is_number(left, 0) or leading_number(right) <= 0:
        return _add(left, -right)
    return Operation(left, "-", right)


def _multiply(left: Value, right: Value) -> Value:
    """Return the product, with all of its plain numbers multiplied into one in front.

    A simulator repeats every operation that it is given, even one on two numbers.
    """
    left_factor, left = split_factor(left)
    right_factor, right = split_factor(right)
    factor = left_factor * right_factor
    if factor == 0:
        return 0.0
    if is_number(left, 1) or is_number(right, 1):
        rest = right if is_number(left, 1) else left
    elif _is_reciprocal(left):
        rest = _divide(right, left.right)
    elif _is_reciprocal(right):
        rest = _divide(left, right.right)
    else:
        rest = Operation(left, "*", right)
    if not isinstance(rest, Expr):
        return factor
    return rest if factor == 1 else Operation(factor, "*", rest)


def _is_reciprocal(value: Value) -> TypeGuard[Operation]:
    return is_operation(value, "/") and is_number(value.left, 1)


def _divide(left: Value, right: Value) -> Value:
    """Return the quotient, with its numbers in front and its divisor kept away from zero."""
    left_factor, left = split_factor(left)
    right_factor, right = split_factor(right)
    if isinstance(left, Expr) and left == right:
        left = 1.0
    elif not is_number(right, 1):
        left = Operation(left, "/", above_floor(right))
    return _multiply(left_factor / right_factor, left)


_Operator = Callable[[Value, Value], Value]
_OPERATORS: dict[np.ufunc, _Operator] = {
    np.add: _add,
    np.subtract: _subtract,
    np.multiply: _multiply,
    np.divide: _divide,
}
_BY_SIGN: dict[str, _Operator] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}

#: The functions that every simulator has, beside exp().
_FUNCTION_NAMES: dict[np.ufunc, str] = {
    np.minimum: "min",
    np.maximum: "max",
    np.absolute: "abs",
    np.sqrt: "sqrt",
    np.tanh: "tanh",
    np.log10: "log10",
}
#: Each function in NumPy, by its name in SPICE.
_NUMERIC: dict[str, Callable[..., float]] = {
    **{name: function for function, name in _FUNCTION_NAMES.items()},
    "exp": np.exp,
    "asinh": np.arcsinh,
    "pwl": lambda x, *points: np.interp(x, points[::2], points[1::2]),
}
