"""Chooses the benches for a part.

`sweep_s` is throughout the time in which the bench's current moves the part's whole charge. The
fractions below are choices that make each bench cover much of the part's range and stay inside it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from netgen.emit import Part
from netgen.measurements import Trace
from netgen.models import Model
from netgen.notices import Notice
from netgen.solver import Instance, Step, follow
from netgen.solver.experiment import constant_drive, starting_state, step_duration
from netgen.units import rounded
from netgen.validation.benches import (
    Bench,
    ConstantPower,
    OperatingPoint,
    Profile,
    SmallSignal,
    StateOfCharge,
    Warming,
)
from netgen.validation.linear_plan import linear_benches
from netgen.validation.loads import (
    bench_current,
    current_notices,
    pulses_within_range,
    ramped_steps,
)

#: The band of the impedance benches. It shows the slowest branch and the series inductance.
BAND_HZ = (1e-6, 1e5)

#: Where the benches start, as fractions of the valid range: nearly empty, half full, nearly full.
_START_FRACTIONS = (0.02, 0.53, 0.97)

#: A netlist has DC paths of 1e12 Ohm that the solver lacks, and a very small part shows them if it
#: is given long enough. So the lowest frequency is at least this, divided by the capacitance.
_LOWEST_HZ_TIMES_F = 1e-8

#: However small the part, its band starts no higher than this.
_HIGHEST_BAND_START_HZ = 1e3

#: For the same reason a rest lasts at most this long for each farad, up to one farad.
_REST_S_PER_F = 1e7

#: The long rest ends once the part has lost this fraction of its rated voltage range.
_REST_LOSS_FRACTION = 0.25

#: The monitor form's `neg` pin is lifted by this, to show that its pin `soc` is not.
_LIFT_V = 48.0

#: A step ends after this many times `sweep_s`, even if it has not reached its limit.
_MAX_SWEEPS = 5

#: The full cycle's charge should move at least this fraction of a battery's capacity.
_MIN_CHARGED_FRACTION = 0.3

#: If it does not, it starts at the first of these higher SOCs from which it does.
_EXTRA_START_SOCS = np.arange(0, 0.3, 0.04)

#: The SOC at which the full cycle's charge ends, at the latest.
_CYCLE_TOP_SOC = 0.995

#: The SOC at which the full cycle's discharge ends, at the latest.
_CYCLE_BOTTOM_SOC = 0.005

#: An edge of the full cycle's current takes 1/500 of `sweep_s`.
_CYCLE_EDGES_PER_SWEEP = 500

#: The SOC at which the constant-power discharge ends, at the latest.
_POWER_BOTTOM_SOC = 0.02

#: The constant-power load turns into a constant current at this fraction of its cut-off.
_POWER_FLOOR_FRACTION = 0.8

#: The constant-power load senses the voltage with a lag of this many times L / R, where R is the
#: magnitude of its own negative resistance. That keeps it stable behind the inductance L.
_POWER_LAG_MARGIN = 4

#: At this frequency the part's reactance is that of its series inductance alone.
_INDUCTANCE_AT_HZ = 1e9


def benches(model: Model, part: Part, in_ngspice: bool) -> Iterator[Bench]:
    """Yield the benches for one form of a model.

    `in_ngspice` is false for neospice, which applies neither `.temp` to a resistor nor an `.ic`
    inside a subcircuit. The benches then do without those, and say so.
    """
    if part.linear:
        yield from linear_benches(model, part.linear, in_ngspice)
        return
    low, high = model.valid_ranges[model.level]
    empty, half_full, full = (
        Instance(part.cell, low + fraction * (high - low)) for fraction in _START_FRACTIONS
    )
    worn = replace(half_full, kcap=0.8, kres=1.5)
    current = bench_current(model)
    sweep_s = model.charge_C / current

    yield OperatingPoint(
        name="operating point",
        instance=full,
        current_A=-current,
        notices=current_notices(model, current),
    )
    yield _impedance_bench("impedance, half full", model, half_full)
    yield _impedance_bench("impedance, full", model, full)
    # The worn cell runs empty first, so pulses that suit it suit the new cell too.
    worn_pulses = _pulse_bench("3s2p, worn, uic", worn, current, sweep_s)
    yield replace(worn_pulses, name="pulses with rest", instance=half_full)
    cycle = _cycle_bench(model, empty, current, sweep_s)
    yield cycle
    yield from _pin_benches(part, cycle)
    yield _power_bench(model, full, current, sweep_s)
    yield _rest_bench(model, full)
    yield replace(worn_pulses, ns=3, np=2, uic=True)
    if "temperature_C" in model.cell.variables:
        yield from _temperature_benches(model, half_full, sweep_s, in_ngspice)


def _pin_benches(part: Part, cycle: Profile) -> Iterator[Bench]:
    """Yield a bench for the extra pin of the thermal or the monitor form, under the full cycle."""
    if part.cell.heat:
        yield Warming(
            name="temperature, 3s2p",
            instance=cycle.instance,
            time_s=cycle.time_s,
            current_A=cycle.current_A,
            ns=3,
            np=2,
        )
    if part.monitor:
        yield StateOfCharge(
            name="soc pin, floating, 3s2p",
            instance=cycle.instance,
            time_s=cycle.time_s,
            current_A=cycle.current_A,
            rated_V=part.rated_V,
            lift_V=_LIFT_V,
            ns=3,
            np=2,
        )


def _temperature_benches(
    model: Model, half_full: Instance, sweep_s: float, in_ngspice: bool
) -> Iterator[Bench]:
    """Yield an impedance and pulses at each end of the valid temperatures.

    The cold pulses get their temperature from `.temp`, so that both ways to set it are tested.
    """
    for end, celsius in zip(("cold", "hot"), model.valid_ranges["temperature_C"], strict=True):
        instance = replace(half_full, tcell=celsius)
        yield _impedance_bench(f"impedance at {celsius:g} C", model, instance)
        current = bench_current(model, celsius)
        bench = _pulse_bench(f"pulses at {celsius:g} C", instance, current, sweep_s)
        if end == "cold" and in_ngspice:
            bench = replace(bench, ambient=True)
        elif end == "cold" and not instance.cell.heat:  # The thermal form has a pin for the air.
            text = (
                "neospice does not apply .temp to a resistor, so it was not checked that the part "
                "follows the simulator's temperature"
            )
            bench = replace(bench, notices=(*bench.notices, Notice("bench-skipped", text)))
        yield bench


def _capacitance_up_to_1_F(model: Model) -> float:
    """Return the part's mean capacitance in F, or 1 if it is larger than that."""
    return min(model.charge_C / model.ratings.voltage_V, 1.0)


