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


def section(docstring: str, heading: str) -> str:
    """Return the indented text under a heading such as "Args", or nothing if there is none."""
    found = re.search(rf"^{heading}:\n((?:    .*\n?)*)", docstring, re.M)
    return found[1] if found else ""


def arguments(docstring: str) -> dict[str, str]:
    """Return what the section Args says of each argument."""
    found = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", section(docstring, "Args"), re.M)
    return {name: " ".join(text.split()) for name, text in found}


def entry(name: str) -> str:
    """Return the part of the page for one of netgen's names."""
    item = getattr(netgen, name)
    docstring = inspect.getdoc(item) or ""
    summary = re.split(r"^(?:Args|Returns):\n", docstring, flags=re.M)[0].strip()
    lines = [f"## `{name}`", "", summary]
    if described := arguments(docstring):
        lines += ["", "| Argument | Default | Meaning |", "|---|---|---|"]
        for key, parameter in inspect.signature(item).parameters.items():
            default = (
                "required" if parameter.default is parameter.empty else f"`{parameter.default!r}`"
            )
            lines.append(f"| `{key}` | {default.replace('<factory>', '[]')} | {described[key]} |")
    if returned := section(docstring, "Returns"):
        lines += ["", f"**Returns:** {' '.join(returned.split())}"]
    return "\n".join(lines) + "\n"


def page() -> str:
    names = sorted(netgen.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n".join([INTRODUCTION, *map(entry, names)])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
