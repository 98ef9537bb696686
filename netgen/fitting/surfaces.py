"""Polynomial surfaces through a table with holes, of a degree that cross-validation picks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from netgen.arguments import forgiving
from netgen.circuits.checks import number_array, number_between
from netgen.errors import InputError, unknown
from netgen.measurements import Array
from netgen.parameters import Polynomial, Ranges, Variable, extremes
from netgen.units import rounded

#: A surface with more terms must lower the leave-one-out error to this fraction.
_REQUIRED_ERROR_RATIO = 0.95
#: Within its ranges, a surface may pass the smallest and the largest given value by this factor.
_MAX_OVERSHOOT = 3.0
#: A point whose leverage is this close to 1 fixes a coefficient alone, and cannot be left out.
_LEVERAGE_MARGIN = 1e-6
#: The significant digits of a surface's coefficients.
_DIGITS = 7
#: The highest `max_degree` that a caller may ask for.
_DEGREE_LIMIT = 100


@dataclass(frozen=True)
class Basis:
    """The terms of a polynomial in variables that are each scaled to run from -1 to 1."""

    ranges: Ranges
    #: For each term, the power of each variable, in the order of `ranges`.
    powers: tuple[tuple[int, ...], ...]

    @classmethod
    def up_to(cls, ranges: Ranges, degrees: Sequence[int]) -> "Basis":
        """Return the basis that has these degrees in its variables.

        No term has a higher total degree than the highest of `degrees`.
        """
        powers = product(*(range(degree + 1) for degree in degrees))
        return cls(ranges, tuple(each for each in powers if sum(each) <= max(degrees, default=0)))

    def one_degree_higher(self, max_degrees: Mapping[Variable, int]) -> list["Basis"]:
        """Return each basis that has one degree more in one variable, within `max_degrees`."""
        degrees = np.max(self.powers, axis=0)
        raised = [degrees + unit for unit in np.eye(len(degrees), dtype=int)]
        limits = [max_degrees[name] for name in self.ranges]
        return [self.up_to(self.ranges, each.tolist()) for each in raised if np.all(each <= limits)]

    def matrix(self, points: Mapping[Variable, Array]) -> Array:
        """Return the design matrix: the value of each term (column) at each point (row)."""
        count = len(next(iter(points.values())))
        matrix = np.ones((count, len(self.powers)))
        for axis, (name, (low, high)) in enumerate(self.ranges.items()):
            scaled = (np.clip(points[name], low, high) - (low + high) / 2) / ((high - low) / 2)
            matrix *= scaled[:, None] ** [powers[axis] for powers in self.powers]
        return matrix

    def surface(self, coefficients: Array, log: bool) -> float | Polynomial:
        """Return the model parameter that has these coefficients, or a number if it is constant.

        With `log`, the polynomial is the parameter's logarithm.
        """
        used_axes = [axis for axis in range(len(self.ranges)) if any(p[axis] for p in self.powers)]
        if not used_axes:
            return rounded(np.exp(coefficients[0]) if log else coefficients[0], _DIGITS)
        # A model file has a row of coefficients for each power of the first variable.
        rows: dict[int, list[float]] = {}
        for powers, coefficient in zip(self.powers, coefficients, strict=True):
            rows.setdefault(powers[used_axes[0]], []).append(rounded(coefficient, _DIGITS))
        all_ranges = list(self.ranges.items())
        ranges = dict(all_ranges[axis] for axis in used_axes)
        table = {
            "of": list(ranges),
            "coefficients": list(rows.values()),
            "centre": [round((low + high) / 2, 12) for low, high in ranges.values()],
            "scale": [round((high - low) / 2, 12) for low, high in ranges.values()],
            "log": log,
            "range": ranges,
        }
        return Polynomial.parse(table, "surface")


@dataclass(frozen=True, eq=False)
class SurfaceFit:
    """A fitted polynomial, and how well it predicts points that it was not fitted to."""

    basis: Basis
    coefficients: Array
    #: Whether the polynomial is the logarithm of the values.
    log: bool
    #: The rms relative error of leave-one-out cross-validation.
    left_out_error: float

    @property
    def surface(self) -> float | Polynomial:
        """The fit as a parameter of a model, which is a number if it is constant."""
        return self.basis.surface(self.coefficients, self.log)


@forgiving
def fit_surface(
    points: Mapping[Variable, ArrayLike],
    values: ArrayLike,
    *,
    log: bool = True,
    max_degree: int | Mapping[Variable, int] = 5,
) -> SurfaceFit:
    """Return the polynomial in one or two variables that best predicts some positive values.

    Leave-one-out cross-validation picks the degrees. Outside the range of the points, the surface
    keeps its value at the edge.

    Args:
        points: For each variable, such as "soc" or "temperature_C", its value at every point.
        values: The value at every point. NaN marks a hole.
        log: Whether to fit the values' logarithm. If not, the result is a plain polynomial, as a
            charge store needs, and only polynomials that stay positive are considered.
        max_degree: The highest degree, for all variables or for each.
    """
    known_points, known_values = _without_holes(points, values)
    ranges = {
        name: (float(x.min()), float(x.max())) for name, x in known_points.items() if np.ptp(x) > 0
    }
    degree_choices = []
    for name in ranges:
        allowed = max_degree.get(name) if isinstance(max_degree, Mapping) else max_degree
        if allowed is None:
            raise InputError(f"`max_degree` gives no degree for {name}")
        highest = number_between("max_degree", allowed, 0, _DEGREE_LIMIT)
        distinct_values = len(np.unique(known_points[name]))
        degree_choices.append(range(min(highest + 1, distinct_values)))
    bases = [Basis.up_to(ranges, degrees) for degrees in product(*degree_choices)]

    constant, *larger_bases = sorted(bases, key=lambda basis: len(basis.powers))
    best = _least_squares(constant, known_points, known_values, log)
    for basis in larger_bases:
        fit = _least_squares(basis, known_points, known_values, log)
        # The small margin keeps round-off from earning an exact fit more terms.
        if fit.left_out_error < _REQUIRED_ERROR_RATIO * best.left_out_error - 1e-9:
            low, high = extremes(fit.surface, ranges)
            floor = known_values.min() / _MAX_OVERSHOOT
            ceiling = known_values.max() * _MAX_OVERSHOOT
            if floor < low and high < ceiling:
                best = fit
    return best


def _without_holes(
    points: Mapping[Variable, ArrayLike], values: ArrayLike
) -> tuple[dict[Variable, Array], Array]:
    """Return the points and the values as flat arrays without the holes, after checking them."""
    for name in points:
        if name not in get_args(Variable):
            raise InputError(unknown("variable", name, get_args(Variable)))
    flat_values = np.ravel(number_array("values", values))
    flat_points = {name: np.ravel(number_array("points", x)) for name, x in points.items()}
    is_complete = all(
        x.shape == flat_values.shape and np.isfinite(x).all() for x in flat_points.values()
    )
    if len(flat_points) not in (1, 2) or not is_complete:
        raise InputError("a surface takes one or two variables, each with a number for every value")
    is_known = ~np.isnan(flat_values)
    known_values = flat_values[is_known]
    if not is_known.any() or not np.all((known_values > 0) & (known_values < np.inf)):
        raise InputError("a surface takes positive values; mark a hole with NaN")
    return {name: x[is_known] for name, x in flat_points.items()}, known_values


def _least_squares(
    basis: Basis, points: Mapping[Variable, Array], values: Array, log: bool
) -> SurfaceFit:
    """Return the polynomial of this basis that has the least squared relative error."""
    if log:
        matrix, target = basis.matrix(points), np.log(values)
    else:
        matrix, target = basis.matrix(points) / values[:, None], np.ones(len(values))
    pseudo_inverse = np.linalg.pinv(matrix)
    coefficients = pseudo_inverse @ target
    # Leaving a point out divides its residual by 1 minus its leverage (Allen's PRESS statistic).
    one_minus_leverage = 1 - np.einsum("ij,ji->i", matrix, pseudo_inverse)
    if one_minus_leverage.min() < _LEVERAGE_MARGIN:
        return SurfaceFit(basis, coefficients, log, np.inf)
    left_out_residuals = (matrix @ coefficients - target) / one_minus_leverage
    return SurfaceFit(basis, coefficients, log, float(np.sqrt(np.mean(left_out_residuals**2))))
