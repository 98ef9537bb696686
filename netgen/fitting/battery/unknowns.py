"""The quantities to be fitted, each with a Gaussian prior, and their places in one vector."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from netgen.fitting.battery.dual import Dual, Numbers
from netgen.measurements import Array

#: No unknown goes further than this many standard deviations from its typical value.
_MAX_SIGMAS = 6.0


@dataclass(frozen=True, eq=False)
class Unknown:
    """One fitted number, or a few of one kind, with a Gaussian prior and bounds.

    An unknown is known by its identity. Effects that hold the same object share one value.
    """

    #: The mean of the prior, which stands where the data say nothing.
    typical: Array
    #: The standard deviation of the prior.
    sigma: float | Array
    low: float | Array = -np.inf
    high: float | Array = np.inf
    #: What a notice calls it if the data leave it typical, as in "time constant". An unknown
    #: without this is never reported.
    aspect: str = ""
    #: With this, `sigma` is that of the difference between the two, and there are no bounds.
    relative_to: "Unknown | None" = None

    @classmethod
    def logarithm_of(
        cls,
        typical: ArrayLike,
        sigma: float,
        *,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        aspect: str = "",
    ) -> Self:
        """Return the natural logarithm of a positive quantity as an unknown.

        `typical`, `low` and `high` are values of the quantity. `sigma` is that of its logarithm,
        so that 0.7 stands for a factor of two.
        """
        log_low = -np.inf if low is None else np.log(low)
        log_high = np.inf if high is None else np.log(high)
        return cls(np.log(np.atleast_1d(typical)), sigma, log_low, log_high, aspect)


#: The value of each unknown at one point of the search.
Values: TypeAlias = Mapping[Unknown, Dual]


@dataclass(frozen=True, eq=False)
class Prior:
    """A prior that ties the elements of an unknown together, such as one for smoothness."""

    unknown: Unknown
    #: Each row, times the unknown's departure from its typical value, is a residual in standard
    #: deviations.
    weights: Array


class UnknownVector:
    """All the unknowns of a fit as one vector, with the bounds and the priors of its elements."""

    def __init__(
        self,
        unknowns: Iterable[Unknown],
        priors: Iterable[Prior] = (),
        typical: Mapping[Unknown, Array] | None = None,
        fixed: Collection[Unknown] = (),
    ) -> None:
        """Lay the unknowns out in order.

        Args:
            unknowns: The unknowns. One that is shared may be listed several times.
            priors: The priors that hold beside each unknown's own.
            typical: Values that replace the typical ones of some unknowns.
            fixed: The unknowns that keep their typical values.
        """
        #: Where each unknown lies in the vector.
        self.places: dict[Unknown, slice] = {}
        length = 0
        for unknown in dict.fromkeys(unknowns):
            self.places[unknown] = slice(length, length + len(unknown.typical))
            length += len(unknown.typical)

        self.typical, self.sigma = np.empty(length), np.empty(length)
        self.low, self.high = np.empty(length), np.empty(length)
        for unknown, place in self.places.items():
            centre = (typical or {}).get(unknown, unknown.typical)
            self.typical[place], self.sigma[place] = centre, unknown.sigma
            self.low[place], self.high[place] = _bounds(unknown, centre, unknown in fixed)

        #: Each row, times the departure from `typical`, is a residual in standard deviations.
        self.prior_matrix = np.vstack([self._own_priors(), *map(self._widened, priors)])

    def set_lower_bound(self, unknown: Unknown, low: float) -> None:
        """Replace the lower bound of an unknown, however far that is from its typical value."""
        self.low[self.places[unknown]] = low

    def values(self, x: Array, derivatives: bool = False) -> Values:
        """Return each unknown's part of the vector `x`, with its derivatives if they are wanted."""
        values = {}
        for unknown, place in self.places.items():
            own = x[place]
            values[unknown] = Dual(own, {unknown: np.eye(len(own))}) if derivatives else Dual(own)
        return values

    def jacobian(self, result: Dual) -> Numbers:
        """Return the derivatives of `result`, with a row for each element of the vector."""
        rows = np.zeros((len(self.typical), len(result.value)), result.value.dtype)
        for unknown, place in self.places.items():
            if unknown in result.derivatives:
                rows[place] = result.derivatives[unknown]
        return rows

    def _own_priors(self) -> Array:
        matrix = np.diag(1 / self.sigma)
        for unknown, place in self.places.items():
            if unknown.relative_to:
                matrix[place, self.places[unknown.relative_to]] = -matrix[place, place]
        return matrix

    def _widened(self, prior: Prior) -> Array:
        """Return the prior's weights with a column for each element of the whole vector."""
        rows = np.zeros((len(prior.weights), len(self.typical)))
        rows[:, self.places[prior.unknown]] = prior.weights
        return rows


def _bounds(unknown: Unknown, centre: Array, is_fixed: bool) -> tuple[ArrayLike, ArrayLike]:
    """Return the lowest and the highest values that the search may try."""
    if is_fixed:
        return centre, centre
    if unknown.relative_to:
        return -np.inf, np.inf
    reach = _MAX_SIGMAS * unknown.sigma
    return np.maximum(unknown.low, centre - reach), np.minimum(unknown.high, centre + reach)
