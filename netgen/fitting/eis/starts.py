"""Start values and bounds for a circuit, from the spectrum alone.

An element's parameters are derived from the magnitude of impedance that it is to have at some
angular frequency. All magnitudes come from the data, so scaling the impedance scales the starts
with it. The factors and widths of the random draws are choices: they only have to bring some of the
starts near the best fit.
"""

from typing import NamedTuple

import numpy as np

from netgen.circuits import Branching, Element, Tree
from netgen.circuits.tree import parts
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.measurements import Array, Spectrum

#: The lowest exponent of a CPE or a ZARC, which is then nearly a resistor.
MIN_EXPONENT = 0.05
#: No parameter leaves this range, which lies inside what a model file accepts.
VALUE_LIMITS = (1e-17, 1e17)

#: The exponents of the starts are drawn from this range.
_START_EXPONENTS = (0.55, 0.98)


class _Placement(NamedTuple):
    """For each start, the magnitude that a part's impedance has at an angular frequency."""

    magnitude_ohm: Array
    omega: Array


def random_starts(layout: CircuitVector, spectrum: Spectrum, count: int, seed: int = 0) -> Array:
    """Return `count` start vectors, one in each row. The same seed gives the same starts.

    The circuit's arcs are spread over the band, and share the width of the Nyquist plot.
    """
    sampler = _StartSampler(spectrum, count, seed)
    series_parts = parts(layout.tree)
    arcs = [part for part in series_parts if isinstance(part, Branching) or part.symbol == "Zarc"]
    corners = sampler.arc_corners(len(arcs))
    columns = []
    for part in series_parts:
        symbols = {element.symbol for element in part.elements()}
        if symbols == {"R"}:
            placement = sampler.series_resistor()
        elif "L" in symbols and symbols <= {"L", "R"}:
            placement = sampler.inductive_part()
        elif part in arcs:
            placement = sampler.arc(corners[arcs.index(part)], len(arcs))
        else:
            placement = sampler.low_frequency_element(symbols.pop())
        columns += sampler.parameters(part, placement)
    return layout.vector(np.column_stack(columns))


def default_bounds(layout: CircuitVector, spectrum: Spectrum) -> tuple[Array, Array]:
    """Return the lowest and the highest value of each entry of x.

    They are so wide that an element on a bound has no effect, or acts as a simpler element.
    """
    magnitude, omega = np.abs(spectrum.z_ohm), 2 * np.pi * spectrum.frequency_Hz
    extreme_combinations = np.meshgrid(
        [1e-5 * magnitude.min(), 1e4 * magnitude.max()],
        [1e-3 * omega.min(), 1e2 * omega.max()],
        [MIN_EXPONENT, 1.0],
    )
    columns = []
    for element in layout.tree.elements():
        columns += _element_parameters(element.symbol, *map(np.ravel, extreme_combinations))
    x = layout.vector(np.clip(np.column_stack(columns), *VALUE_LIMITS))
    return x.min(axis=0), x.max(axis=0)


