"""A chemistry's file: what is typical of one cell of 1 Ah, and who says so."""

from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool, model_validator

from netgen.datasheets.loads import parse_load
from netgen.errors import InputError, unknown
from netgen.files import PathLike, read_toml
from netgen.models.library import names_file
from netgen.parameters.law import listed
from netgen.schema import Number, Positive, Schema, Span, Text
from netgen.units import YEAR_S, rounded

FOLDER = Path(__file__).with_name("chemistries")

#: Other names by which a user may ask for one.
_ALSO_CALLED = {
    "lfp": "lifepo4 lithium-iron-phosphate",
    "li-ion": "lithium-ion nmc nca 18650",
    "lipo": "lithium-polymer",
    "lead-acid": "sla agm vrla pb",
    "lithium-coin": "coin cr2032 limno2",
    "lithium-iron-disulfide": "lifes2 l91",
}

Positives = Annotated[
    tuple[Positive, ...], BeforeValidator(listed), Field(min_length=1, max_length=40)
]
Lags = Annotated[Positives, Field(max_length=4)]


class OverSoc(Schema):
    soc: Annotated[tuple[Number, ...], Field(min_length=2, max_length=40)]
    values: Positives

    @model_validator(mode="after")
    def _from_empty_to_full(self) -> Self:
        if len(self.soc) != len(self.values):
            raise ValueError("needs one value for each soc")
        if (self.soc[0], self.soc[-1]) != (0, 1) or any(a >= b for a, b in pairwise(self.soc)):
            raise ValueError("soc must rise from 0 to 1")
        return self


class Voltage(OverSoc):
    source: Text

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if any(a >= b for a, b in pairwise(self.values)):
            raise ValueError("the rest voltage must rise with the SOC")
        return self


class Resistance(Schema):
    source: Text
    #: Times the rated capacity, at 25 C, where `over_soc` is 1.
    ohm_Ah: Positive
    over_soc: OverSoc | None = None
    #: Every resistance at 0 C, over that at 25 C. Left out, the capacities decide.
    cold_factor: Annotated[Number, Field(gt=1, le=20)] | None = None


class Polarisation(Schema):
    name: Literal["charge_transfer", "transport"]
    source: Text
    ohm_Ah: Positive
    tau_s: Lags
    over_soc: OverSoc | None = None
    #: Its Butler-Volmer voltage.
    scale_V: Positive | None = None
    #: With this it has an activation energy of its own, and the fit to the capacities starts here.
    cold_factor: Annotated[Number, Field(gt=1, le=100)] | None = None


class Diffusion(Schema):
    """Where the fit to the capacities starts."""

    soc_per_C: Positive = 0.03
    tau_s: Annotated[Lags, Field(min_length=2)] = (100.0, 3000.0)
    cold_factor: Annotated[Number, Field(gt=1, le=100)] = 3.0


class SelfDischarge(Schema):
    source: Text
    per_month: Annotated[Positive, Field(le=0.5)]


class Capacities(Schema):
    """What one cell gave, against its load or against its temperature."""

    source: Text
    rated_Ah: Positive
    load: Annotated[tuple[Text, ...], BeforeValidator(listed), Field(min_length=1, max_length=40)]
    celsius: Annotated[
        tuple[Annotated[Number, Field(ge=-80, le=200)], ...], BeforeValidator(listed)
    ] = (25.0,)
    Ah: Positives
    cutoff_V: Positive | None = None
    #: The share by which they may well be off for a typical cell.
    doubt: Annotated[Number, Field(ge=0.001, le=1)] = 0.03

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if {len(self.load), len(self.celsius)} - {1, len(self.Ah)}:
            raise ValueError("load and celsius each take one value, or one for each of Ah")
        for load in self.load:
            parse_load(load, self.rated_Ah)
        return self

    def rows(self) -> list[tuple[str, float, float]]:
        """The load, the temperature and the charge of each."""
        return [
            (str(a), float(b), float(c))
            for a, b, c in np.broadcast(self.load, self.celsius, self.Ah)
        ]


class Chemistry(Schema):
    format: Literal[1]
    description: Text
    rechargeable: StrictBool
    nominal_V: Positive
    #: The most that the pins should see.
    max_V: Positive
    cutoff_V: Positive
    #: In C: the load at which the capacity is rated, and the heaviest behind the figures.
    rating_C: Positive
    max_C: Positive
    #: A capacity above this that has no unit is taken to be a slip for mAh.
    largest_Ah: Positive
    temperature_C: Span
    #: For one whose self-discharge is not known.
    shelf_life_years: Positive | None = None
    voltage: Voltage
    resistance: Resistance
    polarisation: Annotated[tuple[Polarisation, ...], Field(min_length=1, max_length=2)]
    diffusion: Diffusion = Field(default_factory=Diffusion)
    self_discharge: SelfDischarge | None = None
    capacity: Annotated[tuple[Capacities, ...], Field(max_length=40)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.cutoff_V < self.middle_V < self.max_V:
            raise ValueError("the voltage at half charge must lie between cutoff_V and max_V")
        if len({each.name for each in self.polarisation}) < len(self.polarisation):
            raise ValueError("polarisation: each name may stand once")
        return self

    @property
    def longest_run_s(self) -> float | None:
        """A shelf life commonly costs a fifth of the charge, and so half of it a tenth."""
        return self.shelf_life_years and rounded(self.shelf_life_years * YEAR_S / 2, 3)

    @property
    def middle_V(self) -> float:
        return float(np.interp(0.5, self.voltage.soc, self.voltage.values))


def chemistry_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def load_chemistry(name: PathLike | Chemistry) -> Chemistry:
    """One of netgen's by its name, or a file of your own."""
    if isinstance(name, Chemistry):
        return name
    if not isinstance(name, str) or names_file(name):
        return Chemistry.parse(read_toml(Path(name)), name)
    if name.lower() not in chemistry_names():
        meant = {word: own for own, words in _ALSO_CALLED.items() for word in words.split()}
        said = unknown("chemistry", name, names := chemistry_names(), meant)
        raise InputError(said + f" There are: {', '.join(names)}" * said.endswith("?"))
    return _built_in(name.lower())


@cache
def _built_in(name: str) -> Chemistry:
    return load_chemistry(FOLDER / f"{name}.toml")
