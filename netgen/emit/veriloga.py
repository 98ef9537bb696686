"""What Verilog-A spells differently from SPICE."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from netgen.emit.expression import GROUND, expression
from netgen.parameters import Value

# Those of Verilog-AMS, and the commonest disciplines.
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
    """Escaped only if it must be: OpenVAF then gives the device another name."""
    return f"\\{name} " if name in _KEYWORDS.split() else name


def formula(value: Value) -> str:
    """With every number a real, since 2/3 would be 0."""
    text = expression(value).text.replace("log10(", "log(")
    return re.sub(r"(?<![\w.])(?<!\de-)(\d+)(?![\w.])", r"\1.0", text)


def branch(start: str, end: str) -> str:
    return start if end == GROUND else f"{start}, {end}"


def legal_pins(pins: tuple[str, ...]) -> tuple[str, ...]:
    """`cell` is a keyword. Ports are connected by their order, which stays."""
    return tuple("cell_temp" if pin == "cell" else pin for pin in pins)


@dataclass(frozen=True)
class AnalogBlock:
    lines: list[str]
    #: What the module has to declare.
    nodes: list[str]
    variables: list[str]


def analog_block(text: str, pins: Collection[str]) -> AnalogBlock:
    """The statements, with each v(name) as the variable of that name or else the node's voltage."""
    variables = re.findall(r"(?m)^(\w+) = ", text)

    def read(match: re.Match[str]) -> str:
        return match[1] if match[1] in variables else f"V({match[1]})"

    lines = re.sub(r"\bv\((\w+)\)", read, text).split("\n")
    ends = re.findall(r"(?m)^I\((\w+)(?:, (\w+))?\)", text)
    nodes = dict.fromkeys(node for pair in ends for node in pair if node and node not in pins)
    return AnalogBlock([line for line in lines if line], list(nodes), variables)
