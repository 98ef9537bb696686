"""The most likely values, given the data and what is typical.

What a model misses is mostly not noise, so more samples must not outweigh the typical values.
Each log counts as a fixed number of independent readings, as good as its own error. That is the
logarithm of each log's mean square error, summed: a log that no such model can follow then hardly
pulls the others away.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.fitting.battery.discharges import Discharge
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.equations import Equations
from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.battery.structure import TOP_HZ, Structure
from netgen.fitting.battery.unknowns import Unknowns
from netgen.fitting.levenberg import bounded_step
from netgen.fitting.prepare.records import Record, temperature
from netgen.measurements import Array, Spectrum
from netgen.parameters import Value

#: The readings that a log counts as. Spectra count as the second figure each, and together as no
#: more than the third times the logs.
_READINGS, _SPECTRUM_READINGS, _SPECTRA_SHARE = 30.0, 15.0, 0.32

#: A stated runtime counts as so many, that its error weighs as its square: none is given up.
_DISCHARGE_READINGS = 1e4

#: Errors that are not worth chasing: in volts for each cell, and as a share of the impedance.
_FLOOR_V, _FLOOR_RELATIVE = 0.002, 0.05

#: Nor is less than this share of the logs' mean error, or one would be fitted at the others' cost.
_FLOOR_SHARE = 0.3

#: The error of each log, for each cell, before anything is fitted.
_FIRST_ERROR_V = 0.04

#: Past this many times a log's own error, a sample's pull no longer grows (a soft L1 loss).
_OUTLIER = 3.5

#: The weight that a log's first and last rows get on top if they are at rest: they pin the OCV.
_RESTED_END = 0.01

#: The share by which the logs' errors may rise, for fewer knots in the OCV.
_KNOTS_ERROR = 0.008

#: A step goes at most this many spreads, and the search ends when one gains less than the second.
_LONGEST_STEP, _ENOUGH = 2.0, 0.2


@dataclass(frozen=True, eq=False)
class Estimate:
    x: Array
    #: The rms error of each log, as far as it is no outlier.
    errors_V: Array
    #: The inverse of the unknowns' covariance.
    information: Array
    cost: float = np.inf


@dataclass(frozen=True, eq=False)
class BatteryProblem:
    records: Sequence[Record]
    spectra: Sequence[Spectrum]
    structure: Structure
    guess: FirstGuess
    unknowns: Unknowns
    discharges: Sequence[Discharge] = ()

    def first_estimates(self) -> list[Estimate]:
        """The typical cell, and one that loses much of its capacity at high rates, as lead does."""
        slow, rows = self.unknowns.typical.copy(), self.unknowns.rows
        slow[rows["surface"]] += np.log(20)
        slow[rows["surface.shares"]] = -1.5, 1.5
        slow[rows["surface.taus"]] += np.log([1, 2])
        slow[rows["capacity"]] += 0.05
        return [*map(self.estimate_at, (self.unknowns.typical, slow))]

    def estimate_at(self, x: Array) -> Estimate:
        errors = np.full(len(self.records), _FIRST_ERROR_V * self.guess.cells)
        return Estimate(np.clip(x, self.unknowns.low, self.unknowns.high), errors, np.zeros(0))

    def improved(
        self,
        start: Estimate,
        depths_C: Array,
        steps: int,
        report: Callable[[], object] = lambda: None,
    ) -> Estimate:
        """Levenberg-Marquardt, with the logs weighted anew at each step."""
        x, errors, spread, damping = start.x, start.errors_V, self.unknowns.spread, 10.0
        for _ in range(steps):
            cost, _, gradient, normal = self._evaluate(x, depths_C, errors, slopes=True)
            scaled = gradient * spread, normal * np.outer(spread, spread)
            room = (self.unknowns.low - x) / spread, (self.unknowns.high - x) / spread
            for _ in range(8):
                step = bounded_step(*(np.array([each]) for each in (*scaled, damping, *room)))[0]
                step *= spread * _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
                tried, new_errors, _, _ = self._evaluate(x + step, depths_C, errors)
                damping *= 0.3 if tried < cost else 8
                if tried < cost:
                    x, errors = x + step, new_errors
                    break
            report()
            if not tried < cost - _ENOUGH:
                break
        return Estimate(x, errors, normal, min(cost, tried))

    def with_fewer_knots(self, estimate: Estimate) -> tuple["BatteryProblem", Estimate]:
        """Each knot of the OCV costs a netlist time. The one whose corner the data can best spare
        is straightened, and the rest follow by the linearised fit, while the error hardly rises."""
        x, covariance = estimate.x.copy(), np.linalg.inv(estimate.information)
        volts = np.cumsum(np.eye(len(x))[self.unknowns.rows["ocv"]], axis=0)
        soc, kept = np.array(self.structure.ocv_soc), list(self.structure.ocv_kept)
        allowed = 2 * _READINGS * len(self.records) * np.log1p(_KNOTS_ERROR)
        while len(kept) > 2:
            corners = np.diff(np.diff(volts[kept], axis=0) / np.diff(soc[kept])[:, None], axis=0)
            variances = np.einsum("ki,ij,kj->k", corners, covariance, corners)
            costs = (corners @ x) ** 2 / variances
            n = int(costs.argmin())
            if (allowed := allowed - costs[n]) < 0:
                break
            pull = covariance @ corners[n]
            x -= pull * (corners[n] @ x) / variances[n]
            covariance -= np.outer(pull, pull) / variances[n]
            del kept[n + 1]
        dropped = frozenset(range(len(soc))) - set(kept)
        lean = replace(self, structure=replace(self.structure, ocv_dropped=dropped))
        return lean, replace(estimate, x=np.clip(x, self.unknowns.low, self.unknowns.high))

    def _evaluate(
        self, x: Array, depths_C: Array, errors_V: Array, slopes: bool = False
    ) -> tuple[float, Array, Array, Array]:
        """The cost and each log's error; with `slopes`, half its gradient and its normal matrix."""
        prior, off = self.unknowns.prior, self.unknowns.prior @ (x - self.unknowns.typical)
        cost, gradient, normal, squares = off @ off, prior.T @ off, prior.T @ prior, []
        equations = Equations(self.structure, self.unknowns.named(x, slopes))
        with np.errstate(all="ignore"):
            for miss, weight, square, readings in self._misses(equations, depths_C, errors_V):
                cost += readings @ np.log(square)
                squares.append(square[0])
                if slopes:
                    rows = self.unknowns.jacobian(miss)
                    normal = normal + ((rows * weight) @ rows.conj().T).real
                    gradient = gradient + (rows.conj() @ (weight * miss.value)).real
        return float(cost), np.sqrt(squares[: len(self.records)]), gradient, normal

    def _misses(
        self, equations: Equations, depths_C: Array, errors_V: Array
    ) -> Iterator[tuple[Dual, Array, Array, Array]]:
        """For each log, each discharge and then all spectra: the errors, their weights in the next
        step, and each one's mean square and readings."""
        usual = errors_V.mean() if self.records else 0.0
        floor = np.hypot(_FLOOR_V * self.guess.cells, _FLOOR_SHARE * usual)
        for record, own, depth, error in zip(
            self.records, self._weights, depths_C, errors_V, strict=True
        ):
            miss, limit = equations.voltage(record, depth) - record.voltage, _OUTLIER * error
            softening = np.hypot(1, miss.value / limit)
            square = 2 * limit**2 * own @ (softening - 1) + floor**2
            yield (
                miss,
                _READINGS * own / softening / square,
                np.array([square]),
                np.array([_READINGS]),
            )
        for discharge in self.discharges:
            miss = discharge.miss(equations) * (1 / discharge.doubt)
            square = 1 + miss.value**2 / _DISCHARGE_READINGS
            yield miss, 1 / square, square, np.array([_DISCHARGE_READINGS])
        if self.spectra:
            s, z, soc, celsius, owner = self._points
            miss, counts = equations.impedance(s, soc, celsius) * (1 / z) - 1, np.bincount(owner)
            square = np.bincount(owner, np.abs(miss.value) ** 2) / counts + _FLOOR_RELATIVE**2
            most = _SPECTRA_SHARE * _READINGS * len(self.records) / len(counts)
            readings = np.full(len(counts), min(_SPECTRUM_READINGS, most))
            yield miss, (readings / counts / square)[owner], square, readings

    @cached_property
    def _weights(self) -> list[Array]:
        weights = [record.weight.copy() for record in self.records]
        for record, weight in zip(self.records, weights, strict=True):
            weight[[0, -1]] += _RESTED_END * (record.trace.current_A[[0, -1]] == 0)
        return weights

    @cached_property
    def _points(self) -> tuple[Value, ...]:
        """Those that are fitted: s, Z, SOC, temperature, and the spectrum's number."""
        rows: list[Value] = []
        for spectrum in self.spectra:
            kept, soc = spectrum.frequency_Hz <= TOP_HZ, spectrum.soc
            if soc is None and spectrum.voltage_V:
                soc = float(np.interp(spectrum.voltage_V, self.guess.voltage, self.guess.soc))
            s, place = 2j * np.pi * spectrum.frequency_Hz[kept], 0.5 if soc is None else soc
            rows.append(
                np.broadcast_arrays(
                    s, spectrum.z_ohm[kept], place, temperature(spectrum), len(rows)
                )
            )
        return tuple(np.concatenate(column) for column in zip(*rows, strict=True))
