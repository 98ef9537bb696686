"""The quick solver against the general one, and both on trial blocks whose answer is known."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ROOT, model, polynomial, table

import netgen
from netgen import Trace
from netgen.blocks import Block, Cell, ChargeStore, Inductance, Resistance, Series
from netgen.solver import Instance, Transient, follow
from netgen.solver.averaging import can_be_averaged
from netgen.solver.chain import follow_chain
from netgen.solver.periods import Period
from netgen.solver.repetition import Repetition
from netgen.validation.loads import bench_current

#: The two solvers must agree to a fiftieth of the limit that a netlist has.
AGREEMENT_V = 2e-5

#: Jumps, ramps, both directions, a ramp through zero and rests. The columns are fractions of the
#: run, of the current and of the temperature range.
LOAD = np.array(
    [
        (0.00, -1.0, 0.5),
        (0.10, -1.0, 0.4),
        (0.10, 0.0, 0.4),
        (0.20, 0.0, 0.0),
        (0.20, 0.5, 0.0),
        (0.35, 1.0, 0.6),
        (0.55, -1.0, 1.0),
        (0.5501, -0.1, 1.0),
        (0.70, -0.6, 0.3),
        (0.70, 0.0, 0.3),
        (1.00, 0.0, 0.9),
    ]
)

SAMPLE_FILES = [
    path for path in sorted(ROOT.glob("tests/samples/format*/*.toml")) if path.name != "netgen.toml"
]
MODELS = [*netgen.catalog(), *map(netgen.load, SAMPLE_FILES)]
CHAINS = [part for part in MODELS if part.cell.is_affine_chain]


def disagreement_V(instance, time_s, current_A, celsius):
    """The largest difference between the voltages of the two solvers."""
    instance = replace(instance, tcell=celsius[0])
    transient = Transient(instance, "current_A", time_s, current_A, celsius)
    start = transient.start()
    quick = follow_chain(instance, start, time_s, current_A, celsius)
    assert quick is not None, "the quick solver gave up"
    general = transient.solve_generally(start).states
    return np.abs(transient.trace(quick).voltage_V - transient.trace(general).voltage_V).max()


def test_the_quick_solver_takes_batteries_and_capacitors():
    assert {part.level for part in CHAINS} == {"soc", "voltage_V"}


def test_every_built_in_block_is_affine_and_so_can_be_averaged():
    assert [part.name for part in MODELS if not can_be_averaged(part.cell)] == []


@pytest.mark.parametrize("part", CHAINS, ids=lambda part: part.name)
def test_the_two_solvers_agree(part):
    current_A = bench_current(part)
    low, high = part.valid_ranges[part.level]
    coldest, hottest = part.valid_ranges.get("temperature_C", (0, 40))
    instance = Instance(part.cell, low + 0.6 * (high - low), kcap=0.9, kres=1.2)
    time_s = LOAD[:, 0] * part.charge_C / current_A
    celsius = coldest + LOAD[:, 2] * (hottest - coldest)
    assert disagreement_V(instance, time_s, LOAD[:, 1] * current_A, celsius) < AGREEMENT_V


def test_a_decay_whose_rate_changes_within_one_segment_is_followed():
    """The cell rests while it warms evenly, and most of its self-discharge comes late."""
    per_month = table("temperature_C", [-20, 30, 40, 60], [0.01, 0.01, 0.1, 0.1])
    battery = {"capacity_Ah": 1, "ocv_V": polynomial("soc", 3, 1)}
    part = model(
        "thevenin",
        ratings={"voltage_V": 4},
        ranges={"temperature_C": [-20, 60]},
        resistance_ohm=0.1,
        battery=battery | {"self_discharge_per_month": per_month},
    )
    eight_months = Trace([0, 8 * 30 * 86400], [0, 0], temperature_C=[-20, 60])
    expected = np.exp(-(5 * 0.01 + 1 * 0.055 + 2 * 0.1))
    assert netgen.simulate(part, eight_months).soc[-1] == pytest.approx(expected, abs=1e-6)


FARADS, GASSING_A, GASSING_V = 10.0, 1e-4, 0.05


@dataclass(frozen=True)
class Gassing(Block):
    """A capacitance with a gassing current across it, which is exponential in its own voltage."""

    size = 1

    def source(self, x, at):
        return x[0], 0.0

    def rates(self, x, current, at):
        return [(current - GASSING_A * np.expm1(x[0] / GASSING_V)) / FARADS]


@dataclass(frozen=True)
class FalselyAffineGassing(Gassing):
    def has_affine_rates(self):
        return True


def gassing_V(time_s, current_A):
    """With w = exp(-u / V), the equation is linear: C V dw/dt = I0 - (i + I0) w."""
    final = GASSING_A / (current_A + GASSING_A)
    decay = np.exp(-time_s * (current_A + GASSING_A) / (FARADS * GASSING_V))
    return -GASSING_V * np.log(final + (1 - final) * decay)


def capacitor_with(*blocks, store=None):
    """An instance at 1 V, of these blocks in series with a store, by default of 1000 F."""
    members = store or ChargeStore("store", 1000.0, 1000.0), *blocks
    return Instance(Cell(Series("cell", members), {"voltage_V": (0, 3)}, "voltage_V", 0), 1.0)


def test_a_rate_that_is_not_affine_follows_its_closed_form():
    time_s = np.array([0, 1, 3, 5, 10, 100.0])
    found = follow(capacitor_with(Gassing("gas")), Trace(time_s, np.ones(6))).voltage_V
    assert gassing_V(100, 1) == pytest.approx(0.4605, abs=1e-4)
    assert found == pytest.approx(1 + time_s / 1000 + gassing_V(time_s, 1), abs=1e-6)


def test_the_comparison_catches_a_block_that_falsely_declares_itself_affine():
    instance = capacitor_with(FalselyAffineGassing("gas"))
    assert instance.cell.is_affine_chain
    assert disagreement_V(instance, 100 * LOAD[:, 0], LOAD[:, 1], np.full(len(LOAD), 25.0)) > 0.1


@dataclass(frozen=True)
class LeakyStore(ChargeStore):
    """A store whose own rate depends on the level that it sets: C du/dt = i - k u^2."""

    leakage_A_per_V2: float = 0.0

    def has_affine_rates(self):
        return True

    def variables(self):
        return frozenset({"voltage_V"})

    def rates(self, x, current, at):
        return [(current - self.leakage_A_per_V2 * at["voltage_V"] ** 2) / self.nominal_F]


@pytest.mark.parametrize("duration_s", [1, 1000], ids=["converges", "falls back"])
def test_a_level_that_feeds_back_on_its_own_block_is_followed(duration_s):
    instance = capacitor_with(store=LeakyStore("store", 1.0, 1.0, 0.25))
    time_s = np.linspace(0, duration_s, 5)
    # With 1 A, u = 2 tanh(t / 2 + atanh(1 / 2)).
    expected = 2 * np.tanh(time_s / 2 + np.arctanh(0.5))
    assert follow(instance, Trace(time_s, np.ones(5))).voltage_V == pytest.approx(
        expected, abs=1e-5
    )


@dataclass(frozen=True)
class CubicInductance(Inductance):
    """An inductance whose state is at rest where x + x^3 is the current."""

    def rates(self, x, current, at):
        return [current - x[0] - x[0] ** 3]


def test_an_inductance_that_is_not_affine_starts_in_its_steady_state():
    instance = capacitor_with(CubicInductance("coil", 1e-6))
    start = Transient(instance, "current_A", np.zeros(1), np.array([10.0])).start()
    assert start[-1] == pytest.approx(2)


@dataclass(frozen=True)
class Rectifier(Block):
    """A fast state that follows the current, and a slow voltage that falls with its square."""

    size = 2

    def source(self, x, at):
        return x[1], 0.0

    def rates(self, x, current, at):
        return [(current - x[0]) / 0.01, -0.01 * x[0] ** 2]


#: 1 A for a tenth of each second.
PULSES = Period.of(Trace([0, 0.1, 0.1, 1], [-1, -1, 0, 0]))


def test_a_repeated_load_is_not_averaged_where_the_ripple_matters(monkeypatch):
    monkeypatch.setattr("netgen.solver.repetition._DIRECT_ROWS", 0)
    instance = capacitor_with(Rectifier("square"))
    ending = Repetition(instance, PULSES, cutoff_V=0.9).ending()

    def rates(time_s, x):
        current = -1.0 if time_s < 0.1 else 0.0
        return [(current - x[0]) / 0.01, current / 1000 - 0.01 * x[0] ** 2]

    drop_per_period_V = -solve_ivp(rates, (0, 1), [0, 0], max_step=1e-3, rtol=1e-8).y[1, -1]
    # Averaging would take the square of the mean current, and give five times as long.
    assert ending.time_s == pytest.approx(0.1 / drop_per_period_V, abs=1)
    assert ending.notices == ()


def test_a_warning_says_when_such_a_load_had_to_be_averaged():
    tiny_pulses = Period.of(Trace([0, 1e-4, 1e-4, 1e-3], [-1, -1, 0, 0]))
    instance = capacitor_with(Gassing("gas"), Resistance("esr", 0.01))
    ending = Repetition(instance, tiny_pulses, cutoff_V=-3).ending()
    assert [(each.code, each.is_warning) for each in ending.notices] == [("ripple-averaged", True)]
