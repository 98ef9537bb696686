"""Runs the benchmarks, in a separate environment with the packages that netgen is compared with.

    python benchmarks/run.py DATA [NAME...]

NAME is one of the scripts in this folder, such as solver; by default all are run. DATA is the
folder of public measurements that docs/accuracy.md describes.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE.parent / ".venv-peers"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

#: The packages that netgen is compared with.
PEERS = "pybamm", "thevenin", "impedance", "pyimpspec"

#: For each script, whether it takes the folder of measurements.
NEED_DATA = {
    "instructions": False,
    "netlists": False,
    "solver": True,
    "packs": False,
    "spectra": True,
    "fitting": True,
    "runtime": False,
    "startup": False,
    "reading": False,
}

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    project = f"{HERE.parent}[osdi]"
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-e", project, *PEERS], check=True)
    settings = os.environ | {"PYBAMM_DISABLE_TELEMETRY": "true", "OPENBLAS_NUM_THREADS": "1"}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed copy has its bytecode cached.
    for name in sys.argv[2:] or NEED_DATA:
        data = [sys.argv[1]] if NEED_DATA[name] else []
        subprocess.run([PYTHON, HERE / f"{name}.py", *data], check=True, env=settings)
