"""A cell in one of the forms that get a netlist."""

from collections.abc import Mapping
from dataclasses import dataclass

from netgen.blocks import Cell
from netgen.circuits.linear import LinearNetwork
from netgen.emit.start import NOT_GIVEN
from netgen.notices import Notice
from netgen.parameters import Parameter
from netgen.parameters.law import summary


@dataclass(frozen=True)
class Linearised:
    """A cell at one operating point."""

    #: The voltage or the SOC at which it rests.
    start: float
    celsius: float
    #: The band in which the network has the cell's impedance.
    band_Hz: tuple[float, float]
    rest_V: float
    network: LinearNetwork


@dataclass(frozen=True)
class Part:
    """A cell with its name, and what the header says about it."""

    name: str
    cell: Cell
    #: The voltages at which it counts as empty and as full.
    rated_V: tuple[float, float]
    #: The rated current, or else a usual one.
    current_A: float
    description: str
    #: Labelled paragraphs: source, ratings, ranges, notes.
    facts: tuple[tuple[str, str], ...]
    #: The model's parameters, by their keys in its file.
    parameters: Mapping[str, Parameter]
    #: Whether it is a pack's cell. It then has `kleak`, a factor on leakage, and `offset`, which is
    #: added to its start.
    in_pack: bool = False
    #: Whether it has the pin `soc`.
    monitor: bool = False
    #: What stands in for the cell, in the linear form.
    linear: Linearised | None = None
    #: What whoever builds it should be told.
    notices: tuple[Notice, ...] = ()

    @property
    def values(self) -> list[tuple[str, str]]:
        """Each parameter's key, and a summary of its value."""
        return [(key, summary(value, self.cell.ranges)) for key, value in self.parameters.items()]

    @property
    def pins(self) -> tuple[str, ...]:
        """The names of the pins, in their order."""
        if self.cell.heat:
            return "pos", "neg", "air", "cell"
        if self.monitor:
            return "pos", "neg", "soc"
        return "pos", "neg"

    @property
    def defaults(self) -> dict[str, float]:
        """The subcircuit's parameters, with their defaults."""
        if self.linear:
            return {"ns": 1, "np": 1}
        start = {self.cell.start_name: NOT_GIVEN, self.cell.other_start_name: NOT_GIVEN}
        defaults = start | {"ns": 1, "np": 1, "tcell": NOT_GIVEN, "kcap": 1, "kres": 1}
        if self.in_pack:
            defaults |= {"kleak": 1, "offset": 0}
        return defaults

    @property
    def usage(self) -> str:
        """The parameters of the header's example, in which the cell starts full."""
        if self.linear:
            return "ns=1"
        return f"{self.cell.start_name}={self.cell.ranges[self.cell.level][1]:g}"
