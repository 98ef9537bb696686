"""The benches for a part, scaled from its ratings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from netgen.blocks.groups import LEAST_RESISTANCE
from netgen.emit import Part
from netgen.emit.part import Linearised
from netgen.measurements import Array, Trace
from netgen.models import Model
from netgen.models.parts import LINEAR_TOLERANCE
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance, Step, follow
from netgen.solver.experiment import constant, entered, step_duration
from netgen.units import rounded
from netgen.validation.benches import (
    Bench,
    ConstantPower,
    OperatingPoint,
    Profile,
    SmallSignal,
    SmallSwing,
    StateOfCharge,
    Warming,
)

#: Wide enough to show the slowest branch and the series inductance.
BAND_HZ = (1e-6, 1e5)

#: How far a bench moves the linear form's voltage. The full part is nearly linear over so little.
SMALL_SWING_V = 0.01

#: The most that the pulses may swing a battery's available SOC, from about half full.
PULSE_SOC = 0.6

#: The least share of a battery's capacity that the charge of a cycle should move.
_SWEPT = 0.3


def benches(model: Model, part: Part, in_ngspice: bool) -> Iterator[Bench]:
    """neospice applies neither `.temp` to a resistor nor an `.ic` inside a subcircuit."""
    if part.linear:
        yield from _linear_benches(model, part.linear, in_ngspice)
        return
    cell = part.cell
    low, high = model.valid_ranges[model.level]
    empty, middle, full = (Instance(cell, low + f * (high - low)) for f in (0.02, 0.53, 0.97))
    current = bench_current(model)
    sweep_s = model.charge_C / current
    # The netlist's DC paths of 1e12 Ohm show in a very small part, if it is given long enough.
    farads = min(model.charge_C / model.ratings.voltage_V, 1.0)
    band = rounded(min(max(BAND_HZ[0], 1e-8 / farads), 1e3), 1), BAND_HZ[1]
    worn = replace(middle, kcap=0.8, kres=1.5)
    time, load = _pulses_within_range(worn, current, sweep_s)

    yield OperatingPoint(name="operating point", instance=full, current_A=-current)
    yield SmallSignal(name="impedance, half full", instance=middle, band_Hz=band)
    yield SmallSignal(name="impedance, full", instance=full, band_Hz=band)
    pulsed = Profile(name="pulses with rest", instance=middle, time_s=time, current_A=load)
    yield pulsed
    empty = _chargeable(model, empty, current, sweep_s)
    cycle = _cycle(model, empty, current, sweep_s)
    yield cycle
    if cell.heat:
        yield Warming(
            name="temperature, 3s2p",
            instance=empty,
            time_s=cycle.time_s,
            current_A=cycle.current_A,
            ns=3,
            np=2,
        )
    if part.monitor:
        yield StateOfCharge(
            name="soc pin, floating, 3s2p",
            instance=empty,
            time_s=cycle.time_s,
            current_A=cycle.current_A,
            rated_V=part.rated_V,
            lift_V=48.0,
            ns=3,
            np=2,
        )
    yield _power(model, full, current, sweep_s)
    yield _rest(model, full, rounded(1e7 * farads, 1))
    yield replace(pulsed, name="3s2p, worn, uic", instance=worn, ns=3, np=2, uic=True)
    if "temperature_C" in model.cell.variables:
        for celsius, ambient in zip(
            model.valid_ranges["temperature_C"], (in_ngspice, False), strict=True
        ):
            there, label = replace(middle, tcell=celsius), f"at {celsius:g} C"
            yield SmallSignal(name=f"impedance {label}", instance=there, band_Hz=band)
            _, load = _pulses_within_range(there, bench_current(model, celsius), sweep_s)
            yield replace(
                pulsed, name=f"pulses {label}", instance=there, ambient=ambient, current_A=load
            )


def _linear_benches(model: Model, linear: Linearised, in_ngspice: bool) -> Iterator[Bench]:
    """Against the full part."""
    there, (low, high) = Instance(model.cell, linear.start, linear.celsius), linear.band_Hz
    sweep = SmallSignal(
        name="impedance", instance=there, band_Hz=(low, high), limit=LINEAR_TOLERANCE
    )
    yield OperatingPoint(name="rest voltage", instance=there, current_A=0.0)
    yield sweep
    yield replace(sweep, name="impedance, 3s2p", ns=3, np=2)
    # A load from the start, and towards the middle of the range: a curve has a corner at each end.
    seconds = rounded(min(max(10.0, 100 / high), 0.1 / low), 1)
    ohms = np.abs(there.impedance(np.array([1 / (2 * np.pi * seconds)])))[0]
    inward = 1 if linear.start < sum(model.valid_ranges[model.level]) / 2 else -1
    current = inward * rounded(SMALL_SWING_V / ohms, 2)
    time, load = seconds * np.array([0, 0.5, 0.6, 1]), current * np.array([1, 1, 0, 0])
    swing = SmallSwing(name="small pulse", instance=there, time_s=time, current_A=load)
    from_rest = replace(swing, current_A=current - load)
    # The solver starts an RL cell with no current, and the linear form with the load's.
    yield swing if in_ngspice and not linear.network.rl_cells else from_rest
    yield replace(from_rest, name="small pulse, uic", uic=True)


def bench_current(model: Model, celsius: float = DEFAULT_TEMPERATURE_C) -> float:
    """The rated or else a usual current, unless that would drop a tenth of the voltage range."""
    usual = model.usual_current_A
    middle = Instance(model.cell, sum(model.valid_ranges[model.level]) / 2, celsius)
    resistance = max(middle.impedance(np.array([1, 1e9])).real.max(), LEAST_RESISTANCE)
    most = 0.1 * (model.ratings.voltage_V - model.ratings.min_voltage_V) / resistance
    most = min(most, usual) if model.level == "soc" else most
    return rounded(min(model.ratings.current_A or usual, most), 3)


def _corners(steps: Sequence[tuple[float, float]], edge_s: float) -> tuple[Array, Array]:
    """The corners of consecutive (current, duration) steps, joined by ramps, from zero."""
    currents, durations = np.transpose(steps)
    ends = np.cumsum(np.maximum(durations, 2 * edge_s))
    time = np.append(0, np.column_stack([np.append(0, ends[:-1]) + edge_s, ends]))
    return np.array([rounded(t, 9) for t in time]), np.append(0, np.repeat(currents, 2))


def pulses(current: float, sweep_s: float) -> tuple[Array, Array]:
    width = sweep_s / 10
    levels = [(-1, 1), (0, 2), (1, 1), (0, 2), (-0.5, 2), (0.5, 1), (0, 4)]
    return _corners([(level * current, n * width) for level, n in levels], width / 50)


def _pulses_within_range(cell: Instance, current: float, sweep_s: float) -> tuple[Array, Array]:
    """Slow diffusion can empty a battery within a pulse, and past empty its voltage falls by volts,
    which SPICE solves to only 0.1%. The pulses are halved until it does not."""
    time, load = pulses(current, sweep_s)
    while (soc := follow(cell, Trace(time, load)).soc) is not None and np.ptp(soc) > PULSE_SOC:
        load = load / 2
    return time, load


def _chargeable(model: Model, empty: Instance, current: float, sweep_s: float) -> Instance:
    """Near empty a battery's resistance may be such that a charge ends at once. It then starts
    fuller, so that the bench does sweep the SOC."""
    step = Step(current_A=current, until_V=model.ratings.voltage_V, duration_s=_SWEPT * sweep_s)
    for soc in empty.start + np.arange(0, 0.3, 0.04) if model.level == "soc" else ():
        cell = replace(empty, start=rounded(soc, 3))
        if step_duration(cell, step, entered(cell, step)) >= 0.99 * _SWEPT * sweep_s:
            return cell
    return empty


def _cycle(model: Model, empty: Instance, current: float, sweep_s: float) -> Profile:
    x, steps = None, []
    for sign, limit in ((1, model.ratings.voltage_V), (-1, model.ratings.min_voltage_V)):
        until_soc = (0.995 if sign > 0 else 0.005) if model.level == "soc" else None
        step = Step(
            current_A=sign * current, until_V=limit, until_soc=until_soc, duration_s=5 * sweep_s
        )
        x = entered(empty, step, x)
        duration = step_duration(empty, step, x)
        x = constant(empty, step, np.array([0, duration])).solve(x).states[:, -1]
        steps.append((sign * current, duration))
    time, load = _corners(steps, sweep_s / 500)
    return Profile(name="full charge and discharge", instance=empty, time_s=time, current_A=load)


def _power(model: Model, full: Instance, current: float, sweep_s: float) -> ConstantPower:
    rated = model.ratings
    cut_off = max(rated.min_voltage_V, rated.voltage_V / 2)
    power = -rounded(current * cut_off, 3)
    until_soc = 0.02 if model.level == "soc" else None
    step = Step(power_W=power, until_V=cut_off, until_soc=until_soc, duration_s=5 * sweep_s)
    duration = max(step_duration(full, step, entered(full, step)), sweep_s / 1000)
    z = full.impedance(np.array([1e9]))[0]
    inductance = max(z.imag, 0) / (2e9 * np.pi)
    return ConstantPower(
        name="constant power",
        instance=full,
        power_W=power,
        duration_s=rounded(duration, 6),
        floor_V=0.8 * cut_off,
        lag_s=rounded(4 * inductance * current / cut_off, 2),
    )


def _rest(model: Model, full: Instance, longest_s: float) -> Profile:
    """Long enough to show leakage, or a stray path where the model has none."""
    time = np.append(0, longest_s * np.geomspace(1e-7, 1, 15))
    voltage = follow(full, Trace(time, 0 * time)).voltage_V
    assert voltage is not None
    span = model.ratings.voltage_V - model.ratings.min_voltage_V
    end = time[np.argmax(np.append(voltage[0] - voltage[:-1] > span / 4, True))]
    return Profile(
        name="long rest", instance=full, time_s=np.array([0, end]), current_A=np.zeros(2)
    )
