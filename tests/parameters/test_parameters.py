import numpy as np
import pytest
from scipy.integrate import quad
from support import branches, constant_current, polynomial, spice, table

import netgen
from netgen.fitting.surfaces import fit_surface
from netgen.parameters import Point

RANGES = {"temperature_C": [-30, 60], "current_A": [0, 10]}
BOTH = ["voltage_V", "temperature_C"]
CUBIC = polynomial("temperature_C", 1, 0.01, 0, 1e-5)


def arrhenius(value, energy):
    return {"kind": "arrhenius", "value": value, "activation_J_per_mol": energy}


def blend(below, above):
    return {
        "kind": "blend",
        "over": "temperature_C",
        "span": [-20, 0],
        "below": below,
        "above": above,
    }


# Each at 1 V, with its value at -10 C and, held at the range's edge, at -30 C.
FORMS = {
    "polynomial": (CUBIC, 0.89, 0.43),
    "surface": (polynomial(BOTH, [1, 0.01], [0.5, -0.005]), 1.45, 1.35),
    "logarithm": (
        polynomial("temperature_C", -2, -1, centre=10, scale=20, log=True),
        np.exp(-1),
        1,
    ),
    "floor": (polynomial("temperature_C", 1, 0.05, floor=0.1), 0.5, 0.1),
    "own range": (CUBIC | {"range": {"temperature_C": [0, 20]}}, 1, 1),
    "unsorted table": (table("temperature_C", [0, -20, 20], [2, 4, 1]), 3, 4),
    "table of one point": (table("temperature_C", [0], [2]), 2, 2),
    "log table": (table("temperature_C", [-20, 0], [9, 1], log=True), 3, 9),
    "two-way table": (table(BOTH, [[2, 0], [-20, 0, 20]], [[8, 4, 1], [4, 2, 1]]), 4.5, 6),
    "arrhenius": (
        arrhenius(0.1, 20e3),
        0.1 * np.exp(20e3 / 8.314462618 * (1 / 263.15 - 1 / 298.15)),
        0.1 * np.exp(20e3 / 8.314462618 * (1 / 243.15 - 1 / 298.15)),
    ),
    "exponentials": (
        {"kind": "exponentials", "of": "temperature_C", "terms": [[1, -0.1]], "polynomial": [2]},
        2 + np.e,
        2 + np.e**3,
    ),
    "blend": (blend(3, CUBIC), (3 + 0.89) / 2, 3),
    "product": ({"kind": "product", "factors": [2, CUBIC]}, 1.78, 0.86),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_is_right_below_zero_and_held_outside_its_range(each_mode, name):
    form, cold, held = FORMS[name]
    part = branches((form, 1e9), ranges=RANGES)
    lines = ["X1 a 0 dut v0=1", "X2 b 0 dut v0=1 tcell=-80", "I1 0 a 1", "I2 0 b 1"]
    run = spice(each_mode, part, *lines, ".temp -10", ".op")
    assert [run["a"][0] - 1, run["b"][0] - 1] == pytest.approx([cold, held], rel=1e-6)
    solver = [netgen.impedance(part, 1, v0=1, tcell=t).z_ohm.real[0] for t in (-10, -80)]
    assert solver == pytest.approx([cold, held], rel=1e-9)


def test_butler_volmer_gives_the_inverse_sinh_of_the_current(ngspice):
    form = {"kind": "butler-volmer", "value": 0.05}
    part = branches((form, 1e9), ranges=RANGES)
    run = spice(ngspice, part, "X1 a 0 dut tcell=-20", "I1 0 a 0", ".dc I1 -10 10 2.5")
    thermal = 2 * 8.314462618 * 253.15 / 96485.33212
    assert run["a"] == pytest.approx(thermal * np.arcsinh(run["sweep"] * 0.05 / thermal), abs=2e-4)


STORES = {
    "table": table("voltage_V", [2, 0.5, 1, 4], [30, 10, 25, 20]),
    "two-way table": table(BOTH, [[0, 1, 2], [-20, 20]], [[10, 12], [20, 30], [15, 40]]),
    "own range": polynomial("voltage_V", 20, 5, -2, centre=1, scale=2, range={"voltage_V": [1, 2]}),
    "blend": blend(
        polynomial(BOTH[::-1], [20, 3], [0.1, 0, 0.01]), table("voltage_V", [1, 2], [9, 30])
    ),
    "arrhenius": arrhenius(polynomial("voltage_V", 20, 3), -2e3),
    "product": {"kind": "product", "factors": [CUBIC, polynomial("voltage_V", 20, 3)]},
}


@pytest.mark.parametrize("name", STORES)
def test_a_store_holds_the_integral_of_its_capacitance(ngspice, name):
    part = branches((1e-6, STORES[name]), ranges=RANGES)

    def farads(v):
        return Point({"voltage_V": v, "temperature_C": -10}, part.valid_ranges)(
            part.branch[0].capacitance_F
        )

    voltage = np.array([-1, 0.3, 1.5, 2.5, 4])
    charge = np.array([quad(farads, -1, v, points=[0, 0.5, 1, 2, 2.7])[0] for v in voltage])
    trace = netgen.simulate(part, constant_current(1, charge), v0=-1, tcell=-10)
    assert trace.voltage_V - 1e-6 == pytest.approx(voltage, abs=1e-6)
    run = spice(ngspice, part, "X1 a 0 dut v0=-1 tcell=-10", "I1 0 a 1", f".tran 0.1 {charge[-1]}")
    assert np.interp(charge, run["time"], run["a"]) == pytest.approx(voltage, abs=1e-4)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (table("voltage_V", [1, 1.00001, 1.00002], [1, -1, 1]), "must be positive"),
        (table("voltage_V", [1, 1], [1, 2]), "repeated"),
        (table("voltage_V", [1, 2], [1]), "2 numbers"),
        (table("voltage_V", list(range(1002)), [1] * 1002), "at most 1001 knots"),
        (table("current_A", [0, 10], [1, 0.01]), "drop grows with the current"),
        (table("soc", [0, 1], [1, 2]), "depend on voltage_V, not soc"),
        (arrhenius(1, 1e9), "finite"),
        ({"kind": "arhenius"}, "did you mean 'arrhenius'"),
    ],
)
def test_a_bad_form_is_refused_with_its_cause(form, cause):
    with pytest.raises(netgen.NetgenError, match=cause):
        branches((form, 1), ranges=RANGES)


def test_a_surface_is_recovered_from_a_noisy_synthetic_table_with_holes():
    def truth(v, t):
        return np.exp(-6 - 0.03 * t + 2e-4 * t**2 + 0.2 * v)

    v, t = np.meshgrid(np.linspace(2.2, 3.8, 5), np.linspace(-20, 60, 9))
    random = np.random.default_rng(1)
    values = truth(v, t) * (1 + 0.01 * random.standard_normal(v.shape))
    values[random.random(v.shape) < 0.25] = np.nan
    fit = fit_surface({"voltage_V": v, "temperature_C": t}, values)
    assert len(fit.basis.powers) <= 6
    assert Point({"voltage_V": v, "temperature_C": t}, {})(fit.surface) == pytest.approx(
        truth(v, t), rel=0.02
    )
    outside, edge = (
        Point({"voltage_V": 3.0, "temperature_C": x}, {})(fit.surface) for x in (-90, -20)
    )
    assert outside == edge


def test_noise_alone_gives_a_constant():
    values = 5 + 0.05 * np.random.default_rng(0).standard_normal(40)
    assert fit_surface({"soc": np.linspace(0, 1, 40)}, values).surface == pytest.approx(5, rel=0.01)
