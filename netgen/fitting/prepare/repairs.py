"""Repairs of the faults of a test rig, which a fit would otherwise take for the cell's physics.

Each repair has a name, by which it is reported and can be switched off.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from netgen.errors import InputError, unknown
from netgen.fitting.prepare.records import Record, evenly, thinned, with_columns
from netgen.measurements import Trace
from netgen.notices import Notice, warning

#: The names of the repairs. The first four repair traces, and are in this file. "spectra" leaves
#: out the spectra that fail the Kramers-Kronig test, and is in `netgen.fitting.eis`.
NAMES = ("gaps", "leads", "drift", "fade", "spectra")

#: The fewest samples of a trace that can be fitted.
_FEWEST_ROWS = 5

# The thresholds below are choices. "The span" of a charge or a voltage is its highest value in the
# log minus its lowest.

#: There is a gap where the counter and the samples differ by this fraction of the charge's span.
_GAP_FRACTION = 5e-4
#: A counter that moves fast enough to cross its span in this time has jumped, and shows no load.
_QUICKEST_SWEEP_S = 60
#: A load that was not logged is taken to be slow enough to cross the span in this time.
_UNLOGGED_SWEEP_S = 1e4

#: A resistance that is this many times that of the other logs is taken to be in the leads.
_LEADS_RATIO = 10
#: The resistance of leads varies between steps by less than this fraction of its median.
_LEADS_VARIATION = 0.3
#: A log is not compared with one that is warmer by this much, whose resistance is rightly lower.
_WARMER_K = 10

#: A cell is full if its voltage is within this fraction of the span from the top,
_FULL_VOLTAGE_FRACTION = 0.02
#: under a current that would take longer than this to cross the charge's span (C/10).
_FULL_SWEEP_S = 36000
#: The count has drifted if it is short by this fraction of its span when the cell is full again.
_DRIFT_FRACTION = 0.08

#: A discharge has run to 0 V if it ends below this fraction of its highest voltage.
_EMPTY_FRACTION = 0.05
#: Below this fraction of the highest voltage, a load cannot be trusted to keep its current.
_FADE_FRACTION = 0.15


@dataclass(frozen=True, eq=False)
class Log:
    """A trace as it was logged, and as it is fitted and scored."""

    logged: Trace
    #: The trace after its repairs, with every sample. It is what is scored.
    whole: Record
    #: What each repair did, by its name.
    repairs: Mapping[str, str] = field(default_factory=dict)
    #: A notice of each repair.
    notices: tuple[Notice, ...] = ()

    @cached_property
    def thin(self) -> Record:
        """The repaired trace with fewer, weighted samples. It is what is fitted."""
        return thinned(self.whole)


class _Repaired(NamedTuple):
    record: Record
    #: Its text is a clause that says what was done.
    notice: Notice


def chosen_repairs(without: Iterable[str]) -> set[str]:
    """Return the names of all the repairs except these. "all" stands for every one."""
    names = [without] if isinstance(without, str) else list(without)
    for name in names:
        if name not in (*NAMES, "all"):
            raise InputError(unknown("repair", name, (*NAMES, "all")))
    return set() if "all" in names else set(NAMES) - set(names)


def unused_repair_notices(
    without: Iterable[str], battery: bool, has_traces: bool, has_spectra: bool
) -> list[Notice]:
    """Return a notice for each repair that is switched off, but would not have been tried."""
    others_repairs = ("fade",) if battery else ("leads", "drift")
    notices = []
    for name in dict.fromkeys(without):
        if name == "spectra":
            reason = "" if has_spectra else "there is no spectrum to repair"
        elif name in others_repairs:
            reason = f"that repair is only for a {'capacitor' if battery else 'battery'}"
        else:
            reason = "" if has_traces or name == "all" else "there is no trace to repair"
        if reason:
            text = f'`no_repair="{name}"` has no effect: {reason}'
            notices.append(Notice("option-unused", text))
    return notices


def without_window_advice(notices: Iterable[Notice], cut_short: Iterable[Trace]) -> list[Notice]:
    """Return the notices without the advice to leave out the end of these traces near 0 V.

    The repair "fade" has already done so.
    """
    needless = [
        notice
        for trace in cut_short
        for notice in trace.notices
        if notice.code == "load-near-zero-volts"
    ]
    return [notice for notice in notices if notice not in needless]


def prepared(
    traces: Sequence[Trace], battery: bool, allowed: Collection[str], beside: Sequence[Log] = ()
) -> list[Log]:
    """Return a log for each trace of a battery or a capacitor, with the `allowed` repairs made.

    `beside` are other logs of the same cell, with whose resistance these are compared.
    """
    for trace in traces:
        label = trace.label or "a trace"
        if trace.voltage_V is None:
            raise InputError(f"{label}: has no voltage to fit")
        if len(trace.time_s) < _FEWEST_ROWS or trace.time_s[-1] <= trace.time_s[0]:
            raise InputError(f"{label}: too short to fit: it needs five samples")

    def repair_each(
        logs: list[Log], name: str, repair: Callable[[Record], _Repaired | None]
    ) -> list[Log]:
        if name not in allowed:
            return logs
        return [_with_repair(log, name, repair(log.whole)) for log in logs]

    logs = repair_each([Log(trace, evenly(trace)) for trace in traces], "gaps", _bridge_gaps)
    if not battery:
        return repair_each(logs, "fade", _cut_fade)
    records = [log.whole for log in (*logs, *beside)]
    logs = repair_each(logs, "leads", partial(_remove_leads, records=records))
    return repair_each(logs, "drift", _cut_drift)


def _with_repair(log: Log, name: str, repaired: _Repaired | None) -> Log:
    if repaired is None:
        return log
    action = repaired.notice.text
    notice = replace(repaired.notice, text=f"Repair {name}: in {log.logged.label}, {action}.")
    return Log(log.logged, repaired.record, {**log.repairs, name: action}, (*log.notices, notice))


def _bridge_gaps(record: Record) -> _Repaired | None:
    """Insert a load wherever the tester's counter saw charge that the samples do not show."""
    trace = record.trace
    time, current = trace.time_s, trace.current_A
    if trace.charge_Ah is None or not np.ptp(trace.charge_Ah):
        return None
    counted_C, span_C = 3600 * np.diff(trace.charge_Ah), 3600 * np.ptp(trace.charge_Ah)
    missing_C = np.abs(counted_C - np.diff(record.charge))
    is_plausible = np.abs(counted_C) < span_C * np.diff(time) / _QUICKEST_SWEEP_S
    gaps = np.flatnonzero((missing_C > _GAP_FRACTION * span_C) & is_plausible)
    if not len(gaps):
        return None

    # Each gap gets one current at its start, and then a step to the current that follows the gap.
    width_s, before_A, after_A = np.diff(time)[gaps], current[gaps], current[gaps + 1]
    extra_C = counted_C[gaps] - after_A * width_s
    step_A = before_A - after_A
    # Either the logged step came at another moment than mid-way, or a load was not logged at all.
    is_step = (extra_C * step_A > 0) & (np.abs(extra_C) <= np.abs(step_A) * width_s)
    unlogged_A = np.maximum(span_C / _UNLOGGED_SWEEP_S, np.abs(extra_C) / width_s)
    extra_A = np.where(is_step, np.abs(step_A), unlogged_A)
    first_A = after_A + np.sign(extra_C) * extra_A
    switch_s = np.minimum(time[gaps] + np.abs(extra_C) / extra_A, time[gaps + 1])

    # That takes three new rows in each gap. They have no weight, since they were not measured.
    columns, places = trace.columns(), np.repeat(gaps + 1, 3)
    added = {name: np.repeat(values[gaps], 3) for name, values in columns.items()}
    added["time_s"] = np.column_stack([time[gaps], switch_s, switch_s]).ravel()
    added["current_A"] = np.column_stack([first_A, first_A, after_A]).ravel()
    bridged = {name: np.insert(values, places, added[name]) for name, values in columns.items()}
    action = (
        f"the charge counter saw {missing_C[gaps].sum() / 3600:.3g} Ah that the samples lack, so a "
        "load is added for it"
    )
    return _Repaired(
        Record(with_columns(trace, bridged), np.insert(record.weight, places, 0)),
        warning("gaps-bridged", action),
    )


