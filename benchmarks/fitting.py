"""Battery fits on data that they have not seen, beside a plain two-RC fit to the same files.

    python benchmarks/fitting.py DATA [CASE...]

Errors are rms in mV, with each log started full. The Panasonic cycles are compared on one-second
means, which take out the logger's lag of a sample. Both models are given any measured temperature.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import netgen
from netgen.fitting.lags import lag
from netgen.fitting.prepare.repairs import NAMES, prepared
from netgen.measurements import charges

#: The SOCs at which the plain fit has a value of its OCV.
OCV_KNOTS = np.r_[0, 0.01, 0.025, 0.05:1.01:0.05]
#: The SOCs at which it has a value of each resistance.
OHM_KNOTS = np.array([0, 0.1, 0.2, 0.4, 0.7, 1])
#: The pairs of time constants that it tries.
TIME_CONSTANTS_S = [(fast, slow) for fast in (1, 5, 20) for slow in (60, 250, 1000)]


def full(path, **options):
    """Return the file's traces, each stated to start full."""
    return [replace(each, soc0=1.0, soc=None) for each in netgen.read(path, **options)]


def panasonic(data, fitted=("hppc", "c20", "1c", "mixed1", "mixed2"), folder="*"):
    """Return a case that holds out two drive cycles at each temperature."""

    def files(*names):
        root = data / "panasonic-18650pf"
        paths = [path for name in names for path in sorted(root.glob(f"{folder}/{name}.mat"))]
        return [replace(full(p)[0], label=f"{p.parent.name}/{p.stem}") for p in paths]

    paths = sorted(data.glob(f"panasonic-18650pf/{folder}/eis/*.csv"))
    spectra = [each for path in paths for each in netgen.read(path, capacity_Ah=2.9)]
    return files(*fitted), spectra, files("mixed3", "us06")


def dmegc(data):
    """Return a case that fits the first five runs, and holds out the others."""
    traces = full(data / "dmegc/Exp25_R1.mat")
    return traces[:5], [], traces[5:]


def samsung(data, unseen):
    """Return a case that fits discharges, and holds out one of them or the pulses."""
    columns = {"current": 2, "voltage": 3, "temperature": 5}
    folder = data / "samsung-30q"
    rates = [full(p, columns=columns | {"time": 1})[0] for p in sorted(folder.glob("*.csv"))]
    if unseen != "pulses":
        return left_out(rates, unseen)
    pulses = full(folder / "pulses.txt", columns=columns, interval_s=1)  # its clock restarts
    return left_out(rates + pulses, unseen)


def curves(data, kind, unseen):
    """Return a case that holds out one of a datasheet's curves over rate or temperature."""
    traces = []
    for path in sorted(data.glob(f"datasheet-curves/{kind}-*.csv")):
        figure = float(path.stem.split("-")[1].strip("C").replace("minus", "-"))
        rate, celsius = (figure, None) if kind == "rate" else (1, figure)
        given = {"columns": {"charge": 1, "voltage": 2}, "units": {"charge": "mAh"}}
        traces += full(path, constant_current_A=-3.25 * rate, temperature_C=celsius, **given)
    return left_out(traces, unseen)


def leaf(data):
    """Return a case that fits discharges at 1C and 3C, and holds out one at 2C."""

    def second_discharge(rate):
        (trace,) = netgen.read(next(data.glob(f"nissan-leaf/{rate}-*")))
        edges = np.flatnonzero(np.diff(trace.current_A < -1, prepend=False, append=False))
        rows = {name: x[edges[2] - 1 : edges[3]] for name, x in trace.columns().items()}
        return replace(trace, soc0=1.0, **rows)

    return left_out([*map(second_discharge, ("1C", "2C", "3C"))], "2C")


