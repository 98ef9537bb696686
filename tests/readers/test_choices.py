"""The right column among several, and refusals whose advice gives the right table."""

import re
import shlex

import numpy as np
import pytest
from bench_support import capture, lines
from data_support import CHARGE, CURRENT, PLAIN, TIME, VOLTAGE, assert_trace, log

import netgen
from netgen.errors import InputError

OTHERS = {
    "shunt": -0.1 * CURRENT,
    "shunt_mV": -100 * CURRENT,
    "supply": 5 + 0.002 * np.sin(7 * TIME),
    "set": np.full(60, 4.2),
    "anode": 0.1 - 0.01 * CURRENT,
    "cathode": VOLTAGE + 0.1 - 0.01 * CURRENT,
    "cell": VOLTAGE,
}


def with_voltages(**headings):
    columns = [OTHERS[name] for name in headings]
    row = ",".join(f"{{{n}}}" for n in range(2 + len(columns)))
    return lines(
        f"Time (s),Current (A),{','.join(headings.values())}", row, TIME, CURRENT, *columns
    )


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize(
    "headings",
    [
        {"shunt_mV": "Shunt Voltage (mV)", "cell": "Bus Voltage (V)"},
        {"shunt": "Voltage (V)", "cell": "CH2 (V)"},
        {"shunt": "CH1 (V)", "cell": "CH2 (V)"},
        {"shunt": "V_sense (V)", "cell": "Vbat (V)"},
        {"supply": "Supply Voltage (V)", "cell": "U2 (V)"},
        {"supply": "Input voltage (V)", "cell": "Vbat (V)"},
        {"supply": "Voltage (V)", "cell": "Battery (V)"},
        {"supply": "CH1 (V)", "cell": "CH2 (V)"},
        {"set": "Set Voltage (V)", "cell": "Readback (V)"},
        {"set": "Vset (V)", "cell": "Vout (V)"},
        {"set": "Voltage (V)", "cell": "Measured Voltage (V)"},
        {"set": "Programmed voltage (V)", "cell": "Sensed voltage (V)"},
        {"anode": "Anode potential (V)", "cathode": "Cathode potential (V)", "cell": "U (V)"},
        {"cathode": "Ewe/V", "anode": "Ece/V"},
        {"cathode": "<Ewe/V>", "anode": "<Ece/V>"},
        {"cathode": "Ewe/V", "anode": "Ece/V", "cell": "Ewe-Ece/V"},
        {"cathode": "Positive electrode (V)", "anode": "Negative electrode (V)"},
        {"cathode": "Cathode potential (V)", "anode": "Anode potential (V)"},
        {"cell": "<Ewe/V>"},
        {"cell": "busVoltage"},
    ],
    ids=lambda headings: ",".join(headings.values()),
)
def test_the_cells_voltage_is_found_among_others(read, headings, backward):
    assert_trace(read(with_voltages(**dict(list(headings.items())[:: -1 if backward else 1]))))


@pytest.mark.parametrize(
    "headings",
    [
        {"cathode": "CH1 (V)", "cell": "CH2 (V)"},
        {"cathode": "Voltage (V)", "cell": "Sense Voltage (V)"},
    ],
)
def test_two_plausible_voltages_are_both_named(read, headings):
    with pytest.raises(InputError) as refusal:
        read(with_voltages(**headings))
    assert [name for name in headings.values() if name not in str(refusal.value)] == []


def test_both_currents_of_a_converter_are_named(read):
    text = log("Time (s),Vbat (V),Iin (A),Iout (A)", "{t},{v},{i},{size}")
    with pytest.raises(InputError, match=r"Iin \(A\) or Iout"):
        read(text)


def test_a_shunts_voltage_needs_its_resistance(read):
    text = lines("Time (s),Vbat (V),Vshunt (mV)", "{0},{1},{2}", TIME, VOLTAGE, -100 * CURRENT)
    for columns in ({}, {"current": 3}):
        with pytest.raises(InputError, match="shunt_ohm=") as refusal:
            read(text, columns=columns)
        assert "units=" not in str(refusal.value)
        assert_trace(read(text, columns=columns, shunt_ohm=0.1))


