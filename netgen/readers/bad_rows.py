"""When rows that cannot be read may be left out."""

import numpy as np

from netgen.errors import InputError
from netgen.readers.table import Indices

#: More than this share, or this many in a row, are a part of the measurement and no slip.
_FEW, _LONGEST_RUN = 0.1, 3


def check_bad_rows(lines: Indices, rows: int, first: str, skipping: bool, remedy: str = "") -> None:
    """Stop at the bad `lines`, of so many `rows`, unless the user is `skipping` them and most rows
    are left. `first` says what is wrong with the first."""
    if skipping and 2 * len(lines) <= rows:
        return
    run = len(lines) > _LONGEST_RUN and np.any(
        lines[_LONGEST_RUN:] - lines[:-_LONGEST_RUN] == _LONGEST_RUN
    )
    if len(lines) <= max(_FEW * rows, 1) and not run:
        advice = f"{remedy or 'mend it'}, or leave such rows out with --skip-bad-rows"
    else:
        advice = f"{len(lines):,} of {rows:,} rows are like it, too many to leave out; "
        advice += remedy or "mend them"
    raise InputError(f"line {lines[0]}: {first}; {advice}")
