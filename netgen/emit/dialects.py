"""The dialects, each as a record of what its simulators can do."""

from dataclasses import dataclass

from netgen.errors import InputError, unknown


@dataclass(frozen=True)
class Dialect:
    """A language for netlists, and what the simulators that read it can do."""

    name: str

    #: Whether the equations go into a Verilog-A module. A formula is then a variable, which is
    #: always up to date and costs little. In SPICE it takes a source and a node of its own.
    is_module: bool = False
    #: Whether that module is compiled, and wrapped in a subcircuit.
    is_compiled: bool = False

    #: Whether each behavioural source is checked for convergence. ngspice checks only nodes, and
    #: gives `G ... value=` an inner one, but not a B source.
    checks_each_source: bool = False

    has_asinh: bool = False
    #: Whether it has pwl(), which looks a table up at the cost of one term.
    has_pwl: bool = False
    #: Whether it has B sources. In ngspice, `G ... value=` is one of those and two more unknowns.
    has_b_sources: bool = False
    #: Whether a resistor takes `noisy=0`.
    has_quiet_resistors: bool = False
    #: Whether a resistor's model may be a formula of `temper`, the simulator's temperature.
    has_temper: bool = False

    #: Whether it gives up some accuracy in a varying resistance's noise, to run faster.
    saves_on_noise: bool = False

    @property
    def is_subcircuit(self) -> bool:
        """Whether it gives a SPICE library, which can be validated, packed and combined."""
        return self.is_compiled or not self.is_module


PORTABLE = Dialect("portable", checks_each_source=True)
NGSPICE = Dialect(
    "ngspice",
    has_asinh=True,
    has_pwl=True,
    has_b_sources=True,
    has_quiet_resistors=True,
    has_temper=True,
    saves_on_noise=True,
)
VERILOG_A = Dialect("veriloga", is_module=True, has_asinh=True)
OSDI = Dialect("osdi", is_module=True, is_compiled=True, has_asinh=True)

_BY_NAME = {each.name: each for each in (PORTABLE, NGSPICE, VERILOG_A, OSDI)}

DIALECTS = tuple(_BY_NAME)
SUBCIRCUIT_DIALECTS = tuple(name for name, each in _BY_NAME.items() if each.is_subcircuit)


def dialect_named(name: str) -> Dialect:
    """Return the dialect that has this name."""
    if name not in _BY_NAME:
        raise InputError(unknown("dialect", name, DIALECTS))
    return _BY_NAME[name]
