"""An iteration that does not converge falls back on another method, or raises SolverError."""

import numpy as np
import pytest
from support import model, polynomial, table

import netgen
from netgen import Step, Trace, simulate
from netgen.errors import SolverError
from netgen.solver import Instance, chain, drives, network, repetition


def battery(resistance_ohm=0.1, ranges=None, pair=(), **more):
    """1 Ah from 3 to 4 V."""
    return model(
        "thevenin",
        ratings={"voltage_V": 4, "min_voltage_V": 3},
        ranges=ranges or {},
        resistance_ohm=resistance_ohm,
        pair=list(pair),
        battery={"capacity_Ah": 1, "ocv_V": polynomial("soc", 3, 1), **more},
    )


def with_resistance_over_current(amperes, ohms):
    return battery(table("current_A", amperes, ohms), {"current_A": [0, amperes[-1]]})


#: Its voltage drop is 0.1 i + 0.1 i^2.
RISING = with_resistance_over_current([0, 10], [0.1, 1.1])


@pytest.mark.parametrize("limit", ["_MAX_LEVEL_ITERATIONS", "_MAX_REFINEMENTS"])
def test_the_general_solver_takes_over_when_the_quick_one_gives_up(monkeypatch, limit):
    monkeypatch.setattr(chain, limit, 1)
    part = battery(coulombic_efficiency=polynomial("soc", 1, -0.5))
    time_s = np.array([0, 3600.0])
    assert (
        chain.follow_chain(Instance(part.cell, 0.0), np.zeros(1), time_s, np.ones(2), 27.0) is None
    )
    # dz/dt = (1 - z / 2) / 3600 s
    assert simulate(part, Trace(time_s, [1, 1]), soc0=0).soc[-1] == pytest.approx(
        -2 * np.expm1(-0.5), abs=1e-6
    )


def test_newtons_method_finds_the_current_under_a_voltage():
    trace = simulate(RISING, Step(voltage_V=3.4, duration_s=1))
    assert trace.current_A[0] == pytest.approx(-2)


@pytest.mark.parametrize(
    "drive", [{"voltage_V": 3.4}, {"resistance_ohm": 1.7}, {"power_W": -6.8}], ids=str
)
def test_a_current_that_newtons_method_has_not_found_is_an_error(monkeypatch, drive):
    monkeypatch.setattr(drives, "_UNDAMPED_ITERATIONS", 0)
    monkeypatch.setattr(drives, "_MAX_ITERATIONS", 2)
    with pytest.raises(SolverError, match="step 1: no current was found"):
        simulate(RISING, Step(**drive, duration_s=1))


def test_a_power_beyond_a_corner_of_the_curve_ends_the_step_and_is_no_error():
    # The power peaks at the corner at 5 A, where the voltage is the open-circuit one less 0.5 V.
    part = with_resistance_over_current([0, 5, 6, 20], [0.1, 0.1, 0.6, 0.6])
    trace = simulate(part, Step(power_W=-15, duration_s=1e4))
    assert trace.soc[-1] == pytest.approx(0.5, abs=0.01)


def unequal_pair(part):
    ones = np.ones((1, 2))
    cells = network.unequal_cells(part.cell, ones, ones, np.array([[1.0, 3.0]]), ones)
    return network.Network(cells, link_ohm=0.0, balance_S=0.0, threshold_V=None)


def test_cells_in_parallel_share_a_current_or_raise(monkeypatch):
    # 2 A in the first cell and 1 A in the second each drop 0.6 V.
    load = np.zeros(1), np.array([-3.0])
    assert unequal_pair(RISING).voltages(*load) == pytest.approx(3.4)
    monkeypatch.setattr(network, "_MAX_ITERATIONS", 1)
    with pytest.raises(SolverError, match="share the current"):
        unequal_pair(RISING).voltages(*load)
    with pytest.raises(SolverError, match="cannot follow"):
        unequal_pair(RISING).voltages(np.array([0, 1.0]), np.array([-3, -3.0]))


def test_a_runtime_whose_corrections_have_not_converged_says_so(monkeypatch):
    rows = np.arange(13_000)
    profile = Trace(rows / 1e3, -0.01 - 0.8 * (rows % 20 < 4))
    part = battery(0.5, pair=[{"resistance_ohm": 1, "tau_s": 0.02}])
    monkeypatch.setattr(repetition, "_MAX_CORRECTIONS", 1)
    monkeypatch.setattr(repetition, "_CORRECTION_TOLERANCE", 0.0)
    notices = netgen.runtime(part, profile=profile).notices
    assert "runtime-not-converged" in [notice.code for notice in notices]
