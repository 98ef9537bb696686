"""The smallest chain of constant elements that has a given impedance.

The fit starts from a dense grid of RC and RL stages, found by non-negative least squares. It then
merges or removes one stage at a time, refitting the rest, until the error would be too large.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from netgen.measurements import Array, ComplexArray
from netgen.units import rounded

#: Stages are removed for as long as the relative error stays within this. A linear part promises
#: 1%, and the remainder is left for the error between the fitted frequencies and for the netlist.
TARGET_ERROR = 0.009

#: An error that is too small to justify an element or a refit.
_NEGLIGIBLE_ERROR = TARGET_ERROR / 10

_POINTS_PER_DECADE = 8

#: A stage whose time constant lies this factor outside the band acts as a plain R or C within it.
_BAND_MARGIN = 1e4

#: At this frequency the reactance is that of the series inductance alone.
_INDUCTIVE_HZ = 1e13

#: Minimising the sum of the errors to this power comes close to minimising the worst error.
_MINIMAX_POWER = 6

#: The weight of a prior that keeps near its start whatever the band does not determine, so that
#: all machines get the same digits.
_PRIOR_WEIGHT = 1e-3

#: In one refit, no value's logarithm moves by more than this, so that nothing overflows.
_MAX_LOG_CHANGE = 20

#: The significant digits of the result.
_DIGITS = 5


@dataclass(frozen=True)
class LinearNetwork:
    """A resistor, an inductor, RC stages and RL stages, all in series.

    Z = R + s L + the sum of R / (1 + s tau) + the sum of R s tau / (1 + s tau).
    """

    resistance_ohm: float
    inductance_H: float
    #: Each stage's resistance in ohms and time constant in seconds, the fastest stage first.
    rc_stages: tuple[tuple[float, float], ...]
    rl_stages: tuple[tuple[float, float], ...]

    def impedance(self, frequency_Hz: Array) -> ComplexArray:
        """Return the impedance in ohms at each frequency."""
        s = 2j * np.pi * frequency_Hz
        capacitive = sum(r / (1 + s * tau) for r, tau in self.rc_stages)
        inductive = sum(r * s * tau / (1 + s * tau) for r, tau in self.rl_stages)
        return np.asarray(self.resistance_ohm + s * self.inductance_H + capacitive + inductive)


def fit_network(
    impedance: Callable[[Array], ComplexArray], band_Hz: tuple[float, float]
) -> tuple[LinearNetwork, float]:
    """Return the smallest network that has this impedance, and its worst relative error.

    `impedance` takes frequencies in Hz. Such a network cannot follow a resonance, so the error is
    large if the band has one.
    """
    decades = np.log10(band_Hz[1] / band_Hz[0])
    frequency = np.geomspace(*band_Hz, int(_POINTS_PER_DECADE * decades) + _POINTS_PER_DECADE)
    s = np.asarray(2j * np.pi * frequency, complex)
    z = impedance(frequency)

    reactance = impedance(np.array([_INDUCTIVE_HZ]))[0].imag
    inductance_H = float(reactance / (2 * np.pi * _INDUCTIVE_HZ))
    if np.max(inductance_H * np.abs(s / z)) < _NEGLIGIBLE_ERROR:
        inductance_H = 0.0
    z_without_inductor = z - s * inductance_H
    # The inductance must not hide an error in the resistance, which sets a converter's losses.
    scale = np.minimum(np.abs(z), np.abs(z_without_inductor))
    problem = _ChainProblem(s, z_without_inductor, scale)
    chain = problem.reduced(problem.dense_chain())

    network = LinearNetwork(
        rounded(chain.series_ohm, _DIGITS),
        rounded(inductance_H, _DIGITS),
        chain.rounded_stages(inductive=False),
        chain.rounded_stages(inductive=True),
    )
    finer = np.geomspace(*band_Hz, 4 * len(frequency))
    return network, float(np.abs(network.impedance(finer) / impedance(finer) - 1).max())


@dataclass(frozen=True, eq=False)
class _Chain:
    """A series resistance and stages, while they are being fitted."""

    series_ohm: float
    stage_ohms: Array
    tau_s: Array
    #: For each stage, whether it is an RL stage and not an RC stage.
    is_inductive: NDArray[np.bool_]

    def impedance(self, s: ComplexArray) -> ComplexArray:
        """Return the impedance in ohms."""
        responses = _unit_responses(s, self.tau_s, self.is_inductive)
        return np.asarray(self.series_ohm + responses @ self.stage_ohms)

    def merged(self, n: int) -> "_Chain":
        """Return the chain with stages n and n + 1 as one.

        The new stage has the two stages' total resistance, and their series capacitance or
        inductance, so it equals their sum at very low and at very high frequencies.
        """
        both = slice(n, n + 2)
        total_ohm = self.stage_ohms[both].sum()
        stage_ohms, tau_s = self.stage_ohms.copy(), self.tau_s.copy()
        stage_ohms[n + 1] = total_ohm
        if self.is_inductive[n]:
            tau_s[n + 1] = self.stage_ohms[both] @ self.tau_s[both] / total_ohm
        else:
            tau_s[n + 1] = total_ohm / (self.stage_ohms[both] @ (1 / self.tau_s[both]))
        return _Chain(self.series_ohm, stage_ohms, tau_s, self.is_inductive).without(n)

    def without(self, n: int, keep_resistance: bool = False) -> "_Chain":
        """Return the chain without stage n, whose resistance may go to the series resistor."""
        series_ohm = self.series_ohm
        if keep_resistance:
            series_ohm += self.stage_ohms[n]
        return _Chain(
            series_ohm,
            np.delete(self.stage_ohms, n),
            np.delete(self.tau_s, n),
            np.delete(self.is_inductive, n),
        )

    def with_one_stage_fewer(self) -> list["_Chain"]:
        """Return every chain that results from merging two neighbours or removing a stage."""
        count = len(self.stage_ohms)
        chains = [
            self.merged(n)
            for n in range(count - 1)
            if self.is_inductive[n] == self.is_inductive[n + 1]
        ]
        for n in range(count):
            chains += [self.without(n), self.without(n, keep_resistance=True)]
        return chains

    def rounded_stages(self, inductive: bool) -> tuple[tuple[float, float], ...]:
        """Return (R, tau) of each RL stage, or else of each RC stage, the fastest first."""
        chosen = self.is_inductive == inductive
        rows = np.column_stack([self.tau_s, self.stage_ohms])[chosen].tolist()
        return tuple((rounded(r, _DIGITS), rounded(tau, _DIGITS)) for tau, r in sorted(rows))


@dataclass(frozen=True, eq=False)
class _ChainProblem:
    """The impedance that a chain is to have at the complex frequencies `s`."""

    s: ComplexArray
    target_ohm: ComplexArray
    #: The error at each frequency is divided by this.
    scale_ohm: Array

    def errors(self, chain: _Chain) -> ComplexArray:
        """Return the chain's relative error at each frequency."""
        return np.asarray((chain.impedance(self.s) - self.target_ohm) / self.scale_ohm)

    def worst_error(self, chain: _Chain) -> float:
        """Return the magnitude of the chain's largest relative error."""
        return float(np.abs(self.errors(chain)).max())

    def dense_chain(self) -> _Chain:
        """Return a fit on a grid of time constants, which needs no start values."""
        fastest_s = 1 / (_BAND_MARGIN * abs(self.s[-1]))
        slowest_s = _BAND_MARGIN / abs(self.s[0])
        grid = np.geomspace(fastest_s, slowest_s, 2 * len(self.s))
        # RL stages are offered only if they are needed, since an RL and an RC stage can also add
        # up to a mere resistor.
        rc_only = self._non_negative_fit(grid, np.full(len(grid), False))
        if self.worst_error(rc_only) <= TARGET_ERROR / 2:
            return rc_only
        return self._non_negative_fit(np.tile(grid, 2), np.repeat([False, True], len(grid)))

    def reduced(self, chain: _Chain) -> _Chain:
        """Return the chain with as few stages as keep its error within `TARGET_ERROR`."""
        while len(chain.stage_ohms):
            # Take the two that look best, since the true cost of a change shows only in a refit.
            candidates = sorted(chain.with_one_stage_fewer(), key=self.worst_error)[:2]
            if self.worst_error(candidates[0]) > _NEGLIGIBLE_ERROR:
                candidates = sorted(map(self.refitted, candidates), key=self.worst_error)
            if self.worst_error(candidates[0]) > TARGET_ERROR:
                break
            chain = candidates[0]
        return min(chain, self.refitted(chain), key=self.worst_error)

    def refitted(self, chain: _Chain) -> _Chain:
        """Return the chain with all its values adjusted by Levenberg-Marquardt."""
        from scipy.optimize import least_squares

        count = len(chain.stage_ohms)
        start = np.log([chain.series_ohm, *chain.stage_ohms, *chain.tau_s])

        def unpack(x: Array) -> _Chain:
            values = np.exp(np.clip(x, start - _MAX_LOG_CHANGE, start + _MAX_LOG_CHANGE))
            return _Chain(values[0], values[1 : count + 1], values[count + 1 :], chain.is_inductive)

        def residuals(x: Array, power: float) -> Array:
            """Return residuals whose squares are the errors' magnitudes to `power`."""
            errors = self.errors(unpack(x)) / TARGET_ERROR
            weighted = errors * np.abs(errors) ** (power / 2 - 1)
            return np.concatenate([stack_real_imaginary(weighted), _PRIOR_WEIGHT * (x - start)])

        def minimised(x: Array, power: float) -> Array:
            return least_squares(residuals, x, args=(power,), method="lm", max_nfev=50 * len(x)).x

        x = minimised(start, 2)
        if self.worst_error(unpack(x)) > TARGET_ERROR / 2:
            x = minimised(x, _MINIMAX_POWER)
        return unpack(x)

    def _non_negative_fit(self, tau_s: Array, is_inductive: NDArray[np.bool_]) -> _Chain:
        """Return those of the offered stages to which non-negative least squares gives weight."""
        from scipy.optimize import nnls

        responses = _unit_responses(self.s, tau_s, is_inductive)
        columns = np.column_stack([np.ones_like(self.s), responses]) / self.scale_ohm[:, None]
        column_sizes = np.abs(columns).max(axis=0)
        matrix = stack_real_imaginary(columns / column_sizes)
        target = stack_real_imaginary(self.target_ohm / self.scale_ohm)
        ohms = nnls(matrix, target, maxiter=100 * len(tau_s))[0] / column_sizes
        # There must be some resistance between the pins, even at the highest frequency.
        series_ohm = max(ohms[0], self.scale_ohm.min() * TARGET_ERROR / 10)
        used = ohms[1:] > 0
        return _Chain(series_ohm, ohms[1:][used], tau_s[used], is_inductive[used])


def _unit_responses(s: ComplexArray, tau_s: Array, is_inductive: NDArray[np.bool_]) -> ComplexArray:
    """Return the impedance at each frequency (row) of each stage (column), for R = 1 Ohm."""
    rc_responses = 1 / (1 + s[:, None] * tau_s)
    return np.where(is_inductive, 1 - rc_responses, rc_responses)


def stack_real_imaginary(values: ComplexArray) -> Array:
    """Return the real rows followed by the imaginary rows, for a solver of real least squares."""
    return np.concatenate([values.real, values.imag])
