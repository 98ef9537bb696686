import json

import numpy as np
import pytest
from support import branches, case, library, model, parts, polynomial, spice, table, turn
from versions import VERSIONS, using_ngspice

import netgen
from netgen.validation import validate_text

VALUES = [2.5e-3, 270, 190, 0.9, 100, 5.2, 220, 9000, 2e-8]


def zubieta(r1, c0, slope, r2, c2, r3, c3, leakage, inductance):
    pairs = (r1, polynomial("voltage_V", c0, slope)), (r2, c2), (r3, c3)
    return branches(*pairs, leakage_ohm=leakage, inductance_H=inductance)


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize(
    ("part", "version"),
    [
        case(
            part,
            version,
            by_default=version == turn(part.name, VERSIONS),
            id=f"{part.name}-{version}",
        )
        for part in netgen.catalog()
        for version in VERSIONS
    ],
)
def test_every_part_validates(part, version):
    with using_ngspice(version):
        result = netgen.validate(part, engine="ngspice")
    assert [check for check in result.checks if not check.passed] == []
    assert result.engine == f"ngspice {version}"


@pytest.mark.simulator
@pytest.mark.parametrize("part", parts(["sahin_310f", "eaton_25f", "chen_850mah", "bl5c"]))
def test_every_part_validates_on_neospice(part):
    result = netgen.validate(part, engine="neospice")
    assert [check for check in result.checks if not check.passed] == []


@pytest.mark.simulator
def test_the_unchanged_netlist_passes():
    assert netgen.validate(zubieta(*VALUES)).passed


@pytest.mark.simulator
@pytest.mark.parametrize("wrong", range(len(VALUES)))
def test_any_value_wrong_by_two_percent_fails(wrong):
    changed = [value * (1.02 if n == wrong else 1) for n, value in enumerate(VALUES)]
    result = validate_text(zubieta(*VALUES), library(zubieta(*changed)).encode())
    assert not result.passed
    assert all(check.error is None for check in result.checks)


@pytest.mark.simulator
@pytest.mark.parametrize("stray", ["Rstray pos neg 1e6", "Rstray pos 0 100"])
def test_a_stray_resistor_fails_with_status_one(cli, tmp_path, stray):
    (tmp_path / "a.lib").write_text(library("sahin_310f").replace(".ends", f"{stray}\n.ends", 1))
    status, output, _ = cli("validate", "sahin_310f", "--lib", "a.lib", "--json")
    report = json.loads(output)
    assert (status, report["passed"]) == (1, False)
    assert report["engine"].startswith("ngspice")
    assert any(check["worst"] > check["limit"] for check in report["validations"][0]["checks"])


@pytest.mark.slow
@pytest.mark.simulator
def test_a_library_that_does_not_run_fails_with_the_simulators_words(cli, tmp_path):
    (tmp_path / "a.lib").write_text(
        library("sahin_310f").replace(".ends", "X1 pos neg gone\n.ends", 1)
    )
    status, output, _ = cli("validate", "sahin_310f", "--lib", "a.lib")
    assert status == 1
    assert "unknown subckt" in output


@pytest.mark.parametrize(
    ("text", "cause"),
    [("* nothing\n", "has no '.subckt sahin_310f'"), ("*\n.control\necho\n.endc\n", "line 2")],
)
def test_an_unusable_library_is_refused(cli, tmp_path, text, cause):
    (tmp_path / "a.lib").write_text(text)
    status, _, error = cli("validate", "sahin_310f", "--lib", "a.lib")
    assert status == 2
    assert cause in error


def circuit(text, **elements):
    keys = {"R": "resistance_ohm", "C": "capacitance_F", "L": "inductance_H"}
    store = {"capacitance_F": elements.pop("store")} if "store" in elements else {}
    values = {name: {keys[name[0]]: value} for name, value in elements.items()}
    return model("circuit", circuit=text, elements=values, **store)


