"""The smallest chain of constant elements that has a given impedance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netgen.measurements import Array, ComplexArray
from netgen.units import rounded

#: Cells are merged for as long as the error stays within this. The rest of 1% is for what lies
#: between the fitted frequencies, and for the netlist.
AIM = 0.009

_POINTS_PER_DECADE = 8

#: A time constant this many times beyond the band makes its cell a plain R or C.
_BEYOND = 1e4

#: Where the reactance is that of the series inductance alone.
_INDUCTIVE_HZ = 1e13

#: The cost is the sum of the errors to this power, which comes close to the least worst error.
_POWER = 6

#: Holds what the band does not determine near its start, so that all machines get the same digits.
_RESTRAINT = 1e-3

_DIGITS = 5


@dataclass(frozen=True)
class LinearNetwork:
    """Z = R + s L + the sum of R / (1 + s tau) + the sum of R s tau / (1 + s tau)."""

    resistance_ohm: float
    inductance_H: float
    #: Each cell's R and tau, from the fastest.
    rc_cells: tuple[tuple[float, float], ...]
    rl_cells: tuple[tuple[float, float], ...]

    def impedance(self, frequency_Hz: Array) -> ComplexArray:
        s = 2j * np.pi * frequency_Hz
        capacitive = sum(r / (1 + s * tau) for r, tau in self.rc_cells)
        inductive = sum(r * s * tau / (1 + s * tau) for r, tau in self.rl_cells)
        return np.asarray(self.resistance_ohm + s * self.inductance_H + capacitive + inductive)


@dataclass(frozen=True, eq=False)
class _Cells:
    """A series resistance and cells, as they are being fitted."""

    series_ohm: float
    ohms: Array
    tau_s: Array
    inductive: Array

    def responses(self, s: ComplexArray) -> ComplexArray:
        """A column for each cell, of one Ohm."""
        lags = 1 / (1 + s[:, None] * self.tau_s)
        return np.where(self.inductive, 1 - lags, lags)

    def impedance(self, s: ComplexArray) -> ComplexArray:
        return np.asarray(self.series_ohm + self.responses(s) @ self.ohms)

    def merged(self, n: int) -> "_Cells":
        """With cells n and n + 1 as one, which has their sum's limits at both ends."""
        pair, ohms, tau = slice(n, n + 2), self.ohms.copy(), self.tau_s.copy()
        ohms[n + 1] = total = self.ohms[pair].sum()
        if self.inductive[n]:
            tau[n + 1] = self.ohms[pair] @ self.tau_s[pair] / total
        else:
            tau[n + 1] = total / (self.ohms[pair] @ (1 / self.tau_s[pair]))
        return _Cells(self.series_ohm, ohms, tau, self.inductive).without(n)

    def without(self, n: int, to_series: bool = False) -> "_Cells":
        rest = (np.delete(each, n) for each in (self.ohms, self.tau_s, self.inductive))
        return _Cells(self.series_ohm + to_series * self.ohms[n], *rest)

    def smaller(self) -> list["_Cells"]:
        """Each way to do with one cell fewer."""
        count = len(self.ohms)
        alike = [n for n in range(count - 1) if self.inductive[n] == self.inductive[n + 1]]
        dropped = [self.without(n, to_series) for n in range(count) for to_series in (False, True)]
        return [*map(self.merged, alike), *dropped]


def fit_network(
    impedance: Callable[[Array], ComplexArray], band_Hz: tuple[float, float]
) -> tuple[LinearNetwork, float]:
    """The network, and its worst relative error in the band. A resonance is beyond it."""
    decades = np.log10(band_Hz[1] / band_Hz[0])
    frequency = np.geomspace(*band_Hz, int(_POINTS_PER_DECADE * decades) + _POINTS_PER_DECADE)
    s, whole = np.asarray(2j * np.pi * frequency, complex), impedance(frequency)
    henries = float(impedance(np.array([_INDUCTIVE_HZ]))[0].imag / (2 * np.pi * _INDUCTIVE_HZ))
    if np.max(henries * np.abs(s / whole)) < AIM / 10:
        henries = 0.0
    # The inductance must not hide an error in the resistance, which sets a converter's losses.
    rest = whole - s * henries
    fit = _Fit(s, rest, np.minimum(np.abs(whole), np.abs(rest)))
    cells = fit.fewest(fit.dense())

    def listed(inductive: bool) -> tuple[tuple[float, float], ...]:
        rows = np.column_stack([cells.tau_s, cells.ohms])[cells.inductive == inductive].tolist()
        return tuple((rounded(r, _DIGITS), rounded(tau, _DIGITS)) for tau, r in sorted(rows))

    series = rounded(cells.series_ohm, _DIGITS), rounded(henries, _DIGITS)
    network = LinearNetwork(*series, listed(False), listed(True))
    between = np.geomspace(*band_Hz, 4 * len(frequency))
    return network, float(np.abs(network.impedance(between) / impedance(between) - 1).max())


