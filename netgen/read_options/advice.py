"""How a message names an option, so that its advice can be followed in any interface.

A message is written for Python, as in `read(units={"current": "mA"})`. The command line respells
that as --unit current=mA, and a campaign as units.current = "mA". An ellipsis, as in
`read(select=...)`, names an option without a value.
"""

import ast
import json
import math
import re
import shlex
from collections.abc import Callable, Collection

from netgen.read_options import OPTIONS

_ADVICE = re.compile(r"`(read\([^`]*\))`")
#: Every shell takes a word of these characters as it is.
_NEEDS_NO_QUOTES = re.compile(r"[\w=.,:/+-]+")
#: A shell gives these a meaning even between double quotes.
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')


def advice(**options: object) -> str:
    """Return the text with which a message tells the user to give these options."""
    arguments = ", ".join(f"{name}={_as_python(value)}" for name, value in options.items())
    return f"`read({arguments})`"


def spelt_as_flags(message: str) -> str:
    """Return the message with each option as it is typed in a shell."""
    return _respelt(message, _as_flags, " ", keep=())


def spelt_as_keys(message: str, overridden: Collection[str] = ()) -> str:
    """Return the message with each option as it is written in a campaign file.

    The options in `overridden` stay as they are: the caller gave them, so a key would be ignored.
    """
    return _respelt(message, _as_keys, " and ", keep=overridden)


def spelt_in_words(message: str) -> str:
    """Return the message without naming any option, for a text that goes into a model's notes."""
    return _respelt(message, _as_words, " and ", keep=())


def _respelt(
    message: str, spell: Callable[[str, object], list[str]], separator: str, keep: Collection[str]
) -> str:
    def respell(match: re.Match[str]) -> str:
        options = _parsed(match[1])
        if not options or any(name in keep or name not in OPTIONS for name in options):
            return match[0]
        return separator.join(part for item in options.items() for part in spell(*item))

    return _ADVICE.sub(respell, message)


def _parsed(call_text: str) -> dict[str, object]:
    """Return the options in the text of a call. Nothing is executed."""
    try:
        call = ast.parse(call_text, mode="eval").body
        if not isinstance(call, ast.Call):
            return {}
        without_values: dict[str, object] = {ast.unparse(name): ... for name in call.args}
        return without_values | {str(each.arg): _value(each.value) for each in call.keywords}
    except (SyntaxError, ValueError, TypeError):  # a file's own text happens to look like advice
        return {}


def _value(node: ast.expr) -> object:
    if isinstance(node, ast.Name):  # a placeholder, such as LOW
        return node.id
    if isinstance(node, ast.Tuple | ast.List):
        return tuple(map(_value, node.elts))
    if isinstance(node, ast.Call) and len(node.args) == 1:  # float("inf")
        return float(ast.literal_eval(node.args[0]))
    return ast.literal_eval(node)


def _as_python(value: object) -> str:
    if value is ...:
        return "..."
    if isinstance(value, dict):
        items = (f"{_quoted(key)}: {_as_python(each)}" for key, each in value.items())
        return "{" + ", ".join(items) + "}"
    if isinstance(value, tuple):
        return "(" + ", ".join(map(_as_python, value)) + ")"
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, float) and math.isinf(value):
        return f'float("{value}")'
    return _plain(value)


def _as_flags(name: str, value: object) -> list[str]:
    flag = OPTIONS[name].flag
    if not flag:
        return [f"a campaign file's key {name}"]
    if value is ... or value is True:
        return [flag]
    if value is False:
        return ["--no-" + flag.removeprefix("--")]
    if isinstance(value, dict):
        return [f"{flag} {shell_word(f'{key}={_plain(each)}')}" for key, each in value.items()]
    values = value if isinstance(value, tuple) else (value,)
    return [flag, *(shell_word(_plain(each)) for each in values)]


def _as_keys(name: str, value: object) -> list[str]:
    if value is ...:
        return [f"the key {name}"]
    if isinstance(value, dict):
        return [f"{name}.{key} = {_as_toml(each)}" for key, each in value.items()]
    return [f"{name} = {_as_toml(value)}"]


def _as_words(name: str, value: object) -> list[str]:
    if isinstance(value, dict):
        return [f"a stated {name.removesuffix('s')} for the {role}" for role in value]
    return ["an option for reading the file"]


def _as_toml(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_plain, value)) + "]"
    if isinstance(value, str):
        return _quoted(value)
    return _plain(value)


def _plain(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _quoted(text: str) -> str:
    """Return a string literal that Python and TOML both read, with no backquote in it."""
    return json.dumps(text, ensure_ascii=False).replace("`", r"\u0060")


def shell_word(text: str) -> str:
    """Return the text as it is typed in a shell, with quotes if it needs them."""
    if _NEEDS_NO_QUOTES.fullmatch(text):
        return text
    if _SPECIAL_IN_DOUBLE_QUOTES.search(text):
        return shlex.quote(text)
    return f'"{text}"'  # unlike single quotes, these also work on Windows
