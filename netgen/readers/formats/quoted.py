"""Lines that a spreadsheet took for one cell each, and saved in quotes."""

import re
from dataclasses import replace

from netgen.readers.formats.text import Text

_QUOTED = r'"((?:[^"\n]|"")*)"[,;\t ]*\r?'
#: A number with a decimal comma is quoted for a reason of its own.
_ONE_NUMBER = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.I)


def unquoted(text: Text) -> Text:
    lines = [line for line in text.lines[-200:] if line.strip(",;\t ")]
    inside = [match[1] for line in lines if (match := re.fullmatch(_QUOTED, line))]
    if 2 * sum(not _ONE_NUMBER.fullmatch(each) for each in inside) <= len(lines):
        return text
    line = re.compile(f"(?m)^{_QUOTED}$".encode())
    return replace(text, content=line.sub(lambda m: m[1].replace(b'""', b'"'), text.content))
