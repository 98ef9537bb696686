"""Voltage against charge, SOC or hours, as a datasheet prints it."""

import numpy as np
import pytest
from bench_support import RESAVED, lines
from data_support import DATA

import netgen
from netgen.errors import InputError

#: A cell of 2 Ah, at 0.5 A.
DRAWN = np.linspace(0, 2, 21)
VOLTS = (4.1 - 0.3 * DRAWN - 0.5 * np.exp(8 * (DRAWN - 2))).round(5)
SHUFFLED = np.random.default_rng(0).permutation(21)

AXES = {
    "Capacity (mAh)": 1e3 * DRAWN,
    "Discharge capacity [Ah]": DRAWN,
    "mAh": 1e3 * DRAWN,
    "Remaining capacity (mAh)": 2e3 - 1e3 * DRAWN,
    "Capacity (%)": 50 * DRAWN,
    "SOC (%)": 100 - 50 * DRAWN,
    "soc": 1 - DRAWN / 2,
    "Depth of discharge (%)": 50 * DRAWN,
    "Time (h)": 2 * DRAWN,
    "Service hours": 2 * DRAWN,
    "Hours": 2 * DRAWN,
    "Discharge time (min)": 120 * DRAWN,
}


def assert_discharge(reading):
    (trace,) = reading
    assert trace.time_s == pytest.approx(7200 * DRAWN, abs=1e-6)
    assert trace.voltage_V == pytest.approx(VOLTS)
    assert trace.current_A == pytest.approx(-0.5)


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("axis", AXES)
def test_with_its_load_a_curve_is_a_trace(read, axis, way):
    text = lines(f"{axis},Voltage (V)", "{0:.4f},{1}", AXES[axis][SHUFFLED], VOLTS[SHUFFLED])
    assert_discharge(read(RESAVED[way](text), constant_current_A=-0.5, capacity_Ah=2))


@pytest.mark.parametrize(("role", "unit", "along"), [("charge", "mAh", 1e3), ("time", "h", 2)])
def test_points_clicked_off_a_plot(read, role, unit, along):
    text = lines("", "{0}, {1}", along * DRAWN[SHUFFLED], VOLTS[SHUFFLED])
    given = {"columns": {role: 1, "voltage": 2}, "units": {role: unit}}
    assert_discharge(read(text, constant_current_A=-0.5, **given))


def test_a_resistor_draws_less_as_the_voltage_falls(read):
    voltage = np.linspace(2.7, 1, 200)  # 10 F through 3 Ohm
    text = lines("Charge (C),Voltage (V)", "{0},{1}", 10 * (2.7 - voltage), voltage)
    assert read(text, load_ohm=3)[0].time_s == pytest.approx(30 * np.log(2.7 / voltage), rel=1e-4)


def test_without_its_load_it_is_a_curve_and_cannot_be_fitted(cli, tmp_path):
    (tmp_path / "c.csv").write_text(
        lines("Capacity (mAh),Voltage (V)", "{0},{1}", 1e3 * DRAWN, VOLTS)
    )
    assert cli("read", "c.csv", "-o", "tidy.csv")[0] == 0
    assert (tmp_path / "tidy.csv").read_text().startswith("charge_Ah,voltage_V\n")
    (curve,) = netgen.read(tmp_path / "tidy.csv")
    assert (curve.charge_Ah, curve.voltage_V) == (pytest.approx(DRAWN), pytest.approx(VOLTS))
    status, _, error = cli("fit", "battery", "c.csv", "-o", "cell.toml")
    assert (status, "--constant-current" in error) == (2, True)


@pytest.mark.parametrize(
    ("head", "drawn", "volts", "cause"),
    [
        ("Capacity (Wh)", 3.7 * DRAWN, VOLTS, "no unit of charge"),
        ("Capacity", DRAWN, VOLTS, "has no unit"),
        ("SOC (%)", 100 - 50 * DRAWN, VOLTS, "capacity_Ah="),
        ("Capacity (Ah)", DRAWN, VOLTS[::-1], "the voltage rises"),
        ("Capacity (Ah)", np.tile(DRAWN, 2), np.append(VOLTS, VOLTS - 0.2), "not those of one"),
    ],
)
def test_a_doubtful_curve_is_refused(read, head, drawn, volts, cause):
    with pytest.raises(InputError, match=cause):
        read(lines(f"{head},Voltage (V)", "{0},{1}", drawn, volts), constant_current_A=-0.5)


@pytest.mark.public_data
def test_curves_that_were_clicked_off_a_real_datasheet():
    for path in sorted((DATA / "datasheet-curves").glob("*.csv")):
        (curve,) = netgen.read(path, columns={"charge": 1, "voltage": 2}, units={"charge": "mAh"})
        points = np.loadtxt(path, delimiter=",")
        assert curve.charge_Ah == pytest.approx(np.sort(points[:, 0]).clip(0) / 1e3)
        assert sorted(curve.voltage_V) == pytest.approx(sorted(points[:, 1]))