def _remove_leads(record: Record, records: Sequence[Record]) -> _Repaired | None:
    """Subtract the drop across a resistance that the cell's other records do not have."""
    step_ohms = record.step_resistances
    # A cell's own resistance soars near empty, but that of leads is the same at every step. So one
    # step is enough only in a log that starts at a high voltage.
    fewest_steps = 2 if record.voltage[0] <= record.voltage.mean() else 1
    if len(step_ohms) < fewest_steps:
        return None
    own_ohm = np.median(step_ohms)
    if np.ptp(step_ohms) >= _LEADS_VARIATION * own_ohm:
        return None
    other_ohms = [
        np.median(other.step_resistances)
        for other in records
        if other is not record
        and other.typical_C < record.typical_C + _WARMER_K
        and len(other.steps)
    ]
    usual_ohm = np.median([ohms for ohms in other_ohms if ohms > 0] or np.inf)
    if own_ohm <= _LEADS_RATIO * usual_ohm:
        return None
    leads_ohm = own_ohm - usual_ohm
    trace = replace(record.trace, voltage_V=record.voltage - leads_ohm * record.trace.current_A)
    action = (
        f"the resistance is {leads_ohm:.3g} Ohm above that of the other logs, so that much is "
        "subtracted as the leads' resistance"
    )
    return _Repaired(Record(trace, record.weight), warning("leads-removed", action))


