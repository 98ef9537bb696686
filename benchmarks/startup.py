"""Times whole netgen commands, relative to a process that only imports scipy.optimize."""

import subprocess
import sys
import tempfile
import time


def main():
    """Print each command's ratio, from the best of five runs."""
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "reference": ["-c", "import scipy.optimize"],
            "--help": ["-m", "netgen", "--help"],
        }
        for name in ("sahin_310f", "panasonic_18650pf", "gonghe_4000f"):
            commands[f"build {name}"] = ["-m", "netgen", "build", name, "-o", folder]
        best = dict.fromkeys(commands, float("inf"))
        for _ in range(5):
            for name, words in commands.items():
                start = time.perf_counter()
                subprocess.run([sys.executable, *words], check=True, capture_output=True)
                best[name] = min(best[name], time.perf_counter() - start)
    reference = best.pop("reference")
    print(f"Start-up, relative to importing scipy.optimize ({reference:.2f} s)")
    for name, seconds in best.items():
        print(f"  netgen {name}: {seconds / reference:.2f}")


if __name__ == "__main__":
    main()
