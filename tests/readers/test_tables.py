"""One measurement, written as many instruments and people write it, always reads the same."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pytest
from data_support import (
    CURRENT,
    FREQUENCY,
    PLAIN,
    TIME,
    VOLTAGE,
    Z,
    assert_spectrum,
    assert_trace,
    log,
    remarks,
    sweep,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from netgen.errors import InputError
from netgen.readers.formats import delimited

NEWARE = log(
    "Cycle ID\tCap_Chg(mAh)\n\tStep ID\tStep Type\tStep Time(H:M:S:ms)\tCap(mAh)\tEnd Vol(mV)\n"
    "\t\tRecord ID\tTime(H:M:S:ms)\tVol(mV)\tCur(mA)\n1\t5.5\n\t1\tRest\t0:05:30:000\t0.0\t3900",
    "\t\t{n}\t{hms}:000\t{mv}\t{mi}",
).replace("\t\t13\t", "\t2\tCC_DChg\t0:06:00:000\t150.0\t3780\n\t\t13\t")

TRACES = {
    "arbin": log(
        "Data_Point,Test_Time(s),Date_Time,Step_Time(s),Step_Index,Current(A),Voltage(V),dV/dt(V/s)",
        "{n},{t},{at:%m/%d/%Y %H:%M:%S},{st},{step},{i},{v},0",
    ),
    "maccor, unsigned": log(
        "Today's Date\t03/05/2024\nRec#\tCyc#\tStep\tTest (Min)\tStep (Min)\tAmp-hr\tAmps\t"
        "Volts\tState",
        "{n}\t0\t{step}\t{mins}\t0\t0\t{size}\t{v}\t{md}",
    ),
    "maccor, days": log("Rec\tTestTime\tmAmps\tVolts", "{n}\t  0d {hms}.00\t{mi}\t{v}"),
    "bare minutes": log(
        "TestTime,Current,Voltage,DPT Time", "{mins},{i},{v},{at:%d-%b-%y %I:%M:%S %p}"
    ),
    "neware, nested": NEWARE,
    "chinese": log("总时间,电流(mA),电压(V)", "{hms},{mi},{v}").encode("gbk"),
    "basytec": log("~Battery: x\n~Time[h] Line U[V] I[A]", "{h} 3 {v} {i}"),
    "biologic": log(
        "time/s\tcontrol/mA\tEwe/V\t<Ewe>/V\t<I>/mA\t", "{t:E}\t0\t{v:E}\t0\t{mi:E}"
    ).replace(".", ","),
    "autolab": log(
        "Potential applied (V);Time (s);WE(1).Current (A);WE(1).Potential (V);Corrected time (s)",
        "0;{t};{i};{v};0",
    ),
    "gamry, two curves": log(
        "EXPLAIN\nOCVCURVE\tTABLE\t1\n\tPt\tT\tVf\n\t#\ts\tV\n\t0\t1\t3.9\n"
        "CURVE1\tTABLE\n\tPt\tT\tVf\tIm\n\t#\ts\tV vs. Ref.\tA",
        "\t{n}\t{t}\t{v}\t{i}",
    ).replace("\t31\t", "CURVE2\tTABLE\n\tPt\tT\tVf\tIm\n\t#\ts\tV vs. Ref.\tA\n\t31\t"),
    "keithley": log(
        "Style,Standard\nCount,60\nReading,Unit,Math,Limit,Terminal,Value,Unit,Sense,Relative Time",
        "{v},Volt DC,F,F,Front,{i},Amp DC,4W,{t}",
    ),
    "kickstart": log("Index,Time (s),SMU-1 Voltage (V),SMU-1 Current (A)", "{n},{t},{v},{i}"),
    "scope": log("X,CH1,CH2\nSecond,Volt,Ampere", "{t},{v},{i}"),
    "bitrode": log("", "No,{t},1,1,1,1,3,1.0,{i},{v},0.0,0.00,0.00,REST, ,")[1:],
    "german": log("Zeit in min;Strom in mA;Spannung in V", "{mins};{mi};{v}").replace(".", ","),
    "snake case": log("test_time_second,current_ampere,voltage_volt", "{t},{i},{v}"),
    "units alone": log("Seconds,Cell A,Cell V,C", "{t},{i},{v},300"),
    "upper case": log("TIME (S),CURRENT (MA),VOLTAGE (MV)", "{t},{mi},{mv}"),
    "converted columns": log("Time (s),Time (h),I (A),I (mA),U (V)", "{t},{h},{i},{mi},{v}"),
    "units in cells": log("time,current,voltage", "{t} s,{mi} mA,{v}V"),
    "typography": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "thousands": log("t/s,I/mA,U/mV", '"{t:,.0f}","{mi:,.0f}","{mv:,.1f}"'),
    "numpy": log("# time (s)   current (A)   voltage (V)", "  {t:e}  {i:e} {v:e}"),
    "iso dates": log("Timestamp,I (A),U (V)", "{at:%Y-%m-%dT%H:%M:%S}+05:30,{i},{v}"),
    "german dates": log("Datum;I (A);U (V)", "{at:%d.%m.%Y %H:%M:%S};{i};{v}"),
    "date and time": log("Date,Time,I (A),U (V)", "{at:%Y-%m-%d},{at:%H:%M:%S},{i},{v}"),
    "date and stopwatch": log("Date,Time,I (A),U (V)", "{at:%Y-%m-%d},{hms},{i},{v}"),
    "novonix": log(
        "[Data]\nDate and Time,Step Type,Run Time (h),Step Time (h),Current (A),Potential (V)",
        "{at},{step},{h},0,{i},{v}",
    ),
    "neware, step times": log(
        "Status,Step,Cur(mA),Voltage(V),Relative Time(h:min:s.ms),Absolute Time",
        "{md},{step},{mi},{v},0:00:{st:06.3f},{at}",
    ),
    "unix milliseconds": log("timestamp,I (A),U (V)", "{ms:.0f},{i},{v}"),
    "serial dates": log("Date_Time,I (A),U (V)", "{serial},{i},{v}"),
    "step time": log("Step,Time (s),I (A),U (V)", "{step},{st},{i},{v}"),
    "discharge positive": log("Time [s],Current [A],Terminal voltage [V]", "{t},{i},{v}", -CURRENT),
    "newest first": "\n".join([PLAIN.split("\n")[0], *PLAIN.split("\n")[:0:-1]]),
    "totals": log("No,Time (s),I (A),U (V)", "{n},{t},{i},{v}") + "Total,53100,-3,233\n",
    "footer": PLAIN + "\nEnd of test\nOperator,Kim\n",
    "repeated headings": PLAIN.replace("\n900", "\nTime (s),Current (A),Voltage (V)\n900"),
}

SPECTRA = {
    "nova": sweep(
        "Index;Frequency (Hz);Z' (Ω);-Z'' (Ω);Z (Ω);-Phase (°)", "{n};{f};{re};{nim};{mod};{ndeg}"
    ),
    "palmsens": sweep(
        "Date and time:,2024-03-04 10:00:00\n"
        "freq / Hz,neg. Phase / °,Idc / uA,Z / Ohm,Z' / Ohm,Z'' / Ohm",
        "{f},{ndeg},1,{mod},{re},{nim}",
    ).encode("utf-16"),
    "ivium": sweep("Z1 /ohm\tZ2 /ohm\tfreq. /Hz", "{re}\t{im}\t{f}"),
    "zahner": sweep(
        "Number  Frequency/Hz  Impedance/Ohm  Phase/deg  Significance", "{n} {f} {mod} {deg} 1"
    ),
    "zplot": sweep(
        "ZPLOT2 ASCII\n  Freq(Hz)\tAmpl\tZ'(a)\tZ''(b)\nEnd Comments", "{f}\t0\t{re}\t{im}"
    ),
    "solartron": sweep(
        "Frequency (Hz),AC Level (V),Impedance Magnitude (Ohms),Impedance Phase Degrees (')",
        "{f},0.01,{mod},{deg}",
    ),
    "hioki": sweep("FREQ(Hz),R(mΩ),X(mΩ)", "{f},{mre},{mim}"),
    "radians": sweep("omega,|Z| (ohm),arg(Z) (rad)", "{w},{mod},{rad}"),
    "negated phase": sweep("f (kHz),Zmod,Phase", "{khz},{mod},{ndeg}"),
    "both signs": sweep("f/Hz,Re(Z)/Ohm,-Im(Z)/Ohm,Im(Z)/Ohm", "{f},{re},{nim},{im}"),
    "one unit": sweep("f,Zreal (mOhm),Zimag", "{f},{mre},{mim}"),
    "digatron": sweep(
        "AhAccu;SetFreq;Zreal1;Zimg1;ActFreq\n[Ah];[EIS];[EIS];[EIS];[EIS]", "0;1;{mre};{mim};{f}"
    ),
    "no headings": sweep("", "{f},{re},{im}"),
    "dc rows": sweep("Time (s),Frequency (Hz),Zre,Zim\n0,0,0,0", "{n},{f},{re},{im}\n{n},,,"),
}


@pytest.mark.parametrize("name", TRACES)
def test_a_trace_however_written(read, name):
    assert_trace(read(TRACES[name]))


@pytest.mark.parametrize("name", TRACES)
def test_pandas_reads_blocks_as_the_plain_parser_does(read, name, monkeypatch):
    monkeypatch.setattr(delimited, "PANDAS_FROM_BYTES", 0)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 500)
    assert_trace(read(TRACES[name]))


@pytest.mark.parametrize("name", SPECTRA)
def test_a_spectrum_however_written(read, name):
    (spectrum,) = read(SPECTRA[name])
    assert_spectrum(spectrum)


@given(
    order=st.permutations(range(4)),
    separator=st.sampled_from([",", ";", "\t", "|", ", "]),
    comma=st.booleans(),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    style=st.sampled_from(["{} ({})", "{} [{}]", "{}/{}", "{}_{}", "{} in {}"]),
    amperes=st.sampled_from([("A", 1), ("mA", 1e-3), ("µA", 1e-6)]),
    seconds=st.sampled_from([("s", 1), ("ms", 1e-3), ("min", 60), ("h", 3600)]),
    sign=st.sampled_from([1, -1]),
    preamble=st.lists(
        st.sampled_from(["", "Cell 7", "Mass;1,5", "1,2,3", "Time,12:00"]), max_size=4
    ),
)
def test_any_mixture_of_habits(
    read, order, separator, comma, quoted, encoding, end, style, amperes, seconds, sign, preamble
):
    columns = [
        [style.format("Time", seconds[0]), *TIME / seconds[1]],
        [style.format("Current", amperes[0]), *sign * CURRENT / amperes[1]],
        [style.format("Voltage", "V"), *VOLTAGE],
        ["Remark", *["ok"] * len(TIME)],
    ]
    quote = '"' if quoted or (comma and "," in separator) else ""
    rows = [
        separator.join(quote + str(row[n]).replace(".", ".,"[comma]) + quote for n in order)
        for row in zip(*columns, strict=True)
    ]
    assert_trace(read(end.join(preamble + rows).encode(encoding)))


@given(st.sampled_from([*TRACES.values(), *SPECTRA.values()]), st.data())
def test_damage_gives_a_message_or_finite_numbers(read, content, data):
    content = content.encode() if isinstance(content, str) else content
    start = data.draw(st.integers(0, len(content)))
    end = data.draw(st.integers(start, len(content)))
    try:
        reading = read(content[:start] + data.draw(st.binary(max_size=4)) + content[end:])
    except InputError as error:
        assert "data.csv: " in str(error)
    else:
        assert all(np.isfinite(v).all() for each in reading for v in each.columns().values())


@given(st.integers(-200, -1))
def test_a_file_cut_anywhere_gives_only_whole_rows(read, cut):
    text = log("Time (s),Current (A),Voltage (V)", "{t:.1f},{i:.3f},{v:.4f}")[:cut]
    whole = (
        text.count("\n")
        - 1
        + (
            len(text.rpartition(",")[2]) == 6
            and text[-1] != "\n"
            and text.rpartition("\n")[2].count(",") == 2
        )
    )
    assert_trace(read(text), slice(whole))


def test_every_correction_is_reported(read):
    assert remarks(read(PLAIN)) == ""
    for name, said in {
        "discharge positive": "sign is reversed",
        "maccor, unsigned": "taken from State",
        "step time": "restarts 4 times",
        "newest first": "order is reversed",
        "totals": "totals",
    }.items():
        assert said in remarks(read(TRACES[name]))
    assert "sign is reversed" in remarks(read(SPECTRA["palmsens"]))
    gap = read(PLAIN.replace("\n900", "\n885,n/a,3.8\n900"))
    assert_trace(gap)
    assert gap.accounts[0].dropped == {"a value is missing, first in line 32": 1}


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes", "on the test"])
    rows = [[dt.timedelta(seconds=t), i, v] for t, i, v in zip(TIME, CURRENT, VOLTAGE, strict=True)]
    for name, part in (
        ("Channel_1_1", rows[:40]),
        ("Channel_1_2", rows[40:]),
        ("Statistics_1", rows[:3]),
    ):
        sheet = book.create_sheet(name)
        for row in [["Test_Time", "Current(A)", "Voltage(V)"], *part]:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def matlab():
    run, saved = {"time": TIME, "current": CURRENT, "voltage": VOLTAGE}, io.BytesIO()
    savemat(saved, {"cold": {"slow": run, "fast": run}, "eis": {"f": FREQUENCY, "Z": Z}})
    return saved.getvalue()


def test_a_workbook_s_sheets_are_joined(read):
    assert_trace(read(workbook(), "data.xlsx"))


def test_matlab_structs_are_found_at_any_depth(read):
    reading = read(matlab(), "data.mat")
    assert [each.label for each in reading.traces] == ["data.mat cold.slow", "data.mat cold.fast"]
    assert_spectrum(*reading.spectra)
    assert_trace(read(matlab(), "data.mat", select="*.fa*"))
    with pytest.raises(InputError, match=r"nothing matches warm.*cold\.slow"):
        read(matlab(), "data.mat", select="warm")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"time_s,current_A\n", "no rows"),
        ("a.csv", b"time_s,current_A\n0,1\n1,1\n2", "truncated"),
        ("a.txt", b"Dear colleague,\nthe data follow tomorrow.", "no table"),
        ("a.csv", bytes(range(256)) * 20, "binary file"),
        ("a.ism", b"\0\0\xff\xff", "Zahner .* export"),
        ("a.res", b"\0\1\0\0Standard Jet DB", "Arbin .* export"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "-v7"),
        ("a.mat", matlab()[:900], "truncated"),
        ("a.xlsx", workbook()[:900], "truncated"),
        ("a.mpr", b"BIO-LOGIC MODULAR FILE\x1a", "BioLogic .* export it as text"),
        ("a.nda", b"NEWARE\0\0", "Neware .* export it as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_by_name(read, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(content, name)


def test_limits_are_stated(read, monkeypatch):
    monkeypatch.setattr(delimited, "MAX_ROWS", 50)
    with pytest.raises(InputError, match="limit of 50 rows"):
        read(PLAIN)
    monkeypatch.setattr("netgen.readers.formats.MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read(PLAIN)
