"""Logs from a designer's bench: scopes, microcontrollers, electronic loads and simulators."""

import io

import numpy as np
import openpyxl
import pytest
from bench_support import AMPERES, ESR, FARADS, RESAVED, capture, lines
from data_support import CURRENT, PLAIN, TIME, VOLTAGE, assert_trace, log, remarks
from support import spice

import netgen
from netgen.errors import InputError

T, I, V = capture()  # noqa: E741
TDS = ["Record Length,400", "Sample Interval,0.01", "Source,CH1", "Vertical Units,V"] + [","] * 396

SCOPES = {
    "Rigol DS1000Z": lines("X,CH1,Start,Increment,\nSequence,Volt,-1.0e+00,1.0e-02", "{n},{0},", V),
    "Rigol MSO5000": lines("CH1(V),t0 = -1.0s,tInc = 0.01,", "{0},,", V),
    "Tektronix TDS": lines("", "{0},,{1},{2},", TDS, T, V),
    "Tektronix MSO": lines("Model,MSO54\nVertical Units,V\n\nTIME,CH1", "{0},{1}", T, V),
    "Keysight": lines("x-axis,1\nsecond,Volt", "{0:+.6E},{1:+.7E}", T, V),
    "Siglent": lines("Record Length,Analog:400\nSource,CH1\nSecond,Volt", "{0},{1}", T, V),
    "PicoScope": lines("Time,Channel A\n(ms),(V)\n", "{0},{1}", (1e3 * T).round(6), V),
    "WaveForms": lines(
        "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 100Hz\n\n"
        "Time (s),Channel 1 (V)",
        "{0},{1}",
        *(T, V),
    ),
}

STAMP = "{at:%H:%M:%S}.000 -> "
LOGS = {
    "pairs": log("Ready", "t={t}s V={v}V I={mi}mA"),
    "pairs with colons": log("", "Time: {t} s, Voltage: {v} V, Current: {i} A"),
    "plotter": log("", "time_s:{t},voltage_V:{v},current_mA:{mi}"),
    "stamped pairs": log("", STAMP + "Vbat={v} V  I={mi} mA"),
    "stamped rows": log("23:49:59.000 -> Voltage (V),Current (A)", STAMP + "{v},{i}"),
    "units and no names": log("", "{t}s {v}V {mi}mA"),
    "stamps, units and no names": log("", STAMP + "{v}V {mi}mA"),
    "a record on several lines": log("", "Time: {t} s\nVoltage: {v} V\nCurrent: {mi} mA\n"),
    "LTspice": log("time\tV(bat)\tI(Rload)", "{t:.9e}\t{v:.6e}\t{i:.6e}"),
}


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("name", SCOPES)
def test_a_scope_capture_is_loaded_from_the_voltages_step(read, name, way):
    (trace,) = read(RESAVED[way](SCOPES[name]), constant_current_A=AMPERES)
    assert trace.time_s == pytest.approx(T)
    assert trace.voltage_V == pytest.approx(V)
    assert trace.current_A == pytest.approx(I)


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("name", LOGS)
def test_a_log_is_read_however_it_is_saved(read, name, way):
    assert_trace(read(RESAVED[way](LOGS[name])))


@pytest.mark.parametrize("until_s", [np.inf, 2.0])
@pytest.mark.parametrize("before", [0.02, 0.5])
@pytest.mark.parametrize(("noise_V", "step_V"), [(0, 0.02), (0.01, 0), (0.015, 0.02)])
@pytest.mark.parametrize("rows", [600, 12_000])
def test_the_step_is_found_through_noise(read, rows, noise_V, step_V, before, until_s):
    time, current, voltage = capture(rows, before, 6.0, noise_V, step_V, until_s)
    (trace,) = read(lines("Time (s),CH1 (V)", "{0},{1}", time, voltage), constant_current_A=AMPERES)
    assert trace.current_A == pytest.approx(current)


