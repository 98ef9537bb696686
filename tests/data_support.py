"""Measurements for tests: the public ones, kept outside the project, and two made-up ones."""

import datetime as dt
import os
from pathlib import Path

import numpy as np
import pytest

#: The folder of the public measurements.
DATA = Path(
    os.environ.get("NETGEN_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data"
)

# Rest, discharge, rest, charge and rest, on 50 mOhm in series with 12 kF.
TIME = np.arange(60) * 30.0
STEP = np.arange(60) // 12
CURRENT = np.array([0, -1.5, 0, 1.25, 0])[STEP]
CHARGE = np.cumsum(CURRENT) * 30 / 3600
VOLTAGE = np.round(3.9 + 0.3 * CHARGE + 0.05 * CURRENT, 4)
START = dt.datetime(2024, 3, 4, 23, 50)

# 20 mOhm, 100 nH, an arc of 30 mOhm and 10 ms, and 500 F, in series.
FREQUENCY = np.geomspace(1e4, 0.01, 31)
S = 2j * np.pi * FREQUENCY
Z = 0.02 + 1e-7 * S + 0.03 / (1 + 0.01 * S) + 1 / (500 * S)


def log(head, row, current=CURRENT):
    """Return the text of the made-up log, with `head` above its rows.

    `row` is a format string. Its fields are the time, current, voltage and charge as t, i, v and q,
    the date as at, the time within the step as st, and the other spellings that are listed below.
    """
    lines = [head]
    for n, (t, i, v, q) in enumerate(zip(TIME, current, VOLTAGE, CHARGE, strict=True)):
        at = START + dt.timedelta(seconds=t)
        values = {"n": n + 1, "t": t, "i": i, "v": v, "q": q, "at": at, "step": STEP[n] + 1}
        values |= {"mi": 1e3 * i, "mv": 1e3 * v, "mins": t / 60, "h": t / 3600, "size": abs(i)}
        values |= {"hms": f"0:{t // 60:02.0f}:{t % 60:02.0f}", "md": "DRC"[int(np.sign(i)) + 1]}
        values |= {"st": t - 360 * STEP[n] + 30 * (STEP[n] > 0), "ms": 1e3 * t + 1.7e12}
        lines.append(row.format(**values, serial=45355 + (85800 + t) / 86400))
    return "\n".join(lines) + "\n"


def sweep(head, row, z=Z):
    """Return the text of the made-up spectrum. `row` is a format string, as for `log`."""
    lines = [head]
    for n, (f, each) in enumerate(zip(FREQUENCY, z, strict=True)):
        values = {"re": each.real, "im": each.imag, "nim": -each.imag, "mod": abs(each)}
        values |= {"deg": np.angle(each, True), "ndeg": -np.angle(each, True)}
        values |= {"rad": np.angle(each), "mre": 1e3 * each.real, "mim": 1e3 * each.imag}
        lines.append(row.format(n=n + 1, f=f, w=2 * np.pi * f, khz=f / 1e3, **values))
    return "\n".join(lines) + "\n"


PLAIN = log("Time (s),Current (A),Voltage (V)", "{t},{i},{v}")
SPECTRUM = sweep("Frequency (Hz),Z' (Ohm),Z'' (Ohm)", "{f},{re},{im}")


def assert_trace(reading, rows=slice(None)):
    """Check that the reading holds these rows of the made-up log, and nothing else."""
    (trace,) = reading
    assert trace.time_s == pytest.approx(TIME[rows], abs=1e-3)
    assert trace.current_A == pytest.approx(CURRENT[rows], abs=1e-12)
    assert trace.voltage_V == pytest.approx(VOLTAGE[rows], abs=1e-12)


def assert_spectrum(spectrum):
    """Check that this is the made-up spectrum."""
    assert spectrum.frequency_Hz == pytest.approx(FREQUENCY, rel=1e-12)
    assert spectrum.z_ohm == pytest.approx(Z, rel=1e-12)


def remarks(reading):
    """Return the corrections, the notes and the reasons for dropping rows, as one text."""
    (account,) = reading.accounts
    return " ".join([*account.corrections, *account.notes, *account.dropped])
