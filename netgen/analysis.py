"""The reference solver, applied to a model."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netgen.errors import InputError
from netgen.files import PathLike
from netgen.measurements import Array, Spectrum, Trace
from netgen.models import ModelLike, load
from netgen.models.instances import instance
from netgen.readers import read_trace
from netgen.solver import Step, follow, run_steps
from netgen.solver.runtime import Repetition, Runtime, constant_runtime

MAX_FREQUENCIES = 1_000_000


def simulate(
    model: ModelLike,
    profile: Trace | PathLike | Step | Sequence[Step],
    *,
    v0: float | None = None,
    soc0: float | None = None,
    tcell: float | None = None,
    kcap: float = 1.0,
    kres: float = 1.0,
    interval_s: float | None = None,
    thermal: bool = False,
) -> Trace:
    """The response of a rested cell to a current profile, or to the steps of an experiment.

    A profile gives a row for each of its rows, and its temperature and its first SOC count unless
    `tcell` and `soc0` are given. Steps are sampled every `interval_s`, or about 400 times each.
    With `thermal`, the cell warms itself, and the temperature that is given is that of the air.
    """
    part = load(model)
    if isinstance(profile, str | os.PathLike):
        profile = read_trace(profile)
    if isinstance(profile, Trace) and soc0 is None and part.level == "soc":
        soc0 = profile.stated_soc
    cell = instance(part, v0, soc0, tcell, kcap, kres)
    if thermal:
        cell = replace(cell, cell=part.thermal_cell)
    if isinstance(profile, Trace):
        return follow(cell, _profile(profile, tcell))
    return run_steps(cell, [profile] if isinstance(profile, Step) else profile, interval_s)


def runtime(
    model: ModelLike,
    *,
    current_A: float | None = None,
    power_W: float | None = None,
    resistance_ohm: float | None = None,
    profile: Trace | PathLike | None = None,
    cutoff_V: float | None = None,
    v0: float | None = None,
    soc0: float | None = None,
    tcell: float | None = None,
    kcap: float = 1.0,
    kres: float = 1.0,
) -> Runtime:
    """The time and the charge until the voltage touches `cutoff_V`, or a battery is empty.

    Give one load. A current or power is drawn, whatever its sign; a profile is one period, with
    discharge negative. By default the cell starts full, and the cut-off is its lowest rated
    voltage, or half the rated voltage if that is zero.
    """
    part = load(model)
    if v0 is None and soc0 is None and part.level == "voltage_V":
        v0 = part.ratings.voltage_V
    cell = instance(part, v0, soc0, tcell, kcap, kres)
    if cutoff_V is None:
        cutoff_V = part.ratings.min_voltage_V or part.ratings.voltage_V / 2
    if not 0 <= cutoff_V < np.inf:
        raise InputError(f"the cut-off must be zero or more, but is {cutoff_V:g} V")
    if sum(each is not None for each in (current_A, power_W, resistance_ohm, profile)) != 1:
        raise InputError("give one load: a current, a power, a resistance or a profile")
    if profile is not None:
        period = _profile(profile, tcell)
        if period.temperature_C is not None:
            cell = replace(cell, tcell=float(period.temperature_C[0]))
        return Repetition(cell, period, cutoff_V).runtime()
    drawn = [None if value is None else -abs(value) for value in (current_A, power_W)]
    step = Step(
        current_A=drawn[0], power_W=drawn[1], resistance_ohm=resistance_ohm, until_V=cutoff_V
    )
    return constant_runtime(cell, step, cutoff_V)


def _profile(given: Trace | PathLike, tcell: float | None) -> Trace:
    trace = given if isinstance(given, Trace) else read_trace(given)
    temperature = trace.temperature_C if tcell is None else None
    return Trace(trace.time_s, trace.current_A, temperature_C=temperature)


def impedance(
    model: ModelLike,
    frequency_Hz: ArrayLike | None = None,
    *,
    v0: float | None = None,
    soc0: float | None = None,
    tcell: float | None = None,
    kcap: float = 1.0,
    kres: float = 1.0,
    exact: bool = False,
) -> Spectrum:
    """The small-signal spectrum of a rested cell, by default over the model's own band.

    It is that of the netlist. With `exact`, fractional elements replace their ladders.
    """
    part = load(model)
    cell = instance(part, v0, soc0, tcell, kcap, kres)
    if frequency_Hz is None:
        frequency_Hz = sweep(*part.ranges.frequency_Hz)
    frequencies = np.ravel(np.asarray(frequency_Hz, dtype=float))
    if not np.all((frequencies > 0) & (frequencies < 1e18)):
        raise InputError("frequencies must be positive and below 1e18 Hz")
    level: Any = {part.level: cell.start}
    return Spectrum(
        frequencies, cell.impedance(frequencies, exact), **level, temperature_C=cell.tcell
    )


def sweep(low_Hz: float, high_Hz: float, per_decade: int = 10) -> Array:
    """Frequencies spaced evenly in the logarithm."""
    if not 0 < low_Hz <= high_Hz:
        raise InputError(f"a band runs from low to high, above zero: not {low_Hz:g} to {high_Hz:g}")
    count = round(per_decade * (np.log10(high_Hz) - np.log10(low_Hz))) + 1
    if per_decade < 1 or count > MAX_FREQUENCIES:
        raise InputError(f"a sweep has from one point a decade to {MAX_FREQUENCIES:,} in all")
    return np.geomspace(low_Hz, high_Hz, max(count, 1 + (high_Hz > low_Hz)))
