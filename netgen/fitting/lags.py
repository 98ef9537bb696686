"""The response of a first-order lag, such as an RC stage, over a whole trace at once."""

import numpy as np

from netgen.measurements import Array

#: A step that is shorter than this many time constants is taken to have no length.
_SHORTEST_STEP = 1e-9


def lag(time_s: Array, tau_s: float, drive: Array) -> Array:
    """Return x at each time, where tau dx/dt = drive - x and x starts at 0.

    Time runs along the last axis of `drive`, which is linear between samples. A step of h time
    constants then has the exact solution

        x[n] = exp(-h) x[n-1] + (1 - m) drive[n] + (m - exp(-h)) drive[n-1],

    where m = (1 - exp(-h)) / h is the mean of the decay over the step. All the steps together form
    a bidiagonal system, which LAPACK solves without a loop in Python.
    """
    from scipy.linalg.lapack import dtbtrs

    h = np.diff(time_s, prepend=time_s[0]) / tau_s
    decay = np.exp(-h)
    mean_decay = np.where(h > _SHORTEST_STEP, -np.expm1(-h) / np.maximum(h, _SHORTEST_STEP), 1.0)
    drives = drive.reshape(-1, len(h))
    right_side = (1 - mean_decay) * drives
    right_side[:, 1:] += (mean_decay - decay)[1:] * drives[:, :-1]
    diagonals = np.array([np.ones(len(h)), np.append(-decay[1:], 0)])
    solved = dtbtrs(diagonals, right_side.T, uplo="L", diag="U", overwrite_b=True)[0]
    return np.asarray(solved.T.reshape(drive.shape))
