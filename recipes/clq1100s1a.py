"""Makes the catalogue's clq1100s1a: python recipes/clq1100s1a.py OUT.toml

Each parameter is one low-order surface over voltage and temperature, which is what keeps the
netlist quick. The five are fitted together to the impedance of Barcellona and Piegari's Table 1
(0 to 60 C), and to that of their Table 4's polynomials at -20 and -10 C.

clq1100s1a_table1.csv has the authors' figures, with two repairs: tau1 and C2 change places in the
3.8 V rows, and C2 is NaN wherever R2 is zero.
"""

import sys
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import netgen
from netgen.circuits import ELEMENTS
from netgen.fitting.surfaces import Basis
from netgen.measurements import Array, ComplexArray
from netgen.models import from_table
from netgen.models.scores import Scores, SpectrumRow
from netgen.parameters import Point, Ranges, Variable
from netgen.units import rounded

PAPER = netgen.load("clq1100s1a_paper")
RANGES: Ranges = {"voltage_V": (2.2, 3.8), "temperature_C": (-20.0, 60.0)}

#: The frequencies at which the impedance is fitted.
FREQUENCY_HZ = np.geomspace(0.1, 100, 31)

#: The Laplace variable at those frequencies, as a column.
S = 2j * np.pi * FREQUENCY_HZ[:, None]

#: For each key, the highest power of temperature that goes with each power of voltage. The surfaces
#: share their terms, so a netlist works each out once.
DEGREES = {
    "resistance_ohm": (3, 1, 0, 0),
    "capacitance_F": (3, 1, 0),
    "tau_s": (3, 2, 1, 0),
    "pair[1].resistance_ohm": (3, 0),
    "pair[1].capacitance_F": (1, 0, 0),
}

#: A charge store has to be a plain polynomial. The others are fitted in the logarithm.
STORE = "capacitance_F"

#: The store is fitted in this unit, so that its coefficients are of the size of the others.
STORE_UNIT_F = 1e3

#: Table 4's polynomials are themselves a fit, so they count for less than Table 1.
COLD_WEIGHT = 0.4

#: An operating point's weight is this rms error over its own,
USUAL_ERROR = 0.02
#: to this power. At 0.5 the cost would be the sum of the points' rms errors, not of their squares.
WEIGHT_EXPONENT = 0.42

#: The weight of a prior that keeps a coefficient near its start where the impedance does not
#: determine it, as with C2 above 30 C.
PRIOR_WEIGHT = 0.05

#: The error that the ladder may have on the pores' own impedance. It is largest where the pores
#: are a small part of the whole impedance.
LADDER_TOLERANCE = 0.06

#: Stands for the R2 of zero that Table 1 has from 40 C, which a logarithm cannot take.
NO_RESISTANCE_OHM = 1e-5


def impedance(r1: Array, c1: Array, tau1: Array, r2: Array, c2: Array) -> ComplexArray:
    """Return the impedance in Ohm by the paper's equation 2, with a column for each point."""
    return np.asarray(r1 + ELEMENTS["Wo"].impedance(S, tau1 / c1, tau1) + r2 / (1 + S * r2 * c2))


def published() -> tuple[dict[Variable, Array], Array]:
    """Return the operating points, and a row for each parameter with its values at them."""
    rows = np.loadtxt(Path(__file__).with_name("clq1100s1a_table1.csv"), delimiter=",", skiprows=1)
    rows[:, 2:] *= [1e-3, 1, 1, 1e-3, 1]  # the table's resistances are in milliohms
    for volts, celsius in product(np.unique(rows[:, 0]), (-20.0, -10.0)):
        at = Point({"voltage_V": volts, "temperature_C": celsius}, PAPER.valid_ranges)
        rows = np.vstack([rows, [volts, celsius, *(at(PAPER.parameters()[k]) for k in DEGREES)]])
    return {"voltage_V": rows[:, 0], "temperature_C": rows[:, 1]}, rows[:, 2:].T


