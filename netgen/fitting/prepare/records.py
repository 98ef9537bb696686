"""A trace with a weight on each row, and how a long one is thinned for fitting."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netgen.measurements import Array, Spectrum, Trace, charges
from netgen.parameters import Value

#: Data that give no temperature are fitted and scored at this one.
ROOM_C = 25.0

#: A change of this share of the largest current is a step, after which sampling stays dense.
_STEP = 0.02
#: Rows that are kept for each e-fold of the time since a step, and for each sweep of the charge.
_PER_E_FOLD, _PER_SWEEP = 5, 400
#: A load that is too busy to thin to the first number of rows is averaged to the second.
_MOST_ROWS, _AVERAGED_ROWS = 9000, 4000


@dataclass(frozen=True, eq=False)
class Record:
    trace: Trace
    #: How much each row counts, summing to 1. Rows that were not measured have none.
    weight: Array

    @property
    def voltage(self) -> Array:
        assert self.trace.voltage_V is not None
        return self.trace.voltage_V

    @cached_property
    def charge(self) -> Array:
        return charges(self.trace.time_s, self.trace.current_A)

    @property
    def first(self) -> int:
        """The first row that was measured."""
        return int(np.argmax(self.weight > 0))

    @property
    def stated_soc(self) -> float | None:
        return self.trace.stated_soc

    @property
    def is_slow(self) -> bool:
        """Whether its sweep takes eight hours or more, even at its largest current."""
        swept = np.ptp(self.charge)
        return bool(swept > 0 and swept >= 8 * 3600 * np.abs(self.trace.current_A).max())

    @property
    def typical_C(self) -> float:
        return float(np.median(temperature(self.trace)))

    @cached_property
    def steps(self) -> Value:
        """The rows after which the current takes a large step."""
        measured = (self.weight[1:] > 0) & (self.weight[:-1] > 0)
        size = np.abs(np.diff(self.trace.current_A))
        return np.flatnonzero(measured & (size > 0.2 * np.abs(self.trace.current_A).max()))

    @property
    def step_resistances(self) -> Array:
        """The voltage's jump over the current's, at each large step."""
        return np.asarray(
            np.diff(self.voltage)[self.steps] / np.diff(self.trace.current_A)[self.steps]
        )

    def rows(self, kept: Value) -> "Record":
        columns: Value = {name: values[kept] for name, values in self.trace.columns().items()}
        return Record(replace(self.trace, **columns), self.weight[kept] / self.weight[kept].sum())

    def after(self, past: Trace) -> "Record":
        """With the load that went before it in front."""
        own, count = self.trace.columns(), len(past.time_s)
        front = {name: np.full(count, values[0]) for name, values in own.items()}
        front |= {
            "time_s": past.time_s - past.time_s[-1] + own["time_s"][0],
            "current_A": past.current_A,
        }
        joined: Value = {name: np.append(front[name], own[name]) for name in own}
        return Record(replace(self.trace, **joined), np.append(np.zeros(count), self.weight))


def evenly(trace: Trace) -> Record:
    """Every row counts alike, as in a score."""
    return Record(trace, np.full(len(trace.time_s), 1 / len(trace.time_s)))


def temperature(measured: Trace | Spectrum) -> Value:
    """A spectrum's temperature, or a trace's at each sample."""
    if measured.temperature_C is not None:
        return measured.temperature_C
    return np.full(len(measured.time_s), ROOM_C) if isinstance(measured, Trace) else ROOM_C


def thinned(record: Record) -> Record:
    """Fewer rows, each weighted by what is new in it: dense sampling does not outweigh sparse."""
    time, current, measured = record.trace.time_s, record.trace.current_A, record.weight > 0
    steps = np.abs(np.diff(current)) > _STEP * np.abs(current).max()
    progress = _progress(record, steps)
    keep = np.diff(np.floor(progress), prepend=-1) > 0
    keep |= np.append(steps, True) | np.append(True, steps) | ~measured
    keep = _conserving(time, current, keep)
    if keep.sum() > _MOST_ROWS:
        return _averaged(record, np.flatnonzero(keep))
    # Where the data are sparser than the thinning, a sample counts for more, within reason.
    weight = np.zeros(len(time))
    weight[keep] = np.clip(np.gradient(progress[keep]), 0.5, 3) * measured[keep]
    return Record(record.trace, weight).rows(keep)


def _averaged(record: Record, rows: Value) -> Record:
    """The means between evenly many of these rows, after the first row as it is."""
    time = record.trace.time_s
    edges = np.unique(np.interp(np.linspace(0, 1, _AVERAGED_ROWS), *_stretched(time[rows])))

    def means(values: Array) -> Array:
        sums = np.diff(np.interp(edges, time, charges(time, values)))
        return np.append(values[0], sums / np.diff(edges))

    columns: Value = {name: means(values) for name, values in record.trace.columns().items()}
    weight = 1.0 * (means(np.sign(record.weight)) > 0.999)
    return Record(replace(record.trace, **columns), weight / weight.sum())


def _stretched(time: Array) -> tuple[Array, Array]:
    """A scale from 0 to 1 for these times. It is even in time while they are dense, so that the
    means of a busy load follow each other evenly, and passes quickly over a rest."""
    widths = np.diff(time)
    scale = np.append(0, np.cumsum(np.minimum(widths, np.quantile(widths, 0.98))))
    return scale / scale[-1], time


def _progress(record: Record, steps: Value) -> Array:
    """Counts what is new: the logarithm of the time since the last step, and the charge moved."""
    time, voltage = record.trace.time_s, record.voltage
    last_step = np.maximum.accumulate(np.where(steps, time[:-1], time[0]))
    since = np.maximum(time[1:] - last_step, 1e-12)
    moved = np.abs(np.diff(record.charge)) / (np.ptp(record.charge) or 1)
    swing = np.abs(np.diff(np.round(voltage / (0.01 * np.ptp(voltage) or 1))))
    news = _PER_E_FOLD * np.diff(time) / since + _PER_SWEEP * moved + (swing > 1)
    return np.append(0, np.cumsum(np.minimum(news, 10)))


def _conserving(time: Array, current: Array, keep: Value) -> Value:
    """More samples, until the thinned current moves the same charge as the whole."""
    charge = charges(time, current)
    for _ in range(12):
        rows = np.flatnonzero(keep)
        lost = np.abs(np.diff(charges(time[rows], current[rows]) - charge[rows]))
        wrong = np.flatnonzero(lost > 2e-6 * np.ptp(charge) + 1e-3 * np.abs(np.diff(charge[rows])))
        if not len(wrong):
            break
        keep[(rows[wrong] + rows[wrong + 1]) // 2] = True
    return keep
