"""RC stages in series: one pair, or a ladder that stands in for a fractional element."""

from dataclasses import dataclass
from functools import cached_property

from netgen.blocks.block import Block
from netgen.blocks.conditions import Conditions
from netgen.blocks.laws import butler_volmer, levelled_off
from netgen.circuits import Foster
from netgen.measurements import Array, ComplexArray
from netgen.parameters import Numbers, Parameter, product

#: The states that hold a stage's energy are in kilojoules, which keeps them near the others' size.
JOULES_PER_UNIT = 1000.0


@dataclass(frozen=True)
class Lags(Block):
    """First-order lags behind the current, whose outputs add up.

    Stage k obeys tau ratio[k] du/dt = gain weight[k] i - u, where `shape` has the ratios and the
    weights. Its `series` weight gives a term that follows the current with no lag. Where a
    fractional element's exponent varies there are several gains, each with its own weights.
    """

    gains: tuple[Parameter, ...]
    tau: Parameter
    shape: Foster

    @property
    def size(self) -> int:
        return self.stage_count

    @property
    def stage_count(self) -> int:
        """The number of lags."""
        return len(self.shape.ratios)

    @property
    def can_be_instant(self) -> bool:
        """Whether a very fast stage can be replaced by its share of the term with no lag."""
        return False

    def gain_factor(self, at: Conditions) -> Numbers:
        """Return the factor that the instance puts on every gain. The time constants stay."""
        raise NotImplementedError

    def has_affine_rates(self) -> bool:
        return True

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        stages = zip(x, self.shape.weights, self.shape.ratios, strict=False)
        return [
            (self._gain(weights, at) * current - u) / (at(self.tau) * ratio)
            for u, weights, ratio in stages
        ]

    def impedance(self, s: ComplexArray, at: Conditions) -> ComplexArray:
        total = self._gain(self.shape.series, at) + 0 * s
        for weights, ratio in zip(self.shape.weights, self.shape.ratios, strict=True):
            total = total + self._gain(weights, at) / (1 + s * at(self.tau) * ratio)
        return total

    def _gain(self, weights: tuple[float, ...], at: Conditions) -> Numbers:
        # A gain whose weight is zero is not evaluated, since its law can be slow to compute.
        terms = zip(weights, self.gains, strict=True)
        return self.gain_factor(at) * sum(weight * at(gain) for weight, gain in terms if weight)


@dataclass(frozen=True)
class Ladder(Lags):
    """A resistor and RC pairs in series. Its gains are resistances, and its states voltages."""

    #: How many of the first stages have a second state, their energy e: de/dt = u i - 2 e / tau.
    #: The last term is the heat. It is u^2 / R for constant values, and conserves energy for any.
    energy_states: int = 0
    #: With this V, the stages follow V asinh(R i / V) in place of R i: the Butler-Volmer law.
    scale_V: float | None = None
    #: With this V, they follow V tanh(R i / V), which levels off at V.
    limit_V: float | None = None

    @property
    def size(self) -> int:
        return self.stage_count + self.energy_states

    @property
    def knee_V(self) -> float | None:
        """The voltage at about which it stops being linear, or None if it is linear."""
        return self.scale_V or self.limit_V

    @property
    def can_be_instant(self) -> bool:
        return not self.knee_V  # The series resistor is linear.

    @cached_property
    def rate(self) -> Parameter:
        """1 / tau."""
        return product(over=(self.tau,))

    def gain_factor(self, at: Conditions) -> Numbers:
        return at.kres

    def has_affine_rates(self) -> bool:
        return self.energy_states == 0  # An energy's rate depends on its stage's voltage.

    def source(self, x: Array, at: Conditions) -> tuple[Numbers, Numbers]:
        return x[: self.stage_count].sum(axis=0), self._gain(self.shape.series, at)

    def rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        voltage_rates = super().rates(x, self._equivalent_current(current, at), at)
        return voltage_rates + self._energy_rates(x, current, at)

    def heat(self, x: Array, current: Numbers, at: Conditions) -> Numbers:
        stored_W = JOULES_PER_UNIT * sum(self._energy_rates(x, current, at))
        return super().heat(x, current, at) - stored_W

    def _equivalent_current(self, current: Numbers, at: Conditions) -> Numbers:
        """Return the current that would give the same voltage on a linear resistance."""
        if not self.knee_V:
            return current
        law = levelled_off if self.limit_V else butler_volmer
        return law(current, self.knee_V / at(self.gains[0]))

    def _energy_rates(self, x: Array, current: Numbers, at: Conditions) -> list[Numbers]:
        stages = zip(x[self.stage_count :], x, self.shape.ratios, strict=False)
        return [
            u * current / JOULES_PER_UNIT - 2 * energy / (at(self.tau) * ratio)
            for energy, u, ratio in stages
        ]
