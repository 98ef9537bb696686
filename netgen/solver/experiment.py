"""Experiments: steps of constant current, voltage, power or load, each to a time or a cut-off."""

from collections.abc import Sequence

import numpy as np

from netgen.blocks import Conditions, Inductance
from netgen.errors import InputError, SolverError
from netgen.measurements import Array, Trace
from netgen.parameters import Value
from netgen.solver.instance import Instance
from netgen.solver.profile import Transient
from netgen.steps import Step

#: A step without a duration gives up after this long: about 30 years.
HORIZON_S = 1e9
MAX_SAMPLES = 10_000_000

_DEFAULT_SAMPLES = np.union1d(np.linspace(0, 1, 401), np.geomspace(1e-5, 2e-3, 24))


def run_steps(instance: Instance, steps: Sequence[Step], interval_s: float | None = None) -> Trace:
    """The rested instance taken through `steps`. Where one step ends and the next begins, the
    time is repeated."""
    if not steps:
        raise InputError("an experiment needs at least one step")
    x, clock, parts = None, 0.0, []
    for number, step in enumerate(steps, start=1):
        try:
            x = entered(instance, step, x)
            duration = step_duration(instance, step, x)
        except SolverError as error:
            raise SolverError(f"step {number}: {error}") from None
        course = constant(instance, step, samples(duration, interval_s))
        states = course.solve(x).states
        parts.append(course.trace(states).columns() | {"time_s": clock + course.time_s})
        x, clock = states[:, -1], clock + duration
    columns: Value = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Trace(**columns)


def constant(instance: Instance, step: Step, time_s: Array) -> Transient:
    drive, value = step.drive
    return Transient(instance, drive, time_s, np.full(len(time_s), float(value)))


def entered(instance: Instance, step: Step, x: Array | None = None) -> Array:
    """The state in which `step` begins, from rest or from `x`. Inductances have taken up the jump
    in current, whose spike would trip any cut-off."""
    course = constant(instance, step, np.array([0, 40 * Inductance.lag_s]))
    if x is None:
        return course.start()
    if instance.cell.is_affine_chain or not instance.cell.blocks.is_inductive:
        return x
    return course.solve(x).states[:, -1]


def step_duration(instance: Instance, step: Step, x: Array) -> float:
    """How long `step` lasts from the state `x`."""
    if step.until_soc is not None and instance.cell.level != "soc":
        raise InputError("until_soc needs a model that has an SOC; use until_V")
    longest = HORIZON_S if step.duration_s is None else step.duration_s
    course = constant(instance, step, longest * np.append(0, np.geomspace(1e-12, 1, 160)))
    first = constant(instance, step, np.zeros(1)).trace(x[:, None]).columns()

    def reached(name: str, now: Value, target: float) -> Value:
        # The current says from which side a target is approached; at rest, the start does.
        heading = np.sign(first["current_A"][0]) or np.sign(target - first[name][0])
        return heading * (now - target) >= 0

    def limit(voltage: Value, at: Conditions) -> Value:
        ended: Value = False
        if step.until_V is not None:
            ended = ended | reached("voltage_V", voltage, step.until_V)
        if step.until_soc is not None:
            ended = ended | reached("soc", at.unclamped["soc"], step.until_soc)
        if step.until_A is not None:
            ended = ended | (np.abs(at.current) <= step.until_A)
        if step.power_W:
            ended = ended | (voltage * at.current / step.power_W < 1 - 1e-9)
        return ended

    solution = course.solve(x, limit)
    if solution.stopped is None and step.duration_s is None:
        raise SolverError(f"the cut-off is not reached within {HORIZON_S:g} s")
    return course.end_time(solution)


def samples(duration: float, interval_s: float | None) -> Array:
    if interval_s is None:
        return duration * _DEFAULT_SAMPLES
    if not interval_s > duration / MAX_SAMPLES:
        raise InputError(
            f"the step between rows must be positive, and give at most {MAX_SAMPLES:,} of them"
        )
    return np.append(np.arange(0, duration * (1 - 1e-12), interval_s), duration)
