"""The modes of a system's linear part, which the collocation integrates exactly.

Any choice of the linear part gives the same answer, since the remainder makes up the difference.
One that is nearer to the true Jacobian takes fewer iterations, and allows longer steps.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from netgen.measurements import Array
from netgen.solver.arrays import RealOrComplex

#: Returns dx/dt in a window's leading steps. It takes the states by state, trial and step, and the
#: fraction of its step at which each trial lies.
WindowRates = Callable[[Array, Array], Array]

#: A forward difference moves a state x by this times 1 + |x|. That is far above round-off, and far
#: below the scale on which a parameter bends.
STATE_STEP = 1e-6

#: Eigenvectors with a larger condition number would cost about half of a float's digits.
_MAX_CONDITION = 1e7


class Modes(Protocol):
    """A change of variables to modes, each of which moves nearly independently of the others.

    Arrays have a row for each state or mode, and any further axes.
    """

    #: Each mode's pole at the start of the window, in 1/s.
    poles: RealOrComplex

    def from_states(self, states: RealOrComplex) -> RealOrComplex:
        """Return the modes that make up these states."""

    def to_states(self, modes: RealOrComplex) -> RealOrComplex:
        """Return the states that these modes make up."""

    def state_errors(self, mode_errors: Array) -> Array:
        """Return a bound on each state's error, given a bound on each mode's."""

    def poles_at(self, x: Array, fraction: float) -> RealOrComplex:
        """Return the same modes' poles by mode and step, given the states within each step.

        `x` is by state and step, and lies at this fraction of each step.
        """


class DenseModes(Modes):
    """The eigenvectors of the whole Jacobian, for a system of few states, such as one cell."""

    def __init__(self, rates: WindowRates, start: Array) -> None:
        self._rates = rates
        first = self._jacobians(start[:, None], 0.0)[0]
        self.poles, self._vectors, self._inverse = _decompose(first)

    def from_states(self, states: RealOrComplex) -> RealOrComplex:
        return (self._inverse @ states.reshape(len(states), -1)).reshape(states.shape)

    def to_states(self, modes: RealOrComplex) -> RealOrComplex:
        return (self._vectors @ modes.reshape(len(modes), -1)).reshape(modes.shape)

    def state_errors(self, mode_errors: Array) -> Array:
        return np.asarray(np.abs(self._vectors) @ mode_errors)

    def poles_at(self, x: Array, fraction: float) -> RealOrComplex:
        # These are the diagonals of the steps' Jacobians, transformed to the modes.
        jacobians = self._jacobians(x, fraction)
        return _stable(np.einsum("mi,kij,jm->mk", self._inverse, jacobians, self._vectors))

    def _jacobians(self, x: Array, fraction: float) -> Array:
        """Return the Jacobians by step, rate and state, in the steps that `x` has states for."""
        step = STATE_STEP * (1 + np.abs(x))
        # Forward differences: trial 0 is `x` itself, and trial n + 1 moves state n.
        trials = x[:, None] + step[:, None] * np.eye(len(x), len(x) + 1, 1)[..., None]
        found = self._rates(trials, np.array([fraction]))
        return _finite(np.moveaxis((found[:, 1:] - found[:, :1]) / step, 2, 0))


@dataclass(frozen=True)
class GroupJacobians:
    """The Jacobians of cells in parallel, which interact only through their common voltage.

    Each is a block-diagonal matrix, with a block for each cell, plus a matrix of rank one: the
    outer product of `rates_per_volt` and `volts_per_state`.
    """

    #: Each cell's own Jacobian at a fixed voltage, by cell, rate, state and step.
    blocks: Array
    #: The slope of each rate with respect to the voltage, by cell, rate and step.
    rates_per_volt: Array
    #: The slope of the voltage with respect to each state, by cell, state and step.
    volts_per_state: Array
    #: The slope of each cell's current with respect to the voltage, by cell and step.
    conductances_S: Array


class GroupModes(Modes):
    """Modes of cells in parallel, at a cost in proportion to their number and not to its cube.

    Equal cells have two kinds of motion. They move together, as one cell under the load current.
    Or they move against each other, which leaves the voltage alone, each as a cell at a fixed
    voltage. So the cells' states are first mixed into one common motion and, for the other cells,
    departures from it. Each of these then gets the eigenvectors of its own small Jacobian. With
    unequal cells the motions still act on each other a little, and that is left to the remainder.

    The rows hold all the states of the first cell, then those of the second, and so on.
    `jacobians` takes them by state and step, and the fraction of the step at which they lie.
    """

    def __init__(self, jacobians: Callable[[Array, float], GroupJacobians], start: Array) -> None:
        self._jacobians = jacobians
        first = jacobians(start[:, None], 0.0)
        # The voltage is the mean of the emfs, weighted by conductance. With this scale on the
        # states, it depends on the common motion alone.
        conductances = np.abs(first.conductances_S[:, 0])
        self._scale = np.sqrt(conductances / conductances.sum())[:, None]
        # The mixing is the Householder reflection I - 2 n n', which puts the common motion in
        # the first cell's place. It is its own inverse, and takes no matrix to apply.
        normal = self._scale + np.eye(len(self._scale), 1)
        self._normal = normal / np.linalg.norm(normal)
        poles, self._vectors, self._inverse = _decompose(self._mixed_blocks(first)[..., 0])
        self.poles = poles.ravel()

    def from_states(self, states: RealOrComplex) -> RealOrComplex:
        mixed = self._reflect(self._scale * self._by_cell(states))
        return _blockwise(self._inverse, mixed).reshape(states.shape)

    def to_states(self, modes: RealOrComplex) -> RealOrComplex:
        mixed = _blockwise(self._vectors, self._by_cell(modes))
        return np.reshape(self._reflect(mixed) / self._scale, modes.shape)

    def state_errors(self, mode_errors: Array) -> Array:
        mixed = _blockwise(np.abs(self._vectors), self._by_cell(mode_errors))
        # This applies the reflection with each entry replaced by its magnitude. Those are
        # |1 - 2 n_i^2| on the diagonal, and 2 n_i n_j elsewhere, since the normal is positive.
        normal = self._normal
        own = np.abs(1 - 2 * normal**2) * mixed
        others = 2 * normal * (normal.T @ mixed - normal * mixed)
        return np.reshape((own + others) / self._scale, mode_errors.shape)

    def poles_at(self, x: Array, fraction: float) -> RealOrComplex:
        blocks = self._mixed_blocks(self._jacobians(x, fraction))
        cells, size, _, steps = blocks.shape
        # What each entry of a block adds to the pole of each of its modes.
        shares = np.einsum("cmi,cjm->cmij", self._inverse, self._vectors)
        poles = shares.reshape(cells, size, -1) @ blocks.reshape(cells, -1, steps)
        return _stable(poles.reshape(-1, steps))

    def _mixed_blocks(self, jacobians: GroupJacobians) -> Array:
        """Return the blocks on the diagonal of each Jacobian, once the cells' states are mixed."""
        # For the reflection H, block i of H B H is the sum of H_ij^2 B_j. With H = I - 2 n n',
        # that is B_i + 4 n_i^2 (the sum of n_j^2 B_j, less B_i).
        blocks, squares = self._by_cell(jacobians.blocks), self._normal**2
        own = blocks + 4 * squares * (squares.T @ blocks - blocks)
        # The matrix of rank one stays so, with both of its vectors mixed.
        per_volt = self._reflect(self._scale * self._by_cell(jacobians.rates_per_volt))
        volts = self._reflect(self._by_cell(jacobians.volts_per_state) / self._scale)
        shape = jacobians.rates_per_volt.shape
        shared = per_volt.reshape(shape)[:, :, None] * volts.reshape(shape)[:, None]
        return _finite(own.reshape(shared.shape) + shared)

    def _by_cell(self, values: RealOrComplex) -> RealOrComplex:
        return values.reshape(len(self._scale), -1)

    def _reflect(self, values: RealOrComplex) -> RealOrComplex:
        return np.asarray(values - 2 * self._normal * (self._normal.T @ values))


