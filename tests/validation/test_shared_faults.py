"""A fault in code that the netlist and the solver share must fail validation."""

import numpy as np
import pytest
from support import ROOT, branches, model, table

import netgen
from netgen import blocks, parameters
from netgen.models import battery, pairs
from netgen.parameters import exponentials, forms, piecewise, polynomial
from netgen.parameters.law import Logarithm
from netgen.parameters.table import Table
from netgen.validation.stated import model_file_checks

SAMPLES = ROOT / "tests/samples/format1"
WRONG = 1.01


def fresh(name):
    """Read anew, since a model keeps the blocks that it has made."""
    if name == "tabled":
        return branches((0.02, table("voltage_V", [0, 1, 2.7], [20, 26, 28])))
    file = SAMPLES / f"{name}.toml"
    return netgen.load(file if file.exists() else ROOT / f"netgen/models/catalog/{name}.toml")


def scaled(original):
    return lambda *given, **more: WRONG * original(*given, **more)


def scaled_spline(original):
    return lambda *given: original(*given).times(WRONG)


def scaled_logarithm(original):
    return lambda *given: original(*given).times(Logarithm(WRONG))


def wrong_pair(original):
    return lambda pair, name, loaded=1.0: original(pair, name, parameters.product(loaded, WRONG))


def a_term_short(original):
    return lambda terms, tolerance: original(terms - 1, tolerance)


FAULTS = {
    "the OCV curve": ("chen_850mah", blocks.OpenCircuit, "within_range", scaled),
    "a table": ("lg_m50", Table, "formula", scaled),
    "a polynomial": ("clq1100s1a", polynomial.Polynomial, "formula", scaled),
    "a store's polynomial": ("sahin_310f", polynomial.Polynomial, "pieces", scaled_spline),
    "a store's table": ("tabled", Table, "pieces", scaled_spline),
    "a store's curve": ("sahin_310f", blocks.ChargeStore, "curve", scaled_spline),
    "a store's integral": ("sahin_310f", piecewise.Spline, "integral", scaled),
    "exponentials": ("chen_850mah", exponentials.Exponentials, "formula", scaled),
    "Arrhenius": ("thevenin", forms.Arrhenius, "_factor", scaled_logarithm),
    "the gas constant": ("thevenin", forms, "GAS_CONSTANT", lambda value: WRONG * value),
    "Butler-Volmer": ("thevenin", forms.ButlerVolmer, "formula", scaled),
    "a blend": ("clq1100s1a_paper", forms.Blend, "formula", scaled),
    "a product": ("cr2032", forms.Product, "logarithm", scaled_logarithm),
    "the flat region": ("bl5c", blocks.Overpotential, "inside", scaled),
    "an RC pair": ("chen_850mah", pairs.Pair, "block", wrong_pair),
    "the capacity": ("bl5c", battery.Battery, "charge_C", lambda old: property(scaled(old.fget))),
    "a month": ("thevenin", battery, "MONTH_S", lambda value: WRONG * value),
    "the diffusion terms": ("bl5c", battery, "diffusion_ladder", a_term_short),
    "the entropic reference": ("thevenin", blocks.open_circuit, "REFERENCE_C", lambda _: 27.0),
    "a heat balance": ("lg_m50", blocks.HeatBalance, "rate", scaled),
}  # fmt: skip


def failed(part):
    checks = model_file_checks(part, part.thermal_cell if part.thermal else part.cell)
    return [check.name for check in checks if not check.passed]


@pytest.mark.parametrize("fault", FAULTS)
def test_the_model_file_shows_the_fault(monkeypatch, fault):
    name, owner, attribute, spoil = FAULTS[fault]
    assert failed(fresh(name)) == []
    monkeypatch.setattr(owner, attribute, spoil(getattr(owner, attribute)))
    assert failed(fresh(name))


@pytest.mark.simulator
@pytest.mark.parametrize("fault", ["the OCV curve", "exponentials", "an RC pair"])
def test_validate_fails_although_every_bench_passes(monkeypatch, fault):
    name, owner, attribute, spoil = FAULTS[fault]
    monkeypatch.setattr(owner, attribute, spoil(getattr(owner, attribute)))
    result = netgen.validate(fresh(name))
    assert {c.compares for c in result.checks if not c.passed} == {"solver against model file"}


def test_a_table_may_move_by_its_tolerance_and_no_more(monkeypatch):
    soc = np.linspace(0, 1, 101)
    ocv = table("soc", soc.tolist(), (3.5 + 0.6 * soc**2).tolist(), tolerance=5e-3)

    def part():
        cell = {"capacity_Ah": 1, "ocv_V": ocv}
        return model("thevenin", ratings={"voltage_V": 4.2}, resistance_ohm=0.05, battery=cell)

    assert failed(part()) == []
    thinned = parameters.table.thinned
    monkeypatch.setattr(parameters.table, "thinned", lambda x, y, most: thinned(x, y, 3 * most))
    assert failed(part()) == ["parameters"]
