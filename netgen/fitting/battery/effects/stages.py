"""The first-order lags among which an effect's size is shared, like the RC stages of a ladder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from netgen.fitting.battery.dual import Dual, lag
from netgen.fitting.battery.unknowns import Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.measurements import Array, ComplexArray
from netgen.units import rounded

#: The standard deviation of the logarithm of a time constant.
_TAU_SIGMA = 1.0

#: That logarithm stays within this much of its typical value, which is a factor of 12. Otherwise
#: one effect could take the place of another.
_TAU_REACH = 2.5

#: The standard deviation of the logarithm of a stage's weight.
_WEIGHT_SIGMA = 0.7


@dataclass(frozen=True)
class Stages:
    """Lags with fitted time constants, whose shares add up to 1."""

    log_taus_s: Unknown
    #: Each stage's share is its weight over the sum of the weights. A single stage has none.
    log_weights: Unknown | None = None

    @classmethod
    def around(cls, taus_s: Sequence[float] | Array, log_weights: Array | None = None) -> Self:
        """Return stages with these typical time constants, and by default with equal shares."""
        centres = np.log(taus_s)
        log_taus = Unknown(
            centres, _TAU_SIGMA, centres - _TAU_REACH, centres + _TAU_REACH, "time constant"
        )
        if len(centres) == 1:
            return cls(log_taus)
        if log_weights is None:
            log_weights = np.zeros(len(centres))
        return cls(log_taus, Unknown(log_weights, _WEIGHT_SIGMA))

    def with_quicker_stage(self, values: Values, log_ratio: float) -> Self:
        """Return stages whose typical values are those in `values`, with one more in front.

        The logarithms of its time constant and its weight are `log_ratio` below the first stage's.
        """
        log_taus = values[self.log_taus_s].value
        log_weights = values[self.log_weights].value if self.log_weights else np.zeros(1)
        return self.around(
            np.exp(np.append(log_taus[0] - log_ratio, log_taus)),
            np.append(log_weights[0] - log_ratio, log_weights),
        )

    def unknowns(self) -> list[Unknown]:
        """Return the quantities to be fitted."""
        return [self.log_taus_s, self.log_weights] if self.log_weights else [self.log_taus_s]

    def response(self, values: Values, time_s: Array, drive: Dual) -> Dual:
        """Return the sum of the stages' outputs, which starts at 0 and settles at `drive`."""
        if not self.log_weights:
            return lag(time_s, values[self.log_taus_s], drive)
        first, *others = (
            share * lag(time_s, log_tau, drive) for share, log_tau in self._each(values)
        )
        return sum(others, first)

    def transfer(self, values: Values, s: ComplexArray) -> Dual:
        """Return the transfer function at the complex frequencies `s`. It is 1 at DC."""
        first, *others = (share / (log_tau.exp() * s + 1) for share, log_tau in self._each(values))
        return sum(others, first)

    def entries(self, values: Values) -> list[TomlTable]:
        """Return the stages as the model file's key `cells` has them, the quickest first."""
        stages = sorted(
            (np.exp(log_tau.value[0]), share.value[0]) for share, log_tau in self._each(values)
        )
        return [{"share": rounded(share, 4), "tau_s": rounded(tau, 4)} for tau, share in stages]

    def _each(self, values: Values) -> list[tuple[Dual, Dual]]:
        """Return the share and the logarithm of the time constant of each stage."""
        log_taus = values[self.log_taus_s]
        if not self.log_weights:
            return [(Dual(np.ones(1)), log_taus)]
        weights = [values[self.log_weights][n].exp() for n in range(len(log_taus.value))]
        total = sum(weights[1:], weights[0])
        return [(weight / total, log_taus[n]) for n, weight in enumerate(weights)]
