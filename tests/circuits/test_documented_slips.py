"""The documented functions for circuits and surfaces: a slip works, or raises NetgenError."""

import numpy as np
import pytest

from netgen import NetgenError
from netgen.circuits import from_abc, ladder, parse, symbolic, to_abc, truncated_series
from netgen.fitting.dung import rate_capacity
from netgen.fitting.surfaces import fit_surface

BAND = (0.01, 100)
VALUES = {"R0": (1,), "C1": (2,)}
SOC = {"soc": [0, 0.5, 1]}

#: Each function, with arguments that work.
CALLS = {
    "parse": (parse, {"text": "R0-C1"}),
    "impedance": (parse("R0-C1").impedance, {"s": 1j, "values": VALUES}),
    "to_abc": (to_abc, {"tree": parse("R0-C1"), "values": VALUES}),
    "from_abc": (from_abc, {"a": [[2], [0, 0]], "b": [["+"], ["R", "W"]], "c": [[()], [1, 2]]}),
    "ladder": (
        ladder,
        {"symbol": "Zarc", "band": BAND, "exponents": (0.6, 0.6), "tolerance": 0.1, "cells": 2},
    ),
    "truncated_series": (truncated_series, {"symbol": "Wo", "band": BAND, "cells": 6}),
    "fit_surface": (
        fit_surface,
        {"points": SOC, "values": [1, 2, 3], "log": True, "max_degree": 2},
    ),
    "rate_capacity": (
        rate_capacity,
        {"currents_A": [1, 2, 4], "runtimes_s": [3500, 1700, 800], "reject": True},
    ),
}
SLIPS = [
    None, "", "text", "1mA", b"R0", -1, 0, 2.5, 1e300, np.nan, np.inf, 1j, True, [], [[]], [1],
    [0, 0], [2, 1], [1, None, 3], [1, "a", 3], [[1, 2], [3]], [1j, 2j, 3j], [1, np.nan, np.inf],
    np.ones((2, 2)), {}, {"R0": 1}, {"R0": "a", "C1": 1}, {"R0": (1, 2), "C1": None},
    {"SOC": [0, 0.5, 1]}, {"soc": "abc"}, {"voltage_V": 2}, object(),
]  # fmt: skip


@pytest.mark.parametrize("name", CALLS)
def test_any_slip_works_or_raises_a_netgen_error(name):
    function, arguments = CALLS[name]
    function(**arguments)
    raw_errors = []
    for key in arguments:
        for slip in SLIPS:
            try:
                with np.errstate(all="ignore"):
                    function(**arguments | {key: slip})
            except NetgenError:
                pass
            except Exception as error:
                raw_errors.append(f"{key}={slip!r}: {error!r}")
    assert raw_errors == []


def test_a_bare_number_and_a_list_of_frequencies_give_the_impedance():
    z = parse("R0-C1").impedance([1j, 2j], {"R0": 3, "C1": 0.5})
    assert z == pytest.approx([3 - 2j, 3 - 1j])


def test_a_circuit_may_be_given_as_text():
    assert to_abc("R0-C1", VALUES) == ([[2], [0, 0]], [["+"], ["R", "C"]], [[()], [(1,), (2,)]])


def test_a_ladder_takes_a_list_for_its_band_and_one_exponent():
    assert ladder("CPE", [0.1, 10], 0.7) == ladder("CPE", (0.1, 10), (0.7, 0.7))


def test_currents_and_runtimes_may_have_units():
    # Far above tau, I (L + 2 tau times the sum of 1 / m^2) = alpha: here 3600 C, with 100 s added.
    found = rate_capacity(["500mA", "1A", "2A"], ["7100s", 3500, "1.7ks"])
    assert found.alpha_C == pytest.approx(3600, rel=1e-6)
    assert found.tau_s == pytest.approx(50 / sum(1 / m**2 for m in range(1, 11)), rel=1e-5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ladder("cpe", BAND), "did you mean 'CPE'"),
        (lambda: ladder("CPE", (100, 0.01)), "low, high"),
        (lambda: ladder("CPE", BAND, (50, 70)), "from 0 to 1"),
        (lambda: ladder("CPE", BAND, tolerance=5), "tolerance"),
        (lambda: truncated_series("CPE", BAND, 6), "Wo, Ws"),
        (lambda: symbolic(3), "tree"),
        (lambda: parse("R0-CPE1").impedance(1j, {"R0": 1, "CPE1": 2}), "CPE1 its q, exponent"),
        (lambda: fit_surface({"temperature": [0, 20]}, [1, 2]), "did you mean 'temperature_C'"),
        (lambda: rate_capacity([1, 2, 3], [30, 20]), "same length"),
        (lambda: rate_capacity([1, 1], [30, 31]), "different currents"),
        (lambda: rate_capacity([1, 2], [30, -20]), "positive"),
    ],
)
def test_what_has_no_answer_is_refused_with_its_cause(call, cause):
    with pytest.raises(NetgenError, match=cause):
        call()
