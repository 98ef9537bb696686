"""The checks of the options' values, and the notices for options that had no effect.

`netgen.read_options` declares the options themselves.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, create_model

from netgen.arguments import as_quantity
from netgen.errors import ArgumentError, InputError, unknown
from netgen.notices import Notice
from netgen.read_options import OPTIONS, Form, Options, choices
from netgen.read_options.advice import advice
from netgen.readers.account import Account
from netgen.readers.units import IMPEDANCE_PARTS, UNITS, scale
from netgen.schema import Count, Number, Positive, Schema, Text
from netgen.steps import Step
from netgen.units import ABSOLUTE_ZERO_C

#: The checked values of the options that were given, by their names.
GivenOptions = dict[str, Any]


def _check_columns(columns: dict[str, object]) -> dict[str, object]:
    for role, column in columns.items():
        if role not in UNITS:
            raise ValueError(unknown("quantity", role, UNITS))
        if not (isinstance(column, str) or (type(column) is int and column >= 1)):
            raise ValueError(f"{role} takes a column's name, or its number counted from 1")
    return columns


def _roles_of(word: str) -> Sequence[str]:
    """Return the quantities that a key of `units` stands for."""
    return IMPEDANCE_PARTS if word == "impedance" else [word]


def _check_units(units: dict[str, str]) -> dict[str, str]:
    for word, unit in units.items():
        if word != "impedance" and word not in UNITS:
            raise ValueError(unknown("quantity", word, [*UNITS, "impedance"]))
        if any(scale(unit, role) is None for role in _roles_of(word)):
            raise ValueError(f"{unit!r:.40} is not a unit of {word}")
    return units


def _check_window(limits: tuple[float, float]) -> tuple[float, float]:
    low, high = limits
    if not low < high:
        raise ValueError(f"a window is [low, high], but {low:g} is not below {high:g}")
    return limits


def _as_labels(given: object) -> list[object]:
    labels = given if isinstance(given, list | tuple) else [given]
    return [str(each) if type(each) is int else each for each in labels]


def _step_arguments(given: object) -> dict[str, float]:
    """Return the arguments of one step of a history, once `Step` has accepted them."""
    if isinstance(given, Step):
        return given.arguments()
    if not isinstance(given, Mapping):
        raise ValueError("a step is a table of its arguments, such as current_A and duration_s")
    names = [each.name for each in fields(Step)]
    for key in given:
        if key not in names:
            raise ValueError(unknown("key", str(key), names))
    try:
        if given.get("until_soc") is None:
            return Step(**given).arguments()
        # Any SOC will do here: only a battery has one, and a battery's history is never run.
        until_soc = as_quantity(given["until_soc"], "until_soc")
        return Step(**{**given, "until_soc": 0.0}).arguments() | {"until_soc": until_soc}
    except InputError as error:
        # The names are keys of a table here, and not arguments that have a flag.
        raise ValueError(str(error).replace("`", "")) from None


_NUMERIC_FORMS = (Form.NUMBER, Form.POSITIVE_NUMBER, Form.FRACTION, Form.TEMPERATURE)

_Limit = Annotated[float, Field(strict=True)]  # unlike `Number`, it may be infinite
_Boolean = Annotated[bool, Field(strict=True)]

#: The type against which pydantic checks a value of each form.
_CHECKED_TYPES: dict[Form, Any] = {
    Form.COLUMN_BY_QUANTITY: Annotated[dict[str, Any], AfterValidator(_check_columns)],
    Form.UNIT_BY_QUANTITY: Annotated[dict[str, Text], AfterValidator(_check_units)],
    Form.NUMBER: Number,
    Form.POSITIVE_NUMBER: Positive,
    Form.FRACTION: Annotated[Number, Field(ge=0, le=1)],
    Form.TEMPERATURE: Annotated[Number, Field(gt=ABSOLUTE_ZERO_C)],
    Form.LINE_NUMBER: Count,
    Form.WINDOW: Annotated[tuple[_Limit, _Limit], AfterValidator(_check_window)],
    Form.LABELS: Annotated[tuple[Text, ...], BeforeValidator(_as_labels)],
    Form.STEPS: tuple[Annotated[Any, AfterValidator(_step_arguments)], ...],
    Form.YES_OR_NO: _Boolean,
    Form.SWITCH: _Boolean,
}


def options_schema(name: str, **further_keys: Any) -> type[Schema]:
    """Return the schema of a table that may hold any option, and these further keys."""
    keys: dict[str, Any] = {}
    for key, option in OPTIONS.items():
        if option.form is Form.CHOICE:
            keys[key] = (Literal[choices(key)], None)
        else:
            keys[key] = (_CHECKED_TYPES[option.form], None)
    return create_model(name, __base__=Schema, **keys, **further_keys)


_Keywords = options_schema("Keywords")


def options_in(table: Schema) -> GivenOptions:
    """Return the options that are set in a table of `options_schema`."""
    return {name: getattr(table, name) for name in OPTIONS if name in table.model_fields_set}


def checked_keywords(keywords: Mapping[str, Any], origin: object) -> GivenOptions:
    """Return a Python caller's options, checked. An error's message starts with `origin`."""
    values: dict[str, object] = {}
    for name, value in keywords.items():
        if name not in OPTIONS:
            raise ArgumentError(f"{origin}: {_unknown_option(str(name))}")
        if value is None:
            continue
        if OPTIONS[name].form in _NUMERIC_FORMS:
            values[name] = as_quantity(value, name)
        elif OPTIONS[name].form is Form.WINDOW:
            values[name] = _as_window(_without_numpy(value), name)
        elif OPTIONS[name].form in (Form.YES_OR_NO, Form.SWITCH):
            values[name] = _as_switch(_without_numpy(value))
        else:
            values[name] = _without_numpy(value)
    return options_in(_Keywords.parse(values, origin))


def _unknown_option(name: str) -> str:
    """Return the message for an unknown keyword, which may be the name of an option's flag."""
    by_flag = {
        option.flag.removeprefix("--").replace("-", "_"): key
        for key, option in OPTIONS.items()
        if option.flag
    }
    return unknown("option", name, OPTIONS, meant=by_flag)