SKIN = circuit("R0-p(R1-L1,R2-L2)", store=25, R0=0.01, R1=0.02, L1=2e-8, R2=0.005, L2=2e-7)
KNOTS = np.linspace(0, 2.7, 1001)
UNUSUAL = {
    "leakage that grows with voltage": branches(
        (0.02, 25), leakage_ohm={"kind": "exponentials", "of": "voltage_V", "terms": [[1e7, -3]]}
    ),
    "a logarithm far from its centre": branches(
        (0.02, 25),
        leakage_ohm=polynomial("temperature_C", -10, -0.25, centre=100, log=True),
        ranges={"temperature_C": [0, 40]},
    ),
    "a product of plain numbers": branches(
        (0.02, {"kind": "product", "factors": [5, 5]}),
        leakage_ohm={"kind": "product", "factors": [100, 100]},
    ),
    "inductance in every parallel path": SKIN,
    "two inductances in series": circuit("L0-R0-L1", store=25, L0=1e-8, R0=0.01, L1=3e-8),
    "diffusion that empties the cell within a pulse": model(
        "thevenin",
        resistance_ohm=0.004,
        ratings={"voltage_V": 12.8, "min_voltage_V": 10.5, "current_A": 300},
        battery={
            "capacity_Ah": 60,
            "ocv_V": polynomial("soc", 11.6, 1.2),
            "diffusion": {"tau_s": 5000, "terms": 3},
        },
    ),
}


@pytest.mark.simulator
@pytest.mark.parametrize("name", UNUSUAL)
def test_an_unusual_model_validates(name):
    assert [check for check in netgen.validate(UNUSUAL[name]).checks if not check.passed] == []


def test_a_jump_in_current_through_inductances_trips_no_cut_off():
    ohms = 0.01 + 1 / (1 / 0.02 + 1 / 0.005)
    lasts = 25 * (2.7 - 1.35 - 2 * ohms) / 2
    assert netgen.runtime(SKIN, current_A=2, cutoff_V=1.35).time_s == pytest.approx(lasts)
    steps = [netgen.Step(duration_s=1), netgen.Step(current_A=-2, until_V=1.35)]
    assert netgen.simulate(SKIN, steps, v0=2.7).time_s[-1] == pytest.approx(1 + lasts)


@pytest.mark.parametrize("dialect", ["portable", "ngspice", "veriloga"])
def test_the_longest_table_builds(tmp_path, dialect):
    ohms = table("voltage_V", KNOTS.tolist(), (0.02 + 0.01 * KNOTS**2).tolist())
    built = netgen.build(branches((ohms, 25)), tmp_path, dialect=dialect)
    assert built.files[0].stat().st_size > 10_000


@pytest.mark.parametrize(
    ("part", "band"),
    [
        (circuit("R0-p(R1,C1)", R0=0.02, R1=1e4, C1=25), (0.1, 1e3)),
        (
            circuit("R0-p(R1,p(R2,C2)-p(R3,C3))", R0=0.02, R1=1, R2=1, C2=9, R3=2, C3=50),
            (1e3, 1e5),
        ),
        (circuit("R0-p(R1,p(R2,C2))", R0=0.02, R1=0.01, R2=1, C2=9), (1e3, 1e5)),
    ],
)
def test_a_band_keeps_the_slow_cells_that_it_sees(ngspice, tmp_path, part, band):
    library_path = netgen.build(part, tmp_path, band_Hz=band).files[0]
    lines = "X1 a 0 dut v0=1", "I1 0 a AC 1", ".ac dec 5 {:g} {:g}".format(*band)
    run = spice(ngspice, part, *lines, text=library_path.read_text())
    whole = netgen.impedance(part, run["frequency"].real, v0=1).z_ohm
    assert run["a"] == pytest.approx(whole, rel=0.01)


@pytest.mark.simulator
def test_a_banded_library_is_validated_with_its_band(cli):
    band = "--band", "50", "1kHz"
    cli("build", "zubieta_470f", *band, "-o", ".")
    assert cli("validate", "zubieta_470f", "--lib", "zubieta_470f.lib", *band)[0] == 0
    assert cli("validate", "zubieta_470f", "--lib", "zubieta_470f.lib")[0] == 1
