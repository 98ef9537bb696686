"""What each part costs in a buck converter: python benchmarks/instructions.py [PART...]

It uses valgrind to count the instructions that ngspice 46 executes. A count is the same from run to
run, whereas a time can vary by half.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netgen
from netgen.models.parts import as_part

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tools.simulators import NGSPICE_46

BUCK = """* 100 kHz buck converter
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
.tran 1u 5m
.end
"""

#: The series resistance of the ideal source that each part is compared with.
IDEAL_OHM = 0.01

#: The arguments of `build` for each column.
FORMS = {
    "portable": {},
    "ngspice": {"dialect": "ngspice"},
    "osdi": {"dialect": "osdi"},
    "linear": {"linear": True},
}


def instructions(source: str, folder: Path) -> int:
    """Return the number of instructions for the converter, fed by these SPICE lines."""
    (folder / "buck.cir").write_text(BUCK.format(source=source))
    valgrind = "valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts"
    ngspice = NGSPICE_46.folder / "usr/bin/ngspice", "-b", "-r", "buck.raw", "buck.cir"
    settings = os.environ | NGSPICE_46.settings()
    done = subprocess.run(
        [*valgrind, *ngspice], cwd=folder, env=settings, capture_output=True, text=True
    )
    if done.returncode or "No. of Data Rows" not in done.stdout:
        sys.exit(f"ngspice did not finish:\n{source}\n{done.stderr}")
    return int(re.search(r"I\s+refs:\s+([\d,]+)", done.stderr)[1].replace(",", ""))


def row(model: netgen.Model) -> str:
    """Return the model's line of the table: each form's count, divided by an ideal source's."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ideal = instructions(f"V1 emf 0 {model.ratings.voltage_V}\nR1 emf in {IDEAL_OHM}", folder)
        ratios = []
        for options in FORMS.values():
            library = netgen.build(model, folder, **options).files[0]
            start = "" if options.get("linear") else as_part(model).usage
            source = f".include {library.name}\nX1 in 0 {library.stem} {start}"
            ratios.append(instructions(source, folder) / ideal)
    return f"{model.name:22}" + "".join(f"{each:10.2f}" for each in ratios)


def main(names: list[str]) -> None:
    """Print the table for these parts, or for the whole catalogue."""
    if not shutil.which("valgrind") or not NGSPICE_46.unpack():
        sys.exit("This needs valgrind, and the ngspice 46 that tools/simulators.py unpacks.")
    print(f"{'Ideal source = 1':22}" + "".join(f"{name:>10}" for name in FORMS))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for line in pool.map(row, [*map(netgen.load, names)] or netgen.catalog()):
            print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
