"""The faults of a test rig that a fit would take for physics. Each repair has a name, by which it
is reported and can be switched off."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from netgen.errors import InputError, unknown
from netgen.fitting.prepare.records import Record, evenly, thinned
from netgen.measurements import Trace
from netgen.parameters import Value

#: The record as mended, and what was done; or nothing, if it does not have the fault.
Mended = tuple[Record, str] | None

#: The last is that of spectra, and leaves out those that fail the Kramers-Kronig test.
NAMES = ("gaps", "leads", "drift", "fade", "spectra")

_FEWEST_ROWS = 5
#: A counter that is ahead of the samples by this share of its span has seen a load that they miss.
_GAP = 5e-4
#: A resistance this many times that of the other logs is in the leads.
_LEADS = 10
#: A count that is off by this share of its span, when the cell is full again, has drifted.
_DRIFT = 0.08
#: Below this share of its first voltage, a capacitor's load cannot be trusted to hold its current.
_FADE = 0.15


@dataclass(frozen=True, eq=False)
class Log:
    """A trace as it was logged, and as it is fitted and scored."""

    logged: Trace
    whole: Record
    #: What was done, by the repair's name.
    repairs: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def thin(self) -> Record:
        return thinned(self.whole)


def chosen_repairs(without: Iterable[str]) -> set[str]:
    """All but these. "all" stands for every one."""
    names = [without] if isinstance(without, str) else list(without)
    for name in names:
        if name not in (*NAMES, "all"):
            raise InputError(unknown("repair", name, (*NAMES, "all")))
    return set() if "all" in names else set(NAMES) - set(names)


def prepared(
    traces: Sequence[Trace], battery: bool, allowed: Collection[str], beside: Sequence[Log] = ()
) -> list[Log]:
    """`beside` are logs of the same cell that are prepared already."""
    for trace in traces:
        if trace.voltage_V is None:
            raise InputError(f"{trace.label or 'a trace'}: has no voltage to fit")
        if len(trace.time_s) < _FEWEST_ROWS or trace.time_s[-1] <= trace.time_s[0]:
            raise InputError(f"{trace.label or 'a trace'}: too short to fit: it needs five samples")
    logs = [Log(trace, evenly(trace)) for trace in traces]

    def repaired(log: Log, name: str, repair: Callable[[Record], Mended]) -> Log:
        mended = repair(log.whole) if name in allowed else None
        return Log(log.logged, mended[0], {**log.repairs, name: mended[1]}) if mended else log

    logs = [repaired(log, "gaps", _bridged) for log in logs]
    if not battery:
        return [repaired(log, "fade", _without_fade) for log in logs]
    records = [log.whole for log in (*logs, *beside)]
    logs = [repaired(log, "leads", lambda own: _without_leads(own, records)) for log in logs]
    return [repaired(log, "drift", _while_balanced) for log in logs]


def _bridged(record: Record) -> Mended:
    """Where the tester's counter saw charge that the samples do not, the load that explains it."""
    trace, columns = record.trace, record.trace.columns()
    time, current = trace.time_s, trace.current_A
    if trace.charge_Ah is None or not np.ptp(trace.charge_Ah):
        return None
    counted, span = 3600 * np.diff(trace.charge_Ah), 3600 * np.ptp(trace.charge_Ah)
    missing = np.abs(counted - np.diff(record.charge))
    gaps = np.flatnonzero((missing > _GAP * span) & (np.abs(counted) < span * np.diff(time) / 60))
    if not len(gaps):
        return None
    width, before, after = np.diff(time)[gaps], current[gaps], current[gaps + 1]
    extra = counted[gaps] - after * width
    # Either the step came at another moment than mid-way, or a load was not logged at all. That
    # one is taken to be at the gap's start, and to be slow: a sweep in three hours.
    stepped = (extra * (before - after) > 0) & (np.abs(extra) <= np.abs(before - after) * width)
    rate = np.where(stepped, np.abs(before - after), np.maximum(span / 1e4, np.abs(extra) / width))
    level = after + np.sign(extra) * rate
    switch = np.minimum(time[gaps] + np.abs(extra) / rate, time[gaps + 1])
    rows = np.repeat(gaps + 1, 3)
    added = {name: np.repeat(values[gaps], 3) for name, values in columns.items()}
    added["time_s"] = np.column_stack([time[gaps], switch, switch]).ravel()
    added["current_A"] = np.column_stack([level, level, after]).ravel()
    joined: Value = {name: np.insert(values, rows, added[name]) for name, values in columns.items()}
    said = f"{missing[gaps].sum() / 3600:.3g} Ah that only the counter saw is put back as a load"
    return Record(replace(trace, **joined), np.insert(record.weight, rows, 0)), said


def _without_leads(record: Record, records: Sequence[Record]) -> Mended:
    steps = record.step_resistances
    # Near empty a cell's own resistance soars, but leads are the same at every step.
    enough = len(steps) > (record.voltage[0] <= record.voltage.mean())
    if not enough or np.ptp(steps) >= 0.3 * np.median(steps):
        return None
    no_warmer = [r for r in records if r is not record and r.typical_C < record.typical_C + 10]
    others = [np.median(r.step_resistances) for r in no_warmer if len(r.steps)]
    usual = np.median([ohms for ohms in others if ohms > 0] or np.inf)
    if np.median(steps) <= _LEADS * usual:
        return None
    leads = np.median(steps) - usual
    trace = replace(record.trace, voltage_V=record.voltage - leads * record.trace.current_A)
    return Record(trace, record.weight), f"{leads:.3g} Ohm that the other logs lack is taken off"


def _while_balanced(record: Record) -> Mended:
    """A cell that is back at its top voltage under a small current is full, and a count that says
    otherwise would pass for hysteresis."""
    charge, current, voltage = record.charge, record.trace.current_A, record.voltage
    span = np.ptp(charge)
    full = (voltage > voltage.max() - 0.02 * np.ptp(voltage)) & (np.abs(current) < span / 36000)
    wrong = full & (np.maximum.accumulate(np.where(full, charge, -np.inf)) - charge > _DRIFT * span)
    emptiest = int(charge[: np.argmax(wrong) + 1].argmin())
    if not wrong.any() or charge[np.argmax(wrong)] - charge[emptiest] < span / 2:
        return None
    end = emptiest + int(np.argmax(current[emptiest:] > 0))
    said = (
        f"the charge put back is not that taken out, so it ends at {record.trace.time_s[end]:.0f} s"
    )
    return record.rows(slice(end)), said


def _without_fade(record: Record) -> Mended:
    """For a discharge to 0 V whose current was stated and not logged."""
    voltage, current = record.voltage, record.trace.current_A
    loaded = current[current != 0]
    if not len(loaded) or np.ptp(loaded) or current[-1] >= 0 or voltage[-1] > 0.05 * voltage.max():
        return None
    end = int(np.argmax(voltage < _FADE * voltage.max()))
    said = f"no load holds its current near 0 V, so it ends at {_FADE:.0%} of its voltage"
    return (record.rows(slice(end)), said) if end >= _FEWEST_ROWS else None
