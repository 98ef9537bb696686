"""The battery fit's equations against the solver's, and their derivatives against differences."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pytest

import netgen
from netgen import Trace
from netgen.blocks.laws import butler_volmer, levelled_off, run_off_V
from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects import (
    EFFECTS,
    ChargeTransfer,
    Depletion,
    Film,
    Hysteresis,
    SmallSignalArc,
)
from netgen.fitting.battery.effects.size import KnownShape, Size
from netgen.fitting.battery.effects.stages import Stages
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.battery.first_guess import first_guess
from netgen.fitting.battery.model_file import model_table
from netgen.fitting.battery.structure import Structure
from netgen.fitting.battery.unknowns import UnknownVector
from netgen.fitting.builder import ModelBuilder
from netgen.fitting.prepare.records import evenly

LIMIT_V = 1e-3
LIMIT_RELATIVE = 1e-3

#: Where the impedances are compared, as pairs of an SOC and a temperature. No SOC is near a knot,
#: since the fit smooths the slope of the OCV there. The knee shows only at the second.
OPERATING_POINTS = [(0.525, 10.0), (0.125, 25.0)]

#: The load, as pairs of a current in A and a duration in s.
PULSE = [(-1.2, 200), (0, 300)]
LOAD = [(0, 5), *PULSE * 2, (0.8, 500), *PULSE * 11]


def profile():
    """Return the load, sampled each second and closely after each step, on a warming cell."""
    times, currents, start_s = [], [], 0
    for amperes, seconds in LOAD:
        since_s = np.r_[0, np.geomspace(1e-3, 1, 12), 2 : seconds + 1]
        times.append(start_s + since_s)
        currents.append(np.full(len(since_s), amperes))
        start_s += seconds
    time_s = np.concatenate(times)
    return Trace(time_s, np.concatenate(currents), temperature_C=30 * time_s / time_s[-1])


class Battery(NamedTuple):
    data: Coverage
    structure: Structure
    vector: UnknownVector
    x: np.ndarray

    def equations(self, x=None, derivatives=False):
        values = self.vector.values(self.x if x is None else x, derivatives)
        return BatteryEquations(self.structure, values)


@pytest.fixture(scope="module")
def battery():
    """A battery with every effect, at values that are not the typical ones."""
    load = profile()
    logged = netgen.simulate("chen_850mah", replace(load, temperature_C=None), soc0=0.95)
    records = [evenly(replace(load, voltage_V=logged.voltage_V))]
    spectra = [netgen.impedance("chen_850mah", soc0=0.5)]
    data = Coverage(records, spectra, first_guess(records, None), hysteresis=True)
    structure = Structure.for_data(data)

    series, counter = structure.series, structure.counter
    shape = KnownShape(np.array([0, 0.4, 1]), np.array([2, 1, 0.8]))
    shaped = replace(series, resistance=replace(series.resistance, shape=shape))
    depleting = Size.around(0.1, 0.5, data.cold_sensitivity(0.6))
    depletion = Depletion(depleting, Stages.around([600]), reference_A=1.1, valid_to_A=1.2)
    structure = structure.replacing(series, shaped, depletion)
    structure = structure.replacing(counter, replace(counter, self_discharge_per_month=0.9))

    # The two smallest effects are made so large that a tenth of either is more than the limit.
    (arc,), (hysteresis,) = structure.of_kind(SmallSignalArc), structure.of_kind(Hysteresis)
    larger = {arc.log_limit_V: np.log([0.03]), hysteresis.half_gap_V.log_reference: np.log([0.03])}
    vector = UnknownVector(structure.unknowns(), structure.priors(), typical=larger)
    moved = np.random.default_rng(0).uniform(-0.3, 0.3, len(vector.typical)) * vector.sigma
    x = np.clip(vector.typical + moved, vector.low + 1e-3, vector.high)
    x[vector.places[hysteresis.log_rate]] = np.log(50)  # The model file keeps three digits of it.
    return Battery(data, structure, vector, x)


@pytest.fixture(scope="module")
def solved(battery):
    """The solver's trace and spectra for the model file that the effects write."""
    builder = ModelBuilder("cell", "", "")
    saved = builder.model(model_table(battery.equations(), battery.data, builder))
    trace = netgen.simulate(saved, battery.data.records[0].trace)
    return trace, [netgen.impedance(saved, soc0=soc, tcell=t) for soc, t in OPERATING_POINTS]


