"""Algebraic laws that the blocks and the battery fit share.

They use only NumPy's operations, so they take plain arrays and the fit's dual numbers alike.
"""

import numpy as np

from netgen.parameters import Value

#: Past empty or full, the voltage is three quarters of the way to its bound after this much SOC.
RUN_OFF_SOC = 0.03
#: Past empty it falls by at most this share of the voltage at empty, which takes it to zero.
FALL = 1.0
#: Past full it rises by at most this share of the voltage at full.
RISE = 0.25


def butler_volmer(linear: Value, scale: Value) -> Value:
    """Return `linear` where it is well below `scale`, and a logarithmic rise above.

    This is the Butler-Volmer equation with equal transfer coefficients, solved for the
    overpotential.
    """
    return scale * np.arcsinh(linear / scale)


def levelled_off(linear: Value, limit: Value) -> Value:
    """Return `linear` where it is well below `limit`, and never more than `limit`."""
    return limit * np.tanh(linear / limit)


def run_off_V(soc_beyond: Value, reach_V: Value, slope: Value) -> Value:
    """Return how far the open-circuit voltage has moved, so far past an end of its curve.

    It leaves the end at `slope` times `reach_V` for each unit of SOC, and tends to `reach_V`.
    """
    return reach_V * np.tanh(soc_beyond * (slope + soc_beyond / RUN_OFF_SOC**2))
