"""Small helpers that the tests share."""

import tempfile
from functools import cache
from pathlib import Path
from zlib import crc32

import numpy as np
import pytest

import netgen
from netgen.emit import library_files, subcircuit
from netgen.files import write_files
from netgen.models import from_table
from netgen.models.parts import as_part

ROOT = Path(__file__).parents[1]

#: Between them, these catalogue parts have every structure of netlist.
ONE_A_STRUCTURE = {
    "sahin_310f", "eaton_25f", "clq1100s1a", "gonghe_4000f", "chen_850mah", "bl5c",
    "panasonic_18650pf", "lg_m50", "cr2032",
}  # fmt: skip


def model(family, **table):
    base = {"format": 1, "name": "dut", "family": family, "ratings": {"voltage_V": 2.7}}
    return from_table(base | table, "test")


def branches(*pairs, **table):
    rows = [{"resistance_ohm": r, "capacitance_F": c} for r, c in pairs]
    return model("branches", branch=rows, **table)


def polynomial(of, *coefficients, **table):
    return {"kind": "polynomial", "of": of, "coefficients": list(coefficients), **table}


def library(part, thermal=False, dialect="portable"):
    return library_of(as_part(netgen.load(part), thermal), dialect)


def library_of(form, dialect):
    """A compiled library finds its binary in a folder that lasts as long as the tests."""
    if dialect != "osdi":
        return subcircuit(form, dialect)
    folder = Path(tempfile.mkdtemp(dir=_binaries().name))
    files = library_files(form, dialect, form.name, folder)
    write_files({folder / name: content for name, content in files.items()})
    return files[f"{form.name}.lib"].decode()


@cache
def _binaries():
    return tempfile.TemporaryDirectory(prefix="netgen-tests-", ignore_cleanup_errors=True)


def spice(engine, part, *lines, text=None):
    """Run a deck that includes the part's library, or `text` in its place."""
    deck = "\n".join(["* test", ".include dut.lib", *lines, ".end", ""])
    return engine.run(deck, {"dut.lib": (text or library(part)).encode()})


def pwl(time, values):
    return (
        "PWL(" + "\n+ ".join(f"{t:.12g} {x:.12g}" for t, x in zip(time, values, strict=True)) + ")"
    )


def solved(part, time, current, at, **options):
    """The solver's voltage at the times `at`, for a current that is linear between corners."""
    both = np.union1d(time, at)
    trace = netgen.simulate(part, netgen.Trace(both, np.interp(both, time, current)), **options)
    return trace.voltage_V[np.searchsorted(both, at)]


def constant_current(current, time):
    return netgen.Trace(time, np.full(len(time), float(current)))


def table(of, knots, values, **more):
    return {"kind": "table", "of": of, "knots": knots, "values": values, **more}


def crossing(time, values, level):
    """When `values` first falls through `level`."""
    n = np.argmax(values <= level)
    assert n > 0, "the level is not crossed"
    return np.interp(level, values[[n, n - 1]], time[[n, n - 1]])


def turn(label, choices):
    """One of them, always the same for a label."""
    listed = list(choices)
    return listed[crc32(label.encode()) % len(listed)]


def case(*values, by_default, id=None):
    """A parameter set that runs by default, or else shows as skipped without --thorough."""
    return pytest.param(*values, id=id, marks=() if by_default else pytest.mark.thorough)


def parts(by_default=()):
    """A case for each catalogue part, of which only the named ones run without --thorough."""
    return [
        case(part, by_default=part.name in by_default, id=part.name) for part in netgen.catalog()
    ]
