"""Small circuits that are hard on a part, run by the ngspice program on the shipped libraries."""

import re
import subprocess

import numpy as np
import pytest
from support import ROOT
from versions import BUNDLES, launcher


@pytest.fixture(params=BUNDLES.values(), ids=lambda bundle: bundle.name)
def printed(request):
    def run(name):
        command = [launcher(request.param), "-b", f"tests/samples/decks/{name}.cir"]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def columns(output):
    return np.array(re.findall(r"(?m)^\d+\s+(\S+)\s+(\S+)\s*$", output), dtype=float).T


@pytest.mark.simulator
def test_a_node_without_a_dc_path(printed):
    volts = re.search(r"(?m)^\s*a\s+(\S+)$", printed("two_capacitors"))[1]
    assert float(volts) == pytest.approx(2.5, abs=1e-4)


@pytest.mark.simulator
def test_cshunt_on_a_floating_cell(printed):
    time, volts = columns(printed("cshunt"))
    assert time[-1] == pytest.approx(40)
    assert volts[0] == pytest.approx(48 + 2.31 - 9 * 5.5e-3, abs=1e-3)


@pytest.mark.simulator
def test_noise(printed):
    thermal = np.sqrt(4 * 1.380649e-23 * 300.15 * 5.5e-3)
    assert columns(printed("noise"))[1] == pytest.approx([thermal] * 3, rel=0.01, abs=0)


@pytest.mark.simulator
def test_an_open_air_pin(printed):
    time, celsius = columns(printed("open_air"))
    assert time[-1] == pytest.approx(600)
    assert celsius[0] == pytest.approx(27, abs=0.01)
    assert celsius.max() < 40


@pytest.mark.simulator
def test_a_parameter_of_the_users_that_is_named_dc(printed):
    volts = re.search(r"(?m)^\s*a\s+(\S+)$", printed("duty_parameter"))[1]
    assert float(volts) == pytest.approx(2.5, abs=1e-4)


@pytest.mark.simulator
def test_each_part_is_given_the_other_kind_of_start(printed):
    volts = dict(re.findall(r"(?m)^\s*([ab])\s+(\S+)$", printed("other_start")))
    assert (float(volts["a"]), float(volts["b"])) == pytest.approx((3.7, 2.7), abs=1e-3)


@pytest.mark.simulator
def test_the_inrush_into_an_empty_capacitor(printed):
    """10 nH, 13 mOhm and 10 uF overshoot a step of 4.2 V by exp(-pi zeta / sqrt(1 - zeta^2))."""
    zeta = 0.013 / 2 * np.sqrt(10e-6 / 10.2e-9)
    peak = 4.2 * (1 + np.exp(-np.pi * zeta / np.sqrt(1 - zeta**2)))
    assert float(re.search(r"peak\s+=\s+(\S+)", printed("inrush"))[1]) == pytest.approx(
        peak, rel=0.02
    )


@pytest.mark.simulator
def test_a_library_that_is_included_twice(printed):
    volts = dict(re.findall(r"(?m)^\s*([ab])\s+(\S+)$", printed("included_twice")))
    assert (float(volts["a"]), float(volts["b"])) == pytest.approx((3.2, 2.5), abs=1e-3)