@dataclass(frozen=True, eq=False)
class _Fit:
    s: ComplexArray
    wanted: ComplexArray
    #: What each error is measured against.
    scale: Array

    def errors(self, cells: _Cells) -> ComplexArray:
        return np.asarray((cells.impedance(self.s) - self.wanted) / self.scale)

    def worst(self, cells: _Cells) -> float:
        return float(np.abs(self.errors(cells)).max())

    @property
    def tau_range(self) -> tuple[float, float]:
        return 1 / (_BEYOND * abs(self.s[-1])), _BEYOND / abs(self.s[0])

    def dense(self) -> _Cells:
        """Non-negative least squares on a grid of time constants, which needs no start values."""
        from scipy.optimize import nnls

        grid = np.geomspace(*self.tau_range, 2 * len(self.s))
        # RL cells are taken only if needed: with RC cells they can also add up to a resistor.
        for kinds in ([False], [False, True]):
            tau, inductive = np.tile(grid, len(kinds)), np.repeat(kinds, len(grid))
            responses = _Cells(0.0, tau, tau, inductive).responses(self.s)
            columns = np.column_stack([np.ones_like(self.s), responses]) / self.scale[:, None]
            sizes = np.abs(columns).max(axis=0)
            matrix, wanted = _stacked(columns / sizes), _stacked(self.wanted / self.scale)
            series, *found = nnls(matrix, wanted, maxiter=100 * len(tau))[0] / sizes
            ohms, kept = np.array(found), np.array(found) > 0
            series = max(series, self.scale.min() * AIM / 10)  # the pins need a resistor
            cells = _Cells(series, ohms[kept], tau[kept], inductive[kept])
            if self.worst(cells) <= AIM / 2:
                break
        return cells

    def fewest(self, cells: _Cells) -> _Cells:
        """Do without one cell after another, until the error would pass `AIM`."""
        while len(cells.ohms):
            # The two that look best, since what a change costs shows only once it is refined.
            likely = sorted(cells.smaller(), key=self.worst)[:2]
            if self.worst(likely[0]) > AIM / 10:
                likely = sorted(map(self.refined, likely), key=self.worst)
            if self.worst(likely[0]) > AIM:
                break
            cells = likely[0]
        return min(cells, self.refined(cells), key=self.worst)

    def refined(self, cells: _Cells) -> _Cells:
        from scipy.optimize import least_squares

        count = len(cells.ohms)
        start = np.log([cells.series_ohm, *cells.ohms, *cells.tau_s])

        def unpack(x: Array) -> _Cells:
            values = np.exp(np.clip(x, start - 20, start + 20))
            return _Cells(values[0], values[1 : count + 1], values[count + 1 :], cells.inductive)

        def residuals(x: Array, power: float) -> Array:
            errors = self.errors(unpack(x)) / AIM
            weighted = errors * np.abs(errors) ** (power / 2 - 1)
            return np.concatenate([_stacked(weighted), _RESTRAINT * (x - start)])

        x = least_squares(residuals, start, args=(2,), method="lm", max_nfev=50 * len(start)).x
        if self.worst(unpack(x)) > AIM / 2:
            x = least_squares(residuals, x, args=(_POWER,), method="lm", max_nfev=50 * len(x)).x
        return unpack(x)


def _stacked(values: ComplexArray) -> Array:
    return np.concatenate([values.real, values.imag])
