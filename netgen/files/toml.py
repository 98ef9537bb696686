"""Reading a TOML file. Every model, chemistry, campaign and project file comes through here."""

import re
import tomllib
from pathlib import Path
from typing import Any

from netgen.errors import InputError
from netgen.files.reading import read_text

MAX_TOML_BYTES = 2_000_000

#: Python's parser needs memory as the square of the number of parts in a dotted key: 1 GB for
#: 20,000. This limit is well above the depth of any table that netgen reads.
MAX_KEY_PARTS = 16

#: Each part of a key also becomes a table, so the long keys of a file are limited in total too.
MAX_TOTAL_KEY_PARTS = 100_000

#: Closing quotes are optional, so that an unclosed string is scanned only once. The parser
#: refuses it afterwards.
_STRING_OR_COMMENT = re.compile(
    r"""
      "{3} (?: [^"\\] | \\. | "(?!"") )*+ "{0,5}    # a multi-line string with escapes
    | '{3} (?: [^'] | '(?!'') )*+ '{0,5}            # a multi-line literal string
    | " (?: [^"\\\n] | \\. )*+ "?                   # a string with escapes
    | ' [^'\n]*+ '?                                 # a literal string
    | \# [^\n]*+                                    # a comment
    """,
    re.VERBOSE | re.DOTALL,
)

#: Two or more dots with nothing between them that ends a key or a value. A number or a time has
#: only one, so outside strings and comments this is a key of three or more parts.
_LONG_KEY = re.compile(r"(?:\.[^.=,\[\]{}\n]*+){2,}+")


def read_toml(path: Path) -> dict[str, Any]:
    """Return the table in a TOML file."""
    text = read_text(path, MAX_TOML_BYTES)
    _refuse_long_keys(text, path)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None


def _refuse_long_keys(text: str, path: Path) -> None:
    """Check the dotted keys, in a time that is linear in the length of the text."""
    # Only the line feeds of each string are kept, so that line numbers stay right.
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    total_parts = 0
    for key in _LONG_KEY.finditer(bare):
        parts = key[0].count(".") + 1
        if parts > MAX_KEY_PARTS:
            line = bare.count("\n", 0, key.start()) + 1
            raise InputError(
                f"{path}: line {line}: nested too deeply: a key has {parts:,} parts, and the "
                f"limit is {MAX_KEY_PARTS}"
            )
        total_parts += parts
        if total_parts > MAX_TOTAL_KEY_PARTS:
            raise InputError(
                f"{path}: its dotted keys have more than the limit of {MAX_TOTAL_KEY_PARTS:,} "
                "parts in all"
            )
