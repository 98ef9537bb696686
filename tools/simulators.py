"""Unpacks Debian's builds of ngspice and KiCad into .simulators/, for the demo and the tests.

    python tools/simulators.py [ngspice-39|ngspice-46|kicad-9]...

Nothing is installed, so root is not needed and the system's own ngspice stays as it is.
"""

import getpass
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / ".simulators"

#: The Debian release that has ngspice 39, and whose backports have ngspice 46 and KiCad 9.
RELEASE = "bookworm"
BACKPORTS = f"{RELEASE}-backports"
MIRROR = "http://deb.debian.org/debian"
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


@dataclass(frozen=True)
class Bundle:
    """A program with those of its libraries that the system lacks, in a folder of its own."""

    name: str
    program: str
    suite: str
    packages: tuple[str, ...]

    @property
    def folder(self) -> Path:
        return FOLDER / self.name

    @property
    def launcher(self) -> Path:
        """Runs the program. It is written last, so it also marks a whole bundle."""
        return self.folder / self.program

    def settings(self) -> dict[str, str]:
        """The environment for the program, and in which netgen loads this ngspice."""
        usr = self.folder / "usr"
        found = {
            "LD_LIBRARY_PATH": ":".join(map(str, [*usr.glob("lib/*-linux-*"), usr / "lib"])),
            "NGSPICE_LIBRARY_PATH": next(usr.glob("lib/*/libngspice.so.0"), None),
            "SPICE_SCRIPTS": next(usr.glob("share/ngspice/scripts"), None),
            "KICAD_STOCK_DATA_HOME": next(usr.glob("share/kicad"), None),
        }
        return {key: str(value) for key, value in found.items() if value}

    def unpack(self) -> bool:
        """Fetch it if it is missing. False if this is not the system that it was built for."""
        if self.launcher.exists():
            return True
        if not shutil.which("apt-get") or _codename() != RELEASE:
            print(f"{self.name} is left out: it comes from Debian {RELEASE}.")
            return False
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            for archive in self._download(Path(scratch)):
                subprocess.run(["dpkg", "--extract", archive, self.folder], check=True)
        for spinit in self.folder.glob("usr/share/ngspice/scripts/spinit"):
            # Otherwise it would load the code models of the system's ngspice.
            spinit.write_text(spinit.read_text().replace(" /usr/lib/", f" {self.folder}/usr/lib/"))
        words = [f"{key}={value}" for key, value in self.settings().items()]
        command = shlex.join([*words, f"{self.folder}/usr/bin/{self.program}"])
        self.launcher.write_text(f'#!/bin/sh\nexec env {command} "$@"\n')
        self.launcher.chmod(0o755)
        return True

    def _download(self, scratch: Path) -> list[Path]:
        suites = dict.fromkeys([RELEASE, self.suite])
        lines = [f"deb [signed-by={KEYRING}] {MIRROR} {suite} main\n" for suite in suites]
        (scratch / "sources.list").write_text("".join(lines))
        for name in ("lists", "archives"):
            (scratch / name / "partial").mkdir(parents=True)
        options = {
            "Dir::Etc::sourcelist": scratch / "sources.list",
            "Dir::Etc::sourceparts": "-",
            "Dir::State::lists": scratch / "lists",
            "Dir::Cache": scratch,
            "Debug::NoLocking": "true",
            "APT::Sandbox::User": getpass.getuser(),
        }
        apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in options.items())]
        fetch = ["--download-only", "--reinstall", "--no-install-recommends", "--allow-downgrades"]
        wanted = [f"{package}/{self.suite}" for package in self.packages]
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "install", "--yes", *fetch, *wanted], check=True)
        return sorted(scratch.glob("archives/*.deb"))


def _codename() -> str | None:
    try:
        return platform.freedesktop_os_release().get("VERSION_CODENAME")
    except OSError:
        return None


NGSPICE_39 = Bundle("ngspice-39", "ngspice", RELEASE, ("ngspice", "libngspice0"))
NGSPICE_46 = Bundle("ngspice-46", "ngspice", BACKPORTS, ("ngspice", "libngspice0"))
KICAD_9 = Bundle("kicad-9", "kicad-cli", BACKPORTS, ("kicad", "libngspice0"))

if __name__ == "__main__":
    bundles = {bundle.name: bundle for bundle in (NGSPICE_39, NGSPICE_46, KICAD_9)}
    if not sys.argv[1:] or set(sys.argv[1:]) - bundles.keys():
        sys.exit(__doc__)
    sys.exit(not all(bundles[name].unpack() for name in sys.argv[1:]))
