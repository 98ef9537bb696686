"""Parameters that families work out from those in the file, such as tau from R and C."""

from dataclasses import dataclass
from math import prod

from netgen.parameters.point import AnyPoint, Function, Parameter
from netgen.parameters.values import Value


@dataclass(frozen=True)
class Ratio(Function):
    """The product of some parameters, divided by the product of others."""

    above: tuple[Parameter, ...]
    below: tuple[Parameter, ...]

    def operands(self) -> tuple[Parameter, ...]:
        return self.above + self.below

    def evaluate(self, at: AnyPoint) -> Value:
        return prod(map(at, self.above)) / prod(map(at, self.below))


def product(*factors: Parameter, over: tuple[Parameter, ...] = ()) -> Parameter:
    """Return the product of `factors` divided by those in `over`, as a number if none varies."""
    # Ratios among them are multiplied out, since a netlist needs a node for each.
    for ratio in [x for x in factors if isinstance(x, Ratio)]:
        factors = _without(ratio, factors) + ratio.above
        over += ratio.below
    for ratio in [x for x in over if isinstance(x, Ratio)]:
        factors += ratio.below
        over = _without(ratio, over) + ratio.above

    numerator, varying_above = _number_and_functions(factors)
    denominator, varying_below = _number_and_functions(over)
    if not varying_above and not varying_below:
        return numerator / denominator
    if len(varying_above) == 1 and not varying_below and numerator == denominator:
        return varying_above[0]
    return Ratio((numerator / denominator, *varying_above), varying_below)


def _without(unwanted: Parameter, factors: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
    return tuple(x for x in factors if x is not unwanted)


def _number_and_functions(factors: tuple[Parameter, ...]) -> tuple[float, tuple[Function, ...]]:
    """Return the product of the factors that are numbers, and the other factors."""
    number = prod(x for x in factors if not isinstance(x, Function))
    return number, tuple(x for x in factors if isinstance(x, Function))
