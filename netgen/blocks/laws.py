"""Algebraic laws that the blocks and the battery fit share.

They use only NumPy's operations, so they take plain arrays and the fit's dual numbers alike.
"""

from typing import Any, Protocol, TypeVar, overload

import numpy as np

from netgen.parameters import Numbers

#: Past empty or full, the voltage is three quarters of the way to its bound after this much SOC.
RUN_OFF_SOC = 0.03
#: Past empty it falls by at most this share of the voltage at empty, which takes it to zero.
FALL = 1.0
#: Past full it rises by at most this share of the voltage at full.
RISE = 0.25


class _Differentiable(Protocol):
    """A number that carries its derivatives. The fit's class for that lies in a higher layer."""

    @property
    def derivatives(self) -> object: ...


_Dual = TypeVar("_Dual", bound=_Differentiable)


@overload
def butler_volmer(linear: Numbers, scale: Numbers) -> Numbers: ...
@overload
def butler_volmer(linear: _Dual, scale: _Dual | Numbers) -> _Dual: ...
def butler_volmer(linear: Any, scale: Any) -> Any:
    """Return `linear` where it is well below `scale`, and a logarithmic rise above.

    This is the Butler-Volmer equation with equal transfer coefficients, solved for the
    overpotential.
    """
    return scale * np.arcsinh(linear / scale)


@overload
def levelled_off(linear: Numbers, limit: Numbers) -> Numbers: ...
@overload
def levelled_off(linear: _Dual, limit: _Dual | Numbers) -> _Dual: ...
def levelled_off(linear: Any, limit: Any) -> Any:
    """Return `linear` where it is well below `limit`, and never more than `limit`."""
    return limit * np.tanh(linear / limit)


@overload
def run_off_V(soc_beyond: Numbers, reach_V: Numbers, slope: Numbers) -> Numbers: ...
@overload
def run_off_V(soc_beyond: _Dual, reach_V: Numbers, slope: Numbers) -> _Dual: ...
def run_off_V(soc_beyond: Any, reach_V: Numbers, slope: Numbers) -> Any:
    """Return how far the open-circuit voltage has moved, so far past an end of its curve.

    It leaves the end at `slope` times `reach_V` for each unit of SOC, and tends to `reach_V`.
    """
    return reach_V * np.tanh(soc_beyond * (slope + soc_beyond / RUN_OFF_SOC**2))
