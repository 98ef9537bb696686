"""The rule for when rows that cannot be read may be left out."""

import numpy as np

from netgen.errors import InputError
from netgen.read_options.advice import advice
from netgen.readers.table import Indices

#: If more than this share of the rows is bad, they are part of the measurement and not a glitch.
_MAX_BAD_SHARE = 0.1
#: The same goes for more than this many bad rows in succession.
_MAX_BAD_RUN = 3


def check_bad_rows(
    bad_lines: Indices, row_count: int, first_fault: str, skip_bad_rows: bool, remedy: str = ""
) -> None:
    """Raise an error for the bad lines, unless the user skips them and half of the rows remain.

    The message says what is wrong with the first line. It offers to skip the bad rows only if they
    look like glitches.
    """
    count = len(bad_lines)
    if skip_bad_rows and 2 * count <= row_count:
        return
    has_long_run = count > _MAX_BAD_RUN and np.any(
        bad_lines[_MAX_BAD_RUN:] - bad_lines[:-_MAX_BAD_RUN] == _MAX_BAD_RUN
    )
    if count <= max(_MAX_BAD_SHARE * row_count, 1) and not has_long_run:
        way_out = f"{remedy or 'mend it'}, or leave such rows out with {advice(skip_bad_rows=True)}"
    else:
        way_out = f"{count:,} of {row_count:,} rows are like it, too many to leave out; "
        way_out += remedy or "mend them"
    raise InputError(f"line {bad_lines[0]}: {first_fault}; {way_out}")
