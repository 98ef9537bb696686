"""The published ways to get a `branches` model from one constant-current pulse and its rest.

Each method takes a trace, and returns the model's keys. Where a source reads points off a plot, the
fractions that pick those points here are choices.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.fitting.builder import TomlTable
from netgen.fitting.published.pulses import Pulse, find_pulses, time_of_fall
from netgen.measurements import Array, Trace
from netgen.units import rounded

#: A rest must have more than this many samples.
_FEW_SAMPLES = 5

#: The datasheet test measures the capacitance from this fraction of the starting voltage.
_TEST_TOP_FRACTION = 0.8
#: It measures down to this fraction.
_TEST_BOTTOM_FRACTION = 0.4

#: A rest shows the leakage if it lasts this many times as long as the first half of its fall.
_LEAKAGE_REST_FACTOR = 50
#: The ratios C3 / C2 that are tried: more than the 1 to 3 that suit the part of Iglesias et al.
_CAPACITANCE_RATIOS = np.geomspace(0.3, 10, 25)
#: The ratios R3 / R2 that are tried: more than their 10 to 20.
_RESISTANCE_RATIOS = np.geomspace(1.5, 60, 25)

#: In Zubieta's method, the second branch has this long to settle, or a sixth of a shorter rest.
_SECOND_BRANCH_S = 300.0
#: A branch's resistance comes from the time that the voltage takes to fall by this much.
_SLOPE_FALL_V = 0.05
#: If it is less, that fall is this fraction of the whole fall that the branch causes.
_SLOPE_FALL_FRACTION = 0.2

#: After one time constant an exponential has made this fraction of the fall that it makes in
#: three: (1 - exp(-1)) / (1 - exp(-3)).
_ONE_OF_THREE_TIME_CONSTANTS = 0.665
#: How often Faranda's time constant is worked out anew from the last estimate.
_TAU_ITERATIONS = 8


class _Branch(NamedTuple):
    resistance_ohm: float
    capacitance_F: float


class _FirstBranch(NamedTuple):
    """The fastest branch, whose differential capacitance is dq/dv = C0 + slope v."""

    resistance_ohm: float
    c0_F: float
    slope_F_per_V: float

    def capacitance_at(self, voltage: float) -> float:
        """Return dq/dv in farads at this voltage."""
        return self.c0_F + self.slope_F_per_V * voltage


def datasheet_test(trace: Trace) -> TomlTable:
    """Return one branch, by the constant-current test that datasheets describe.

    The capacitance is I dt / dV between 80% and 40% of the starting voltage, as far as the
    discharge goes. The ESR comes from the jump at the discharge's end, or else at its start.
    """
    pulse = _first_pulse(trace, "a constant-current discharge", charging=False, rest_s=0)
    time, voltage = pulse.time_s, pulse.voltage_V
    top_V = _TEST_TOP_FRACTION * pulse.before_V
    bottom_V = max(_TEST_BOTTOM_FRACTION * pulse.before_V, voltage.min())
    if top_V < bottom_V + 0.1 * pulse.before_V:
        top_V = voltage[len(voltage) // 10]  # a shallow discharge is used from its first tenth on
    duration_s = time_of_fall(time, voltage, bottom_V) - time_of_fall(time, voltage, top_V)
    capacitance = pulse.current_A * duration_s / (bottom_V - top_V)

    resistance = pulse.end_resistance_ohm
    if resistance is None and pulse.start_resistance_ohm is not None:
        # A load takes a moment to come on, so the early line is extended back to the start.
        early = slice(len(time) // 50, max(len(time) // 8, 3))
        line = np.polyfit(time[early], voltage[early], 1)
        resistance = float(np.polyval(line, time[0]) - pulse.before_V) / pulse.current_A
    return _model_table([_Branch(resistance or 0, capacitance)])


def iglesias(trace: Trace) -> TomlTable:
    """Return three constant branches from a short charge and a long rest.

    The method and the equations' numbers are those of Iglesias et al., section III. The pulse is
    taken to charge C1 alone, which then shares its charge with C2 and C3 during the rest.
    """
    pulse = _first_pulse(trace, "a short charge and a long rest", charging=True, rest_s=20)
    time, voltage = pulse.rest_time_s, pulse.rest_voltage_V
    rise_V = voltage - pulse.before_V

    # Equation 3: C1 from the slope during the pulse, without its first tenth.
    steady = slice(len(pulse.time_s) // 10, None)
    c1 = pulse.current_A / _slope(pulse.time_s[steady], pulse.voltage_V[steady])

    # Equation 6: C2 + C3 from the conservation of charge, once the leakage is undone.
    decay_per_s = _self_discharge_rate(time, voltage, rise_V)
    leak_free_V = voltage * np.exp(decay_per_s * time)
    settled_rise_V = leak_free_V[-1] - pulse.before_V
    slow_F = c1 * (rise_V[0] / settled_rise_V - 1)
    if slow_F <= 0:
        raise InputError(f"{trace.label}: the voltage does not fall after the pulse")

    # Equation 8: R2 parallel to R3, from the first 5% of the fall (the paper's E1 to E2).
    has_fallen = rise_V[0] - rise_V > 0.05 * (rise_V[0] - settled_rise_V)
    early = slice(max(int(np.argmax(has_fallen)), 3))
    parallel_ohm = rise_V[early].mean() / (-_slope(time[early], rise_V[early]) * c1)

    def slow_branches(p1: float, p2: float) -> list[_Branch]:
        """Return the branches of equations 11 to 14, where p1 is C3 / C2 and p2 is R3 / R2."""
        return [
            _Branch((1 + 1 / p2) * parallel_ohm, slow_F / (1 + p1)),
            _Branch((1 + p2) * parallel_ohm, slow_F * p1 / (1 + p1)),
        ]

    # As in the paper, a sweep of p1 and p2 finds the pair that follows the rest best.
    moments = np.geomspace(max(time[1], time[-1] * 1e-6), time[-1], 100)
    measured_V = np.interp(moments, time, leak_free_V) - pulse.before_V

    def residual_norm(branches: list[_Branch]) -> float:
        return float(np.linalg.norm(_redistribution(c1, branches, rise_V[0], moments) - measured_V))

    sweep = (slow_branches(*ratios) for ratios in product(_CAPACITANCE_RATIOS, _RESISTANCE_RATIOS))
    first = _Branch(pulse.end_resistance_ohm or 0, c1)  # equation 4
    table = _model_table([first, *min(sweep, key=residual_norm)])
    if decay_per_s:
        # Equation 18, which is printed with its points G1 and G2 exchanged.
        table["leakage_ohm"] = rounded(1 / (decay_per_s * (c1 + slow_F)))
    return table


def zubieta(trace: Trace) -> TomlTable:
    """Return three branches from a full charge and half an hour's rest (Zubieta and Bonert).

    The slower branches are taken to charge one after the other. Each gets its resistance from the
    slope at the start of its turn, and its capacitance from the charge balance at the end.
    """
    pulse = _first_pulse(trace, "a full charge and a rest of 30 minutes", charging=True, rest_s=900)
    first = _first_branch(pulse, trace)
    rest_s = pulse.rest_time_s[-1]
    slower: list[_Branch] = []
    for start_s, end_s in pairwise([0.0, min(_SECOND_BRANCH_S, rest_s / 6), rest_s]):
        start_V, end_V = pulse.rest_voltage_at(start_s), pulse.rest_voltage_at(end_s)
        level_V = start_V - min(_SLOPE_FALL_V, _SLOPE_FALL_FRACTION * (start_V - end_V))
        fall_s = time_of_fall(pulse.rest_time_s, pulse.rest_voltage_V, level_V) - start_s
        mean_V = (start_V + level_V) / 2
        # The charge that leaves the first branch flows through R into a still empty capacitor.
        moved_C = first.capacitance_at(mean_V) * (start_V - level_V)
        resistance = (mean_V - pulse.before_V) * fall_s / moved_C
        earlier_F = sum(branch.capacitance_F for branch in slower)
        slower.append(_Branch(resistance, _other_capacitance(pulse, first, end_V) - earlier_F))
    return _model_table([first, *slower])


def faranda(trace: Trace) -> TomlTable:
    """Return two branches from a full charge and a rest (Faranda, Gallina and Son).

    The second branch is taken to have settled after three time constants of the redistribution.
    """
    pulse = _first_pulse(trace, "a full charge and a rest", charging=True, rest_s=60)
    first = _first_branch(pulse, trace)
    time = pulse.rest_time_s
    fallen_V = np.maximum.accumulate(pulse.rest_voltage_V[0] - pulse.rest_voltage_V)
    tau = time[-1] / 3
    for _ in range(_TAU_ITERATIONS):
        settled_fall_V = np.interp(3 * tau, time, fallen_V)
        tau = np.interp(_ONE_OF_THREE_TIME_CONSTANTS * settled_fall_V, fallen_V, time)
    c2 = _other_capacitance(pulse, first, pulse.rest_voltage_at(3 * tau))
    # The time constant is R2 times the two capacitors in series.
    r2 = tau * (1 / c2 + 1 / first.capacitance_at(pulse.rest_voltage_at(tau))) if c2 else 0
    return _model_table([first, _Branch(r2, c2)])


def _first_pulse(trace: Trace, wanted: str, charging: bool, rest_s: float) -> Pulse:
    """Return the first charge or discharge that is followed by at least `rest_s` of rest."""
    for pulse in find_pulses(trace):
        has_rested = len(pulse.rest_time_s) > _FEW_SAMPLES and pulse.rest_time_s[-1] >= rest_s
        if (pulse.current_A > 0) == charging and (has_rested or rest_s == 0):
            return pulse
    raise InputError(f"{trace.label or 'the trace'}: this method needs {wanted}, and there is none")


def _slope(time_s: Array, values: Array) -> float:
    """Return the slope, per second, of the least-squares line."""
    slope: float = np.polyfit(time_s, values, 1)[0]
    return slope


def _self_discharge_rate(time_s: Array, voltage: Array, rise_V: Array) -> float:
    """Return the voltage's rate of exponential decay in 1/s, or 0 if the rest does not show it.

    The rate is that of the rest's last third, which stands for G1 to G2 in Iglesias et al.
    """
    late = time_s > time_s[-1] * 2 / 3
    if late.sum() <= 2:
        return 0.0
    rate = -_slope(time_s[late], np.log(np.abs(voltage[late])))
    fraction_fallen = np.maximum.accumulate((rise_V[0] - rise_V) / (rise_V[0] - rise_V[-1]))
    half_fallen_s = np.interp(0.5, fraction_fallen, time_s)
    is_long_enough = time_s[-1] > _LEAKAGE_REST_FACTOR * half_fallen_s
    return rate if rate > 0 and is_long_enough else 0.0


def _redistribution(c1: float, branches: list[_Branch], start_V: float, time_s: Array) -> Array:
    """Return C1's voltage while it shares its charge with two empty branches. R1 is neglected."""
    (r2, c2), (r3, c3) = branches
    # The three capacitors' voltages obey C dv/dt = conductances v, which is solved by its modes.
    conductances = np.array(
        [[-1 / r2 - 1 / r3, 1 / r2, 1 / r3], [1 / r2, -1 / r2, 0], [1 / r3, 0, -1 / r3]]
    )
    eigenvalues, modes = np.linalg.eig(conductances / [[c1], [c2], [c3]])
    amplitudes = modes[0] * np.linalg.solve(modes, [start_V, 0, 0])
    return np.asarray(np.exp(time_s[:, None] * eigenvalues) @ amplitudes)


