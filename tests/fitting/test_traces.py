"""Fits to traces. The made-up ones are synthetic: known models, run through the solver."""

from dataclasses import replace

import numpy as np
import pytest
from data_support import DATA
from support import branches, case, model, polynomial, pwl, spice, table

import netgen
from netgen import Step, Trace, simulate
from netgen.fitting.dung import rate_capacity
from netgen.fitting.prepare.repairs import NAMES, prepared


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def error_on(fitted, trace, **start):
    return rms(simulate(fitted, trace, **start).voltage_V - trace.voltage_V)


def codes(fit):
    return {notice.code for notice in fit.notices if notice.is_warning}


def values(fitted):
    return [value for value in fitted.parameters().values() if isinstance(value, float)]


def test_dungs_alpha_and_beta_and_the_outlier():
    current = 1.1 * np.linspace(1, 0.1, 10)
    minutes = np.array([54.37, 60.67, 68.73, 75.75, 91.95, 110.683, 139.03, 185.15, 278.38, 558.08])
    for reject, alpha, beta, outliers in ((True, 61_923, 1.292, (3,)), (False, 61_264, 1.470, ())):
        found = rate_capacity(current, 60 * minutes, reject)
        assert found.alpha_C / 0.06 == pytest.approx(alpha, abs=1)
        assert np.sqrt(60 / found.tau_s) == pytest.approx(beta, abs=1e-3)
        assert found.outliers == outliers


def test_dungs_method_recovers_a_diffusion_model():
    runs = [simulate("bl5c", Step(current_A=-i, until_soc=0)) for i in (0.02, 0.2, 0.5, 0.8, 1.1)]
    fitted = netgen.fit_battery(runs, family="diffusion").model
    assert fitted.battery.capacity_Ah == pytest.approx(1.03283, rel=1e-3)
    assert fitted.battery.diffusion.tau_s == pytest.approx(36.62, rel=0.01)
    low, high = fitted.overpotential.limits_soc
    assert low <= 0.2 and 0.5 <= high <= 0.6
    unseen = simulate(
        "bl5c", [Step(current_A=-0.3, duration_s=4000), Step(current_A=-0.9, until_V=3.2)]
    )
    assert error_on(fitted, unseen) < 0.015


def test_iglesias_recovers_three_branches_from_one_pulse():
    steps = [
        Step(duration_s=1),
        Step(current_A=64, duration_s=4),
        Step(duration_s=200),
        Step(duration_s=3e5),
    ]
    trace = simulate("bcap1200_measured", steps)
    fitted = netgen.fit_supercap(trace, method="iglesias").model
    assert values(fitted) == pytest.approx([2831, 0.724e-3, 939, 0.4, 84, 4.4, 251], rel=0.2)
    assert error_on(fitted, trace) < 1.5e-3


@pytest.mark.parametrize(
    ("method", "name"), [("zubieta", "zubieta_470f"), ("faranda", "faranda_350f")]
)
def test_the_charge_and_rest_methods_come_close_and_refining_closes_the_gap(method, name):
    steps = [Step(duration_s=1), Step(current_A=120, until_V=2.5), Step(duration_s=1800)]
    trace, truth = simulate(name, steps), netgen.load(name).branch[0]
    rough, refined = (
        netgen.fit_supercap(trace, method=method, refine=on).model for on in (False, True)
    )
    assert rough.branch[0].resistance_ohm == pytest.approx(truth.resistance_ohm, rel=0.01)
    found, true = (np.ravel(each.capacitance_F.coefficients) for each in (rough.branch[0], truth))
    assert found == pytest.approx(true, rel=0.06)
    assert error_on(refined, trace) < min(1e-3, error_on(rough, trace))
    assert error_on(rough, trace) < 0.04


def test_the_datasheet_test_gives_c_and_esr():
    steps = [Step(duration_s=1), Step(current_A=-3, until_V=1), Step(duration_s=5)]
    trace = simulate(branches((0.02, 25)), steps, v0=2.7)
    assert values(netgen.fit_supercap(trace, method="datasheet").model) == pytest.approx([0.02, 25])


def test_a_method_fits_one_trace_and_says_so():
    cell = branches((0.02, 25))
    steps = [[Step(duration_s=2), Step(current_A=-i, until_V=0.5)] for i in (3, 1)]
    traces = [simulate(cell, each, v0=2.7) for each in steps]
    fit = netgen.fit_supercap(traces, method="datasheet")
    assert [score.held_out for score in fit.traces] == [False, True]
    for options in ({"refine": True}, {"method": "datasheet", "family": "porous"}):
        with pytest.raises(netgen.NetgenError, match="method"):
            netgen.fit_supercap(traces, **options)


