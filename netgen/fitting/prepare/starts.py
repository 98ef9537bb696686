"""The state in which a log starts: one rule, for fitted and held-out logs alike."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.fitting.prepare.records import Record, temperature
from netgen.measurements import Array, Trace
from netgen.models import Model
from netgen.solver import Instance, Step, follow, run_steps

#: Below this many C, a log starts at rest.
REST_RATE = 0.02

#: The OCV is good to this share of itself, and settles the SOC if that is within the second.
_REST_DOUBT, _SETTLED_SOC = 0.004, 0.15

#: Errors that differ by less than this share of the voltage are alike.
_ALIKE = 0.001

#: How far past empty a log may seem to go, since capacities differ.
_OVERDRAWN = 0.05

#: A log is taken to start full unless another start divides its error by this.
_NOT_FULL = 1.5

#: Starts that are this far apart and fit about as well leave the SOC open, if the model does fit:
#: that is, to the second share of the voltage.
_OPEN_SOC, _FITS = 0.25, 0.01


class Start(NamedTuple):
    #: The SOC of a battery, or the rested voltage of a capacitor.
    value: float
    #: How it is known.
    basis: str


def start_of(model: Model, record: Record) -> Start:
    """A stated SOC or a column of it; else the voltage, at rest or under load; else an error."""
    if model.level != "soc":
        return Start(_capacitor_start(model, record), "by its first voltage")
    if record.stated_soc is not None:
        by_column = record.trace.soc0 is None
        return Start(record.stated_soc, "as stated" + " in its soc column" * by_column)
    low, soc, high = rest_window(model, record)
    if high - low >= _SETTLED_SOC or high <= _emptiest(model, record):
        return _by_whole_log(model, record)
    # A fitted OCV is some millivolts off, which at the top could cost a full log its last minutes.
    fullest = _fullest(model, record)
    if soc < fullest <= high and _error(model, record, fullest) < _error(model, record, soc):
        soc = fullest
    return Start(soc, "by its rest voltage")


def rest_window(model: Model, record: Record) -> tuple[float, float, float]:
    """The lowest, the likeliest and the highest SOC by the first voltage: any, under load."""
    if record.first or abs(record.trace.current_A[0]) >= REST_RATE * model.usual_current_A:
        return 0.0, 0.5, 1.0
    volts, celsius = record.voltage[0], temperature(record.trace)[0]
    low, soc, high = (rested_soc(model, volts * (1 + _REST_DOUBT * n), celsius) for n in (-1, 0, 1))
    return low, soc, high


def rested_soc(model: Model, voltage: float, celsius: float) -> float:
    soc = np.linspace(*model.valid_ranges["soc"], 2001)
    cell = Instance(model.cell, 1.0, celsius)
    x = np.tile(cell.rested()[:, None], len(soc))
    x[0] = soc  # the counter
    rests = cell.voltage(x, cell.operate(x, "current_A", 0.0, celsius)) + 0 * soc
    return float(np.interp(voltage, np.maximum.accumulate(rests), soc))


def with_history(model: Model, record: Record) -> Record:
    """A capacitor's record behind the current that its stated history drew, from empty."""
    if not record.trace.history or model.level == "soc":
        return record
    empty = Instance(
        model.cell, model.valid_ranges[model.level][0], float(temperature(record.trace)[0])
    )
    past = run_steps(empty, [Step(**step) for step in record.trace.history])
    steps = np.flatnonzero(np.diff(past.time_s) == 0)
    rows = np.unique(np.r_[0 : len(past.time_s) : 4, steps, steps + 1, len(past.time_s) - 1])
    return record.after(Trace(past.time_s[rows], past.current_A[rows]))


def _voltage(model: Model, start: float, trace: Trace) -> Array:
    cell = Instance(model.cell, start, float(temperature(trace)[0]))
    return follow(cell, trace).columns()["voltage_V"]


def _emptiest(model: Model, record: Record) -> float:
    """The lowest start from which the cell has about the charge that the log takes out."""
    return float(max(-record.charge.min() / model.charge_C - _OVERDRAWN, 0))


def _fullest(model: Model, record: Record) -> float:
    return float(np.clip(1 - record.charge.max() / model.charge_C, 0, 1))


def _error(model: Model, record: Record, soc: float) -> float:
    return float(record.weight @ np.abs(_voltage(model, soc, record.trace) - record.voltage))


def _by_whole_log(model: Model, record: Record) -> Start:
    from scipy.optimize import minimize_scalar

    error, fullest = cache(partial(_error, model, record)), _fullest(model, record)
    emptiest = min(_emptiest(model, record), fullest)
    grid = np.linspace(emptiest, fullest, 2 + round((fullest - emptiest) / 0.08))
    errors, floor = np.array([*map(error, grid)]), _ALIKE * record.voltage.max()
    n = int(errors.argmin())
    about = grid[max(n - 1, 0)], grid[min(n + 1, len(grid) - 1)]
    found = minimize_scalar(error, bounds=about, options={"xatol": 1e-3}).x
    best = min(found, grid[n], key=error)
    alike = grid[errors < 1.1 * error(best) + floor / 2]
    if len(alike) and np.ptp(alike) > _OPEN_SOC and error(best) < _FITS * record.voltage.max():
        raise InputError(
            f"{record.trace.label}: its voltage fits any start from {alike[0]:.0%} to "
            f"{alike[-1]:.0%} SOC; give the SOC at its first row with --soc"
        )
    if error(fullest) < _NOT_FULL * error(best) + floor / 4:
        return Start(fullest, "taken to be full" if fullest > 0.99 else "taken to fill the cell")
    return Start(float(best), "by its voltage throughout")


def _capacitor_start(model: Model, record: Record) -> float:
    """The rested voltage from which any history ends at the first measured voltage."""
    from scipy.optimize import brentq

    record = with_history(model, record)
    lead, volts = record.rows(slice(record.first + 1)).trace, record.voltage[record.first]

    def excess(start: float) -> float:
        return float(_voltage(model, start, lead)[-1] - volts)

    reach = 2 * (model.ratings.voltage_V + abs(volts))
    if excess(reach) <= 0 or excess(-reach) >= 0:
        return float(reach if excess(reach) <= 0 else -reach)
    return float(brentq(excess, -reach, reach, xtol=1e-7))
