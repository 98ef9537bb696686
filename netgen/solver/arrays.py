"""The array types that the solver's modules share, and one operation on arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int_]
Flags = NDArray[np.bool_]

#: An array that is complex if the system has oscillating modes, and real otherwise.
RealOrComplex = NDArray[Any]


def linear_recurrence(factor: RealOrComplex, term: RealOrComplex) -> RealOrComplex:
    """Return y[1:] for y[k + 1] = factor[k] y[k] + term[k] and y[0] = 0, along each row.

    This is recursive doubling, also called a parallel prefix scan. After the pass with a given
    `shift`, each entry holds the effect of the last 2 * shift terms. So n entries take log2(n)
    operations on whole arrays, in place of n passes of a Python loop.
    """
    factor, total = factor.copy(), term.copy()
    shift = 1
    while shift < total.shape[1]:
        total[:, shift:] += factor[:, shift:] * total[:, :-shift]
        factor[:, shift:] = factor[:, shift:] * factor[:, :-shift]
        shift *= 2
    return total
