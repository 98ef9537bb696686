"""Sums of exponentials, with a polynomial: the usual fit to a battery's curves over SOC."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from netgen.parameters.law import Axis, Law
from netgen.parameters.point import AnyPoint, Variable
from netgen.parameters.polynomial import MAX_TERMS, Row
from netgen.parameters.values import Value
from netgen.schema import Number


class Exponentials(Law):
    """The sum of a exp(b x) over the terms [a, b], plus a polynomial in x."""

    kind: Literal["exponentials"] = "exponentials"
    of: Axis
    terms: Annotated[tuple[tuple[Number, Number], ...], Field(min_length=1, max_length=MAX_TERMS)]
    polynomial: Row = (0.0,)

    def variables(self) -> frozenset[Variable]:
        return frozenset([self.of])

    def formula(self, at: AnyPoint) -> Value:
        x = at[self.of]
        total = at.polynomial([[c] for c in self.polynomial], x, 0.0)
        low, high = at.ranges[self.of]
        for amplitude, rate in self.terms:
            # Each term is measured from the end at which it is largest. exp() then never has a
            # positive argument, on which simulators disagree.
            peak = high if rate > 0 else low
            total = total + float(amplitude * np.exp(rate * peak)) * at.decay(rate, x - peak)
        return total
