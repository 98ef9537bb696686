"""The film on the electrodes' surface, whose drop builds up in milliseconds."""

from typing import Self

import numpy as np

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.effects.polarisation import Polarisation
from netgen.fitting.battery.effects.size import USUAL_SIGMA, Size
from netgen.fitting.battery.effects.stages import Stages

#: Its typical share of the battery's resistance after one second.
_TYPICAL_SHARE = 0.15

#: Its typical time constant in a spectrum.
_SPECTRUM_TAU_S = 0.005
#: A log resolves only a slower lag than that.
_LOG_TAU_S = 0.05

#: Logs show the film if they sample the steps of the current more finely than this,
_FINE_SAMPLING_S = 0.2
#: and have at least this many steps.
_MIN_STEPS = 4


class Film(Polarisation):
    """One quick, linear RC stage."""

    name = "film"
    label = "the surface film"

    @classmethod
    def for_data(cls, data: Coverage) -> Self | None:
        if data.spectra:
            tau_s = _SPECTRUM_TAU_S
        elif _samples_steps_finely(data):
            tau_s = _LOG_TAU_S
        else:
            return None
        resistance = Size.around(
            _TYPICAL_SHARE * data.guess.resistance_ohm,
            sigma=USUAL_SIGMA,
            cold_sensitivity=data.shared_cold_sensitivity,
        )
        return cls(resistance, Stages.around([tau_s]))


def _samples_steps_finely(data: Coverage) -> bool:
    intervals_s = np.concatenate([np.diff(each.trace.time_s)[each.steps] for each in data.records])
    return len(intervals_s) >= _MIN_STEPS and bool(np.median(intervals_s) < _FINE_SAMPLING_S)
