"""Expressions that print themselves, so that NumPy's operations on them write a formula."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netgen.parameters import Value

GROUND = "0"

_SUM, _PRODUCT, _ATOM = range(3)

#: ngspice's LTspice and PSpice modes turn exp() linear above 14.
EXP_LIMIT = 13.9


@dataclass(frozen=True)
class Expr:
    """Text in the portable subset: + - * /, min, max, abs, sqrt, exp, tanh and log10."""

    text: str
    #: The nodes that it reads. With none, it is a constant of the subcircuit's parameters.
    nodes: frozenset[str] = frozenset()
    binding: int = _ATOM
    #: The last operation and its two sides, if it is one of + - * /.
    operator: str = field(default="", compare=False)
    sides: tuple[Value, ...] = field(default=(), compare=False)
    #: The two nodes, if it is the voltage between them and nothing more.
    across: tuple[str, str] | None = field(default=None, compare=False)
    #: A positive value that this node stays above, once Newton's method has settled.
    floor: float = field(default=0.0, compare=False)
    #: Its value with every independent source at zero, if it reads a node.
    unpowered: Value = field(default=0.0, compare=False)

    def __str__(self) -> str:
        return self.text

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

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Value) -> Value:
        if ufunc in _OPERATORS:
            return _OPERATORS[ufunc](*inputs)
        if ufunc is np.exp:
            return call("exp", call("min", inputs[0], EXP_LIMIT))
        return call(_FUNCTIONS[ufunc], *inputs)


def number(value: float) -> str:
    """Twelve digits, in a form that no simulator takes for a suffix, and with few zeros."""
    text = f"{value + 0.0:.12g}"
    if not (0 < abs(value) < 0.01 or "e" in text or (text.endswith("00000") and "." not in text)):
        return text
    mantissa, _, exponent = f"{value:.11e}".partition("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def expression(value: Value) -> Expr:
    """A number as an expression stays as it is written: it is not merged with others."""
    if isinstance(value, Expr):
        return value
    return Expr(number(value), binding=_SUM if value < 0 else _ATOM)


def voltage(node: str, less: str = GROUND) -> Expr:
    if less == GROUND:
        return Expr(f"v({node})", frozenset([node]), across=(node, less))
    return Expr(f"v({node})-v({less})", frozenset([node, less]), _SUM, across=(node, less))


def call(function: str, *arguments: Value) -> Expr:
    parts = [expression(argument) for argument in arguments]
    nodes = frozenset().union(*(part.nodes for part in parts))
    text, idle = f"{function}({','.join(map(str, parts))})", [*map(unpowered, arguments)]
    if not nodes:
        return Expr(text)
    if any(isinstance(each, Expr) for each in idle):
        return Expr(text, nodes, unpowered=call(function, *idle))
    with np.errstate(all="ignore"):
        return Expr(text, nodes, unpowered=float(np.nan_to_num(_NUMERIC[function](*idle))))


def dot(weights: Sequence[float], values: Sequence[Value]) -> Value:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def is_live(value: Value) -> bool:
    """Whether it reads a node."""
    return isinstance(value, Expr) and bool(value.nodes)


def unpowered(value: Value) -> Value:
    return value.unpowered if is_live(value) else value


def node_of(value: Value) -> str:
    """The node whose voltage to ground `value` is, if it is nothing more."""
    across = value.across if isinstance(value, Expr) else None
    return across[0] if across and across[1] == GROUND else ""


def leading_number(value: Value) -> float:
    return peel(value)[0]


def undivided(value: Value) -> Value:
    """The same formula, marked to stay in one source."""
    return replace(value, operator="", sides=()) if isinstance(value, Expr) else value


def guarded(value: Value) -> Value:
    """With each node held above its floor, for where a zero would make the matrix singular.
    Newton's method starts every node at zero, and may overshoot on its way."""
    if not is_live(value):
        return value
    if value.operator in ("+", "*"):
        return (_add if value.operator == "+" else _multiply)(*map(guarded, value.sides))
    if value.operator == "/":  # whose divisor is guarded already
        return _divide(guarded(value.sides[0]), value.sides[1])
    return np.maximum(value, value.floor) if value.floor else value


