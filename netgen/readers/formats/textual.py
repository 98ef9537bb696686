"""Which format a text is in. A new one is a function in a file of its own, and an entry here."""

from collections.abc import Callable

from netgen.readers.formats import otii, scope, serial, spice, touchstone
from netgen.readers.formats.plain import plain_table
from netgen.readers.formats.quoted import unquoted
from netgen.readers.formats.text import Text
from netgen.readers.options import Options
from netgen.readers.table import Table

#: Each gives no table for a text that is not its own.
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
    text = unquoted(Text.of(content, suffix))
    for read in FORMATS:
        if tables := read(text, options):
            return tables
    return [scope.with_vertical_units(plain_table(text, options))]
