"""A part to the text of its subcircuit, or of its Verilog-A module."""

import re

from netgen.emit import startup
from netgen.emit.blocks import connect, heat_balance
from netgen.emit.dialects import Dialect, dialect_named
from netgen.emit.equations import SIMULATED_CELSIUS, TCELL, TCELL_UNSET, Equations
from netgen.emit.expression import Name, Voltage, literal
from netgen.emit.layers import nested
from netgen.emit.linear import linear_network
from netgen.emit.monitor import show_soc
from netgen.emit.nodes import level_node
from netgen.emit.part import Part
from netgen.emit.sources import as_elements
from netgen.emit.start import define_start
from netgen.emit.statements import Helper, Signal
from netgen.emit.text import environment, fold
from netgen.emit.veriloga import analog_block, identifier, legal_pins
from netgen.emit.writer import CellWriter
from netgen.parameters.values import Value
from netgen.units import ABSOLUTE_ZERO_C, rounded


def subcircuit(part: Part, dialect: str = "portable") -> str:
    """Return the part as a SPICE subcircuit, or as the source of its Verilog-A module."""
    chosen = dialect_named(dialect)
    return Module(part, chosen).source(part.name) if chosen.is_module else _library(part, chosen)


class Module:
    """A part in Verilog-A."""

    def __init__(self, part: Part, dialect: Dialect) -> None:
        equations = _equations(part, dialect)
        #: The module's further ports, after the part's pins.
        self.shown = tuple(equations.shown) if dialect.is_compiled else ()
        self._part, self._pins, self._block = part, equations.pins, analog_block(equations)

    def source(self, name: str) -> str:
        """Return the module's text, under this name."""
        template = environment().get_template("module.va.j2")
        return template.render(
            part=self._part,
            name=identifier(name),
            ports=self._pins + self.shown,
            block=self._block,
            formula=self._block.notation,
        )


def _library(part: Part, dialect: Dialect) -> str:
    equations = _equations(part, dialect)
    helpers = dict.fromkeys(each.kind for each in equations.statements if isinstance(each, Helper))
    elements, layers = nested(as_elements(equations.statements))
    template = environment().get_template("subcircuit.lib.j2")
    text = template.render(
        part=part,
        dialect=dialect,
        elements=elements,
        layers=layers,
        helpers=helpers,
        startup=startup,
        quick_run=equations.quick_run,
        bias_A=rounded(startup.BIAS_SHARE * part.current_A, 3),
    )
    return fold(text)


def _equations(part: Part, dialect: Dialect) -> Equations:
    equations = Equations(dialect, legal_pins(part.pins) if dialect.is_module else part.pins)
    if part.linear:
        linear_network(part.linear, equations)
    elif dialect.is_module:  # Its statements run in their order.
        _write_start(part, equations)
        _write_cell(part, equations)
    else:  # The order is free, and a reader should meet the model first.
        _write_cell(part, equations)
        _write_start(part, equations)
    return equations


def _write_start(part: Part, equations: Equations) -> None:
    equations.comment("Start-up")
    define_start(part.cell, part.rated_V, equations, part.in_pack)
    equations.helper("start", "start", "run", equations.rest)


def _write_cell(part: Part, equations: Equations) -> None:
    cell = part.cell
    names = {id(value): _node_name(key) for key, value in part.parameters.items()}
    kleak = Name("kleak") if part.in_pack else 1.0
    writer = CellWriter(cell, equations, names, part.current_A, part.rated_V[1], kleak)
    equations.shown.append(level_node(cell, equations.pins))
    _write_temperature(part, equations)
    # Parameters that vary with the current read it from the node icell, so one path must carry it.
    connect(cell.blocks, writer, "pos", "neg", in_one_path="current_A" in cell.variables)
    if cell.heat:
        heat_balance(cell.heat, equations)
    if part.monitor:
        show_soc(writer, part.rated_V)
    if writer.volts_within(startup.RUN_S) > startup.RUN_ERROR_V:
        equations.quick_run = True


def _write_temperature(part: Part, equations: Equations) -> None:
    varies = "temperature_C" in part.cell.variables
    fixed: Value = TCELL * (1 - TCELL_UNSET)
    if part.cell.heat:
        equations.comment("v(ambient) is the simulator's temperature, in Celsius")
        equations.helper("thermometer", "ambient", "ambient")
        if varies:
            own = Voltage(equations.pins[3])
            equations.add(Signal("celsius", fixed + TCELL_UNSET * own, kept=True))
    elif varies:
        equations.comment("v(celsius) is tcell, or else the simulator's temperature")
        if equations.dialect.has_temper:
            formula = literal(SIMULATED_CELSIUS - ABSOLUTE_ZERO_C)
            kelvin = equations.temperature_factor(formula, "kelvin")
            equations.add(Signal("celsius", kelvin + ABSOLUTE_ZERO_C, kept=True))
        else:
            equations.helper("thermometer", "celsius", "celsius", share=TCELL_UNSET, offset=fixed)


def _node_name(key: str) -> str:
    """Return the node for a key of the model file: pair[1].tau_s becomes pair1_tau_s."""
    return re.sub(r"^(elements|battery)\.|[][]", "", key).replace(".", "_").lower()
