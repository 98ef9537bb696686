"""Every form and pack passes the portable lint, and each of its rules can fail."""

import re

import portable
import pytest
from dut import with_heat
from support import ROOT, branches, case, library, polynomial, spice

import netgen
from netgen.emit import subcircuit
from netgen.models.parts import as_part, linear_part, monitor_part

SAMPLES = sorted(p for p in ROOT.glob("tests/samples/format1/*.toml") if p.stem != "netgen")
NAMES = [part.name for part in netgen.catalog()]

#: Between them these have every block and every helper subcircuit.
VARIED = ["zubieta_470f", "gonghe_4000f", "bl5c", "panasonic_18650pf", "clq1100s1a"]

RISING = branches((5.5e-3, polynomial("voltage_V", 210, 80)))


def forms(name):
    model = with_heat(name)
    yield from (as_part(model), as_part(model, thermal=True), linear_part(model))
    if model.family != "circuit" or model.level == "soc":
        yield monitor_part(model)


@pytest.mark.parametrize(
    "name", [case(x, by_default=x in VARIED, id=getattr(x, "stem", x)) for x in [*NAMES, *SAMPLES]]
)
def test_every_form_passes(name):
    for form in forms(name):
        portable.lint(subcircuit(form))
        portable.lint_connections(subcircuit(form, "ngspice"))


@pytest.mark.parametrize(
    "wiring",
    [{}, {"link_ohm": 1e-3, "start_spread": 0.02}, {"balance_ohm": 100, "threshold_V": 2.6}],
    ids=str,
)
@pytest.mark.parametrize("part", ["sahin_310f", "panasonic_18650pf"])
def test_a_pack_passes(tmp_path, part, wiring):
    built = netgen.pack(part, tmp_path, series=3, parallel=2, **wiring)
    portable.lint(built.files[0].read_text())


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("R9 pos neg 3k", "R9"),
        ("L1 pos neg 1e-9", "L1"),
        ("G9 0 run value={v(run)**2}", r"\*\*"),
        ("G9 0 run value={ln(2)}", "ln"),
        ("G9 0 run value={temper}", "temper"),
        ("*!LTspice: x", "a simulator may run"),
        (".options reltol=1e-6", "options"),
        ("X9 run dut__start", "X9"),
        ("X9 run rest dut__start params: gain=1", "X9"),
        (".param twice={2*kres}", "param twice"),
        ("C9 lonely 0 1\nI9 0 lonely 1", "no path to ground.*lonely"),
        ("G9 lonely 0 lonely 0 1\nI9 0 lonely 1", "no path to ground.*lonely"),
        ("R8 this that 1\nR9 this that 1", "no path to ground.*this"),
        ("G9 0 run value={v(unknown)}", "no path to ground.*unknown"),
        ("R9 lonely 0 1\nG9 0 run lonely 0 1", "fewer than two connections.*lonely"),
        ("I9 0 run DC 1", "param dc"),
        ("X9 run c1_charge run rest dut__integral farads=1", "no params:"),
        (".ic v(c1_charge)=0", "both IC= and .ic"),
    ],
)
def test_the_lint_notices_an_added_fault(lines, complaint):
    with pytest.raises(AssertionError, match=complaint):
        portable.lint(library(RISING).replace(".ends", f"{lines}\n.ends", 1))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("Rdc dc 0 1\n", "", r"no path to ground.*Xc1_charge\.dc"),
        ("Rair_path air 0 1e12\n", "", "no path to ground.*air"),
        ("dut_thermal params: v0=2.7", "dut_thermal v0=2.7", "PSpice needs params:"),
    ],
)
def test_the_lint_notices_what_is_missing(old, new, complaint):
    text = library(RISING.with_thermal(100, 5), thermal=True)
    with pytest.raises(AssertionError, match=complaint):
        portable.lint(text.replace(old, new))


@pytest.mark.parametrize(("dialect", "version"), [("portable", 39), ("ngspice", 39), ("osdi", 46)])
@pytest.mark.parametrize("part", ["gonghe_4000f", "cr2032"])
def test_no_parameter_of_the_users_clashes_with_a_word_in_the_library(
    engines, part, dialect, version
):
    """ngspice puts a parameter's value in place of its name in more places than it should."""
    text = library(part, dialect=dialect)
    body = " ".join(portable.statements(text)).lower()
    words = set(re.findall(r"\b[a-z]\w*\b(?!\()", body)) | {"dc", "ac"}
    # These ngspice keeps for itself.
    words -= {part, "temper", "params", "value"}
    lines = f"X1 top 0 {part} soc0=0.5", "R1 top 0 1e3", ".op"
    alone = spice(engines(version), part, *lines, text=text)["top"]
    parameters = [f".param {word}=0.4" for word in sorted(words) if "__" not in word]
    assert spice(engines(version), part, *parameters, *lines, text=text)["top"] == alone