def _cut_drift(record: Record) -> _Repaired | None:
    """End the log before a recharge that fills the cell without bringing the count back to full.

    A cell that is back at its top voltage under a small current is full. The fit would take a count
    that says otherwise for hysteresis.
    """
    charge, current, voltage = record.charge, record.trace.current_A, record.voltage
    span_C = np.ptp(charge)
    is_at_top = voltage > voltage.max() - _FULL_VOLTAGE_FRACTION * np.ptp(voltage)
    is_full = is_at_top & (np.abs(current) < span_C / _FULL_SWEEP_S)
    fullest_so_far = np.maximum.accumulate(np.where(is_full, charge, -np.inf))
    has_drifted = is_full & (fullest_so_far - charge > _DRIFT_FRACTION * span_C)
    if not has_drifted.any():
        return None
    first_drifted = int(np.argmax(has_drifted))
    emptiest = int(charge[: first_drifted + 1].argmin())
    if charge[first_drifted] - charge[emptiest] < span_C / 2:  # no deep recharge came before
        return None
    end = emptiest + int(np.argmax(current[emptiest:] > 0))
    action = (
        "the charge that is put back differs from the charge that was taken out, so the log is cut "
        f"at {record.trace.time_s[end]:.0f} s"
    )
    return _Repaired(record.rows(slice(end)), warning("drift-cut", action))


def _cut_fade(record: Record) -> _Repaired | None:
    """Drop the end of a capacitor's discharge to 0 V whose current was stated, not logged."""
    voltage, current = record.voltage, record.trace.current_A
    loaded = current[current != 0]
    is_constant = len(loaded) > 0 and np.ptp(loaded) == 0
    if not is_constant or current[-1] >= 0 or voltage[-1] > _EMPTY_FRACTION * voltage.max():
        return None
    end = int(np.argmax(voltage < _FADE_FRACTION * voltage.max()))
    if end < _FEWEST_ROWS:
        return None
    action = (
        "the load cannot have kept its current down to 0 V, so the log is cut at "
        f"{_FADE_FRACTION:.0%} of its highest voltage"
    )
    return _Repaired(record.rows(slice(end)), warning("fade-cut", action))
