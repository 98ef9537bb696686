"""Try each text format in turn. A new one is a function in a file of its own, and a line here."""

from collections.abc import Callable

from netgen.read_options import Options
from netgen.readers.formats import otii, scope, serial, spice, touchstone
from netgen.readers.formats.plain import plain_table
from netgen.readers.formats.quoted import unquoted
from netgen.readers.formats.text import Text
from netgen.readers.table import Table

#: Each function returns no table for a text that is not in its format.
FORMATS: tuple[Callable[[Text, Options], list[Table]], ...] = (
    otii.battery_profile,
    touchstone.network,
    spice.ac_analysis,
    spice.transient,
    scope.start_and_increment,
    scope.settings_in_headings,
    scope.settings_beside_rows,
    serial.named_values,
    serial.stamped_rows,
)


def text_tables(content: bytes, options: Options, suffix: str = "") -> list[Table]:
    """Return the tables of a text file."""
    text = unquoted(Text.of(content, suffix))
    for read in FORMATS:
        if tables := read(text, options):
            return tables
    return [scope.with_vertical_units(plain_table(text, options))]
