"""A Voigt network for a spectrum: R, L, C and stages in series, as many as the data support.

As in Lozito et al. (2024), equations 4 to 9, each peak of the distribution of relaxation times
(DRT) starts a stage, and the stages are then refined by least squares. Here parts are then removed,
the least useful first. The network with the lowest Bayesian information criterion (BIC) is kept.
"""

from typing import NamedTuple

import numpy as np

from netgen.circuits import parse
from netgen.circuits.linear import stack_real_imaginary
from netgen.circuits.tree import parts as series_parts
from netgen.fitting.eis.circuit_fit import CircuitFit, FitOptions, SpectrumProblem
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.measurements import Array, Spectrum

#: A network with more parts in series than this is made smaller before it is fitted.
MAX_VOIGT_PARTS = 24

#: The DRT has this many time constants in each decade.
_DRT_POINTS_PER_DECADE = 10
#: The weight of the DRT's ridge (Tikhonov) regularisation. It settles how much goes to an RC and an
#: RL stage of the same time constant, which together make a mere resistor.
_DRT_RIDGE = 1e-5
#: The series resistor starts at no less than this fraction of the smallest |Z|.
_MIN_SERIES_FRACTION = 1e-4
#: The removal of parts stops once the BIC is this far above the best so far.
_HOPELESS_BIC_RISE = 40
#: The ridge that limits how far other parts may move to make up for one that is removed.
_REMOVAL_RIDGE = 1e-3

# The forms of the parts. "#" stands for the part's number.
_RESISTOR = "R#"
_INDUCTOR = "L#"
_CAPACITOR = "C#"
_RC_STAGE = "p(R#,C#)"
_RL_STAGE = "p(R#,L#)"


class RelaxationTimes(NamedTuple):
    """A distribution of relaxation times, and the elements in series with it."""

    resistance_ohm: float
    inductance_H: float
    #: 1 / C, which is zero where there is no series capacitor.
    elastance_per_F: float
    tau_s: Array
    #: The resistance of the RC stage at each time constant.
    rc_ohms: Array
    #: The same for RL stages. It is empty unless they were asked for.
    rl_ohms: Array


class _Part(NamedTuple):
    form: str
    #: Its elements' values in SI units.
    values: list[float]


def relaxation_times(spectrum: Spectrum, inductive: bool = False) -> RelaxationTimes:
    """Return the DRT by non-negative least squares. `inductive` adds RL stages to the RC stages."""
    from scipy.optimize import nnls

    s = np.asarray(2j * np.pi * spectrum.frequency_Hz[:, None], dtype=complex)
    z = spectrum.z_ohm
    # The time constants reach half a decade beyond each end of the band.
    low, high = np.log10([0.3 / s.imag.max(), 3 / s.imag.min()])
    tau = np.logspace(low, high, int(_DRT_POINTS_PER_DECADE * (high - low)))
    series_columns = [np.ones_like(s), s, 1 / s]
    stage_columns = [1 / (1 + s * tau)]
    if inductive:
        stage_columns.append(s * tau / (1 + s * tau))

    matrix = stack_real_imaginary(np.hstack(series_columns + stage_columns) / np.abs(z)[:, None])
    norms = np.linalg.norm(matrix, axis=0)
    is_stage = np.arange(len(norms)) >= len(series_columns)
    regularised = np.vstack([matrix / norms, _DRT_RIDGE * np.diag(is_stage)])
    target = np.append(stack_real_imaginary(z / np.abs(z)), np.zeros(len(norms)))
    solution = nnls(regularised, target, maxiter=100 * len(norms))[0] / norms

    resistance_ohm, inductance_H, elastance_per_F = solution[~is_stage]
    rc_ohms, rl_ohms = np.split(solution[is_stage], [len(tau)])
    return RelaxationTimes(resistance_ohm, inductance_H, elastance_per_F, tau, rc_ohms, rl_ohms)


