"""The keys that every model file has, whatever its family, and the checks on its parameters."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from copy import copy
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from netgen.arguments import Quantity, forgiving
from netgen.blocks import Block, Cell, ChargeStore, Counter, HeatBalance, Leakage, Series
from netgen.errors import ArgumentError, InputError
from netgen.models.battery import Battery
from netgen.models.limits import check_parameter, check_store
from netgen.models.scores import Scores
from netgen.notices import Notice
from netgen.parameters import Function, Parameter, Ranges, Variable, typical
from netgen.schema import Number, Positive, Schema, Span, Text
from netgen.solver import Instance
from netgen.units import ABSOLUTE_ZERO_C, prefixed, rounded

#: The version of the model file that this release reads and writes.
FORMAT = 1

#: The most notes that a model file may have.
MAX_NOTES = 50

#: The most measurements that a model file may list as fitted.
MAX_FITTED = 2000

#: The words with which the first note of a failed fit starts.
FAILED_NOTE = "THIS FIT FAILED."

#: Words that a simulator or Windows would take for something else.
_RESERVED = re.compile(
    r"gnd|params|time|temper|temp|v0|soc0|ns|np|tcell|kcap|kres|con|prn|aux|nul|(com|lpt)\d", re.I
)


def check_name(name: str) -> str:
    """Return the name if it can be a subcircuit's and a file's. Raise `ValueError` if not."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,47}", name):
        raise ValueError(
            f"SPICE cannot take {name!r:.60}: use at most 48 letters, digits and underscores, "
            "starting with a letter"
        )
    if _RESERVED.fullmatch(name):
        raise ValueError(f"SPICE cannot take {name!r}: it is a reserved word")
    return name


Name = Annotated[str, AfterValidator(check_name)]


class Ratings(Schema):
    """The limits within which the part is meant to be used. The netlist does not enforce them."""

    voltage_V: Positive
    min_voltage_V: Annotated[Number, Field(ge=0)] = 0.0
    current_A: Positive | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_voltage_V >= self.voltage_V:
            raise ValueError("min_voltage_V must be below voltage_V")
        return self


class ValidRanges(Schema):
    """Where the model is valid. A parameter sees each variable clamped to its valid range."""

    voltage_V: Span | None = None
    soc: Span | None = None
    temperature_C: Span | None = None
    current_A: Span | None = None
    frequency_Hz: Span = (1e-3, 1e3)
    #: The longest run for which it does not matter that the model has no self-discharge.
    duration_s: Positive | None = None

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if self.soc and not (self.soc[0] >= 0 and self.soc[1] <= 1):
            raise ValueError("soc runs from 0 to 1, not in percent")
        if self.temperature_C and self.temperature_C[0] <= ABSOLUTE_ZERO_C:
            raise ValueError("temperature_C starts below absolute zero")
        if self.current_A and self.current_A[0] < 0:
            raise ValueError("current_A is the current's magnitude, and cannot be negative")
        if self.frequency_Hz[0] < 1e-9 or self.frequency_Hz[1] > 1e9:
            raise ValueError("frequency_Hz must lie between 1e-9 and 1e9")
        return self


class Thermal(Schema):
    """The values of the heat balance, for the form that warms itself."""

    heat_capacity_J_per_K: Positive
    #: The thermal resistance from the cell to the air.
    resistance_K_per_W: Positive


class DataUsed(Schema):
    """The measurements behind a model, by which a report tells fitted from held-out data."""

    #: The labels of the measurements that the model was fitted to.
    fitted: Annotated[tuple[Text, ...], Field(max_length=MAX_FITTED)] = ()
    #: Their checksums, by which they are known under another name.
    digests: Annotated[tuple[Text, ...], Field(max_length=MAX_FITTED)] = ()
    #: The model's largest error on measurements that were held out, in words.
    worst_held_out: Text = ""


