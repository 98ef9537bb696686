"""The base of every table in a TOML file: frozen, strict, and with errors a person can act on."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)
from pydantic_core import ErrorDetails

from netgen.errors import ArgumentError, InputError, unknown

#: The smallest positive number that a file may give, so that products of a few do not underflow.
SMALLEST = 1e-18

#: The largest magnitude that a file may give, so that products of a few do not overflow.
LARGEST = 1e18

#: The most characters in a text, such as a description or a note.
MAX_TEXT = 4000


def _check_magnitude(value: float) -> float:
    if abs(value) > LARGEST:
        raise ValueError(f"{value:g} is beyond the limit of {LARGEST:g}")
    return value


def _check_positive(value: float) -> float:
    if value <= 0:
        raise ValueError(f"must be positive, but is {value:g}")
    if value < SMALLEST:
        raise ValueError(f"{value:g} is below the limit of {SMALLEST:g}")
    return value


def _check_rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError(f"a range is [low, high], but {span[0]:g} is not below {span[1]:g}")
    return span


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_check_magnitude)]
Positive = Annotated[Number, AfterValidator(_check_positive)]
Span = Annotated[tuple[Number, Number], AfterValidator(_check_rising)]
Count = Annotated[int, Field(strict=True, ge=1)]
Text = Annotated[str, Field(max_length=MAX_TEXT)]


class Schema(BaseModel):
    """A table of a TOML file. Its fields are the keys, and any other key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for key in table:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", str(key), cls.model_fields))
        return table

    @model_serializer(mode="wrap")
    def _without_defaults(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Return the table without its defaults, except `kind`, which says which class it is."""
        stated = self.stated()
        return {key: value for key, value in dump(self).items() if key == "kind" or key in stated}

    def model_copy(
        self, *, update: Mapping[str, Any] | None = None, deep: bool = False, **misplaced: object
    ) -> Self:
        """Return a copy with the changes in `update`, checked as a file would be.

        It is built anew, because pydantic's own copy keeps what was cached for the old values.
        """
        if misplaced or not isinstance(update, Mapping | None):
            raise ArgumentError(
                'model_copy() takes its changes as a dict, as in update={"name": "other"}'
            )
        fields = {key: getattr(self, key) for key in self.model_fields_set}
        if deep:
            fields = deepcopy(fields)
        return self.parse(fields | dict(update or {}), "the copy")

    def stated(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults."""
        return {
            key: getattr(self, key)
            for key, field in type(self).model_fields.items()
            if getattr(self, key) != field.get_default(call_default_factory=True)
        }

    @classmethod
    def parse(cls, table: dict[str, Any], origin: object) -> Self:
        """Return the table as an instance. An error names `origin`, the key and the cause."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            raise InputError(f"{origin}: {_explain(error.errors()[0])}") from None

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> Self:
        """Return a function's arguments as an instance. An error names one between backquotes."""
        try:
            return cls.model_validate(arguments)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0], quote="`")) from None


def _explain(error: ErrorDetails, quote: str = "") -> str:
    """Return one of pydantic's errors in the file's terms, with lists counted from 1."""
    place = ""
    for part in error["loc"]:
        if isinstance(part, int):
            place += f"[{part + 1}]"
        elif not part.startswith("<"):  # <...> tags a member of a union, and is not in the file
            place += f".{part}" if place else part
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        cause = "is missing"
    else:
        cause = error["msg"].replace("Input should", "must").replace(" after validation", "")
        cause = cause.replace("Tuple should", "must").replace("valid tuple", "list")
        if isinstance(error["input"], str | int | float):
            cause += f", but is {error['input']!r:.60}"
    return f"{quote}{place}{quote}: {cause}" if place else cause
