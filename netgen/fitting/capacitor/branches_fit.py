"""The `branches` family by least squares, started from a fit of RC pairs in series."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial as PolynomialInS

from netgen.errors import NetgenError
from netgen.fitting.builder import ModelBuilder, TomlTable
from netgen.fitting.capacitor.series_problem import SPECTRUM_WEIGHT
from netgen.fitting.prepare.records import Record
from netgen.fitting.scoring import predicted_spectrum, replay
from netgen.measurements import Array, Spectrum
from netgen.models import Model
from netgen.parameters import Polynomial, typical
from netgen.units import rounded

#: A weak prior at the start: changing a value by a factor of e costs as much as this rms error.
_PRIOR_WEIGHT_V = 1e-4
#: The step of the finite differences. It is large, so that the solver's own error does not matter.
_DIFFERENCE_STEP = 1e-3
#: Each trial simulates every trace, so the refinement stops after this many.
_MAX_TRIALS = 8
#: It also stops once a step lowers the cost by less than this fraction.
_COST_TOLERANCE = 1e-2


def as_branches(series: Model) -> TomlTable:
    """Return the keys of the `branches` model that has the same impedance as `series`.

    `series` is a charge store in series with R0 and RC pairs. The two impedances are equal in the
    middle of the valid ranges.
    """
    parameters = series.parameters()
    values = {key: typical(value, series.valid_ranges) for key, value in parameters.items()}
    series_ohm, *pair_ohms = (value for key, value in values.items() if key.endswith("_ohm"))
    store_F, *pair_farads = (value for key, value in values.items() if key.endswith("_F"))
    branches = _parallel_branches(store_F, series_ohm, pair_ohms, pair_farads)

    store = parameters["capacitance_F"]
    if isinstance(store, Polynomial):
        # The largest branch takes the store's dependence on voltage, about its own capacitance.
        coefficients = [row[0] for row in store.coefficients]
        coefficients[0] += branches[0]["capacitance_F"] - store_F
        branches[0]["capacitance_F"] = store.model_dump() | {"coefficients": coefficients}
    return {
        "family": "branches",
        "branch": branches,
        "inductance_H": values.get("elements.L0.inductance_H"),
        "ratings": series.ratings.model_dump(),
        "ranges": series.ranges.model_dump() | {"temperature_C": None},
    }


def _parallel_branches(
    store_F: float, series_ohm: float, pair_ohms: Sequence[float], pair_farads: Sequence[float]
) -> list[TomlTable]:
    """Return parallel RC branches with the series network's impedance, the largest C first.

    This turns Foster's first form into his second, by partial fractions of the admittance: Y / s is
    the sum over the branches of (1 / R) / (s + 1 / (R C)).
    """
    # Y / s = 1 / (s Z) = numerator / denominator. Each pair adds s R / (1 + s R C) to s Z.
    numerator = PolynomialInS([1.0])
    denominator = PolynomialInS([1 / store_F, series_ohm])
    for r, c in zip(pair_ohms, pair_farads, strict=True):
        lag = PolynomialInS([1, r * c])
        denominator = denominator * lag + numerator * PolynomialInS([0, r])
        numerator = numerator * lag
    poles = np.sort(denominator.roots().real)
    conductances = numerator(poles) / denominator.deriv()(poles)  # the residues
    branches = [
        {"resistance_ohm": 1 / conductance, "capacitance_F": -conductance / pole}
        for conductance, pole in zip(conductances, poles, strict=True)
    ]
    return sorted(branches, key=lambda branch: -branch["capacitance_F"])


def refine_branches(
    table: TomlTable, records: Sequence[Record], spectra: Sequence[Spectrum], builder: ModelBuilder
) -> TomlTable:
    """Return a `branches` model's keys with every branch refitted, through the reference solver."""
    from scipy.optimize import least_squares

    data_residuals = partial(_data_residuals, records=records, spectra=spectra)
    start = np.zeros(sum(1 + _coefficient_count(branch) for branch in table["branch"]))
    residual_count = len(data_residuals(builder.model(table))) + len(start)

    def residuals(x: Array) -> Array:
        try:
            model = builder.model(_adjusted(table, x))
        except NetgenError:  # the trial's capacitance turns negative, so it gets a large cost
            return np.ones(residual_count)
        return np.append(data_residuals(model), _PRIOR_WEIGHT_V * x)

    def jacobian(x: Array) -> Array:
        here = residuals(x)
        steps = _DIFFERENCE_STEP * np.eye(len(x))
        return np.column_stack([(residuals(x + step) - here) / _DIFFERENCE_STEP for step in steps])

    solution = least_squares(residuals, start, jacobian, ftol=_COST_TOLERANCE, max_nfev=_MAX_TRIALS)
    best = _adjusted(table, solution.x)
    for branch in best["branch"]:
        branch |= {key: rounded(value) for key, value in branch.items() if isinstance(value, float)}
    return best


def _coefficient_count(branch: TomlTable) -> int:
    """Return how many numbers make up a branch's capacitance."""
    capacitance = branch["capacitance_F"]
    return len(capacitance["coefficients"]) if isinstance(capacitance, dict) else 1


def _adjusted(table: TomlTable, x: Array) -> TomlTable:
    """Return the model's keys with each number of each branch changed by an entry of x.

    A resistance or a constant capacitance is multiplied by exp(x). A coefficient of a polynomial
    may change sign, so it gains x times the constant coefficient.
    """
    changes = iter(x)
    branches = []
    for branch in table["branch"]:
        resistance = branch["resistance_ohm"] * np.exp(next(changes))
        capacitance = branch["capacitance_F"]
        if isinstance(capacitance, dict):
            old = capacitance["coefficients"]
            capacitance = capacitance | {"coefficients": [c + old[0] * next(changes) for c in old]}
        else:
            capacitance = capacitance * np.exp(next(changes))
        branches.append({"resistance_ohm": resistance, "capacitance_F": capacitance})
    return table | {"branch": branches}


def _data_residuals(model: Model, records: Sequence[Record], spectra: Sequence[Spectrum]) -> Array:
    """Return the model's weighted residuals in volts, on the traces and then on the spectra."""
    residuals = []
    for record in records:
        run = replay(model, record)
        weight = run.record.weight
        residuals.append(((run.voltage_V - run.record.voltage) * np.sqrt(weight))[weight > 0])
    for spectrum in spectra:
        relative = predicted_spectrum(model, spectrum) / spectrum.z_ohm - 1
        in_volts = relative.view(float) * SPECTRUM_WEIGHT * model.ratings.voltage_V
        residuals.append(in_volts / np.sqrt(len(relative)))
    return np.concatenate(residuals)
