"""The solver for packs of unequal cells, against closed forms and runs of one cell."""

import numpy as np
import pytest
from scipy.linalg import expm
from support import branches

import netgen
from netgen.solver import DEFAULT_TEMPERATURE_C, Instance
from netgen.solver.network import Network

R, C = 0.02, 25.0
CLASSICAL = branches((R, C))

#: A discharge, a rest and a charge, as fractions of the peak current.
PULSES_S = np.array([0, 1, 150, 300, 301, 600, 601, 900.0])
PULSES = np.array([0, -1, -1, -1, 0, 0, 0.5, 0.5])


def factors(series, parallel):
    """For the capacity, the resistance and the start, each from 0.6 to 1.4."""
    return np.random.RandomState(0).uniform(0.6, 1.4, (3, series, parallel))


def network(part, start, kcap=1.0, kres=1.0, link_ohm=0.0, balance_S=0.0, threshold_V=None):
    cells = Instance(netgen.load(part).cell, start, DEFAULT_TEMPERATURE_C, kcap, kres)
    return Network(cells, link_ohm, balance_S, threshold_V)


def microvolts(expected, count=1):
    return pytest.approx(expected, abs=count * 1e-6, rel=0)


def test_each_of_96_cells_in_series_discharges_through_its_own_resistor():
    kcap, kres, start = factors(96, 1)
    time, balance_ohm = np.linspace(0, 100, 5), 2.0
    found = network(CLASSICAL, start, kcap, kres, balance_S=1 / balance_ohm).voltages(
        time, 0 * time
    )
    loop_ohm = balance_ohm + R * kres
    expected = start * balance_ohm / loop_ohm * np.exp(-time / (loop_ohm * C * kcap))
    assert found == microvolts(expected.T)


def test_each_shunt_starts_to_conduct_when_its_own_cell_reaches_the_threshold():
    kcap, kres, start = factors(6, 1)
    time, current, shunt_ohm, threshold_V = np.linspace(0, 60, 31), 1.0, 0.5, 2.0
    pack = network(CLASSICAL, start, kcap, kres, balance_S=1 / shunt_ohm, threshold_V=threshold_V)
    ohms, farads = R * kres, C * kcap
    rising = start + current * (ohms + time / farads)
    since_s = time - farads * ((threshold_V - start) / current - ohms)
    shunted = threshold_V - current * shunt_ohm * np.expm1(-since_s / (shunt_ohm + ohms) / farads)
    expected = np.where(since_s < 0, rising, shunted)
    assert pack.voltages(time, np.full_like(time, current)) == microvolts(expected.T)


@pytest.mark.parametrize("parallel", [2, 5, 96])
def test_unequal_cells_in_parallel_follow_the_matrix_exponential(parallel):
    kcap, kres, start = factors(1, parallel)
    time, load, link_ohm, balance_S = np.array([0, 0.1, 1, 10, 100]), 0.2 * parallel, 5e-3, 0.5
    pack = network(CLASSICAL, start, kcap, kres, link_ohm, balance_S)
    # The unknowns are the capacitors' voltages, and the load as a constant.
    siemens = 1 / (R * kres[0] + link_ohm)
    terminal = np.append(siemens, 1) / (siemens.sum() + balance_S)
    rates = (siemens / (C * kcap[0]))[:, None] * (terminal - np.eye(parallel, parallel + 1))
    system = np.vstack([rates, np.zeros(parallel + 1)])
    expected = [terminal @ expm(system * t) @ np.append(start, load) for t in time]
    assert pack.voltages(time, np.full_like(time, load))[:, 0] == microvolts(expected)


@pytest.mark.parametrize("part", ["chen_850mah", "bl5c"])
def test_batteries_in_series_each_behave_as_they_do_alone(part):
    kcap, kres, start = factors(3, 1)
    found = network(part, 0.6 * start, kcap, kres).voltages(PULSES_S, PULSES)
    for n in range(3):
        own = {"soc0": 0.6 * start[n, 0], "kcap": kcap[n, 0], "kres": kres[n, 0]}
        alone = netgen.simulate(part, netgen.Trace(PULSES_S, PULSES), **own)
        assert found[:, n] == microvolts(alone.voltage_V, 3)


def test_batteries_that_differ_only_in_size_share_the_load_by_size():
    sizes = factors(1, 24)[0]
    pack = network("chen_850mah", np.full_like(sizes, 0.7), sizes, 1 / sizes)
    alone = netgen.simulate("chen_850mah", netgen.Trace(PULSES_S, PULSES), soc0=0.7)
    assert pack.voltages(PULSES_S, PULSES * sizes.sum())[:, 0] == microvolts(alone.voltage_V, 3)


@pytest.mark.parametrize(("series", "parallel"), [(8, 8), (1, 64)])
def test_the_work_for_each_cell_does_not_grow_with_the_pack(monkeypatch, series, parallel):
    """The work is the number of rates evaluated. A Jacobian of all the cells together would take
    eight times as many for each cell, in a pack that is eight times as large."""
    evaluated, rates = [], Instance.rates

    def counted(self, x, at):
        evaluated.append(x.size)
        return rates(self, x, at)

    def work_per_cell(series, parallel):
        evaluated.clear()
        kcap, kres, _ = factors(series, parallel)
        pack = network("chen_850mah", np.full_like(kcap, 0.2), kcap, kres)
        pack.voltages(PULSES_S, 0.5 * PULSES * parallel)
        return sum(evaluated) / kcap.size

    monkeypatch.setattr(Instance, "rates", counted)
    assert work_per_cell(series, parallel) < 2 * work_per_cell(1, 8)
