"""What is certain is corrected; a doubt stops the reading until an option settles it."""

import numpy as np
import pytest
from data_support import (
    CHARGE,
    CURRENT,
    PLAIN,
    SPECTRUM,
    S,
    Z,
    assert_spectrum,
    assert_trace,
    log,
    remarks,
    sweep,
)
from hypothesis import given
from hypothesis import strategies as st

from netgen.errors import InputError

DOUBTS = [
    (log("Secs,Amps,Volts", "{t},{i},{mv}"), "reaches 3955 V", {"units": {"voltage": "mV"}}),
    (
        log("time_s,current_A,voltage_V", "{t},{i},{v}").replace("\n900", "\nx,y,z\n900"),
        "line 32: time_s",
        {"skip_bad_rows": True},
    ),
    (log("time,current,voltage", "{t},{mi},{v}"), 'units=."current"', {"units": {"current": "mA"}}),
    (log("time,current,voltage", "{t},{i},{mv}"), 'units=."voltage"', {"units": {"voltage": "mV"}}),
    (log("t (s),I (?A),U (V)", "{t},{mi},{v}"), "no unit of current", {"units": {"current": "mA"}}),
    (
        log("time,I (A),U (V),Q (Ah)", "{h},{i},{v},{q}"),
        "a unit is wrong",
        {"units": {"time": "h"}},
    ),
    (log("t (s),I (A),U (V)\ns,mA,V", "{t},{mi},{v}"), "mA below", {"units": {"current": "mA"}}),
    (
        log("t (s),I (A),U (V),X", "{t},{size},{v},{md}"),
        "without its sign",
        {"columns": {"mode": "X"}},
    ),
    (
        log("t (s),I (A),CH1 (V),CH2 (V)", "{t},{i},3{v},{v}"),
        "CH1 .* or CH2",
        {"columns": {"voltage": 4}},
    ),
    (log("", "{v},{t},{i}"), "no headings", {"columns": {"time": 2, "current": 3, "voltage": 1}}),
    (
        log("t (s),Shunt,U (V)", "{t},{i},{v}"),
        "no column for current.*found t .s., Shunt",
        {"columns": {"current": "shunt"}},
    ),
    (
        PLAIN.replace("\n900", "\n885,high,3.8\n900"),
        "line 32: Current .* 'high'",
        {"skip_bad_rows": True},
    ),
    (PLAIN.replace("\n900", "\n885,0,3,8\n900"), "line 32: has 4 fields", {"skip_bad_rows": True}),
    (PLAIN.replace("\n900", "\n400,0,3.8\n900"), "line 32: .* backward", {"skip_bad_rows": True}),
    (PLAIN.replace("\n900", "\n0,0,3.8\n900"), "line 32: .* backward", {"skip_bad_rows": True}),
    ("U (V),t (s),I (A)\n3,0,0\n3,1,0\n" + PLAIN, "line 4: a second table", {"header_line": 4}),
]


@pytest.mark.parametrize(("text", "message", "options"), DOUBTS, ids=[row[1] for row in DOUBTS])
def test_a_doubt_stops_the_reading_until_an_option_settles_it(read, text, message, options):
    with pytest.raises(InputError, match=message):
        read(text)
    assert_trace(read(text, **options))


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("t (s)\tI (A)\n1,000\t1\n2,000\t1\n", {"decimal": "comma"}, [1, 2]),
        ("t (s)\tI (A)\n1,000\t1\n2,000\t1\n", {"decimal": "point"}, [1000, 2000]),
        ("Date,I (A)\n01/02/2024,1\n01/05/2024,1\n", {"date_order": "month-first"}, [0, 259200]),
        ("Time,I (A)\n0:00,1\n1:30,1\n", {"units": {"time": "min"}}, [0, 90]),
        ("Time,I (A)\n0:00,1\n1:30,1\n", {"units": {"time": "h"}}, [0, 5400]),
    ],
)
def test_an_ambiguous_spelling_is_not_guessed(read, text, options, times):
    with pytest.raises(InputError, match="settle it with `read"):
        read(text)
    assert list(read(text, **options)[0].time_s) == times


def test_a_positive_load_current_is_not_taken_for_charging(read):
    text = "Time (s),Load current (A)\n0,1\n9,2\n"
    with pytest.raises(InputError, match=r"read\(sign="):
        read(text)
    assert list(read(text, sign="discharge-positive")[0].current_A) == [-1, -2]