def a123(data):
    """Return a case that fits a slow discharge and half of a profile, and scores all of it."""
    (whole,), slow = full(data / "a123-lfp/A123_DYN_50_P25_s1.csv"), "a123-lfp/A123_OCV_P25_S1.csv"
    half = {name: x[: len(x) // 2] for name, x in whole.columns().items()}
    return [replace(whole, **half), *full(data / slow)], [], [whole]


def left_out(traces, word):
    """Return a case that holds out the traces whose label has this word."""
    return [t for t in traces if word not in t.label], [], [t for t in traces if word in t.label]


#: Each case returns the traces to fit, the spectra to fit, and the traces to hold out.
CASES = {
    "panasonic": panasonic,
    "panasonic-25C": lambda data: panasonic(data, folder="25C"),
    "panasonic-no-cycles": lambda data: panasonic(data, ("hppc", "c20", "1c")),
    "dmegc": dmegc,
    "samsung-3C": lambda data: samsung(data, "3C"),
    "samsung-pulses": lambda data: samsung(data, "pulses"),
    "curves-0.5C": lambda data: curves(data, "rate", "0.5C"),
    "curves-cold": lambda data: curves(data, "temp", "minus10"),
    "leaf": leaf,
    "lg-m50": lambda data: left_out(full(data / "lg-m50/LGM50_5Ah_RateTest.mat"), "T25.cRate_1C"),
    "a123": a123,
}


def plain_fit(traces, celsius=None):
    """Return a function that predicts a trace's voltage by a plain two-RC model.

    The model is an OCV table, a resistor and two RC stages over SOC, by linear least squares.
    With `celsius`, it is fitted to the logs that start within 5 K of that. If there are none, it is
    fitted to those within 12 K, and to at least the two nearest.
    """
    records = [log.thin for log in prepared(traces, True, NAMES)]
    capacity = max(-record.charge.min() for record in records)
    if celsius is not None and traces[0].temperature_C is not None:
        away = np.array([abs(r.trace.temperature_C[0] - celsius) for r in records])
        reach = 5 if away.min() < 5 else max(12, np.sort(away)[1])
        records = [record for record, gap in zip(records, away, strict=True) if gap <= reach]

    def columns(trace, taus):
        soc = 1 + charges(trace.time_s, trace.current_A) / capacity
        rest, ohms = (
            [np.interp(soc, k, unit) for unit in np.eye(len(k))] for k in (OCV_KNOTS, OHM_KNOTS)
        )
        drops = np.array(ohms) * trace.current_A
        return np.vstack([rest, drops, *(lag(trace.time_s, tau, drops) for tau in taus)]).T

    def solved(taus):
        matrix = np.vstack([columns(r.trace, taus) * np.sqrt(r.weight)[:, None] for r in records])
        volts = np.concatenate([r.voltage * np.sqrt(r.weight) for r in records])
        # A little smoothness settles the knots that the data do not reach.
        sizes = np.repeat([0.3, capacity / 3600], [len(OCV_KNOTS), 3 * len(OHM_KNOTS)])
        smooth = 0.01 * np.delete(np.diff(np.diag(sizes), axis=0), len(OCV_KNOTS) - 1, axis=0)
        x = np.linalg.solve(matrix.T @ matrix + smooth.T @ smooth, matrix.T @ volts)
        return np.linalg.norm(matrix @ x - volts), taus, x

    _, taus, x = min(map(solved, TIME_CONSTANTS_S), key=lambda each: each[0])
    return lambda trace: columns(trace, taus) @ x


def rms_mV(trace, volts, means):
    """Return the rms error of `volts` in mV, on one-second means if `means` is true."""
    errors, time = volts - trace.voltage_V, trace.time_s
    if means:
        errors = np.diff(np.interp(np.arange(time[0], time[-1]), time, charges(time, errors)))
    return 1e3 * np.sqrt(np.mean(errors**2))


def main(data, names):
    """Print both fits' errors for each case that is named, or for all."""
    print(f"{'':38} netgen   plain")
    for name in names or CASES:
        traces, spectra, unseen = CASES[name](data)
        start = time.perf_counter()
        model = netgen.fit_battery([*traces, *spectra]).model
        print(f"{name}: fitted in {time.perf_counter() - start:.0f} s")
        rows, shared = {}, plain_fit(traces) if len(unseen) > 10 else None
        for trace in unseen:
            celsius = None if trace.temperature_C is None else trace.temperature_C.min()
            volts = (
                netgen.simulate(model, trace).voltage_V,
                (shared or plain_fit(traces, celsius))(trace),
            )
            rows[trace.label[-34:]] = [
                rms_mV(trace, v, name.startswith("panasonic")) for v in volts
            ]
        if shared:
            rows = {"median": np.median([*rows.values()], 0), "worst": np.max([*rows.values()], 0)}
        for label, (own, plain) in rows.items():
            print(f"  {label:36}{own:7.1f} {plain:7.1f}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
