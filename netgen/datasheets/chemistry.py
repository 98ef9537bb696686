"""A chemistry's file: what is typical of one cell of 1 Ah, with the source of each figure."""

from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool, model_validator

from netgen.datasheets.loads import MAX_CELSIUS, MIN_CELSIUS, parse_load
from netgen.errors import InputError, unknown
from netgen.files import PathLike, read_toml
from netgen.models.library import names_file
from netgen.parameters.law import listed
from netgen.schema import Number, Positive, Schema, Span, Text
from netgen.units import YEAR_S, rounded

FOLDER = Path(__file__).with_name("chemistries")

#: Other names for a chemistry, separated by spaces. An error then suggests the right one.
_ALSO_CALLED = {
    "lfp": "lifepo4 lithium-iron-phosphate",
    "li-ion": "lithium-ion nmc nca 18650",
    "lipo": "lithium-polymer",
    "lead-acid": "sla agm vrla pb",
    "lithium-coin": "coin cr2032 limno2",
    "lithium-iron-disulfide": "lifes2 l91",
}

#: The most entries in any list of the file.
_MAX_ENTRIES = 40

#: A list of positive numbers. One number stands for a list of one.
Positives = Annotated[
    tuple[Positive, ...], BeforeValidator(listed), Field(min_length=1, max_length=_MAX_ENTRIES)
]
TimeConstants = Annotated[Positives, Field(max_length=4)]
Celsius = Annotated[Number, Field(ge=MIN_CELSIUS, le=MAX_CELSIUS)]


class OverSoc(Schema):
    """A table of values over the SOC, from empty to full."""

    soc: Annotated[tuple[Number, ...], Field(min_length=2, max_length=_MAX_ENTRIES)]
    values: Positives

    @model_validator(mode="after")
    def _from_empty_to_full(self) -> Self:
        if len(self.soc) != len(self.values):
            raise ValueError("needs one value for each soc")
        if (self.soc[0], self.soc[-1]) != (0, 1) or any(a >= b for a, b in pairwise(self.soc)):
            raise ValueError("soc must rise from 0 to 1")
        return self


class Voltage(OverSoc):
    """The rest voltage of one cell."""

    source: Text

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if any(a >= b for a, b in pairwise(self.values)):
            raise ValueError("the rest voltage must rise with the SOC")
        return self


class Resistance(Schema):
    """The series resistance."""

    source: Text
    #: The resistance times the rated capacity, at 25 C, where the factor `over_soc` is 1.
    ohm_Ah: Positive
    over_soc: OverSoc | None = None
    #: Every resistance at 0 C, over that at 25 C. Without this, it is fitted to the capacities.
    cold_factor: Annotated[Number, Field(gt=1, le=20)] | None = None


class Polarisation(Schema):
    """A drop that follows the current with a lag. Its keys are like those of `Resistance`."""

    name: Literal["charge_transfer", "transport"]
    source: Text
    ohm_Ah: Positive
    tau_s: TimeConstants
    over_soc: OverSoc | None = None
    #: The Butler-Volmer voltage of one cell, above which the drop grows only as a logarithm.
    scale_V: Positive | None = None
    #: With this it has an activation energy of its own, whose fit starts from this factor.
    cold_factor: Annotated[Number, Field(gt=1, le=100)] | None = None


class Diffusion(Schema):
    """The values of diffusion from which its fit to the capacities starts."""

    #: The shift of the SOC at the surface, under a steady current of 1C.
    soc_per_C: Positive = 0.03
    tau_s: Annotated[TimeConstants, Field(min_length=2)] = (100.0, 3000.0)
    cold_factor: Annotated[Number, Field(gt=1, le=100)] = 3.0


class SelfDischarge(Schema):
    """The share of its charge that a cell loses at rest."""

    source: Text
    per_month: Annotated[Positive, Field(le=0.5)]


class CapacityRow(NamedTuple):
    """The charge that a cell gave in one discharge."""

    load: str
    celsius: float
    Ah: float


