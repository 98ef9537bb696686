"""Start values and bounds for a circuit, from the spectrum alone.

An element is placed by the magnitude that it has at some frequency. All magnitudes come from the
data, so scaling the impedance scales the starts with it.
"""

import numpy as np

from netgen.circuits import Branching, Element, Tree
from netgen.circuits.tree import parts
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.measurements import Array, Spectrum
from netgen.parameters import Value

LEAST_EXPONENT = 0.05


def starts(layout: CircuitVector, spectrum: Spectrum, count: int, seed: int = 0) -> Array:
    """Seeded draws that spread the arcs over the band and share out the real part among them."""
    random = np.random.default_rng(seed)
    omega, z = 2 * np.pi * spectrum.frequency_Hz, spectrum.z_ohm
    first, last = np.argmin(omega), np.argmax(omega)
    least = max(z.real.min(), 1e-2 * np.abs(z).min())
    width = max(np.ptp(z.real), 0.05 * least)
    low, high = np.log(omega[[first, last]])

    def jitter(spread: float) -> Value:
        return np.exp(spread * random.standard_normal(count))

    def place(node: Tree, size: Value, at: Value, depth: int = 0) -> list[Value]:
        if isinstance(node, Element):
            exponent = random.uniform(0.55, 0.98, count)
            if depth and node.symbol in ("W", "Wo", "Ws"):  # diffusion is slower than its arc
                at = np.exp(random.uniform(low - 1, np.maximum(np.log(at), low)))
            return _values(node.symbol, size, at, exponent)
        spread = 0.0 if depth == 0 else 1.0
        return [
            value
            for member in node.members
            for value in place(
                member, size * jitter(spread / 2), at * jitter(2 * spread), depth + 1
            )
        ]

    arcs = [p for p in parts(layout.tree) if isinstance(p, Branching) or p.symbol == "Zarc"]
    corners = np.exp(-np.sort(-random.uniform(low, high, (len(arcs), count)), axis=0))
    columns = []
    for part in parts(layout.tree):
        symbols = {element.symbol for element in part.elements()}
        if symbols == {"R"}:
            size, at = least * jitter(0.1), np.ones(count)
        elif "L" in symbols and symbols <= {"L", "R"}:
            size, at = max(z[last].imag, 0.01 * least) * jitter(0.5), np.exp(high) * jitter(0.1)
        elif part in arcs:
            size, at = width / (len(arcs) + 1) * jitter(0.7), corners[arcs.index(part)]
        else:
            # What dominates at the foot of the band. A Warburg element's corner may lie higher.
            reach = (high - low) * 0.7 * bool(symbols & {"Wo", "Ws"})
            rise = random.uniform(-2 if reach else 0, reach, count)
            size = max(-z[first].imag, 0.05 * width) * jitter(0.4)
            if "Wo" in symbols:
                size = np.minimum(size * np.exp(-rise), 3 * width) * np.exp(np.minimum(rise, 0) / 2)
            at, size = np.exp(low + rise), width * jitter(0.5) if "Ws" in symbols else size
        columns += place(part, size, at)
    return layout.vector(np.column_stack(columns))


def limits(layout: CircuitVector, spectrum: Spectrum) -> tuple[Array, Array]:
    """Bounds so wide that an element on one has no effect, or is only a simpler element."""
    size, omega = np.abs(spectrum.z_ohm), 2 * np.pi * spectrum.frequency_Hz
    corners = np.meshgrid(
        [1e-5 * size.min(), 1e4 * size.max()],
        [1e-3 * omega.min(), 1e2 * omega.max()],
        [LEAST_EXPONENT, 1.0],
    )
    columns = [
        v for e in layout.tree.elements() for v in _values(e.symbol, *map(np.ravel, corners))
    ]
    x = layout.vector(np.clip(np.column_stack(columns), 1e-17, 1e17))
    return x.min(axis=0), x.max(axis=0)


def _values(symbol: str, size: Value, omega: Value, exponent: Value) -> list[Value]:
    return {
        "R": [size],
        "C": [1 / (size * omega)],
        "L": [size / omega],
        "CPE": [1 / (size * omega**exponent), exponent],
        "W": [size * np.sqrt(omega / 2)],
        "Wo": [size, 1 / omega],
        "Ws": [size, 1 / omega],
        "Zarc": [size, 1 / omega, exponent],
    }[symbol]