class Model(Schema):
    """A part, as its model file has it: each key of the file is an attribute.

    It cannot be changed. `model_copy(update={...})` and `with_thermal(heat_capacity_J_per_K,
    resistance_K_per_W)` give a changed copy.
    """

    format: Literal[1]
    name: Name
    family: str
    description: Text = ""
    source: Text = ""
    notes: Annotated[tuple[Text, ...], Field(max_length=MAX_NOTES)] = ()
    ratings: Ratings
    ranges: ValidRanges = Field(default_factory=ValidRanges)
    thermal: Thermal | None = None
    data: DataUsed | None = None
    scores: Scores | None = None

    #: The key, if any, whose parameter is a charge store's differential capacitance.
    store_key: ClassVar[str] = ""

    def __new__(cls, *positional: object, **keys: object) -> Self:
        if cls is Model:
            raise ArgumentError(
                "Model() cannot be called; `load`, `datasheet` and the fits give a model"
            )
        return super().__new__(cls)

    @abstractmethod
    def blocks(self) -> list[Block]:
        """Return the blocks that lie in series between the pins."""

    def __repr__(self) -> str:
        rated = self.ratings
        if self.level == "soc":
            amount = prefixed(self.charge_C / 3600, "Ah")
        else:
            amount = prefixed(self.charge_C / (rated.voltage_V - rated.min_voltage_V), "F")
        head = f"<Model {self.name}, {self.family}"
        if self.description:
            head += f": {self.description:.70}"
        span = f"{rated.min_voltage_V:g} to {rated.voltage_V:g} V"
        return f"{head}\n  {span}, about {amount}; {len(self.notes)} notes>"

    __str__ = __repr__

    @property
    def level(self) -> Variable:
        """The variable that says how full it is: "soc" for a battery, or else "voltage_V"."""
        return "soc" if self._battery else "voltage_V"

    @cached_property
    def valid_ranges(self) -> Ranges:
        """The range of each variable that parameters may depend on."""
        if self.level == "soc":
            level_range = self.ranges.soc or (0.0, 1.0)
        else:
            rated = self.ratings.min_voltage_V, self.ratings.voltage_V
            level_range = self.ranges.voltage_V or rated
        spans: dict[Variable, tuple[float, float] | None] = {
            self.level: level_range,
            "temperature_C": self.ranges.temperature_C,
            "current_A": self.ranges.current_A,
        }
        return {name: span for name, span in spans.items() if span}

    @property
    def held(self) -> Ranges:
        """Another name for `valid_ranges`, which released programs may use."""
        return self.valid_ranges

    @cached_property
    def notices(self) -> list[Notice]:
        """What netgen assumed in making this model. A model that is loaded has only its `notes`."""
        return []

    def with_notices(self, notices: Iterable[Notice]) -> Self:
        """Return an equal model that carries these notices."""
        carrier = copy(self)
        vars(carrier)["notices"] = list(notices)
        return carrier

    @cached_property
    def cell(self) -> Cell:
        """The blocks as one cell. By default a battery starts full, and a capacitor empty."""
        start = 1.0 if self.level == "soc" else self.ratings.min_voltage_V
        return Cell(Series("cell", tuple(self.blocks())), self.valid_ranges, self.level, start)

    @cached_property
    def thermal_cell(self) -> Cell:
        """The cell with its heat balance, so that it warms itself."""
        return self.cell.heated(self.heat_balance)

    @property
    def heat_balance(self) -> HeatBalance:
        """The block for the model's `[thermal]` values. It is an error if there are none."""
        if not self.thermal:
            raise InputError(
                f"{self.name} has no thermal data: give them with "
                "`Model.with_thermal(heat_capacity_J_per_K, resistance_K_per_W)`, or add a "
                "[thermal] table to its file"
            )
        return HeatBalance(self.thermal.heat_capacity_J_per_K, self.thermal.resistance_K_per_W)

    @forgiving
    def with_thermal(
        self,
        heat_capacity_J_per_K: Quantity | None = None,
        resistance_K_per_W: Quantity | None = None,
    ) -> Self:
        """Return the model with these thermal values, in place of any that it has."""
        given = {
            "heat_capacity_J_per_K": heat_capacity_J_per_K,
            "resistance_K_per_W": resistance_K_per_W,
        }
        if not (table := {key: value for key, value in given.items() if value is not None}):
            return self
        thermal = dict(self.thermal or {}) | table
        changed = self.parse(self.model_dump() | {"thermal": thermal}, self.name)
        return changed.with_notices(self.notices)

    @property
    def charge_C(self) -> float:
        """The approximate charge between empty and full, in coulombs."""
        if self._battery:
            return self._battery.charge_C
        span = self.ratings.voltage_V - self.ratings.min_voltage_V
        for block in self.cell.blocks.walk():
            if isinstance(block, ChargeStore):
                return block.nominal_F * span
        # Without a charge store, take the capacitance that has the circuit's impedance at the
        # lowest frequency of its band.
        middle = sum(self.valid_ranges["voltage_V"]) / 2
        omega = 2 * np.pi * self.ranges.frequency_Hz[0]
        z = Instance(self.cell, middle).impedance(np.array(self.ranges.frequency_Hz))[0]
        return float(span / (omega * abs(z)))

    @property
    def leaks(self) -> bool:
        """Whether it has a leakage or a self-discharge."""
        return any(
            isinstance(block, Leakage) or (isinstance(block, Counter) and block.self_discharge != 0)
            for block in self.cell.blocks.walk()
        )

    @property
    def usual_current_A(self) -> float:
        """The current that empties a battery in an hour, or a capacitor in a minute."""
        return self.charge_C / (3600 if self._battery else 60)

    def parameters(self) -> dict[str, Parameter]:
        """Return the family's parameters, by their place in the file."""
        own = [key for key in type(self).model_fields if key not in Model.model_fields]
        own = [key for key in own if key != "ladder"]  # options for the netlist, not physics
        return {place: item for key in own for place, item in _walk(key, getattr(self, key))}

    def store(self, name: str, capacitance: Parameter) -> ChargeStore:
        """Return a charge store that has this differential capacitance, in F."""
        return ChargeStore(name, capacitance, rounded(typical(capacitance, self.valid_ranges), 2))

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        for place, parameter in self.parameters().items():
            try:
                check_parameter(place, parameter, self.valid_ranges)
                if place == self.store_key:
                    check_store(parameter, self.valid_ranges)
            except ValueError as error:
                raise ValueError(f"{place}: {error}") from None
        if self._battery:
            self._battery.check(self.valid_ranges, self.ratings.voltage_V)
        elif self.ranges.soc:
            raise ValueError("ranges.soc: a capacitor has a voltage range instead")
        return self

    @property
    def _battery(self) -> Battery | None:
        return getattr(self, "battery", None)


def _walk(place: str, item: object) -> Iterator[tuple[str, Parameter]]:
    """Yield each parameter inside `item`, with its place in the file, as in "pair[1].tau_s"."""
    if isinstance(item, float | Function):
        yield place, item
    elif isinstance(item, Schema | dict):
        members = item.stated() if isinstance(item, Schema) else item
        for key, inner in members.items():
            if key != "cells":  # the number of a ladder's stages, which is no parameter
                yield from _walk(f"{place}.{key}", inner)
    elif isinstance(item, tuple):
        for number, inner in enumerate(item, start=1):
            yield from _walk(f"{place}[{number}]", inner)
