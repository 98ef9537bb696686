"""A series inductance, as a gyrator and a capacitor. LTspice would add 1 mOhm to an inductor.

The capacitor's voltage, on the node `<name>_flux`, stands for the inductance's current. The
simulator solves for the voltage that keeps that equal to the path's current.

The rest of this file is for a run under `uic`, which has no operating point, so that the inductance
starts with no current. For the first time steps it is bypassed, and takes up a load's current
without a spike. An inrush into an empty capacitor is not taken up in that way, but blocked.
"""

from math import sqrt

from netgen.blocks import Inductance
from netgen.blocks.groups import LEAST_RESISTANCE
from netgen.emit.blocks.groups import place
from netgen.emit.equations import RUN, Equations
from netgen.emit.expression import GROUND, Expr, Voltage
from netgen.emit.path import Path
from netgen.emit.startup import REST_V, STATE_F
from netgen.emit.statements import Capacitor
from netgen.emit.writer import CellWriter
from netgen.parameters import clamp
from netgen.parameters.values import Value, absolute, minimum
from netgen.units import rounded

#: The inductance's state is at REST_V with no current, like every state, and at twice that with
#: this many times the part's current. It swings little, so as not to shorten the time step, but
#: enough for its round-off to stay below abstol.
DOUBLING_CURRENTS = 100

#: Its voltage is on a node in this unit. In volts, a spike would charge a capacitor of
#: `.options cshunt` and stall the time step.
MEGAVOLT = 1e6

#: The value of `.options cshunt` for which the damping is sized.
USUAL_CSHUNT_F = 1e-12

#: Under uic it is bypassed until `run` reaches this, which is for the first two time steps.
BYPASSED_UNTIL_RUN = 0.7
#: The bypass comes on as soon as time runs: while `run` times this rises from 1 to 2.
_OPENING_GAIN = 1e9

#: More than this many times the part's current through the bypass is an inrush, and not a load.
LARGEST_LOAD_CURRENTS = 3.0
#: So is a current that drops more than this share of the rated voltage on the series resistance.
LARGEST_LOAD_DROP = 0.15
#: The node that marks an inrush feeds itself with this gain. Being above 1, it makes a latch.
_LATCH_GAIN = 2
#: The node that marks an inrush goes from 0 to 1 as the current passes its limit by this share.
INRUSH_MARGIN = 0.1
#: The bypass is then a resistance that lets about this share of that current through.
BLOCKED_SHARE = 0.05


@place.register
def _inductance(block: Inductance, path: Path) -> None:
    """Write the voltage on the inductance, as that on a usual value times a varying factor."""
    equations, at, name = path.equations, path.at, block.name
    equations.comment(f"Inductance {name}: its voltage makes {name}_flux follow the current")
    usual_H = at.typical(block.inductance)
    solved = _solved(f"{name}_solved", equations)
    usual_V = _voltage_on(usual_H, name, solved, path)
    henries = at.named(block.inductance, name)
    bypassed = _bypassed(name, 1 - solved, equations)
    # The factor is 1 + change: the inductance over its usual value, or zero while it is bypassed.
    change = at.share(henries / usual_H * (1 - bypassed) - 1, f"{name}_change")
    path.add_voltage(usual_V + change * usual_V + _blocking_V(name, bypassed, path))


def _solved(node: str, equations: Equations) -> Expr:
    """Return a node that is 1 after an operating point, and near 0 early in a run under uic.

    Under uic it rises so slowly that it puts no voltage on the inductance.
    """
    equations.add(Capacitor(node, node, GROUND, STATE_F))
    equations.feed(node, 1.0)
    return equations.total(node)


def _voltage_on(henries: float, name: str, solved: Value, path: Path) -> Value:
    """Return the voltage on a constant inductance that carries the path's current.

    The state has no IC=, so that LTspice lets it follow the operating point's current. Under uic
    it is then at 0 V, so its offset of REST_V comes in with `solved`.
    """
    equations = path.equations
    flux = f"{name}_flux"
    voltage = f"{name}_megavolts"
    amperes_per_volt = rounded(DOUBLING_CURRENTS * path.writer.current_A / REST_V, 1)
    equations.add(Capacitor(flux, flux, GROUND, STATE_F))
    # The state obeys di/dt = v / L.
    equations.drive(flux, MEGAVOLT * Voltage(voltage) / (henries * amperes_per_volt))
    current_A = _damped_current(f"{name}_amps", henries, path)
    # The voltage's node has no load, so it settles where the state's current is the path's.
    equations.feed(voltage, current_A - amperes_per_volt * (Voltage(flux) - REST_V * solved))
    for node in (flux, voltage):
        equations.dc_path(node)
    return MEGAVOLT * Voltage(voltage)


def _damped_current(node: str, henries: float, path: Path) -> Value:
    """Return the path's current, with a lag that exists only under `.options cshunt`.

    That option puts a capacitor on the pins, with which the inductance would ring. It puts one on
    this node too, whose load is such that it then lags just enough to damp the ringing.
    """
    equations = path.equations
    siemens = rounded(sqrt(USUAL_CSHUNT_F / henries), 1)  # The lag is then sqrt(L C).
    equations.feed(node, siemens * path.current)
    equations.draw(node, siemens * Voltage(node))
    equations.dc_path(node)
    equations.shown.append(node)  # A module's inner nodes get no such capacitor.
    return Voltage(node)


def _bypassed(name: str, under_uic: Value, equations: Equations) -> Value:
    """Return a signal that is 1 while the inductance takes up a current without a voltage.

    Under uic an inductance starts with no current, so a load that forces one would get a spike.
    """
    equations.comment(f"Under uic, {name} is bypassed for 30 ns, to take up a load's current")
    equations.quick_run = True
    # This window is 1 while `run` is on its way from 0 to 1. It is 0, and has no slope, at an
    # operating point and where Newton's method starts.
    opening = _OPENING_GAIN * RUN - 1
    closing = (1 - RUN) / (1 - BYPASSED_UNTIL_RUN)
    first_steps = equations.signal(clamp(minimum(opening, closing), 0, 1), "first_steps")
    return equations.signal(under_uic * first_steps, f"{name}_bypassed")


def _blocking_V(name: str, bypassed: Value, path: Path) -> Value:
    """Return the voltage by which the bypass blocks an inrush.

    An empty capacitor would draw far more than any load, and the inductance would then start with
    that current. With the inrush blocked, it starts as it does when a switch closes.
    """
    equations, writer = path.equations, path.writer
    inrush = f"{name}_inrush"
    equations.comment(f"An inrush is blocked until then. Once {inrush} is 1, it holds itself there")
    largest_A = _largest_load_A(writer)
    # This is one source. Through further nodes, Newton's method would go round in a cycle.
    evidence = absolute(path.current) / largest_A + _LATCH_GAIN * Voltage(inrush)
    equations.feed(inrush, clamp(bypassed * evidence - 1, 0, INRUSH_MARGIN) / INRUSH_MARGIN)
    blocking_ohm = rounded(writer.rated_V / (BLOCKED_SHARE * largest_A), 2)
    return blocking_ohm * equations.total(inrush) * path.current


def _largest_load_A(writer: CellWriter) -> float:
    """Return the largest current that counts as a load, and not as an inrush."""
    least_ohm = writer.noise_band_impedances(writer.cell.blocks).real.min()
    by_drop_A = LARGEST_LOAD_DROP * writer.rated_V / max(least_ohm, LEAST_RESISTANCE)
    return rounded(min(LARGEST_LOAD_CURRENTS * writer.current_A, by_drop_A), 2)
