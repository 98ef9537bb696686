"""Depletion of the electrolyte under a heavy and steady load."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects.effect import Run, SmallSignal
from netgen.fitting.battery.effects.polarisation import Polarisation
from netgen.fitting.battery.effects.size import Size
from netgen.fitting.battery.effects.stages import Stages
from netgen.fitting.battery.unknowns import Values
from netgen.fitting.builder import TomlTable, clusters
from netgen.fitting.prepare.records import Record
from netgen.units import rounded

#: Its typical resistance at the heaviest load, over the battery's resistance after one second.
_TYPICAL_RATIO = 0.05

_TYPICAL_TAU_S = 600.0

#: The resistance grows with this power of the current. Depletion sets in steeply, as the current
#: nears the most that the electrolyte can carry.
_POWER = 4

#: A model file takes no resistance of zero, so this share of it remains at zero current.
_SHARE_AT_REST = 1e-6

#: It takes a load of this many C to deplete the electrolyte.
_HEAVY_C = 2.5

#: It takes this many steady currents to show a drop that grows faster than they do.
_MIN_CURRENTS = 3

#: Currents count as different if they are further apart than this factor.
_DISTINCT_RATIO = 1.3

#: A current is steady while it changes by less than this share from one sample to the next.
_STEADY_SHARE = 0.05


@dataclass(frozen=True)
class Depletion(Polarisation):
    """One slow RC stage whose resistance grows with a power of the current."""

    #: The current at which it has the resistance `resistance`, and above which that stops growing.
    reference_A: float
    #: The top of the model's valid range of current.
    valid_to_A: float

    name = "depletion"
    label = "depletion"

    @classmethod
    def for_data(cls, data: Coverage) -> Self | None:
        charge_C = data.guess.charge_C
        steady_A = [each for record in data.records for each in _steady_currents(record, charge_C)]
        if not steady_A or max(steady_A) < _HEAVY_C * charge_C / 3600:
            return None
        if len(clusters(np.log(steady_A), np.log(_DISTINCT_RATIO))) < _MIN_CURRENTS:
            return None
        resistance = Size.around(
            _TYPICAL_RATIO * data.guess.resistance_ohm,
            sigma=2.0,
            cold_sensitivity=data.cold_sensitivity(0.6, needs_sustained=True),
        )
        stages = Stages.around([_TYPICAL_TAU_S])
        return cls(resistance, stages, rounded(max(steady_A), 3), data.largest_current_A)

    def settled_drop(self, values: Values, run: Run) -> Dual:
        load = np.minimum(np.abs(run.current_A) / self.reference_A, 1)
        return super().settled_drop(values, run) * load**_POWER

    def impedance(self, values: Values, at: SmallSignal) -> float:
        """Return 0: a small current depletes nothing."""
        return 0.0

    def entry(self, values: Values) -> TomlTable:
        coefficients = [0.0] * (_POWER + 1)
        coefficients[0], coefficients[_POWER] = _SHARE_AT_REST, 1.0
        growth = {
            "kind": "polynomial",
            "of": "current_A",
            "coefficients": coefficients,
            "scale": self.reference_A,
            "range": {"current_A": [0, self.reference_A]},
        }
        entry = super().entry(values)
        product = {"kind": "product", "factors": [entry["resistance_ohm"], growth]}
        return entry | {"resistance_ohm": product}

    def write(self, values: Values, table: TomlTable) -> None:
        super().write(values, table)
        table["ranges"]["current_A"] = [0, self.valid_to_A]


def _steady_currents(record: Record, charge_C: float) -> list[float]:
    """Return the magnitude of each steady current that moves half of the capacity or more."""
    current = np.abs(record.trace.current_A)
    changes = np.abs(np.diff(current)) > _STEADY_SHARE * np.maximum(current[1:], current[:-1])
    firsts = np.flatnonzero(np.append(True, changes))
    lasts = np.append(firsts[1:] - 1, len(current) - 1)
    is_long = np.abs(record.charge[lasts] - record.charge[firsts]) >= charge_C / 2
    middles = (firsts + lasts) // 2
    return [float(each) for each in current[middles[is_long]]]
