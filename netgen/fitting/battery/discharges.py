"""A discharge of which only the end is known: how long it lasts, or the charge that it gives."""

from dataclasses import dataclass
from math import log
from typing import Literal, NamedTuple

import numpy as np

from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.equations import Equations
from netgen.fitting.prepare.records import evenly
from netgen.measurements import Trace, charges
from netgen.parameters import Value

#: The shares of the capacity at which the voltage is worked out: closely as the load sets in, and
#: on to a little past empty.
_DRAWN = np.r_[0, np.geomspace(1e-6, 0.01, 25), np.linspace(0.012, 1.03, 500)]

#: A discharge that ends before this share is taken to end there, and more so the lower it is.
_LEAST_DRAWN = 0.002

#: A resistor's or a power's current follows from the voltage, and settles in so many passes.
_PASSES = 4


class Load(NamedTuple):
    drive: Literal["current_A", "resistance_ohm", "power_W"]
    #: Positive.
    value: float

    def amperes(self, volts: Value) -> Value:
        """What it draws."""
        if self.drive == "current_A":
            return self.value + 0 * volts
        return volts / self.value if self.drive == "resistance_ohm" else self.value / volts


@dataclass(frozen=True)
class Discharge:
    """From full to the cut-off."""

    label: str
    load: Load
    celsius: float
    cutoff_V: float
    stated: float
    unit: Literal["s", "Ah"]
    #: The share by which `stated` may well be off.
    doubt: float

    def miss(self, equations: Equations) -> Dual:
        """The logarithm of the model's figure over the stated one."""
        drawn = np.exp(equations.unknown["capacity"].value) * _DRAWN
        celsius, volts = np.full(len(drawn), self.celsius), equations.ocv(Dual(1 - _DRAWN))
        for _ in range(1 if self.load.drive == "current_A" else _PASSES):
            amperes = self.load.amperes(np.nan_to_num(volts.value).clip(self.cutoff_V))
            time = charges(drawn, 1 / amperes)
            run = Trace(time, -amperes, temperature_C=celsius, soc0=1.0)
            volts = equations.voltage(evenly(run), 0.0)
        margin, along = volts - self.cutoff_V, time if self.unit == "s" else drawn / 3600
        first = int(np.searchsorted(_DRAWN, _LEAST_DRAWN))
        n = first + int(np.argmax(np.append(margin.value[first:-1], 0) <= 0))
        before, after = map(float, along[n - 1 : n + 1] / self.stated)
        if n == first or margin.value[n] > 0:
            return margin[n] * (1 / self.cutoff_V) + log(after)
        share = margin[n - 1] / (margin[n - 1] - margin[n])
        return (share * (after - before) + before).log()
