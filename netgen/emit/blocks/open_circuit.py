"""A battery's open-circuit voltage."""

import numpy as np

from netgen.blocks import OpenCircuit
from netgen.blocks.laws import RUN_OFF_SOC
from netgen.blocks.open_circuit import RunOff
from netgen.emit.blocks.battery import counted_soc
from netgen.emit.blocks.groups import place
from netgen.emit.expression import Voltage
from netgen.emit.nodes import Nodes, level_node
from netgen.emit.path import Path
from netgen.emit.sums import from_zero
from netgen.emit.tables import pwl
from netgen.measurements import Array
from netgen.parameters.piecewise import thinned
from netgen.parameters.values import Value, absolute, tanh

#: Where the run-off past empty or full is a table, the table's error is at most this.
RUN_OFF_TOLERANCE_V = 2.5e-4
#: Or it is this share of the run-off's reach, if that is more, as in a module of many cells.
RUN_OFF_TOLERANCE = 2e-5

#: A straight line through the curve at these two SOCs carries most of the voltage.
_CHORD_SOC = (0.1, 0.9)

#: The distances from either end that may be that table's knots. At the last, the run-off is
#: within 1e-7 of its bound.
_SOC_BEYOND = np.linspace(0, 3 * RUN_OFF_SOC, 9001).round(5)


@place.register
def _open_circuit(block: OpenCircuit, path: Path) -> None:
    """Write the blocks that add up to the SOC, and the open-circuit voltage at that SOC."""
    writer, equations, at = path.writer, path.equations, path.at
    for member in block.members:
        place(member, path)
    soc = equations.total(level_node(writer.cell, equations.pins))
    equations.comment("Open-circuit voltage, which falls away past empty and rises past full")
    straight = _chord(block, at, soc)
    nonlinear = from_zero(_curve(block, at) - straight)
    ocv = straight + equations.converged(nonlinear, "ocv_nonlinear")
    path.add_voltage(ocv)
    if writer.cell.heat:
        _heat(block, ocv, path)


def _heat(block: OpenCircuit, ocv: Value, path: Path) -> None:
    writer, equations, at = path.writer, path.equations, path.at
    equations.comment("enthalpy is the energy of a counted coulomb; the rest of the power is heat")
    varies = "temperature_C" in block.variables()
    if varies or len(block.members) > 1:
        first = writer.at_first if varies else at
        counted = first.moved("soc", at.share(counted_soc(path), "soc counted"))
        entropy_V = block.entropy_V(counted, first.unclamped["temperature_C"])
        equations.feed("enthalpy", _curve(block, counted) - entropy_V)
        writer.heat(at.share(ocv - Voltage("enthalpy"), "ocv_loss") * path.current)
    else:
        equations.feed("enthalpy", ocv)
    equations.total("enthalpy")


def _chord(block: OpenCircuit, at: Nodes, soc: Value) -> Value:
    """Return a straight line near the curve. Only the rest then needs a behavioural source."""
    low, high = _CHORD_SOC
    low_V, high_V = block.typical_V(at, low), block.typical_V(at, high)
    slope_V = (high_V - low_V) / (high - low)
    return round(low_V - low * slope_V, 2) + round(slope_V, 2) * soc


def _curve(block: OpenCircuit, at: Nodes) -> Value:
    """Return the open-circuit voltage, with its run-off past empty and past full."""
    run_off = _run_off_table if at.dialect.has_pwl else _run_off_formula
    return block.within_range(at) + run_off(*block.run_offs(at), at)


def _run_off_formula(past_empty: RunOff, past_full: RunOff, at: Nodes) -> Value:
    """Return the run-off in volts, as one formula for both ends.

    `beyond` is how far the SOC is past full, and is negative past empty. The two ends get their own
    slopes and reaches from the form a x + b |x|, whose slope is a + b above 0, and a - b below.
    """
    soc = at.unclamped["soc"]
    beyond = at.share(soc - at.clamped("soc", 0.0, 1.0), "beyond")
    mean_slope = (past_full.slope + past_empty.slope) / 2
    half_gap = (past_full.slope - past_empty.slope) / 2
    depth = mean_slope * beyond + absolute(beyond) * (half_gap + beyond / RUN_OFF_SOC**2)
    share = at.share(tanh(at.converged(depth, "depth")), "run_off")
    mean_reach_V = (past_full.reach_V + past_empty.reach_V) / 2
    return mean_reach_V * share + (past_full.reach_V - past_empty.reach_V) / 2 * absolute(share)


def _run_off_table(past_empty: RunOff, past_full: RunOff, at: Nodes) -> Value:
    """Return the run-off as a table, which joins the curve's own and then costs nothing."""
    below, above = _knots(past_empty)[::-1], _knots(past_full)
    knots = np.concatenate([-below, 1 + above]).round(5)
    volts = np.concatenate([-past_empty.volts(below), past_full.volts(above)]).round(6)
    return pwl(at.unclamped["soc"], knots.tolist(), volts.tolist())


def _knots(run_off: RunOff) -> Array:
    """Return the distances in SOC, beyond one end, at which the run-off's table needs a knot."""
    tolerance_V = max(RUN_OFF_TOLERANCE_V, RUN_OFF_TOLERANCE * run_off.reach_V)
    volts = np.asarray(run_off.volts(_SOC_BEYOND)).round(6)
    return _SOC_BEYOND[thinned(_SOC_BEYOND, [volts], tolerance_V)]
