"""Arrays that carry their derivatives by the unknowns, so that an equation is written once."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from netgen.fitting import lags
from netgen.measurements import Array
from netgen.parameters import Value


@dataclass(frozen=True, eq=False)
class Dual:
    value: Value
    #: For each group of unknowns that it depends on, a row for each member.
    slopes: Mapping[str, Value] = field(default_factory=dict)

    #: So that an array on the left leaves the operation to this class.
    __array_ufunc__ = None

    def chained(self, value: Value, derivative: Value) -> "Dual":
        """A function of this, given its value and its derivative."""
        return Dual(value, {name: rows * derivative for name, rows in self.slopes.items()})

    def __getitem__(self, members: int | tuple[int, ...]) -> "Dual":
        """One or more of its members."""
        own, size = np.ravel(members), len(self.value)
        whole = {name: np.broadcast_to(x, (len(x), size)) for name, x in self.slopes.items()}
        return Dual(self.value[own], {name: rows[:, own] for name, rows in whole.items()})

    def __add__(self, other: Value) -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.slopes)
        both = {
            name: rows + other.slopes[name]
            for name, rows in self.slopes.items()
            if name in other.slopes
        }
        return Dual(self.value + other.value, {**self.slopes, **other.slopes, **both})

    def __mul__(self, other: Value) -> "Dual":
        if not isinstance(other, Dual):
            return self.chained(self.value * other, other)
        return self.chained(self.value * other.value, other.value) + other.chained(0.0, self.value)

    def __neg__(self) -> "Dual":
        return self * -1.0

    def __sub__(self, other: Value) -> "Dual":
        return self.__add__(-other)

    def __truediv__(self, other: "Dual") -> "Dual":
        return self * other.chained(1 / other.value, -1 / other.value**2)

    __radd__, __rmul__ = __add__, __mul__

    def exp(self) -> "Dual":
        value = np.exp(self.value)
        return self.chained(value, value)

    def log(self) -> "Dual":
        return self.chained(np.log(self.value), 1 / self.value)

    def asinh(self) -> "Dual":
        return self.chained(np.arcsinh(self.value), 1 / np.hypot(1, self.value))

    def tanh(self) -> "Dual":
        value = np.tanh(self.value)
        return self.chained(value, 1 - value**2)

    def cumulative(self) -> "Dual":
        return Dual(
            self.value.cumsum(), {name: x.cumsum(axis=1) for name, x in self.slopes.items()}
        )


def interpolate(x: Dual, knots: Array, values: Dual) -> Dual:
    """Linear between the knots, and level beyond them."""
    n = np.clip(np.searchsorted(knots, x.value) - 1, 0, len(knots) - 2)
    width = np.diff(knots)[n]
    beyond = (x.value - knots[n]) / width
    share = np.clip(beyond, 0, 1)

    def between(rows: Value) -> Value:
        return rows[..., n] * (1 - share) + rows[..., n + 1] * share

    found = Dual(
        between(values.value), {name: between(each) for name, each in values.slopes.items()}
    )
    return found + x.chained(0.0, np.diff(values.value)[n] / width * (beyond == share))


def lag(time: Array, log_tau: Dual, drive: Dual) -> Dual:
    """tau dx/dt = drive - x. A longer tau acts as a drive of x - drive does."""
    tau = float(np.exp(log_tau.value[0]))
    x = lags.lag(time, tau, drive.value)
    drives = (drive + log_tau.chained(0.0, x - drive.value)).slopes
    full = {name: np.broadcast_to(rows, (len(rows), len(x))) for name, rows in drives.items()}
    return Dual(x, {name: lags.lag(time, tau, rows) for name, rows in full.items()})
