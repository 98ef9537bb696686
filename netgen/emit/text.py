"""The Jinja environment, and the filters that keep text within every simulator's rules."""

import re
import textwrap
import unicodedata
from functools import cache
from pathlib import Path

from jinja2 import (
    Environment,
    FileSystemBytecodeCache,
    FileSystemLoader,
    StrictUndefined,
    select_autoescape,
)

from netgen.emit.constants import COLUMNS, LONGEST_CONSTANT
from netgen.emit.expression import Expr, number
from netgen.emit.notation import in_spice
from netgen.parameters.values import Value

_SPELLED = str.maketrans({"Ω": "Ohm", "μ": "u", "°": " deg", "±": "+/-", "\u2013": "-", "\\": "/"})


@cache
def environment() -> Environment:
    """Return the Jinja environment that renders every template."""
    package = Path(__file__).parents[1]
    folders = [package / "templates", package.parent / "templates"]  # a wheel's, a checkout's
    jinja = Environment(
        loader=FileSystemLoader(next(folder for folder in folders if folder.is_dir())),
        autoescape=select_autoescape(["html.j2", "svg.j2"]),
        bytecode_cache=_compiled_templates(),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters.update(comment=comment, plain=plain, number=number, braced=braced)
    jinja.filters.update(in_spice=in_spice)
    return jinja


def _compiled_templates() -> FileSystemBytecodeCache | None:
    """Return a cache in a private temporary folder. Compiling takes a quarter of a build."""
    try:
        return FileSystemBytecodeCache(pattern="netgen-%s.cache")
    except (OSError, RuntimeError):
        return None


def braced(value: Value) -> str:
    """Return a number as it is, and a formula in braces."""
    return f"{{{in_spice(value)}}}" if isinstance(value, Expr) else in_spice(value)


def plain(text: str) -> str:
    """Return the text as one line of printable ASCII, with no backslash to continue a line."""
    letters = unicodedata.normalize("NFKD", " ".join(text.split())).translate(_SPELLED)
    return re.sub(r"[^ -~]", "?", "".join(c for c in letters if not unicodedata.combining(c)))


def comment(text: str, mark: str = "*", hang: int = 0) -> str:
    """Return the text as comment lines, all but the first indented by `hang`.

    The space after the mark matters: simulators run lines that start with `*#` or `*!`.
    """
    lines = textwrap.wrap(
        plain(text),
        COLUMNS,
        initial_indent=f"{mark} ",
        subsequent_indent=f"{mark} " + " " * hang,
        break_on_hyphens=False,
    )
    return "\n".join(lines)


def fold(netlist: str) -> str:
    """Return the netlist without empty lines, and with long ones continued.

    A line breaks after a space or an operator. A formula stays whole if a line can hold it.
    """
    fits_on_a_line = rf"(?=[^ ]{{1,{LONGEST_CONSTANT + 2}}}(?: |$))"
    whole_formula = fits_on_a_line + r"(?:\w+=)?\{[^{}]*\} ?"
    up_to_a_break = r".+?(?:[ *+/,]|(?<=\))-|$)"
    pieces = re.compile(f"{whole_formula}|{up_to_a_break}|.")
    folded = []
    for line in filter(None, map(str.strip, netlist.splitlines())):
        current = ""
        for piece in pieces.findall(line):
            if len(current + piece.rstrip()) > COLUMNS:
                folded.append(current.rstrip())
                current = "* " if line.startswith("*") else "+ "
            current += piece
        folded.append(current)
    return "\n".join(folded) + "\n"
