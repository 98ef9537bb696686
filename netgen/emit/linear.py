"""A cell at one operating point, in plain linear elements."""

from netgen.emit.equations import NP, NS, Equations
from netgen.emit.expression import GROUND, Voltage, literal
from netgen.emit.module_helpers import BEFORE_TIME_RUNS
from netgen.emit.part import Linearised
from netgen.emit.statements import Capacitor, Current, InitialConditions, Resistor
from netgen.units import rounded

#: The gain that keeps the RC stages at rest is sized for a time constant of at least this.
_SHORTEST_HOLD_S = 1.0

#: An inductance gets this share of the series resistance as its winding's. With none, gmin would be
#: its pivot, and an operating point would lose a millivolt.
_WINDING_SHARE = 1e-4
#: The resistance across an inductance. With less, a start from zero would ring.
_ACROSS_OHM = 1e10


def linear_network(linear: Linearised, equations: Equations) -> None:
    """Write the linear form.

    A resistor lies between the pins. Its current is copied into a chain of RL and RC stages on the
    ground, where they can start from zero, and the chain's voltage is put in series with it.
    """
    network = linear.network
    inductive = [(rounded(ohms * tau), ohms) for ohms, tau in network.rl_stages]
    if network.inductance_H:
        inductive.insert(0, (network.inductance_H, _ACROSS_OHM))
    # With the largest capacitance on the ground, no node's conductance is lost in round-off.
    capacitive = sorted((rounded(tau / ohms), ohms) for ohms, tau in network.rc_stages)
    nodes = [*(f"cell{n + 1}" for n in range(len(inductive) + len(capacitive))), GROUND]
    _series_resistance(equations, network.resistance_ohm, rounded(linear.rest_V, 8), nodes[0])
    for start, end, (henries, ohms) in zip(nodes, nodes[1:], inductive, strict=False):
        _inductance(equations, start, end, henries, _WINDING_SHARE * network.resistance_ohm)
        equations.add(Resistor(start, start, end, ohms))
    states = nodes[len(inductive) :]
    if capacitive:
        equations.comment("RC stages, which start empty. The charge store is the slowest of them")
    for start, end, (farads, ohms) in zip(states, states[1:], capacitive, strict=False):
        equations.add(Resistor(start, start, end, ohms))
        equations.add(Capacitor(start, start, end, farads))

    if capacitive:
        equations.comment("In .op, .dc and .ac, v(dc) takes the DC current off the stages")
        if equations.dialect.is_module:  # which has no `.ic` to clear it for a transient
            equations.draw(states[0], BEFORE_TIME_RUNS * Voltage("dc"))
        else:
            equations.draw(nodes[0], Voltage("dc"))
        farads, ohms = max(capacitive, key=lambda stage: stage[1])
        gain = max(farads, rounded(_SHORTEST_HOLD_S / ohms, 2))
        equations.helper("hold", "hold", states[0], "dc", farads=gain)
        equations.add(InitialConditions((*states[:-1], "dc")))


def _series_resistance(equations: Equations, ohms: float, rest_V: float, chain: str) -> None:
    equations.comment(f"{ohms:g} Ohm, in series with the rest voltage and the stages")
    ohms_written = literal(ohms)
    behind = literal(rest_V) + (0.0 if chain == GROUND else Voltage(chain))
    equations.add(Resistor("series", "pos", "neg", ohms * NS / NP))
    equations.add(Current("neg", "pos", behind * NP / ohms_written))
    if chain != GROUND:
        equations.comment("The stages carry the current of one such resistor")
        equations.feed(chain, Voltage("pos", "neg") / (ohms_written * NS))
        equations.draw(chain, behind / ohms_written)


def _inductance(equations: Equations, start: str, end: str, henries: float, ohms: float) -> None:
    """Write it as a gyrator and a capacitor, since LTspice would add 1 mOhm to an inductor."""
    node = f"{start}_amps"
    equations.comment(f"An inductance of {henries:g} H, whose current is v({node})")
    equations.add(Current(start, end, Voltage(node)))
    equations.feed(node, Voltage(start, end))
    equations.add(Capacitor(node, node, GROUND, henries))
    equations.add(Resistor(node, node, GROUND, rounded(1 / ohms, 1)))
