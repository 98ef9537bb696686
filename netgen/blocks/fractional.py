"""A fractional element, such as a CPE or a Warburg element, and the ladder that stands in."""

from dataclasses import dataclass

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.blocks.groups import Series
from netgen.blocks.ladder import Ladder
from netgen.circuits import Foster, Kind
from netgen.measurements import ComplexArray
from netgen.parameters import Parameter, Point, Variable


@dataclass(frozen=True)
class Approximated(Series):
    """A fractional element, whose members are the ladder and any capacitor that stand in for it."""

    label: str
    kind: Kind
    #: The element's parameters, in the order of its kind's keys.
    parameters: tuple[Parameter, ...]
    #: The band in which the members' impedance is within `tolerance` of the element's.
    band_Hz: tuple[float, float]
    tolerance: float
    #: Whether a `Wo` has left its series capacitor to the cell's charge store.
    without_capacitor: bool = False

    @property
    def shape(self) -> Foster:
        """The ladder's weights and time constants."""
        return next(member.shape for member in self.members if isinstance(member, Ladder))

    def exact_impedance(self, s: ComplexArray, at: Point) -> ComplexArray:
        """Return the impedance of the exact element."""
        ohms: ComplexArray = self.kind.impedance(s, *map(at, self.parameters))
        return ohms

    def replaced_capacitor_impedance(self, s: ComplexArray, at: Point) -> ComplexArray:
        """Return the impedance of the series capacitor that the charge store replaces, if any."""
        if not self.without_capacitor:
            return 0 * s
        resistance, tau = map(at, self.parameters[:2])
        return resistance / (s * tau)


@dataclass(frozen=True)
class ExactElement(Block):
    """A fractional element in place of its ladder. It has an impedance, and no time response."""

    element: Approximated

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        return at.kres * (
            self.element.exact_impedance(s, at) - self.element.replaced_capacitor_impedance(s, at)
        )

    def variables(self) -> frozenset[Variable]:
        return self.element.variables()


def with_exact_element(block: Block) -> Block:
    """Return the exact element for a block that approximates one, and any other block as it is."""
    return ExactElement(block.name, block) if isinstance(block, Approximated) else block
