"""Set-up and checks that need only Python and a clone.

python tasks.py demo      build a part and validate it, in an environment of its own
python tasks.py test      install all that the tests need, then run ruff, mypy and pytest
python tasks.py thorough  the same, with every part in every dialect and simulator
python tasks.py lowest    run the main tests at the lowest versions of the dependencies
"""

import ctypes.util
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.simulators import KICAD_9, NGSPICE_39, NGSPICE_46, Bundle

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

#: Between them these use every dependency, and none of the outside checkers.
LOWEST_TESTS = (
    "tests/cli",
    "tests/datasheets",
    "tests/engines",
    "tests/models/test_model_file.py",
    "tests/readers/test_tables.py",
    "tests/reporting",
    "tests/solver/test_runtime.py",
)


def run(*command: str | Path, settings: dict[str, str] | None = None) -> None:
    print("$", *command, flush=True)
    if status := subprocess.run(command, cwd=ROOT, env=os.environ | (settings or {})).returncode:
        sys.exit(status)


def install(requirement: str) -> None:
    if not PYTHON.exists():
        # The pip that comes with Python 3.11 takes twice as long to resolve these packages.
        venv.create(ENVIRONMENT, with_pip=True, upgrade_deps=True)
    # Most installed modules are never imported, so each is compiled and cached on first use.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    run(PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", "--editable", requirement)


def install_system_packages() -> None:
    found = {"ngspice": shutil.which("ngspice"), "libngspice0": ctypes.util.find_library("ngspice")}
    missing = [package for package, place in found.items() if not place]
    if missing and not shutil.which("apt-get"):
        print("The tests need ngspice's shared library: see docs/simulators.md.")
    elif missing:
        apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        apt = apt if os.geteuid() == 0 else ["sudo", *apt]
        run(*apt, "update")
        run(*apt, "install", "--yes", "--no-install-recommends", *missing)


def unpacked(bundle: Bundle) -> bool:
    try:
        return bundle.unpack()
    except (subprocess.CalledProcessError, OSError):
        print(f"{bundle.name} is left out: it could not be fetched.")
        return False


def demo() -> None:
    """On each version of ngspice that can be had, or else on whatever netgen finds."""
    install(".")
    build = "-m", "netgen", "build", "bcap1200_measured", "--validate", "-o", "out"
    versions = [bundle.settings() for bundle in (NGSPICE_39, NGSPICE_46) if unpacked(bundle)]
    for settings in versions or [{}]:
        run(PYTHON, *build, settings=settings)


def lowest() -> None:
    """In an environment of its own, with each dependency at the lowest version that is declared."""
    import tomllib  # here, since an older Python must reach the message below

    place = ROOT / ".venv-lowest"
    python = place / PYTHON.relative_to(ENVIRONMENT)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["pandas"]]
    pinned = [each.replace(">=", "==", 1) for each in wanted]
    venv.create(place, with_pip=True, clear=True)
    tools = "pytest", "pytest-xdist", "hypothesis", "openpyxl"
    run(python, "-m", "pip", "install", "--quiet", "--editable", ".", *pinned, *tools)
    tests = sys.argv[2:] or LOWEST_TESTS
    run(python, "-m", "pytest", "--numprocesses", "auto", *tests)


def install_simulators() -> None:
    install_system_packages()
    for bundle in (NGSPICE_39, NGSPICE_46, KICAD_9):
        bundle.unpack()  # A failure to fetch one is an error here, since its tests would only skip.


def check_style_and_outputs() -> None:
    run(PYTHON, "-m", "ruff", "check", ".")
    run(PYTHON, "-m", "ruff", "format", "--check", ".")
    run(PYTHON, "-m", "netgen", "regen", "--check")


def side_by_side(*jobs: Callable[[], None]) -> None:
    """Run the jobs at the same time. If one fails, stop once all have ended."""
    with ThreadPoolExecutor() as pool:
        for future in [pool.submit(job) for job in jobs]:
            future.result()


def test(*options: str) -> None:
    """Install what is needed, run the static checks, and then pytest with these options."""
    side_by_side(install_simulators, lambda: install(".[test]"))
    side_by_side(check_style_and_outputs, lambda: run(PYTHON, "-m", "mypy"))
    run(
        PYTHON,
        "-m",
        "pytest",
        "--numprocesses",
        "auto",
        "--dist",
        "worksteal",
        *options,
        *sys.argv[2:],
    )


def thorough() -> None:
    """The whole matrix on which the README's claims rest."""
    test("--thorough")


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before anything is installed)
        sys.exit("netgen needs Python 3.11 or later.")
    tasks: dict[str, Callable[[], None]] = {
        "demo": demo,
        "test": test,
        "thorough": thorough,
        "lowest": lowest,
    }
    task = tasks.get(sys.argv[1] if len(sys.argv) > 1 else "")
    sys.exit(task() if task else __doc__)
