"""The codes of what the capacitor fit and the published methods assume, on made-up logs."""

import numpy as np

import netgen
from netgen import Step, Trace


def codes(fit):
    return {notice.code for notice in fit.notices}


def test_a_log_without_a_step_gets_a_typical_resistance():
    time = np.linspace(0, 20, 50)
    fit = netgen.fit_supercap(Trace(time, np.full(50, -1.0), 2.5 - time / 25))
    assert codes(fit) >= {"resistance-assumed", "one-temperature", "leakage-undetermined"}


def test_a_log_with_a_step_has_its_own_resistance():
    time = np.append(0, np.linspace(0, 20, 50))
    current = np.append(0, np.full(50, -1.0))
    fit = netgen.fit_supercap(Trace(time, current, 2.5 - time / 25 + 0.03 * current))
    assert "resistance-assumed" not in codes(fit)


def diffusion_fit(part, currents_A, cutoff_V):
    runs = [netgen.simulate(part, Step(current_A=-i, until_V=cutoff_V)) for i in currents_A]
    return netgen.fit_battery(runs, family="diffusion")


def test_the_diffusion_fit_says_which_procedure_it_followed():
    by_the_paper = diffusion_fit("bl5c", (0.04, 0.2, 1.0), 3.001)
    assert "diffusion-law-rejected" not in codes(by_the_paper)
    (error_ratio,) = (each for each in by_the_paper.notices if each.code == "emf-error-ratio")
    assert "0.25" in error_ratio.text  # equation 19 of Dung et al., for a ratio of currents of 5

    by_the_voltages = diffusion_fit("alkaline_aa", (0.03, 0.2, 0.5, 1), 0.9)
    assert "diffusion-law-rejected" in codes(by_the_voltages)
    assert "emf-error-ratio" not in codes(by_the_voltages)
