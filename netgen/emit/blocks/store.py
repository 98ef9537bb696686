"""The main charge store of a capacitor.

The state is the charge that has moved since the start. Where the capacitance varies, the store's
voltage `vstore` is the node at which the simulator solves q(vstore) = q(start) + that charge, with
q(v) the integral of the capacitance. So charge is conserved, whatever the time step.
"""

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
    """Write the store's charge balance, and add its voltage to the path."""
    writer, equations = path.writer, path.equations
    node = f"{block.name}_charge"
    if not block.variables():
        equations.comment(f"Capacitance {block.name}: {node} is its voltage since the start")
        equations.feed("vstore", START + path.integral(node, KCAP * path.at(block.capacitance)))
        path.add_voltage(equations.total("vstore"))
        return

    equations.comment(
        f"Capacitance {block.name}: q(vstore) = q(start) + charge moved, "
        f"each over {number(block.nominal_F)} F"
    )
    # A heated store's starting charge is taken at the temperature that it starts with.
    first = writer.at_first if "temperature_C" in block.variables() else path.at
    follows_heat = first is not path.at
    # Charge counts from the voltage `origin`. A change of temperature leaves a store at that
    # voltage where it is, so a heated store has it in the middle of the valid range.
    low, high = path.at.ranges["voltage_V"]
    origin = (low + high) / 2 if follows_heat else low

    def balance(voltage_node: str, at: Nodes) -> None:
        """Make this node settle at the voltage where the store holds its present charge."""
        at_start = _scaled_charge(block, first, START, origin)
        equations.feed(voltage_node, from_zero(at_start) + equations.change(node))
        now = from_zero(_scaled_charge(block, at, Voltage(voltage_node), origin))
        if not equations.dialect.checks_each_source:
            nonlinear = sum(gain * term for gain, term in terms(now) if is_nonlinear(term))
            linear = sum(gain * term for gain, term in terms(now) if not is_nonlinear(term))
            now = linear + equations.converged(nonlinear, f"{voltage_node}_nonlinear")
        equations.draw(voltage_node, now)
        equations.dc_path(voltage_node)

    balance("vstore", path.at)
    path.integral(node, KCAP * block.nominal_F)
    path.add_voltage(Voltage("vstore"))
    if follows_heat:
        equations.comment("vfirst is what its voltage would be at the starting temperature")
        balance("vfirst", first)
        writer.heat(Voltage("vstore", "vfirst") * path.current)


@place.register
def _bias(block: Bias, path: Path) -> None:
    """Write the constant voltage of a circuit that stores no charge."""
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
    """Return the charge in coulombs: the integral of the capacitance from `origin` to `volts`.

    The capacitance is a constant plus a polynomial piece for each knot, as `Spline` describes it.
    Below, `fixed` collects the terms whose coefficients are constant while time runs, and `varying`
    those whose coefficients follow a node, such as the temperature.
    """
    curve = spline(block.capacitance, at)
    highest_V = at.ranges["voltage_V"][1]
    name = f"{block.name}_farads"
    # SPICE accepts a source to 0.1% of its value, so what varies is given as a small departure.
    fixed = curve.constant * (volts - origin)
    varying: Value = 0.0
    if reads_nodes(curve.constant):  # With every node at zero, there is still a capacitance.
        fixed = block.nominal_F * (volts - origin)
        varying = at.share(curve.constant - block.nominal_F, name) * (volts - origin)
    for knot, coefficients in curve.pieces.items():
        if knot >= highest_V or not coefficients:
            continue
        # Each group is a factor, and the coefficients of the polynomial that it multiplies.
        groups: list[tuple[Value, Sequence[Value]]] = [(1.0, coefficients)]
        if any(map(reads_nodes, coefficients)):
            # Each coefficient that may vary becomes a factor on its own power of the voltage.
            groups = [(at.share(c, name), _single_power(n)) for n, c in enumerate(coefficients)]
        width = highest_V - knot
        for factor, shape in groups:
            area = _area(shape, volts - knot, width) - _area(shape, origin - knot, width)
            if reads_nodes(factor):
                # Each reads the voltage itself: through other nodes, Newton's method can cycle.
                varying = varying + factor * at.share(area, "area")
            else:
                fixed = fixed + factor * area
    return fixed + (undivided(varying) if reads_nodes(volts) else varying)


def _single_power(power: int) -> list[float]:
    """Return the coefficients of the polynomial r^power, the lowest first."""
    return [0.0] * power + [1.0]


def _area(coefficients: Sequence[Value], x: Value, width: float) -> Value:
    """Return the integral from 0 to x of r (c0 + c1 r + ...), where r is x clamped to 0..`width`.

    Below 0 the integrand is zero. Above `width` it keeps its value there.
    """
    if len(coefficients) == 1 and reads_nodes(x):
        # The clamp is r = (|x| - |x - width| + width) / 2, and |x| has the integral x |x| / 2.
        # A simulator differentiates this in half the time that min() and max() would take.
        curved = x * absolute(x) - (x - width) * absolute(x - width) - width**2
        return coefficients[0] * (undivided(curved) / 4 + width / 2 * x)
    r = clamp(x, 0.0, width)
    if len(coefficients) == 1:
        return coefficients[0] * r * (x - r / 2)
    # The term c r^(n + 1) has the integral c r^(n + 2) / (n + 2).
    integrated = [c / (n + 2) for n, c in enumerate(coefficients)]
    # This has the same min() as r, so that at the edge a simulator counts the slope exactly once.
    beyond = x - minimum(x, width)
    area = r * r * horner(integrated, r) + width * horner(coefficients, width) * beyond
    # The chord from 0 to `width` can be a linear source, which leaves less to the behavioural one.
    chord = width * horner(integrated, width) * x
    return undivided(area - chord) + chord if reads_nodes(x) else area
