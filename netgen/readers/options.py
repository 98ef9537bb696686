"""What a file does not say and the user can: the keywords of `read`, and a campaign's keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from netgen.errors import unknown
from netgen.readers.units import UNITS, scale
from netgen.schema import Count, Number, Positive, Schema, Text
from netgen.units import ABSOLUTE_ZERO_C


def _window(span: tuple[float, float]) -> tuple[float, float]:
    if not span[0] < span[1]:
        raise ValueError(f"a window is [low, high], but {span[0]:g} is not below {span[1]:g}")
    return span


Bound = Annotated[float, Field(strict=True)]  # inf leaves that side open
Window = Annotated[tuple[Bound, Bound], AfterValidator(_window)]
Flag = Annotated[bool, Field(strict=True)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
NotNegative = Annotated[Number, Field(ge=0)]

Sign = Literal["charge-positive", "discharge-positive"]
ImagSign = Literal["capacitive-negative", "capacitive-positive"]
TemperatureFrom = Literal["file", "given"]
Kind = Literal["trace", "spectrum"]
Decimal = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]

#: One word for the unit of all the columns that hold an impedance.
IMPEDANCE = ("z_real", "z_imag", "z_modulus")


class PastStep(Schema):
    """The fields of the solver's `Step`."""

    current_A: Number | None = None
    voltage_V: Number | None = None
    power_W: Number | None = None
    resistance_ohm: NotNegative | None = None
    duration_s: NotNegative | None = None
    until_V: Number | None = None
    until_A: NotNegative | None = None
    until_soc: Number | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = list(self.model_dump())
        drives = [key for key in given if not key.startswith(("until", "duration"))]
        if len(drives) > 1:
            raise ValueError(f"a step takes one drive, but has {' and '.join(drives)}")
        if drives == given:
            raise ValueError("a step needs an end: duration_s, until_V, until_A or until_soc")
        return self


class Options(Schema):
    columns: dict[str, Any] = Field(default_factory=dict)
    units: dict[str, Text] = Field(default_factory=dict)
    sign: Sign | None = None
    imag_sign: ImagSign | None = None
    constant_current_A: Number | None = None
    load_ohm: Positive | None = None
    shunt_ohm: Positive | None = None
    starts_at_rest: Flag | None = None
    interval_s: Positive | None = None

    temperature_C: Annotated[Number, Field(gt=ABSOLUTE_ZERO_C)] | None = None
    temperature_from: TemperatureFrom = "file"
    soc: Fraction | None = None
    history: tuple[PastStep, ...] = ()

    capacity_Ah: Positive | None = None
    capacitance_F: Positive | None = None
    rated_voltage_V: Positive | None = None

    kind: Kind | None = None
    select: tuple[Text, ...] = ()
    time_window_s: Window | None = None
    voltage_window_V: Window | None = None
    frequency_window_Hz: Window | None = None

    header_line: Count | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    skip_bad_rows: Flag = False

    @model_validator(mode="after")
    def _one_load(self) -> Self:
        if self.load_ohm and self.constant_current_A is not None:
            raise ValueError("give a constant current or a load resistance, not both")
        if self.shunt_ohm and (self.load_ohm or self.constant_current_A is not None):
            raise ValueError("a shunt gives the current, so give no load beside it")
        return self

    @field_validator("select", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        many = given if isinstance(given, list | tuple) else [given]
        return [str(each) if type(each) is int else each for each in many]

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, Any]) -> dict[str, Any]:
        for role, column in columns.items():
            if role not in UNITS:
                raise ValueError(unknown("quantity", role, UNITS))
            if not (isinstance(column, str) or (type(column) is int and column >= 1)):
                raise ValueError(f"{role} takes a column's name, or its number counted from 1")
        return columns

    @field_validator("units")
    @classmethod
    def _known_units(cls, units: dict[str, str]) -> dict[str, str]:
        spread: dict[str, str] = {}
        for word, unit in units.items():
            if word != "impedance" and word not in UNITS:
                raise ValueError(unknown("quantity", word, [*UNITS, "impedance"]))
            for role in IMPEDANCE if word == "impedance" else [word]:
                if scale(unit, role) is None:
                    raise ValueError(f"{unit!r:.40} is not a unit of {word}")
                spread[role] = unit
        return spread
