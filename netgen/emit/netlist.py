"""A part to the text of its subcircuit."""

import re

from netgen.emit import startup
from netgen.emit.blocks import connect, heat_balance
from netgen.emit.equations import TCELL, Equations
from netgen.emit.expression import Expr, voltage
from netgen.emit.linear import linear_network
from netgen.emit.monitor import show_soc
from netgen.emit.part import Part
from netgen.emit.sources import as_elements
from netgen.emit.statements import Helper, Signal
from netgen.emit.text import environment, fold
from netgen.emit.veriloga import legal_pins
from netgen.emit.writer import TCELL_UNSET, CellWriter
from netgen.units import rounded


def subcircuit(part: Part, dialect: str = "portable") -> str:
    """The part as a SPICE subcircuit, or as a Verilog-A module."""
    equations = Equations(dialect, legal_pins(part.pins) if dialect == "veriloga" else part.pins)
    if part.linear:
        linear_network(part.linear, equations)
    else:
        _write_cell(part, equations)
    helpers = dict.fromkeys(each.kind for each in equations.statements if isinstance(each, Helper))
    shared = {"part": part, "dialect": dialect, "startup": startup}
    shared["quick_run"] = equations.quick_run
    shared["bias_A"] = rounded(startup.BIAS_SHARE * part.current_A, 3)
    if dialect == "veriloga":
        template = environment().get_template("module.va.j2")
        return template.render(shared, equations=equations, voltage=voltage)
    elements = as_elements(equations.statements)
    template = environment().get_template("subcircuit.lib.j2")
    return fold(template.render(shared, elements=elements, helpers=helpers))


def _write_cell(part: Part, equations: Equations) -> None:
    cell = part.cell
    names = {id(value): _node_name(key) for key, value in part.parameters.items()}
    kleak = Expr("kleak") if part.varies_leakage else 1.0
    writer = CellWriter(cell, equations, names, part.current_A, part.rated_V[1], kleak)
    varies, fixed = "temperature_C" in cell.variables, TCELL * (1 - TCELL_UNSET)
    if cell.heat:
        equations.comment("v(ambient) is the simulator's temperature, in Celsius")
        equations.helper("thermometer", "ambient", "ambient")
        if varies:
            equations.add(Signal("celsius", fixed + TCELL_UNSET * voltage(equations.pins[3]), True))
    elif varies:
        equations.comment("v(celsius) is tcell, or else the simulator's temperature")
        equations.helper("thermometer", "celsius", "celsius", share=TCELL_UNSET, offset=fixed)

    # Parameters that vary with the current read it from the one path, icell.
    connect(cell.blocks, writer, "pos", "neg", whole="current_A" in cell.variables)
    if cell.heat:
        heat_balance(cell.heat, equations)
    if part.monitor:
        show_soc(writer, part.rated_V)
    equations.quick_run |= writer.volts_within(startup.RUN_S) > startup.START_ERROR_V / 10
    if equations.dialect != "veriloga":
        equations.comment("Start-up")
        equations.helper("start", "start", "run", equations.rest)


def _node_name(key: str) -> str:
    """pair[1].tau_s becomes pair1_tau_s."""
    return re.sub(r"^(elements|battery)\.|[][]", "", key).replace(".", "_").lower()
