"""How long a cell lasts, and what it gives on the way."""

from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from netgen.errors import SolverError
from netgen.measurements import Array, Trace, charges
from netgen.notebook import Result
from netgen.notices import Notice
from netgen.solver.experiment import Step, constant, entered, step_duration
from netgen.solver.instance import Instance
from netgen.units import duration

#: The charge that is left is what a load gets that would empty a full cell in the first time, after
#: a rest as long. The second figure is the share of the leakage that acts meanwhile.
_GENTLE_S, _NO_LEAK = 1e7, 1e-9


@dataclass(frozen=True, repr=False)
class Runtime(Result):
    """How long a cell or a bank lasts."""

    time_s: float
    #: Delivered to the load, so positive.
    charge_Ah: float
    #: "cut-off", "empty", or "power limit" where the cell cannot give the power asked of it.
    ended_by: str
    energy_Wh: float = 0.0
    #: What a very light load could still draw, after a rest, before the cut-off.
    charge_left_Ah: float = 0.0
    #: Whether a pulse sagged to the cut-off, where the profile's mean load would have gone on.
    sagged: bool = False
    #: Why the answer is a guess, if it is.
    warnings: list[str] = field(default_factory=list, compare=False)
    #: What netgen assumed or doubts. The warnings are among them.
    notices: list[Notice] = field(default_factory=list, compare=False)

    def with_trace(self, trace: Trace) -> "Runtime":
        """Attach the discharge as the attribute `course`, for `plot`, and return this result.

        The trace is not a field, so that `dataclasses.asdict` gives plain numbers.
        """
        object.__setattr__(self, "course", trace)
        return self

    with_course = with_trace

    def as_dict(self) -> dict[str, object]:
        """Return the result as JSON has it."""
        figures = {each.name: getattr(self, each.name) for each in fields(self)}
        return figures | {"notices": [notice.as_dict() for notice in self.notices]}

    def columns(self) -> dict[str, list[object]]:
        return {key: [value] for key, value in self.as_dict().items() if key != "notices"}

    def __repr__(self) -> str:
        ended = self.ended_by + ", in a pulse's sag" * self.sagged
        return (
            f"<Runtime of {duration(self.time_s)}, ended by {ended}\n  {self.charge_Ah:.4g} Ah and "
            f"{self.energy_Wh:.4g} Wh delivered, {self.charge_left_Ah:.3g} Ah left"
            + "".join(f"\n  warning: {text}" for text in self.warnings)
            + ">"
        )


class Ending(NamedTuple):
    """A discharge of one cell."""

    #: Under a profile that repeats, each of some periods at its lowest voltage.
    trace: Trace
    state: Array
    charge_C: float
    energy_J: float
    ended_by: str
    sagged: bool = False
    #: The peak of each column, which `course` then lacks.
    highest: dict[str, float] | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def course(self) -> Trace:
        """The former name of `trace`."""
        return self.trace


def until_cutoff(instance: Instance, load: Step) -> Ending:
    """The load until its `until_V`, or until a battery is empty."""
    assert load.until_V is not None
    step = replace(load, until_soc=0.0 if instance.cell.level == "soc" else None)
    lasts = step_duration(instance, step, entered(instance, step))
    # Dense at both ends, where the current changes fastest.
    course = constant(instance, step, lasts * (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2)
    states = course.solve(course.start()).states
    trace = course.trace(states)
    volts = trace.columns()["voltage_V"]
    ended_by = "cut-off" if volts[-1] <= load.until_V + 1e-6 else "power limit"
    if ended_by != "cut-off" and trace.soc is not None and trace.soc[-1] <= 1e-6:
        ended_by = "empty"
    charge, energy = (-charges(trace.time_s, trace.current_A * x)[-1] for x in (1.0, volts))
    return Ending(trace, states[:, -1], charge + 0.0, energy + 0.0, ended_by)


def charge_left_C(instance: Instance, state: Array, cutoff_V: float, scale_C: float) -> float:
    """`scale_C` is about the charge of a full cell."""
    tight, amperes = replace(instance, kleak=_NO_LEAK), scale_C / _GENTLE_S
    rest = constant(
        tight, Step(duration_s=_GENTLE_S), np.append(0, np.geomspace(1e-3, _GENTLE_S, 41))
    )
    empty = 0.0 if instance.cell.level == "soc" else None
    drain = Step(current_A=-amperes, until_V=cutoff_V, until_soc=empty)
    try:
        return amperes * step_duration(tight, drain, rest.solve(state).states[:, -1])
    except SolverError:  # a circuit that stores no charge
        return 0.0
