"""The least-squares problem of a capacitor: a charge store in series with R0, L and RC pairs.

    v = u(q) + k(T) R0 i + the sum of u_n
    dq/du = C(u)
    tau_n du_n/dt = k(T) R_n i - u_n

C(u) is a polynomial. k(T) is one Arrhenius factor for all the resistances, which leaves the time
constants unchanged. The inductance L shows only in spectra.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from netgen.fitting.capacitor.candidate import Candidate
from netgen.fitting.eis.selection import is_inductive
from netgen.fitting.lags import lag
from netgen.fitting.levenberg import minimise
from netgen.fitting.prepare.records import MIN_TEMPERATURE_SPAN_K, ROOM_C, Record
from netgen.measurements import Array, Spectrum, charges
from netgen.parameters.forms import GAS_CONSTANT
from netgen.units import ABSOLUTE_ZERO_C

#: An rms error below this fraction of the voltage range does not justify a larger model.
NEGLIGIBLE_ERROR = 1e-4
#: A relative error of 1 in the spectra weighs as much as a voltage error of this fraction of the
#: voltage range. The value is a choice.
SPECTRUM_WEIGHT = 0.03

#: No RC pair is faster than this.
_MIN_TAU_S = 1e-6
#: A current has a step if it departs from a smooth curve by this fraction of its largest value.
_STEP_FRACTION = 0.1
#: A trial is rejected if its C(u) falls anywhere below this fraction of the mid-range value.
_MIN_CAPACITANCE_FRACTION = 0.05
#: The stored charge is tabulated at this many voltages.
_GRID_POINTS = 2001
#: In one refinement, no unknown moves further than this from its start.
_MAX_CHANGE = 12
#: The step of the finite differences that give the Jacobian.
_DIFFERENCE_STEP = 1e-6
#: One refinement takes at most this many steps.
_MAX_ITERATIONS = 25
#: A step has stalled if it changes the sum of squares by less than this fraction.
_COST_TOLERANCE = 3e-3


@dataclass(frozen=True, eq=False)
class CapacitorProblem:
    """A capacitor's measurements, what they can determine, and a candidate's residuals on them."""

    records: Sequence[Record]
    spectra: Sequence[Spectrum]

    @cached_property
    def voltage_range(self) -> tuple[float, float]:
        """The lowest and the highest voltage in the data, rounded outwards to 10 mV."""
        biases = [each.voltage_V for each in self.spectra if each.voltage_V is not None]
        voltages = np.concatenate([*(record.voltage for record in self.records), biases])
        low = np.floor(100 * voltages.min()) / 100
        high = np.ceil(100 * voltages.max() + 1e-9) / 100  # above `low`, even for a flat voltage
        return float(low), float(high)

    @property
    def voltage_span(self) -> float:
        """The width of that range, in volts."""
        return self.voltage_range[1] - self.voltage_range[0]

    @cached_property
    def temperature_range(self) -> tuple[float, float] | None:
        """The range of temperature in Celsius, or None if the data cannot show its effect."""
        logged = [r.trace.temperature_C for r in self.records if r.trace.temperature_C is not None]
        stated = [each.temperature_C for each in self.spectra if each.temperature_C is not None]
        starts = [*(each[0] for each in logged), *stated]
        all_have_one = len(starts) == len(self.records) + len(self.spectra)
        if not all_have_one or np.ptp(starts) < MIN_TEMPERATURE_SPAN_K:
            return None
        temperatures = np.concatenate([*logged, stated])
        return float(np.floor(temperatures.min())), float(np.ceil(temperatures.max()))

    @cached_property
    def shortest_tau_s(self) -> float:
        """The shortest time constant that the data can show.

        For a trace that is two samples. For a spectrum it is about a third of 1 / omega.
        """
        intervals = np.concatenate([np.diff(r.trace.time_s[r.first :]) for r in self.records])
        limits = [2 * intervals[intervals > 0].min()]
        limits += [0.05 / spectrum.frequency_Hz.max() for spectrum in self.spectra]
        return float(max(min(limits), _MIN_TAU_S))

    @cached_property
    def longest_trace_s(self) -> float:
        """The duration of the longest trace."""
        return max(float(np.ptp(record.trace.time_s)) for record in self.records)

    @property
    def longest_tau_s(self) -> float:
        """The longest time constant that the data can show."""
        return 2 * self.longest_trace_s

    @property
    def shows_inductance(self) -> bool:
        """Whether any spectrum turns inductive."""
        return any(map(is_inductive, self.spectra))

    @cached_property
    def shows_resistance(self) -> bool:
        """Whether the data can tell the series resistance from C(u).

        That takes a spectrum or a step in the current. Under a steady load the current is a smooth
        function of the charge, so the drop across R0 looks like a part of the store's voltage.
        """
        return bool(self.spectra) or any(map(_has_current_step, self.records))

    def residuals(self, candidate: Candidate) -> Array | None:
        """Return the weighted residuals in volts, or None if the candidate's C(u) is unphysical."""
        (low, high), span = self.voltage_range, self.voltage_span
        # The table reaches far beyond the range, where C(u) is clamped to its value at the edge.
        grid_V = np.linspace(low - 2 * span, high + 2 * span, _GRID_POINTS)
        scaled_voltage = np.clip(2 * (grid_V - low) / span - 1, -1, 1)
        coefficients_F = candidate.coefficients_F
        grid_F = np.asarray(polynomial.polyval(scaled_voltage, coefficients_F), float)
        if grid_F.min() < _MIN_CAPACITANCE_FRACTION * coefficients_F[0]:
            return None
        grid_charge = charges(grid_V, grid_F)  # the integral of C du, in place of that of i dt

        residuals = []
        for record in self.records:
            voltage = self._modelled_voltage(candidate, record, grid_V, grid_charge)
            weights = np.sqrt(record.weight / len(self.records))
            residuals.append((voltage - record.voltage) * weights)
        for spectrum in self.spectra:
            bias_V = (low + high) / 2 if spectrum.voltage_V is None else spectrum.voltage_V
            store_F = float(np.interp(bias_V, grid_V, grid_F))
            residuals.append(self._spectrum_residuals(candidate, spectrum, store_F))
        return np.concatenate(residuals)

    def refined(self, start: Candidate) -> Candidate:
        """Return the candidate of the same size that Levenberg-Marquardt reaches from `start`."""
        start_x = start.vector()
        low, high = self._bounds(start)
        # A weak prior at the start decides whatever the data leave open.
        prior_weight = 0.1 * NEGLIGIBLE_ERROR * self.voltage_span

        def with_prior(x: Array) -> Array | None:
            residuals = self.residuals(start.with_vector(x))
            return None if residuals is None else np.append(residuals, prior_weight * (x - start_x))

        def with_jacobian(rows: Array) -> tuple[Array, Array]:
            """Return the residuals and their Jacobian as `minimise` takes them, for one start."""
            (x,) = rows
            # An unphysical trial gets an infinite residual, so that its step is not taken.
            rejected = np.full((1, 1), np.inf), np.zeros((1, len(x), 1))
            residuals = with_prior(x)
            if residuals is None:
                return rejected
            jacobian = np.zeros((len(x), len(residuals)))
            for n in np.flatnonzero(low < high):
                shifted = with_prior(x + _DIFFERENCE_STEP * np.eye(len(x))[n])
                if shifted is None:
                    return rejected
                jacobian[n] = (shifted - residuals) / _DIFFERENCE_STEP
            return residuals[None], jacobian[None]

        x, cost = minimise(
            with_jacobian,
            start_x[None],
            (low, high),
            _MAX_ITERATIONS,
            tolerance=_COST_TOLERANCE,
            largest_step=1.0,
        )
        return replace(start.with_vector(x[0]), error_V=float(np.sqrt(cost[0])))

    def _bounds(self, start: Candidate) -> tuple[Array, Array]:
        """Return the lowest and highest vector. What the data cannot show is fixed at its start."""

        def bound(change: float, tau_s: float) -> Array:
            moved = start.with_vector(start.vector() + change)
            moved.log_pairs[:, 1] = np.log(tau_s)
            if not self.shows_inductance:
                moved = replace(moved, log_inductance=start.log_inductance)
            if not self.temperature_range:
                moved = replace(moved, scaled_activation_energy=start.scaled_activation_energy)
            if not self.shows_resistance:
                moved = replace(moved, log_series_resistance=start.log_series_resistance)
            return moved.vector()

        return bound(-_MAX_CHANGE, self.shortest_tau_s), bound(_MAX_CHANGE, self.longest_tau_s)

    def _modelled_voltage(
        self, candidate: Candidate, record: Record, grid_V: Array, grid_charge: Array
    ) -> Array:
        """Return the voltage at each sample. The store starts so as to meet the first reading."""
        trace, first = record.trace, record.first
        scaled_current = trace.current_A * self._arrhenius_factor(candidate, trace.temperature_C)
        pairs_V = sum(r * lag(trace.time_s, tau, scaled_current) for r, tau in candidate.pairs)
        drop_V = candidate.series_ohm * scaled_current + pairs_V
        first_store_V = record.voltage[first] - drop_V[first]
        initial_charge = np.interp(first_store_V, grid_V, grid_charge) - record.charge[first]
        return np.asarray(np.interp(initial_charge + record.charge, grid_charge, grid_V) + drop_V)

    def _spectrum_residuals(
        self, candidate: Candidate, spectrum: Spectrum, store_F: float
    ) -> Array:
        """Return the weighted relative errors, with real and imaginary parts in turn."""
        s = 2j * np.pi * spectrum.frequency_Hz
        resistive = candidate.series_ohm + sum(r / (1 + s * tau) for r, tau in candidate.pairs)
        z = (
            resistive * self._arrhenius_factor(candidate, spectrum.temperature_C)
            + s * np.exp(candidate.log_inductance)
            + 1 / (s * store_F)
        )
        weight = SPECTRUM_WEIGHT * self.voltage_span / np.sqrt(len(s) * len(self.spectra))
        return np.ascontiguousarray((z / spectrum.z_ohm - 1) * weight).view(float)

    def _arrhenius_factor(
        self, candidate: Candidate, celsius: float | Array | None
    ) -> float | Array:
        """Return the resistances at this temperature over those at room temperature."""
        if not self.temperature_range or celsius is None:
            return 1.0
        inverse_kelvin = 1 / (celsius - ABSOLUTE_ZERO_C) - 1 / (ROOM_C - ABSOLUTE_ZERO_C)
        return np.exp(candidate.activation_J_per_mol / GAS_CONSTANT * inverse_kelvin)


def _has_current_step(record: Record) -> bool:
    """Return whether the current departs clearly from the cubic in the charge that fits it best."""
    current = record.trace.current_A
    cubic_terms = np.vander(record.charge / (np.abs(record.charge).max() or 1), 4)
    departure = current - cubic_terms @ np.linalg.lstsq(cubic_terms, current, rcond=None)[0]
    return bool(np.abs(departure).max() > _STEP_FRACTION * np.abs(current).max())
