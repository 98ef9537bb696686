"""Fits to spectra. The made-up ones are synthetic: known circuits, with seeded noise."""

import json
from dataclasses import replace

import numpy as np
import pytest
from data_support import DATA
from support import ROOT, spice

import netgen
from netgen import Spectrum
from netgen.circuits import parse
from netgen.fitting.eis.circuit_fit import FitOptions, SpectrumProblem
from netgen.fitting.eis.circuit_vector import CircuitVector
from netgen.fitting.eis.kramers_kronig import kramers_kronig
from netgen.fitting.eis.voigt import voigt

FREQUENCY = np.geomspace(1e-2, 1e4, 49)
ARCS = "R0-p(R1,C1)-p(R2,CPE1)"
TRUTH = {"R0": (0.01,), "R1": (0.02,), "C1": (0.05,), "R2": (0.03,), "CPE1": (20, 0.8)}
BATTERY = "L0-R0-p(R1,CPE1)-p(R2,CPE2)-Wo1"


def synthetic(circuit=ARCS, values=TRUTH, noise=0.003, seed=0, frequency=FREQUENCY):
    z = parse(circuit).impedance(2j * np.pi * frequency, values)
    return noisy(Spectrum(frequency, z), noise, seed)


def noisy(spectrum, noise, seed):
    errors = np.random.default_rng(seed).standard_normal((len(spectrum.z_ohm), 2)) @ [1, 1j]
    return replace(spectrum, z_ohm=spectrum.z_ohm * (1 + noise * errors))


def codes(fit):
    return {notice.code for notice in fit.notices}


def flat(values):
    return [value for each in values.values() for value in each]


def in_ngspice(engine, model, spectra):
    """Each spectrum's rms error, for the netlist at the spectrum's operating point."""
    lines = []
    for n, spectrum in enumerate(spectra):
        start = f"{model.cell.start_name}={getattr(spectrum, model.level)}"
        lines += [
            f"X{n} n{n} 0 {model.name} {start} tcell={spectrum.temperature_C or 27}",
            f"I{n} 0 n{n} AC 1",
        ]
    run = spice(engine, model, *lines, ".ac dec 40 1e-3 2e5")
    errors = []
    for n, spectrum in enumerate(spectra):
        z = np.exp(
            np.interp(
                np.log(spectrum.frequency_Hz), np.log(run["frequency"].real), np.log(run[f"n{n}"])
            )
        )
        errors.append(np.sqrt(np.mean(np.abs(z / spectrum.z_ohm - 1) ** 2)))
    return errors


@pytest.mark.parametrize("weighting", ["modulus", "vector"])
def test_derivatives_match_differences(weighting):
    layout = CircuitVector(
        parse("L0-R0-p(R1-Wo1,CPE1)-p(C1,W1-Ws1,Zarc1)-Wo2"), without_capacitor="Wo2"
    )
    x = np.where(layout.is_exponent, 0.7, np.linspace(-3, 1, len(layout.names)))
    x[0] = -20
    problem = SpectrumProblem(layout, synthetic(), FitOptions(weighting=weighting))
    above, below = (problem.residuals(x + sign * 1e-5 * np.eye(len(x)))[0] for sign in (1, -1))
    assert problem.residuals(x[None])[1][0] == pytest.approx(
        (above - below) / 2e-5, rel=1e-4, abs=1e-6
    )


@pytest.mark.parametrize(
    "options", [{}, {"weighting": "vector"}, {"cascade": True}, {"robust": True}]
)
def test_recovers_a_known_circuit_the_same_each_time(options):
    first, second = (netgen.fit_spectrum(synthetic(noise=0), ARCS, **options) for _ in range(2))
    assert [*first.spectra[0].parameters.values()] == pytest.approx(flat(TRUTH), rel=1e-4)
    assert first.spectra == second.spectra


def test_interchangeable_arcs_come_out_fast_first():
    values = {"R0": (1,), "R1": (2,), "C1": (1,), "R2": (3,), "C2": (1e-4,)}
    text = "R0-p(R1,C1)-p(R2,C2)"
    found = netgen.fit_spectrum(synthetic(text, values, 0), text).spectra[0].parameters
    assert [*found.values()] == pytest.approx([1, 3, 1e-4, 2, 1], rel=1e-5)


def test_parameters_can_be_fixed_and_bounded():
    fit = netgen.fit_spectrum(
        synthetic(), ARCS, fixed={"CPE1.exponent": 0.9}, bounds={"R0": (0.011, 1)}
    )
    assert fit.spectra[0].parameters["CPE1.exponent"] == 0.9
    assert fit.spectra[0].parameters["R0.resistance_ohm"] == pytest.approx(0.011)


