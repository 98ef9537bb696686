"""The state in which a log starts. The rule is the same for fitted and held-out logs."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.fitting.prepare.records import Record, temperature
from netgen.measurements import Array, Trace
from netgen.models import Model
from netgen.notices import Notice
from netgen.solver import Instance, Step, follow, run_steps

#: A log starts at rest if its first current is below this C-rate.
REST_RATE = 0.02

# The thresholds below are choices.

#: The relative error that is allowed for in the model's OCV.
_OCV_TOLERANCE = 0.004
#: The rest voltage settles the SOC if that error leaves a window narrower than this.
_SETTLED_SOC = 0.15
#: The number of SOCs at which the OCV is evaluated in order to invert it.
_OCV_POINTS = 2001

#: How far below an SOC of 0 a log may seem to go, since capacities differ from cell to cell.
_OVERDRAWN_SOC = 0.05

#: The spacing of the starts that are tried when the rest voltage does not settle the SOC.
_GRID_SOC = 0.08
#: The best of those starts is then refined to within this.
_REFINED_SOC = 1e-3
#: Errors that differ by less than about this fraction of the voltage are not told apart.
_NOISE_FRACTION = 0.001

#: A start fits about as well as the best one if its error is within this factor.
_AS_GOOD_RATIO = 1.1
#: The SOC is undetermined if starts that are further apart than this fit about as well,
_UNDETERMINED_SOC = 0.25
#: unless the best error is above this fraction of the voltage, in which case no start fits.
_GOOD_FIT_FRACTION = 0.01

#: A log is taken to start as full as it can, unless another start divides its error by this.
_NOT_FULL_RATIO = 1.5
#: Above this SOC, a start is called full.
_FULL_SOC = 0.99

#: Of the samples that the solver gives for a capacitor's history, one in this many is kept.
_HISTORY_STRIDE = 4


class Start(NamedTuple):
    """The state from which a model is run on a log."""

    #: The SOC of a battery, or the rested voltage of a capacitor.
    value: float
    #: How it is known, in words.
    basis: str


class SocWindow(NamedTuple):
    """The SOCs that a log's first voltage allows."""

    low: float
    likeliest: float
    high: float


def start_of(model: Model, record: Record) -> Start:
    """Return the state in which the record starts.

    For a battery that is the stated SOC, or else the SOC of its rest voltage, or else the SOC from
    which the model follows the whole record best. If none of these settles it, this is an error.
    """
    if model.level != "soc":
        return Start(_capacitor_start(model, record), "by its first voltage")
    if record.stated_soc is not None:
        basis = "as stated in its soc column" if record.trace.soc0 is None else "as stated"
        return Start(record.stated_soc, basis)
    low, soc, high = rest_window(model, record)
    if high - low >= _SETTLED_SOC or high <= _emptiest_start(model, record):
        return _start_by_whole_log(model, record)
    # A fitted OCV is some millivolts off, which at the top could cost a full log its last minutes.
    fullest = _fullest_start(model, record)
    error = partial(_mean_error, model, record)
    if soc < fullest <= high and error(fullest) < error(soc):
        soc = fullest
    return Start(soc, "by its rest voltage")


def rest_window(model: Model, record: Record) -> SocWindow:
    """Return the SOCs that the record's first voltage allows. Under load, it allows any."""
    if record.first or abs(record.trace.current_A[0]) >= REST_RATE * model.usual_current_A:
        return SocWindow(0.0, 0.5, 1.0)
    volts, celsius = record.voltage[0], temperature(record.trace)[0]
    return SocWindow(
        rested_soc(model, volts * (1 - _OCV_TOLERANCE), celsius),
        rested_soc(model, volts, celsius),
        rested_soc(model, volts * (1 + _OCV_TOLERANCE), celsius),
    )


def rested_soc(model: Model, voltage: float, celsius: float) -> float:
    """Return the SOC at which a battery rests at this voltage."""
    soc = np.linspace(*model.valid_ranges["soc"], _OCV_POINTS)
    cell = Instance(model.cell, 1.0, celsius)
    states = np.tile(cell.rested()[:, None], len(soc))
    states[0] = soc  # a battery's first state is its charge counter
    rest_V = cell.voltage(states, cell.operate(states, "current_A", 0.0, celsius))
    rising_V = np.maximum.accumulate(np.broadcast_to(rest_V, soc.shape))
    return float(np.interp(voltage, rising_V, soc))