def test_days_in_durations_and_midnight(read):
    assert list(read("Time,I (A)\n23:59:59,1\n3d 18:47:23,1\n")[0].time_s) == [86399, 326843]
    assert list(read("Time,I (A)\n23:59:58,1\n23:59:59,1\n0:00:00,1\n")[0].time_s) == [
        86398,
        86399,
        86400,
    ]


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (
            sweep("f (Hz),Z' (MΩ),Z'' (MΩ)", "{f},{mre},{mim}"),
            "milli or mega",
            {"units": {"impedance": "mOhm"}},
        ),
        (sweep("f,Zmod,Phase", "{f},{mod},{rad}"), "radians", {"units": {"z_phase": "rad"}}),
        (sweep("f,Z',-Z''", "{f},{re},{im}"), "imag_sign=", {"imag_sign": "capacitive-negative"}),
        (
            sweep("Nominal Capacity;2.9\nf,Z',Z''", "{f},{mre},{mim}"),
            "2.9 Ah",
            {"units": {"impedance": "mΩ"}},
        ),
        (
            sweep("", "{f},{mod},{deg}"),
            "no headings",
            {"columns": {"frequency": 1, "z_modulus": 2, "z_phase": 3}},
        ),
    ],
    ids=["case", "radians", "sign", "rating", "polar"],
)
def test_a_doubt_about_a_spectrum(read, text, message, options):
    with pytest.raises(InputError, match=message):
        read(text)
    assert_spectrum(read(text, **options)[0])


def test_ratings_catch_a_factor_of_a_thousand(read):
    assert_trace(read(PLAIN, capacity_Ah=2.9, rated_voltage_V=4.2))
    assert_spectrum(read(SPECTRUM, capacitance_F=500)[0])
    with pytest.raises(InputError, match=r"1500 A .* 2\.9 Ah"):
        read(log("t (s),I (A),U (V)", "{t},{mi},{v}"), capacity_Ah=2.9)
    with pytest.raises(InputError, match=r"0\.5 F, not 500 F"):
        read(sweep("f,Z',Z''", "{f},{mre},{mim}"), capacitance_F=500)


def test_an_inductor_is_not_taken_for_a_wrong_sign(read):
    z = 0.01 + 1e-3 * S
    assert read(sweep("f,Z',Z''", "{f},{re},{im}", z))[0].z_ohm == pytest.approx(z)


def test_a_tidy_table_is_taken_as_written(read):
    reading = read(log("time_s,current_A,voltage_V", "{t},{mi},{v}", -CURRENT))
    assert list(reading[0].current_A) == list(-1e3 * CURRENT)
    assert 'sign="discharge-positive"' in remarks(reading)
    reading = read(sweep("frequency_Hz,z_real_ohm,z_imag_ohm", "{f},{re},{nim}"))
    assert list(reading[0].z_ohm) == list(Z.conj())
    assert list(read("time_s,current_A\n0,1\n5,1\n5,0\n")[0].time_s) == [0, 5, 5]
    with pytest.raises(InputError, match=r"line 4: .* backward"):
        read("time_s,current_A\n0,1\n5,1\n0,0\n")


@pytest.mark.parametrize("direction", [1, -1])
def test_sweeps_are_split_where_the_frequency_turns(read, direction):
    head, *lines = sweep("f,Z',Z'',Vdc (mV),T (K)", "{f},{re},{im},3000,298.15").splitlines()
    lines += sweep("", "{f},{re},{im},4000,298.15", 2 * Z).split()[::direction]
    first, second = read("\n".join([head, *lines]))
    assert_spectrum(first)
    assert second.z_ohm[::direction] == pytest.approx(2 * Z)
    assert (first.voltage_V, second.voltage_V, first.temperature_C) == pytest.approx((3, 4, 25))
    assert [each.label for each in read("\n".join([head, *lines]), select=2)] == ["data.csv #2"]


@given(st.permutations(range(31)))
def test_rows_in_any_order_lose_nothing(read, order):
    head, *rows = SPECTRUM.splitlines()
    reading = read("\n".join([head, *(rows[n] for n in order)]))
    assert np.concatenate([each.z_ohm for each in reading]) == pytest.approx(Z[order])


