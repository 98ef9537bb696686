"""Writes the reference of the Python interface from its docstrings: python tools/reference.py"""

import inspect
import re
from pathlib import Path

import netgen

PAGE = Path(__file__).resolve().parent.parent / "docs/python.md"

INTRODUCTION = """\
# The Python interface

These are the names in `netgen`. `python tools/reference.py` writes this page from their docstrings.
[Commands and Python](commands.md#in-a-notebook) has examples.
"""


def arguments(docstring: str) -> dict[str, str]:
    """What the section Args says of each."""
    section = docstring.partition("Args:\n")[2]
    found = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", section, re.M)
    return {name: " ".join(text.split()) for name, text in found}


def entry(name: str) -> str:
    item = getattr(netgen, name)
    docstring = inspect.getdoc(item) or ""
    lines = [f"## `{name}`", "", docstring.partition("Args:\n")[0].strip()]
    if described := arguments(docstring):
        lines += ["", "| Argument | Default | Meaning |", "|---|---|---|"]
        for key, parameter in inspect.signature(item).parameters.items():
            default = (
                "required" if parameter.default is parameter.empty else f"`{parameter.default!r}`"
            )
            lines.append(f"| `{key}` | {default.replace('<factory>', '[]')} | {described[key]} |")
    return "\n".join(lines) + "\n"


def page() -> str:
    names = sorted(netgen.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n".join([INTRODUCTION, *map(entry, names)])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
