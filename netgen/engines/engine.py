"""Runs a circuit simulator in a child process, with a time limit.

A simulator may report an error and still return data, so a run counts as successful only if its
messages hold no known error and its data are complete and finite.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from netgen.engines.locate import INSTALL_HINT, find_ngspice
from netgen.errors import EngineError, InputError, unknown

ENGINES = ("ngspice", "neospice")

#: ngspice's compatibility modes. KiCad uses "ltpsa", which accepts LTspice and PSpice syntax.
MODES = ("default", "ltpsa")

#: The result of one analysis. Its keys are the node names, `i(source)` for currents, and `time`,
#: `frequency` or `sweep`. The vectors are complex after an AC analysis, and real otherwise.
Run = Mapping[str, NDArray[Any]]

#: The time that the child process may take to load its simulator.
_START_LIMIT_S = 60.0

#: The longest time limit that a caller may ask for. It is about 12 days.
_MAX_TIME_LIMIT_S = 1e6

#: After a failed exchange, the watchdog is given this long to finish, if it was the cause.
_WATCHDOG_GRACE_S = 0.1

#: An error quotes at most this many lines of the simulator's messages.
_QUOTED_LINES = 3

#: An error quotes at most this many characters of the simulator's messages.
_QUOTED_CHARACTERS = 300

#: The starts of the error messages after which a simulator carries on and may return plausible
#: data. Warnings that it can recover from, such as a singular matrix, are not listed: the data
#: show whether it did.
_KNOWN_ERRORS = re.compile(
    r"""\s*(
        # "Out of range" is exempt, since it only ends one attempt of Newton's method.
        (?!error:.*\ out\ of\ range\ for\ )(fatal\ )?error(:|\ on\ line\b|\ in\b|,)
        | doAnalyses:
        | \w+\ simulation\(s\)\ aborted$
        | un(recognized|known|defined)\ parameter\b
        | warning:\ redefinition\ of\ \.subckt\b
        # neospice only warns when it leaves out a line that it cannot read.
        | warning:\ .*\W\ skipping\b
        | warning:\ (unknown\ parameter|ASRC\ expression:|failed\ to\ evaluate)\s
    )""",
    re.I | re.X,
)


class Engine:
    """A running simulator. Use it in a `with` block, which ends the child process.

    Args:
        kind: "ngspice" or "neospice". By default it is ngspice if its shared library is found,
            and neospice otherwise.
        mode: One of `MODES`. Only ngspice has any but the default.
        time_limit_s: The longest that one run may take, in s.
    """

    def __init__(
        self, kind: str | None = None, mode: str = "default", time_limit_s: float = 60.0
    ) -> None:
        if kind not in (None, *ENGINES):
            raise InputError(unknown("engine", str(kind), ENGINES))
        if mode not in MODES:
            raise InputError(unknown("mode", mode, MODES))
        if not 0 < time_limit_s < _MAX_TIME_LIMIT_S:
            raise InputError(
                f"the time limit must be between 0 and {_MAX_TIME_LIMIT_S:,.0f} s, "
                f"not {time_limit_s:g}"
            )
        self._library = None if kind == "neospice" else find_ngspice()
        self.kind = "ngspice" if self._library else "neospice"
        if not self._library and (kind == "ngspice" or mode != "default"):
            raise EngineError(f"ngspice was not found. {INSTALL_HINT}")
        if not self._library and not find_spec("neospice"):
            raise EngineError(f"neither ngspice nor neospice was found. {INSTALL_HINT}")
        self.mode = mode
        self.time_limit_s = time_limit_s
        self._folder = tempfile.TemporaryDirectory(prefix="netgen-", ignore_cleanup_errors=True)
        # An empty .spiceinit here keeps ngspice from reading the user's own.
        Path(self._folder.name, ".spiceinit").touch()
        self._child_environment = self._environment()
        self._log = Path(self._folder.name, "messages.log")
        #: Every line that the simulator printed during the last run.
        self.messages: list[str] = []
        self._child: subprocess.Popen[bytes] | None = None
        try:
            #: `name` is the simulator and its version. `has_osdi` says whether it can load
            #: compiled Verilog-A.
            self.name, self.has_osdi = self._start()
        except EngineError as error:
            self.close()
            raise EngineError(f"{error}. {INSTALL_HINT}") from None

    def run(self, deck: str, files: Mapping[str, bytes] | None = None) -> Run:
        """Return the vectors of the one analysis in `deck`, or raise EngineError.

        `files` are saved beside the deck, which can include them by name.
        """
        for name, content in (files or {}).items():
            self._save(Path(self._folder.name, name), content)
        if self._child is None:
            self._start()
        printed_before = self._log.stat().st_size
        vectors, messages = self._exchange(deck, self.time_limit_s)
        messages += self._log.read_bytes()[printed_before:].decode(errors="replace").splitlines()
        self.messages = messages
        cause = _cause_of_failure(vectors, messages)
        if cause is None:
            return dict(vectors)
        self._stop()  # An error can leave the simulator in any state, so the next run restarts it.
        raise EngineError(f"{self.name} failed: {cause}")

    def close(self) -> None:
        """End the child process and remove its temporary folder."""
        self._stop()
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _save(self, path: Path, content: bytes) -> None:
        if path.exists() and path.suffix == ".osdi":
            if path.read_bytes() == content:
                return
            self._stop()  # ngspice never unloads a binary, and would crash if it changed.
        path.write_bytes(content)

    def _environment(self) -> dict[str, str]:
        """Return the child's environment variables. Its home is the temporary folder."""
        home = self._folder.name
        settings = os.environ | {"HOME": home, "USERPROFILE": home, "SPICE_USERINIT_DIR": home}
        settings["PYTHONPATH"] = os.pathsep.join(str(Path(p).absolute()) for p in sys.path if p)
        if self._library:
            library = Path(self._library)
            path = str(library.absolute() if library.exists() else library)
            # PySpice treats this path as a format string, so braces are escaped.
            settings["NGSPICE_LIBRARY_PATH"] = path.replace("{", "{{").replace("}", "}}")
            settings.setdefault("SPICE_LIB_DIR", home)  # PySpice needs this on Windows.
        return settings

    def _start(self) -> tuple[str, bool]:
        """Start the child, and return the simulator's name and whether it has OSDI."""
        worker = Path(__file__).with_name("worker.py")
        with self._log.open("ab") as log:
            self._child = subprocess.Popen(
                [sys.executable, "-P", str(worker), self.kind, self.mode],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self._folder.name,
                env=self._child_environment,
            )
        name, has_osdi = self._exchange(None, _START_LIMIT_S)
        return name, has_osdi

    def _exchange(self, deck: str | None, limit_s: float) -> Any:
        """Send the deck, if there is one, and return the child's next reply, unpickled."""
        child = self._child
        assert child and child.stdin and child.stdout
        watchdog = threading.Timer(limit_s, child.kill)
        watchdog.start()
        try:
            if deck is not None:
                pickle.dump(deck, child.stdin)
                child.stdin.flush()
            return pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            watchdog.join(_WATCHDOG_GRACE_S)
            timed_out = not watchdog.is_alive()
            self._stop()
            if timed_out:
                raise EngineError(f"{self.kind} did not finish within {limit_s:g} s") from None
            last_line = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
            cause = last_line[:_QUOTED_CHARACTERS] or f"exit status {child.returncode}"
            raise EngineError(f"{self.kind} crashed: {cause}") from None
        finally:
            watchdog.cancel()

    def _stop(self) -> None:
        if self._child is not None:
            self._child.kill()
            with suppress(OSError):
                self._child.communicate()
            self._child = None


def _cause_of_failure(vectors: Run, messages: list[str]) -> str | None:
    """Return why a run failed, or None if it succeeded."""
    for index, line in enumerate(messages):
        if _KNOWN_ERRORS.match(line):
            words = " ".join(messages[index : index + _QUOTED_LINES]).split()
            return " ".join(words)[:_QUOTED_CHARACTERS]
    if not vectors or not all(len(values) for values in vectors.values()):
        return "it gave no data"
    if not all(np.isfinite(values).all() for values in vectors.values()):
        return "it gave values that are not finite"
    return None