@pytest.mark.parametrize("rested", [2, 13, 14, 30, 62, 100])
@pytest.mark.parametrize("settling_V", [0, 0.1])
def test_the_rest_may_have_any_length_and_still_be_settling(read, rested, settling_V):
    time, current, voltage = capture(before=(rested - 1) / 400, noise_V=0.002)
    voltage += settling_V * np.exp(time[0] - time)
    (trace,) = read(lines("Time (s),CH1 (V)", "{0},{1}", time, voltage), constant_current_A=AMPERES)
    assert trace.current_A == pytest.approx(current)


def test_a_batterys_plateau_is_no_rest(read):
    hours = np.linspace(0, 1000, 40)
    text = lines("Hours,Voltage (V)", "{0},{1:.2f}", hours, 2.9 - 0.9 * (hours / 1000) ** 8)
    assert read(text, constant_current_A=-2e-4)[0].current_A == pytest.approx(-2e-4)


def test_the_rest_of_an_empty_capacitor_is_kept(read):
    (trace,) = read(lines("Time (s),CH1 (V)", "{0},{1}", T, 2.7 - V), constant_current_A=-AMPERES)
    assert trace.current_A == pytest.approx(-I)


def test_an_input_that_floats_is_no_cell(read):
    head, *rows = PLAIN.splitlines()
    assert_trace(read("\n".join([head, "-60,0,0.89", "-30,0,0.9", *rows, "1800,0,0.88"])))


def test_a_serial_log_that_ends_within_a_number(read):
    text = log("", "t={t}s I={mi}mA V={mv:.1f}mV")
    assert_trace(read(text[:-7]), slice(-1))


def test_a_resistor_too_is_connected_at_the_step(read):
    voltage = np.where(T > 0, 2.7 / (1 + ESR) * np.exp(-T / ((1 + ESR) * FARADS)), 2.7)
    (trace,) = read(lines("Time (s),CH1 (V)", "{0},{1}", T, voltage), load_ohm=1)
    assert trace.current_A == pytest.approx(np.where(T > 0, -voltage, 0))


@pytest.mark.parametrize("noise_V", [0, 0.005])
def test_a_capture_becomes_a_validated_netlist_with_the_right_esr(cli, tmp_path, ngspice, noise_V):
    _, _, voltage = capture(1200, 0.1, 12.0, noise_V, 0.002)
    head = "X,CH1,Start,Increment,\nSequence,Volt,-1.2e+00,1.0e-02"
    (tmp_path / "scope.csv").write_text(lines(head, "{n},{0:.4e},", voltage))
    assert cli("fit", "supercap", "scope.csv", "--constant-current", "-2", "-o", "cap.toml")[0] == 0
    assert cli("build", "cap.toml", "--validate", "-o", ".")[0] == 0
    deck = "X1 a 0 cap v0=2.5", "I1 0 a DC 0 AC 1", ".ac lin 1 10 10"
    run = spice(ngspice, None, *deck, text=(tmp_path / "cap.lib").read_text())
    assert run["a"].real == pytest.approx(ESR, rel=0.02)


def test_a_log_without_a_clock_takes_its_interval(read):
    assert_trace(read(log("Voltage (V),Current (A)", "{v},{i}"), interval_s=30))
    assert_trace(read(log("Sample interval: 30 s\nVoltage (V),Current (A)", "{v},{i}")))
    (trace,) = read(lines("", "{0}", V), interval_s=0.01, constant_current_A=AMPERES)
    assert (trace.time_s, trace.current_A) == (pytest.approx(T - T[0]), pytest.approx(I))


def test_a_row_that_is_dropped_keeps_its_place_in_time(read):
    rows = log("Voltage (V),Current (A)", "{v},{i}").splitlines()
    rows[6] = "nan,0"
    assert_trace(read("\n".join(rows), interval_s=30), np.arange(60) != 5)