def _without_numpy(value: object) -> object:
    """Return the value with Python's own lists and numbers in place of NumPy's."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "mM":
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return list(map(_without_numpy, value))
    if isinstance(value, Mapping):
        return {key: _without_numpy(each) for key, each in value.items()}
    return value


def _as_switch(given: object) -> object:
    """Return False for 0 and True for 1. Anything else is left for the schema to check."""
    return bool(given) if isinstance(given, int) and given in (0, 1) else given


def _as_window(given: object, name: str) -> tuple[float, float]:
    """Return the two limits as numbers. None or an infinity leaves a side open."""
    if not isinstance(given, list) or len(given) != 2:
        raise InputError(f"{name} takes a low and a high limit, but is {given!r:.40}")

    def as_limit(limit: object, open_side: float) -> float:
        if limit is None:
            return open_side
        if str(limit).strip() in ("inf", "-inf"):
            return float(str(limit))
        return as_quantity(limit, name)

    return as_limit(given[0], -math.inf), as_limit(given[1], math.inf)


def combined(*layers: GivenOptions) -> Options:
    """Return the options of all the layers, of which a later one overrides an earlier one.

    `columns` and `units` are overridden one quantity at a time.
    """
    values: GivenOptions = {}
    columns: dict[str, str | int] = {}
    units: dict[str, str] = {}
    for layer in layers:
        values |= layer
        columns |= layer.get("columns", {})
        for word, unit in layer.get("units", {}).items():
            units |= dict.fromkeys(_roles_of(word), unit)
    values.update(columns=columns, units=units)
    options = Options(**values)

    if options.load_ohm and options.constant_current_A is not None:
        raise InputError("give a constant current or a load resistance, not both")
    if options.shunt_ohm and options.has_load:
        raise InputError("a shunt gives the current, so give no load beside it")
    return options


def unused_option_notices(given: GivenOptions, accounts: Sequence[Account]) -> Iterator[Notice]:
    """Yield a notice for each given option that none of these tables used."""
    used = {name for account in accounts for name in account.used_options}
    for name, value in given.items():
        option = OPTIONS[name]
        if name == "units":
            unused = [
                advice(units={word: unit})
                for word, unit in value.items()
                if not any(f"units.{role}" in used for role in _roles_of(word))
            ]
        elif name in used or not option.why_unused or value == getattr(Options(), name):
            unused = []
        elif option.form is Form.YES_OR_NO:
            unused = [advice(**{name: value})]
        else:
            unused = [advice(**{name: ...})]
        for named_option in unused:
            yield Notice("option-unused", f"{named_option} has no effect: {option.why_unused}")
