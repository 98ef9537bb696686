"""A discharge of which only the end is known: how long it lasts, or the charge that it gives."""

from dataclasses import dataclass, replace
from math import log
from typing import Literal, NamedTuple

import numpy as np

from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.equations import Equations
from netgen.fitting.prepare.records import Record, evenly
from netgen.measurements import Trace, charges
from netgen.parameters import Value

#: The shares of the capacity at which the voltage is worked out: closely as the load sets in, and
#: on to a little past empty.
_DRAWN = np.r_[0, np.geomspace(1e-6, 0.01, 25), np.linspace(0.012, 1.03, 500)]

#: A discharge that ends before this share is taken to end there, and more so the lower it is.
_LEAST_DRAWN = 0.002

#: A resistor's or a power's current follows from the voltage, in passes until the times settle.
_MOST_PASSES, _SETTLED = 20, 2e-4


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
        celsius = np.full(len(drawn), self.celsius)

        def under(volts: Value) -> Record:
            amperes = self.load.amperes(np.nan_to_num(volts).clip(self.cutoff_V))
            time = charges(drawn, 1 / amperes)
            return evenly(Trace(time, -amperes, temperature_C=celsius, soc0=1.0))

        plain = replace(equations, unknown={k: Dual(x.value) for k, x in equations.unknown.items()})
        run = under(plain.ocv(Dual(1 - _DRAWN)).value)
        for _ in range(_MOST_PASSES * (self.load.drive != "current_A")):
            run, last = under(plain.voltage(run, 0.0).value), run
            if np.allclose(run.trace.time_s, last.trace.time_s, rtol=_SETTLED):
                break
        volts, time = equations.voltage(run, 0.0), run.trace.time_s
        margin, along = volts - self.cutoff_V, time if self.unit == "s" else drawn / 3600
        first = int(np.searchsorted(_DRAWN, _LEAST_DRAWN))
        n = first + int(np.argmax(np.append(margin.value[first:-1], 0) <= 0))
        before, after = map(float, along[n - 1 : n + 1] / self.stated)
        if n == first or margin.value[n] > 0:
            return margin[n] * (1 / self.cutoff_V) + log(after)
        share = margin[n - 1] / (margin[n - 1] - margin[n])
        return (share * (after - before) + before).log()
