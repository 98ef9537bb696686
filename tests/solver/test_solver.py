"""The solver against closed forms, and against lcapy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import branches, constant_current, polynomial

import netgen
from netgen import Step, Trace, simulate
from netgen.solver.procedures import capacitance_test, cc_cv, cycle_life_test

R, C = 0.02, 25.0
CLASSICAL = branches((R, C))
RISING = branches((5.5e-3, polynomial("voltage_V", 210, 80)))


def microvolt(expected):
    return pytest.approx(expected, abs=1e-6, rel=0)


def test_constant_current_into_a_rising_capacitance():
    time = np.linspace(0, 25, 6)
    stored = (np.sqrt(210**2 + 160 * 31 * time) - 210) / 80
    assert simulate(RISING, constant_current(31, time)).voltage_V == microvolt(stored + 31 * 5.5e-3)


def test_a_cubic_capacitance_holds_the_integral_of_c_dv():
    part = branches((R, polynomial("voltage_V", 20, 3, -1, 0.5)))
    voltage = np.linspace(0, 2.7, 7)
    charge = 20 * voltage + 1.5 * voltage**2 - voltage**3 / 3 + voltage**4 / 8
    assert simulate(part, constant_current(1, charge)).voltage_V == microvolt(voltage + R)


def test_current_is_linear_between_samples_and_a_repeated_time_is_a_step():
    trace = simulate(CLASSICAL, Trace([0, 10, 10, 20], [0, 2, -1, -1]), v0=1)
    assert trace.voltage_V == microvolt([1, 1.4 + 2 * R, 1.4 - R, 1 - R])


def test_a_short_pulse_after_hours_of_rest_is_not_stepped_over():
    time = [0, 36000, 36000, 36000.001, 36000.001, 72000]
    assert simulate(CLASSICAL, Trace(time, [0, 0, 100, 100, 0, 0])).voltage_V[-1] == microvolt(
        0.004
    )


def test_leakage_decays_exponentially():
    trace = simulate(branches((R, C), leakage_ohm=1e3), Step(duration_s=1e5), v0=2.5)
    assert trace.voltage_V == microvolt(
        2.5 * 1e3 / (1e3 + R) * np.exp(-trace.time_s / (1e3 + R) / C)
    )


def test_a_held_voltage_draws_an_exponential_current():
    trace = simulate(CLASSICAL, Step(voltage_V=2.0, duration_s=3), v0=1)
    assert trace.current_A * R == microvolt(np.exp(-trace.time_s / (R * C)))


def test_a_load_resistor_ends_at_its_cut_off():
    trace = simulate(CLASSICAL, Step(resistance_ohm=1, until_V=1), v0=2.5)
    assert trace.voltage_V == microvolt(2.5 / (1 + R) * np.exp(-trace.time_s / ((1 + R) * C)))
    assert trace.time_s[-1] == pytest.approx((1 + R) * C * np.log(2.5 / (1 + R)), rel=1e-8)


def test_constant_power_follows_the_closed_form():
    # With u = v + R P / v and C du/dt = -P / v: t = C ((v0^2 - v^2) / 2P + R ln(v / v0)).
    trace = simulate(CLASSICAL, Step(power_W=-5, until_V=1), v0=2.5)
    first, v = (2.5 + np.sqrt(2.5**2 - 4 * R * 5)) / 2, trace.voltage_V
    assert trace.time_s == pytest.approx(
        C * ((first**2 - v**2) / 10 + R * np.log(v / first)), abs=5e-6
    )
    assert v[-1] == microvolt(1)


def test_a_power_that_cannot_be_delivered_ends_the_step():
    trace = simulate(CLASSICAL, Step(power_W=-5, duration_s=1000), v0=2.5)
    assert trace.voltage_V[-1] == pytest.approx(np.sqrt(R * 5), rel=1e-3)


def test_series_inductance_adds_l_di_dt():
    part = branches((R, C), inductance_H=1e-6)
    assert simulate(part, Trace([0, 1e-3], [0, 10])).voltage_V[-1] == microvolt(
        0.01 + 10 * R + 5e-3 / C
    )


def test_cc_cv_ends_when_the_current_has_died_away():
    trace = simulate(CLASSICAL, cc_cv(2, 2.7, until_A=0.01))
    assert trace.time_s[-1] == pytest.approx(C * (2.7 - 2 * R) / 2 + R * C * np.log(200), rel=1e-7)


def test_the_capacitance_test_recovers_c_and_esr():
    trace = simulate(CLASSICAL, capacitance_test(3, 2.7))
    first, last = np.flatnonzero(trace.current_A < 0)[[0, -1]]
    v, duration = trace.voltage_V, trace.time_s[last] - trace.time_s[first]
    assert 3 * duration / (v[first - 1] - v[-1]) == pytest.approx(C)
    assert (v[-1] - v[last]) / 3 == pytest.approx(R)


def test_the_cycle_life_test_swings_between_rated_and_half_voltage():
    trace = simulate(CLASSICAL, cycle_life_test(3, 2.7, cycles=3), v0=1.35 + 3 * R)
    assert trace.time_s[-1] == pytest.approx(3 * (20 + 2 * C * (1.35 - 6 * R) / 3))
    assert [trace.voltage_V.min(), trace.voltage_V.max()] == microvolt([1.35, 2.7])


def test_sahins_part_charges_in_about_26_seconds():
    trace = simulate("sahin_310f", Step(current_A=31, until_V=2.7))
    assert trace.time_s[-1] == pytest.approx(26, abs=0.5)


def test_two_branches_agree_with_scipy_on_the_circuits_equations():
    def terminal(u):
        return (31 + u[0] / 5.5e-3 + u[1] / 6) / (1 / 5.5e-3 + 1 / 6)

    def rates(_, u):
        return (terminal(u) - u) / [5.5e-3 * (210 + 80 * u[0]), 6 * 39]

    time = np.linspace(0, 25, 11)
    states = solve_ivp(rates, (0, 25), [0, 0], "Radau", time, rtol=1e-11, atol=1e-12).y
    assert simulate("sahin_310f", constant_current(31, time)).voltage_V == microvolt(
        terminal(states)
    )


def test_three_branches_agree_with_lcapy():
    import lcapy
    import mpmath
    import sympy

    pairs = [(0.724e-3, 939), (0.4, 84), (4.4, 251)]
    network = lcapy.R(2831)
    for r, c in pairs:
        network |= lcapy.R(r) + lcapy.C(c)
    z = network.Z(lcapy.s).sympy
    s = z.free_symbols.pop()

    frequency = np.geomspace(1e-7, 1e3, 11)
    expected = [complex(z.subs(s, 2j * np.pi * f)) for f in frequency]
    assert netgen.impedance("bcap1200_measured", frequency).z_ohm == pytest.approx(
        expected, rel=1e-9
    )

    time = np.array([0, 0.1, 10, 300, 3000])
    step = [float(mpmath.invertlaplace(sympy.lambdify(s, z / s, "mpmath"), t)) for t in time[1:]]
    assert simulate("bcap1200_measured", constant_current(1, time)).voltage_V[1:] == microvolt(step)


def test_impedance_uses_the_differential_capacitance_at_the_bias():
    z = netgen.impedance(RISING, [0.01], v0=2, kcap=0.5, kres=2).z_ohm
    assert z == pytest.approx(0.011 + 1 / (0.02j * np.pi * 185))


@given(st.lists(st.tuples(st.floats(0, 20), st.floats(-5, 5)), min_size=2, max_size=12))
def test_charge_is_conserved_on_any_profile(samples):
    widths, current = np.transpose(samples)
    time = np.cumsum(widths)
    charge = np.sum(np.diff(time) * (current[1:] + current[:-1]) / 2)
    settle = Trace([*time, time[-1], time[-1] + 1e4], [*current, 0, 0])
    part = branches((0.01, 300), (1, 50), (4, 25))
    assert simulate(part, settle, v0=1).voltage_V[-1] == microvolt(1 + charge / 375)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"current_A": 1}, "needs an end"),
        ({"current_A": 1, "power_W": 1, "duration_s": 1}, "one drive"),
        ({"duration_s": float("nan")}, "finite"),
        ({"until_V": 2}, "not reached"),
        ({"current_A": 1, "until_soc": 1}, "has an SOC"),
    ],
)
def test_a_step_that_cannot_run_says_why(fields, cause):
    with pytest.raises(netgen.NetgenError, match=cause):
        simulate(CLASSICAL, Step(**fields))


def test_a_cell_that_starts_below_its_cut_off_lasts_no_time():
    assert netgen.runtime(branches((R, C)), current_A=1, cutoff_V=2, v0=1.5).time_s == 0
