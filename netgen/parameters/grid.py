"""A parameter's values throughout its valid ranges."""

import numpy as np
from numpy.typing import NDArray

from netgen.parameters.point import Function, Parameter, Point, Ranges, Variable, variables

#: By the number of variables: the evenly spaced points along each axis of a grid, and the most of
#: the parameter's corners that join them. Both shrink so that the whole grid stays small.
_EVEN_POINTS = {1: 2001, 2: 101, 3: 31}
_MOST_CORNERS = {1: 5000, 2: 300, 3: 40}

#: Points that agree to this many decimals are one point.
_DECIMALS = 12


class Grid(Point):
    """A point whose variables are arrays, each along an axis of its own."""

    def axis(self, name: Variable) -> int:
        """Return the axis along which a variable changes."""
        return list(self.unclamped).index(name)

    def describe(self, index: int | np.integer) -> str:
        """Return the variables' values in words, at a flat index into the grid."""
        values = {name: np.ravel(x)[index] for name, x in self.unclamped.items()}
        return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())


def survey(parameter: Parameter, ranges: Ranges) -> tuple[Grid, NDArray[np.float64]]:
    """Return a dense grid over the ranges that the parameter varies in, and its values there."""
    names = sorted(variables(parameter))
    axes = []
    for name in names:
        assert isinstance(parameter, Function)
        corners = np.clip(parameter.corners(name)[: _MOST_CORNERS[len(names)]], *ranges[name])
        even = np.linspace(*ranges[name], _EVEN_POINTS[len(names)])
        axes.append(np.unique(np.append(even, corners).round(_DECIMALS)))
    grid = Grid(dict(zip(names, np.meshgrid(*axes, indexing="ij"), strict=True)), ranges)
    with np.errstate(all="ignore"):
        return grid, np.broadcast_to(grid(parameter), [len(axis) for axis in axes] or 1)


def extremes(parameter: Parameter, ranges: Ranges) -> tuple[float, float]:
    """Return the parameter's least and largest value within the ranges."""
    _, values = survey(parameter, ranges)
    return float(values.min()), float(values.max())


def typical(parameter: Parameter, ranges: Ranges, soc: float | None = None) -> float:
    """Return the parameter's value in the middle of the ranges, or at `soc` if that is given."""
    middle = Point({name: (low + high) / 2 for name, (low, high) in ranges.items()}, ranges)
    at = middle if soc is None else middle.moved("soc", soc)
    return float(at(parameter))
