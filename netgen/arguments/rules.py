"""From an argument's annotation to the rule that checks and converts its value."""

import inspect
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from numbers import Real
from types import NoneType, UnionType
from typing import Annotated, Any, ForwardRef, Literal, NamedTuple, Union, get_args, get_origin

import numpy as np

from netgen.arguments.scalars import (
    WrongItem,
    WrongType,
    describe_quantity,
    described,
    to_bool,
    to_float,
    to_int,
    unit_of,
)
from netgen.errors import InputError
from netgen.notebook import is_frame
from netgen.notices import Notice
from netgen.schema import Schema

#: The annotations that stand for any number of items of one type.
_COLLECTIONS = (Iterable, Collection, Sequence, list, tuple)

#: The words for the classes that a user would not know by their names.
_CLASS_DESCRIPTIONS = {
    "NoneType": "None",
    "PathLike": "a path",
    "FitLike": "a Fit",
    "StepLike": "a Step",
    "str": "text",
}

#: In these arguments each of a circuit's parameters has its own unit, so the fit reads any text.
_UNIT_DEPENDS_ON_CIRCUIT = ("fixed", "bounds")


class Rule(NamedTuple):
    """What one annotation allows."""

    #: Completes the sentence "The argument must be ...".
    expected: str
    #: Takes a value and its argument's name. Returns the value converted, or raises `WrongType`.
    convert: Callable[[Any, str], object]
    #: Whether the rule only tests the value's class. In a union, such rules are tried first.
    is_class_test: bool = False


#: For the annotations that have no rule here, such as arrays. The function checks those itself.
_ANYTHING = Rule("anything", lambda value, name: value)


def rule_for(annotation: Any, name: str) -> Rule:
    """Return the rule for the argument `name`, which has this annotation."""
    origin, inner = get_origin(annotation), get_args(annotation)
    kind = origin or annotation
    if annotation is Any or kind is np.ndarray:
        return _ANYTHING
    if annotation is float:
        return Rule(describe_quantity(name), _to_quantity)
    if annotation is str and name == "label":
        return Rule("text", _to_label)
    if annotation is Notice:
        return Rule("a Notice", _to_notice)
    if annotation is int:
        return Rule("a whole number", lambda value, name: to_int(value))
    if annotation is bool:
        return Rule("True or False", lambda value, name: to_bool(value))
    if origin is Annotated:
        return rule_for(inner[0], name)
    if origin is Literal:  # the function says which choices there are
        return _union_rule([type(choice) for choice in inner], name)
    if origin in (Union, UnionType):
        return _union_rule(inner, name)
    if origin in (Mapping, dict):
        return _mapping_rule(inner[0], inner[1], name)
    if origin is tuple and Ellipsis not in inner:
        return _tuple_rule(inner, name)
    if origin in _COLLECTIONS:
        return _collection_rule(inner[0], origin, name)
    if kind is Callable:
        return _function_rule(inner[0] if inner else ...)
    if isinstance(annotation, ForwardRef | str):
        # Of the names in quotes, only that of pandas' table is known without an import.
        if getattr(annotation, "__forward_arg__", annotation) == "DataFrame":
            return _class_rule("a DataFrame", is_frame)
        return _ANYTHING
    if _supports_isinstance(kind):
        return _class_rule(_describe_class(kind.__name__), lambda value: isinstance(value, kind))
    return _ANYTHING


def _to_quantity(value: object, name: str, allow_infinite: bool = False) -> float | str:
    if isinstance(value, str) and name in _UNIT_DEPENDS_ON_CIRCUIT:
        return value
    return to_float(value, name, allow_infinite)


