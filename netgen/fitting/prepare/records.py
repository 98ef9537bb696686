"""A trace with a weight on each row, and how a long one is thinned for fitting."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import NDArray

from netgen.measurements import Array, Spectrum, Trace, charges

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

#: Data that give no temperature are fitted and scored at this one.
ROOM_C = 25.0

#: Temperatures must span this much before a fit takes them to show an effect.
MIN_TEMPERATURE_SPAN_K = 7.0

#: A record is slow if its largest current would take this long to move all of its charge.
_SLOW_SWEEP_S = 8 * 3600
#: A step in the current shows the resistance if it is above this fraction of the largest current.
_LARGE_STEP_FRACTION = 0.2

# The values below set how densely a trace is sampled after thinning. They are choices.

#: After a change by this fraction of the largest current, the sampling is dense again.
_STEP_FRACTION = 0.02
#: The rows that are kept each time that the time since the last step grows by a factor of e.
_ROWS_PER_E_FOLD = 5
#: The rows that are kept while the charge crosses its whole span once.
_ROWS_PER_SWEEP = 400
#: A row is also kept if the voltage jumps by more than this fraction of its span.
_VOLTAGE_JUMP_FRACTION = 0.01
#: One interval between samples adds at most this much to the count of rows that are wanted.
_MOST_ROWS_PER_INTERVAL = 10
#: The lowest and highest weight of a row, where 1 is that of a row at the wanted density.
_WEIGHT_LIMITS = (0.5, 3)

#: Between two kept rows, the charge may be off by this fraction of the whole span,
_CHARGE_SPAN_TOLERANCE = 2e-6
#: plus this fraction of the charge that moves between them.
_CHARGE_RELATIVE_TOLERANCE = 1e-3
#: An interval that is further off is halved, at most this many times.
_MOST_HALVINGS = 12

#: A load that still has more rows than this after thinning is averaged instead,
_MOST_ROWS = 9000
#: to this many rows.
_AVERAGED_ROWS = 4000
#: In averaging, an interval that is longer than this quantile of them all is taken for a rest.
_REST_QUANTILE = 0.98
#: An averaged row counts as measured if more than this fraction of its time was measured.
_MEASURED_FRACTION = 0.999


@dataclass(frozen=True, eq=False)
class Record:
    """A trace that has a voltage, with a weight on each row."""

    trace: Trace
    #: How much each row counts. The weights sum to 1, and a row that was not measured has none.
    weight: Array

    @property
    def voltage(self) -> Array:
        """The voltage at each row, in V."""
        assert self.trace.voltage_V is not None
        return self.trace.voltage_V

    @cached_property
    def charge(self) -> Array:
        """The charge that has flowed into the cell up to each row, in coulombs."""
        return charges(self.trace.time_s, self.trace.current_A)

    @property
    def first(self) -> int:
        """The index of the first row that was measured."""
        return int(np.argmax(self.weight > 0))

    @property
    def stated_soc(self) -> float | None:
        """The SOC at the first row, if the user or a column states it."""
        return self.trace.stated_soc

    @property
    def is_slow(self) -> bool:
        """Whether moving its charge would take eight hours or more, even at its largest current."""
        swept = np.ptp(self.charge)
        return bool(swept > 0 and swept >= _SLOW_SWEEP_S * np.abs(self.trace.current_A).max())

    @property
    def typical_C(self) -> float:
        """The median temperature, in Celsius."""
        return float(np.median(temperature(self.trace)))

    @cached_property
    def steps(self) -> Indices:
        """The indices of the rows after which the current takes a large step."""
        current = self.trace.current_A
        is_measured = (self.weight[1:] > 0) & (self.weight[:-1] > 0)
        is_large = np.abs(np.diff(current)) > _LARGE_STEP_FRACTION * np.abs(current).max()
        return np.flatnonzero(is_measured & is_large)

    @property
    def step_resistances(self) -> Array:
        """The jump in voltage over the jump in current at each large step, in Ohm."""
        return np.asarray(
            np.diff(self.voltage)[self.steps] / np.diff(self.trace.current_A)[self.steps]
        )

    def rows(self, kept: slice | Mask | Indices) -> "Record":
        """Return a record of these rows alone, whose weights again sum to 1."""
        columns = {name: values[kept] for name, values in self.trace.columns().items()}
        weight = self.weight[kept]
        return Record(with_columns(self.trace, columns), weight / weight.sum())

    def after(self, past: Trace) -> "Record":
        """Return this record with the current of `past` in front of it, in rows of no weight."""
        own, count = self.trace.columns(), len(past.time_s)
        front = {name: np.full(count, values[0]) for name, values in own.items()}
        front["time_s"] = past.time_s - past.time_s[-1] + own["time_s"][0]
        front["current_A"] = past.current_A
        joined = {name: np.append(front[name], own[name]) for name in own}
        return Record(with_columns(self.trace, joined), np.append(np.zeros(count), self.weight))


def with_columns(trace: Trace, columns: Mapping[str, Array]) -> Trace:
    """Return a trace with these columns, and with the label, start and history of `trace`."""
    return replace(
        trace,
        time_s=columns["time_s"],
        current_A=columns["current_A"],
        voltage_V=columns.get("voltage_V"),
        temperature_C=columns.get("temperature_C"),
        charge_Ah=columns.get("charge_Ah"),
        soc=columns.get("soc"),
    )


def evenly(trace: Trace) -> Record:
    """Return a record in which every row has the same weight, as in a score."""
    return Record(trace, np.full(len(trace.time_s), 1 / len(trace.time_s)))


@overload
def temperature(measured: Trace) -> Array: ...
@overload
def temperature(measured: Spectrum) -> float: ...
def temperature(measured: Trace | Spectrum) -> Array | float:
    """Return a spectrum's temperature, or a trace's at each sample, in Celsius. By default 25."""
    if measured.temperature_C is not None:
        return measured.temperature_C
    return np.full(len(measured.time_s), ROOM_C) if isinstance(measured, Trace) else ROOM_C


def thinned(record: Record) -> Record:
    """Return the record with fewer rows, weighted so that dense sampling does not outweigh sparse.

    Rows are kept densely after each step in the current, and evenly along the charge.
    """
    time, current = record.trace.time_s, record.trace.current_A
    is_measured = record.weight > 0
    is_step = np.abs(np.diff(current)) > _STEP_FRACTION * np.abs(current).max()
    wanted = _rows_wanted(record, is_step)
    keep = np.diff(np.floor(wanted), prepend=-1) > 0
    # Both ends of the trace and of each step are kept, and so are the rows that a repair added.
    keep |= np.append(is_step, True) | np.append(True, is_step) | ~is_measured
    keep = _conserving_charge(time, current, keep)
    if keep.sum() > _MOST_ROWS:
        return _averaged(record, np.flatnonzero(keep))
    # Where the data are sparser than the thinning wants, each sample counts for more.
    weight = np.zeros(len(time))
    weight[keep] = np.clip(np.gradient(wanted[keep]), *_WEIGHT_LIMITS) * is_measured[keep]
    return Record(record.trace, weight).rows(keep)


def _rows_wanted(record: Record, is_step: Mask) -> Array:
    """Return how many rows the thinning wants up to each sample, as a fractional running count."""
    time, voltage = record.trace.time_s, record.voltage
    last_step_s = np.maximum.accumulate(np.where(is_step, time[:-1], time[0]))
    since_step_s = np.maximum(time[1:] - last_step_s, 1e-12)  # a step itself takes no time
    sweeps = np.abs(np.diff(record.charge)) / (np.ptp(record.charge) or 1)
    voltage_levels = np.round(voltage / (_VOLTAGE_JUMP_FRACTION * np.ptp(voltage) or 1))
    jumps = np.abs(np.diff(voltage_levels)) > 1
    rows = _ROWS_PER_E_FOLD * np.diff(time) / since_step_s + _ROWS_PER_SWEEP * sweeps + jumps
    return np.append(0, np.cumsum(np.minimum(rows, _MOST_ROWS_PER_INTERVAL)))


def _conserving_charge(time: Array, current: Array, keep: Mask) -> Mask:
    """Return `keep` with more rows, so that the thinned current moves the same charge."""
    charge = charges(time, current)
    for _ in range(_MOST_HALVINGS):
        rows = np.flatnonzero(keep)
        error = np.abs(np.diff(charges(time[rows], current[rows]) - charge[rows]))
        moved = np.abs(np.diff(charge[rows]))
        tolerance = _CHARGE_SPAN_TOLERANCE * np.ptp(charge) + _CHARGE_RELATIVE_TOLERANCE * moved
        too_coarse = np.flatnonzero(error > tolerance)
        if not len(too_coarse):
            break
        keep[(rows[too_coarse] + rows[too_coarse + 1]) // 2] = True
    return keep


def _averaged(record: Record, rows: Indices) -> Record:
    """Return the record's first row, and then its means over intervals that follow these rows."""
    time = record.trace.time_s
    edges = _interval_edges(time[rows])

    def means(values: Array) -> Array:
        integrals = np.diff(np.interp(edges, time, charges(time, values)))
        return np.append(values[0], integrals / np.diff(edges))

    columns = {name: means(values) for name, values in record.trace.columns().items()}
    weight = (means(np.sign(record.weight)) > _MEASURED_FRACTION).astype(float)
    return Record(with_columns(record.trace, columns), weight / weight.sum())


def _interval_edges(time: Array) -> Array:
    """Return edges that are evenly spaced where these times are dense, and few during a rest."""
    widths = np.diff(time)
    busy_time = np.append(0, np.cumsum(np.minimum(widths, np.quantile(widths, _REST_QUANTILE))))
    return np.unique(np.interp(np.linspace(0, 1, _AVERAGED_ROWS), busy_time / busy_time[-1], time))
