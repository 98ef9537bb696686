"""A profile repeated until the cell is empty, beside one pass of the solver through a million rows.

Both profiles are synthetic. The long one is read from a file, as a power profiler saves it.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import netgen

PARTS = "cr2032", "chen_850mah", "panasonic_18650pf", "sahin_310f"
ROWS, RATE_HZ = 1_000_000, 1e5


def profiler_trace() -> netgen.Trace:
    """A sleep of 5 uA with noise, and a burst of 8 to 15 mA for 3 ms in each 250."""
    noise, rows = np.random.default_rng(0), np.arange(ROWS)
    bursts = (rows % 25_000 < 300) * np.repeat(noise.uniform(8e-3, 15e-3, ROWS // 100), 100)
    return netgen.Trace(rows / RATE_HZ, -(bursts + noise.normal(5e-6, 1e-6, ROWS)).round(9))


def year_of_pulses(part: str) -> netgen.Trace:
    """20 mA for 5 ms, as often as empties the part in about a year."""
    period = 0.02 * 0.005 / (netgen.load(part).charge_C / 3.2e7)
    return netgen.Trace(np.array([0, 0.005, 0.005, period]), np.array([-0.02, -0.02, 0, 0]))


def seconds(run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def main() -> None:
    trace = profiler_trace()
    with tempfile.TemporaryDirectory() as folder:
        trace.save(file := Path(folder, "trace.csv"))
        print(f"{'':20} one pass   a million rows      a year of pulses")
        for part in PARTS:
            once = seconds(partial(netgen.simulate, part, file))
            runs = (partial(netgen.runtime, part, profile=x) for x in (file, year_of_pulses(part)))
            taken = (f"{each:6.1f} s, {each / once:4.1f} times" for each in map(seconds, runs))
            print(f"{part:20}{once:6.1f} s", *taken, flush=True)


if __name__ == "__main__":
    main()
