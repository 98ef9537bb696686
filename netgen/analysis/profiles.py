"""What a run takes from a load profile, and the notices about what it leaves."""

from dataclasses import replace
from typing import TypeAlias

from netgen.errors import InputError
from netgen.measurements import Trace
from netgen.models import Model
from netgen.notices import Notice
from netgen.readers import Reading, Source, only_trace, read_trace

#: A trace, the result of `read` with one trace in it, a file or a DataFrame.
Profile: TypeAlias = Trace | Reading | Source


def as_trace(profile: Profile) -> Trace:
    """Return the profile as a trace, reading it if it is a file or a DataFrame."""
    if isinstance(profile, Trace):
        return profile
    if isinstance(profile, Reading):
        return only_trace(profile)
    return read_trace(profile)


def load_only(profile: Trace, tcell: float | None) -> Trace:
    """Return the profile's current, and its temperature unless `tcell` overrides that."""
    temperature_C = profile.temperature_C if tcell is None else None
    return Trace(profile.time_s, profile.current_A, temperature_C=temperature_C)


def initial_soc(
    model: Model, profile: Trace | None, v0: float | None, soc0: float | None
) -> float | None:
    """Return the `soc0` of a run. By default a battery starts where its profile says."""
    if profile is not None and v0 is None and soc0 is None and model.level == "soc":
        return profile.stated_soc
    return soc0


def profile_notices(
    model: Model, profile: Trace, v0: float | None, soc0: float | None, tcell: float | None
) -> list[Notice]:
    """Return the notices of the profile's reading, and one for each part of it that is ignored.

    `v0`, `soc0` and `tcell` are as the caller gave them.
    """
    # A profile that is itself a simulation has warnings about that run, which do not concern this.
    notices = [
        replace(notice, is_warning=False)
        for notice in profile.notices
        if notice.text not in profile.warnings
    ]
    has_soc = profile.soc0 is not None or profile.soc is not None
    if has_soc and (reason := _why_soc_is_ignored(model, v0, soc0)):
        text = f"the profile's SOC has no effect, since {reason}"
        notices.append(Notice("profile-soc-ignored", text))
    if profile.temperature_C is not None and tcell is not None:
        text = "the profile's temperature has no effect, since `tcell` overrides it"
        notices.append(Notice("profile-temperature-ignored", text))
    if profile.history:
        text = "the profile's history has no effect, since the cell starts at rest"
        notices.append(Notice("profile-history-ignored", text))
    return notices


def refuse_ignored_soc(model: Model, profile: Trace, v0: float | None, soc0: float | None) -> None:
    """Raise an error if the profile was read with an initial SOC that the run would ignore.

    This is for a caller who reads the profile for this run alone, as the command line does. In
    Python one profile may serve many runs, so there it is only a notice.
    """
    if profile.soc0 is None:
        return
    if v0 is not None or soc0 is not None:
        raise InputError("the start is given twice: by `read(soc)`, and by `soc0` or `v0`")
    if model.level != "soc":
        raise InputError(f"{model.name} is started by `v0`, not `read(soc)`")


def _why_soc_is_ignored(model: Model, v0: float | None, soc0: float | None) -> str | None:
    if soc0 is not None:
        return "`soc0` sets the start"
    if v0 is not None:
        return "`v0` sets the start"
    if model.level != "soc":
        return f"{model.name} is a capacitor, which is started by `v0`"
    return None