def _first_branch(pulse: Pulse, trace: Trace) -> _FirstBranch:
    """Return the fastest branch, which is taken to hold all of the charge during the pulse."""
    resistance = pulse.start_resistance_ohm or pulse.end_resistance_ohm or 0
    # These two samples are 40% of the way through the charge, and at its end.
    samples = [len(pulse.time_s) * 2 // 5, len(pulse.time_s) - 1]
    store_V = pulse.voltage_V[samples] - resistance * pulse.current_A
    if store_V[0] <= pulse.before_V or store_V[1] <= store_V[0]:
        raise InputError(f"{trace.label}: the voltage does not rise during the charge")
    # The pulse's charge counts up to halfway between its last sample and the rest's first.
    time_from_end_s = pulse.time_s[samples] - pulse.rest_time_s[0] / 2
    charge_C = pulse.charge_C + pulse.current_A * time_from_end_s
    # At both points, q = C0 (v - v0) + slope (v^2 - v0^2) / 2.
    matrix = np.column_stack([store_V - pulse.before_V, (store_V**2 - pulse.before_V**2) / 2])
    c0, slope = np.linalg.solve(matrix, charge_C)
    return _FirstBranch(resistance, c0, slope)


def _other_capacitance(pulse: Pulse, first: _FirstBranch, voltage: float) -> float:
    """Return the capacitance that has the rest of the pulse's charge, if all are at `voltage`."""
    total_F = pulse.charge_C / (voltage - pulse.before_V)
    return total_F - first.capacitance_at((voltage + pulse.before_V) / 2)


def _model_table(branches: list[_Branch | _FirstBranch]) -> TomlTable:
    """Return the keys of the `branches` model."""
    rows = []
    for branch in branches:
        row: TomlTable = {"resistance_ohm": rounded(branch.resistance_ohm)}
        if isinstance(branch, _FirstBranch):
            line = [rounded(branch.c0_F), rounded(branch.slope_F_per_V)]
            row["capacitance_F"] = {"kind": "polynomial", "of": "voltage_V", "coefficients": line}
        else:
            row["capacitance_F"] = rounded(branch.capacitance_F)
        rows.append(row)
    return {"family": "branches", "branch": rows}
