"""The monitor form and the linear form."""

import json

import numpy as np
import portable
import pytest
from dut import STARTS
from support import ONE_A_STRUCTURE, ROOT, branches, model, parts, polynomial, spice
from versions import VERSIONS

import netgen
from netgen.errors import InputError

each_part = pytest.mark.parametrize("part", netgen.catalog(), ids=lambda part: part.name)
SAMPLES = sorted(p for p in ROOT.glob("tests/samples/format1/*.toml") if p.stem != "netgen")


def built(part, folder, **form):
    text = netgen.build(part, folder, **form).files[0].read_text()
    portable.lint(text)
    return text


def failures(validation):
    return [check for check in validation.checks if not check.passed]


def circuit(text, **elements):
    keys = {"R": "resistance_ohm", "C": "capacitance_F", "L": "inductance_H"}
    values = {name: {keys[name[0]]: value} for name, value in elements.items()}
    return model("circuit", circuit=text, elements=values)


@pytest.mark.parametrize("way", STARTS)
def test_a_batterys_soc_pin_is_stiff_and_right_on_a_floating_bank(engines, tmp_path, way):
    line, change, _ = STARTS[way]
    text = change(built("chen_850mah", tmp_path, monitor=True))
    lines = (
        "X1 a b soc chen_850mah_monitor soc0=0.8 ns=4 np=2 kcap=0.5",
        "Vb b 0 400",
        "I1 a b 0.85",
    )
    analysis = ".op" if "clamp" in way else ".tran 10 1800"
    for version in VERSIONS:
        run = spice(engines(version), None, *lines, "Rsoc soc 0 1", line, analysis, text=text)
        assert run["soc"] == pytest.approx(0.8 - run.get("time", 0) / 3600, abs=1e-5)


def test_the_documented_inner_node_keeps_its_name_in_the_other_forms(ngspice, tmp_path):
    text = built("lg_m50", tmp_path, thermal=True)
    run = spice(ngspice, None, "X1 a 0 air cell lg_m50_thermal soc0=0.4", ".op", text=text)
    assert run["x1.soc"] == pytest.approx(0.4)


@pytest.mark.parametrize("uic", ["", "uic"])
def test_a_capacitors_soc_is_its_share_of_the_rated_charge(each_mode, tmp_path, uic):
    def coulombs(volts):
        return (210 + 39) * volts + 40 * volts**2

    lines = "X1 a b soc sahin_310f_monitor v0=1.5", "Vb b 0 -12", "I1 b a 10", f".tran 0.1 40 {uic}"
    run = spice(each_mode, None, *lines, text=built("sahin_310f", tmp_path, monitor=True))
    assert run["soc"] == pytest.approx((coulombs(1.5) + 10 * run["time"]) / coulombs(2.7), abs=1e-5)


@each_part
def test_every_monitor_form_is_portable(part, tmp_path):
    portable.lint(built(part, tmp_path, monitor=True))


@pytest.mark.simulator
@pytest.mark.parametrize("part", parts(["zubieta_470f", "clq1100s1a", "bl5c", "eaton_25f"]))
def test_every_monitor_form_validates(part):
    result = netgen.validate(part, monitor=True)
    assert failures(result) == []
    assert any(check.unit == "SOC" for check in result.checks)


@pytest.mark.simulator
def test_a_wrong_soc_pin_fails(cli, tmp_path):
    text = built("chen_850mah", tmp_path, monitor=True)
    (tmp_path / "a.lib").write_text(text.replace(" soc 0 soc_inner 0 1", " soc 0 soc_inner 0 1.01"))
    status, output, _ = cli("validate", "chen_850mah", "--monitor", "--lib", "a.lib", "--json")
    checks = json.loads(output)["validations"][0]["checks"]
    assert (status, [check["unit"] for check in checks if not check["passed"]]) == (1, ["SOC"])


@pytest.mark.parametrize(
    "part", [*parts(ONE_A_STRUCTURE), *map(netgen.load, SAMPLES)], ids=lambda p: p.name
)
def test_the_linear_form_is_linear_and_has_the_full_parts_impedance(ngspice, tmp_path, part):
    low, high = part.valid_ranges[part.level]
    point = {part.cell.start_name: 0.57 * low + 0.43 * high, "tcell": 5}
    text = built(part, tmp_path, linear=True, **point)
    assert not portable.re.search(r"value=|PWL", text)
    settings = " ".join(f"{key}={value}" for key, value in point.items())
    lines = f"X1 full 0 {part.name} {settings}", f"X2 small 0 {part.name}_linear ns=2 np=4"
    lines += "I1 0 full DC 0 AC 1", "I2 0 small DC 0 AC 2"
    text += built(part, tmp_path)
    run = spice(ngspice, None, *lines, ".ac dec 10 1e-5 1e7", text=text)
    assert np.abs(run["small"] / run["full"] - 1).max() < 0.01
    run = spice(ngspice, None, *lines, ".op", text=text)
    assert run["small"] / 2 == pytest.approx(run["full"], abs=1e-5)


@pytest.mark.parametrize("part", parts(["zubieta_470f", "gonghe_4000f", "bl5c"]))
def test_every_linear_form_validates(part, each_version):
    assert failures(netgen.validate(part, linear=True)) == []