def test_resistance_against_current_from_steps():
    law = polynomial("current_A", 0.02, -2e-4, 1e-6)
    truth = branches((law, 1000), ranges={"current_A": [0, 100]})
    steps = [
        s for i in (10, -20, 30, -50) for s in (Step(duration_s=5), Step(current_A=i, duration_s=2))
    ]
    fitted = netgen.fit_supercap(
        simulate(truth, [*steps, steps[0]], v0=1.5), method="barcellona"
    ).model
    assert np.ravel(fitted.branch[0].resistance_ohm.coefficients) == pytest.approx(
        law["coefficients"]
    )


def test_a_method_says_what_it_needs():
    trace = simulate("sahin_310f", Step(current_A=-3, duration_s=10), v0=2)
    with pytest.raises(netgen.NetgenError, match="needs a full charge and a rest"):
        netgen.fit_supercap(trace, method="zubieta")


@pytest.mark.slow
@pytest.mark.parametrize("family", [None, "branches"])
def test_a_capacitor_predicts_a_load_that_it_has_not_seen(family):
    def run(current):
        steps = [Step(duration_s=1), Step(current_A=-current, until_V=0.6), Step(duration_s=600)]
        return simulate("faranda_200f", steps, v0=2.5)

    fit = netgen.fit_supercap([run(2), run(20)], holdout=run(7), family=family)
    assert fit.traces[-1].held_out
    assert fit.traces[-1].rms_V < 3e-3
    assert abs(fit.traces[-1].runtime_error) < 0.003


@pytest.mark.slow
def test_a_stated_history_explains_what_a_shorter_hold_does():
    def run(current, hold_s, stated):
        history = ({"current_A": 20, "until_V": 2.5}, {"voltage_V": 2.5, "duration_s": hold_s})
        steps = [Step(duration_s=0.01), Step(current_A=-current, until_V=0.6)]
        whole = simulate("faranda_200f", [*(Step(**step) for step in history), *steps])
        rows = slice(np.flatnonzero(whole.current_A > 0)[-1] + 2, None)
        columns = {name: x[rows] for name, x in whole.columns().items()}
        return Trace(**columns, history=history if stated else ())

    worst = [
        max(
            s.rms_V
            for s in netgen.fit_supercap(
                [run(1, 3000, on), run(10, 3000, on), run(1, 60, on)]
            ).traces
        )
        for on in (False, True)
    ]
    assert worst[1] < 5e-3 < 4 * 5e-3 < worst[0]


@pytest.mark.slow
def test_one_model_fits_traces_and_spectra():
    trace = simulate("maxwell_25f", [Step(duration_s=1), Step(current_A=-1, until_V=0.5)], v0=3)
    spectra = [netgen.impedance("maxwell_25f", v0=v) for v in (1, 2.5)]
    fit = netgen.fit_supercap([trace, *spectra])
    assert fit.traces[0].rms_V < 2e-3
    assert max(score.rms_relative for score in fit.spectra) < 0.02


def through_a_resistor(rested):
    """Return a hobbyist's log: five samples a second, with noise and a 10-bit converter."""
    cell = branches((0.075, polynomial("voltage_V", 8, 1.5)))
    steps = [Step(resistance_ohm=10, duration_s=400)]
    if rested:
        steps.insert(0, Step(duration_s=3))
    exact, time = simulate(cell, steps, v0=2.7), np.arange(0.1, 400, 0.2)
    noise = np.random.default_rng(1).normal(0, 2e-3, (2, len(time)))
    current, voltage = noise + [
        np.interp(time, exact.time_s, x) for x in (exact.current_A, exact.voltage_V)
    ]
    return Trace(time, current, np.round(voltage / 0.005) * 0.005)


def test_a_noisy_step_leaves_the_resistance_in_series():
    fitted = netgen.fit_supercap(through_a_resistor(True)).model
    assert netgen.impedance(fitted, [1e3], v0=2).z_ohm.real == pytest.approx(0.075, rel=0.25)


def test_a_log_that_starts_under_load_gets_a_typical_resistance_and_says_so():
    fit = netgen.fit_supercap(through_a_resistor(False))
    assert "resistance-assumed" in codes(fit)
    assert 0.03 < netgen.impedance(fit.model, [1e3], v0=2).z_ohm.real[0] < 0.1
    assert fit.traces[0].rms_V < 3e-3


