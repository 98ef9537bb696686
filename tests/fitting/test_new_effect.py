"""The recipe for a new battery effect in docs/architecture.md, followed from the block to the fit.

The effect is made up: a polarisation that acts on a charge, and hardly on a discharge. Its voltage
u obeys tau du/dt = R i w(i) - u, where the weight w(i) = (1 + tanh(i / `ONSET_A`)) / 2 goes from 0
on discharge to 1 on charge. The logs are synthetic, and come from a closed form.
"""

from dataclasses import dataclass

import numpy as np
import pytest

import netgen
from netgen import Trace
from netgen.blocks import Block
from netgen.emit.blocks import place
from netgen.emit.equations import KRES
from netgen.fitting.battery.dual import lag
from netgen.fitting.battery.effects import EFFECTS, Effect
from netgen.fitting.battery.effects.size import Size
from netgen.fitting.battery.thevenin_fit import fit_thevenin
from netgen.fitting.battery.unknowns import Unknown
from netgen.fitting.builder import ModelBuilder
from netgen.fitting.prepare.records import evenly
from netgen.models import library
from netgen.models.thevenin import Thevenin
from netgen.parameters import Form, Parameter
from netgen.schema import Positive, Schema
from netgen.units import rounded
from netgen.validation.stated.impedances import ClosedForm

#: The current over which the effect sets in.
ONSET_A = 0.1


# Step 1: the block, for the solver. An algebraic law that the fit needs too goes in blocks/laws.py.


def charging_part(current):
    return current * (1 + np.tanh(current / ONSET_A)) / 2


@dataclass(frozen=True)
class ChargeLag(Block):
    resistance: Parameter
    tau_s: float

    size = 1

    def has_affine_rates(self):
        return True

    def source(self, x, at):
        return x[0], 0.0

    def rates(self, x, current, at):
        return [(at.kres * at(self.resistance) * charging_part(current) - x[0]) / self.tau_s]

    def impedance(self, s, at):
        return at.kres * at(self.resistance) / 2 / (1 + s * self.tau_s)


# Step 2: its equations for a netlist, which share no code with the block.


@place.register
def place_charge_lag(block: ChargeLag, path):
    path.equations.comment("A polarisation that acts only on charge")
    ohms, current = path.at.named(block.resistance, block.name + "_r"), path.net_current
    settled = KRES * ohms * current * (0.5 + 0.5 * np.tanh(current / ONSET_A))
    volts = path.equations.follower(block.name, settled, block.tau_s)
    path.add_voltage(volts)
    path.writer.heat(volts * path.current)


# Step 3: an optional key of the family. In netgen itself it would be added to `Thevenin`.


class ChargeLagTable(Schema):
    resistance_ohm: Form
    tau_s: Positive


class TheveninWithChargeLag(Thevenin):
    charge_lag: ChargeLagTable | None = None

    def blocks(self):
        blocks = super().blocks()
        if self.charge_lag:
            given = self.charge_lag
            blocks.append(ChargeLag("charge_lag", given.resistance_ohm, given.tau_s))
        return blocks


@pytest.fixture(autouse=True)
def family(monkeypatch):
    monkeypatch.setitem(library.FAMILIES, "thevenin", TheveninWithChargeLag)


# Step 4: its term in the family's closed form, by which `validate` checks the block.


@pytest.fixture
def closed_form(monkeypatch):
    without = ClosedForm.impedance

    def impedance(self):
        ohms, tau_s = self["charge_lag.resistance_ohm"], self["charge_lag.tau_s"]
        return without(self) + 0.5 * ohms / (1 + self.s * tau_s)

    monkeypatch.setattr(ClosedForm, "impedance", impedance)


# Step 5: the effect, for the fit. In netgen itself it would be added to `EFFECTS`.


@dataclass(frozen=True)
class ChargeLagEffect(Effect):
    resistance: Size
    log_tau_s: Unknown

    label = "the polarisation on charge"

    @classmethod
    def for_data(cls, data):
        if not any((record.trace.current_A > ONSET_A).any() for record in data.records):
            return None
        resistance = Size.around(0.5 * data.guess.resistance_ohm, sigma=1.5)
        return cls(resistance, Unknown.logarithm_of(100.0, sigma=1.5, aspect="time constant"))

    def unknowns(self):
        return [*self.resistance.unknowns(), self.log_tau_s]

    def voltage(self, values, run):
        settled = self.resistance.at(values, run) * charging_part(run.current_A)
        return lag(run.time_s, values[self.log_tau_s], settled)

    def impedance(self, values, at):
        return self.resistance.at(values, at) / 2 / (1 + at.s * values[self.log_tau_s].exp())

    def write(self, values, table):
        table["charge_lag"] = {
            "resistance_ohm": self.resistance.parameter(values),
            "tau_s": rounded(np.exp(values[self.log_tau_s].value[0]), 4),
        }


