"""Lines that a spreadsheet took for one field each, and saved in quotes."""

import re
from dataclasses import replace

from netgen.readers.formats.text import Text

_QUOTED_LINE = r'"((?:[^"\n]|"")*)"[,;\t ]*\r?'
#: A number with a decimal comma is quoted for a reason of its own.
_ONE_NUMBER = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.I)


def unquoted(text: Text) -> Text:
    """Return the text without the quotes, if most of its lines are quoted whole."""
    lines = [line for line in text.lines[-200:] if line.strip(",;\t ")]
    contents = [match[1] for line in lines if (match := re.fullmatch(_QUOTED_LINE, line))]
    quoted_rows = [each for each in contents if not _ONE_NUMBER.fullmatch(each)]
    if 2 * len(quoted_rows) <= len(lines):
        return text
    quoted_line = re.compile(f"(?m)^{_QUOTED_LINE}$".encode())
    content = quoted_line.sub(lambda match: match[1].replace(b'""', b'"'), text.content)
    return replace(text, content=content)
