"""An example that checks the simulator: it compares three parts with the reference solver.

LTspice runs one analysis at a time, so every check comes from one transient. Each part is in the
circuit twice. One copy carries a small sine current, and gives the start and the impedance. The
other is discharged at a constant current, which already flows at the operating point.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from netgen.emit.expression import GROUND
from netgen.examples.circuit import Element, Example
from netgen.models import load
from netgen.models.instances import instance
from netgen.solver import Instance, Step, run_steps

#: Far from the default of 27 C, and not 0 C, which a dead thermometer would also read.
TEMPERATURE_C = -10

#: Long enough for a battery at 1C to lose 5% of its charge, so that its capacity shows.
DISCHARGE_S = 180

#: The sine waits this long, so that the start is read from a part at rest.
SINE_DELAY_S = 1
START_READ_S = SINE_DELAY_S / 2

#: The sine is slow, since its period limits the time step of the whole discharge.
SINE_PERIOD_S = 5

#: The impedance is read after this many periods, when the sine's first transient has died away.
SETTLED_PERIODS = 30

#: With 40 steps in a period, interpolation between them misses a crest by 0.3% at most.
MAX_STEP_S = SINE_PERIOD_S / 40

#: The run goes on past the last reading, since a simulator may refuse one at its very end.
STOP_S = DISCHARGE_S + 1

#: This leaves room for another simulator's time steps. A capacity that is 5% out exceeds it.
VOLTAGE_TOLERANCE_V = 0.002

#: This is relative, and leaves the same room. A resistance that is 5% out exceeds it.
IMPEDANCE_TOLERANCE = 0.02

#: Expected voltages are rounded to millivolts. That is far coarser than the solver's round-off,
#: which differs between machines, so the files are the same on each.
VOLTAGE_DECIMALS = 3

#: Expected impedances are rounded to this many significant digits, for the same reason.
IMPEDANCE_DIGITS = 4

#: The distance on the sheet from the upper rails down to the ground rail.
_RAIL_HEIGHT = 224

#: The distance from a current source to its part, which leaves room for the source's captions.
_SOURCE_TO_PART = 128

#: The width that one copy of a part takes, with its source and its captions.
_COPY_WIDTH = 448


@dataclass(frozen=True, kw_only=True)
class CheckedPart:
    """A part of the catalogue, with its subcircuit's parameters and its load."""

    name: str
    #: The first word of the names of its two nets.
    label: str
    #: The sine's amplitude. It moves the voltage by a few millivolts: little enough for the part to
    #: be linear, and far more than the last digit that a simulator saves.
    sine_A: float
    discharge_A: float
    v0: float | None = None
    soc0: float | None = None
    #: Without this, the part follows the simulator's temperature.
    tcell: float | None = None

    @property
    def sine_net(self) -> str:
        """The net of the copy that carries the sine current."""
        return f"{self.label}_sine"

    @property
    def load_net(self) -> str:
        """The net of the copy that is discharged."""
        return f"{self.label}_load"

    @property
    def settings(self) -> str:
        """Its parameters, as an X line has them."""
        given = {"v0": self.v0, "soc0": self.soc0, "tcell": self.tcell}
        return " ".join(f"{name}={value:g}" for name, value in given.items() if value is not None)

    def in_solver(self) -> Instance:
        """Return the same cell as an instance of the reference solver."""
        celsius = TEMPERATURE_C if self.tcell is None else self.tcell
        return instance(load(self.name), self.v0, self.soc0, celsius)


#: No part starts from its default state, so a check fails if `v0` or `soc0` is not passed on to the
#: subcircuit.
PARTS = (
    # Its capacitance varies with its voltage.
    CheckedPart(name="sahin_310f", label="edlc", v0=2.5, sine_A=1, discharge_A=2),
    # It has tables, hysteresis and nonlinear RC pairs, and follows the simulator's temperature.
    CheckedPart(name="panasonic_18650pf", label="liion", soc0=0.75, sine_A=0.02, discharge_A=2.9),
    # It has two RC ladders and an inductance, and its own temperature overrides the simulator's.
    CheckedPart(
        name="gonghe_4000f", label="hybrid", soc0=0.55, tcell=35, sine_A=0.2, discharge_A=4
    ),
)


