"""Runs experiments: steps of constant current, voltage, power or load, each until its end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.blocks import Conditions, Inductance
from netgen.errors import InputError, SolverError
from netgen.measurements import Array, Trace
from netgen.notices import merged
from netgen.solver.arrays import Flags
from netgen.solver.instance import Instance
from netgen.solver.met_limits import ended_at_once, refuse_wrong_side
from netgen.solver.profile import Transient, trace_from
from netgen.steps import Step

#: A step without a duration is given up after this long, which is about 30 years.
HORIZON_S = 1e9

#: The most rows that an interval between rows may ask for.
MAX_SAMPLES = 10_000_000

#: The segments in which the end of a run is searched for, as fractions of its longest duration.
#: They grow geometrically, since the end may come after microseconds or after years.
SEARCH_FRACTIONS = np.append(0, np.geomspace(1e-12, 1, 160))

#: The rows of a step, as fractions of its duration. Some extra ones show its first transient.
_DEFAULT_ROW_FRACTIONS = np.union1d(np.linspace(0, 1, 401), np.geomspace(1e-5, 2e-3, 24))

#: An inductance has taken up a jump in current, to round-off, after 40 of its time constants.
_INDUCTANCE_SETTLING_S = 40 * Inductance.lag_s

#: A power counts as not delivered if it falls short by this fraction, which is above round-off.
_POWER_SHORTFALL = 1e-9

#: A row that would come within this fraction of the end of a step is left to the last row.
_END_MARGIN = 1e-12


class CutoffNotReached(SolverError):
    """A run that has no duration has not met any of its limits within `HORIZON_S`."""

    def __init__(self, message: str = f"the cut-off is not reached within {HORIZON_S:g} s") -> None:
        super().__init__(message)


def run_steps(
    instance: Instance,
    steps: Sequence[Step],
    interval_s: float | None = None,
    *,
    check_direction: bool = True,
) -> Trace:
    """Return the response of the rested instance to the steps, one after another.

    Where one step ends and the next begins, the time is repeated. A step whose limit is already
    met takes no time, and gives a notice. If that limit is plainly meant for the opposite
    direction of current, InputError is raised, unless `check_direction` is false.
    """
    if not steps:
        raise InputError("an experiment needs at least one step")
    x = None
    clock_s = 0.0
    tables, notices = [], []
    for number, (step, following) in enumerate(zip(steps, [*steps[1:], None], strict=True), 1):
        try:
            x = starting_state(instance, step, x)
            duration_s = step_duration(instance, step, x)
            transient = constant_drive(instance, step, row_times(duration_s, interval_s))
            states = transient.solve(x).states
            trace = transient.trace(states)
        except SolverError as error:
            raise SolverError(f"step {number}: {error}") from None
        if duration_s == 0 and step.duration_s != 0:
            if check_direction:
                refuse_wrong_side(instance, x, trace, step, following, f"step {number}")
            notices.append(ended_at_once(trace, step).about(f"step {number}"))
        tables.append(trace.columns() | {"time_s": clock_s + trace.time_s})
        x = states[:, -1]
        clock_s += duration_s
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return replace(trace_from(columns), notices=merged(notices))


def constant_drive(instance: Instance, step: Step, time_s: Array) -> Transient:
    """Return the transient that applies the step's drive at these times, without its limits."""
    drive, value = step.drive
    return Transient(instance, drive, time_s, np.full(len(time_s), float(value)))


def starting_state(instance: Instance, step: Step, x: Array | None = None) -> Array:
    """Return the states in which the step begins: from rest, or after the states `x`.

    Inductances in parallel paths have by then taken up the jump in current. Their voltage spike
    would otherwise trip any cut-off.
    """
    settling = constant_drive(instance, step, np.array([0, _INDUCTANCE_SETTLING_S]))
    if x is None:
        return settling.start()
    if instance.cell.is_affine_chain or not instance.cell.blocks.is_inductive:
        return x
    return settling.solve(x).states[:, -1]


def step_duration(instance: Instance, step: Step, x: Array) -> float:
    """Return how long the step lasts from the states `x`, in s."""
    if step.until_soc is not None and instance.cell.level != "soc":
        raise InputError("until_soc needs a model that has an SOC; use until_V")
    first_row = constant_drive(instance, step, np.zeros(1)).trace(x[:, None]).columns()

    def has_reached(name: str, values: Array, target: float) -> Flags:
        # A charge approaches its target from below, and a discharge from above. A rest approaches
        # it from the side on which it starts.
        direction = np.sign(first_row["current_A"][0]) or np.sign(target - first_row[name][0])
        return np.asarray(direction * (values - target) >= 0)

    def limit(voltage: Array, at: Conditions) -> Flags:
        ended = np.asarray(False)
        if step.until_V is not None:
            ended = ended | has_reached("voltage_V", voltage, step.until_V)
        if step.until_soc is not None:
            ended = ended | has_reached("soc", np.asarray(at.unclamped["soc"]), step.until_soc)
        if step.until_A is not None:
            ended = ended | (np.abs(at.current) <= step.until_A)
        if step.power_W:
            ended = ended | (voltage * at.current / step.power_W < 1 - _POWER_SHORTFALL)
        return ended

    longest_s = HORIZON_S if step.duration_s is None else step.duration_s
    search = constant_drive(instance, step, longest_s * SEARCH_FRACTIONS)
    solution = search.solve(x, limit)
    if solution.stopped is None and step.duration_s is None:
        raise CutoffNotReached
    return solution.end_time(search.time_s)


def row_times(duration_s: float, interval_s: float | None) -> Array:
    """Return the times of the rows from zero to the duration: one each interval, or about 400."""
    if interval_s is None:
        return duration_s * _DEFAULT_ROW_FRACTIONS
    if not interval_s > duration_s / MAX_SAMPLES:
        raise InputError(
            f"`interval_s`, the time between rows, must be positive and give at most "
            f"{MAX_SAMPLES:,} of them"
        )
    return np.append(np.arange(0, duration_s * (1 - _END_MARGIN), interval_s), duration_s)