def _blockwise(matrices: RealOrComplex, values: RealOrComplex) -> RealOrComplex:
    """Return each cell's matrix times its states. Both arrays have a row for each cell."""
    cells, size, _ = matrices.shape
    return (matrices @ values.reshape(cells, size, -1)).reshape(values.shape)


def _decompose(matrix: Array) -> tuple[RealOrComplex, RealOrComplex, RealOrComplex]:
    """Return the poles, the eigenvectors and their inverse, of a matrix or of each in a stack.

    Where the eigenvectors are nearly dependent, the states themselves serve as the modes.
    """
    poles, vectors = np.linalg.eig(matrix)
    dependent = np.asarray(np.linalg.cond(vectors) > _MAX_CONDITION)
    poles = np.where(dependent[..., None], np.diagonal(matrix, axis1=-2, axis2=-1), poles)
    vectors = np.where(dependent[..., None, None], np.eye(matrix.shape[-1]), vectors)
    if not poles.imag.any():
        poles, vectors = poles.real, vectors.real
    return _stable(poles), vectors, np.linalg.inv(vectors)


def _stable(poles: RealOrComplex) -> RealOrComplex:
    """Return the poles with no positive real part, so that no exponential overflows.

    Any growth is left to the remainder.
    """
    return np.asarray(poles - np.maximum(poles.real, 0))


def _finite(slopes: Array) -> Array:
    """Return the slopes with zero in place of any that is not finite."""
    return np.nan_to_num(slopes, posinf=0, neginf=0)
