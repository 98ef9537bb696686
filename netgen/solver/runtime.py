"""How long a cell lasts under a constant load, and the result that `netgen.runtime` returns."""

from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from netgen.measurements import Array, Trace, charges
from netgen.notebook import Result
from netgen.notices import Notice
from netgen.solver.experiment import (
    CutoffNotReached,
    constant_drive,
    starting_state,
    step_duration,
)
from netgen.solver.instance import Instance
from netgen.steps import Step
from netgen.units import duration

#: The rows of a discharge, as fractions of its duration. They are Chebyshev points, which are dense
#: at both ends, where the voltage and the current change fastest.
_ROW_FRACTIONS = (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2

#: A discharge has reached its cut-off if its last voltage is within this of it.
_CUTOFF_TOLERANCE_V = 1e-6

#: A battery is empty if its last SOC is below this.
_EMPTY_SOC = 1e-6

#: The charge that is left is measured with a load that would empty a full cell in this time, about
#: four months, after a rest that is as long.
_GENTLE_DISCHARGE_S = 1e7

#: The times that divide that rest into segments. The first are short, for the fast transients.
_REST_TIMES_S = np.append(0, np.geomspace(1e-3, _GENTLE_DISCHARGE_S, 41))

#: Meanwhile the leakage is scaled by this, which turns it off. The factor cannot be zero, because
#: a leakage resistance is divided by it.
_NO_LEAKAGE = 1e-9


@dataclass(frozen=True, repr=False)
class Runtime(Result):
    """How long a cell or a bank lasts, and what it delivers in that time."""

    time_s: float
    #: The charge that was delivered to the load. It is positive.
    charge_Ah: float
    #: "cut-off", "empty", or "power limit" if the cell could no longer deliver the power.
    ended_by: str
    #: The energy that was delivered to the load.
    energy_Wh: float = 0.0
    #: The charge that a very light load could still draw, after a rest, before the cut-off.
    charge_left_Ah: float = 0.0
    #: Whether a pulse sagged to the cut-off, although the profile's mean load would have gone on.
    sagged: bool = False
    #: The reasons why the answer is only a guess, if there are any.
    warnings: list[str] = field(default_factory=list, compare=False)
    #: What netgen assumed or is unsure of. The warnings are among them.
    notices: list[Notice] = field(default_factory=list, compare=False)
    #: Why the run ended when it did, in words. It is empty if `ended_by` says it all.
    explanation: str = field(default="", compare=False)

    def with_trace(self, trace: Trace) -> "Runtime":
        """Attach the discharge as the attribute `course`, for `plot`, and return this result.

        The trace is not a field, so that `dataclasses.asdict` gives plain numbers.
        """
        object.__setattr__(self, "course", trace)
        return self

    def as_dict(self) -> dict[str, object]:
        """Return the result as JSON has it."""
        figures = {each.name: getattr(self, each.name) for each in fields(self)}
        return figures | {"notices": [notice.as_dict() for notice in self.notices]}

    def columns(self) -> dict[str, list[object]]:
        prose = ("notices", "explanation")
        return {key: [value] for key, value in self.as_dict().items() if key not in prose}

    def __repr__(self) -> str:
        ended = f"{self.ended_by}, in a pulse's sag" if self.sagged else self.ended_by
        if self.explanation:
            ended += f": {self.explanation}"
        lines = [
            f"Runtime of {duration(self.time_s)}, ended by {ended}",
            f"{self.charge_Ah:.4g} Ah and {self.energy_Wh:.4g} Wh delivered, "
            f"{self.charge_left_Ah:.3g} Ah left",
            *(f"warning: {text}" for text in self.warnings),
            *(f"note: {notice.text}" for notice in self.notices if not notice.is_warning),
        ]
        return "<" + "\n  ".join(lines) + ">"


class Ending(NamedTuple):
    """The discharge of one cell, up to its end."""

    #: The discharge over time. Under a load that repeats, it has only the row with the lowest
    #: voltage from each of some periods.
    trace: Trace
    #: The states at the end.
    state: Array
    #: The charge that was delivered to the load.
    charge_C: float
    #: The energy that was delivered to the load.
    energy_J: float
    #: "cut-off", "empty" or "power limit", as in `Runtime`.
    ended_by: str
    #: Whether a pulse sagged to the cut-off, although the mean load would have gone on.
    sagged: bool = False
    #: Under a load that repeats, the highest value of each column, which `trace` does not show.
    highest: dict[str, float] | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def time_s(self) -> float:
        """How long the discharge lasted."""
        return float(self.trace.time_s[-1])


def until_cutoff(instance: Instance, load: Step) -> Ending:
    """Return the discharge under this load until its `until_V`, or until a battery is empty."""
    assert load.until_V is not None
    step = replace(load, until_soc=_empty_soc(instance))
    duration_s = step_duration(instance, step, starting_state(instance, step))
    transient = constant_drive(instance, step, duration_s * _ROW_FRACTIONS)
    states = transient.solve(transient.start()).states
    trace = transient.trace(states)

    voltage = trace.columns()["voltage_V"]
    ended_by = "cut-off"
    if voltage[-1] > load.until_V + _CUTOFF_TOLERANCE_V:
        if trace.soc is not None and trace.soc[-1] <= _EMPTY_SOC:
            ended_by = "empty"
        elif load.power_W:
            ended_by = "power limit"
    return Ending(
        trace,
        states[:, -1],
        charge_C=delivered(trace.time_s, trace.current_A),
        energy_J=delivered(trace.time_s, trace.current_A * voltage),
        ended_by=ended_by,
        notices=start_notices(duration_s, ended_by),
    )


def delivered(time_s: Array, inflow: Array) -> float:
    """Return the charge or the energy that left the cell, given the current or power into it."""
    return 0.0 - float(charges(time_s, inflow)[-1])  # A plain minus sign could give -0.0.


def start_notices(duration_s: float, ended_by: str) -> tuple[Notice, ...]:
    """Return a notice if a discharge met its cut-off as soon as it began."""
    if duration_s > 0 or ended_by != "cut-off":
        return ()
    text = "under this load the voltage is below the cut-off from the start, so the runtime is zero"
    return (Notice("below-cutoff-at-start", text),)


def charge_left_C(instance: Instance, state: Array, cutoff_V: float, scale_C: float) -> float:
    """Return the charge that a very light load could draw from `state`, after a long rest.

    `scale_C` is about the charge of a full cell, and sets the size of that load.
    """
    leak_free = replace(instance, kleak=_NO_LEAKAGE)
    rest = constant_drive(leak_free, Step(duration_s=_GENTLE_DISCHARGE_S), _REST_TIMES_S)
    rested = rest.solve(state).states[:, -1]
    current_A = scale_C / _GENTLE_DISCHARGE_S
    drain = Step(current_A=-current_A, until_V=cutoff_V, until_soc=_empty_soc(instance))
    try:
        return current_A * step_duration(leak_free, drain, rested)
    except CutoffNotReached:  # The model is a circuit that stores no charge.
        return 0.0


def _empty_soc(instance: Instance) -> float | None:
    """Return the `until_soc` that ends a discharge: zero for a battery, and None otherwise."""
    return 0.0 if instance.cell.level == "soc" else None
