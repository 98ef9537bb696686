"""What many cells cost in ngspice 46: python benchmarks/netlists.py"""

import os
import sys
import tempfile
import time
from pathlib import Path

import netgen
from netgen.emit import subcircuit
from netgen.engines import Engine
from netgen.errors import EngineError
from netgen.models.parts import as_part

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tools.simulators import NGSPICE_46

#: Other work on the machine only ever adds time, so the quickest of this many runs counts.
RUNS = 3

#: The portable pack is stopped after this many times the compiled one's time.
PATIENCE = 30

#: The pack's number of groups in series.
SERIES = 96

#: The number of cells in each of its groups.
PARALLEL = 4

#: How its cells differ, and the resistance of their links.
SPREADS = {"capacity_spread": 0.02, "resistance_spread": 0.05, "link_ohm": 1e-3}


def seconds(engine, lines, library):
    """Return the time that the engine takes for a circuit of these lines and this library."""
    start = time.perf_counter()
    engine.run(f"* cells\n.include part.lib\n{lines}\n.end\n", {"part.lib": library})
    return time.perf_counter() - start


def stack(engine, count):
    """Return the time in s for this many supercapacitors in series, under a square wave."""
    nodes = ["0", *(f"n{n + 1}" for n in range(count))]
    cells = "\n".join(f"X{n} {nodes[n + 1]} {nodes[n]} sahin_310f v0=2" for n in range(count))
    load = f"I1 0 n{count} PULSE(-10 10 5 0.1 0.1 9.9 20)\n.save v(n{count})\n.tran 1 1200"
    library = subcircuit(as_part(netgen.load("sahin_310f"))).encode()
    return min(seconds(engine, f"{cells}\n{load}", library) for _ in range(RUNS))


def pack(engine, dialect):
    """Return the time in s for the pack, through an hour of 1C pulses for half of each minute."""
    name = "panasonic_18650pf"
    taps = "\n+ ".join(f"t{n}" for n in range(1, SERIES))
    part = f"X1 top 0 {taps} {name}_{SERIES}s{PARALLEL}p soc0=0.9"
    load = f"I1 top 0 PULSE(0 {2.9 * PARALLEL} 10 0.1 0.1 30 60)\n.save v(top)\n.tran 10 3600"
    with tempfile.TemporaryDirectory() as folder:
        options = {"series": SERIES, "parallel": PARALLEL, "dialect": dialect, **SPREADS}
        library = netgen.pack(name, folder, **options).files[0].read_bytes()
        return seconds(engine, f"{part}\n{load}", library)


def main():
    """Print how a stack's time grows, and how the compiled pack compares with the portable."""
    if not NGSPICE_46.unpack():
        sys.exit("This needs the ngspice 46 that tools/simulators.py unpacks.")
    os.environ.update(NGSPICE_46.settings())
    with Engine("ngspice", time_limit_s=600) as engine:
        print(f"400 cells in series / 100 cells: {stack(engine, 400) / stack(engine, 100):.1f}")
        compiled_s = pack(engine, "osdi")
    print(f"An hour on a {SERIES}s{PARALLEL}p pack, compiled: {compiled_s:.1f} s", flush=True)
    with Engine("ngspice", time_limit_s=PATIENCE * compiled_s) as engine:
        try:
            print(f"Portable: {pack(engine, 'portable') / compiled_s:.0f} times as long")
        except EngineError as error:
            print(f"Portable, given {PATIENCE} times as long: {error}")


if __name__ == "__main__":
    main()
