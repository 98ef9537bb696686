"""Find the settings that a file states above its table, such as the current or the sample rate."""

import re
from typing import NamedTuple

import numpy as np

from netgen.readers.numbers import parse_numbers
from netgen.units import factor

# The patterns of the settings' names.
DISCHARGE_CURRENT = r"i[_ ]?(dc|dis|dch|discharge)|(discharge|load)[_ ]current"
CHARGE_CURRENT = r"i[_ ]?(c|ch|chg|charge)|charge[_ ]current"
CURRENT = r"((constant|test)[_ ])?current"
INTERVAL = r"(sampl(e|ing)|time|log(ging)?)[_ ]?(interval|period|step)|x?[_ ]?increment|interval|dt"
SAMPLE_RATE = r"sampl(e|ing)[_ ]?(rate|frequency)"
CAPACITY = r"(nominal|rated)[_ ]capacity"
CAPACITANCE = r"((nominal|rated)[_ ])?capacitance"

#: A longer line is not a setting.
_MAX_LINE_LENGTH = 300
#: The comma in such a number may be a decimal mark or a thousands separator.
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Setting(NamedTuple):
    """A line above the table, and the value that it gives."""

    line: str
    value: float


def find_setting(lines: list[str], name: str, unit: str) -> Setting | None:
    """Return the setting in `unit`, if the lines that give it agree on one nonzero value."""
    pattern = re.compile(
        rf"(?i)[#~\s\"]*(?:{name})\s*"
        r"(?:[(\[/_]\s*(?P<unit_before>\w+)[)\]]?)?"
        r"[\s\"]*[,;:=\t][\s\",;]*(?:ch\d:)?"  # a separator, and any channel of an oscilloscope
        r"(?P<number>[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[\s\",;]*"
        r"(?P<unit_after>[^\W\d]*(?:/s)?)[\s\",;]*"
    )
    settings = {}
    for line in lines:
        match = pattern.fullmatch(line) if len(line) < _MAX_LINE_LENGTH else None
        if not match or _AMBIGUOUS_NUMBER.fullmatch(match["number"]):
            continue
        number = parse_numbers(np.array([match["number"]], dtype=object))[0]
        stated_unit = re.sub("(?i)sa?/s|sps", "Hz", match["unit_before"] or match["unit_after"])
        scale = factor(stated_unit or unit, unit)
        if scale and abs(number) > 0:
            value = float(number * scale)
            settings[value] = Setting(line.strip(' \t,;"#'), value)
    return settings.popitem()[1] if len(settings) == 1 else None
