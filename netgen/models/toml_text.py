"""A model as TOML laid out for people: rows of numbers stay on a line, and tables get headings."""

import textwrap
from collections.abc import Mapping

import tomli_w

from netgen.models.model import Model

_LINE_WIDTH = 100

#: The indent of the items of a list that takes several lines.
_INDENT = "    "

#: The width to which a long list of numbers is wrapped. It leaves room for two indents and a comma.
_NUMBERS_WIDTH = _LINE_WIDTH - 2 * len(_INDENT) - 1


def toml_text(model: Model) -> str:
    """Return the text of the model's file."""
    keys = model.model_dump()
    scores = keys.pop("scores", None)
    lines = _table_lines(keys, ())
    if scores is not None:
        # The scores come after the parameters, with one line for each measurement.
        lines += ["", "[scores]", *(_assignment(key, rows) for key, rows in scores.items())]
    return "\n".join(lines) + "\n"


def _table_lines(table: Mapping[str, object], path: tuple[str, ...]) -> list[str]:
    """Return the lines of the table at `path`: its own keys, and then the tables inside it."""
    own_lines: list[str] = []
    inner_lines: list[str] = []
    for key, value in table.items():
        inner_path = (*path, key)
        heading = ".".join(inner_path)
        if _is_short_parameter(key, value):
            own_lines.append(f"{key} = {_inline(value)}")
        elif isinstance(value, dict):
            inner_lines += ["", f"[{heading}]", *_table_lines(value, inner_path)]
        elif isinstance(value, list | tuple) and all(isinstance(item, dict) for item in value):
            for item in value:
                inner_lines += ["", f"[[{heading}]]", *_table_lines(item, inner_path)]
        else:
            own_lines.append(_assignment(key, value))
    return own_lines + inner_lines


def _is_short_parameter(key: str, value: object) -> bool:
    """Return whether the value is a parameter's table that fits on the line of its key."""
    is_parameter = isinstance(value, dict) and "kind" in value
    return is_parameter and len(f"{key} = {_inline(value)}") <= _LINE_WIDTH


def _assignment(key: str, value: object) -> str:
    start = f"{key} = "
    return start + _wrapped(value, len(start))


def _inline(value: object) -> str:
    """Return the value on one line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip("\n")


def _wrapped(value: object, column: int) -> str:
    """Return a value that starts at this column. A list that is too long takes several lines."""
    if not isinstance(value, list | tuple):
        return _inline(value)
    items = [_wrapped(item, len(_INDENT)) for item in value]
    one_line = f"[{', '.join(items)}]"
    if column + len(one_line) <= _LINE_WIDTH:
        return one_line
    if all(isinstance(item, float) for item in value):
        items = [row.rstrip(",") for row in textwrap.wrap(", ".join(items), _NUMBERS_WIDTH)]
    indented = [_INDENT + item.replace("\n", "\n" + _INDENT) for item in items]
    return "[\n" + "".join(f"{item},\n" for item in indented) + "]"
