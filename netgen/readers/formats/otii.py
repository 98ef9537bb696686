"""A battery profile of Qoitech's Otii: JSON, with a table of rows for each discharge."""

import json

import numpy as np

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.readers.formats.text import MAX_SLOW_BYTES, Text
from netgen.readers.table import Table, from_arrays

#: The heading for each key of a row.
_HEADINGS = {
    "capacity": "Discharged capacity (mAh)",
    "voltage": "OCV (V)",
    "resistance": "ESR (Ohm)",
}


def battery_profile(text: Text, options: Options) -> list[Table]:
    """Return a table for each discharge, or none if the text is not an Otii profile."""
    content = text.content
    is_json = content[:100].lstrip().startswith(b"{") and len(content) < MAX_SLOW_BYTES
    if not is_json or b'"dischargetables"' not in content:
        return []
    try:
        found = json.loads(content.decode(errors="replace"))["dischargetables"]
        rows = [[[row[key] for key in _HEADINGS] for row in each["table"]] for each in found]
        numbers = [np.array(each, dtype=float).reshape(-1, len(_HEADINGS)) for each in rows]
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (KeyError, TypeError, ValueError, RecursionError):
        wanted = ", ".join(_HEADINGS)
        raise InputError(
            f"each row of an Otii profile's table needs a number for {wanted}"
        ) from None
    if not numbers:
        raise InputError("the Otii profile has no discharge table")
    return [
        from_arrays(
            "Otii battery profile",
            dict(zip(_HEADINGS.values(), each.T, strict=True)),
            f"table {n}" if len(numbers) > 1 else "",
        )
        for n, each in enumerate(numbers, start=1)
    ]
