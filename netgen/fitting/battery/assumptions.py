"""The notices of a battery fit: what the data leave open, and what is assumed in its place."""

import numpy as np

from netgen.fitting.battery.coverage import TOP_HZ, Coverage
from netgen.fitting.battery.effects import Hysteresis
from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.battery.least_squares import BatteryProblem, Estimate
from netgen.fitting.battery.structure import Structure
from netgen.fitting.builder import ModelBuilder
from netgen.fitting.prepare.records import ROOM_C

#: An unknown is reported as typical if its standard deviation after the fit is more than this
#: share of its prior's.
_UNDETERMINED_SHARE = 0.6


def notify_of_limits(
    data: Coverage,
    structure: Structure,
    soc_range: tuple[float, float] | None,
    builder: ModelBuilder,
) -> None:
    """Tell the user which conditions the data do not cover."""
    if soc_range:
        low, high = soc_range
        builder.notify(
            "partial-soc-range",
            f"The data cover {low:.0%} to {high:.0%} SOC. Outside that, the model is not valid.",
        )
    if not data.shows_sag:
        builder.notify(
            "sag-undetermined",
            "Without pulses or spectra, the data do not say how fast the voltage sags: the "
            "resistance is shared among the time constants in a typical way.",
        )
    if any(spectrum.frequency_Hz.max() > TOP_HZ for spectrum in data.spectra):
        builder.notify(
            "spectra-band-limited",
            f"The spectra are fitted and scored up to {TOP_HZ:g} Hz, with no inductance. "
            "A fit of the model family 'circuit' would cover their whole band.",
        )
    if data.hysteresis is None and not structure.of_kind(Hysteresis):
        builder.notify(
            "hysteresis-undetermined",
            "The current flows one way only, so hysteresis is not determined.",
        )

    temperatures = [record.trace.temperature_C for record in data.records]
    if not data.temperature_range_C:
        builder.notify(
            "one-temperature", "The data are at one temperature, so nothing depends on it."
        )
    elif any(each is None for each in (*temperatures, *(s.temperature_C for s in data.spectra))):
        builder.notify(
            "temperature-assumed", f"Data that give no temperature are taken to be at {ROOM_C:g} C."
        )


def notify_of_capacity(guess: FirstGuess, fitted_Ah: float, builder: ModelBuilder) -> None:
    """Tell the user if the capacity is not the stated one, or may be larger than the logs show."""
    if guess.is_stated:
        return
    if builder.capacity_Ah:
        text = (
            f"The data show {fitted_Ah:.4g} Ah from full to empty, so the model has that and not "
            f"the stated {builder.capacity_Ah:g} Ah."
        )
        if fitted_Ah < builder.capacity_Ah:
            text += " If the logs do not start full, state the SOC at which they start."
        builder.notify("stated-capacity-replaced", text)
    elif not guess.reaches_empty:
        builder.notify(
            "capacity-may-be-larger",
            "The voltage does not fall away at the bottom of the data, so the cell may hold more "
            f"than the {fitted_Ah:.3g} Ah that they show. If so, state its capacity and the SOC "
            "at which the logs start.",
        )


def notify_of_typical_values(
    problem: BatteryProblem, estimate: Estimate, builder: ModelBuilder
) -> None:
    """Tell the user which values come more from their priors than from the data."""
    vector = problem.vector
    posterior_sigma = np.sqrt(np.diag(np.linalg.inv(estimate.information)))
    is_free = vector.low < vector.high
    is_undetermined = is_free & (posterior_sigma / vector.sigma > _UNDETERMINED_SHARE)

    entries = []
    for effect in problem.structure.effects:
        aspects = [
            unknown.aspect
            for unknown in effect.unknowns()
            if unknown.aspect and is_undetermined[vector.places[unknown]].all()
        ]
        if aspects:
            entries.append(f"{effect.label} ({', '.join(aspects)})")
    if entries:
        builder.notify(
            "typical-values",
            f"Typical values stand in where the data say little: {'; '.join(entries)}.",
        )
