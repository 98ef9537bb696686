"""The published ways to get a `branches` model from one constant-current step and its rest."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from netgen.errors import InputError
from netgen.fitting.builder import Table
from netgen.measurements import Array, Trace, charges
from netgen.units import rounded


@dataclass(frozen=True, eq=False)
class Pulse:
    """A stretch of constant current, with the rest that follows. Times count from its end."""

    current: float
    charge: float
    before_V: float
    time: Array
    voltage: Array
    rest_time: Array
    rest_voltage: Array
    #: The jump in voltage over the jump in current, at its start and at its end.
    resistances: tuple[float | None, float | None]

    def resting(self, time: float) -> float:
        return float(np.interp(time, self.rest_time, self.rest_voltage))


def pulses(trace: Trace) -> list[Pulse]:
    time, current, voltage = trace.time_s, trace.current_A, trace.columns()["voltage_V"]
    sign = np.sign(current) * (np.abs(current) > 0.02 * np.abs(current).max())
    runs = np.split(np.arange(len(time)), np.flatnonzero(np.diff(sign)) + 1)
    charge, found = charges(time, current), []
    for run, following in zip(runs, [*runs[1:], runs[0][:0]], strict=True):
        level = float(np.median(current[run]))
        if (
            not sign[run[0]]
            or len(run) < 5
            or np.percentile(np.abs(current[run] / level - 1), 80) > 0.05
        ):
            continue
        rest = following if len(following) and not sign[following[0]] else following[:0]
        first, last = max(run[0] - 1, 0), run[-1]
        jumps = [
            float((voltage[b] - voltage[a]) / (current[b] - current[a])) if a != b else None
            for a, b in ((first, run[0]), (last, rest[0] if len(rest) else last))
        ]
        moved = charge[rest[0] if len(rest) else last] - charge[first]
        during, after = ((time[rows] - time[last], voltage[rows]) for rows in (run, rest))
        found.append(Pulse(level, moved, voltage[first], *during, *after, (jumps[0], jumps[1])))
    return found


def datasheet_test(trace: Trace) -> Table:
    """C = I dt / dV between 80% and 40% of the starting voltage, as far as the discharge goes, and
    the ESR from the jump at its end, or else at its start."""
    pulse = _first(trace, "a constant-current discharge", charging=False, rest_s=0)
    top, bottom = 0.8 * pulse.before_V, max(0.4 * pulse.before_V, pulse.voltage.min())
    if top < bottom + 0.1 * pulse.before_V:
        top = pulse.voltage[len(pulse.voltage) // 10]
    start, end = (
        np.interp(-level, np.maximum.accumulate(-pulse.voltage), pulse.time)
        for level in (top, bottom)
    )
    resistance = pulse.resistances[1]
    if resistance is None and pulse.resistances[0] is not None:
        # A load takes a moment to come on, so the early line is drawn back to the start.
        early = slice(len(pulse.time) // 50, max(len(pulse.time) // 8, 3))
        line = np.polyfit(pulse.time[early], pulse.voltage[early], 1)
        resistance = float(np.polyval(line, pulse.time[0]) - pulse.before_V) / pulse.current
    return _branches([(resistance or 0, pulse.current * (end - start) / (bottom - top))])


def iglesias(trace: Trace) -> Table:
    """Iglesias et al., equations 3 to 18: three constant branches from a short pulse."""
    pulse = _first(trace, "a short charge and a long rest", charging=True, rest_s=20)
    middle = slice(len(pulse.time) // 10, None)
    c1 = pulse.current / np.polyfit(pulse.time[middle], pulse.voltage[middle], 1)[0]  # (3)
    time, voltage = pulse.rest_time, pulse.rest_voltage
    rise = voltage - pulse.before_V

    # G1 and G2: the last third, if it is one slow exponential. Its decay is taken off the rest.
    late = time > time[-1] * 2 / 3
    decay = -np.polyfit(time[late], np.log(np.abs(voltage[late])), 1)[0] if late.sum() > 2 else 0.0
    half = np.interp(0.5, np.maximum.accumulate((rise[0] - rise) / (rise[0] - rise[-1])), time)
    leaky = decay > 0 and time[-1] > 50 * half
    settled = voltage[-1] * np.exp(decay * time[-1] * leaky) - pulse.before_V
    slow = c1 * (rise[0] / settled - 1)  # (6)
    if slow <= 0:
        raise InputError(f"{trace.label}: the voltage does not fall after the pulse")

    early = slice(max(int(np.argmax(rise[0] - rise > 0.05 * (rise[0] - settled))), 3))  # E1 to E2
    parallel = rise[early].mean() / (-np.polyfit(time[early], rise[early], 1)[0] * c1)  # (8)

    def branches(p1: float, p2: float) -> list[tuple[float, float]]:  # (11) to (14)
        return [
            ((1 + 1 / p2) * parallel, slow / (1 + p1)),
            ((1 + p2) * parallel, slow * p1 / (1 + p1)),
        ]

    moments = np.geomspace(max(time[1], time[-1] * 1e-6), time[-1], 100)
    wanted = np.interp(moments, time, voltage * np.exp(decay * time * leaky)) - pulse.before_V

    def misfit(ratios: tuple[float, float]) -> float:
        (r2, c2), (r3, c3) = branches(*ratios)
        flows = np.array(
            [[-1 / r2 - 1 / r3, 1 / r2, 1 / r3], [1 / r2, -1 / r2, 0], [1 / r3, 0, -1 / r3]]
        )
        poles, modes = np.linalg.eig(flows / [[c1], [c2], [c3]])
        shares = modes[0] * np.linalg.solve(modes, [rise[0], 0, 0])
        return float(np.linalg.norm(np.exp(moments[:, None] * poles) @ shares - wanted))

    # Wider than the paper's 1 to 3 and 10 to 20, which suit its own part.
    best = min(product(np.geomspace(0.3, 10, 25), np.geomspace(1.5, 60, 25)), key=misfit)
    table = _branches([(pulse.resistances[1] or 0, c1), *branches(*best)])  # (4)
    return table | ({"leakage_ohm": rounded(1 / (decay * (c1 + slow)))} if leaky else {})  # (18)


def zubieta(trace: Trace) -> Table:
    """Three branches from a full charge and half an hour's rest. Each slower branch gets its
    resistance from the first slope of its stage, and its capacitance from the charge balance."""
    pulse = _first(trace, "a full charge and a rest of 30 minutes", charging=True, rest_s=900)
    r1, c0, slope = _immediate(pulse, trace)
    branches: list[tuple[float, float]] = []
    for begin, end in pairwise([0.0, min(300.0, pulse.rest_time[-1] / 6), pulse.rest_time[-1]]):
        first, last = pulse.resting(begin), pulse.resting(end)
        level = first - min(0.05, 0.2 * (first - last))
        width = (
            np.interp(-level, np.maximum.accumulate(-pulse.rest_voltage), pulse.rest_time) - begin
        )
        mean = (first + level) / 2
        resistance = (mean - pulse.before_V) * width / ((c0 + slope * mean) * (first - level))
        branches.append(
            (resistance, _balance(pulse, c0, slope, last) - sum(c for _, c in branches))
        )
    return _branches([(r1, c0), *branches], slope)


def faranda(trace: Trace) -> Table:
    """Two branches from a full charge and a rest. The second has settled after three of its time
    constants, which are found where the voltage has fallen 63% of the way."""
    pulse = _first(trace, "a full charge and a rest", charging=True, rest_s=60)
    r1, c0, slope = _immediate(pulse, trace)
    fallen, tau = (
        np.maximum.accumulate(pulse.rest_voltage[0] - pulse.rest_voltage),
        pulse.rest_time[-1] / 3,
    )
    for _ in range(8):
        tau = np.interp(
            0.665 * np.interp(3 * tau, pulse.rest_time, fallen), fallen, pulse.rest_time
        )
    c2 = _balance(pulse, c0, slope, pulse.resting(3 * tau))
    return _branches(
        [(r1, c0), (tau * (1 / c2 + 1 / (c0 + slope * pulse.resting(tau))) if c2 else 0, c2)], slope
    )


def resistance_against_current(traces: list[Trace]) -> tuple[Array, Array]:
    """Barcellona and Piegari, section 7: each step's current, and its settled resistance."""
    rested = [p for trace in traces for p in pulses(trace) if len(p.rest_time) > 2]
    currents = np.array([abs(p.current) for p in rested])
    if len(np.unique(np.round(np.log(currents) / 0.1))) < 3:
        raise InputError(
            "this method needs steps of three different currents, each with a rest after"
        )
    return currents, np.array([(p.voltage[-1] - p.rest_voltage[-1]) / p.current for p in rested])