def _to_label(value: object, name: str) -> str:
    """Return a label as text. It may also be a path, a number, a date or a tuple of keys."""
    if isinstance(value, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    is_number = isinstance(value, Real) and not isinstance(value, bool) and value == value
    if is_number or isinstance(value, date | tuple):
        return str(value)
    raise WrongType


def _to_notice(value: object, name: str) -> Notice:
    """Return a notice, which may be given as `dataclasses.asdict` or JSON has it."""
    if isinstance(value, Notice):
        return value
    if not isinstance(value, Mapping):
        raise WrongType
    try:
        notice = Notice(**value)
    except TypeError:
        raise WrongType from None
    if not all(isinstance(each, str) for each in (notice.code, notice.text, notice.subject)):
        raise WrongType
    return notice


def _function_rule(argument_types: object) -> Rule:
    """Return the rule for a function that netgen calls with arguments of these types."""
    if not isinstance(argument_types, list):
        return _class_rule("a function", callable)

    def takes_them(function: object) -> bool:
        if not callable(function):
            return False
        try:
            signature = inspect.signature(function, follow_wrapped=False)
        except (TypeError, ValueError):  # some built-in functions do not tell their signature
            return True
        try:
            signature.bind(*argument_types)
        except TypeError:
            return False
        return True

    def convert(value: object, name: str) -> object:
        if takes_them(value):
            return value
        if callable(value):
            raise WrongItem(f"the function must take {len(argument_types)} arguments")
        raise WrongType

    return Rule("a function", convert)


def _supports_isinstance(kind: Any) -> bool:
    try:
        isinstance(None, kind)
    except TypeError:
        return False
    return True


def _describe_class(class_name: str) -> str:
    article = "an" if class_name[0] in "AEIOU" else "a"
    return _CLASS_DESCRIPTIONS.get(class_name, f"{article} {class_name}")


def _class_rule(expected: str, matches: Callable[[object], bool]) -> Rule:
    def convert(value: object, name: str) -> object:
        if not matches(value):
            raise WrongType
        if isinstance(value, str | os.PathLike):
            text = os.fspath(value)
            if not isinstance(text, str):
                raise WrongType
            if "\0" in text:
                raise InputError(f"`{name}` cannot hold a null character")
        return value

    return Rule(expected, convert, is_class_test=True)


def _union_rule(members: Sequence[Any], name: str) -> Rule:
    if complex in members and bytes in members:  # as only NumPy's ArrayLike has
        return _ANYTHING
    if float in members:  # then text is a quantity, and is not passed on as text
        members = [member for member in members if member is not str]
    rules = [rule_for(member, name) for member in members]
    if _ANYTHING in rules:
        return _ANYTHING
    in_order = sorted(rules, key=lambda rule: not rule.is_class_test)
    # False or an empty list stands for None, as in progress=False, but never for a number.
    may_be_off = NoneType in members and not {float, int, bool}.intersection(members)

    def convert(value: object, name: str) -> object:
        wrong_items = []
        for rule in in_order:
            try:
                return rule.convert(value, name)
            except WrongItem as error:
                wrong_items.append(error)
            except WrongType:
                continue
        if may_be_off and isinstance(value, int | list | tuple | dict) and not value:
            return None
        raise wrong_items[0] if wrong_items else WrongType

    return Rule(_describe_union(members, rules), convert)


def _describe_union(members: Sequence[Any], rules: Sequence[Rule]) -> str:
    """Return the alternatives as a phrase, as in "a Model, a path or a list of those"."""
    phrases = []
    for member, rule in zip(members, rules, strict=True):
        others = set(members) - {member, NoneType}
        is_list = get_origin(member) in _COLLECTIONS
        if is_list and others and set(get_args(get_args(member)[0])) == others:
            phrases.append("a list of those")
        elif member is not NoneType:
            phrases.append(rule.expected)
    *first, last = dict.fromkeys(phrases)
    return f"{', '.join(first)} or {last}" if first else last


def _items(value: Any) -> list[object]:
    """Return the items of a list or the like. Text, tables and models are no lists."""
    if isinstance(value, str | bytes | bytearray | Mapping | Schema) or is_frame(value):
        raise WrongType
    try:
        iterator = iter(value)
    except TypeError:
        raise WrongType from None
    return list(iterator)


def _converted_item(rule: Rule, item: object, name: str, place: str) -> object:
    """Return one item of a list or a dict, converted. An error says that it is at `place`."""
    try:
        return rule.convert(item, name)
    except WrongItem as error:
        raise WrongItem(f"in {place}, {error}") from None
    except WrongType:
        raise WrongItem.at(place, rule.expected, item) from None


def _collection_rule(item_type: Any, kind: type, name: str) -> Rule:
    item_rule = rule_for(item_type, name)
    container = tuple if kind is tuple else list

    def convert(value: object, name: str) -> object:
        if kind is Iterable and isinstance(value, Mapping) and item_rule is not _ANYTHING:
            value = list(value)  # a dict of names gives its keys, as anywhere in Python
        try:
            items = _items(value)
        except WrongType:
            if item_rule is _ANYTHING:
                raise
            return container([item_rule.convert(value, name)])  # one item stands for a list of one
        converted = [
            _converted_item(item_rule, item, name, f"item {number}")
            for number, item in enumerate(items, start=1)
        ]
        is_unchanged = all(new is old for new, old in zip(converted, items, strict=True))
        if is_unchanged and isinstance(value, Sequence) and isinstance(value, kind):
            return value  # a Reading, for one, is more than its items
        return container(converted)

    if item_rule is _ANYTHING:
        return Rule("a list", convert)
    return Rule(f"a list (of which each item is {item_rule.expected})", convert)


def _tuple_rule(item_types: Sequence[Any], name: str) -> Rule:
    rules = [rule_for(item_type, name) for item_type in item_types]
    expected = f"a tuple of ({'; '.join(rule.expected for rule in rules)})"
    is_range = tuple(item_types) in ((float, float), (float | str, float | str))
    if is_range:
        expected = f"a pair (low, high), each {describe_quantity(name)}"

    def convert(value: object, name: str) -> object:
        items = _items(value)
        if len(items) != len(rules) or isinstance(value, set | frozenset):
            raise WrongType
        if is_range:  # which may be open at an end
            return tuple(_to_quantity(item, name, allow_infinite=True) for item in items)
        return tuple(
            _converted_item(rule, item, name, f"part {number}")
            for number, (rule, item) in enumerate(zip(rules, items, strict=True), start=1)
        )

    return Rule(expected, convert)


def _mapping_rule(key_type: Any, value_type: Any, name: str) -> Rule:
    key_rule, value_rule = rule_for(key_type, name), rule_for(value_type, name)

    def convert(mapping: Any, name: str) -> object:
        if not hasattr(mapping, "items") or is_frame(mapping):
            raise WrongType
        converted = {}
        for key, value in mapping.items():
            # In {"current_A": "1mA"}, it is the key that gives the unit.
            key_has_unit = isinstance(key, str) and unit_of(key) and not unit_of(name)
            value_name = key if key_has_unit and name not in _UNIT_DEPENDS_ON_CIRCUIT else name
            new_key = _converted_item(key_rule, key, name, "each key")
            place = f"the value for {described(key)}"
            converted[new_key] = _converted_item(value_rule, value, value_name, place)
        return converted

    return Rule(f"a dict from {key_rule.expected} to {value_rule.expected}", convert)
