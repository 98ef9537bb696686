"""A step forgives what it can, refuses a plain mistake, and says when it takes no time."""

import numpy as np
import pytest
from support import branches

import netgen
from netgen import Step, Trace, simulate
from netgen.solver.procedures import capacitance_test, cc_cv, cycle_life_test

CAPACITOR = branches((0.02, 25))


def codes(result):
    return [notice.code for notice in result.notices]


def test_a_step_takes_quantities_as_text():
    step = Step(current_A="-1mA", duration_s="10min", until_V="900mV", until_soc="20%")
    assert step == Step(current_A=-0.001, duration_s=600, until_V=0.9, until_soc=0.2)
    assert cc_cv("500mA", "4.2V", "20mA") == cc_cv(0.5, 4.2, 0.02)
    assert cycle_life_test("3A", "2.7V", 2.0) == cycle_life_test(3, 2.7, 2)


def test_an_soc_in_percent_is_refused_with_a_hint():
    with pytest.raises(netgen.NetgenError, match=r"not in percent.*give 0\.2"):
        Step(current_A=-1, until_soc=20)


@pytest.mark.parametrize(
    "slip",
    [
        lambda: Step(current_A="1V", duration_s=1),
        lambda: Step(current_A=[1, 2], duration_s=1),
        lambda: Step(current_A=True, duration_s=1),
        lambda: Step(current=1, duration_s=1),
        lambda: Step(1, 10),
        lambda: Step(duration_s="-1min"),
        lambda: Step(current_A=1, until_soc=-20),
        lambda: Step(),
        lambda: cc_cv(1, 4.2, None),
        lambda: capacitance_test(-3, 2.7),
        lambda: cycle_life_test(3, 2.7, 2.5),
        lambda: cycle_life_test(3, 2.7, 10**12),
    ],
)
def test_any_other_slip_is_a_netgen_error(slip):
    with pytest.raises(netgen.NetgenError):
        slip()


@pytest.mark.parametrize(
    ("part", "step", "start"),
    [
        ("chen_850mah", Step(current_A=0.5, until_V=3.0), {}),
        ("chen_850mah", Step(power_W=2, until_V=3.2, duration_s=600), {}),
        ("chen_850mah", Step(current_A=-0.5, until_V=4.1), {"soc0": 0.2}),
        ("chen_850mah", Step(current_A=0.5, until_soc=0.2), {}),
        ("chen_850mah", Step(current_A=0.5, until_soc=0.5), {}),
        ("chen_850mah", Step(current_A=-0.5, until_soc=0.9), {"soc0": 0.2}),
        ("lfp_26650", Step(current_A=1, until_V=2.5), {"soc0": 0.5}),
        (CAPACITOR, Step(current_A=1, until_V=1.35), {"v0": 2.7}),
        (CAPACITOR, Step(current_A=-1, until_V=2.7), {}),
    ],
)
def test_a_limit_for_the_other_direction_is_refused(part, step, start):
    with pytest.raises(netgen.NetgenError, match=r"step 2: it (dis)?charges the cell, but until_"):
        simulate(part, [Step(duration_s=1), step], **start)


@pytest.mark.parametrize(
    ("part", "step", "start"),
    [
        pytest.param("chen_850mah", Step(current_A=0.5, until_V=4.0), {}, id="full"),
        pytest.param("chen_850mah", Step(current_A=0.5, until_soc=0.8), {}, id="fuller"),
        pytest.param("chen_850mah", Step(current_A=-0.5, until_V=3.3), {"soc0": 0}, id="empty"),
        pytest.param("chen_850mah", Step(current_A=-5, until_V=4.0), {}, id="sags"),
        pytest.param(CAPACITOR, Step(current_A=-1, until_V=1.35), {}, id="empty capacitor"),
        pytest.param(CAPACITOR, Step(voltage_V=2, until_A=0.1), {"v0": 2}, id="no current"),
        pytest.param(CAPACITOR, Step(power_W=-500, duration_s=1), {"v0": 2}, id="power"),
    ],
)
def test_a_limit_that_is_already_met_takes_no_time_and_gives_a_notice(part, step, start):
    trace = simulate(part, step, **start)
    assert trace.time_s[-1] == 0
    assert "step-ended-at-once" in codes(trace)


@pytest.mark.parametrize("voltage_V", [2.6, 1.0])
def test_cc_cv_of_a_cell_above_that_voltage_goes_on_to_its_second_step(voltage_V):
    trace = simulate(CAPACITOR, cc_cv(1, voltage_V, until_A=0.01), v0=2.7)
    first_A = (2.7 - voltage_V) / 0.02
    assert trace.time_s[-1] == pytest.approx(0.02 * 25 * np.log(first_A / 0.01), rel=1e-6)
    assert [each.subject for each in trace.notices if each.code == "step-ended-at-once"] == [
        "step 1"
    ]


def test_steps_that_run_give_no_notice():
    steps = [Step(duration_s=0), *capacitance_test(3, 2.7)]
    assert "step-ended-at-once" not in codes(simulate(CAPACITOR, steps))


@pytest.mark.parametrize("load", [{"current_A": 1}, {"profile": Trace([0, 1], [-1, -1])}])
def test_a_runtime_from_below_its_cut_off_is_zero_and_says_why(load):
    result = netgen.runtime(CAPACITOR, **load, cutoff_V=2.5, v0=1)
    assert result.time_s == 0
    assert "below-cutoff-at-start" in codes(result)
    assert "below-cutoff-at-start" not in codes(netgen.runtime(CAPACITOR, **load))
