"""The self-check passes in ngspice, and each of its checks fails on the fault that it is for.

`test_examples.py` shows that its schematic is the same circuit as the deck that runs here.
"""

import re
import subprocess

import pytest
from versions import BUNDLES, VERSIONS, launcher

import netgen
from netgen import Step
from netgen.engines import MODES
from netgen.examples import EXAMPLES, example_files

PARTS = SUPERCAP, BATTERY, HYBRID = "sahin_310f", "panasonic_18650pf", "gonghe_4000f"
CHECKS = "start", "discharge", "impedance"
VERDICTS = {
    "pass_all",
    *(f"pass_{part}" for part in PARTS),
    *(f"pass_{part}_{check}" for part in PARTS for check in CHECKS),
}


@pytest.fixture(scope="module")
def files():
    """The deck and its libraries, as text by name."""
    made = example_files(tuple(each for each in EXAMPLES if each.name == "self_check"))
    return {name: made[name].decode() for name in made if name.endswith((".cir", ".lib"))}


@pytest.fixture
def run(files, tmp_path):
    """Runs `ngspice -b` on the deck, with some files replaced; returns all that it prints."""

    def run_deck(replaced=None, version=39, mode="default"):
        for name, text in (files | (replaced or {})).items():
            (tmp_path / name).write_text(text)
        setting = "" if mode == "default" else f"set ngbehavior={mode}\n"
        (tmp_path / ".spiceinit").write_text(setting)
        # Where 39 is not unpacked, the system's own ngspice stands in for it.
        stands_in = version == 39 and not BUNDLES[39].launcher.exists()
        command = ["ngspice" if stands_in else launcher(BUNDLES[version]), "-b", "self_check.cir"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        return done.stdout + done.stderr

    return run_deck


def verdicts(output):
    """The `pass_` results that were printed as numbers."""
    return {name: float(n) for name, n in re.findall(r"(?m)^(pass_\w+) *= +(-?\d\S*)", output)}


def only_these_fail(part, *checks):
    failing = {"pass_all", f"pass_{part}", *(f"pass_{part}_{check}" for check in checks)}
    return {name: 0 if name in failing else 1 for name in VERDICTS}


def changed(files, name, pattern, replacement):
    text, count = re.subn(pattern, replacement, files[name])
    assert count, f"{name} has no {pattern}"
    return {name: text}


@pytest.mark.simulator
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("version", VERSIONS)
def test_every_check_passes(run, version, mode):
    output = run(version=version, mode=mode)
    assert verdicts(output) == dict.fromkeys(VERDICTS, 1)
    assert ("Compatibility modes selected: ps lt a" in output) == (mode == "ltpsa")


@pytest.mark.parametrize(
    ("part", "settings", "amperes"),
    [
        (SUPERCAP, {"v0": 2.5}, 2),
        (BATTERY, {"soc0": 0.75, "tcell": -10}, 2.9),
        (HYBRID, {"soc0": 0.55, "tcell": 35}, 4),
    ],
)
def test_the_expected_values_are_the_solvers(files, part, settings, amperes):
    def written(check):
        return float(re.search(rf"abs\({part}_{check}[-/]([\d.]+)", files["self_check.cir"])[1])

    steps = {"start": Step(duration_s=0.5), "discharge": Step(current_A=-amperes, duration_s=180)}
    for check, step in steps.items():
        volts = netgen.simulate(part, step, **settings).voltage_V[-1]
        # Nearer to half a millivolt, another machine might round it the other way.
        assert written(check) == pytest.approx(volts, abs=0.45e-3)
    ohms = netgen.impedance(part, 0.2, **settings).z_ohm[0].real
    assert written("impedance") == pytest.approx(ohms, rel=5e-4)


@pytest.mark.simulator
@pytest.mark.parametrize(
    ("part", "right", "wrong"),
    [
        (SUPERCAP, "v0=2.5", "v0=2.505"),
        (BATTERY, "soc0=0.75", "soc0=0.755"),
        (HYBRID, "soc0=0.55", "soc0=0.555"),
    ],
)
def test_a_wrong_start_fails(files, run, part, right, wrong):
    """In the copy at rest alone, so that no other check can be what fails the whole."""
    fault = changed(files, "self_check.cir", rf"(_sine 0 {part} .*){right}", rf"\1{wrong}")
    assert verdicts(run(fault)) == only_these_fail(part, "start")


@pytest.mark.simulator
@pytest.mark.parametrize("part", PARTS)
def test_a_capacity_that_is_5_percent_high_fails(files, run, part):
    fault = changed(files, f"{part}.lib", r"\bkcap=1(?=\s)", "kcap=1.05")
    assert verdicts(run(fault)) == only_these_fail(part, "discharge")


@pytest.mark.simulator
@pytest.mark.parametrize("part", PARTS)
def test_a_resistance_that_is_5_percent_high_fails(files, run, part):
    """In the copy that carries the sine alone, as the other would sag too."""
    fault = changed(files, "self_check.cir", rf"_sine 0 {part} .*", r"\g<0> kres=1.05")
    assert verdicts(run(fault)) == only_these_fail(part, "impedance")


@pytest.mark.simulator
def test_a_thermometer_that_is_2_kelvin_out_fails(files, run):
    fault = changed(files, "self_check.cir", "temp=-10", "temp=-8")
    assert verdicts(run(fault)) == only_these_fail(BATTERY, "discharge", "impedance")


@pytest.mark.simulator
def test_a_part_that_ignores_tcell_fails(files, run):
    fault = changed(files, "self_check.cir", " tcell=35", "")
    assert verdicts(run(fault)) == only_these_fail(HYBRID, "discharge", "impedance")


@pytest.mark.simulator
@pytest.mark.parametrize("version", VERSIONS)
def test_a_run_that_ends_early_passes_only_the_starts(files, run, version):
    fault = changed(files, "self_check.cir", r"(\.tran \S+) \S+", r"\1 10")
    passed = {name for name, value in verdicts(run(fault, version)).items() if value != 0}
    assert passed == {f"pass_{part}_start" for part in PARTS}


@pytest.mark.simulator
@pytest.mark.parametrize("reading", ["0", "1e30", "-1e30", "sqrt(-1)"])
def test_wild_readings_pass_nothing(files, run, reading):
    fault = changed(files, "self_check.cir", r"FIND .*", f"PARAM='{reading}'")
    # ngspice runs nothing unless one result needs a waveform. A second of it will do.
    short_run = ".tran 0.1 1\n.meas tran kept MAX V(edlc_sine)"
    output = run(changed(fault, "self_check.cir", r"\.tran .*", short_run))
    results = dict(re.findall(r"(?m)^(pass_\w+) *= +(\S+)", output))
    assert set(results) == VERDICTS
    assert all(result == "failed" or float(result) == 0 for result in results.values())
