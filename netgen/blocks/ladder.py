"""RC cells in series: one pair, or a ladder that stands in for a fractional element."""

from dataclasses import dataclass
from functools import cached_property

from netgen.blocks.block import Block, Conditions
from netgen.blocks.groups import Series
from netgen.blocks.laws import butler_volmer, levelled_off
from netgen.circuits import Foster, Kind
from netgen.parameters import Parameter, Point, Value, product

JOULES_PER_UNIT = 1000.0


@dataclass(frozen=True)
class Ladder(Block):
    """Cell k obeys tau ratio[k] du/dt = R weight[k] i - u, and a resistor leads them.

    Where an exponent varies, there are several resistances R_j, each with its column of weights.
    `kres` scales the resistances and keeps the time constants.
    """

    resistances: tuple[Parameter, ...]
    tau: Parameter
    shape: Foster
    #: How many of the first cells have a second state, their energy e: de/dt = u i - 2 e / tau.
    #: Its last term is the heat. That is u^2 / R for constant values, and balances for any.
    slow: int = 0
    #: With this, the cells follow V asinh(R i / V) in place of R i: Butler and Volmer's law.
    scale_V: float | None = None
    #: With this they follow V tanh(R i / V), which levels off at V.
    limit_V: float | None = None

    @property
    def size(self) -> int:
        return len(self.shape.ratios) + self.slow

    @property
    def knee_V(self) -> float | None:
        """The voltage about which it stops being linear, if it does."""
        return self.scale_V or self.limit_V

    @cached_property
    def rate(self) -> Parameter:
        return product(over=(self.tau,))

    def source(self, x: Value, at: Conditions) -> tuple[Value, Value]:
        return x[: len(self.shape.ratios)].sum(axis=0), self._resistance(self.shape.series, at)

    def rates(self, x: Value, current: Value, at: Conditions) -> list[Value]:
        cells = zip(x, self.shape.weights, self.shape.ratios, strict=False)
        driving = self._driving(current, at)
        rates = [
            (self._resistance(weights, at) * driving - u) / (at(self.tau) * ratio)
            for u, weights, ratio in cells
        ]
        return rates + self._storing(x, current, at)

    def heat(self, x: Value, current: Value, at: Conditions) -> Value:
        return super().heat(x, current, at) - JOULES_PER_UNIT * sum(self._storing(x, current, at))

    def impedance(self, s: Value, at: Conditions) -> Value:
        cells = zip(self.shape.weights, self.shape.ratios, strict=True)
        return self._resistance(self.shape.series, at) + sum(
            self._resistance(weights, at) / (1 + s * at(self.tau) * ratio)
            for weights, ratio in cells
        )

    def factor(self, at: Conditions) -> float:
        return at.kres

    def _driving(self, current: Value, at: Conditions) -> Value:
        """The current that would give the same voltage on a linear resistance."""
        if not self.knee_V:
            return current
        knee_A = self.knee_V / at(self.resistances[0])
        return (levelled_off if self.limit_V else butler_volmer)(current, knee_A)

    def _storing(self, x: Value, current: Value, at: Conditions) -> list[Value]:
        cells = zip(x[len(self.shape.ratios) :], x, self.shape.ratios, strict=False)
        return [
            u * current / JOULES_PER_UNIT - 2 * e / (at(self.tau) * ratio) for e, u, ratio in cells
        ]

    def _resistance(self, weights: tuple[float, ...], at: Conditions) -> Value:
        return self.factor(at) * sum(
            weight * at(resistance)
            for weight, resistance in zip(weights, self.resistances, strict=True)
            if weight  # a plain pair has no leading resistor, and its law can be dear
        )


@dataclass(frozen=True)
class Approximated(Series):
    """A fractional element, whose members are the ladder and any capacitor that stand in for it."""

    label: str
    kind: Kind
    parameters: tuple[Parameter, ...]
    band_Hz: tuple[float, float]
    tolerance: float
    #: Whether a `Wo` has left its series capacitor to the cell's charge store.
    hollow: bool = False

    @property
    def shape(self) -> Foster:
        return next(member.shape for member in self.members if isinstance(member, Ladder))

    def impedance(self, s: Value, at: Conditions) -> Value:
        if not at.exact:
            return super().impedance(s, at)
        return at.kres * (self.whole(s, at) - self.left_out(s, at))

    def whole(self, s: Value, at: Point) -> Value:
        """The exact element."""
        return self.kind.impedance(s, *map(at, self.parameters))

    def left_out(self, s: Value, at: Point) -> Value:
        return at(self.parameters[0]) / (s * at(self.parameters[1])) if self.hollow else 0.0