def test_a_robust_fit_shrugs_off_an_outlier():
    spectrum = synthetic()
    spectrum.z_ohm[25] *= 1.8
    plain, robust = (netgen.fit_spectrum(spectrum, ARCS, robust=on) for on in (False, True))
    assert [*robust.spectra[0].parameters.values()] == pytest.approx(flat(TRUTH), rel=0.015)
    assert [*plain.spectra[0].parameters.values()] != pytest.approx(flat(TRUTH), rel=0.015)
    assert f"outliers at {FREQUENCY[25]:.4g} Hz" in plain.warnings[0]
    assert "spectrum-outliers" in codes(plain)


def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    fits = netgen.fit_spectrum([synthetic(noise=0.01, seed=n) for n in range(40)], ARCS).spectra
    ends = np.array([[*fit.intervals.values()] for fit in fits])
    assert 0.9 < np.mean((ends[..., 0] < flat(TRUTH)) & (flat(TRUTH) < ends[..., 1])) < 0.995
    assert not any(fit.undetermined for fit in fits)


def test_what_the_band_does_not_reach_is_named():
    values = {"R0": (1,), "Wo1": (100, 1e5)}
    fit = netgen.fit_spectrum(synthetic("R0-Wo1", values), "R0-Wo1")
    assert fit.spectra[0].undetermined == ("Wo1.resistance_ohm", "Wo1.tau_s")
    assert any("Wo1.tau_s" in note for note in fit.model.notes)
    assert codes(fit) >= {"parameters-undetermined", "small-signal-only"}


def drifting():
    spectrum = synthetic()
    return replace(spectrum, z_ohm=spectrum.z_ohm + 0.03 * np.linspace(1, 0, 49) ** 3)


def test_kramers_kronig_tells_drift_from_noise():
    assert kramers_kronig(synthetic(noise=0.02)).passed
    assert not kramers_kronig(drifting()).passed
    assert "fails the Kramers-Kronig test" in netgen.fit_spectrum(drifting(), ARCS).warnings[0]


def test_each_thing_that_a_fit_of_spectra_assumes_has_a_code():
    both = netgen.fit_spectrum([synthetic(), drifting()], ARCS)
    assert codes(both) >= {"first-spectrum-only", "kramers-kronig-failed"}
    assert "first-spectrum-only" not in codes(netgen.fit_spectrum(synthetic(), ARCS))
    capacitor = netgen.fit_supercap(lic_spectra([20])[:1], circuit="R0-p(R1,CPE1)")
    assert codes(capacitor) >= {"capacitor-added", "one-voltage", "one-temperature"}
    assert set(capacitor.warnings) <= {notice.text for notice in capacitor.notices}


def test_the_voigt_reduction_finds_the_number_of_stages():
    values = {
        "R0": (1,),
        "R1": (2,),
        "C1": (1e-4,),
        "R2": (1,),
        "C2": (0.01,),
        "R3": (3,),
        "C3": (0.3,),
    }
    fit = voigt(synthetic("R0-p(R1,C1)-p(R2,C2)-p(R3,C3)", values), FitOptions())
    assert [*fit.parameters.values()] == pytest.approx(flat(values), rel=0.02)


@pytest.mark.simulator
def test_without_a_circuit_the_true_one_ranks_first():
    values = {"R0": (1,), "R1": (2,), "C1": (1e-3,), "Wo1": (3, 5)}
    fit = netgen.fit_spectrum(synthetic("R0-p(R1,C1)-Wo1", values))
    assert fit.ranking[0].circuit == "R0-p(R1,C1)-Wo1"
    assert netgen.validate(fit.model).passed


def test_too_few_points_give_a_message_or_a_smaller_model():
    few = synthetic(frequency=np.array([0.1, 10, 1000]))
    with pytest.raises(netgen.NetgenError, match="3 points cannot determine the 6 parameters"):
        netgen.fit_spectrum(few, ARCS)
    assert len(netgen.fit_spectrum(few).spectra[0].parameters) <= 3


def lic_spectra(temperatures):
    points = [(v, t) for v in np.linspace(2.2, 3.8, 5) for t in temperatures]
    exact = [netgen.impedance("clq1100s1a", v0=v, tcell=t, exact=True) for v, t in points]
    return [noisy(spectrum, 0.005, n) for n, spectrum in enumerate(exact)]


@pytest.mark.slow
@pytest.mark.simulator
def test_a_capacitors_surfaces_are_recovered_from_noisy_spectra():
    fit = netgen.fit_supercap(lic_spectra(range(0, 61, 10)), family="porous")
    truth = netgen.load("clq1100s1a")
    for v, t in ((2.4, 5), (3.2, 15), (3.6, 45)):  # between the measured points
        at = netgen.parameters.Point({"voltage_V": v, "temperature_C": t}, {})
        for key in ("resistance_ohm", "capacitance_F", "tau_s"):
            assert at(getattr(fit.model, key)) == pytest.approx(at(getattr(truth, key)), rel=0.04)
        found, true = (netgen.impedance(m, v0=v, tcell=t).z_ohm for m in (fit.model, truth))
        assert np.abs(found / true - 1).max() < 0.02
    assert np.median([score.left_out for score in fit.spectra]) < 0.015
    assert netgen.validate(fit.model).passed