def test_a_load_that_slews_does_not_pass_for_a_cell_without_series_resistance():
    time = np.arange(0, 10, 0.01)
    slewing = simulate(branches((0.02, 25)), Trace(time, -3 * -np.expm1(-time / 0.02)), v0=2.7)
    fit = netgen.fit_supercap(Trace(time, -3.0 * (time > 0), slewing.voltage_V))
    assert netgen.impedance(fit.model, [1e3], v0=2).z_ohm.real[0] > 0.009
    assert "fast-resistance-split" in codes(fit)


def test_a_partial_discharge_says_what_it_does_not_cover():
    steps = [Step(duration_s=10), Step(current_A=-0.4, until_soc=0.4), Step(duration_s=300)]
    trace = replace(simulate("chen_850mah", steps, soc0=0.8, interval_s=5), soc=None)
    assert "capacity-may-be-larger" in codes(netgen.fit_battery(trace))
    fit = netgen.fit_battery(replace(trace, soc0=0.8), capacity_Ah=0.85)
    assert fit.model.valid_ranges["soc"] == pytest.approx((0.4, 0.8), abs=0.011)
    assert "partial-soc-range" in codes(fit)


def test_a_spectrum_takes_its_ocv_from_a_discharge_that_is_not_slow():
    truth = lfp()
    trace = simulate(truth, Step(current_A=-1, until_V=2.6), interval_s=10)
    spectrum = netgen.impedance(truth, np.geomspace(1e-4, 1e3, 40), soc0=0.5)
    assert "spectra-band-limited" in codes(netgen.fit_battery([trace, spectrum]))
    fit = netgen.fit_battery([trace, spectrum], family="circuit")
    assert not fit.traces
    rested = simulate(fit.model, Step(duration_s=1), soc0=0.4)
    assert rested.voltage_V[0] == pytest.approx(3.28, abs=0.003)


def lfp(**battery):
    ocv = table("soc", [0, 0.03, 0.1, 0.4, 0.7, 0.97, 1], [2.5, 3.0, 3.2, 3.28, 3.3, 3.34, 3.55])
    pairs = [{"resistance_ohm": 0.008, "tau_s": 8}, {"resistance_ohm": 0.008, "tau_s": 150}]
    cell = {"capacity_Ah": 2, "ocv_V": ocv} | battery
    ratings = {"voltage_V": 3.6, "min_voltage_V": 2.5}
    return model("thevenin", ratings=ratings, resistance_ohm=0.015, battery=cell, pair=pairs)


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize("truth", [lfp(), netgen.load("chen_850mah")], ids=["flat", "sloping"])
def test_constant_current_discharges_alone_give_a_model_that_behaves_under_pulses(truth):
    one_c, cut_off = truth.battery.capacity_Ah, truth.ratings.min_voltage_V
    runs = [
        simulate(truth, Step(current_A=-c * one_c, until_V=cut_off), interval_s=5)
        for c in (0.2, 1, 2)
    ]
    fit = netgen.fit_battery(runs)
    duty = [Step(current_A=-2 * one_c, duration_s=10), Step(duration_s=40)] * 120
    assert error_on(fit.model, simulate(truth, duty, interval_s=1)) < 0.015
    assert "sag-undetermined" in codes(fit)
    assert netgen.validate(fit.model).passed


def test_hysteresis_is_found_where_the_current_flows_both_ways():
    truth = lfp(hysteresis={"voltage_V": 0.02, "rate": 40})
    legs = [Step(current_A=-2, until_V=2.6), Step(duration_s=2000), Step(current_A=1, until_V=3.55)]
    cycle = simulate(
        truth,
        [Step(duration_s=60), *legs, legs[1], Step(current_A=-0.4, until_V=2.6)],
        interval_s=10,
    )
    loop = [
        Step(current_A=-2, duration_s=900),
        Step(duration_s=900),
        Step(current_A=2, duration_s=400),
    ]
    unseen = simulate(truth, [*loop, loop[1]] * 3, interval_s=5)
    found, without = (
        error_on(netgen.fit_battery(cycle, hysteresis=on).model, unseen) for on in (None, False)
    )
    assert found < 0.004 < 2 * 0.004 < without


