"""What the data cover, from which each effect decides whether and how it is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.battery.temperature import (
    unknown_sensitivity,
    usual_sigma,
)
from netgen.fitting.battery.unknowns import Unknown
from netgen.fitting.prepare.records import MIN_TEMPERATURE_SPAN_K, Record, temperature
from netgen.measurements import Spectrum
from netgen.units import rounded

#: Spectra are fitted up to here. Above it lie the leads' inductance, and only small arcs.
TOP_HZ = 200.0

#: It takes this many steps of the current, beyond each log's first, to show how fast the voltage
#: sags.
_MIN_STEPS = 4

#: A sustained load moves at least this much SOC
_SUSTAINED_SOC = 0.04
#: within this time.
_SUSTAINED_S = 600.0

#: The prior of a slow effect's cold sensitivity is narrowed by this factor if only pulses, or
#: only the cell's own heating, show it.
_PULSES_ONLY_NARROWING = 0.05

#: The typical cold sensitivity that diffusion, the film and hysteresis have in common.
_SHARED_COLD_SENSITIVITY = 1.0


@dataclass(frozen=True, eq=False)
class Coverage:
    """The data of one fit, and what they are able to show."""

    records: Sequence[Record]
    spectra: Sequence[Spectrum]
    #: The rough capacity, resistance and voltage, by which typical values are scaled to this cell.
    guess: FirstGuess
    #: Whether the user asked for hysteresis. With None, the data decide.
    hysteresis: bool | None = None

    @cached_property
    def shows_sag(self) -> bool:
        """Whether there are pulses or spectra, which tell a quick resistance from a slow one."""
        steps = sum(len(record.steps) for record in self.records)
        return bool(self.spectra) or steps >= len(self.records) + _MIN_STEPS

    @cached_property
    def largest_current_A(self) -> float:
        """The largest magnitude of the current in any log, to three digits."""
        return rounded(max(np.abs(record.trace.current_A).max() for record in self.records), 3)

    @cached_property
    def temperature_range_C(self) -> tuple[float, float] | None:
        """The lowest and highest temperatures, or None if they are too close to show anything."""
        of_logs = [temperature(record.trace) for record in self.records]
        celsius = np.hstack([*of_logs, *map(temperature, self.spectra)])
        if np.ptp(celsius) < MIN_TEMPERATURE_SPAN_K:
            return None
        return float(np.floor(celsius.min())), float(np.ceil(celsius.max()))

    def cold_sensitivity(self, typical: float, *, needs_sustained: bool = False) -> Unknown | None:
        """Return a new unknown for an effect of temperature, or None if the data cannot show one.

        `needs_sustained` is for an effect that pulses hardly move.
        """
        if not self.temperature_range_C:
            return None
        sigma = usual_sigma(typical)
        if needs_sustained and not self._is_sustained_at_several_temperatures:
            sigma *= _PULSES_ONLY_NARROWING
        return unknown_sensitivity(typical, sigma)

    @cached_property
    def shared_cold_sensitivity(self) -> Unknown | None:
        """One unknown for several effects, whose Arrhenius factor a netlist then computes once."""
        return self.cold_sensitivity(_SHARED_COLD_SENSITIVITY, needs_sustained=True)

    @cached_property
    def _is_sustained_at_several_temperatures(self) -> bool:
        """Self-heating goes in step with the current and the SOC, so only the temperatures at
        which the logs start count."""
        starts_C = [temperature(each.trace)[0] for each in self.records if self._is_sustained(each)]
        return bool(starts_C) and bool(np.ptp(starts_C) >= MIN_TEMPERATURE_SPAN_K)

    def _is_sustained(self, record: Record) -> bool:
        time, is_measured = record.trace.time_s, record.weight > 0
        between_measured = is_measured & np.roll(is_measured, 1)
        moved_C = np.cumsum(np.diff(record.charge, prepend=0) * between_measured)
        later_C = np.interp(time + _SUSTAINED_S, time, moved_C)
        return bool(np.abs(later_C - moved_C).max() > _SUSTAINED_SOC * self.guess.charge_C)
