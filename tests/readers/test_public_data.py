"""Every public file against the ranges that its index, sources.csv, gives for it."""

import csv
import re

import numpy as np
import pytest
from data_support import DATA

import netgen

pytestmark = [
    pytest.mark.public_data,
    pytest.mark.skipif(not (DATA / "sources.csv").is_file(), reason="needs the index, sources.csv"),
]

INDEX = DATA / "sources.csv"
ROWS = csv.DictReader(INDEX.read_text("utf-8").splitlines()) if INDEX.is_file() else []
KEY = {row["file"]: row["contents"] for row in ROWS}

REFUSED = {
    "instruments/li-ion-battery.ism": "Zahner.*export a text",
    "lg-m50/LGM50_5Ah_OCV.mat": "no column for voltage.*meanOCV",  # a derived table
}
NESTED = "lg-m50/LGM50_5Ah_RateTest.mat"
DISCHARGE_POSITIVE = "a123-lfp/A123_DYN_50_P25_s1.csv"
LIBRARIES = {".mpr": "galvani", ".nda": "NewareNDA", ".ndax": "NewareNDA"}

N = r"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)"
SPAN = rf" {N}\.\.{N}"
#: The index's names for each column, and its unit in SI.
SPECTRUM = [(rf"\bf{SPAN}", "frequency_Hz", 1), (rf"Re{SPAN}", "z_real_ohm", None)]
SPECTRUM += [(rf"Im{SPAN}", "z_imag_ohm", None)]
TRACE = [
    (rf"(?:\bV|Vf|/V|U\[V\]|Voltage(?: ?[(\[]V[)\]])?){SPAN}", "voltage_V", 1),
    (rf"(?:\bI|I\[A\]|Current(?: ?[(\[]A[)\]])?){SPAN}(?![\d.]* mA)", "current_A", 1),
    (rf"/mA{SPAN}", "current_A", 1e-3),
    (rf"\bI{SPAN} mA", "current_A", 1e-3),
    (rf"\bAh{SPAN}", "charge_Ah", 1),
    (rf"cell{SPAN}", "temperature_C", 1),
]


def read(name):
    if library := LIBRARIES.get((DATA / name).suffix):
        pytest.importorskip(library)
    return netgen.read(DATA / name)


def figure(pattern, key):
    return float(found[1]) if (found := re.search(pattern, key)) else None


@pytest.mark.parametrize("name", [name for name in KEY if name not in (*REFUSED, NESTED)])
def test_a_file_reads_without_options_as_its_index_says(name):
    reading, key = read(name), KEY[name]
    spectral = " Hz" in key
    parts = reading.spectra if spectral else reading.traces
    assert len(parts) == len(reading) == (figure(r"(\d+) sweep", key) or 1)
    columns = {n: np.concatenate([p.columns()[n] for p in parts]) for n in parts[0].columns()}
    if name == DISCHARGE_POSITIVE:
        assert "sign is reversed" in reading.accounts[0].corrections[0]
        columns["current_A"] = -columns["current_A"]

    checked = 0
    for pattern, column, unit in SPECTRUM if spectral else TRACE:
        if found := re.search(pattern, key):
            expected = np.array(found.groups(), float) * (unit or (1e-3 if "mohm" in key else 1))
            ends = [columns[column].min(), columns[column].max()]
            assert ends == pytest.approx(expected, rel=6e-4, abs=1e-15), column  # four digits
            checked += 1
    assert checked >= (3 if spectral else 1)

    if spectral:
        if rows := figure(r"(\d+) EIS rows", key) or figure(r"ZCURVE (\d+) rows", key):
            assert len(columns["frequency_Hz"]) == rows
        if (bias := figure(rf"bias {N} V", key) or figure(rf"^{N} V, AhAccu", key)) is not None:
            assert parts[0].voltage_V == pytest.approx(bias, abs=0.01)
        return
    time, current = columns["time_s"], columns["current_A"]
    if span := figure(rf"span {N} s", key):
        assert np.ptp(time) == pytest.approx(span, rel=1e-5)
    if repeated := figure(r"(\d+) repeated", key):
        assert np.count_nonzero(np.diff(time) == 0) == repeated
    if charge := figure(rf"integral of I {N}", key):
        assert np.diff(time) @ (current[1:] + current[:-1]) / 7200 == pytest.approx(
            charge, abs=1e-3
        )
    if amperes := figure(rf"I_dc {N}", key):
        assert current[0] == 0
        assert set(current[1:]) == {-amperes}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_read_is_named(name):
    with pytest.raises(netgen.NetgenError, match=REFUSED[name]):
        read(name)


def test_nested_structs_are_a_trace_each():
    traces = read(NESTED).traces
    groups = [group.split(": ") for group in KEY[NESTED].split("; ")]
    expected = [(cold, rate) for cold, rates in groups for rate in rates.split(",")]
    assert [tuple(trace.label.split(".")[-2:]) for trace in traces] == expected
    for trace, (chamber, rate) in zip(traces, expected, strict=True):
        amperes = 5 * float(rate.removeprefix("cRate_")[:-1].replace("p", "."))
        assert trace.current_A.min() == pytest.approx(-amperes, rel=0.01)
        nearest = min((0, 10, 25, 45), key=lambda each: abs(each - trace.temperature_C[0]))
        assert chamber == f"T{nearest}"


@pytest.mark.parametrize(
    "names",
    [
        ("peis.mpr", "peis.mpt"),
        ("peis.issue_149.mpr", "peis.issue_149.mpt"),
        ("mb.issue_95.de.mpt", "mb.issue_95.mpt"),
    ],
)
def test_twins_agree(names):
    for one, other in zip(*(read(f"instruments/{name}") for name in names), strict=True):
        assert list(one.columns()) == list(other.columns())
        for name, values in one.columns().items():
            assert values == pytest.approx(other.columns()[name], rel=2e-7, abs=1e-15)


def test_maccor_minutes_are_found_from_the_dates():
    assert set(np.diff(read("instruments/maccor_two.txt")[0].time_s[:100])) == {60}


def test_a_few_lines_give_the_panasonic_spectra_their_soc(tmp_path):
    pattern = (DATA / "panasonic-18650pf/*/eis/*.csv").as_posix()
    campaign = tmp_path / "eis.toml"
    campaign.write_text(f"format = 1\n[[files]]\npath = '{pattern}'\ncapacity_Ah = 2.9\n")
    reading = netgen.read(campaign)
    assert len(reading.spectra) == 58
    for account in reading.accounts:
        counted = figure(rf"AhAccu {N}", KEY[account.path.relative_to(DATA).as_posix()])
        assert account.measurements[0].soc == pytest.approx(1 + counted / 2.9, abs=1e-3)