def test_one_temperature_gives_a_model_without_temperature_and_a_bad_spectrum_is_left_out():
    bad = replace(drifting(), voltage_V=3.1, temperature_C=20.0, label="bad")
    fit = netgen.fit_supercap([*lic_spectra([20]), bad])
    assert "temperature_C" not in fit.model.cell.variables
    assert len(fit.spectra) == 5
    assert "Kramers-Kronig test: bad" in fit.warnings[0]
    assert codes(fit) >= {"spectra-left-out", "one-temperature"}
    assert "one-voltage" not in codes(fit)


@pytest.mark.parametrize("family", ["branches", "circuit"])
def test_other_families_from_spectra(family):
    frequency = np.geomspace(1e-4, 10, 31)
    spectra = [netgen.impedance("sahin_310f", frequency, v0=v) for v in (0.2, 1, 2, 2.7)]
    fit = netgen.fit_supercap(spectra, family=family)
    assert fit.model.family == family
    found, true = (netgen.impedance(m, frequency, v0=1.5).z_ohm for m in (fit.model, "sahin_310f"))
    assert found == pytest.approx(true, rel=0.02)


def test_a_battery_takes_its_ocv_from_a_slow_discharge():
    spectra = [netgen.impedance("chen_850mah", soc0=soc) for soc in (0.2, 0.4, 0.6, 0.8)]
    slow = netgen.simulate("chen_850mah", netgen.Step(current_A=-0.02, until_soc=0))
    model = netgen.fit_battery([*spectra, slow], family="thevenin").model
    load = netgen.Step(current_A=-0.5, duration_s=1800)
    found, true = (netgen.simulate(m, load, soc0=0.8).voltage_V for m in (model, "chen_850mah"))
    assert found == pytest.approx(true, abs=0.01)


def test_the_command_prints_json_and_names_the_model(cli):
    path = ROOT / "examples/synthetic_capacitor_spectra.csv"
    status, output, _ = cli(
        "fit", "spectrum", path, "--circuit", "R0-p(R1,C1)-Wo1", "-o", "one.toml", "--json"
    )
    spectra = json.loads(output)["spectra"]
    assert (status, len(spectra), netgen.load("one.toml").name) == (0, 15, "one")
    assert all(each["rms_relative"] < 0.006 and len(each["parameters"]) == 5 for each in spectra)
    status, _, error = cli(
        "fit", "spectrum", path, "--circuit", "R0-Wo1", "--fix", "R7=1", "-o", "two.toml"
    )
    assert (status, "unknown parameter 'R7'" in error) == (2, True)


@pytest.fixture(scope="module")
def example():
    return netgen.read(DATA / "instruments/exampleData.csv")[0]


@pytest.mark.simulator
@pytest.mark.public_data
@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_the_example_at_any_scale(example, scale):
    kept = example.z_ohm.imag < 0
    spectrum = Spectrum(example.frequency_Hz[kept], scale * example.z_ohm[kept])
    fit = netgen.fit_spectrum(spectrum, "R0-p(R1,C1)-p(R2-Wo1,C2)")
    assert fit.spectra[0].rms_relative <= 0.0180
    assert "Wo1.tau_s" in fit.spectra[0].undetermined
    assert netgen.validate(fit.model).passed


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.public_data
@pytest.mark.parametrize(("circuit", "limit"), [(BATTERY, 0.0114), (None, 0.003)])
def test_the_whole_example(example, circuit, limit):
    fit = netgen.fit_spectrum(example, circuit)
    assert fit.spectra[0].rms_relative <= limit
    assert netgen.impedance(fit.model, np.geomspace(1e-6, 1e8, 99)).z_ohm.real.min() > 0
    assert netgen.validate(fit.model).passed


@pytest.fixture(scope="module")
def panasonic():
    paths = sorted(DATA.glob("panasonic-18650pf/*/eis/*.csv"))
    return [netgen.read(path, capacity_Ah=2.9)[0] for path in paths]


@pytest.mark.slow
@pytest.mark.public_data
def test_all_58_panasonic_spectra_fit(panasonic):
    errors = [score.rms_relative for score in netgen.fit_spectrum(panasonic, BATTERY).spectra]
    assert len(errors) == 58
    assert np.median(errors) <= 0.0131


@pytest.mark.public_data
@pytest.mark.thorough
def test_one_panasonic_model_over_soc_and_temperature(ngspice, panasonic):
    model = netgen.fit_battery(panasonic, capacity_Ah=2.9).model
    assert np.median(in_ngspice(ngspice, model, panasonic)) <= 0.03


@pytest.mark.slow
@pytest.mark.public_data
def test_eaton_with_a_middle_voltage_left_out(ngspice):
    left_out = DATA / "supercap-eis/60F-60SOC.csv"
    model = netgen.fit_supercap(sorted(set(DATA.glob("supercap-eis/60F-*")) - {left_out})).model
    assert in_ngspice(ngspice, model, netgen.read(left_out))[0] <= 0.02
    assert netgen.validate(model).passed
