"""A first-order lag over a whole trace at once."""

import numpy as np

from netgen.measurements import Array


def lag(time_s: Array, tau_s: float, drive: Array) -> Array:
    """tau dx/dt = drive - x from x = 0, along the last axis. `drive` is linear between samples.

    The exact steps form a bidiagonal system.
    """
    from scipy.linalg.lapack import dtbtrs

    h = np.diff(time_s, prepend=time_s[0]) / tau_s
    decay, mean = np.exp(-h), np.where(h > 1e-9, -np.expm1(-h) / np.maximum(h, 1e-9), 1.0)
    rows = drive.reshape(-1, len(h))
    gained = (1 - mean) * rows
    gained[:, 1:] += (mean - decay)[1:] * rows[:, :-1]
    bands = np.array([np.ones(len(h)), np.append(-decay[1:], 0)])
    solved = dtbtrs(bands, gained.T, uplo="L", diag="U", overwrite_b=True)[0]
    return np.asarray(solved.T.reshape(drive.shape))
