"""The knee at the end of a discharge: a resistance that rises steeply near empty."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects.polarisation import LimitedPolarisation
from netgen.fitting.battery.effects.size import Size, SocDependence
from netgen.fitting.battery.effects.stages import Stages
from netgen.fitting.battery.unknowns import Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.units import rounded

#: Its typical resistance at empty, over the battery's usual resistance after one second.
_TYPICAL_RATIO = 3.0

#: The drop in one Li-ion cell levels off here. This is not fitted: it only bounds the drop of a
#: cell that is both cold and empty.
_LIMIT_V = 3.0

_TYPICAL_TAU_S = 1.0


@dataclass(frozen=True)
class ExponentialDecay(SocDependence):
    """The factor exp(-SOC / width), which is 1 at empty."""

    log_width_soc: Unknown

    def unknowns(self) -> list[Unknown]:
        return [self.log_width_soc]

    def log_factor(self, values: Values, soc: Dual) -> Dual:
        return soc.clamped(0, 1) * -(-values[self.log_width_soc]).exp()

    def parameter(self, values: Values, log_size: float) -> TomlTable:
        slope = -np.exp(-values[self.log_width_soc].value[0])
        coefficients = [rounded(log_size), rounded(slope)]
        return {"kind": "polynomial", "of": "soc", "log": True, "coefficients": coefficients}


class Knee(LimitedPolarisation):
    """One RC stage whose resistance is largest at empty, and decays as the SOC rises."""

    name = "knee"
    label = "the rise of the resistance near empty"

    @classmethod
    def for_data(cls, data: Coverage) -> Self:
        return cls.around(
            _TYPICAL_RATIO * data.guess.resistance_ohm,
            data.cold_sensitivity(1.5, needs_sustained=True),
            data.guess.voltage_ratio,
        )

    @classmethod
    def around(
        cls, empty_ohm: float, cold_sensitivity: Unknown | None, voltage_ratio: float
    ) -> Self:
        """Return a knee with this typical resistance at empty."""
        decay = ExponentialDecay(Unknown.logarithm_of(0.05, sigma=0.6, low=0.015, high=0.3))
        resistance = Size.around(
            empty_ohm, sigma=2.0, cold_sensitivity=cold_sensitivity, over_soc=decay
        )
        limit_V = _LIMIT_V * voltage_ratio
        log_limit_V = Unknown.logarithm_of(limit_V, sigma=1.0, low=limit_V, high=limit_V)
        return cls(resistance, Stages.around([_TYPICAL_TAU_S]), log_limit_V)
