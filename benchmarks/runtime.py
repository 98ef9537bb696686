"""Times `runtime` under two repeated profiles, and compares that with one pass of `simulate`.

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

#: The length of the long profile.
ROWS = 1_000_000

#: Its sample rate, which is typical of a power profiler.
RATE_HZ = 1e5


def profiler_trace() -> netgen.Trace:
    """Return a noisy sleep current of 5 uA, with a burst of 8 to 15 mA for 3 ms in every 250 ms."""
    noise = np.random.default_rng(0)
    rows = np.arange(ROWS)
    burst_A = np.repeat(noise.uniform(8e-3, 15e-3, ROWS // 100), 100)  # a new value every 1 ms
    bursts = np.where(rows % 25_000 < 300, burst_A, 0.0)
    return netgen.Trace(rows / RATE_HZ, -(bursts + noise.normal(5e-6, 1e-6, ROWS)).round(9))


def year_of_pulses(part: str) -> netgen.Trace:
    """Return one period of pulses of 20 mA for 5 ms, which empty the part in about a year."""
    mean_A = netgen.load(part).charge_C / 3.2e7
    period = 0.02 * 0.005 / mean_A
    return netgen.Trace(np.array([0, 0.005, 0.005, period]), np.array([-0.02, -0.02, 0, 0]))


def seconds(run: Callable[[], object]) -> float:
    """Return the time that one call of `run` takes."""
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def main() -> None:
    """Print the times for each part."""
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