def _impedance_bench(name: str, model: Model, instance: Instance) -> SmallSignal:
    """Return a sweep over `BAND_HZ`, which starts higher for a very small part."""
    usual_low_Hz, high_Hz = BAND_HZ
    low_Hz = max(usual_low_Hz, _LOWEST_HZ_TIMES_F / _capacitance_up_to_1_F(model))
    low_Hz = rounded(min(low_Hz, _HIGHEST_BAND_START_HZ), 1)
    bench = SmallSignal(name=name, instance=instance, band_Hz=(low_Hz, high_Hz))
    if low_Hz == usual_low_Hz:
        return bench
    text = (
        f"the impedance was compared only from {low_Hz:g} Hz up, since below that the netlist's DC "
        "paths show in so small a part"
    )
    return replace(bench, notices=(Notice("bench-narrowed", text),))


def _pulse_bench(name: str, instance: Instance, current_A: float, sweep_s: float) -> Profile:
    """Return a train of pulses of `current_A`, or of less if that would empty the cell."""
    time, load = pulses_within_range(instance, current_A, sweep_s)
    bench = Profile(name=name, instance=instance, time_s=time, current_A=load)
    if load.max() == current_A:
        return bench
    text = (
        f"the pulses at {instance.tcell:g} C were reduced from {current_A:g} to {load.max():g} A, "
        "so that they do not empty the cell"
    )
    return replace(bench, notices=(Notice("bench-narrowed", text),))


