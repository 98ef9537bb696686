"""Transport through the electrolyte, whose drop builds up over minutes."""

from typing import Self

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.effects.polarisation import ButlerVolmerPolarisation
from netgen.fitting.battery.effects.size import USUAL_SIGMA, Size, SocTable
from netgen.fitting.battery.effects.stages import Stages

#: Its typical resistance, over the battery's resistance after one second.
_TYPICAL_RATIO = 0.7

_TYPICAL_TAUS_S = (25.0, 250.0)

#: Each stage costs a netlist time. Spectra add two quick stages, so transport then has only one.
_TAUS_WITH_SPECTRA_S = (40.0,)


class Transport(ButlerVolmerPolarisation):
    """Slow RC stages. They are linear, unless a chemistry's file gives a Butler-Volmer voltage."""

    name = "transport"
    label = "the slow polarisation"

    @classmethod
    def for_data(cls, data: Coverage) -> Self:
        """Return the effect. Under steady loads alone, it takes whatever changes with the SOC."""
        resistance = Size.around(
            _TYPICAL_RATIO * data.guess.resistance_ohm,
            sigma=USUAL_SIGMA,
            cold_sensitivity=data.cold_sensitivity(0.6),
            over_soc=None if data.shows_sag else SocTable.rising_at_the_ends(),
        )
        taus_s = _TAUS_WITH_SPECTRA_S if data.spectra else _TYPICAL_TAUS_S
        return cls(resistance, Stages.around(taus_s))
