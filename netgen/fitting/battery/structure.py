"""What a fitted battery is made of, with the typical values that stand where the data are silent.

They are those of a Li-ion cell at 25 C and half charge, and scale with the cell at hand.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from netgen.fitting.builder import clusters
from netgen.fitting.prepare.records import Record, temperature
from netgen.measurements import Spectrum
from netgen.units import rounded

OCV_KNOTS = np.r_[0, 0.006, 0.015, 0.03, 0.05, 0.075, 0.1:0.96:0.05, 0.975, 0.99, 0.997, 1].round(3)

#: Charge transfer slows towards both ends. The second row is its typical factor there.
SOC_KNOTS = np.array([0, 0.12, 0.25, 0.5, 0.85, 1])
TYPICAL_OVER_SOC = np.array([3, 1.8, 1.2, 1, 1, 1.3])

#: The resistance near empty typically falls by e for each step of this much SOC.
TYPICAL_KNEE_SOC = 0.05

#: The effect of temperature is given for so much cooling below `ROOM_C`.
COOLING_K = 25.0

#: The voltage for which the typical volts hold.
CELL_V = 3.7

#: Spectra are fitted up to here. Above it lie the leads' inductance, and only small arcs.
TOP_HZ = 200.0

#: Temperatures must spread this far to show an effect.
LEAST_SPREAD_K = 7.0
#: Logs show the film's lag if they sample their steps this finely.
_FINE_S = 0.2
#: Beyond each log's first, so many steps show how fast the voltage sags.
_FEWEST_STEPS = 4
#: With fewer, the logarithm of a quick resistance stays this near to the typical one.
_STEADY_SPREAD = 0.1
#: A sustained load moves this much SOC in this time.
_SUSTAINED_SOC, _SUSTAINED_S = 0.04, 600.0
#: What is left of the usual spread in the effect of temperature, where only pulses show it.
_PULSES_FREEDOM = 0.05
#: A load of this many C can deplete the electrolyte.
_HEAVY_C = 2.5


@dataclass(frozen=True)
class Term:
    """A size that varies with the temperature, and the lags among which it is shared."""

    name: str
    #: In the user's words.
    label: str
    #: A resistance is given as a share of the resistance after a second.
    typical: float
    #: How far its logarithm rises for each `COOLING_K` at room temperature, by Arrhenius's law.
    cooling: float
    taus_s: tuple[float, ...] = ()
    #: Its Butler-Volmer voltage, if it has one.
    scale_V: float | None = None
    #: Whether the drop levels off at that voltage instead, which costs a netlist half the time.
    levels_off: bool = False
    over_soc: Literal["table", "knee"] | None = None
    #: How far its logarithm may well be from the typical one.
    spread: float = 0.8
    #: If given, it grows with a power of the current, and has its size at this one.
    at_A: float | None = None
    #: The term whose activation energy it has. A netlist works that factor out only once.
    cools_with: str = ""
    #: How far `cooling` may well be off, if that is known better than usual.
    cooling_spread: float | None = None
    #: A known factor over the SOC: its knots and its values.
    shape: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    #: Whether `spread` is that of its ratio to the series resistance, and not of its own size.
    follows_series: bool = False

    @property
    def cooling_key(self) -> str:
        return f"{self.cools_with or self.name}.cooling"


SERIES = Term("series", "the series resistance", 0.65, 0.35, spread=0.4)
FILM = Term("film", "the surface film", 0.15, 1.0, (0.005,), cools_with="surface")
#: One electrode's arc, which only a small signal sees whole.
SMALL_SIGNAL = Term(
    "small_signal", "the small-signal arc", 0.1, 1.5, (0.1,), 0.01, True, spread=1.5
)
TRANSFER = Term("charge_transfer", "charge transfer", 0.3, 1.5, (0.5,), 0.15, over_soc="table")
TRANSPORT = Term("transport", "the slow polarisation", 0.7, 0.6, (25.0, 250.0))
#: Its limit is not fitted. It only bounds the drop of a cold and empty cell.
KNEE = Term("knee", "the rise of the resistance near empty", 3.0, 1.5, (1.0,), 3.0, True, "knee", 2)
#: Of the electrolyte, under a heavy and steady load.
DEPLETION = Term("depletion", "depletion", 0.05, 0.6, (600.0,), spread=2.0)
#: It sets in steeply, as the current nears the most that the electrolyte can carry.
DEPLETION_POWER = 4
#: In SOC for each C of current, and in volts.
SURFACE = Term("surface", "diffusion", 0.03, 1.0, (100.0, 3000.0), spread=1.2)
HYSTERESIS = Term("hysteresis", "hysteresis", 0.008, 1.0, spread=1.5, cools_with="surface")

#: Hysteresis moves 63% of the way in one over this of the capacity.
TYPICAL_HYSTERESIS_RATE = 40.0


@dataclass(frozen=True)
class Structure:
    """What the data can support."""

    series: Term
    polarisations: tuple[Term, ...]
    hysteresis: bool
    #: The range of temperature, if it is wide enough to show anything.
    celsius: tuple[float, float] | None
    #: For each term whose change with temperature the data can hardly show, the share of the usual
    #: spread that it has.
    cooling_freedom: Mapping[str, float]
    surface: Term = SURFACE
    #: The knots at which the OCV is an unknown, and the places of those that the model lacks.
    ocv_soc: tuple[float, ...] = tuple(OCV_KNOTS.tolist())
    ocv_dropped: frozenset[int] = frozenset()
    #: The share of the charge that is lost in a month. It is not fitted.
    self_discharge: float = 0.0

    @property
    def ocv_kept(self) -> tuple[int, ...]:
        return tuple(n for n in range(len(self.ocv_soc)) if n not in self.ocv_dropped)

    @property
    def shows_sag(self) -> bool:
        return self.series is SERIES

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.series, *self.polarisations, self.surface, *[HYSTERESIS] * self.hysteresis


def structure_for(
    records: Sequence[Record], spectra: Sequence[Spectrum], charge_C: float, hysteresis: bool | None
) -> Structure:
    widths = np.concatenate([np.diff(r.trace.time_s)[r.steps] for r in records])
    fine = len(widths) > 3 and np.median(widths) < _FINE_S
    quick = [FILM, SMALL_SIGNAL] if spectra else [replace(FILM, taus_s=(0.05,))] * bool(fine)
    # Each lag costs the netlist time. Spectra take two more, and the slowest one gives way.
    transport = replace(TRANSPORT, taus_s=(40.0,)) if spectra else TRANSPORT

    if not spectra and sum(len(record.steps) for record in records) < len(records) + _FEWEST_STEPS:
        # Steady loads do not tell a quick resistance from a slow one. The quick ones then keep to
        # what is typical, and whatever changes with the SOC is taken to be slow.
        series, transfer = (
            replace(t, over_soc=None, spread=_STEADY_SPREAD) for t in (SERIES, TRANSFER)
        )
        transport = replace(transport, over_soc="table")
    else:
        series, transfer = SERIES, TRANSFER

    moves = np.concatenate([np.diff(record.charge) for record in records])
    both_ways = min(moves[moves > 0].sum(), -moves[moves < 0].sum()) > 0.1 * charge_C

    celsius = np.hstack([*(temperature(r.trace) for r in records), *map(temperature, spectra)])
    span = float(np.floor(celsius.min())), float(np.ceil(celsius.max()))
    return Structure(
        series,
        (*quick, transfer, KNEE, transport, *_depletion(records, charge_C)),
        bool(both_ways) if hysteresis is None else hysteresis,
        span if np.ptp(celsius) >= LEAST_SPREAD_K else None,
        _hardly_shown(records, charge_C),
    )


def _hardly_shown(records: Sequence[Record], charge_C: float) -> dict[str, float]:
    """Self-heating goes in step with the current and the SOC, so it takes logs that start apart.
    For the slow terms they must be under a sustained load, since pulses hardly move those."""

    def is_sustained(record: Record) -> bool:
        time, measured = record.trace.time_s, record.weight > 0
        moved = np.cumsum(np.diff(record.charge, prepend=0) * (measured & np.roll(measured, 1)))
        later = np.interp(time + _SUSTAINED_S, time, moved)
        return bool(np.abs(later - moved).max() > _SUSTAINED_SOC * charge_C)

    firsts = [temperature(record.trace)[0] for record in records if is_sustained(record)]
    if np.ptp(firsts or 0) >= LEAST_SPREAD_K:
        return {}
    return {term.name: _PULSES_FREEDOM for term in (SURFACE, KNEE, DEPLETION)}


def _depletion(records: Sequence[Record], charge_C: float) -> list[Term]:
    """It takes three steady currents to show a drop that grows faster than they do."""
    held = []
    for record in records:
        current = np.abs(record.trace.current_A)
        changes = np.abs(np.diff(current)) > 0.05 * np.maximum(current[1:], current[:-1])
        firsts = np.flatnonzero(np.append(True, changes))
        lasts = np.append(firsts[1:] - 1, len(current) - 1)
        long = np.abs(record.charge[lasts] - record.charge[firsts]) >= charge_C / 2
        held += current[(firsts + lasts) // 2][long].tolist()
    if (
        len(clusters(np.log(held or [1.0]), np.log(1.3))) < 3
        or max(held) < _HEAVY_C * charge_C / 3600
    ):
        return []
    return [replace(DEPLETION, at_A=rounded(max(held), 3))]
