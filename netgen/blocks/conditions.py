"""The conditions under which the solver evaluates a block."""

from collections.abc import Mapping
from typing import Final, Self

import numpy as np

from netgen.parameters import Numbers, Point, Ranges, Variable


class Conditions(Point):
    """An operating point, with the terminal current and the parameters of a subcircuit instance.

    Like any point it never changes. Its methods return new conditions.
    """

    def __init__(
        self,
        values: Mapping[Variable, Numbers],
        ranges: Ranges,
        kcap: Numbers = 1.0,
        kres: Numbers = 1.0,
        kleak: Numbers = 1.0,
    ) -> None:
        super().__init__(values, ranges)
        #: The instance's factors on the capacity, the resistance and the leakage.
        self.kcap: Final = kcap
        self.kres: Final = kres
        self.kleak: Final = kleak
        #: The terminal current in A, positive when charging.
        self.current: Final[Numbers] = 0.0
        #: The slope of that current in A/s, or None where the load does not dictate it.
        self.current_slope: Final[Numbers | None] = None
        #: The temperature at the start, at which the stored energy is reckoned.
        self.first_C: Final = values.get("temperature_C", np.nan)
        #: The temperature of the air around a cell that heats itself.
        self.air_C: Final = self.first_C

    def carrying(self, current: Numbers) -> Self:
        """Return the same conditions with another terminal current."""
        variables = {**self.unclamped, "current_A": np.abs(current)}
        return self._copy_with(unclamped=variables, current=current)

    def with_current_slope(self, slope: Numbers | None) -> Self:
        """Return the same conditions with another slope of the current."""
        # No parameter depends on the slope, so those that are worked out already stay.
        other = self._copy_with(current_slope=slope)
        other._clamped, other._evaluated = self._clamped, self._evaluated
        return other

    def at_temperatures(self, cell_C: Numbers, air_C: Numbers) -> Self:
        """Return the same conditions with other temperatures of the cell and the air."""
        return self._copy_with(unclamped={**self.unclamped, "temperature_C": cell_C}, air_C=air_C)
