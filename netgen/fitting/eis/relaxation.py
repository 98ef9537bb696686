"""Linear fits on a grid of time constants: the Kramers-Kronig test, and Voigt networks."""

from dataclasses import dataclass

import numpy as np

from netgen.circuits import parse
from netgen.fitting.eis.circuit_fit import CircuitFit, Options, SpectrumProblem, cauchy, correlation
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.measurements import Array, Spectrum
from netgen.parameters import Value

MAX_VOIGT_CELLS = 24


@dataclass(frozen=True)
class KramersKronig:
    """How well any linear, causal and steady system could have given a spectrum."""

    rms_relative: float
    #: Lone points that the rest contradict.
    outliers_Hz: tuple[float, ...]
    passed: bool


def kramers_kronig(spectrum: Spectrum) -> KramersKronig:
    """Boukamp's linear test: RC cells of either sign, which satisfy the relations by construction.

    Noise leaves residuals that are independent. A spectrum fails if they are above 5% rms, or
    above 2% and run in trends, as when a cell drifts during the sweep.
    """
    order = np.argsort(spectrum.frequency_Hz)
    s, z = 2j * np.pi * spectrum.frequency_Hz[order], spectrum.z_ohm[order]
    decades = np.log10(s[-1].imag / s[0].imag)
    count = int(np.clip(3 * decades + 1, 1, max(0.6 * len(s), 1)))
    tau = np.geomspace(0.5 / s[-1].imag, 2 / s[0].imag, count)
    columns = np.column_stack([s**0, s, 1 / s, 1 / (1 + s[:, None] * tau)]) / np.abs(z)[:, None]
    columns /= np.linalg.norm(columns, axis=0)
    trust: Value = np.ones(len(s))
    for _ in range(5):
        weights = np.linalg.lstsq(*_real(columns * trust[:, None], trust * z / np.abs(z)), None)[0]
        errors = columns @ weights - z / np.abs(z)
        trust = cauchy(np.abs(errors), 3e-3)
    wild = np.abs(errors) > max(0.03, 8 * float(np.median(np.abs(errors))))
    wild &= wild.sum() <= max(1, len(s) // 20)  # more than a few are a trend
    rms = float(np.sqrt(np.mean(np.abs(errors[~wild]) ** 2)))
    passed = rms < 0.02 or (rms < 0.05 and correlation(errors[~wild]) < 0.3)
    return KramersKronig(rms, tuple(spectrum.frequency_Hz[order][wild].tolist()), passed)


def relaxation_times(spectrum: Spectrum, inductive: bool = False) -> tuple[Array, Array, Array]:
    """The distribution of relaxation times (Lozito et al., equations 4 to 9), never negative.

    Returns the time constants, the series R, L and 1/C, and a row of resistances for RC cells;
    with `inductive`, a second row for RL cells.
    """
    from scipy.optimize import nnls

    s, z = 2j * np.pi * spectrum.frequency_Hz[:, None], spectrum.z_ohm
    low, high = np.log10([0.3 / s.imag.max(), 3 / s.imag.min()])
    tau = np.logspace(low, high, int(10 * (high - low)))
    cells = [1 / (1 + s * tau), *([s * tau / (1 + s * tau)] if inductive else [])]
    matrix, wanted = _real(np.hstack([s**0, s, 1 / s, *cells]) / np.abs(z)[:, None], z / np.abs(z))
    norms = np.linalg.norm(matrix, axis=0)
    # A slight ridge settles what RC and RL cells of one time constant could trade between them.
    ridge = 1e-5 * np.eye(len(norms)) * (np.arange(len(norms)) > 2)
    padded = np.vstack([matrix / norms, ridge]), np.append(wanted, np.zeros(len(norms)))
    weights = nnls(*padded, maxiter=100 * len(norms))[0] / norms
    return tau, weights[:3], weights[3:].reshape(-1, len(tau))


def voigt(spectrum: Spectrum, options: Options, inductive: bool = False) -> CircuitFit:
    """A passive network of R, L, C and cells in series, with as many cells as the data support.

    Each peak of the distribution becomes a cell. Parts are then dropped, the least useful first,
    and the network with the lowest information criterion is kept.
    """
    tau, series, spread = relaxation_times(spectrum, inductive)
    r, inductance, elastance = series
    parts = [("L#", [inductance]), ("R#", [max(r, 1e-4 * np.abs(spectrum.z_ohm).min())])]
    for row, weights in enumerate(spread):
        used = np.flatnonzero(weights)
        for peak in np.split(used, np.flatnonzero(np.diff(used) > 1) + 1) if len(used) else []:
            ohms = weights[peak].sum()
            time = np.exp(weights[peak] @ np.log(tau[peak]) / ohms)
            parts.append(
                ("p(R#,L#)", [ohms, time * ohms]) if row else ("p(R#,C#)", [ohms, time / ohms])
            )
    parts = [part for part in parts if part[1][0]] + (
        [("C#", [1 / elastance])] if elastance else []
    )

    fits: list[CircuitFit] = []
    while parts:
        text = "-".join(form.replace("#", str(n)) for n, (form, _) in enumerate(parts))
        layout = CircuitVector(parse(text))
        problem = SpectrumProblem(
            layout, spectrum, Options(weighting=options.weighting, robust=options.robust)
        )
        x = np.log([value for _, values in parts for value in values])
        if len(parts) <= MAX_VOIGT_CELLS and (len(x) <= len(problem.s) or len(parts) == 1):
            fits.append(problem.polish(x[None], 40))
            x = fits[-1].x
            if fits[-1].score > min(fit.score for fit in fits) + 40:
                break
        rows = np.split(np.arange(len(x)), np.cumsum([len(values) for _, values in parts])[:-1])
        parts = [
            (form, np.exp(x[own]).tolist()) for (form, _), own in zip(parts, rows, strict=True)
        ]
        # The series resistor stays: without one, a voltage source would draw any current.
        losses = _usefulness(problem, x, rows) + [
            np.inf if form == "R#" else 0 for form, _ in parts
        ]
        del parts[int(np.argmin(losses))]
    return min(fits, key=lambda fit: fit.score)


def _usefulness(problem: SpectrumProblem, x: Array, rows: list[Value]) -> Array:
    """For each part, how much of its impedance the others cannot make up for, to first order."""
    slopes = problem.residuals(x[None])[1][0]
    losses = []
    for own in rows:
        # A cell's impedance is its slope in R, less that in C or plus that in L.
        sign = -1 if problem.layout.slots[own[-1]][0].symbol == "C" else 1
        lost = slopes[own[0]] + (sign * slopes[own[1]] if len(own) > 1 else 0)
        others = np.delete(slopes, own, axis=0).T
        ridge = 1e-3 * np.linalg.norm(others, axis=0) * np.eye(others.shape[1])
        matrix, wanted = np.vstack([others, ridge]), np.append(lost, np.zeros(len(ridge)))
        losses.append(np.linalg.norm(wanted - matrix @ np.linalg.lstsq(matrix, wanted, None)[0]))
    return np.array(losses)


def _real(matrix: Value, wanted: Value) -> tuple[Array, Array]:
    return np.vstack([matrix.real, matrix.imag]), np.append(wanted.real, wanted.imag)
