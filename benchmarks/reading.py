"""Compare the reader with pandas on a long log, and show how both grow with its length.

    python benchmarks/reading.py [ROWS...]

Each read runs in a process of its own, after its imports. Time is processor time, the best of
three; memory is the peak that the read adds (Linux).
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

READERS = {"pandas": "pandas.read_csv", "netgen": "netgen.readers.read"}
PROBE = """
import re, sys, time, pandas, netgen.readers
peak = lambda: int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1e3
before, start = peak(), time.process_time()
{}(sys.argv[1])
print(time.process_time() - start, peak() - before)
"""
#: The log repeats after this many rows, apart from its time.
BLOCK = 100_000


def write_log(path: Path, rows: int) -> None:
    """Write a cycler's log of pulses, with the same number of bytes in every row."""
    n = np.arange(BLOCK)
    current = np.array([0, -2.5, 0, 2.5])[n // 500 % 4]
    charge = np.cumsum(current) / 36000
    row_ends = [
        f",{k // 500 % 4},{i:+.4f},{3.7 + 0.05 * i + q:.5f},{q:+.6f},{25 + i * i / 9:.2f}\n"
        for k, i, q in zip(n, current, charge, strict=True)
    ]
    with path.open("w") as log:
        log.write("Test Time (s),Step,Current (A),Voltage (V),Capacity (Ah),Temperature (C)\n")
        for first in range(0, rows, BLOCK):
            log.writelines(f"{(first + k) / 10:09.1f}{end}" for k, end in enumerate(row_ends))


def measure(reader: str, path: Path) -> tuple[float, float]:
    """Return the processor time in s and the added memory in MB, of the best of three reads."""
    command = [sys.executable, "-c", PROBE.format(reader), str(path)]
    return min(
        (float(seconds), float(megabytes))
        for seconds, megabytes in (subprocess.check_output(command).split() for _ in range(3))
    )


def time_stray_field(path: Path) -> None:
    """Time the whole command on a small workbook, with and without a field in its far corner."""
    book = openpyxl.Workbook()
    book.active.append(["Time (s)", "Current (A)", "Voltage (V)"])
    for n in range(100):
        book.active.append([n, -1, 4 - n / 100])
    for label in ("plain", "with a stray field"):
        book.save(path)
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "netgen", "read", path], check=True, capture_output=True
        )
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        print(f"A workbook, {label}: {time.perf_counter() - start:.2f} s, {megabytes:.0f} MB")
        book.active["XFD1048576"] = "x"


def main() -> None:
    """Print the table of times and memory."""
    with tempfile.TemporaryDirectory() as folder:
        time_stray_field(Path(folder, "book.xlsx"))
    print("      rows  pandas s  netgen s  ratio  netgen s/Mrow  pandas MB  netgen MB  MB/Mrow")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for rows in [int(float(word)) for word in sys.argv[1:]] or [10**6, 3 * 10**6, 10**7]:
            write_log(path, rows)
            (base_s, base_mb), (own_s, own_mb) = (measure(each, path) for each in READERS.values())
            print(
                f"{rows:10,} {base_s:9.2f} {own_s:9.2f} {own_s / base_s:6.2f} "
                f"{own_s / rows * 1e6:14.2f} {base_mb:10.0f} {own_mb:10.0f} "
                f"{own_mb / rows * 1e6:8.0f}"
            )


if __name__ == "__main__":
    main()
