"""The response of a cell to a current profile, or to the steps of an experiment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from netgen.analysis.profiles import Profile, as_trace, initial_soc, load_only, profile_notices
from netgen.analysis.run_warnings import run_warnings
from netgen.arguments import Quantity, forgiving
from netgen.measurements import Trace
from netgen.models import Model, ModelLike, load
from netgen.models.instances import factor_notices, instance, start_notices
from netgen.models.library import failure_notices
from netgen.notices import Notice, merged, warning_texts
from netgen.readers import Reading
from netgen.solver import Instance, Step, follow, run_steps
from netgen.solver.experiment import row_times
from netgen.solver.profile import with_rows

#: A plot of a response has at least this many evenly spaced rows.
_PLOT_ROWS = 1000

#: In a profile of fewer rows than this, a plot also resolves the transient after each row.
_MAX_ROWS_WITH_TRANSIENTS = 2000

#: Where those extra rows lie, as fractions of the time until the profile's next row.
_TRANSIENT_FRACTIONS = np.geomspace(1e-4, 0.7, 16)

#: In a profile of fewer rows than this, the voltage may peak far from any row, during a ramp.
_SPARSE_ROWS = 200

#: A run overruns if it passes full or empty by more than this fraction of the valid range.
_OVERRUN_MARGIN = 0.05


class _Run(NamedTuple):
    """A response, at the numbers of rows that its three uses need."""

    #: With the rows that the caller asked for.
    response: Trace
    #: With enough rows to show the extremes, for the warnings.
    with_extremes: Trace
    #: Computes it with enough rows for a plot, or is None if `response` has those.
    for_plot: Callable[[], Trace] | None


@forgiving
def simulate(
    model: ModelLike,
    profile: Profile | Step | Sequence[Step],
    *,
    v0: Quantity | None = None,
    soc0: Quantity | None = None,
    tcell: Quantity | None = None,
    kcap: Quantity = 1.0,
    kres: Quantity = 1.0,
    interval_s: Quantity | None = None,
    thermal: bool = False,
) -> Trace:
    """Return the response of a rested cell to a current profile, or to the steps of an experiment.

    Args:
        model: A catalogue name, the path of a model file, a `Model` or a `Fit`.
        profile: A file, a DataFrame, a `Trace` or a result of `read`, with time in s and current in
            A; or one or more `Step`s. A profile's temperature and its first SOC are used unless
            `tcell` and a start are given.
        v0: The rested voltage at the start, in V for one cell.
        soc0: The state of charge at the start, from 0 to 1. If both starts are given, a capacitor
            takes `v0` and a battery `soc0`.
        tcell: The temperature in Celsius; by default 27.
        kcap: A factor on the capacity.
        kres: A factor on the resistance.
        interval_s: The longest time between two rows, in s. By default there is a row for each row
            of a profile, or about 400 for each step.
        thermal: Whether the cell warms itself. The temperature that is given is then that of the
            air.

    Returns:
        A `Trace` with the voltage. Its `warnings` say where the run leaves the model's valid
        ranges, and its `notices` also say what was assumed or ignored.
    """
    part = load(model)
    notices = [*failure_notices(part), *start_notices(part, v0, soc0), *factor_notices(kcap, kres)]
    driver = _trace_or_steps(profile)
    trace = driver if isinstance(driver, Trace) else None
    cell = instance(part, v0, initial_soc(part, trace, v0, soc0), tcell, kcap, kres)
    if thermal:
        cell = replace(cell, cell=part.thermal_cell)

    if isinstance(driver, Trace):
        notices += profile_notices(part, driver, v0, soc0, tcell)
        run = _follow_profile(cell, load_only(driver, tcell), interval_s)
    else:
        run = _follow_steps(cell, driver, interval_s)

    notices += run.response.notices
    notices += _with_overrun(run_warnings(part, cell, run.with_extremes), part, run.response)
    notices = merged(notices)
    result = replace(run.response, warnings=warning_texts(notices), notices=notices)
    object.__setattr__(result, "resolved", run.for_plot)
    return result


def describe_overrun(model: Model, response: Trace) -> str | None:
    """Return a sentence if the run goes well past full or empty, and otherwise None.

    Such a run was most likely meant to start elsewhere.
    """
    level = response.columns()[model.level]
    low, high = model.valid_ranges[model.level]
    margin = _OVERRUN_MARGIN * (high - low)
    if low - margin <= level.min() and level.max() <= high + margin:
        return None
    quantity, unit = ("SOC", "") if model.level == "soc" else ("voltage", " V")
    return (
        f"the {quantity} runs from {level.min():.3g} to {level.max():.3g}{unit}, and the model "
        f"holds from {low:g} to {high:g}{unit}; `{model.cell.start_name}` sets where it starts"
    )


def _with_overrun(warnings: list[Notice], model: Model, response: Trace) -> list[Notice]:
    """Return the warnings, and advice on an overrun. Its figures are stated only once."""
    overrun = describe_overrun(model, response)
    if overrun is None:
        return warnings
    code = "soc-outside-range" if model.level == "soc" else "voltage-outside-range"
    if all(notice.code != code for notice in warnings):
        # A capacitor that is discharged to below its data gets no warning.
        return [*warnings, Notice("voltage-outside-range", overrun)]
    start = model.cell.start_name
    advice = f"the run goes well past full or empty: check its start, which `{start}` sets"
    return [*warnings, Notice("check-start", advice)]


def _trace_or_steps(profile: Profile | Step | Sequence[Step]) -> Trace | list[Step]:
    if isinstance(profile, Step):
        return [profile]
    if isinstance(profile, Sequence) and not isinstance(profile, str | Reading):
        return list(profile)
    return as_trace(profile)


def _follow_steps(cell: Instance, steps: list[Step], interval_s: float | None) -> _Run:
    response = run_steps(cell, steps, interval_s)
    for_plot = partial(run_steps, cell, steps) if interval_s else None
    return _Run(response, response, for_plot)


def _follow_profile(cell: Instance, profile: Trace, interval_s: float | None) -> _Run:
    time_s = profile.time_s
    sampled = profile
    if interval_s is not None:
        sampled = with_rows(profile, time_s[0] + row_times(np.ptp(time_s), interval_s))
    response = follow(cell, sampled)
    for_plot = partial(_finely_resolved, cell, profile)
    has_ramp = np.any(np.diff(time_s) * np.diff(profile.current_A))
    if has_ramp and len(response.time_s) < _SPARSE_ROWS:
        return _Run(response, for_plot(), for_plot)
    return _Run(response, response, for_plot)


def _finely_resolved(cell: Instance, profile: Trace) -> Trace:
    """Return the response to a profile, with enough rows for a plot."""
    time_s = profile.time_s
    extra_s = np.linspace(time_s[0], time_s[-1], _PLOT_ROWS)
    if len(time_s) < _MAX_ROWS_WITH_TRANSIENTS:
        transients_s = time_s[:-1, None] + np.diff(time_s)[:, None] * _TRANSIENT_FRACTIONS
        extra_s = np.append(extra_s, transients_s)
    return follow(cell, with_rows(profile, extra_s))
