"""DataFrames in, tables and plots out, and short reprs."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import netgen
from netgen.readers.formats import delimited

LOG = ROOT / "examples/synthetic_cell_slow.csv"
PULSES = ROOT / "examples/synthetic_cell_pulses.csv"


def test_a_frame_serves_wherever_a_file_does():
    frame, options = pd.read_csv(PULSES, float_precision="round_trip"), {"soc0": 1}
    from_file = netgen.simulate("chen_850mah", PULSES, **options).to_frame()
    pd.testing.assert_frame_equal(
        netgen.simulate("chen_850mah", frame, **options).to_frame(), from_file
    )
    assert netgen.runtime("bl5c", profile=frame) == netgen.runtime("bl5c", profile=PULSES)
    fit = netgen.fit_battery([pd.read_csv(LOG), frame], holdout=frame)
    assert fit.to_frame()[["label", "held_out"]].values.tolist() == [
        ["data 1", False], ["data 2", False], ["holdout 1", True],
    ]  # fmt: skip
    spectrum = netgen.impedance("sahin_310f").to_frame()
    assert netgen.fit_spectrum(spectrum, "R0-C0").to_frame()["R0.resistance_ohm"][
        0
    ] == pytest.approx(5.5e-3, rel=0.05)
    rests = pd.DataFrame({"soc": [0, 1], "ocv_V": [3, 4], "resistance_ohm": [0.2, 0.1]})
    assert netgen.battery_table(rests, 2).model.ratings.voltage_V == 4
    curve = pd.read_csv(ROOT / "examples/synthetic_curve_0.2C.csv", header=None)
    assert netgen.battery_datasheet("lipo", 0.85, curves={"0.2C": curve}).passed


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([0, 2, 4], name="Time (s)"),
        pd.to_timedelta([0, 2, 4], unit="s"),
        pd.date_range("2024-01-01", periods=3, freq="2s"),
    ],
)
def test_a_frames_index_may_be_its_clock(index):
    (trace,) = netgen.read(pd.DataFrame({"I (mA)": [-5, -5, -7]}, index=index))
    assert (trace.time_s.tolist(), trace.current_A.tolist()) == ([0, 2, 4], [-5e-3, -5e-3, -7e-3])


@pytest.mark.slow
@pytest.mark.simulator
def test_every_result_has_a_table_a_plot_and_a_short_repr():
    results = [
        netgen.simulate("cr2032", netgen.Step(current_A=-1e-3, duration_s=9)),
        netgen.impedance("sahin_310f"),
        netgen.runtime("cr2032", profile=ROOT / "examples/synthetic_sensor_load.csv"),
        netgen.validate("sahin_310f"),
        netgen.read(LOG),
        netgen.fit_battery(LOG),
        netgen.fit_spectrum(netgen.impedance("sahin_310f"), "R0-C0"),
        netgen.battery_datasheet("lfp", 2),
    ]
    for result in results:
        assert len(result.to_frame()) > 0
        figure = result.plot()
        assert figure.axes[0].lines and figure._repr_png_().startswith(b"\x89PNG")
    for each in (*results, *netgen.catalog()):
        assert len(repr(each)) < 400 and repr(each).count("\n") < 6
    assert isinstance(results[-1], netgen.Fit) and isinstance(results[-1].model, netgen.Model)


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_all_but_to_frame_works_without_pandas(monkeypatch, tmp_path, separator, mark):
    text = PULSES.read_text().replace(",", separator).replace(".", mark)
    (tmp_path / "log.csv").write_text(text)
    (expected,) = netgen.read(PULSES)
    monkeypatch.setitem(sys.modules, "pandas", None)
    monkeypatch.setattr(delimited, "PANDAS_FROM_BYTES", 0)
    monkeypatch.setattr(delimited.Delimited, "_parse_line_by_line", None)
    (trace,) = netgen.read(tmp_path / "log.csv")
    assert np.array_equal(trace.voltage_V, expected.voltage_V)
    with pytest.raises(netgen.NetgenError, match="pip install pandas"):
        trace.to_frame()


def test_a_result_plots_when_only_its_own_module_was_imported():
    code = (
        "from netgen.measurements import Trace; "
        "print(*Trace([0, 1], [2, 3]).plot().axes[0].lines[0].get_ydata())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "2.0",
        "3.0",
    ]