def test_the_charge_counter_bridges_a_gap_in_the_log():
    time, current = np.array([0, 10, 20, 5000, 5010, 5020]), np.array([0, -1, 0, 0, -1, 0])
    counter = np.array([0, -5, -10, -910, -915, -920]) / 3600
    trace = Trace(time, current, np.linspace(4, 3.8, 6), charge_Ah=counter)
    bridged = prepared([trace], True, NAMES)[0].thin
    assert bridged.charge[bridged.weight > 0] == pytest.approx(3600 * counter)


def test_dense_sampling_does_not_outweigh_sparse():
    def run(farads, interval_s):
        steps = [Step(duration_s=0.5), Step(current_A=-1, duration_s=20)]
        return simulate(branches((0.02, farads)), steps, v0=2.7, interval_s=interval_s)

    assert values(netgen.fit_supercap([run(20, 1e-3), run(22, 0.2)]).model)[0] == pytest.approx(
        21, rel=0.015
    )


def test_a_flipped_current_or_a_missing_voltage_is_refused():
    trace = simulate("chen_850mah", [Step(duration_s=10), Step(current_A=-1, duration_s=900)])
    for fit in (netgen.fit_battery, netgen.fit_supercap):
        with pytest.raises(netgen.NetgenError, match="is charging current positive"):
            fit(replace(trace, current_A=-trace.current_A))
        with pytest.raises(netgen.NetgenError, match="has no voltage"):
            fit(replace(trace, voltage_V=None))


@pytest.mark.slow
@pytest.mark.public_data
@pytest.mark.parametrize(
    "maker", ["eaton", case("kyocera", by_default=False), case("maxwell", by_default=False)]
)
def test_one_model_for_both_currents_of_each_25_farad_cell(ngspice, maker):
    paths = [p for p in sorted(DATA.glob("supercap-discharge/C_A*")) if maker in p.name.lower()][:2]
    for part in (netgen.fit_supercap(paths).model, netgen.load(f"{maker}_25f")):
        for path in paths:
            trace = netgen.read(path, voltage_window_V=(0.45, 4))[0]
            time, voltage = trace.time_s - trace.time_s[0], trace.voltage_V
            load = pwl(time[[0, 1, -1]], trace.current_A[[0, 1, -1]])
            lines = f"X1 a 0 {part.name} v0={voltage[0]}", f"I1 0 a {load}"
            run = spice(ngspice, part, *lines, f".tran {time[-1] / 2000} {time[-1]}")
            error = rms(np.interp(time, run["time"], run["a"]) - voltage)
            print(path.name, error)
            assert error <= 1.5e-3


def rows_of(trace, rows):
    return replace(trace, **{name: values[rows] for name, values in trace.columns().items()})


def leaf_discharge(pattern, number):
    """Return one of the file's discharges, with the last row of the rest before it."""
    trace = netgen.read(next(DATA.glob(f"nissan-leaf/{pattern}")))[0]
    edges = np.flatnonzero(np.diff(trace.current_A < -1, prepend=False, append=False))
    return rows_of(trace, slice(edges[2 * number] - 1, edges[2 * number + 1]))


@pytest.mark.public_data
def test_the_leaf_at_2c_from_its_slow_1c_and_3c_discharges():
    runs = [leaf_discharge(*each) for each in (("*Cycling*", 0), ("1C-*", 1), ("3C-*", 1))]
    unseen = leaf_discharge("2C-*", 1)
    for part in (netgen.fit_battery(runs).model, netgen.load("nissan_leaf_33ah")):
        lasts = netgen.runtime(part, current_A=61.2, cutoff_V=3).time_s
        print(error_on(part, unseen, soc0=1), lasts / np.ptp(unseen.time_s))
        assert error_on(part, unseen, soc0=1) <= 0.015
        assert lasts == pytest.approx(np.ptp(unseen.time_s), rel=0.01)


@pytest.mark.slow
@pytest.mark.public_data
def test_hysteresis_helps_to_predict_the_a123_profile_before_its_knee():
    whole = netgen.read(DATA / "a123-lfp/A123_DYN_50_P25_s1.csv")[0]
    half, knee = len(whole.time_s) // 2, int(0.92 * len(whole.time_s))
    data = [rows_of(whole, slice(half)), *sorted(DATA.glob("a123-lfp/*OCV*"))]
    errors = []
    for on in (None, False):
        part = netgen.fit_battery(data, hysteresis=on).model
        residuals = simulate(part, whole, soc0=1).voltage_V - whole.voltage_V
        print(on, rms(residuals[half:knee]), rms(residuals[half:]))
        errors.append(rms(residuals[half:knee]))
    assert errors[0] < 0.9 * errors[1]
