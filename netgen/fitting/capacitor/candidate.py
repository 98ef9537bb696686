"""The unknowns of the capacitor model whose equations are in `series_problem`."""

from dataclasses import dataclass, replace

import numpy as np

from netgen.measurements import Array

#: The activation energy is fitted in this unit, so that it is of the size of the other unknowns.
_ENERGY_UNIT_J_PER_MOL = 1e4


@dataclass(frozen=True, eq=False)
class Candidate:
    """One model, in the form in which it is fitted. Logarithms are natural, and of SI values."""

    #: The logarithm of the capacitance in the middle of the voltage range.
    log_capacitance: float
    #: The coefficients of C(u) from the linear one up, relative to that capacitance. The voltage is
    #: scaled to run from -1 to 1 over its range.
    relative_coefficients: Array
    log_inductance: float
    #: In units of `_ENERGY_UNIT_J_PER_MOL`.
    scaled_activation_energy: float
    log_series_resistance: float
    #: A row for each RC pair, with the logarithms of its resistance and of its time constant.
    log_pairs: Array
    #: The weighted rms error, once the candidate has been refined.
    error_V: float = np.inf

    @property
    def degree(self) -> int:
        """The degree of C(u)."""
        return len(self.relative_coefficients)

    @property
    def coefficients_F(self) -> Array:
        """The coefficients of C(u), from the constant up."""
        return np.asarray(np.exp(self.log_capacitance) * np.append(1, self.relative_coefficients))

    @property
    def activation_J_per_mol(self) -> float:
        """The activation energy of the resistances."""
        return _ENERGY_UNIT_J_PER_MOL * self.scaled_activation_energy

    @property
    def series_ohm(self) -> float:
        """The series resistance R0 at room temperature."""
        return float(np.exp(self.log_series_resistance))

    @property
    def pairs(self) -> Array:
        """A row for each RC pair, with its resistance in ohms and its time constant in seconds."""
        return np.exp(self.log_pairs)

    @property
    def pairs_fastest_first(self) -> Array:
        """The same rows, sorted by time constant."""
        return self.pairs[np.argsort(self.pairs[:, 1])]

    def vector(self) -> Array:
        """Return the unknowns as one vector, in the order of the fields."""
        return np.hstack(
            [
                self.log_capacitance,
                self.relative_coefficients,
                self.log_inductance,
                self.scaled_activation_energy,
                self.log_series_resistance,
                self.log_pairs.ravel(),
            ]
        )

    def with_vector(self, x: Array) -> "Candidate":
        """Return the candidate of the same size whose unknowns are x."""
        store, series, pairs = np.split(x, [self.degree + 1, self.degree + 4])
        log_inductance, energy, log_resistance = series
        return Candidate(
            store[0], store[1:], log_inductance, energy, log_resistance, pairs.reshape(-1, 2)
        )

    def with_degree(self, degree: int) -> "Candidate":
        """Return the same model with C(u) of a higher degree, whose new coefficients are zero."""
        coefficients = np.append(self.relative_coefficients, np.zeros(degree - self.degree))
        return replace(self, relative_coefficients=coefficients, error_V=np.inf)

    def with_pair(self, resistance_ohm: float, tau_s: float) -> "Candidate":
        """Return the model with one more RC pair."""
        log_pairs = np.vstack([self.log_pairs, np.log([resistance_ohm, tau_s])])
        return replace(self, log_pairs=log_pairs, error_V=np.inf)

    def with_resistances(self, series_ohm: float, pairs: Array) -> "Candidate":
        """Return the model with another series resistance and other RC pairs."""
        return replace(
            self, log_series_resistance=np.log(series_ohm), log_pairs=np.log(pairs), error_V=np.inf
        )
