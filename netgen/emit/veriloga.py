"""Equations as a Verilog-A module."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from netgen.emit.equations import Equations
from netgen.emit.expression import GROUND, is_number
from netgen.emit.module_helpers import expanded
from netgen.emit.notation import VerilogNotation
from netgen.emit.statements import (
    Capacitor,
    Constant,
    Current,
    DcPath,
    Helper,
    InitialConditions,
    Load,
    Noise,
    Resistor,
    Signal,
    Statement,
)

# The keywords of Verilog-AMS, and the commonest disciplines.
_KEYWORDS = """
above abs absdelay absdelta abstol ac_stim access acos acosh aliasparam always analog analysis and
asin asinh assert assign atan atan2 atanh automatic begin branch buf bufif0 bufif1 case casex casez
ceil cell cmos config connect connectmodule connectrules continuous cos cosh cross current ddt
ddt_nature ddx deassign default defparam design disable discipline discrete domain driver_update
edge electrical else end endcase endconfig endconnectrules enddiscipline endfunction endgenerate
endmodule endnature endparamset endprimitive endspecify endtable endtask event exclude exp
final_step flicker_noise floor flow for force forever fork from function generate genvar ground
highz0 highz1 hypot idt idt_nature idtmod if ifnone incdir include inf initial initial_step inout
input instance integer join laplace_nd laplace_np laplace_zd laplace_zp large last_crossing liblist
library limexp ln localparam log macromodule max medium merged min module nand nature negedge net
net_resolution nmos noise_table noise_table_log nor noshowcancelled not notif0 notif1 or output
parameter paramset pmos port posedge potential pow primitive pull0 pull1 pulldown pullup
pulsestyle_ondetect pulsestyle_onevent rcmos real realtime reg release repeat resolveto rnmos rpmos
rtran rtranif0 rtranif1 scalared showcancelled signed sin sinh slew small specify specparam split
sqrt string strong0 strong1 supply0 supply1 table tan tanh task thermal time timer tran tranif0
tranif1 transition tri tri0 tri1 triand trior trireg units unsigned use uwire vectored voltage wait
wand weak0 weak1 while white_noise wire wor wreal xnor xor zi_nd zi_np zi_zd zi_zp
"""


def identifier(name: str) -> str:
    """Return a name for Verilog-A. Only a keyword is escaped, since OpenVAF then renames it."""
    return f"\\{name} " if name in _KEYWORDS.split() else name


def legal_pins(pins: tuple[str, ...]) -> tuple[str, ...]:
    """Return the pins with `cell`, a keyword, renamed. Ports connect by order, which stays."""
    return tuple("cell_temp" if pin == "cell" else pin for pin in pins)


@dataclass(frozen=True)
class AnalogBlock:
    """The body of a module."""

    statements: Sequence[Statement]
    #: What the module has to declare.
    nodes: Sequence[str]
    variables: Sequence[str]
    #: Prints a formula of those nodes and variables.
    notation: VerilogNotation


def analog_block(equations: Equations) -> AnalogBlock:
    """Return the equations as the body of a module."""
    statements = list(_module_statements(equations.statements))
    signals = [each.node for each in statements if isinstance(each, Signal | Noise)]
    constants = [each.name for each in statements if isinstance(each, Constant)]
    nodes = dict.fromkeys(node for each in statements for node in _nodes(each))
    inner = [node for node in nodes if node not in (GROUND, *equations.pins)]
    return AnalogBlock(statements, inner, constants + signals, VerilogNotation(signals))


def _module_statements(statements: Sequence[Statement]) -> Iterator[Statement]:
    for each in statements:
        # A simulator that skips the operating point starts every node at zero by itself.
        is_for_spice = isinstance(each, DcPath | InitialConditions)
        is_idle = isinstance(each, Current) and is_number(each.value, 0)
        if isinstance(each, Helper):
            yield from expanded(each)
        elif not is_for_spice and not is_idle:
            yield each


def _nodes(statement: Statement) -> tuple[str, ...]:
    if isinstance(statement, Current | Resistor | Capacitor):
        return statement.start, statement.end
    return (statement.node,) if isinstance(statement, Load) else ()
