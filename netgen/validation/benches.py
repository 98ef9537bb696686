"""The kinds of bench. A bench is a test circuit that writes its own deck from `bench.cir.j2`, and
compares the simulator's result with the reference solver's."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from netgen.emit import Part
from netgen.emit.text import environment, fold
from netgen.engines import Run
from netgen.measurements import Array, Trace
from netgen.notices import Notice
from netgen.solver import Instance, Transient, follow
from netgen.units import rounded
from netgen.validation.results import Curves

#: The name under which a deck includes the library.
LIBRARY = "part.lib"

#: The simulator takes at least this many time steps in a transient.
_MIN_TIME_STEPS = 2000

#: A constant-power load takes 1/200 of the run to rise from zero.
_RAMPS_PER_RUN = 200

#: Breakpoints follow each corner of the load after these delays, as fractions of the whole run.
_AFTER_A_CORNER = np.geomspace(1e-6, 3e-3, 32)

#: Breakpoints precede each corner by these fractions of the run. They are needed because a
#: Butler-Volmer drop collapses quickly as a ramp of current nears zero.
_BEFORE_A_CORNER = np.geomspace(1e-5, 7e-4, 14)

#: A run is complete if it stops short of its end by less than this fraction, which is round-off.
_END_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Bench:
    """What all benches have. The part's `pos` pin is on the node `top`."""

    name: str
    #: The cell, its start and its temperature, as the solver has them.
    instance: Instance
    #: The subcircuit's number of cells in series. Results are scaled back to one cell.
    ns: int = 1
    #: The subcircuit's number of cells in parallel.
    np: int = 1
    #: Whether the temperature comes from `.temp` rather than from the parameter `tcell`.
    ambient: bool = False
    #: The voltage from ground to the `neg` pin.
    lift_V: float = 0.0
    #: The largest error that passes, if that is not the usual one for the unit.
    limit: float | None = None
    #: How the bench was narrowed for this part or this simulator, if it was.
    notices: tuple[Notice, ...] = ()

    #: Selects the load and the analysis in the deck's template.
    template: ClassVar[str]
    #: The unit of its errors.
    unit: ClassVar[str] = "V"

    @property
    def settings(self) -> dict[str, float]:
        """The subcircuit's parameters that the deck sets."""
        instance = self.instance
        settings = {instance.cell.start_name: instance.start}
        factors = {"ns": self.ns, "np": self.np, "kcap": instance.kcap, "kres": instance.kres}
        settings |= {name: value for name, value in factors.items() if value != 1}
        if not self.ambient and not instance.cell.heat:
            settings["tcell"] = instance.tcell
        return settings

    def deck(self, part: Part) -> str:
        """Return the deck that runs this bench on the part."""
        template = environment().get_template("bench.cir.j2")
        given = {"subcircuit": part.name, "pins": part.pins[2:], "parameters": part.defaults}
        return fold(template.render(given, bench=self, library=LIBRARY))

    def compare(self, run: Run) -> Curves:
        """Return the simulator's and the solver's curve. Raise LookupError if data are missing."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class OperatingPoint(Bench):
    """Compares the voltage at the DC operating point, under a current."""

    current_A: float

    template = "op"

    def compare(self, run: Run) -> Curves:
        expected = follow(self.instance, Trace(np.zeros(1), np.array([self.current_A])))
        return Curves(expected.time_s, run["top"] / self.ns, expected.columns()["voltage_V"])


@dataclass(frozen=True, eq=False, kw_only=True)
class SmallSignal(Bench):
    """Compares the impedance at rest, in an AC analysis."""

    band_Hz: tuple[float, float]

    template = "ac"
    unit = "relative"

    def compare(self, run: Run) -> Curves:
        frequency = run["frequency"].real
        return Curves(frequency, run["top"] / self.ns, self.instance.impedance(frequency))


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile(Bench):
    """Compares the voltage under a current that is linear between the given corners."""

    time_s: Array
    current_A: Array
    #: Whether the transient skips the operating point, with SPICE's `uic`.
    uic: bool = False

    template = "profile"
    #: The column of the solver's trace that is compared.
    column = "voltage_V"

    @property
    def duration_s(self) -> float:
        """The length of the run."""
        return float(self.time_s[-1])

    @property
    def max_step_s(self) -> float:
        """The simulator's longest time step."""
        return self.duration_s / _MIN_TIME_STEPS

    @property
    def breakpoints_s(self) -> Array:
        """The times at which the simulator must take a step."""
        # A drop that saturates with the current turns sharply at zero, so that is a corner too.
        before, after = self.current_A[:-1], self.current_A[1:]
        reverses = before * after < 0
        starts, widths = self.time_s[:-1][reverses], np.diff(self.time_s)[reverses]
        crossings = starts + widths * before[reverses] / (before - after)[reverses]
        return breakpoints(np.union1d(self.time_s[:-1], crossings), self.duration_s)

    def compare(self, run: Run) -> Curves:
        time = _times_of_complete_run(run, self.duration_s)
        load = self._load_at(time)
        expected = follow(self.instance, load).columns()[self.column]
        return Curves(time, self.found(run), expected[np.searchsorted(load.time_s, time)])

    def found(self, run: Run) -> Array:
        """Return the simulator's values of the quantity that is compared."""
        return run["top"] / self.ns

    def _load_at(self, time_s: Array) -> Trace:
        """Return the load with a row at each of these times, as well as at its own corners."""
        all_times = np.union1d(time_s, self.time_s)
        return Trace(all_times, np.interp(all_times, self.time_s, self.current_A))