def _chargeable_start(model: Model, empty: Instance, current_A: float, sweep_s: float) -> Instance:
    """Return the emptiest instance that the current can charge by a useful amount.

    Near empty, a battery's resistance may be so high that a charge reaches the rated voltage at
    once. The bench would then cover none of its SOC.
    """
    if model.level != "soc":
        return empty
    needed_s = _MIN_CHARGED_FRACTION * sweep_s
    charge = Step(current_A=current_A, until_V=model.ratings.voltage_V, duration_s=needed_s)
    for soc in empty.start + _EXTRA_START_SOCS:
        instance = replace(empty, start=rounded(soc, 3))
        if step_duration(instance, charge, starting_state(instance, charge)) >= 0.99 * needed_s:
            return instance
    return empty


def _cycle_bench(model: Model, empty: Instance, current_A: float, sweep_s: float) -> Profile:
    """Return a charge to the rated voltage, and then a discharge to the lowest rated voltage."""
    instance = _chargeable_start(model, empty, current_A, sweep_s)
    halves = (
        (current_A, model.ratings.voltage_V, _CYCLE_TOP_SOC),
        (-current_A, model.ratings.min_voltage_V, _CYCLE_BOTTOM_SOC),
    )
    state = None
    timed_steps = []
    for amperes, limit_V, limit_soc in halves:
        step = Step(
            current_A=amperes,
            until_V=limit_V,
            until_soc=limit_soc if model.level == "soc" else None,
            duration_s=_MAX_SWEEPS * sweep_s,
        )
        state = starting_state(instance, step, state)
        duration = step_duration(instance, step, state)
        state = constant_drive(instance, step, np.array([0, duration])).solve(state).states[:, -1]
        timed_steps.append((amperes, duration))
    time, load = ramped_steps(timed_steps, sweep_s / _CYCLE_EDGES_PER_SWEEP)
    bench = Profile(
        name="full charge and discharge", instance=instance, time_s=time, current_A=load
    )
    if instance.start <= empty.start:
        return bench
    text = (
        f"the full charge starts at an SOC of {instance.start:g}, since from an emptier cell the "
        "current reaches the rated voltage too soon"
    )
    return replace(bench, notices=(Notice("bench-narrowed", text),))


def _power_bench(model: Model, full: Instance, current_A: float, sweep_s: float) -> ConstantPower:
    """Return a discharge at the power that draws `current_A` at the cut-off."""
    cutoff_V = max(model.ratings.min_voltage_V, model.ratings.voltage_V / 2)
    power_W = -rounded(current_A * cutoff_V, 3)
    step = Step(
        power_W=power_W,
        until_V=cutoff_V,
        until_soc=_POWER_BOTTOM_SOC if model.level == "soc" else None,
        duration_s=_MAX_SWEEPS * sweep_s,
    )
    shortest_s = sweep_s / 1000  # A simulator cannot run a step that ends at once.
    duration_s = max(step_duration(full, step, starting_state(full, step)), shortest_s)
    reactance_ohm = full.impedance(np.array([_INDUCTANCE_AT_HZ]))[0].imag
    inductance_H = max(reactance_ohm, 0) / (2 * np.pi * _INDUCTANCE_AT_HZ)
    return ConstantPower(
        name="constant power",
        instance=full,
        power_W=power_W,
        duration_s=rounded(duration_s, 6),
        floor_V=_POWER_FLOOR_FRACTION * cutoff_V,
        lag_s=rounded(_POWER_LAG_MARGIN * inductance_H * current_A / cutoff_V, 2),
    )


def _rest_bench(model: Model, full: Instance) -> Profile:
    """Return a rest that is long enough to show the leakage, or a stray path if there is none."""
    longest_s = rounded(_REST_S_PER_F * _capacitance_up_to_1_F(model), 1)
    time = np.append(0, longest_s * np.geomspace(1e-7, 1, 15))  # two candidates in each decade
    voltage = follow(full, Trace(time, np.zeros_like(time))).columns()["voltage_V"]
    span_V = model.ratings.voltage_V - model.ratings.min_voltage_V
    has_leaked = voltage[0] - voltage > _REST_LOSS_FRACTION * span_V
    end_s = time[np.argmax(has_leaked)] if has_leaked.any() else time[-1]
    return Profile(
        name="long rest", instance=full, time_s=np.array([0, end_s]), current_A=np.zeros(2)
    )
