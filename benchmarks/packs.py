"""How the reference solver's time grows with the cells of a pack, in series and in parallel.

    python benchmarks/packs.py [PART...]

The cells are unequal, each group has a balancing resistor, and the load is the pulses of
`netgen pack --validate`. No simulator is run.
"""

import sys
import time

import numpy as np

import netgen
from netgen.models.packs import Pack, Wiring
from netgen.validation.packs import expected_voltages, pack_bench

PARTS = "sahin_310f", "chen_850mah", "panasonic_18650pf"
CELL_COUNTS = 4, 24, 96
WIRING = {
    "capacity_spread": 0.05,
    "resistance_spread": 0.1,
    "start_spread": 0.02,
    "balance_ohm": 30.0,
}

#: The number of time points, which is about as many as a validation compares.
SAMPLES = 600

#: The quickest of this many runs counts, since other work on the machine disturbed it least.
REPEATS = 3


def seconds(part: str, series: int, parallel: int) -> float:
    """Return the processor time that the solver takes for a pack of this part."""
    wiring = Wiring.parse(WIRING | {"series": series, "parallel": parallel}, "pack")
    pack = Pack(netgen.load(part), wiring)
    bench = pack_bench(pack)
    time_s = np.linspace(0, bench.duration_s, SAMPLES)
    taken = []
    for _ in range(REPEATS):
        start = time.process_time()
        expected_voltages(pack, bench, time_s)
        taken.append(time.process_time() - start)
    return min(taken)


def main(parts: list[str]) -> None:
    """Print how the time grows for these parts, or for `PARTS`."""
    small, medium, large = CELL_COUNTS
    print(f"In proportion to the cells, the ratios are {medium / small:g} and {large / medium:g}.")
    for part in parts or PARTS:
        in_series = [seconds(part, count, 1) for count in CELL_COUNTS]
        in_parallel = [seconds(part, 1, count) for count in CELL_COUNTS]
        for name, (few, more, most) in (("series", in_series), ("parallel", in_parallel)):
            print(
                f"{part:18} in {name:8}  {medium} / {small} cells: {more / few:4.1f}   "
                f"{large} / {medium}: {most / more:4.1f}   {large} cells: {most:4.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