def voltage_error_V(equations, battery, solved):
    found = equations.voltage(battery.data.records[0], 0.0).value
    return np.abs(found - solved[0].voltage_V).max()


def impedance_error(equations, solved):
    errors = []
    for (soc, celsius), spectrum in zip(OPERATING_POINTS, solved[1], strict=True):
        s, ones = 2j * np.pi * spectrum.frequency_Hz, np.ones(len(spectrum.z_ohm))
        found = equations.impedance(s, soc * ones, celsius * ones).value
        errors.append(np.abs(found / spectrum.z_ohm - 1))
    return np.max(errors)


def test_the_fits_equations_are_those_of_the_saved_model(battery, solved):
    assert {type(effect) for effect in battery.structure.effects} == set(EFFECTS)
    assert solved[0].soc.min() < 0  # so that the run-off is compared too
    assert voltage_error_V(battery.equations(), battery, solved) < LIMIT_V
    assert impedance_error(battery.equations(), solved) < LIMIT_RELATIVE


def with_fault(battery, kind):
    """Return the equations, with all that one effect computes made 10% too large."""

    @dataclass(frozen=True, eq=False)
    class Faulty(kind):
        def soc(self, values, run):
            return 1.1 * super().soc(values, run)

        def voltage(self, values, run):
            return 1.1 * super().voltage(values, run)

        def impedance(self, values, at):
            return 1.1 * super().impedance(values, at)

        if hasattr(kind, "slope_V"):  # through which the OCV enters the impedance

            def slope_V(self, values, soc):
                return 1.1 * super().slope_V(values, soc)

    (effect,) = battery.structure.of_kind(kind)
    faulty = battery.structure.replacing(effect, Faulty(**vars(effect)))
    return replace(battery.equations(), structure=faulty)


@pytest.mark.parametrize("kind", EFFECTS)
def test_an_error_of_a_tenth_in_any_effect_is_found(battery, solved, kind):
    faulty = with_fault(battery, kind)
    assert voltage_error_V(faulty, battery, solved) > LIMIT_V
    if kind is not Depletion:  # which has no impedance
        assert impedance_error(faulty, solved) > LIMIT_RELATIVE


def test_the_derivatives_are_those_of_the_voltage(battery):
    record, x = battery.data.records[0].rows(slice(4000)), battery.x

    def voltage(at, derivatives=False):
        depth_C = 0.05 * battery.data.guess.charge_C
        return battery.equations(at, derivatives).voltage(record, depth_C)

    jacobian = battery.vector.jacobian(voltage(x, True))
    # For a lag that is quicker than the samples, that by its time constant is only approximate.
    quick = battery.structure.of_kind((Film, SmallSignalArc, ChargeTransfer))
    skipped = [battery.vector.places[effect.stages.log_taus_s].start for effect in quick]
    for n in np.delete(np.arange(len(x)), skipped):
        step = 1e-6 * np.eye(len(x))[n]
        differenced = (voltage(x + step).value - voltage(x - step).value) / 2e-6
        error = np.mean(np.abs(jacobian[n] - differenced))
        assert error <= 0.01 * np.mean(np.abs(differenced)) + 1e-8


X = np.array([0.01, 0.05, 0.2])


@pytest.mark.parametrize(
    ("law", "derivative"),
    [
        (lambda x: butler_volmer(x, 0.1), 1 / np.sqrt(1 + (X / 0.1) ** 2)),
        (lambda x: levelled_off(x, 0.1), 1 / np.cosh(X / 0.1) ** 2),
        (
            lambda x: run_off_V(x, 2.0, 3.0),
            2 * (3 + 2 * X / 0.03**2) / np.cosh(3 * X + (X / 0.03) ** 2) ** 2,
        ),
        (lambda x: X - X / x, 1 / X),
        (lambda x: np.log(X * np.exp(-x) + X), -1 / (1 + np.exp(X))),
    ],
)
def test_a_law_takes_a_dual_number(law, derivative):
    found = law(Dual(X, {"x": np.ones((1, 1))}))
    assert found.value == pytest.approx(law(X))
    assert found.derivatives["x"][0] == pytest.approx(derivative)


def test_a_function_with_no_rule_for_its_derivative_is_refused():
    with pytest.raises(TypeError, match=r"numpy\.sin"):
        np.sin(Dual(X))
