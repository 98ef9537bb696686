"""The reference solver: blocks to waveforms and impedance."""

from netgen.solver.experiment import run_steps
from netgen.solver.instance import DEFAULT_TEMPERATURE_C, Instance
from netgen.solver.profile import Transient, follow
from netgen.steps import Step

__all__ = ["DEFAULT_TEMPERATURE_C", "Instance", "Step", "Transient", "follow", "run_steps"]