@pytest.mark.parametrize("counter", ["Sample", "Test", "t", "Time", "X", "Index", "#"])
def test_a_row_counter_is_not_the_time(read, counter):
    assert_trace(read(log(f"{counter},Elapsed (s),Current (A),Voltage (V)", "{n},{t},{i},{v}")))


HEAD = "Time (s),Current (A),Voltage (V)"
SCOPE = capture()

#: Each of these is refused. The words are those of the advice that is then followed.
ADVISED = {
    "mA under a heading of A": (
        lines(f"{HEAD},Charge (Ah)", "{0},{1},{2},{3}", TIME, 1e3 * CURRENT, VOLTAGE, CHARGE),
        r"--unit \S+",
    ),
    "ms without a unit, beside a counter": (
        lines(
            "Time,Current (A),Voltage (V),Charge (Ah)",
            "{0},{1},{2},{3}",
            1e3 * TIME,
            CURRENT,
            VOLTAGE,
            CHARGE,
        ),
        r"--unit \S+",
    ),
    "ms under a heading of s, beside dates": (
        log(f"Date,{HEAD}", "{at:%Y-%m-%d %H:%M:%S},{t:.0f}000,{i},{v}"),
        r"--unit \S+",
    ),
    "a clock that runs at another rate than the dates": (
        log(f"Date,{HEAD}", "{at:%Y-%m-%d %H:%M:%S},{t:.0f}0,{i},{v}"),
        r"--column \S+",
    ),
    "a row counter under the heading Time": (
        lines(
            "Time,Current (A),Voltage (V),mAh", "{n},{0},{1},{2}", CURRENT, VOLTAGE, 1e3 * CHARGE
        ),
        r"--interval \d+",
    ),
    "a line of noise": (PLAIN + "1800,0,3#9\n1830,0,3.9\n", "--skip-bad-rows"),
}


@pytest.mark.parametrize("name", ADVISED)
def test_following_the_advice_gives_the_right_table(cli, tmp_path, name):
    text, advice = ADVISED[name]
    (tmp_path / "log.csv").write_text(text)
    status, _, error = cli("read", "log.csv")
    assert status == 2
    assert cli("read", "log.csv", *shlex.split(re.search(advice, error)[0]), "-o", "t.csv")[0] == 0
    (trace,) = netgen.read(tmp_path / "t.csv")
    found = np.c_[trace.time_s, trace.current_A, trace.voltage_V][:60]
    assert found == pytest.approx(np.c_[TIME, CURRENT, VOLTAGE])


def pulsed():
    time, _, voltage = capture(until_s=1.0)
    return np.append(time, time + 4), np.append(voltage, voltage - 0.08), 399


@pytest.mark.parametrize(
    ("time", "voltage", "amperes", "advice"),
    [
        (SCOPE[0], SCOPE[2], "2", r"--constant-current \S+"),
        (*pulsed()[:2], "-2", r"--time-window \S+ \S+"),
    ],
    ids=["a discharge given as positive", "a second pulse"],
)
def test_following_the_advice_on_a_load(cli, tmp_path, time, voltage, amperes, advice):
    (tmp_path / "scope.csv").write_text(lines("Time (s),CH1 (V)", "{0},{1}", time, voltage))
    words = "read", "scope.csv", "-o", "t.csv", "--constant-current", amperes
    status, _, error = cli(*words)
    assert status == 2
    assert cli(*words, *re.search(advice, error)[0].split())[0] == 0
    (trace,) = netgen.read(tmp_path / "t.csv")
    assert trace.current_A == pytest.approx(SCOPE[1][: len(trace.time_s)])


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(".", ","),
        PLAIN.replace(",-1.5,", ",1.5 dis,"),
        "".join(PLAIN.splitlines(True)[:31])
        + PLAIN.replace(",", ",0,", 1).split("\n", 1)[1].replace("\n", ",25\n"),
    ],
    ids=["decimal commas between commas", "a whole step of text", "another column from half way"],
)
def test_rows_that_are_part_of_the_measurement_are_not_offered_for_skipping(read, text):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert "skip_bad_rows" not in str(refusal.value)
