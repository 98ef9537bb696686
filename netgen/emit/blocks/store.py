"""The main charge store of a capacitor."""

from collections.abc import Sequence

from netgen.blocks import Bias, ChargeStore
from netgen.emit.blocks.groups import place
from netgen.emit.equations import KCAP
from netgen.emit.expression import Voltage, literal, number, reads_nodes, undivided
from netgen.emit.nodes import Nodes
from netgen.emit.path import Path
from netgen.emit.start import START
from netgen.emit.sums import from_zero, is_nonlinear, terms
from netgen.parameters import clamp, spline
from netgen.parameters.piecewise import horner
from netgen.parameters.values import Value, absolute, minimum


@place.register
def _store(block: ChargeStore, path: Path) -> None:
    writer, equations, node = path.writer, path.equations, f"{block.name}_charge"
    if not block.variables():
        equations.comment(f"Capacitance {block.name}: {node} is its voltage since the start")
        equations.feed("vstore", START + path.integral(node, KCAP * path.at(block.capacitance)))
        path.add_voltage(equations.total("vstore"))
        return

    equations.comment(
        f"Capacitance {block.name}: q(vstore) = q(start) + charge moved, "
        f"each over {number(block.nominal_F)} F"
    )
    first = writer.at_first if "temperature_C" in block.variables() else path.at
    # With temperature the curve turns about the middle of the range, so charge counts from there.
    low, high = path.at.ranges["voltage_V"]
    origin = low if first is path.at else (low + high) / 2

    def balance(volts: str, at: Nodes) -> None:
        at_start = _scaled_charge(block, first, START, origin)
        equations.feed(volts, from_zero(at_start) + equations.change(node))
        now = from_zero(_scaled_charge(block, at, Voltage(volts), origin))
        if not equations.dialect.checks_each_source:
            bow = sum(gain * term for gain, term in terms(now) if is_nonlinear(term))
            straight = sum(gain * term for gain, term in terms(now) if not is_nonlinear(term))
            now = straight + equations.converged(bow, f"{volts}_nonlinear")
        equations.draw(volts, now)
        equations.dc_path(volts)

    balance("vstore", path.at)
    path.integral(node, KCAP * block.nominal_F)
    path.add_voltage(Voltage("vstore"))
    if first is not path.at:
        equations.comment("vfirst is what its voltage would be at the first temperature")
        balance("vfirst", first)
        writer.heat(Voltage("vstore", "vfirst") * path.current)


@place.register
def _bias(block: Bias, path: Path) -> None:
    path.equations.comment("The starting voltage, which nothing changes")
    path.add_voltage(START)
    if block.gives_level:
        path.equations.feed("vstore", START)
        path.equations.total("vstore")


def _scaled_charge(block: ChargeStore, at: Nodes, volts: Value, origin: float) -> Value:
    """Return the charge divided by the nominal capacitance.

    For the start, that quotient is written out, so that a reader finds the model's own numbers.
    """
    nominal = block.nominal_F if reads_nodes(volts) else literal(block.nominal_F)
    return charge(block, at, volts, origin) / nominal


def charge(block: ChargeStore, at: Nodes, volts: Value, origin: float) -> Value:
    """Return the integral of the capacitance from `origin` to `volts`."""
    curve, full = spline(block.capacitance, at), at.ranges["voltage_V"][1]
    name = f"{block.name}_farads"
    # SPICE accepts a source to 0.1% of its value, so what varies is given as a small departure.
    fixed = curve.constant * (volts - origin)
    varying: Value = 0.0
    if reads_nodes(curve.constant):  # With every node at zero, there is still a capacitance.
        fixed = block.nominal_F * (volts - origin)
        varying = at.share(curve.constant - block.nominal_F, name) * (volts - origin)
    for knot, coefficients in curve.pieces.items():
        if knot >= full or not coefficients:
            continue
        groups: list[tuple[Value, Sequence[Value]]] = [(1.0, coefficients)]
        if any(map(reads_nodes, coefficients)):
            groups = [(at.share(c, name), [0.0] * n + [1.0]) for n, c in enumerate(coefficients)]
        for factor, shape in groups:
            width = full - knot
            area = _area(shape, volts - knot, width) - _area(shape, origin - knot, width)
            if reads_nodes(factor):
                # Each reads the voltage itself: through other nodes, Newton's method can cycle.
                varying = varying + factor * at.share(area, "area")
            else:
                fixed = fixed + factor * area
    return fixed + (undivided(varying) if reads_nodes(volts) else varying)


def _area(coefficients: Sequence[Value], x: Value, width: float) -> Value:
    """Return the integral up to x of r (c0 + c1 r + ...), with r = x clamped from 0 to `width`."""
    if len(coefficients) == 1 and reads_nodes(x):
        # With abs(), it is half the work to differentiate.
        bow = x * absolute(x) - (x - width) * absolute(x - width) - width**2
        return coefficients[0] * (undivided(bow) / 4 + width / 2 * x)
    r = clamp(x, 0.0, width)
    if len(coefficients) == 1:
        return coefficients[0] * r * (x - r / 2)
    means = [c / (n + 2) for n, c in enumerate(coefficients)]
    # With r's own min(), so that at the edge a simulator counts the slope exactly once.
    beyond = x - minimum(x, width)
    area = r * r * horner(means, r) + width * horner(coefficients, width) * beyond
    chord = width * horner(means, width) * x
    return undivided(area - chord) + chord if reads_nodes(x) else area