def _immediate(pulse: Pulse, trace: Trace) -> tuple[float, float, float]:
    """R, C0 and the slope of dq/dv = C0 + slope v, from two points of the charge."""
    resistance = pulse.resistances[0] or pulse.resistances[1] or 0
    rows = [len(pulse.time) * 2 // 5, len(pulse.time) - 1]
    stored = pulse.voltage[rows] - resistance * pulse.current
    if stored[0] <= pulse.before_V or stored[1] <= stored[0]:
        raise InputError(f"{trace.label}: the voltage does not rise during the charge")
    moved = pulse.charge + pulse.current * (pulse.time[rows] - pulse.rest_time[0] / 2)
    matrix = np.column_stack([stored - pulse.before_V, (stored**2 - pulse.before_V**2) / 2])
    c0, slope = np.linalg.solve(matrix, moved)
    return resistance, c0, slope


def _balance(pulse: Pulse, c0: float, slope: float, voltage: float) -> float:
    """The capacitance that holds what the first branch does not, with all at `voltage`."""
    return pulse.charge / (voltage - pulse.before_V) - c0 - slope * (voltage + pulse.before_V) / 2


def _first(trace: Trace, wanted: str, charging: bool, rest_s: float) -> Pulse:
    for pulse in pulses(trace):
        rested = len(pulse.rest_time) > 5 and pulse.rest_time[-1] >= rest_s
        if (pulse.current > 0) == charging and (rested or not rest_s):
            return pulse
    raise InputError(f"{trace.label or 'the trace'}: this method needs {wanted}, and there is none")


def _branches(pairs: list[tuple[float, float]], slope: float | None = None) -> Table:
    rows: list[Table] = [
        {"resistance_ohm": rounded(r), "capacitance_F": rounded(c)} for r, c in pairs
    ]
    if slope is not None:
        line = [rows[0]["capacitance_F"], rounded(slope)]
        rows[0]["capacitance_F"] = {"kind": "polynomial", "of": "voltage_V", "coefficients": line}
    return {"family": "branches", "branch": rows}
