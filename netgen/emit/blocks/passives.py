"""Resistance, capacitance and inductance."""

from netgen.blocks import Capacitance, Inductance, Leakage, Resistance
from netgen.emit.blocks.groups import place
from netgen.emit.equations import KCAP, KRES
from netgen.emit.expression import voltage
from netgen.emit.path import Path
from netgen.emit.startup import REST_V
from netgen.units import rounded

#: An inductance's state doubles at this many times the part's current. It swings little, so as not
#: to shorten the time step, but enough for its round-off to stay below abstol.
DOUBLING_CURRENTS = 100


@place.register
def _resistance(block: Resistance, path: Path) -> None:
    if block.variables():
        path.equations.comment(f"What resistance {block.name} depends on")
    ohms = path.at.named(block.resistance, block.name)
    path.add_resistance(block, ohms, path.at.span(block.resistance))


@place.register
def _leakage(block: Leakage, path: Path) -> None:
    ohms = path.at.named(block.resistance, block.name)
    path.add_resistance(block, ohms, path.at.span(block.resistance), 1 / path.writer.kleak)


@place.register
def _capacitance(block: Capacitance, path: Path) -> None:
    node = f"{block.name}_rise"
    path.equations.comment(f"Capacitance {block.name}: {node} is its voltage since the start")
    farads = path.at.named(block.capacitance, block.name)
    usual = path.at.typical(block.capacitance) if block.variables() else farads
    rise = path.integral(node, KCAP * usual if block.charged else usual / KRES, usual / farads)
    path.add_voltage(rise + path.writer.start if block.charged else rise)


@place.register
def _inductance(block: Inductance, path: Path) -> None:
    equations, at = path.equations, path.at
    equations.comment(f"Inductance {block.name}")
    node, usual = f"{block.name}_megavolts", at.typical(block.inductance)
    amperes = rounded(DOUBLING_CURRENTS * path.writer.current_A / REST_V, 1)
    pins = path.node, node, equations.rest
    equations.helper("inductor", block.name, *pins, henries=usual, amperes=amperes)
    henries = at.named(block.inductance, block.name)
    # In volts, a spike would charge a capacitor of `.options cshunt` and stall the time step.
    volts = 1e6 * voltage(node)
    departure = at.share(
        henries / usual * (1 - path.writer.catching_up) - 1, f"{block.name}_change"
    )
    path.add_voltage(volts + departure * volts)