@pytest.mark.parametrize("end", ["", "\n"])
@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_a_last_row_needs_no_trailing_separator(read, mark, end):
    text = PLAIN.replace(",", mark).replace("\n", f"{mark}\n")
    assert_trace(read(text.removesuffix(f"{mark}\n") + end))


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_lines_that_were_saved_as_one_cell(read, mark):
    assert_trace(read("".join(f'"{line}"\n' for line in PLAIN.replace(",", mark).splitlines())))


def test_zeros_around_the_connection_are_dropped_but_an_empty_capacitor_is_not(read):
    head, *rows = PLAIN.splitlines()
    reading = read("\n".join([head, "-60,0,0", "-30,0,0.003", *rows, "1800,0,0", "1830,0,0"]))
    assert_trace(reading)
    assert "zeros" in remarks(reading)
    voltage = np.maximum(TIME - 90, 0) / 700 + 0.05 * (TIME > 90)
    (trace,) = read(lines(head, "{0},{1},{2}", TIME, 1.0 * (TIME > 90), voltage))
    assert trace.voltage_V == pytest.approx(voltage)


@pytest.mark.parametrize(
    "head",
    ["Current (A),Voltage (V)", "Charge Current (A),Charge Voltage (V)", "Ichg (A),Vbat (V)"],
)
def test_a_log_that_only_charges(read, head):
    current = np.minimum(1, np.exp((1200 - TIME) / 300))
    voltage = np.minimum(3.6 + TIME / 2000, 4.2)
    (trace,) = read(lines(f"Time (s),{head}", "{0},{1},{2}", TIME, current, voltage))
    assert (trace.current_A, trace.voltage_V) == (pytest.approx(current), pytest.approx(voltage))


@pytest.mark.parametrize("names", [False, True])
def test_what_ngspice_itself_writes(tmp_path, wrdata, names):
    circuit = "V1 e 0 4\nR1 e a 0.1\nVs b a 0\nI1 b 0 PULSE(0 2 1 0.1 0.1 1 5)\n.tran 0.1 4"
    (trace,) = netgen.read(wrdata(circuit, "v(a) i(vs)", names))
    assert (trace.time_s[-1], trace.current_A.min()) == pytest.approx((4, -2))
    assert trace.voltage_V == pytest.approx(4 + 0.1 * trace.current_A)


def test_the_steps_of_an_ltspice_run_are_traces_of_their_own(read):
    head, rows = LOGS["LTspice"].split("\n", 1)
    steps = "".join(f"Step Information: R={n}  (Run: {n}/2)\n{rows}" for n in (1, 2))
    first, second = read(f"{head}\n{steps}")
    assert_trace([first])
    assert_trace([second])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


ROWS = [["Time (s)", "Current (A)", "Voltage (V)"], *np.c_[TIME, CURRENT, VOLTAGE].tolist()]


@pytest.mark.parametrize(
    "notes",
    [
        [["Cell 7, tested on a Tuesday"]],
        [["Setting", "Value"], ["Current (A)", 1.5], ["Voltage (V)", 3.0], ["Time (s)", 1800]],
        [["Time (s)", "Current (A)", "Voltage (V)"], ["elapsed", "charging is +", "at the tabs"]],
        [[1, 2], [3, 4], [5, 6]],
        [],
    ],
)
def test_a_sheet_of_notes_is_passed_over(read, notes):
    reading = read(workbook(Notes=notes, Data=ROWS), "book.xlsx")
    assert_trace(reading)
    assert ("Notes" in remarks(reading)) == bool(notes)


def test_a_stray_cell_is_left_out_and_a_scattered_sheet_refused(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=ROWS)))
    book.active["XFD1048576"] = "x"
    book.save(saved := io.BytesIO())
    reading = read(saved.getvalue(), "book.xlsx")
    assert_trace(reading)
    assert "XFD1048576" in remarks(reading)
    for n in range(1, 200):
        book.active.cell(5000 * n, 80 * n, "x")
    book.save(saved := io.BytesIO())
    with pytest.raises(InputError, match="more than the limit"):
        read(saved.getvalue(), "book.xlsx")
