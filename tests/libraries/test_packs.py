import numpy as np
import portable
import pytest
from support import library, spice

import netgen
from netgen.models.packs import Pack, Wiring
from netgen.validation.packs import validate_pack

SPREAD = {"capacity_spread": 0.08, "resistance_spread": 0.1, "start_spread": 0.03}


def text(tmp_path, name, **options):
    return netgen.pack(name, tmp_path, **options).files[0].read_text()


@pytest.mark.parametrize(("name", "start"), [("zubieta_470f", "v0=2"), ("chen_850mah", "soc0=0.7")])
def test_without_spread_it_equals_ns_and_np(each_mode, tmp_path, name, start):
    both = text(tmp_path, name, series=3, parallel=2) + library(name)
    load = "PULSE(0 2 1 0.1 0.1 50 100)"
    lines = f"X1 a 0 t1 t2 {name}_3s2p {start} kres=2", f"X2 b 0 {name} {start} kres=2 ns=3 np=2"
    run = spice(
        each_mode, name, *lines, f"I1 a 0 {load}", f"I2 b 0 {load}", ".tran 1 300", text=both
    )
    assert run["a"] == pytest.approx(run["b"], abs=1e-5)
    assert run["t1"] == pytest.approx(run["b"] / 3, abs=1e-5)


@pytest.mark.slow
@pytest.mark.simulator
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("zubieta_470f", {"leakage_spread": 0.5, "balance_ohm": 2}),
        ("sahin_310f", {"balance_ohm": 0.5, "threshold_V": 1.95, "dialect": "ngspice"}),
        ("panasonic_18650pf", {"link_ohm": 5e-3, "seed": 1}),
    ],
)
def test_the_solver_confirms_an_unequal_pack(tmp_path, name, options):
    built = netgen.pack(name, tmp_path, series=2, parallel=2, validate=True, **SPREAD, **options)
    assert built.passed
    first, second = (check.curves.found for check in built.validations[0].checks)
    assert np.abs(first - second).max() > 5e-3


@pytest.mark.simulator
def test_a_tall_pack_is_validated_group_by_group(tmp_path):
    """Its taps and its saved vectors take several lines of the deck."""
    built = netgen.pack("sahin_310f", tmp_path, series=24, balance_ohm=30, validate=True, **SPREAD)
    assert (built.passed, len(built.validations[0].checks)) == (True, 24)


@pytest.mark.simulator
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sahin_310f", {"parallel": 4, "balance_ohm": 10, "threshold_V": 2.0}),
        ("chen_850mah", {"balance_ohm": 30}),
        ("panasonic_18650pf", {"balance_ohm": 10, "threshold_V": 3.9}),
    ],
)
@pytest.mark.thorough  # ngspice can take over a minute
def test_the_solver_confirms_96_in_series(tmp_path, name, options):
    built = netgen.pack(name, tmp_path, series=96, validate=True, **SPREAD, **options)
    assert (built.passed, len(built.validations[0].checks)) == (True, 96)


@pytest.mark.simulator
def test_the_check_notices_another_pack(tmp_path):
    other = text(tmp_path, "sahin_310f", series=2, seed=1, **SPREAD).encode()
    assert not validate_pack(
        Pack(netgen.load("sahin_310f"), Wiring(series=2, **SPREAD)), other
    ).passed


def test_the_spread_is_seeded_and_of_the_size_asked(tmp_path):
    first, again, other = (
        text(tmp_path, "bl5c", series=96, parallel=4, seed=n, **SPREAD) for n in (1, 1, 2)
    )
    assert first == again != other
    factors = np.array(portable.re.findall(r"kcap=\{([\d.]+)\*kcap\}", first), dtype=float)
    assert (len(factors), np.log(factors).std()) == (384, pytest.approx(0.08, rel=0.1))
    assert max(map(len, first.splitlines())) <= 80


def test_leakage_spread_shows_at_rest(ngspice, tmp_path):
    pack = text(tmp_path, "faranda_110f", series=2, leakage_spread=0.5)
    factors = np.array(portable.re.findall(r"kleak=([\d.]+)", pack)[1:], dtype=float)
    run = spice(
        ngspice, "faranda_110f", "X1 a 0 t faranda_110f_2s1p v0=2", ".tran 10 2e4", text=pack
    )
    losses = 2 - np.array([run["t"][-1], run["a"][-1] - run["t"][-1]])
    assert losses[0] / losses[1] == pytest.approx(factors[0] / factors[1], rel=0.03)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--series", "1000000", "--parallel", "1000000"], "past the limit of 2000"),
        (["--series", "0"], "series: must be greater than or equal to 1"),
        (["--series", "2", "--threshold", "2.7"], "needs the balancing resistance"),
        (["--series", "2", "--capacity-spread", "5"], "--capacity-spread"),
        (["--series", "2", "--leakage-spread", "5%"], "no leakage"),
        (["--series", "101", "--parallel", "4", "--validate"], "up to 400 cells"),
    ],
)
def test_a_bad_pack_is_refused_and_nothing_is_written(cli, tmp_path, words, message):
    status, _, error = cli("pack", "sahin_310f", *words)
    assert (status, message in error, [*tmp_path.iterdir()]) == (2, True, [])


def test_end_of_life_shortens_the_runtime(cli):
    part = netgen.datasheet(25, 0.02, 3, rule="classical")
    worn = netgen.runtime(part, current_A=2, **netgen.corner(part, "end-of-life"))
    assert worn.time_s == pytest.approx(20 * (1.5 - 2 * 0.04) / 2)
    assert "end-of-life kcap=0.8 kres=2" in " ".join(library(part).replace("*", "").split())
    assert (
        "did you mean 'end-of-life'"
        in cli("runtime", "bl5c", "--current", "1", "--corner", "eol-life")[2]
    )
