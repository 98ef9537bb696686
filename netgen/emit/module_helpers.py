"""The helper subcircuits of `templates/helpers/`, as the statements of a Verilog-A module.

Each function takes its helper's nodes and parameters. A module's states are measured from ground,
so they leave `rest` unused.
"""

from collections.abc import Callable, Iterator

from netgen.emit import startup
from netgen.emit.expression import GROUND, Name, Voltage
from netgen.emit.statements import (
    Capacitor,
    Comment,
    Current,
    Helper,
    Load,
    Resistor,
    Signal,
    Statement,
)
from netgen.parameters import clamp
from netgen.parameters.values import Value, minimum
from netgen.units import ABSOLUTE_ZERO_C

Statements = Iterator[Statement]

TIME = Name("$abstime")
KELVIN = Name("$temperature")

#: 1 at the operating point, and 0 once time runs.
BEFORE_TIME_RUNS = Name("($abstime > 0.0 ? 0.0 : 1.0)")

#: How far source stepping has raised the simulator's sources, from 0 to 1. Asking for that takes a
#: search by name, which is spared once time runs.
SOURCE_SCALE = Name('($abstime > 0.0 ? 1.0 : $simparam("sourceScaleFactor", 1.0))')

#: 0 in the transient from zero by which ngspice may find an operating point, and else 1.
OUTSIDE_FALLBACK = Name('($abstime == 0.0 && analysis("tran") ? 0.0 : 1.0)')


def expanded(helper: Helper) -> Statements:
    """Yield the statements that stand for a helper in a module."""
    return _BY_KIND[helper.kind](*helper.nodes, **helper.parameters)


def start(run: str, rest: str) -> Statements:
    """Yield the signals that say whether time runs, and how far the sources are raised."""
    yield Comment(f"{run} is 0 at the operating point, and 1 once time runs")
    yield Signal(run, minimum(TIME / (startup.RUN_S / startup.QUICK_RUN), 1))
    yield Comment("The part gives 0 V where source stepping starts, as the sources around it do")
    yield Signal("powered", SOURCE_SCALE)


def resistor(pos: str, neg: str, emf: str, amps: str, **sizes: Value) -> Statements:
    """Yield a resistor with its noise, in series with v(emf). v(amps) is one cell's current."""
    ohms, ns, cells_in_parallel = sizes["ohms"], sizes["ns"], sizes["np"]
    yield Resistor(amps, pos, neg, ohms * ns / cells_in_parallel)
    yield Current(neg, pos, cells_in_parallel / ohms * _powered(emf))
    yield Current(GROUND, amps, (Voltage(pos, neg) / ns - _powered(emf)) / ohms)
    yield Load(amps)


def quiet_resistor(pos: str, neg: str, emf: str, amps: str, **sizes: Value) -> Statements:
    """Yield the same as `resistor`, without noise."""
    in_one = (Voltage(pos, neg) / sizes["ns"] - _powered(emf)) / sizes["ohms"]
    yield Current(pos, neg, sizes["np"] * in_one)
    yield Current(GROUND, amps, in_one)
    yield Load(amps)


def integral(amps: str, out: str, run: str, rest: str, farads: Value) -> Statements:
    """Yield a state that is the charge moved since the start, divided by `farads`."""
    yield Signal(f"{out}_net", _net(amps, out, run))
    yield from _integral_from_rest(amps, out, f"{out}_net", farads)


def net_integral(amps: str, out: str, run: str, rest: str, net: str, farads: Value) -> Statements:
    """Yield the same as `integral`, and the current less that of the operating point.

    That net current is a node, so that each of the many states that need it reads only one.
    """
    yield Current(GROUND, net, _net(amps, out, run))
    yield Load(net)
    yield from _integral_from_rest(amps, out, net, farads)


def lag(source: str, out: str, rest: str, gain: Value, tau: Value) -> Statements:
    """Yield a state that follows `gain` times v(source), with the time constant `tau`."""
    yield _state(out, startup.STATE_F)
    yield Current(out, GROUND, startup.STATE_F / tau * (Voltage(out) - gain * Voltage(source)))


def hold(out: str, dc: str, farads: Value) -> Statements:
    """Yield a node `dc`, the current that keeps v(out) at zero at an operating point."""
    yield _state(dc, startup.TRIM_F)
    yield Current(GROUND, dc, startup.HOLD_GAIN * Voltage("trim"))
    yield Load(dc)
    yield _state("trim", startup.TRIM_F)
    yield Current(GROUND, "trim", startup.LINEAR_HOLD_GAIN * farads * Voltage(out))
    yield Load("trim")


def quick(source: str, out: str, run: str, rest: str) -> Statements:
    """Yield v(source), or zero while ngspice looks for an operating point by a transient."""
    yield Signal(out, OUTSIDE_FALLBACK * Voltage(source))


def settled(out: str) -> Statements:
    """Yield a signal that rises from 0 to 1 during the last fifth of `startup.SETTLED_S`."""
    yield Signal(out, clamp(5 * TIME / startup.SETTLED_S - 4, 0, 1))


def thermometer(celsius: str, share: Value = 1.0, offset: Value = 0.0) -> Statements:
    """Yield `offset` plus `share` times the simulator's temperature in Celsius."""
    yield Signal(celsius, offset + share * (KELVIN + ABSOLUTE_ZERO_C))


def _powered(emf: str) -> Value:
    return 0.0 if emf == GROUND else Voltage("powered") * Voltage(emf)


def _state(node: str, farads: float) -> Capacitor:
    return Capacitor(node, node, GROUND, farads, startup.REST_V)


def _net(amps: str, out: str, run: str) -> Value:
    return Voltage(amps) - (1 - Voltage(run)) * Voltage(f"{out}_dc")


def _integral_from_rest(amps: str, out: str, net: str, farads: Value) -> Statements:
    dc, trim = f"{out}_dc", f"{out}_trim"
    yield _state(out, startup.STATE_F)
    yield Current(GROUND, out, startup.STATE_F / farads * Voltage(net))
    yield Comment(f"{dc} holds the current of the operating point, which keeps {out} at zero there")
    yield _state(dc, startup.HOLD_F)
    yield Current(GROUND, dc, Voltage(amps, trim))
    yield Load(dc)
    yield _state(trim, startup.TRIM_F)
    yield Current(trim, GROUND, startup.HOLD_GAIN * farads * Voltage(out))
    yield Load(trim)


_BY_KIND: dict[str, Callable[..., Statements]] = {
    "start": start,
    "resistor": resistor,
    "quiet_resistor": quiet_resistor,
    "integral": integral,
    "net_integral": net_integral,
    "lag": lag,
    "hold": hold,
    "quick": quick,
    "settled": settled,
    "thermometer": thermometer,
}