def self_check_example() -> Example:
    """Return the circuit, with the values that the reference solver expects of it."""
    elements: list[Element] = []
    directives = [
        # LTspice's reference defines .temp as a .step, and says that a .step needs two values.
        f".options temp={TEMPERATURE_C}",
        f".tran {MAX_STEP_S:g} {STOP_S} 0 {MAX_STEP_S:g}",
    ]
    derived: dict[str, str] = {}
    for index, part in enumerate(PARTS):
        elements += _elements(part, index)
        directives += _readings(part)
        derived |= _verdicts(part)
    derived["pass_all"] = _all_of(f"pass_{part.name}" for part in PARTS)
    rails = {net: 0 for part in PARTS for net in (part.sine_net, part.load_net)}
    return Example(
        name="self_check",
        title="A check that this simulator runs netgen's parts correctly",
        notes=(
            "Run it, and look for pass_all in the log: in LTspice, View > SPICE Error Log, or "
            "SPICE Output Log in newer versions. Each result whose name starts with pass_ is 1 "
            "for a pass and 0 for a fail. One that is missing, or has no number, is a fail too.",
            "Three parts are compared with netgen's own solver. The start, and the voltage after "
            f"a discharge of {DISCHARGE_S} s, must be within {1e3 * VOLTAGE_TOLERANCE_V:g} mV. "
            f"The real part of the impedance at {1 / SINE_PERIOD_S:g} Hz must be within "
            f"{IMPEDANCE_TOLERANCE:.0%}. The Li-ion cell follows the simulator's temperature.",
            "If pass_all is not 1, please report it with the log.",
        ),
        rails=rails | {GROUND: _RAIL_HEIGHT},
        elements=tuple(elements),
        directives=tuple(directives),
        derived=derived,
    )


def _elements(part: CheckedPart, index: int) -> list[Element]:
    """Return the part's two copies, each to the right of its current source."""
    sine_x = 2 * index * _COPY_WIDTH
    load_x = sine_x + _COPY_WIDTH
    sine = f"SINE(0 {part.sine_A:g} {1 / SINE_PERIOD_S:g} {SINE_DELAY_S})"
    subcircuit = f"{part.name} {part.settings}"
    first, second = 2 * index + 1, 2 * index + 2
    return [
        Element(sine_x, f"I{first} 0 {part.sine_net} {sine}"),
        Element(sine_x + _SOURCE_TO_PART, f"X{first} {part.sine_net} 0 {subcircuit}"),
        Element(load_x, f"I{second} {part.load_net} 0 {part.discharge_A:g}"),
        Element(load_x + _SOURCE_TO_PART, f"X{second} {part.load_net} 0 {subcircuit}"),
    ]


def _readings(part: CheckedPart) -> list[str]:
    """Return the `.meas` lines that read the part's voltages."""
    crest_s = SINE_DELAY_S + (SETTLED_PERIODS + 1 / 4) * SINE_PERIOD_S
    readings = (
        ("start", part.sine_net, START_READ_S),
        ("discharge", part.load_net, DISCHARGE_S),
        ("crest", part.sine_net, crest_s),
        ("trough", part.sine_net, crest_s + SINE_PERIOD_S / 2),
    )
    return [
        f".meas tran {part.name}_{reading} FIND V({net}) AT={time_s:g}"
        for reading, net, time_s in readings
    ]


def _verdicts(part: CheckedPart) -> dict[str, str]:
    """Return formulas by name: the part's impedance, its three checks, and whether all pass."""
    name, cell = part.name, part.in_solver()
    start_V = _final_voltage(cell, Step(duration_s=START_READ_S))
    discharged_V = _final_voltage(cell, Step(current_A=-part.discharge_A, duration_s=DISCHARGE_S))
    real_ohm = float(cell.impedance(np.array([1 / SINE_PERIOD_S]))[0].real)
    checks = {
        f"pass_{name}_start": _near_voltage(f"{name}_start", start_V),
        f"pass_{name}_discharge": _near_voltage(f"{name}_discharge", discharged_V),
        f"pass_{name}_impedance": _near_impedance(f"{name}_impedance", real_ohm),
    }
    # At the current's crest and trough, the voltage that is out of phase with it is zero.
    in_phase = f"({name}_crest-{name}_trough)/{2 * part.sine_A:g}"
    return {f"{name}_impedance": in_phase, **checks, f"pass_{name}": _all_of(checks)}


def _final_voltage(cell: Instance, step: Step) -> float:
    voltage_V = run_steps(cell, [step]).voltage_V
    assert voltage_V is not None  # Only a trace that was read from a file can lack it.
    return float(voltage_V[-1])


# A bare comparison gives 1 or 0 in both simulators; ngspice lacks LTspice's if(). Each asks whether
# the error is small, so that a reading that is not a number cannot pass.
def _near_voltage(reading: str, expected_V: float) -> str:
    return f"abs({reading}-{expected_V:.{VOLTAGE_DECIMALS}f})<{VOLTAGE_TOLERANCE_V:g}"


def _near_impedance(reading: str, expected_ohm: float) -> str:
    return f"abs({reading}/{expected_ohm:.{IMPEDANCE_DIGITS}g}-1)<{IMPEDANCE_TOLERANCE:g}"


def _all_of(verdicts: Iterable[str]) -> str:
    """Return a formula that is 1 only if each of these results is 1."""
    return "*".join(verdicts)
