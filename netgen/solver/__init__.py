"""The reference solver, which computes a cell's waveforms and impedance from its blocks.

Start reading at `instance.py`, which has the cell's equations, and `profile.py`, which picks one
of two ways to integrate them. The quick solver (`chain.py`, `lags.py`) takes blocks in series whose
rates are affine. The general solver (`integrator.py`, `collocation.py`, `modes.py`) takes any cell.

Throughout the package, `x` is an array with one row for each state. Its further axes hold many
instants, trials or cells at once. A segment is the time between two rows of a load.
"""

from netgen.solver.experiment import run_steps
from netgen.solver.instance import DEFAULT_TEMPERATURE_C, Instance
from netgen.solver.profile import Transient, follow
from netgen.steps import Step

__all__ = ["DEFAULT_TEMPERATURE_C", "Instance", "Step", "Transient", "follow", "run_steps"]
