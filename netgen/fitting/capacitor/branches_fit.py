"""The `branches` family by least squares, started from a fit of RC pairs in series."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from netgen.errors import NetgenError
from netgen.fitting.builder import ModelBuilder, Table
from netgen.fitting.prepare.records import Record
from netgen.fitting.scoring import predicted_spectrum, replay
from netgen.measurements import Array, Spectrum
from netgen.models import Model
from netgen.parameters import typical
from netgen.parameters.polynomial import Polynomial as Curve
from netgen.units import rounded


def as_branches(series: Model) -> Table:
    """Parallel branches with the same impedance, in the middle of the ranges, as a store with R0
    and RC pairs in series: the partial fractions of the admittance."""
    values = {
        key: typical(value, series.valid_ranges) for key, value in series.parameters().items()
    }
    ohms = [value for key, value in values.items() if key.endswith("_ohm")]
    store, *farads = (value for key, value in values.items() if key.endswith("_F"))
    # Y / s = 1 / (s Z) = top / bottom, whose poles are the branches' -1 / (R C).
    top, bottom = Polynomial([1.0]), Polynomial([1 / store, ohms[0]])
    for r, c in zip(ohms[1:], farads, strict=True):
        top, bottom = (
            top * Polynomial([1, r * c]),
            bottom * Polynomial([1, r * c]) + top * Polynomial([0, r]),
        )
    poles = np.sort(bottom.roots().real)
    conductances = top(poles) / bottom.deriv()(poles)
    # The largest branch takes the voltage dependence, so it comes first.
    rows = sorted(
        zip(1 / conductances, -conductances / poles, strict=True), key=lambda row: -row[1]
    )
    branches: list[Table] = [{"resistance_ohm": r, "capacitance_F": c} for r, c in rows]
    if isinstance(curve := series.parameters()["capacitance_F"], Curve):
        shifted = [row[0] for row in curve.coefficients]
        shifted[0] += rows[0][1] - store
        branches[0]["capacitance_F"] = curve.model_dump() | {"coefficients": shifted}
    ranges = series.ranges.model_dump() | {"temperature_C": None}
    shared = {"ratings": series.ratings.model_dump(), "ranges": ranges}
    return {
        "family": "branches",
        "branch": branches,
        "inductance_H": values.get("elements.L0.inductance_H"),
        **shared,
    }


def refine_branches(
    table: Table, records: Sequence[Record], spectra: Sequence[Spectrum], builder: ModelBuilder
) -> Table:
    """Every value adjusted against the data, through the reference solver."""
    from scipy.optimize import least_squares

    def changed(x: Array) -> Table:
        factors, rows = iter(x), []
        for row in table["branch"]:
            resistance, given = row["resistance_ohm"] * np.exp(next(factors)), row["capacitance_F"]
            if isinstance(given, dict):
                terms = given["coefficients"]
                given = given | {"coefficients": [c + terms[0] * next(factors) for c in terms]}
            else:
                given = given * np.exp(next(factors))
            rows.append({"resistance_ohm": resistance, "capacitance_F": given})
        return table | {"branch": rows}

    def errors(x: Array) -> Array:
        try:
            model = builder.model(changed(x))
        except NetgenError:  # a trial whose capacitance turns negative
            return np.ones(len(first))
        replays = [replay(model, record) for record in records]
        parts = [
            ((r.voltage_V - r.record.voltage) * np.sqrt(r.record.weight))[r.record.weight > 0]
            for r in replays
        ]
        for spectrum in spectra:
            relative = predicted_spectrum(model, spectrum) / spectrum.z_ohm - 1
            parts.append(
                relative.view(float) * 0.03 * model.ratings.voltage_V / np.sqrt(len(relative))
            )
        return np.concatenate([*parts, 1e-4 * x])

    curve = table["branch"][0]["capacitance_F"]
    start = np.zeros(
        2 * len(table["branch"])
        + (len(curve["coefficients"]) - 1 if isinstance(curve, dict) else 0)
    )
    builder.model(table)
    first = errors(start)

    def slopes(x: Array) -> Array:
        here = errors(x)
        return np.column_stack([(errors(x + step) - here) / 1e-3 for step in 1e-3 * np.eye(len(x))])

    best = changed(least_squares(errors, start, slopes, ftol=1e-2, max_nfev=8).x)
    for row in best["branch"]:
        row |= {key: rounded(value) for key, value in row.items() if isinstance(value, float)}
    return best