@pytest.mark.parametrize("way", STARTS)
def test_the_linear_form_starts_right_and_then_discharges(engines, tmp_path, way):
    line, change, _ = STARTS[way]
    part = branches((0.02, polynomial("voltage_V", 10, 5)), inductance_H=1e-8)
    text = change(built(part, tmp_path, linear=True, v0=2))
    lines = "X1 a b dut_linear", "Vb b 0 48", "I1 a b 5", line
    for version in VERSIONS:
        for analysis in (".op", ".tran 1m 1")[: 1 if "clamp" in way else 2]:
            run = spice(engines(version), None, *lines, analysis, text=text)
            assert run["a"] == pytest.approx(49.9 - run.get("time", 0) / 4, abs=1e-4)


@pytest.mark.simulator
@pytest.mark.parametrize(
    "part",
    [
        circuit("R0", R0=0.1),
        circuit("p(R1,C1)", R1=0.1, C1=1e-3),
        circuit("L0-R0", L0=1e-7, R0=0.1),
        circuit("R0-p(R1-L1,R2-L2)-C1", R0=0.01, R1=0.02, L1=2e-8, R2=0.005, L2=2e-7, C1=25),
        circuit("R0-p(R1,L1)-p(R2,C2)", R0=0.01, R1=0.5, L1=1e-7, R2=0.02, C2=3),
        branches((30, 0.1), leakage_ohm=1e4),
    ],
    ids=lambda part: getattr(part, "circuit", "leaky"),
)
def test_an_unusual_circuit_has_a_linear_form(part):
    assert failures(netgen.validate(part, linear=True)) == []


@pytest.mark.simulator
def test_a_resonance_is_refused_unless_the_band_leaves_it_out(tmp_path):
    tank = circuit("R0-p(R1,L1,C1)", R0=0.01, R1=10, L1=1e-6, C1=1e-6)
    with pytest.raises(InputError, match="resonates"):
        netgen.build(tank, tmp_path, linear=True)
    assert not list(tmp_path.iterdir())
    assert netgen.build(tank, tmp_path, linear=True, band_Hz=(1, 5e3), validate=True).passed


@pytest.mark.simulator
def test_a_linear_form_from_another_operating_point_fails(cli):
    assert cli("build", "sahin_310f", "--linear", "--v0", "2V", "-o", ".")[0] == 0
    words = "validate", "sahin_310f", "--linear", "--lib", "sahin_310f_linear.lib", "--v0"
    assert (cli(*words, "2")[0], cli(*words, "2.1")[0]) == (0, 1)


def test_each_option_adds_its_form_with_symbols(cli, tmp_path):
    assert cli("build", "lg_m50", "--thermal", "--monitor", "--linear", "-o", "out")[0] == 0
    forms, kinds = ("thermal", "monitor", "linear"), ("lib", "asy", "kicad_sym")
    wanted = {f"lg_m50_{form}.{kind}" for form in forms for kind in kinds}
    assert {path.name for path in (tmp_path / "out").iterdir()} == wanted


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("build sahin_310f --v0 2 -o out", "go with --linear"),
        ("build chen_850mah --linear --soc0 50 -o out", "from 0 to 1"),
        ("build chen_850mah --linear --band 1e-9 1 -o out", "must lie between"),
        ("validate chen_850mah --linear --monitor", "one form at a time"),
    ],
)
def test_options_that_do_not_fit_are_refused(cli, tmp_path, words, cause):
    status, _, error = cli(*words.split())
    assert (status, cause in error) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", ["sahin_310f --v0 50", "lg_m50 --tcell 300"])
def test_an_operating_point_outside_the_valid_range_is_said_to_be(cli, tmp_path, words):
    status, _, error = cli("build", "--linear", *words.split(), "-o", "out")
    assert (status, f"{words.split()[-1]} " in error, "valid range" in error) == (0, True, True)
    assert "* Warning: " in next(tmp_path.glob("out/*.lib")).read_text()
    assert cli("build", "--linear", words.split()[0], "-o", "out")[2] == ""


@pytest.mark.parametrize("entry", ["tcell = -300", "band_Hz = [1e-9, 1]", "band_Hz = [2, 1]"])
def test_a_project_names_the_key_of_an_impossible_linear_form(tmp_path, entry):
    library = f'[[library]]\noutput = "lib"\nmodels = ["bl5c"]\nlinear = {{ {entry} }}'
    (tmp_path / "netgen.toml").write_text(f"format = 1\n{library}")
    with pytest.raises(InputError, match=rf"netgen.toml: .*linear.{entry.split()[0]}"):
        netgen.regen(tmp_path)


def test_a_circuit_without_a_store_has_no_soc(tmp_path):
    with pytest.raises(InputError, match="no state of charge"):
        netgen.build(circuit("R0-C1", R0=0.1, C1=10), tmp_path, monitor=True)


@pytest.mark.slow
def test_a_project_lists_both_forms(ngspice, tmp_path):
    (tmp_path / "netgen.toml").write_text("""format = 1
[[library]]
output = "lib"
models = ["sahin_310f", "chen_850mah"]
monitor = true
linear = { v0 = 1.5, soc0 = 1 }
combined = "all"
""")
    result = netgen.regen(tmp_path, validate=True)
    forms = [
        name + form
        for name in ("sahin_310f", "chen_850mah")
        for form in ("", "_monitor", "_linear")
    ]
    assert ([each.name for each in result.validations], result.passed) == (forms, True)
    lines = "X1 a 0 sahin_310f_linear", "X2 b 0 chen_850mah_linear", ".op"
    run = spice(ngspice, None, *lines, text=(tmp_path / "lib/all.lib").read_text())
    assert (run["a"][0], run["b"][0]) == pytest.approx((1.5, 4.1029), abs=1e-4)
