"""Makes the synthetic measurements of the tutorials: python recipes/example_logs.py examples

They are catalogue parts run through the reference solver, with seeded noise.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import netgen
from netgen import Step
from netgen.files import write_file
from netgen.measurements import Array, tidy_table


def cell_log(steps: list[Step], interval_s: float, noise: np.random.RandomState) -> netgen.Trace:
    """Return a cell's log of these steps, with 0.5 mV rms of noise on its voltage."""
    trace = netgen.simulate("chen_850mah", steps, interval_s=interval_s)
    voltage = trace.columns()["voltage_V"] + 5e-4 * noise.standard_normal(len(trace.time_s))
    return replace(trace, time_s=trace.time_s.round(2), voltage_V=voltage.round(4), soc=None)


def clicked_curve(amperes: float, noise: np.random.RandomState) -> str:
    """Return a discharge curve as WebPlotDigitizer saves it: mAh and volts, with no headings."""
    run = netgen.simulate("chen_850mah", Step(current_A=-amperes, until_V=3.0))
    drawn = amperes * run.time_s[-1] / 3.6 * np.sin(np.linspace(0.03, np.pi / 2, 24))
    volts = np.interp(drawn, amperes * run.time_s / 3.6, run.columns()["voltage_V"])
    rows = zip(drawn, volts + 3e-3 * noise.standard_normal(len(volts)), strict=True)
    return "".join(f"{mAh:.1f}, {v:.3f}\n" for mAh, v in rows)


def spectra(noise: np.random.RandomState) -> dict[str, Array]:
    """Return one table of a capacitor's spectra over voltage and temperature, with 0.3% noise."""
    tables: list[dict[str, Array]] = []
    for voltage in (2.2, 2.6, 3.0, 3.4, 3.8):
        for celsius in (0.0, 20.0, 40.0):
            frequency = np.geomspace(100, 0.1, 22).round(4)
            exact = netgen.impedance("clq1100s1a", frequency, v0=voltage, tcell=celsius, exact=True)
            z = exact.z_ohm * (1 + 3e-3 * (noise.standard_normal((22, 2)) @ [1, 1j]))
            sweep = np.full(len(frequency), float(len(tables)))
            tables.append(replace(exact, z_ohm=z.round(8)).columns() | {"sweep": sweep})
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def main(folder: str) -> None:
    """Write every example file into the folder."""
    noise = np.random.RandomState(0)
    pulse = [Step(duration_s=300), Step(current_A=-0.85, duration_s=320, until_V=3.0)]
    duty = [Step(current_A=-0.6, duration_s=60), Step(current_A=-0.05, duration_s=120)]
    logs = {
        "cell_pulses": cell_log([*pulse * 11, Step(duration_s=300)], 10, noise),
        "cell_slow": cell_log(
            [Step(duration_s=240), Step(current_A=-0.085, until_V=3.0)], 120, noise
        ),
        "cell_duty": cell_log([Step(duration_s=30), *duty * 30], 15, noise),
    }
    for name, trace in logs.items():
        trace.save(Path(folder, f"synthetic_{name}.csv"))
    write_file(Path(folder, "synthetic_capacitor_spectra.csv"), tidy_table(spectra(noise)))
    for rate in (0.2, 2):
        write_file(Path(folder, f"synthetic_curve_{rate}C.csv"), clicked_curve(0.85 * rate, noise))
    burst = netgen.Trace(np.array([0, 0.005, 0.005, 1]), np.array([-0.03, -0.03, -1e-5, -1e-5]))
    burst.save(Path(folder, "synthetic_sensor_load.csv"))


if __name__ == "__main__":
    main(sys.argv[1])