class _StartSampler:
    """Draws placements from the features of a spectrum. Every array has an entry for each start."""

    def __init__(self, spectrum: Spectrum, count: int, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.count = count
        omega, z = 2 * np.pi * spectrum.frequency_Hz, spectrum.z_ohm
        ends = [np.argmin(omega), np.argmax(omega)]
        self.log_omega_low, self.log_omega_high = np.log(omega[ends])
        self.reactance_low_ohm, self.reactance_high_ohm = z[ends].imag
        # The left end of the Nyquist plot, and its width, each kept above zero.
        self.series_ohm = max(z.real.min(), 1e-2 * np.abs(z).min())
        self.width_ohm = max(np.ptp(z.real), 0.05 * self.series_ohm)

    def jitter(self, sigma: float) -> Array:
        """Return log-normal factors whose logarithm has this standard deviation."""
        return np.exp(sigma * self.random.standard_normal(self.count))

    def arc_corners(self, arc_count: int) -> Array:
        """Return a row of corner frequencies in rad/s for each arc, the fastest arc first."""
        shape = arc_count, self.count
        log_corners = self.random.uniform(self.log_omega_low, self.log_omega_high, shape)
        return np.exp(-np.sort(-log_corners, axis=0))

    def series_resistor(self) -> _Placement:
        """Return placements at the left end of the Nyquist plot."""
        return _Placement(self.series_ohm * self.jitter(0.1), np.ones(self.count))

    def inductive_part(self) -> _Placement:
        """Return placements that give the reactance at the highest frequency."""
        reactance_ohm = max(self.reactance_high_ohm, 0.01 * self.series_ohm)
        magnitude_ohm = reactance_ohm * self.jitter(0.5)
        return _Placement(magnitude_ohm, np.exp(self.log_omega_high) * self.jitter(0.1))

    def arc(self, corner: Array, arc_count: int) -> _Placement:
        """Return placements that give an arc its share of the Nyquist plot's width."""
        return _Placement(self.width_ohm / (arc_count + 1) * self.jitter(0.7), corner)

    def low_frequency_element(self, symbol: str) -> _Placement:
        """Return placements for a C, a CPE or a Warburg element, which give the plot's tail."""
        # A finite Warburg element has a corner, which may lie below the band or well inside it.
        reach = 0.0
        if symbol in ("Wo", "Ws"):
            reach = (self.log_omega_high - self.log_omega_low) * 0.7
        log_offset = self.random.uniform(-2 if reach else 0, reach, self.count)
        magnitude_ohm = max(-self.reactance_low_ohm, 0.05 * self.width_ohm) * self.jitter(0.4)
        if symbol == "Wo":
            # Follow the impedance from the lowest frequency to the corner. It goes as 1 / omega
            # below the corner, and as 1 / sqrt(omega) above it.
            magnitude_ohm = np.minimum(magnitude_ohm * np.exp(-log_offset), 3 * self.width_ohm)
            magnitude_ohm = magnitude_ohm * np.exp(np.minimum(log_offset, 0) / 2)
        elif symbol == "Ws":
            magnitude_ohm = self.width_ohm * self.jitter(0.5)
        return _Placement(magnitude_ohm, np.exp(self.log_omega_low + log_offset))

    def parameters(self, node: Tree, placement: _Placement, depth: int = 0) -> list[Array]:
        """Return the values of each parameter of a subtree, which lies `depth` groups deep."""
        magnitude_ohm, omega = placement
        if isinstance(node, Element):
            exponent = self.random.uniform(*_START_EXPONENTS, self.count)
            if depth > 0 and node.symbol in ("W", "Wo", "Ws"):
                # Diffusion is slower than the arc that it is part of.
                highest = np.maximum(np.log(omega), self.log_omega_low)
                omega = np.exp(self.random.uniform(self.log_omega_low - 1, highest))
            return _element_parameters(node.symbol, magnitude_ohm, omega, exponent)
        # The members of an arc meet exactly at its corner. Those of deeper groups are scattered.
        sigma = 0.0 if depth == 0 else 1.0
        columns = []
        for member in node.members:
            own = _Placement(magnitude_ohm * self.jitter(sigma / 2), omega * self.jitter(2 * sigma))
            columns += self.parameters(member, own, depth + 1)
        return columns


def _element_parameters(
    symbol: str, magnitude_ohm: Array, omega: Array, exponent: Array
) -> list[Array]:
    """Return the parameters that give an element about this magnitude of impedance at omega."""
    return {
        "R": [magnitude_ohm],
        "C": [1 / (magnitude_ohm * omega)],
        "L": [magnitude_ohm / omega],
        "CPE": [1 / (magnitude_ohm * omega**exponent), exponent],
        "W": [magnitude_ohm * np.sqrt(omega / 2)],
        "Wo": [magnitude_ohm, 1 / omega],
        "Ws": [magnitude_ohm, 1 / omega],
        "Zarc": [magnitude_ohm, 1 / omega, exponent],
    }[symbol]
