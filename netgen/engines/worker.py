"""The child process in which a simulator runs, so that a crash or a hang does not end netgen.

It is started by its path and imports nothing from netgen. It reads pickled decks from standard
input, and writes a pickled `Reply` for each to standard output.
"""

import logging
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: The vectors by their names in lower case, and the lines that the simulator printed.
Reply = tuple[dict[str, NDArray[Any]], list[str]]

#: For each sweep axis of a neospice result, the name that netgen gives its vector.
_NEOSPICE_AXES = {"time": "time", "frequency": "frequency", "sweep_values": "sweep"}


class Simulator(NamedTuple):
    """A simulator that has been loaded."""

    #: Its name and version.
    name: str
    #: Whether it can load compiled Verilog-A.
    has_osdi: bool
    #: Runs the one analysis of a deck.
    run: Callable[[str], Reply]


def ngspice(mode: str) -> Simulator:
    """Return ngspice's shared library, loaded through PySpice, in this compatibility mode."""
    logging.disable()
    from PySpice.Spice.NgSpice.Shared import NgSpiceShared

    messages: list[str] = []

    class Listening(NgSpiceShared):  # type: ignore[misc]
        """Collects what ngspice prints."""

        def send_char(self, message: str, ngspice_id: int) -> int:
            # PySpice takes any line on stderr for a failure, even a banner. Its flags are cleared,
            # and the parent process judges the messages instead.
            self._error_in_stderr = self._error_in_stdout = False
            messages.append(message.partition(" ")[2])
            return 0

    shared = Listening()
    if mode != "default":
        shared.exec_command(f"set ngbehavior={mode}")

    def run(deck: str) -> Reply:
        messages.clear()
        vectors = {}
        # PySpice raises NameError when ngspice refuses a command. The messages say why.
        with suppress(NameError):
            shared.load_circuit(deck)
            shared.run()
            if shared.last_plot != "const":
                # The newest plot is listed first. After .noise that has only the totals, and the
                # spectrum is in the plot before it.
                index = 1 if shared.last_plot.startswith("noise") else 0
                plot = shared.plot(None, shared.plot_names[index])
                vectors = {_vector_name(name): vector._data for name, vector in plot.items()}
        printed = list(messages)
        with suppress(NameError):
            # Otherwise `.options cshunt` would apply to later decks too.
            shared.exec_command("unset cshunt_value")
            shared.exec_command("destroy all")
            shared.exec_command("remcirc")
        return vectors, printed

    messages.clear()
    shared.exec_command("oldhelp osdi")
    has_osdi = any(line.startswith("osdi ") for line in messages)
    return Simulator(f"ngspice {shared.ngspice_version}", has_osdi, run)


def neospice(mode: str) -> Simulator:
    """Return neospice, which has no compatibility modes and so ignores `mode`."""
    from importlib.metadata import version

    import neospice

    def run(deck: str) -> Reply:
        simulator, path = neospice.Simulator(), Path("deck.cir")
        path.write_text(deck)  # neospice follows .include only in a deck that is a file.
        try:
            result = simulator.run(simulator.load(str(path.absolute())))
        except Exception as error:  # Its exception types vary from release to release.
            return {}, [f"Error: {error}"]
        data = next(d for d in (result.transient, result.ac, result.dc_sweep, result.dc) if d)
        vectors = {}
        for name in data.signal_names():
            read = data.current if name.startswith("i(") else data.voltage
            vectors[_vector_name(name)] = np.atleast_1d(read(name[2:-1]))
        for axis, name in _NEOSPICE_AXES.items():
            if hasattr(data, axis):
                vectors[name] = np.asarray(getattr(data, axis))
        failed = [] if data.status.converged else ["Error: the analysis did not converge"]
        return vectors, [*data.status.warnings, *failed]

    return Simulator(f"neospice {version('neospice')}", False, run)


def _vector_name(name: str) -> str:
    """Return the name by which netgen knows a vector, whichever simulator made it."""
    name = name.lower()
    if name.endswith("#branch"):
        return f"i({name.removesuffix('#branch')})"
    if name.startswith("v("):
        return name[2:-1]
    if name.endswith("-sweep"):
        return "sweep"
    return name


def main(kind: str, mode: str) -> None:
    """Load the simulator, announce it, and run decks until standard input is closed."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What the simulator prints goes to stderr, so that it cannot corrupt a reply.

    def send(reply: object) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    name, has_osdi, run = {"ngspice": ngspice, "neospice": neospice}[kind](mode)
    send((name, has_osdi))
    with suppress(EOFError):
        while True:
            send(run(pickle.load(sys.stdin.buffer)))


if __name__ == "__main__":
    main(*sys.argv[1:])