def voigt(spectrum: Spectrum, options: FitOptions, inductive: bool = False) -> CircuitFit:
    """Return the fit of the passive network with the lowest BIC. `inductive` allows RL stages."""
    options = FitOptions(weighting=options.weighting, robust=options.robust)
    parts = _initial_parts(spectrum, inductive)
    fits: list[CircuitFit] = []
    while parts:
        text = "-".join(part.form.replace("#", str(n)) for n, part in enumerate(parts))
        layout = CircuitVector(parse(text))
        problem = SpectrumProblem(layout, spectrum, options)
        x = np.log([value for part in parts for value in part.values])

        has_enough_points = len(x) <= len(problem.s) or len(parts) == 1
        if len(parts) <= MAX_VOIGT_PARTS and has_enough_points:
            fits.append(problem.polish(x[None], iterations=40))
            x = fits[-1].x
            if fits[-1].bic > min(fit.bic for fit in fits) + _HOPELESS_BIC_RISE:
                break

        indices = [layout.indices(node) for node in series_parts(layout.tree)]
        parts = [
            _Part(part.form, np.exp(x[own]).tolist())
            for part, own in zip(parts, indices, strict=True)
        ]
        _, (jacobian,) = problem.residuals(x[None])
        losses = [
            _loss_if_removed(part.form, own, jacobian)
            for part, own in zip(parts, indices, strict=True)
        ]
        del parts[int(np.argmin(losses))]
    return min(fits, key=lambda fit: fit.bic)


def _initial_parts(spectrum: Spectrum, inductive: bool) -> list[_Part]:
    """Return the DRT's series elements, and a stage for each of its peaks."""
    drt = relaxation_times(spectrum, inductive)
    parts = []
    if drt.inductance_H:
        parts.append(_Part(_INDUCTOR, [drt.inductance_H]))
    least_ohm = _MIN_SERIES_FRACTION * np.abs(spectrum.z_ohm).min()
    parts.append(_Part(_RESISTOR, [max(drt.resistance_ohm, least_ohm)]))
    for resistance, tau in _peaks(drt.tau_s, drt.rc_ohms):
        parts.append(_Part(_RC_STAGE, [resistance, tau / resistance]))
    for resistance, tau in _peaks(drt.tau_s, drt.rl_ohms):
        parts.append(_Part(_RL_STAGE, [resistance, tau * resistance]))
    if drt.elastance_per_F:
        parts.append(_Part(_CAPACITOR, [1 / drt.elastance_per_F]))
    return parts


def _peaks(tau_s: Array, ohms: Array) -> list[tuple[float, float]]:
    """Return the total resistance and the mean time constant of each run of non-zero entries."""
    non_zero = np.flatnonzero(ohms)
    if not len(non_zero):
        return []
    peaks = []
    for run in np.split(non_zero, np.flatnonzero(np.diff(non_zero) > 1) + 1):
        total_ohm = ohms[run].sum()
        peaks.append((total_ohm, np.exp(ohms[run] @ np.log(tau_s[run]) / total_ohm)))
    return peaks


def _loss_if_removed(form: str, indices: list[int], jacobian: Array) -> float:
    """Return the norm of what the other parts cannot make up for, to first order, if one goes.

    `indices` are that part's rows of the Jacobian.
    """
    if form == _RESISTOR:
        return np.inf  # without a series resistor, a voltage source could draw any current
    # A part's impedance is the sum of its derivatives by log R and log L, minus that by log C.
    # For a lone capacitor the sign does not matter.
    own_impedance = jacobian[indices[0]]
    if form == _RC_STAGE:
        own_impedance = own_impedance - jacobian[indices[1]]
    elif form == _RL_STAGE:
        own_impedance = own_impedance + jacobian[indices[1]]
    others = np.delete(jacobian, indices, axis=0).T
    ridge = np.diag(_REMOVAL_RIDGE * np.linalg.norm(others, axis=0))
    matrix = np.vstack([others, ridge])
    target = np.append(own_impedance, np.zeros(len(ridge)))
    return float(np.linalg.norm(target - matrix @ np.linalg.lstsq(matrix, target, rcond=None)[0]))