def refit() -> tuple[dict[str, Any], Scores]:
    """Return the surfaces, and their impedance's rms error at each operating point."""
    points, columns = published()
    measured, cold = impedance(*np.nan_to_num(columns)), points["temperature_C"] < 0
    bases = {
        key: Basis(RANGES, tuple((i, j) for i, most in enumerate(each) for j in range(most + 1)))
        for key, each in DEGREES.items()
    }
    matrices, starts = [basis.matrix(points) for basis in bases.values()], []
    for key, matrix, values in zip(DEGREES, matrices, columns, strict=True):
        known = ~np.isnan(values)
        scaled = values / STORE_UNIT_F if key == STORE else np.log(values.clip(NO_RESISTANCE_OHM))
        starts.append(np.linalg.lstsq(matrix[known], scaled[known], rcond=None)[0])
    start, cuts = np.concatenate(starts), np.cumsum([*map(len, starts)])[:-1]

    def errors(coefficients: Array) -> ComplexArray:
        sums = zip(DEGREES, map(np.matmul, matrices, np.split(coefficients, cuts)), strict=True)
        values = [STORE_UNIT_F * x if key == STORE else np.exp(x) for key, x in sums]
        return np.asarray(impedance(*values) / measured - 1)

    def residuals(coefficients: Array) -> Array:
        found = errors(coefficients)
        # An operating point that the surfaces follow poorly counts for less.
        weights = np.where(cold, COLD_WEIGHT, 1) * (USUAL_ERROR / _rms(found)) ** WEIGHT_EXPONENT
        weighted = (found * weights).ravel()
        return np.concatenate([weighted.real, weighted.imag, PRIOR_WEIGHT * (coefficients - start)])

    best = least_squares(residuals, start, xtol=1e-12, ftol=1e-12).x
    surfaces = {
        key: basis.surface(STORE_UNIT_F * part if key == STORE else part, log=key != STORE)
        for (key, basis), part in zip(bases.items(), np.split(best, cuts), strict=True)
    }
    return surfaces, _scores(points, _rms(errors(best)))


def _scores(points: dict[Variable, Array], errors: Array) -> Scores:
    rows = [
        SpectrumRow(
            label=f"Table {4 if celsius < 0 else 1} at {volts:g} V and {celsius:g} C",
            rms_relative=rounded(error, 3),
            up_to_Hz=rounded(FREQUENCY_HZ[-1]),
        )
        for volts, celsius, error in zip(
            points["voltage_V"], points["temperature_C"], errors, strict=True
        )
    ]
    return Scores(spectra=tuple(rows))


def _rms(errors: ComplexArray) -> Array:
    return np.asarray(np.sqrt(np.mean(np.abs(errors) ** 2, axis=0)))


def current_factor() -> dict[str, Any]:
    """Return Table 5's factor on the resistance, as a table over temperature and current.

    Table 5 covers 40 to 100 A. The factor at 20 A is the geometric mean of 1 and that at 40 A.
    """
    temperatures, currents = [-20.0, -10.0, 0.0], [0.0, 20.0, 40.0, 60.0, 80.0, 100.0]
    rows = []
    for celsius in temperatures:
        at = [
            Point({"temperature_C": celsius, "current_A": i}, PAPER.valid_ranges)
            for i in currents[2:]
        ]
        factors = [float(each(PAPER.parameters()["current_factor"])) for each in at]
        rows.append([rounded(x) for x in (1.0, np.sqrt(factors[0]), *factors)])
    axes = {"of": ["temperature_C", "current_A"], "knots": [temperatures, currents]}
    return {"kind": "table", **axes, "values": rows}


def main(output: str) -> None:
    """Write the model file."""
    surfaces, scores = refit()
    pair = {key: surfaces.pop(f"pair[1].{key}") for key in ("resistance_ohm", "capacitance_F")}
    table = PAPER.model_dump() | surfaces | {"pair": [pair], "current_factor": current_factor()}
    table |= {
        "ladder": {"tolerance": LADDER_TOLERANCE},
        "scores": scores,
        "name": "clq1100s1a",
        "description": "JSR Micro CLQ1100S1A lithium-ion capacitor, 1100 F, -20 to 60 C",
        "source": PAPER.source.replace("Tables 2, 4", "Tables 1, 4"),
        "notes": [
            "Refitted by recipes/clq1100s1a.py to Table 1, and at -20 and -10 C to the polynomials "
            "of Table 4. Its scores are against the impedance that those tables give, and do not "
            "include the ladder's error.",
            PAPER.notes[2],
            "Table 5 covers 40 to 100 A at 3.0 V. Its factor is used at every voltage, and is "
            "interpolated to 1 at zero current and at 0 C.",
        ],
    }
    netgen.save(from_table(table, "recipe"), output)


if __name__ == "__main__":
    main(sys.argv[1])
