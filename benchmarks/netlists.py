"""What each part costs in ngspice: python benchmarks/netlists.py [PART...]"""

import sys
import tempfile
import time

import numpy as np

import netgen
from netgen.emit import subcircuit
from netgen.engines import Engine
from netgen.models.parts import as_part, linear_part

BUCK = """* 100 kHz buck converter
.include part.lib
{source}
Vgate gate 0 PULSE(0 1 0 10n 10n 5u 10u)
S1 in switched gate 0 switch
.model switch sw(vt=0.5 ron=0.01)
D1 0 switched diode
.model diode d(is=1e-6)
L1 switched out 10u
C1 out 0 100u
Rload out 0 2
.save v(out)
.tran 1u 20m
.end
"""

#: A dialect, and what makes the part.
FORMS = {
    "portable": ("portable", as_part),
    "ngspice": ("ngspice", as_part),
    "banded": ("ngspice", lambda model: as_part(model, band_Hz=(50, 1e6))),
    "linear": ("portable", linear_part),
}

#: Other work on the machine only ever adds time, so the least of several runs counts.
RUNS = 5


def seconds(engine, deck, library=b""):
    start = time.perf_counter()
    engine.run(deck, {"part.lib": library})
    return time.perf_counter() - start


def buck(engine, model, dialect, form):
    """The part's time over an ideal source's, with which it takes turns."""
    part = form(model)
    ideal = BUCK.format(source=f"V1 emf 0 {model.ratings.voltage_V}\nR1 emf in 0.01")
    real = BUCK.format(source=f"X1 in 0 {part.name} {part.usage}")
    library = subcircuit(part, dialect).encode()
    times = [[seconds(engine, deck, library) for deck in (ideal, real)] for _ in range(RUNS)]
    least = np.min(times, axis=0)
    return least[1] / least[0]


def stack(engine, count):
    cells = "\n".join(f"X{n} n{n + 1} {f'n{n}' if n else 0} sahin_310f v0=2" for n in range(count))
    load = f"I1 0 n{count} PULSE(-10 10 5 0.1 0.1 9.9 20)\n.save v(n{count})\n.tran 1 1200"
    library = subcircuit(as_part(netgen.load("sahin_310f"))).encode()
    return seconds(engine, f"* stack\n.include part.lib\n{cells}\n{load}\n.end\n", library)


def pack(engine, series):
    """Unequal cells, four in parallel, through ten minutes of a seeded drive cycle."""
    spreads = {"capacity_spread": 0.02, "resistance_spread": 0.05, "link_ohm": 1e-3}
    with tempfile.TemporaryDirectory() as folder:
        built = netgen.pack("chen_850mah", folder, series=series, parallel=4, **spreads)
        library = built.files[0].read_bytes()
    amperes = np.random.RandomState(0).uniform(-2, 6, 601)
    load = "\n+ ".join(f"{t} {i:.3f}" for t, i in enumerate(amperes))
    taps = "\n+ ".join(f"t{n}" for n in range(1, series))
    lines = f"X1 top 0 {taps} chen_850mah_{series}s4p soc0=0.8\nI1 top 0 PWL({load})"
    deck = f"* pack\n.include part.lib\n{lines}\n.save v(top)\n.tran 1 600\n.end\n"
    return seconds(engine, deck, library)


def main(names):
    with Engine("ngspice", time_limit_s=600) as engine:
        print(f"Buck converter in {engine.name}, over an ideal source:", *FORMS)
        for model in [*map(netgen.load, names)] or netgen.catalog():
            ratios = (f"{buck(engine, model, *form):6.2f}" for form in FORMS.values())
            print(f"  {model.name:22}", *ratios, flush=True)
        if not names:
            short, tall = np.min([[stack(engine, n) for n in (100, 400)] for _ in range(5)], axis=0)
            print(f"400 cells in series over 100: {tall / short:.1f}")
            small, large = pack(engine, 24), pack(engine, 96)
            print(f"A 96s4p pack over 24s4p: {large / small:.1f} ({large:.0f} s)")


if __name__ == "__main__":
    main(sys.argv[1:])
