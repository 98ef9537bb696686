"""Circuit elements, trees and ladders, against their definitions in arbitrary precision."""

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from netgen.circuits import ELEMENTS, from_abc, ladder, parse, symbolic, to_abc, truncated_series
from netgen.errors import InputError

# impedance.py's definitions, written out in arbitrary precision.
DEFINITIONS = {
    "R": lambda s, r: r,
    "C": lambda s, c: 1 / (s * c),
    "L": lambda s, inductance: s * inductance,
    "CPE": lambda s, q, n: 1 / (q * s**n),
    "W": lambda s, a: a * (1 - 1j) / mpmath.sqrt(s.imag),
    "Wo": lambda s, z0, tau: z0 * mpmath.coth(mpmath.sqrt(s * tau)) / mpmath.sqrt(s * tau),
    "Ws": lambda s, z0, tau: z0 * mpmath.tanh(mpmath.sqrt(s * tau)) / mpmath.sqrt(s * tau),
    "Zarc": lambda s, r, tau, n: r / (1 + (s * tau) ** n),
}
EVERYTHING = "L0-R0-p(R1-Wo1,CPE1)-p(C1,W1-Ws1,Zarc1)"


def some_values(tree):
    return {
        e.name: (0.2 + n / 7, 0.6, 0.8)[: len(e.kind.keys)] for n, e in enumerate(tree.elements())
    }


@pytest.mark.parametrize("symbol", ELEMENTS)
def test_elements_match_their_definitions_over_24_decades(symbol):
    values = (2.0, 0.7, 0.8)[: len(ELEMENTS[symbol].keys)]
    s = 1j * np.geomspace(1e-12, 1e12, 97) / 0.7
    with mpmath.workdps(50):
        expected = np.array([complex(DEFINITIONS[symbol](mpmath.mpc(x), *values)) for x in s])
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        found = ELEMENTS[symbol].impedance(s, *values)
    assert found == pytest.approx(expected, rel=1e-11, abs=0)
    assert found.real == pytest.approx(expected.real, rel=1e-9, abs=0)


@pytest.mark.slow
def test_lcapy_gives_the_same_impedance():
    tree = parse(EVERYTHING)
    values, z = some_values(tree), symbolic(tree).sympy
    numbers = {"s": 3j}
    for element in tree.elements():
        for key, value in zip(element.kind.keys, values[element.name], strict=True):
            numbers[element.name] = numbers[f"{element.name}_{key.split('_')[0]}"] = value
    found = complex(sympy.N(z.subs({symbol: numbers[symbol.name] for symbol in z.free_symbols})))
    assert found == pytest.approx(tree.impedance(np.array(3j), values))


def test_lozitos_structures_list_the_tree_level_by_level():
    values = {"R0": (1,), "R1": (2,), "CPE1": (3, 0.5), "W1": (1 / np.sqrt(8),)}
    a, b, c = to_abc(parse("R0-p(R1-W1,CPE1)"), values)
    assert a == [[2], [0, 2], [2, 0], [0, 0]]
    assert b == [["+"], ["R", "||"], ["+", "CPE"], ["R", "W"]]
    assert c == [[()], [(1,), ()], [(), (3, 0.5)], [(2,), pytest.approx((2,))]]


@given(
    st.recursive(
        st.sampled_from([f"{symbol}#" for symbol in ELEMENTS]),
        lambda inner: st.lists(inner, min_size=2, max_size=3).flatmap(
            lambda items: st.sampled_from(["-".join(items), f"p({','.join(items)})"])
        ),
        max_leaves=10,
    )
)
def test_any_tree_survives_text_and_lozitos_structures(pattern):
    tree = parse(pattern.replace("#", "{}").format(*range(100)))
    assert parse(str(tree)) == tree
    values, s = some_values(tree), np.array([0.1j, 7j])
    copy, copied = from_abc(*to_abc(tree, values))
    assert copy.impedance(s, copied) == pytest.approx(tree.impedance(s, values))