# Step 6: the tests. The cell has 1 Ah, and an OCV that is linear from 3.2 to 4.2 V.

SERIES_OHM, LAG_OHM, LAG_TAU_S = 0.05, 0.08, 40.0

#: Pulses in both directions that empty the cell, as pairs of a current in A and a duration in s.
CYCLE = [(0, 20), *[(-2, 300), (0, 200), (1, 150), (0, 200)] * 7, (-2, 225), (0, 200)]
SLOW = [(0, 20), (-0.2, 18_000)]


def closed_form_log(load):
    """Return the cell's log from full. Under each constant current, u is one exponential."""
    pieces, start_s, soc, lag_V = [], 0.0, 1.0, 0.0
    for amperes, seconds in load:
        time = np.r_[0, 0.5, 1, 2, 3, np.arange(5, seconds + 1, 5)]
        settled_V = LAG_OHM * amperes / (1 + np.exp(-2 * amperes / ONSET_A))
        lags_V = settled_V + (lag_V - settled_V) * np.exp(-time / LAG_TAU_S)
        socs = soc + amperes * time / 3600
        volts = 3.2 + socs + SERIES_OHM * amperes + lags_V
        pieces.append([start_s + time, np.full(len(time), amperes), volts])
        start_s, soc, lag_V = start_s + seconds, socs[-1], lags_V[-1]
    return Trace(*np.hstack(pieces), soc0=1.0)


def true_cell():
    ocv = {"kind": "table", "of": "soc", "knots": [0, 1], "values": [3.2, 4.2]}
    keys = {
        "format": 1,
        "name": "cell",
        "family": "thevenin",
        "ratings": {"voltage_V": 4.2, "min_voltage_V": 3.0},
        "resistance_ohm": SERIES_OHM,
        "battery": {"capacity_Ah": 1, "ocv_V": ocv},
        "charge_lag": {"resistance_ohm": LAG_OHM, "tau_s": LAG_TAU_S},
    }
    return library.from_table(keys, "the test")


def fitted(log, effects):
    """Return the model that is fitted to the log, and to a slow discharge that shows the OCV."""
    builder = ModelBuilder("cell", "", "")
    records = [evenly(closed_form_log(SLOW)), evenly(log)]
    return builder.model(fit_thevenin(records, [], builder, False, lambda *_: None, effects))


def rms_error_V(model, log):
    return np.sqrt(np.mean((netgen.simulate(model, log).voltage_V - log.voltage_V) ** 2))


def test_the_block_follows_the_closed_form(tmp_path):
    netgen.save(true_cell(), tmp_path / "cell.toml")
    log = closed_form_log(CYCLE)
    found = netgen.simulate(tmp_path / "cell.toml", log)
    assert found.voltage_V == pytest.approx(log.voltage_V, abs=1e-5)


@pytest.mark.simulator
def test_its_netlist_agrees_with_the_solver(closed_form):
    assert netgen.validate(true_cell(), engine="ngspice").passed


@pytest.mark.simulator
def test_validation_fails_without_its_closed_form():
    checks = netgen.validate(true_cell(), engine="ngspice").checks
    failed = [(check.compares, check.name) for check in checks if not check.passed]
    assert failed == [("solver against model file", "impedance")]


@pytest.mark.slow
@pytest.mark.simulator
def test_the_fit_finds_it_again(closed_form):
    log = closed_form_log(CYCLE)
    model = fitted(log, (*EFFECTS, ChargeLagEffect))
    assert model.charge_lag.resistance_ohm == pytest.approx(LAG_OHM, rel=0.03)
    assert model.charge_lag.tau_s == pytest.approx(LAG_TAU_S, rel=0.05)
    assert netgen.validate(model, engine="ngspice").passed

    held_out = closed_form_log([(-1, 1800), (1.5, 400), (0, 300)])
    assert rms_error_V(model, held_out) < 0.005
    assert rms_error_V(fitted(log, EFFECTS), held_out) > 0.02


def test_the_fit_leaves_it_out_where_nothing_charges():
    log = closed_form_log([(0, 20), *[(-2, 300), (0, 200)] * 6])
    assert fitted(log, (*EFFECTS, ChargeLagEffect)).charge_lag is None
