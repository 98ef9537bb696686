"""Figures that a file states above its table."""

import re

import numpy as np

from netgen.readers.numbers import numbers
from netgen.units import factor

DISCHARGE_CURRENT = r"i[_ ]?(dc|dis|dch|discharge)|(discharge|load)[_ ]current"
CHARGE_CURRENT = r"i[_ ]?(c|ch|chg|charge)|charge[_ ]current"
CURRENT = r"((constant|test)[_ ])?current"
INTERVAL = r"(sampl(e|ing)|time|log(ging)?)[_ ]?(interval|period|step)|x?[_ ]?increment|interval|dt"
SAMPLE_RATE = r"sampl(e|ing)[_ ]?(rate|frequency)"
CAPACITY = r"(nominal|rated)[_ ]capacity"
CAPACITANCE = r"((nominal|rated)[_ ])?capacitance"


def figure(lines: list[str], name: str, unit: str) -> tuple[str, float] | None:
    """The line and its value in `unit`, if the lines that give `name` agree on one, not zero."""
    pattern = re.compile(
        rf"(?i)[#~\s\"]*(?:{name})\s*(?:[(\[/_]\s*(?P<before>\w+)[)\]]?)?[\s\"]*[,;:=\t][\s\",;]*(?:ch\d:)?"
        r"(?P<number>[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[\s\",;]*(?P<after>[^\W\d]*(?:/s)?)[\s\",;]*"
    )
    found = {}
    for line in lines:
        if len(line) < 300 and (match := pattern.fullmatch(line)):
            if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match["number"]):
                continue  # its comma may be either mark
            value = numbers(np.array([match["number"]], dtype=object))[0]
            worth = factor(
                re.sub("(?i)sa?/s|sps", "Hz", match["before"] or match["after"]) or unit, unit
            )
            if worth and abs(value) > 0:
                found[float(value * worth)] = line.strip(' \t,;"#')
    return next((line, value) for value, line in found.items()) if len(found) == 1 else None
