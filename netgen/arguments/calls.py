"""The decorator that checks a call against its function's signature."""

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property, wraps
from inspect import Parameter
from typing import Any, TypeVar, cast

from netgen.arguments.rules import Rule, rule_for
from netgen.arguments.scalars import WrongItem, WrongType, wrong_type_error
from netgen.errors import ArgumentError, unknown

_Target = TypeVar("_Target", bound=Callable[..., Any])

#: Words that people try for an argument, in lower case, where the spelling gives no hint.
_SYNONYMS = {
    "parallel": "np",
    "series": "ns",
    "step": "interval_s",
    "temp": "tcell",
    "temperature": "tcell",
}

_POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def forgiving(target: _Target) -> _Target:
    """Return the function or class, made to check and convert its arguments by their annotations.

    A quantity may be text, in the unit that its name ends in. One item stands for a list of one,
    and None for an argument's default. Any other mismatch, and a misspelt or missing argument,
    raises an error that is both a `NetgenError` and a `TypeError`. Arrays, the range of a number
    and the choices of a word are left to the function.

    The function may have neither `*args` nor `**kwargs`. On a dataclass, put this decorator above
    `@dataclass`.
    """
    if isinstance(target, type):
        cls: Any = target
        cls.__init__ = _with_checks(cls.__init__, cls.__name__)
        return cast(_Target, cls)
    return cast(_Target, _with_checks(target, target.__name__))


def checked_signature(cls: _Target) -> _Target:
    """Return the class, made to report a misspelt or missing argument as `forgiving` does.

    The values are not checked. It is for results, which netgen makes and a user seldom does.
    """
    target: Any = cls
    initialise = target.__init__
    checker = _CallChecker(initialise, cls.__name__)

    @wraps(initialise)
    def checked_call(*positional: object, **keywords: object) -> None:
        initialise(**checker.by_name(positional, keywords))

    target.__init__ = checked_call
    return cls


def _with_checks(function: Callable[..., Any], title: str) -> Callable[..., Any]:
    checker = _CallChecker(function, title)

    @wraps(function)
    def checked_call(*positional: object, **keywords: object) -> Any:
        return function(**checker.converted(positional, keywords))

    return checked_call


class _CallChecker:
    """Checks the calls of one function. It reads the signature at the first call, not at import."""

    def __init__(self, function: Callable[..., Any], title: str) -> None:
        self._function = function
        self._title = f"{title}()"

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        return inspect.signature(self._function).parameters

    @cached_property
    def _positional_names(self) -> list[str]:
        return [name for name, each in self._parameters.items() if each.kind in _POSITIONAL]

    @cached_property
    def _required_names(self) -> list[str]:
        return [name for name, each in self._parameters.items() if each.default is Parameter.empty]

    @cached_property
    def _rules(self) -> dict[str, Rule]:
        rules = {}
        for name, parameter in self._parameters.items():
            is_annotated = parameter.annotation is not Parameter.empty
            rules[name] = rule_for(parameter.annotation if is_annotated else Any, name)
        return rules

    def converted(
        self, positional: tuple[object, ...], keywords: Mapping[str, object]
    ) -> dict[str, object]:
        """Return the arguments of a call by their names, each checked and converted."""
        arguments = {}
        for name, value in self.by_name(positional, keywords).items():
            if value is None and name not in self._required_names:
                continue  # the default applies
            rule = self._rules[name]
            try:
                arguments[name] = rule.convert(value, name)
            except WrongItem as error:
                raise ArgumentError(f"`{name}`: {error}") from None
            except WrongType:
                raise wrong_type_error(name, rule.expected, value) from None
        return arguments

    def by_name(
        self, positional: tuple[object, ...], keywords: Mapping[str, object]
    ) -> dict[str, object]:
        """Return the arguments of a call by their names, if they fit the signature."""
        if len(positional) > len(self._positional_names):
            raise ArgumentError(self._too_many_positional())
        given = dict(zip(self._positional_names, positional, strict=False))
        for name, value in keywords.items():
            if name not in self._parameters:
                raise ArgumentError(self._unknown_keyword(name))
            if name in given:
                raise ArgumentError(f"{self._title}: `{name}` is given twice")
            given[name] = value
        for name in self._required_names:
            if name not in given:
                raise ArgumentError(f"{self._title} needs the argument `{name}`")
        return given

    def _too_many_positional(self) -> str:
        if self._parameters.keys() <= {"self"}:
            return f"{self._title} takes no arguments"
        unnamed = ", ".join(f"`{name}`" for name in self._positional_names if name != "self")
        if not unnamed:
            return f"{self._title} takes its arguments by name only"
        return f"{self._title} takes only {unnamed} by position; give any other argument by name"

    def _unknown_keyword(self, keyword: str) -> str:
        names = [name for name in self._parameters if name != "self"]
        if not names:
            return f"{self._title} takes no arguments"
        synonyms = {word: name for word, name in _SYNONYMS.items() if name in names}
        return f"{self._title}: {unknown('argument', keyword, names, synonyms)}"
