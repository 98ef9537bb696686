"""A battery's state of charge, open-circuit voltage, hysteresis and switching overpotential."""

import numpy as np

from netgen.blocks import Counter, Diffusion, Hysteresis, OpenCircuit, Overpotential
from netgen.blocks.open_circuit import LIFT, SHRINK
from netgen.emit.blocks.groups import place
from netgen.emit.blocks.ladder import lags
from netgen.emit.equations import KCAP, KRES, RUN
from netgen.emit.expression import number, peel, voltage
from netgen.emit.nodes import level_node
from netgen.emit.path import Path
from netgen.emit.sums import from_zero
from netgen.parameters import Value

#: Hysteresis needs a DC path. With this time constant it forgets 3% in a year.
FORGETS_S = 1e9


@place.register
def _open_circuit(block: OpenCircuit, path: Path) -> None:
    writer, equations, at = path.writer, path.equations, path.at
    for member in block.members:
        place(member, path)
    soc = equations.total(level_node(writer.cell, equations))
    equations.comment("Open-circuit voltage, which falls away past empty and rises past full")
    offset, slope = block.chord(at)
    straight = offset + slope * soc
    # SPICE accepts a node to 0.1% of its value, which would be millivolts of the whole voltage.
    nonlinear = from_zero(block.curve(at) - straight)
    ocv = straight + equations.signal(nonlinear, "ocv_nonlinear", kept=True)
    path.add_voltage(ocv)
    if not writer.cell.heat:
        return
    equations.comment("enthalpy is the energy of a counted coulomb; the rest of the power is heat")
    varies = "temperature_C" in block.variables()
    if varies or len(block.members) > 1:
        first = writer.at_first if varies else at
        counted = first.moved("soc", at.share(_counted(path), "soc counted"))
        equations.feed("enthalpy", block.worth(counted, first.unheld["temperature_C"]))
        writer.heat(at.share(ocv - voltage("enthalpy"), "ocv_loss") * path.current)
    else:
        equations.feed("enthalpy", ocv)
    equations.total("enthalpy")


@place.register
def _counter(block: Counter, path: Path) -> None:
    """Losses act only while time runs, so that they leave the operating point alone."""
    writer, equations, at = path.writer, path.equations, path.at
    capacity = number(round(block.charge_C / 3600, 6))
    equations.comment(
        f"Coulomb counter, {capacity} Ah: counted is the SOC since the start. soc0 is moved a "
        "hair, off the corner of any table"
    )
    coulombs = KCAP * block.charge_C
    path.integral("counted", coulombs)
    equations.feed(level_node(writer.cell, equations), _counted(path))
    lost = 0.0
    if block.efficiency != 1:
        lost += RUN * (1 - at.named(block.efficiency, "efficiency")) * np.maximum(path.current, 0)
    if block.self_discharge != 0:
        rate = writer.kleak * at.named(block.self_discharge, "self_discharge")
        # The change is zero at the operating point anyway, so a steady rate takes no formula.
        lost += coulombs * rate * (writer.start * RUN + equations.change("counted"))
    lost = at.share(lost, "lost_amps")
    equations.drive("counted", -lost / coulombs)
    writer.heat(voltage("enthalpy") * lost)


@place.register
def _diffusion(block: Diffusion, path: Path) -> None:
    path.equations.comment("Diffusion: each state is the SOC that one term has made available")
    terms = lags(block, path, 1 / KCAP, path.net_current)
    path.equations.feed(level_node(path.writer.cell, path.equations), sum(terms))


@place.register
def _hysteresis(block: Hysteresis, path: Path) -> None:
    equations, at, current = path.equations, path.at, path.net_current
    value = (at.named if path.writer.cell.heat else at.inline)(block.voltage, f"{block.name}_v")
    # A size that is steady in time can scale the drive, which another block may have worked out.
    in_volts = block.variables() == {"temperature_C"} and not path.writer.cell.heat
    meaning = "its voltage" if in_volts else "1 after charging and -1 after discharging"
    equations.comment(f"Hysteresis: its state is {meaning}")
    state = equations.follower(block.name, 0.0, FORGETS_S)
    gain, drive = peel(value * current if in_volts else current)
    moving = gain * equations.known(drive) - np.abs(current) * state
    equations.drive(block.name, moving / (KCAP * block.charge_C / block.rate))
    volts = state if in_volts else value * state
    path.add_voltage(volts)
    path.writer.heat(volts * path.current)


@place.register
def _overpotential(block: Overpotential, path: Path) -> None:
    at = path.at
    path.equations.comment("Overpotential: R i in the flat region, and A i + B outside it")
    inside = at.share(block.inside(at), "flat_region")
    outer = at.named(block.slope, "a_slope")
    ohms = at.share(outer + inside * (at.named(block.resistance, "r_flat") - outer), "slope_ohm")
    offset = at.share((1 - inside) * at.named(block.offset, "b_offset"), "offset_v")
    kept_positive = np.maximum(ohms, block.least_ohm(at) / 4)
    volts = KRES * (kept_positive * path.current + offset * np.tanh(path.current / block.knee_A))
    at_rest = ohms + offset / block.knee_A
    path.add_voltage(volts + path.writer.noise(block.name, at_rest, (0.0, np.inf), KRES))
    path.writer.heat(volts * path.current)


def _counted(path: Path) -> Value:
    """The SOC without diffusion."""
    return path.writer.start * SHRINK + LIFT + path.equations.change("counted")