def test_structures_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="counts the entries"):
        from_abc([[3], [0, 0]], [["+"], ["R", "C"]], [[()], [1, 2]])
    with pytest.raises(InputError, match="row 2: 'CPE'"):
        from_abc([[2], [0, 0]], [["+"], ["R", "CPE"]], [[()], [1, 2]])


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("R0-p(R1,C1", 11, "expected ',' or"),
        ("R0--R1", 4, "expected an element"),
        ("R0-CPF1", 4, "did you mean 'CPE'"),
        ("R0-p(R0,C1)", 6, "used twice"),
        ("R0-p(R1)", 8, "two members"),
        ("R0 R1", 4, "expected '-'"),
        ("", 1, "expected an element"),
        ("p(" * 500, 43, "nested"),
    ],
)
def test_a_malformed_circuit_points_at_the_place(text, place, cause):
    with pytest.raises(InputError, match=cause) as error:
        parse(text)
    message, _, caret = str(error.value).splitlines()
    assert f"character {place}:" in message
    assert caret.index("^") == place + 1


def worst_error(shape, symbol, band, n=0.5):
    s = 1j * np.geomspace(*band, 300)
    values = {"CPE": (1, n), "Zarc": (1, 1, n)}.get(symbol, (1, 1))
    exact = np.array([complex(DEFINITIONS[symbol](mpmath.mpc(x), *values)) for x in s])
    stages = np.ravel(shape.weights) / (1 + s[:, None] * shape.ratios)
    found = shape.series[0] + stages.sum(axis=1) + (1 / s if symbol == "Wo" else 0)
    return np.abs(found / exact - 1).max()


def test_four_stages_keep_wo_within_half_a_percent():
    shape = ladder("Wo", (0.01, 1000))
    assert len(shape.ratios) == 4
    assert worst_error(shape, "Wo", (0.01, 1000)) < 0.005


def test_ten_stages_follow_a_cpe_over_six_decades():
    shape = ladder("CPE", (1e-3, 1e3), tolerance=0.006)
    assert len(shape.ratios) == 10
    assert worst_error(shape, "CPE", (1e-3, 1e3)) < 0.006


def test_the_papers_six_terms_are_72_percent_off_at_the_top():
    shape = truncated_series("Wo", (0.01, 1000), 6)
    assert worst_error(shape, "Wo", (0.01, 1000)) == pytest.approx(0.72, abs=0.01)
    assert shape.error == pytest.approx(0.72, abs=0.01)


@pytest.mark.parametrize("band", [(1e-2, 1e2), (10, 1e6), (1e-6, 1)])
@pytest.mark.parametrize(
    ("symbol", "n", "dc"),
    [("Wo", 0.5, 1 / 3), ("Ws", 0.5, 1), ("Zarc", 0.6, 1), ("Zarc", 0.95, 1), ("CPE", 0.15, None),
     ("CPE", 0.97, None)],
)  # fmt: skip
def test_ladders_are_positive_minimal_and_exact_at_dc(symbol, n, dc, band):
    shape = ladder(symbol, band, (n, n))
    assert min(*shape.series, *np.ravel(shape.weights), *shape.ratios) > 0
    assert worst_error(shape, symbol, band, n) == pytest.approx(shape.error, rel=0.02, abs=1e-6)
    assert shape.error <= 0.005
    if dc:
        assert shape.series[0] + np.sum(shape.weights) == pytest.approx(dc, rel=1e-12)
    if fewer := len(shape.ratios) - 1:
        assert ladder(symbol, band, (n, n), cells=fewer).error > 0.005


def test_a_tolerance_out_of_reach_is_refused():
    with pytest.raises(InputError, match=r"raise ladder\.tolerance"):
        ladder("CPE", (1e-9, 1e9), tolerance=1e-5)
