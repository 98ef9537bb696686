"""The ways in which a whole part can be fitted, and the choice among them.

To add one, subclass `Procedure` in `capacitors.py` or `batteries.py`, and choose it here.
"""

from netgen.errors import InputError, unknown
from netgen.fitting.procedures.base import FitJob, Procedure
from netgen.fitting.procedures.batteries import BatteryFromSpectra, DiffusionFit, TheveninFit
from netgen.fitting.procedures.capacitors import (
    PULSE_METHODS,
    CapacitorFromSpectra,
    CapacitorFromTraces,
    CurrentFactor,
    PorousCurrentFactor,
    PulseMethod,
)

__all__ = ["FitJob", "Procedure", "battery_procedure", "capacitor_procedure"]


def capacitor_procedure(job: FitJob, method: str | None) -> Procedure:
    """Return the procedure that fits a capacitor: a published `method`, or else least squares."""
    _check_choice("family", job.family, ("circuit", "branches", "porous"))
    _check_choice("method", method, (*PULSE_METHODS, "barcellona"))
    if method == "barcellona":
        return PorousCurrentFactor() if job.spectra else CurrentFactor()
    if method:
        return PulseMethod(method)
    if job.circuit or job.family == "porous" or not job.logs:
        return CapacitorFromSpectra()
    return CapacitorFromTraces()


def battery_procedure(job: FitJob) -> Procedure:
    """Return the procedure that fits a battery to these data."""
    _check_choice("family", job.family, ("thevenin", "circuit", "diffusion"))
    if job.family == "diffusion":
        return DiffusionFit()
    if job.circuit or job.family == "circuit":
        return BatteryFromSpectra()
    # A slow discharge shows only the OCV, so the spectra have to give all the dynamics.
    if job.spectra and all(record.is_slow for record in job.records):
        return BatteryFromSpectra()
    return TheveninFit()


def _check_choice(what: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        raise InputError(unknown(what, given, choices))
