"""One step of an experiment. The solver runs steps, and a log's stated history is made of them."""

from dataclasses import dataclass
from typing import Literal, get_args

from netgen.arguments import Quantity, forgiving
from netgen.errors import InputError

#: The quantities that can be imposed on a cell's terminals.
Drive = Literal["current_A", "voltage_V", "power_W", "resistance_ohm"]

_NEVER_NEGATIVE = ("resistance_ohm", "duration_s", "until_A")

#: A step may take a battery past empty or full by this much of its capacity. A limit that lies
#: further out was most likely given in percent.
_SOC_OVERSHOOT = 0.5


@forgiving
@dataclass(frozen=True, kw_only=True)
class Step:
    """One step of an experiment: a constant current, voltage, power or load resistor, or a rest.

    Give at most one of those four, and at least one condition that ends the step. It ends as soon
    as any of them is met, or when the cell cannot deliver the power. Each value is a number, or
    text such as "-1mA" or "10min".

    Args:
        current_A: A current in A, positive when charging.
        voltage_V: A voltage in V.
        power_W: A power in W, positive when charging.
        resistance_ohm: A load resistor in Ohm.
        duration_s: The longest that the step lasts, in s.
        until_V: The voltage in V that ends it. A charge ends at or above this voltage, and a
            discharge at or below it.
        until_A: It ends when the current's magnitude has fallen to this, in A.
        until_soc: The state of charge that ends it, from 0 to 1.
    """

    current_A: Quantity | None = None
    voltage_V: Quantity | None = None
    power_W: Quantity | None = None
    resistance_ohm: Quantity | None = None
    duration_s: Quantity | None = None
    until_V: Quantity | None = None
    until_A: Quantity | None = None
    until_soc: Quantity | None = None

    def __post_init__(self) -> None:
        given = self.arguments()
        for name in _NEVER_NEGATIVE:
            if given.get(name, 0) < 0:
                raise InputError(f"a step's {name} cannot be negative, but is {given[name]:g}")
        if self.until_soc is not None:
            _check_soc(self.until_soc)
        drives = [name for name in given if name in get_args(Drive)]
        if len(drives) > 1:
            raise InputError(f"a step takes one drive, but has {' and '.join(drives)}")
        if len(drives) == len(given):
            raise InputError("a step needs an end: duration_s, until_V, until_A or until_soc")

    @property
    def drive(self) -> tuple[Drive, float]:
        """The quantity that the step imposes, and its value. A rest is a current of zero."""
        for name in get_args(Drive):
            if (value := getattr(self, name)) is not None:
                return name, value
        return "current_A", 0.0

    def arguments(self) -> dict[str, float]:
        """Return the arguments that the step was given, by their names."""
        return {name: value for name, value in vars(self).items() if value is not None}


def _check_soc(soc: float) -> None:
    if -_SOC_OVERSHOOT <= soc <= 1 + _SOC_OVERSHOOT:
        return
    message = f"a step's until_soc runs from 0 to 1, not in percent, but is {soc:g}"
    if 0 < soc <= 100:
        message += f'; for {soc:g}%, give {soc / 100:g} or "{soc:g}%"'
    raise InputError(message)