@dataclass(frozen=True, eq=False, kw_only=True)
class Warming(Profile):
    """Compares the temperature on the thermal form's pin `cell`."""

    unit = "K"
    column = "temperature_C"

    def found(self, run: Run) -> Array:
        return run["cell"]


@dataclass(frozen=True, eq=False, kw_only=True)
class StateOfCharge(Profile):
    """Compares the monitor form's pin `soc`.

    A capacitor's SOC is its stored charge, scaled to be 0 and 1 at rest at the two rated voltages.
    """

    #: The lowest and the highest rated voltage.
    rated_V: tuple[float, float]

    unit = "SOC"

    def compare(self, run: Run) -> Curves:
        time = _times_of_complete_run(run, self.duration_s)
        load = self._load_at(time)
        transient = Transient(self.instance, "current_A", load.time_s, load.current_A)
        states = transient.solve(transient.start()).states
        soc = transient.trace(states).soc
        if soc is None:
            stored_C = self.instance.cell.blocks.stored_C
            empty_C, full_C = (
                stored_C(replace(self.instance, start=volts).rested()) for volts in self.rated_V
            )
            soc = np.asarray((stored_C(states) - empty_C) / (full_C - empty_C))
        return Curves(time, run["soc"], soc[np.searchsorted(load.time_s, time)])


@dataclass(frozen=True, eq=False, kw_only=True)
class SmallSwing(Profile):
    """Compares the linear form's voltage. That form keeps its rest voltage, so the full part's
    self-discharge is taken out of the solver's curve."""

    def compare(self, run: Run) -> Curves:
        loaded = super().compare(run)
        no_load = Trace(loaded.axis, np.zeros_like(loaded.axis))
        idle_V = follow(self.instance, no_load).columns()["voltage_V"]
        return replace(loaded, expected=loaded.expected - idle_V + idle_V[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class ConstantPower(Bench):
    """Compares the voltage under a load that ramps up to a constant power."""

    power_W: float
    duration_s: float
    #: Below this voltage the load draws a constant current, so that the circuit has only one
    #: operating point.
    floor_V: float
    #: The time constant with which the load senses the voltage. Without that lag, a constant-power
    #: load behind a series inductance is unstable.
    lag_s: float

    template = "power"

    @property
    def max_step_s(self) -> float:
        """The simulator's longest time step."""
        return self.duration_s / _MIN_TIME_STEPS

    @property
    def breakpoints_s(self) -> Array:
        """The times at which the simulator must take a step."""
        return breakpoints(np.array([0, self.ramp_s]), self.duration_s)

    @property
    def ramp_s(self) -> float:
        """The time in which the power rises from zero."""
        return rounded(self.duration_s / _RAMPS_PER_RUN, 2)

    def compare(self, run: Run) -> Curves:
        time = _times_of_complete_run(run, self.duration_s)
        power = self.power_W * np.minimum(time / self.ramp_s, 1)
        expected = Transient(self.instance, "power_W", time, power).run()
        return Curves(time, run["top"] / self.ns, expected.columns()["voltage_V"])


def breakpoints(corners_s: Array, duration_s: float) -> Array:
    """Return times that keep the simulator's step short around each corner of a load.

    With them a bench measures the netlist, and not the error of the simulator's integration rule.
    """
    after, before = duration_s * _AFTER_A_CORNER, duration_s * _BEFORE_A_CORNER
    gaps = np.diff(corners_s, append=duration_s)[:, None]
    # Each corner gets at most half of the gap to its neighbour, and the two sets never coincide.
    following = (corners_s[:, None] + after)[after < 0.5 * gaps]
    preceding = (corners_s[1:, None] - before)[before < 0.49 * gaps[:-1]]
    return np.sort(np.append(following, preceding))


def _times_of_complete_run(run: Run, duration_s: float) -> Array:
    """Return the simulator's time points. Raise LookupError if it stopped early."""
    time: Array = run["time"]
    if time[-1] < duration_s * (1 - _END_TOLERANCE):
        raise LookupError(f"time after {time[-1]:g} s")
    return time