def _is(value: Value, constant: float) -> bool:
    return not isinstance(value, Expr) and bool(value == constant)


def _operand(value: Value, binding: int) -> str:
    part = expression(value)
    # A sign straight after an operator is read differently by different simulators.
    return f"({part})" if part.binding < binding or part.text.startswith("-") else part.text


def _join(left: Value, sign: str, right: Value, binding: int, right_binding: int) -> Expr:
    first, second = expression(left), expression(right)
    bare = first.binding >= binding or not isinstance(left, Expr)
    text = f"{first if bare else f'({first})'}{sign}{_operand(right, right_binding)}"
    joined = Expr(text, first.nodes | second.nodes, binding, sign, (left, right))
    if not joined.nodes or (sign == "/" and _is(unpowered(right), 0)):
        return joined
    return replace(joined, unpowered=_BY_SIGN[sign](unpowered(left), unpowered(right)))


def _add(left: Value, right: Value) -> Value:
    if _is(left, 0) or _is(right, 0):
        return right if _is(left, 0) else left
    if not isinstance(left, Expr) and not isinstance(right, Expr):
        return left + right
    if peel(right)[0] < 0:
        return _subtract(left, -right)
    return _join(left, "+", right, _SUM, _SUM)


def _subtract(left: Value, right: Value) -> Value:
    if is_live(left) and left.operator in ("+", "-") and not isinstance(right, Expr):
        first, last = left.sides
        if not isinstance(last, Expr):  # one number, where there would be two
            return _add(first, (last if left.operator == "+" else -last) - right)
    if _is(left, 0) or peel(right)[0] <= 0:
        return _add(left, -right)
    return _join(left, "-", right, _SUM, _PRODUCT)


def peel(value: Value) -> tuple[float, Value]:
    """The number in front of a product, and the rest."""
    if not isinstance(value, Expr):
        return value, 1.0
    if value.operator == "*" and not isinstance(value.sides[0], Expr):
        return value.sides[0], value.sides[1]
    return 1.0, value


def _multiply(left: Value, right: Value) -> Value:
    """Numbers are gathered in front, since a simulator repeats every operation that it is given."""
    (first, left), (second, right) = peel(left), peel(right)
    factor = first * second
    if _is(factor, 0):
        return 0.0
    if _is(left, 1) or _is(right, 1):
        rest = right if _is(left, 1) else left
    elif left.operator == "/" and _is(left.sides[0], 1):
        rest = _divide(right, left.sides[1])
    elif right.operator == "/" and _is(right.sides[0], 1):
        rest = _divide(left, right.sides[1])
    else:
        rest = _join(left, "*", right, _PRODUCT, _PRODUCT)
    if not isinstance(rest, Expr) or factor == 1:
        return rest if isinstance(rest, Expr) else factor
    product = _join(factor, "*", rest, _PRODUCT, _PRODUCT)
    if rest.text.startswith("1/") and rest.binding == _PRODUCT:  # 2/x, not 2*1/x
        return replace(product, text=number(factor) + rest.text[1:])
    return replace(product, text=f"-{_operand(rest, _PRODUCT)}") if factor == -1 else product


def _divide(left: Value, right: Value) -> Value:
    (first, left), (second, right) = peel(left), peel(right)
    if isinstance(left, Expr) and left == right:
        left = 1.0
    elif not _is(right, 1):
        left = _join(left, "/", guarded(right), _PRODUCT, _ATOM)
    return _multiply(first / second, left)


_OPERATORS = {np.add: _add, np.subtract: _subtract, np.multiply: _multiply, np.divide: _divide}
_FUNCTIONS = {
    np.minimum: "min",
    np.maximum: "max",
    np.absolute: "abs",
    np.sqrt: "sqrt",
    np.tanh: "tanh",
    np.log10: "log10",
}
_BY_SIGN = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_NUMERIC: dict[str, Callable[..., Value]] = {
    **{name: function for function, name in _FUNCTIONS.items()},
    "exp": np.exp,
    "asinh": np.arcsinh,
    "pwl": lambda x, *points: np.interp(x, points[::2], points[1::2]),
}