def test_the_counter_is_kept_only_if_it_is_cumulative(read):
    (trace,) = read(log("t (s),I (A),U (V),Ah", "{t},{i},{v},{q}", -CURRENT))
    assert trace.charge_Ah == pytest.approx(CHARGE)
    lines = log("t (s),I (A),U (V),Capacity (Ah)", "{t},{i},{v},Q").splitlines()
    in_step = np.abs(CURRENT) * (np.arange(60) % 12 + 1) / 120
    lines[1:] = [line.replace("Q", str(q)) for line, q in zip(lines[1:], in_step, strict=True)]
    reading = read("\n".join(lines))
    assert reading[0].charge_Ah is None
    assert "restarts from zero" in remarks(reading)


def test_the_temperature_is_the_cell_s(read):
    text = log("t (s),I (A),U (V),Chamber Temp (C),Cell Temp (°F)", "{t},{i},{v},10,77")
    assert set(read(text, temperature_C=5)[0].temperature_C) == {25}
    assert set(read(text, temperature_C=5, temperature_from="given")[0].temperature_C) == {5}
    assert read(text, temperature_from="given")[0].temperature_C is None
    assert read(text.replace(",77", ",-327.67"))[0].temperature_C is None
    with pytest.raises(InputError, match="kelvin"):
        read(log("t (s),I (A),U (V),Temp", "{t},{i},{v},298"))


def test_a_constant_current_from_the_preamble_or_the_user(read):
    rows = "".join(f"{n / 10},{3 - 0.06 * (n > 0) - 0.012 * n:.4f}\n" for n in range(240))
    (trace,) = read(
        "capacitance,25\nI_c,4\nI_dc,3.0\n\ntime,value\n" + rows, voltage_window_V=(1, 4)
    )
    assert list(trace.current_A) == [0] + [-3] * 161
    with pytest.raises(InputError, match="not 25 F"):
        read("capacitance,25\nI_dc,3000\n\ntime,value\n" + rows)
    with pytest.raises(InputError, match="constant_current_A="):
        read("time,voltage\n" + rows)
    with pytest.raises(InputError, match=r"give `read\(constant_current_A=-3\)"):
        read("time,voltage\n" + rows, constant_current_A=3)
    (trace,) = read("time,voltage\n" + rows, constant_current_A=-3, starts_at_rest=False)
    assert set(trace.current_A) == {-3}


@pytest.mark.parametrize("charging", [0.1, 1.0])
def test_unsigned_pulses_are_not_flipped_as_a_whole(read, charging):
    current = np.tile(np.repeat([0, -5, 0, -5, 0, 5 * charging * 1.1], 5), 4)
    rows = "".join(f"{t},{abs(i)},{3.7 + 0.05 * i}\n" for t, i in enumerate(current))
    with pytest.raises(InputError, match="without its sign"):
        read("t (s),I (A),U (V)\n" + rows)


@given(st.integers(0, 2**32), st.sampled_from([1, -1]), st.integers(0, 1), st.floats(0, 2e-3))
def test_the_sign_is_found_despite_noise_and_a_late_voltage(read, seed, sign, lag, noise):
    random = np.random.default_rng(seed)
    current = np.repeat(
        np.append([0, -4, 4], random.uniform(-5, 3, 20)), random.integers(3, 30, 23)
    )
    voltage = (
        3.7 + 0.04 * current + np.cumsum(current) / 1e4 + random.normal(0, noise, len(current))
    )
    voltage = np.append(voltage[:lag], voltage[: len(voltage) - lag])
    rows = [f"{t},{sign * i},{v}" for t, (i, v) in enumerate(zip(current, voltage, strict=True))]
    (trace,) = read("\n".join(["t (s),I (A),U (V)", *rows]))
    assert list(trace.current_A) == list(current)


def test_a_voltage_across_a_known_resistor_gives_the_current(read):
    text = "time_s,voltage_V\n" + "".join(f"{t},{2.7 * 0.99**t}\n" for t in range(50))
    (trace,) = read(text, load_ohm=10)
    assert trace.current_A == pytest.approx(-0.27 * 0.99 ** np.arange(50))
    with pytest.raises(InputError, match="not both"):
        read(text, load_ohm=10, constant_current_A=-1)
    with pytest.raises(InputError, match="rises"):
        read(text.replace("0,2.7\n", "0,0.1\n"), load_ohm=10)
