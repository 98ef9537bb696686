"""The heat balance. On the pins `air` and `cell`, volts are Celsius and amperes are watts."""

from netgen.blocks import HeatBalance
from netgen.emit.equations import NP, NS, RUN, Equations
from netgen.emit.expression import Voltage
from netgen.emit.statements import Current
from netgen.parameters import clamp
from netgen.parameters.values import Value, absolute, maximum

#: The kelvins for which one volt of a temperature's state stands.
KELVIN_PER_VOLT = 1000.0

#: The state that keeps the air's first temperature follows it at this rate, until `settled` rises.
FOLLOW_PER_S = 3e6

#: An open `air` pin is pulled weakly to a mark this far below the simulator's temperature, where
#: nobody would drive it. A pin that starts within half of this from the mark is taken to be open.
MARK_K = 0.004
#: The conductance of that weak pull.
PULL_W_PER_K = 1e-6
#: The conductance that ties an open pin to the mark, once the cell heats.
TIE_W_PER_K = 1e5
#: The conductance that holds it there until then. Without it, round-off would move the pin by more
#: than vntol.
HOLD_W_PER_K = 1e-3

#: The warming is clamped to this rate. Anything faster is Newton's method running away, and the
#: simulator's next, shorter step would start from that result.
FASTEST_K_PER_S = 1000.0

#: The pin `cell` is joined to the heat capacity with this time constant, so that it can be driven.
CONTACT_S = 0.005


def heat_balance(heat: HeatBalance, equations: Equations) -> None:
    """Write the cell's heat capacity, and its thermal resistance to the air."""
    air, cell = equations.pins[2:]
    equations.comment("heating turns 1 once the cell has stopped following the air")
    equations.helper("settled", "settled", "settled")
    heating = equations.signal(maximum(2 * Voltage("settled") - 1, 0), "heating")
    first_air = _first_temperature(air, heating, equations)
    for pin in (air, cell):
        equations.dc_path(pin)
    cells = NS * NP
    equations.comment("Heat balance. Until heating, what is on the pin cell cannot move the air")
    to_air = cells / heat.resistance_K_per_W * (heating * Voltage(cell, air))
    equations.add(Current(cell, air, to_air))
    most_W = FASTEST_K_PER_S * heat.capacity_J_per_K
    equations.feed(cell, cells * heating * clamp(equations.total("heat"), -most_W, most_W))
    # The node `core` is the heat capacity's temperature: that of the start, plus the warming since.
    warming = equations.state("warming")
    equations.feed("core", first_air + KELVIN_PER_VOLT * warming)
    equations.total("core")
    equations.draw(cell, cells * (heat.capacity_J_per_K / CONTACT_S) * Voltage(cell, "core"))
    rate = equations.signal(Voltage(cell, "core") / CONTACT_S, "kelvin_per_s")
    equations.drive("warming", RUN * rate / KELVIN_PER_VOLT)
    equations.drive("warming", -maximum(0.5 - RUN, 0) * warming)  # It cannot rise before time runs.


def _first_temperature(air: str, heating: Value, equations: Equations) -> Value:
    """Return the air's temperature at the start, at which the cell starts too.

    Under uic no operating point says what that is, so a state follows the air for the first 0.1 ms
    and then keeps its value.
    """
    equations.comment("first_air is the air's temperature at the start")
    mark = Voltage("ambient") - MARK_K
    off_mark = KELVIN_PER_VOLT * equations.state("air_kept")
    kept = mark + off_mark
    gap = equations.signal(Voltage(air) - kept, "air_gap")
    idle = maximum(1 - 2 * Voltage("settled"), 0)
    following = equations.signal(idle * gap, "air_following", kept=True)
    equations.drive("air_kept", FOLLOW_PER_S / KELVIN_PER_VOLT * following)
    equations.feed("first_air", kept + following)
    first_air = equations.total("first_air")

    equations.comment("An air pin that starts open is tied to the simulator's temperature")
    off_mark = equations.signal(off_mark, "off_mark")
    is_open = equations.signal(maximum(1 - absolute(off_mark) / (MARK_K / 2), 0), "air_open")
    tie = equations.signal(is_open * (HOLD_W_PER_K + TIE_W_PER_K * heating), "air_tie")
    equations.draw(air, (PULL_W_PER_K + tie) * (Voltage(air) - mark))
    return first_air
