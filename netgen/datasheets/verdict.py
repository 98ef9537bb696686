"""Whether a model meets the figures of its datasheet, and is a plausible battery in doing so."""

from collections.abc import Sequence

from netgen.datasheets.typical import TypicalBattery
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.builder import ModelBuilder
from netgen.fitting.results import DischargeScore, TraceScore

#: A capacity or a runtime that is off by more than this share gets a warning.
_WARNING_ERROR = 0.03

#: If one is off by more than this share, the fit has failed.
_FAILURE_ERROR = 0.2

#: A fitted capacity of more than this many times the typical one gets a warning.
_WARNING_CAPACITY_RATIO = 1.2

#: Above this many times the typical one, the fit has failed.
_FAILURE_CAPACITY_RATIO = 1.5

_ADVICE = (
    "Check each figure's unit and cut-off, that a power is the whole battery's and not one cell's, "
    "and that a curve over time has a heading that says so. State the ESR if it is known."
)


def judge_errors(
    curves: Sequence[TraceScore], discharges: Sequence[DischargeScore], builder: ModelBuilder
) -> list[str]:
    """Return a failure for each figure that is far off, and warn of those that are a little off."""
    errors = [(f"the capacity of {score.label}", score.runtime_error or 0.0) for score in curves]
    errors += [(score.label, score.error) for score in discharges]
    failures = []
    for label, error in errors:
        finding = f"The model misses {label} by {error:+.0%}"
        if abs(error) > _FAILURE_ERROR:
            failures.append(f"{finding}. {_ADVICE}")
        elif abs(error) > _WARNING_ERROR:
            builder.notify("figure-not-met", f"{finding}, as it cannot meet all that was given.")
    return failures


def judge_capacity(
    battery: TypicalBattery, fitted: BatteryEquations, builder: ModelBuilder
) -> list[str]:
    """Return a failure if the fitted capacity is absurd, and warn if it is only large.

    Figures with a wrong unit can be met too, but by a battery that is absurd at any other load.
    """
    counter = battery.structure.counter
    ratio = counter.capacity_C(fitted.values) / counter.capacity_C(battery.calibrated.values)
    finding = (
        f"To meet these figures, the model holds {ratio - 1:.0%} more at a very light load than "
        f"is typical of its rating. {_ADVICE}"
    )
    if ratio > _FAILURE_CAPACITY_RATIO:
        return [finding]
    if ratio > _WARNING_CAPACITY_RATIO:
        builder.notify("capacity-inflated", finding)
    return []
