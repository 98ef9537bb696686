"""The effects of which a fitted battery is made: one class each, all with the hooks of `Effect`.

Their typical values are those of a Li-ion cell at 25 C and half charge, scaled to the cell at hand.
They and their standard deviations are choices, and are not taken from any one source.
"""

from netgen.fitting.battery.effects.charge_counter import ChargeCounter
from netgen.fitting.battery.effects.charge_transfer import ChargeTransfer
from netgen.fitting.battery.effects.depletion import Depletion
from netgen.fitting.battery.effects.effect import Effect, Run, SmallSignal
from netgen.fitting.battery.effects.film import Film
from netgen.fitting.battery.effects.hysteresis import Hysteresis
from netgen.fitting.battery.effects.knee import Knee
from netgen.fitting.battery.effects.open_circuit import OpenCircuitVoltage
from netgen.fitting.battery.effects.series_resistance import SeriesResistance
from netgen.fitting.battery.effects.small_signal_arc import SmallSignalArc
from netgen.fitting.battery.effects.surface_diffusion import SurfaceDiffusion
from netgen.fitting.battery.effects.transport import Transport

#: The effects that a fit considers. The counter comes before diffusion, which reads its SOC. The
#: polarisations go into the model file in this order.
EFFECTS: tuple[type[Effect], ...] = (
    OpenCircuitVoltage,
    ChargeCounter,
    SeriesResistance,
    Film,
    SmallSignalArc,
    ChargeTransfer,
    Knee,
    Transport,
    Depletion,
    SurfaceDiffusion,
    Hysteresis,
)

__all__ = [
    "EFFECTS",
    "ChargeCounter",
    "ChargeTransfer",
    "Depletion",
    "Effect",
    "Film",
    "Hysteresis",
    "Knee",
    "OpenCircuitVoltage",
    "Run",
    "SeriesResistance",
    "SmallSignal",
    "SmallSignalArc",
    "SurfaceDiffusion",
    "Transport",
]
