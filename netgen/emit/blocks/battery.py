"""A battery's state of charge, hysteresis and switching overpotential."""

import numpy as np

from netgen.blocks import Counter, Diffusion, Hysteresis, Overpotential
from netgen.emit.blocks.groups import place
from netgen.emit.blocks.ladder import lags
from netgen.emit.equations import KCAP, KRES, RUN
from netgen.emit.expression import Voltage, number, split_factor
from netgen.emit.nodes import ITERATION_MARGIN, level_node
from netgen.emit.path import Path
from netgen.emit.start import START
from netgen.emit.startup import FORGETS_S
from netgen.parameters import extremes
from netgen.parameters.values import Value, absolute, maximum, tanh

#: At a table's knot, a simulator may take either slope for .ac. So the SOC starts lower by this
#: factor, on the side that a discharge meets.
BELOW_KNOT = 0.99999997
#: It also starts higher by this, so that an empty cell starts just inside its tables.
ABOVE_EMPTY = 1e-11


@place.register
def _counter(block: Counter, path: Path) -> None:
    """Write the coulomb counter, less what inefficient charging and self-discharge lose.

    The losses act only while time runs, so that they leave the operating point alone.
    """
    writer, equations, at = path.writer, path.equations, path.at
    capacity = number(round(block.charge_C / 3600, 6))
    equations.comment(
        f"Coulomb counter, {capacity} Ah: counted is the SOC since the start. The start is moved "
        "very slightly, so that it does not lie on a corner of a table"
    )
    coulombs = KCAP * block.charge_C
    path.integral("counted", coulombs)
    equations.feed(level_node(writer.cell, equations.pins), counted_soc(path))
    lost: Value = 0.0
    if block.efficiency != 1:
        lost += RUN * (1 - at.named(block.efficiency, "efficiency")) * maximum(path.current, 0)
    if block.self_discharge != 0:
        rate = writer.kleak * at.named(block.self_discharge, "self_discharge")
        # The change is zero at the operating point anyway, so a steady rate takes no formula.
        lost += coulombs * rate * (START * RUN + equations.change("counted"))
    lost = at.share(lost, "lost_amps")
    equations.drive("counted", -lost / coulombs)
    writer.heat(Voltage("enthalpy") * lost)


@place.register
def _diffusion(block: Diffusion, path: Path) -> None:
    """Write the lags by which diffusion shifts the surface SOC from the counted one."""
    path.equations.comment("Diffusion: each state is the SOC that one term has made available")
    terms = lags(block, path, 1 / KCAP, path.net_current)
    path.equations.feed(level_node(path.writer.cell, path.equations.pins), sum(terms))


@place.register
def _hysteresis(block: Hysteresis, path: Path) -> None:
    """Write the state h of the hysteresis, where dh/dt = rate (i - |i| h) / capacity."""
    equations, at, current = path.equations, path.at, path.net_current
    if path.writer.cell.heat:
        value = at.named(block.voltage, f"{block.name}_v")
    else:
        value = at.inline(block.voltage, f"{block.name}_v")
    # If its size depends only on a temperature that the cell does not change, the state can be the
    # voltage itself. Its drive is then size times current, for which there may be a node already.
    in_volts = block.variables() == {"temperature_C"} and not path.writer.cell.heat
    meaning = "its voltage" if in_volts else "1 after charging and -1 after discharging"
    equations.comment(f"Hysteresis: its state is {meaning}")
    state = equations.follower(block.name, 0.0, FORGETS_S)
    gain, drive = split_factor(value * current if in_volts else current)
    moving = gain * equations.known(drive) - absolute(current) * state
    equations.drive(block.name, moving / (KCAP * block.charge_C / block.rate))
    volts = state if in_volts else value * state
    path.add_voltage(volts)
    path.writer.heat(volts * path.current)


@place.register
def _overpotential(block: Overpotential, path: Path) -> None:
    """Write an overpotential that has one law between two SOCs, and another outside them."""
    at = path.at
    path.equations.comment("Overpotential: R i in the flat region, and A i + B outside it")
    inside = at.share(block.inside(at), "flat_region")
    outer = at.named(block.slope, "a_slope")
    ohms = at.share(outer + inside * (at.named(block.resistance, "r_flat") - outer), "slope_ohm")
    offset = at.share((1 - inside) * at.named(block.offset, "b_offset"), "offset_v")
    # Newton's method may take the resistance anywhere on its way, so it is clamped.
    least_ohm = min(extremes(each, at.ranges)[0] for each in (block.resistance, block.slope))
    kept_positive = maximum(ohms, least_ohm / ITERATION_MARGIN)
    volts = KRES * (kept_positive * path.current + offset * tanh(path.current / block.knee_A))
    at_rest = ohms + offset / block.knee_A
    path.add_voltage(volts + path.writer.noise(block.name, at_rest, (0.0, np.inf), KRES))
    path.writer.heat(volts * path.current)


def counted_soc(path: Path) -> Value:
    """Return the SOC by the counted charge alone, without diffusion."""
    return START * BELOW_KNOT + ABOVE_EMPTY + path.equations.change("counted")
