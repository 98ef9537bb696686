"""Impedance as analysers, LCR meters and simulators write it."""

import numpy as np
import pytest
import skrf
from bench_support import RESAVED, lines
from data_support import FREQUENCY, S, Z, remarks

import netgen
from netgen.errors import InputError

Y, W = 1 / Z, S.imag
DEGREES, DB = np.angle(Z, deg=True), 20 * np.log10(np.abs(Z))
CS, S11 = -1 / (W * Z.imag), (Z - 50) / (Z + 50)


def table(head, *columns, row=None):
    row = row or ",".join(f"{{{n}:.12e}}" for n in range(1 + len(columns)))
    return lines(head, row, FREQUENCY, *columns)


TABLES = {
    "WaveForms": table(
        "#Digilent WaveForms Impedance Analyzer\n#Device Name: Discovery2\n\n"
        "Frequency (Hz),Trace th (deg),Trace |Z| (Ohm),Trace Rs (Ohm),Trace Xs (Ohm)",
        *(DEGREES, np.abs(Z), Z.real, Z.imag),
    ),
    "Bode 100": table(
        "Frequency (Hz),Trace 1: Impedance: Real (Ω),Trace 1: Impedance: Imaginary (Ω)",
        *(Z.real, Z.imag),
    ),
    "Bode 100, polar": table(
        "Frequency (Hz),Trace 1: Impedance: Magnitude (Ω),Trace 2: Impedance: Phase (°)",
        *(np.abs(Z), DEGREES),
    ),
    "admittance": table("Frequency (Hz),Re(Y) (S),Im(Y) (S)", Y.real, Y.imag),
    "admittance, polar": table("Frequency (Hz),|Y| (S),Phase (deg)", np.abs(Y), -DEGREES),
    "G and B": table("Freq (Hz),G (S),B (S)", Y.real, Y.imag),
    "Cs and Rs": table("Frequency (Hz),Cs (F),Rs (Ohm)", CS, Z.real),
    "Cs and ESR": table("Frequency (Hz),Cs (uF),ESR (Ohm)", 1e6 * CS, Z.real),
    "Cs and D": table("Frequency (Hz),Cs (F),D", CS, -Z.real / Z.imag),
    "Cp and Rp": table("Frequency (Hz),Cp (F),Rp (Ohm)", Y.imag / W, 1 / Y.real),
    "Ls and Rs": table("Frequency (Hz),Ls (H),Rs (Ohm)", Z.imag / W, Z.real),
    "LTspice, polar": table(
        "Freq.\tV(a)/I(I1)", DB, DEGREES, row="{0:.14e}\t({1:.14e}dB,{2:.14e}°)"
    ),
    "LTspice, Cartesian": table("Freq.\tV(n001)", Z.real, Z.imag, row="{0:e}\t{1:.9e},{2:.9e}"),
    "Touchstone": table(
        "! One port\n# Hz S RI R 50", S11.real, S11.imag, row="{0:.12e}\t{1:.15e}\t{2:.15e}"
    ),
}


def assert_z(reading):
    (spectrum,) = reading
    order = np.argsort(-spectrum.frequency_Hz)
    assert spectrum.frequency_Hz[order] == pytest.approx(FREQUENCY, rel=1e-6)
    assert spectrum.z_ohm[order] == pytest.approx(Z, rel=1e-6)


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_the_impedance_however_it_is_saved(read, name, way):
    assert_z(read(RESAVED[way](TABLES[name]), "z.s1p" if name == "Touchstone" else "z.txt"))


@pytest.mark.parametrize(("unit", "ohms"), [("Hz", 50), ("MHz", 75)])
@pytest.mark.parametrize("form", ["ri", "ma", "db"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("fixture", ["reflection", "shunt-through", "series-through"])
def test_touchstone_as_scikit_rf_writes_it(tmp_path, fixture, version, form, unit, ohms):
    axis = skrf.Frequency.from_f(FREQUENCY[::-1], unit="Hz")
    axis.unit = unit
    line = skrf.media.DefinedGammaZ0(axis, z0=ohms)
    series = line.resistor(Z[::-1])
    grounded = series ** line.short()
    network = {"reflection": grounded, "series-through": series}.get(fixture) or line.shunt(
        grounded
    )
    path = tmp_path / f"part.s{network.nports}p"
    path.write_text(
        network.write_touchstone("part", form=form, version=version, return_string=True)
    )
    reading = netgen.read(path)
    assert_z(reading)
    assert (fixture in remarks(reading)) == (fixture != "reflection")


@pytest.mark.parametrize("names", [False, True])
def test_what_ngspice_itself_writes(wrdata, names):
    circuit = "I1 0 a DC 0 AC 1\nR1 a b 0.02\nR2 b c 0.03\nC2 b c 0.5\nC1 c 0 500\nR3 c 0 1e9"
    (spectrum,) = netgen.read(wrdata(f"{circuit}\n.ac dec 5 0.01 1e4", "v(a)", names))
    s = 2j * np.pi * spectrum.frequency_Hz
    assert spectrum.z_ohm == pytest.approx(0.02 + 0.03 / (1 + 0.015 * s) + 1 / (500 * s), rel=1e-6)


def test_two_traces_that_could_be_the_impedance_are_both_named(read):
    row = "{0:e}\t{1:.9e},{2:.9e}\t{3:.9e},{4:.9e}"
    text = table("Freq.\tV(top)\tV(tap)", Z.real, Z.imag, Z.real / 2, Z.imag / 2, row=row)
    with pytest.raises(InputError, match=r"V\(top\) or V\(tap\); choose with `read\(select="):
        read(text)
    assert_z(read(text, select="V(top)"))


def test_a_gain_in_decibels_is_no_impedance(read):
    with pytest.raises(InputError, match="Magnitude"):
        read(table("Frequency (Hz),Magnitude (dB),Phase (deg)", DB, DEGREES))
