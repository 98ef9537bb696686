"""The thermal noise of a resistance that varies, without the cost of a square root."""

from math import sqrt
from typing import NamedTuple

#: The band in which the netlist has the thermal noise of the real part of its impedance.
NOISE_BAND_HZ = (100.0, 1e9)

#: A resistance that varies by less than this factor gets a constant noise, which is then off by at
#: most 1.41 times.
STEADY_RATIO = 4.0

#: If it varies by less than this factor, a straight line is within 1.41 times of its square root.
STRAIGHT_RATIO = 190.0

#: RC stages that raise the resistance by less than this factor get no noise. With either of the
#: above, the noise is then off by at most 1.7 times.
LAG_RATIO = 1.5


class StraightRoot(NamedTuple):
    """The square root of a resistance R, as `offset + slope R`."""

    offset: float
    slope: float


def straight_root(low_ohm: float, high_ohm: float) -> StraightRoot:
    """Return the line that has the least relative error against the root, between two resistances.

    It is the chord between the two ends, raised until it is as far above the root there as it is
    below it in the middle.
    """
    middle_ohm, sum_of_roots = sqrt(low_ohm * high_ohm), sqrt(low_ohm) + sqrt(high_ohm)
    raised_by = sqrt(sum_of_roots / (2 * sqrt(middle_ohm)))
    return StraightRoot(raised_by * middle_ohm / sum_of_roots, raised_by / sum_of_roots)