class Capacities(Schema):
    """The charge that one cell gave, against its load or against its temperature."""

    source: Text
    rated_Ah: Positive
    load: Annotated[
        tuple[Text, ...], BeforeValidator(listed), Field(min_length=1, max_length=_MAX_ENTRIES)
    ]
    celsius: Annotated[tuple[Celsius, ...], BeforeValidator(listed)] = (25.0,)
    Ah: Positives
    cutoff_V: Positive | None = None
    #: The standard deviation of a typical cell's charge about each figure, as a share of it.
    relative_sigma: Annotated[Number, Field(ge=0.001, le=1)] = 0.03

    @model_validator(mode="before")
    @classmethod
    def _accept_older_key(cls, table: object) -> object:
        """Files for earlier releases call `relative_sigma` by the name `doubt`."""
        if not (isinstance(table, dict) and "doubt" in table):
            return table
        if "relative_sigma" in table:
            raise ValueError("give relative_sigma or its older name doubt, not both")
        renamed = dict(table)
        renamed["relative_sigma"] = renamed.pop("doubt")
        return renamed

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if {len(self.load), len(self.celsius)} - {1, len(self.Ah)}:
            raise ValueError("load and celsius each take one value, or one for each of Ah")
        for load in self.load:
            parse_load(load, self.rated_Ah)
        return self

    def rows(self) -> list[CapacityRow]:
        """Return the load, the temperature and the charge of each discharge."""
        return [
            CapacityRow(str(load), float(celsius), float(Ah))
            for load, celsius, Ah in np.broadcast(self.load, self.celsius, self.Ah)
        ]


class Chemistry(Schema):
    """The whole file. Its voltages are those of one cell."""

    format: Literal[1]
    description: Text
    rechargeable: StrictBool
    nominal_V: Positive
    #: The highest voltage that the pins should see.
    max_V: Positive
    cutoff_V: Positive
    #: The load at which the capacity is rated, as a C-rate.
    rating_C: Positive
    #: The heaviest load in the sources, as a C-rate.
    max_C: Positive
    #: A capacity above this that has no unit is taken to be a slip for mAh.
    largest_Ah: Positive
    temperature_C: Span
    #: For a chemistry whose self-discharge is not known. It limits how long a run is valid.
    shelf_life_years: Positive | None = None
    voltage: Voltage
    resistance: Resistance
    polarisation: Annotated[tuple[Polarisation, ...], Field(min_length=1, max_length=2)]
    diffusion: Diffusion = Field(default_factory=Diffusion)
    self_discharge: SelfDischarge | None = None
    capacity: Annotated[tuple[Capacities, ...], Field(max_length=_MAX_ENTRIES)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.cutoff_V < self.middle_V < self.max_V:
            raise ValueError("the voltage at half charge must lie between cutoff_V and max_V")
        if len({each.name for each in self.polarisation}) < len(self.polarisation):
            raise ValueError("polarisation: each name may stand once")
        return self

    @property
    def longest_run_s(self) -> float | None:
        """The longest run that is valid without self-discharge, which is half the shelf life.

        A cell commonly loses a fifth of its charge in its shelf life, and so a tenth in this time.
        """
        if not self.shelf_life_years:
            return None
        return rounded(self.shelf_life_years * YEAR_S / 2, 3)

    @property
    def middle_V(self) -> float:
        """The rest voltage at half charge."""
        return float(np.interp(0.5, self.voltage.soc, self.voltage.values))


def chemistry_names() -> list[str]:
    """Return the names of the built-in chemistries, sorted."""
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def load_chemistry(name: PathLike | Chemistry) -> Chemistry:
    """Return a built-in chemistry by its name, or the chemistry in a file."""
    if isinstance(name, Chemistry):
        return name
    if not isinstance(name, str) or names_file(name):
        return Chemistry.parse(read_toml(Path(name)), name)
    if name.lower() not in chemistry_names():
        meant = {word: own for own, words in _ALSO_CALLED.items() for word in words.split()}
        message = unknown("chemistry", name, chemistry_names(), meant)
        if not all(each in message for each in chemistry_names()):  # It suggests only one.
            message += f" There are: {', '.join(chemistry_names())}"
        raise InputError(message)
    return _built_in(name.lower())


@cache
def _built_in(name: str) -> Chemistry:
    return load_chemistry(FOLDER / f"{name}.toml")