def with_history(model: Model, record: Record) -> Record:
    """Return a capacitor's record behind the current that its stated history draws from empty."""
    past = _history_run(model, record.trace)
    if past is None:
        return record
    count, steps = len(past.time_s), np.flatnonzero(np.diff(past.time_s) == 0)
    rows = np.unique(np.r_[0:count:_HISTORY_STRIDE, steps, steps + 1, count - 1])
    return record.after(Trace(past.time_s[rows], past.current_A[rows]))


def history_notices(model: Model, trace: Trace) -> list[Notice]:
    """Return a notice for any step of a capacitor's stated history that takes no time."""
    past = _history_run(model, trace)
    if past is None:
        return []
    notices = []
    for notice in past.notices:
        statement = notice.text.removeprefix(f"{notice.subject}: ")
        text = f"in its history, which starts from empty, {notice.subject} {statement}"
        notices.append(Notice(notice.code, text).about(trace.label))
    return notices


def _history_run(model: Model, trace: Trace) -> Trace | None:
    """Return an empty capacitor's response to the trace's history, or None if there is none."""
    if not trace.history or model.level == "soc":
        return None
    lowest_V, celsius = model.valid_ranges[model.level][0], float(temperature(trace)[0])
    empty = Instance(model.cell, lowest_V, celsius)
    # The real part need not have started empty, so a limit that is already met is no mistake.
    return run_steps(empty, [Step(**step) for step in trace.history], check_direction=False)


def _modelled_voltage(model: Model, start: float, trace: Trace) -> Array:
    cell = Instance(model.cell, start, float(temperature(trace)[0]))
    return follow(cell, trace).columns()["voltage_V"]


def _emptiest_start(model: Model, record: Record) -> float:
    """Return the lowest SOC at which the cell has about the charge that the record takes out."""
    return float(max(-record.charge.min() / model.charge_C - _OVERDRAWN_SOC, 0))


def _fullest_start(model: Model, record: Record) -> float:
    """Return the highest SOC at which the cell has room for the charge that the record puts in."""
    return float(np.clip(1 - record.charge.max() / model.charge_C, 0, 1))


def _mean_error(model: Model, record: Record, soc: float) -> float:
    """Return the weighted mean of the absolute error in V, if the record starts at this SOC."""
    residuals = _modelled_voltage(model, soc, record.trace) - record.voltage
    return float(record.weight @ np.abs(residuals))


def _start_by_whole_log(model: Model, record: Record) -> Start:
    from scipy.optimize import minimize_scalar

    error = cache(partial(_mean_error, model, record))
    fullest = _fullest_start(model, record)
    emptiest = min(_emptiest_start(model, record), fullest)
    grid = np.linspace(emptiest, fullest, 2 + round((fullest - emptiest) / _GRID_SOC))
    grid_errors = np.array([error(soc) for soc in grid])
    n = int(grid_errors.argmin())
    neighbours = grid[max(n - 1, 0)], grid[min(n + 1, len(grid) - 1)]
    refined = minimize_scalar(error, bounds=neighbours, options={"xatol": _REFINED_SOC}).x
    best = min(refined, grid[n], key=error)

    noise_V = _NOISE_FRACTION * record.voltage.max()
    as_good = grid[grid_errors < _AS_GOOD_RATIO * error(best) + noise_V / 2]
    fits_well = error(best) < _GOOD_FIT_FRACTION * record.voltage.max()
    if fits_well and len(as_good) and np.ptp(as_good) > _UNDETERMINED_SOC:
        raise InputError(
            f"{record.trace.label}: its voltage fits any start from {as_good[0]:.0%} to "
            f"{as_good[-1]:.0%} SOC; give the SOC at its first row with `read(soc=...)`"
        )
    if error(fullest) < _NOT_FULL_RATIO * error(best) + noise_V / 4:
        basis = "taken to be full" if fullest > _FULL_SOC else "taken to fill the cell"
        return Start(fullest, basis)
    return Start(float(best), "by its voltage throughout")


def _capacitor_start(model: Model, record: Record) -> float:
    """Return the rested voltage from which any history ends at the first measured voltage."""
    from scipy.optimize import brentq

    record = with_history(model, record)
    until_first = record.rows(slice(record.first + 1)).trace
    first_V = record.voltage[record.first]

    def residual(start: float) -> float:
        return float(_modelled_voltage(model, start, until_first)[-1] - first_V)

    # The root is sought well beyond the ratings. If it lies further out still, it is clamped.
    limit_V = float(2 * (model.ratings.voltage_V + abs(first_V)))
    if residual(limit_V) <= 0:
        return limit_V
    if residual(-limit_V) >= 0:
        return -limit_V
    return float(brentq(residual, -limit_V, limit_V, xtol=1e-7))
