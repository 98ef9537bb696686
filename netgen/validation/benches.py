"""Test circuits. Each writes its own deck, and asks the solver what the result should be."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from netgen.emit import Part
from netgen.emit.text import environment, fold
from netgen.engines import Run
from netgen.measurements import Array, Trace
from netgen.parameters import Value
from netgen.solver import Instance, Transient, follow
from netgen.units import rounded
from netgen.validation.results import Curves

LIBRARY = "part.lib"


@dataclass(frozen=True, eq=False, kw_only=True)
class Bench:
    name: str
    instance: Instance
    ns: int = 1
    np: int = 1
    #: Whether the temperature comes from `.temp` rather than `tcell`.
    ambient: bool = False
    #: The voltage on `neg`.
    lift_V: float = 0.0
    #: For a bench that does not have the usual one for its unit.
    limit: float | None = None

    template: ClassVar[str]
    unit: ClassVar[str] = "V"

    @property
    def settings(self) -> dict[str, float]:
        """The instance's parameters, where they are not the defaults."""
        cell = self.instance
        factors = {"ns": self.ns, "np": self.np, "kcap": cell.kcap, "kres": cell.kres}
        fixed = {} if self.ambient or cell.cell.heat else {"tcell": cell.tcell}
        changed = {name: value for name, value in factors.items() if value != 1}
        return {cell.cell.start_name: cell.start} | changed | fixed

    def deck(self, part: Part) -> str:
        template = environment().get_template("bench.cir.j2")
        given = {"subcircuit": part.name, "pins": part.pins[2:], "parameters": part.defaults}
        return fold(template.render(given, bench=self, library=LIBRARY))

    def compare(self, run: Run) -> Curves:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class OperatingPoint(Bench):
    current_A: float

    template = "op"

    def compare(self, run: Run) -> Curves:
        expected = follow(self.instance, Trace(np.zeros(1), np.array([self.current_A])))
        return Curves(expected.time_s, run["top"] / self.ns, expected.voltage_V)


@dataclass(frozen=True, eq=False, kw_only=True)
class SmallSignal(Bench):
    band_Hz: tuple[float, float]

    template = "ac"
    unit = "relative"

    def compare(self, run: Run) -> Curves:
        frequency = run["frequency"].real
        return Curves(frequency, run["top"] / self.ns, self.instance.impedance(frequency))


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile(Bench):
    """A current that is linear between corners."""

    time_s: Array
    current_A: Array
    uic: bool = False

    template = "profile"
    column = "voltage_V"

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1])

    @property
    def pace_s(self) -> Array:
        before, after = self.current_A[:-1], self.current_A[1:]
        at = before * after < 0  # a drop that saturates turns where the current reverses
        zeros = self.time_s[:-1][at] + np.diff(self.time_s)[at] * before[at] / (before - after)[at]
        return pace(np.union1d(self.time_s[:-1], zeros), self.duration_s)

    def compare(self, run: Run) -> Curves:
        time = _finished(run, self.duration_s)
        both = np.union1d(time, self.time_s)
        trace = follow(self.instance, Trace(both, np.interp(both, self.time_s, self.current_A)))
        return Curves(
            time, self.found(run), trace.columns()[self.column][np.searchsorted(both, time)]
        )

    def found(self, run: Run) -> Value:
        return run["top"] / self.ns


@dataclass(frozen=True, eq=False, kw_only=True)
class Warming(Profile):
    unit = "K"
    column = "temperature_C"

    def found(self, run: Run) -> Value:
        return run["cell"]


@dataclass(frozen=True, eq=False, kw_only=True)
class StateOfCharge(Profile):
    """The pin `soc`. A capacitor's is its charge, between those at rest at the rated voltages."""

    rated_V: tuple[float, float]

    unit = "SOC"

    def compare(self, run: Run) -> Curves:
        time = _finished(run, self.duration_s)
        both, cell = np.union1d(time, self.time_s), self.instance
        course = Transient(cell, "current_A", both, np.interp(both, self.time_s, self.current_A))
        states = course.solve(course.start()).states
        if (soc := course.trace(states).soc) is None:
            ends = [replace(cell, start=volts).rested() for volts in self.rated_V]
            empty, full, now = map(cell.cell.blocks.stored_C, (*ends, states))
            soc = (now - empty) / (full - empty)
        return Curves(time, run["soc"], soc[np.searchsorted(both, time)])


@dataclass(frozen=True, eq=False, kw_only=True)
class SmallSwing(Profile):
    """What the load adds to the voltage at rest, without the part's own self-discharge."""

    def compare(self, run: Run) -> Curves:
        loaded = super().compare(run)
        idle = follow(self.instance, Trace(loaded.axis, 0 * loaded.axis)).columns()["voltage_V"]
        return replace(loaded, expected=loaded.expected - idle + idle[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class ConstantPower(Bench):
    power_W: float
    duration_s: float
    #: Below this the load draws a constant current, which leaves one operating point.
    floor_V: float
    #: The load sees the voltage this late. Otherwise, behind a series inductance, it is unstable.
    lag_s: float

    template = "power"

    @property
    def pace_s(self) -> Array:
        return pace(np.array([0, self.ramp_s]), self.duration_s)

    @property
    def ramp_s(self) -> float:
        return rounded(self.duration_s / 200, 2)

    def compare(self, run: Run) -> Curves:
        time = _finished(run, self.duration_s)
        course = Transient(
            self.instance, "power_W", time, self.power_W * np.minimum(time / self.ramp_s, 1)
        )
        return Curves(time, run["top"] / self.ns, course.run().voltage_V)


def pace(corners: Array, duration_s: float) -> Array:
    """Breakpoints that keep the time step short about each corner of the load, so that a bench
    measures the netlist and not the simulator's integration rule. Some go before it, since a
    Butler-Volmer drop collapses as a ramp nears zero."""
    after, before = (duration_s * np.geomspace(*x) for x in ((1e-6, 3e-3, 32), (1e-5, 7e-4, 14)))
    gaps = np.diff(corners, append=duration_s)[:, None]
    led_in = (corners[1:, None] - before)[before < 0.49 * gaps[:-1]]
    return np.sort(np.append((corners[:, None] + after)[after < 0.5 * gaps], led_in))


def _finished(run: Run, duration_s: float) -> Array:
    time: Array = run["time"]
    if time[-1] < duration_s * (1 - 1e-6):
        raise LookupError(f"time after {time[-1]:g} s")
    return time
