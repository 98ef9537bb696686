"""From an argument's annotation to the rule that checks and converts its value."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, ForwardRef, Literal, NamedTuple, Union, get_args, get_origin

import numpy as np

from netgen.arguments.scalars import (
    WrongType,
    describe_quantity,
    to_bool,
    to_float,
    to_int,
    unit_of,
)
from netgen.errors import InputError
from netgen.notebook import is_frame

#: The annotations that stand for any number of items of one type.
_COLLECTIONS = (Iterable, Collection, Sequence, list, tuple)

#: The words for the classes that a user would not know by their names.
_CLASS_DESCRIPTIONS = {"NoneType": "None", "PathLike": "a path", "FitLike": "a Fit", "str": "text"}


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
        return Rule(describe_quantity(name), to_float)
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
        return _class_rule("a function", callable)
    if isinstance(annotation, ForwardRef | str):
        # Of the names in quotes, only that of pandas' table is known without an import.
        if getattr(annotation, "__forward_arg__", annotation) == "DataFrame":
            return _class_rule("a DataFrame", is_frame)
        return _ANYTHING
    if _supports_isinstance(kind):
        return _class_rule(_describe_class(kind.__name__), lambda value: isinstance(value, kind))
    return _ANYTHING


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
            if "\0" in text and name != "label":  # a label may be taken from a damaged file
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

    def convert(value: object, name: str) -> object:
        for rule in in_order:
            try:
                return rule.convert(value, name)
            except WrongType:
                continue
        raise WrongType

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
    """Return the items of a list or the like. Text and tables can be iterated, but are no lists."""
    if isinstance(value, str | bytes | bytearray | Mapping) or is_frame(value):
        raise WrongType
    try:
        iterator = iter(value)
    except TypeError:
        raise WrongType from None
    return list(iterator)


def _collection_rule(item_type: Any, kind: type, name: str) -> Rule:
    item_rule = rule_for(item_type, name)
    container = tuple if kind is tuple else list

    def convert(value: object, name: str) -> object:
        try:
            items = _items(value)
        except WrongType:
            if item_rule is _ANYTHING:
                raise
            return container([item_rule.convert(value, name)])  # one item stands for a list of one
        converted = [item_rule.convert(item, name) for item in items]
        is_unchanged = all(new is old for new, old in zip(converted, items, strict=True))
        if is_unchanged and isinstance(value, Sequence) and isinstance(value, kind):
            return value  # a Reading, for one, is more than its items
        return container(converted)

    if item_rule is _ANYTHING:
        return Rule("a list", convert)
    return Rule(f"a list (of which each item is {item_rule.expected})", convert)


def _tuple_rule(item_types: Sequence[Any], name: str) -> Rule:
    rules = [rule_for(item_type, name) for item_type in item_types]
    expected = f"a tuple of ({', '.join(rule.expected for rule in rules)})"
    is_range = tuple(item_types) in ((float, float), (float | str, float | str))
    if is_range:
        expected = f"a pair (low, high), each {describe_quantity(name)}"

    def convert(value: object, name: str) -> object:
        items = _items(value)
        if len(items) != len(rules) or isinstance(value, set | frozenset):
            raise WrongType
        if is_range:  # which may be open at an end
            return tuple(to_float(item, name, allow_infinite=True) for item in items)
        return tuple(rule.convert(item, name) for rule, item in zip(rules, items, strict=True))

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
            value_name = key if key_has_unit else name
            converted[key_rule.convert(key, name)] = value_rule.convert(value, value_name)
        return converted

    return Rule(f"a dict from {key_rule.expected} to {value_rule.expected}", convert)
