"""The reference solver: blocks to waveforms and impedance."""

from netgen.solver.experiment import Step, run_steps
from netgen.solver.instance import DEFAULT_TEMPERATURE_C, Instance
from netgen.solver.profile import Transient, follow

__all__ = ["DEFAULT_TEMPERATURE_C", "Instance", "Step", "Transient", "follow", "run_steps"]
