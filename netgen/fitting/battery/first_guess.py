"""A rough OCV, capacity and resistance to start from, and how full the cell is in each log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netgen.errors import InputError
from netgen.fitting.battery.temperature import COLD_STEP_K
from netgen.fitting.prepare.records import ROOM_C, Record, temperature
from netgen.fitting.prepare.starts import REST_RATE
from netgen.measurements import Array

#: The voltage of the Li-ion cell for which the effects' typical voltages are given.
_LI_ION_V = 3.7

#: One second into a load of 1C, a cell's voltage has dropped by about this share.
_TYPICAL_DROP = 0.025

#: The typical cold sensitivity of a cell's whole resistance.
_TYPICAL_COLD_SENSITIVITY = 0.8

#: After the first second, the drop grows with about this power of the time.
_SAG_POWER = 0.15

#: With more than this share of the charge drawn, the resistance may be many times the usual one.
_NEAR_EMPTY_SHARE = 0.85

#: Under a load that has been on for a while, the drop may be this many times that after a second.
_SUSTAINED_DROP_RATIO = 2.5

#: The voltage falls away at empty if it is, over this share of the charge at the bottom,
_BOTTOM_SHARE = 0.05
#: more than this many times as steep as over the whole curve.
_STEEP_RATIO = 2.0

#: A log may give the rough OCV if it sweeps at least this share of the widest sweep.
_WIDE_SWEEP_SHARE = 0.85

#: The OCV at empty is at least this share of that at full, even if a log falls to zero.
_MIN_EMPTY_SHARE = 0.01

#: A stated SOC gives a capacity only over a span of more than this.
_MIN_SOC_SPAN = 0.1

#: Where a column of SOC spans this much or more, the charge that is moved gives the capacity.
_FULL_SOC_SPAN = 0.9

#: It takes this many steps of the current to trust a resistance that is far from the usual one.
_MIN_STEPS = 3

#: With less evidence, a resistance stays within this factor of the usual one.
_MAX_RESISTANCE_RATIO = 10.0

#: One that is found between logs is at least this share of the usual one.
_MIN_RESISTANCE_SHARE = 0.25

#: The sag under a steady load has settled when this share of the capacity is drawn,
_SETTLED_SHARE = 0.2
#: at about this many times the drop after a second.
_SETTLED_DROP_RATIO = 2.0

#: Steady currents show a resistance if they differ by more than this share of the largest.
_MIN_CURRENT_SPAN = 0.2


@dataclass(frozen=True, eq=False)
class FirstGuess:
    """A rough picture of a battery, by which the effects scale their typical values."""

    #: The capacity in coulombs.
    charge_C: float
    #: Whether the user gave that capacity. If not, it is the least that the logs allow.
    is_stated: bool
    #: The resistance after one second of load, at room temperature.
    resistance_ohm: float
    #: The SOC and the voltage along a rough, rising OCV curve.
    soc: Array
    voltage: Array
    #: For each log, the charge that is missing at its first sample, unless it states its SOC.
    depths_C: Array
    #: The lowest voltage in the data. The cell cannot rest below that.
    lowest_V: float

    @property
    def reaches_empty(self) -> bool:
        """Whether the voltage falls away at the bottom of the data."""
        socs = self.soc[0] + np.array([0, _BOTTOM_SHARE, 1]) * np.ptp(self.soc)
        bottom_V, knee_V, top_V = np.interp(socs, self.soc, self.voltage)
        return bool((knee_V - bottom_V) / _BOTTOM_SHARE > _STEEP_RATIO * (top_V - bottom_V))

    @property
    def voltage_ratio(self) -> float:
        """The battery's voltage at half charge, over that of one Li-ion cell."""
        return float(np.interp(0.5, self.soc, self.voltage)) / _LI_ION_V


def first_guess(records: Sequence[Record], capacity_Ah: float | None) -> FirstGuess:
    """Return a rough picture of the battery in these logs, with this capacity if it is given."""
    swept_C = np.array([np.ptp(record.charge) for record in records])
    if swept_C.max() <= 0:
        raise InputError("no trace carries a current, so there is nothing to fit")
    if min(record.voltage.max() for record in records) <= 0:
        raise InputError("a battery's voltage must be positive: are the leads swapped?")
    charge_C = 3600 * capacity_Ah if capacity_Ah else least_charge_C(records)
    ohms = _resistance_ohm(records, charge_C)
    drops_V = [ohms * _cold_factor(record) * record.trace.current_A for record in records]

    # Of the logs that sweep furthest, that with the smallest drop gives the curve.
    wide = np.flatnonzero(swept_C > _WIDE_SWEEP_SHARE * swept_C.max())
    main = min(map(int, wide), key=lambda n: records[n].weight @ np.abs(drops_V[n]))
    drawn_C, curve_V = _rough_curve(records[main], drops_V[main])

    # On that curve, find the charge that is missing at the fullest point of each log.
    fullest_V = [
        _fullest_rest_V(record, drop_V, charge_C)
        for record, drop_V in zip(records, drops_V, strict=True)
    ]
    missing_C = np.interp(fullest_V, curve_V, drawn_C)
    missing_C = np.minimum(missing_C, np.maximum(drawn_C.max(), charge_C) - swept_C).clip(0)
    missing_C[main] = 0
    depths_C = missing_C + [record.charge.max() for record in records]

    stated_soc = records[main].stated_soc
    if stated_soc is not None:  # That places the curve, and with it the other logs.
        shift_C = (1 - stated_soc) * charge_C - depths_C[main]
        drawn_C = drawn_C + shift_C
        depths_C = np.maximum(depths_C + shift_C, depths_C - missing_C)

    lowest_V = max(min(each.voltage.min() for each in records), _MIN_EMPTY_SHARE * curve_V[-1])
    soc = 1 - drawn_C / charge_C
    return FirstGuess(charge_C, bool(capacity_Ah), ohms, soc, curve_V, depths_C, lowest_V)


def least_charge_C(records: Sequence[Record]) -> float:
    """Return the least capacity in coulombs that fits the charge moved and any stated SOC."""
    return max(map(_least_charge_C, records))


def _least_charge_C(record: Record) -> float:
    soc, start_soc, moved_C = record.trace.soc, record.stated_soc, record.charge
    if soc is not None and _MIN_SOC_SPAN < np.ptp(soc) < _FULL_SOC_SPAN:
        return float(np.ptp(moved_C) / np.ptp(soc))
    least_C = np.ptp(moved_C)
    if start_soc is not None:
        if start_soc > _MIN_SOC_SPAN:  # What is drawn must have been there.
            least_C = max(least_C, -moved_C.min() / start_soc)
        if 1 - start_soc > _MIN_SOC_SPAN:  # What is put in must have had room.
            least_C = max(least_C, moved_C.max() / (1 - start_soc))
    return float(least_C)


def _rough_curve(record: Record, drop_V: Array) -> tuple[Array, Array]:
    """Return the charge drawn since a log's fullest point, and a rising OCV to go with it."""
    is_measured = record.weight > 0
    order = np.argsort(record.charge[is_measured], kind="stable")
    drawn_C = (record.charge.max() - record.charge[is_measured])[order]
    rest_V = (record.voltage - drop_V)[is_measured][order]
    # Go midway between the lowest rising curve above the voltages and the highest one below.
    above_V = np.maximum.accumulate(rest_V)
    below_V = np.minimum.accumulate(rest_V[::-1])[::-1]
    return drawn_C, (above_V + below_V) / 2


def _fullest_rest_V(record: Record, drop_V: Array, charge_C: float) -> float:
    """Return the rest voltage at a log's fullest point. Under load it is the highest plausible."""
    row = int(np.argmax(np.where(record.weight > 0, record.charge, -np.inf)))
    is_loaded = record.trace.current_A[row] < -REST_RATE * charge_C / 3600
    drop_ratio = _SUSTAINED_DROP_RATIO if is_loaded else 1
    return float(record.voltage[row] - drop_V[row] * drop_ratio)


def _cold_factor(record: Record) -> Array:
    """Return the typical resistance at each sample, over that at room temperature."""
    colder_K = ROOM_C - temperature(record.trace)
    return np.asarray(np.exp(_TYPICAL_COLD_SENSITIVITY * colder_K / COLD_STEP_K))


def _step_resistances_ohm(record: Record, charge_C: float) -> Array:
    """Return the resistance after a second at room temperature, at each step not near empty."""
    rows = record.steps
    seconds = np.maximum(np.diff(record.trace.time_s)[rows], 1)
    ohms = record.step_resistances / _cold_factor(record)[rows] / seconds**_SAG_POWER
    drawn_C = record.charge.max() - record.charge[rows]
    return np.asarray(ohms[drawn_C <= _NEAR_EMPTY_SHARE * charge_C])


def _resistance_ohm(records: Sequence[Record], charge_C: float) -> float:
    """Return the resistance after a second: from steps of the current, or else between logs."""
    at_steps = np.concatenate([_step_resistances_ohm(record, charge_C) for record in records])
    if len(at_steps) and np.median(at_steps) < 0:
        raise InputError("the voltage falls when the current rises: is charging current positive?")
    usual = _TYPICAL_DROP * max(record.voltage.max() for record in records) / (charge_C / 3600)
    highest = usual * _MAX_RESISTANCE_RATIO
    if len(at_steps) and np.median(at_steps) > 0:
        median = np.percentile(at_steps[at_steps > 0], 50)
        if len(at_steps) >= _MIN_STEPS:
            return float(median)
        return float(np.clip(median, usual / _MAX_RESISTANCE_RATIO, highest))

    # With no step to go by, compare the logs' voltages where each has drawn the same charge.
    amperes, volts = [], []
    for record in records:
        row = int(np.argmax(record.charge <= -_SETTLED_SHARE * charge_C))
        amperes.append(record.trace.current_A[row] * _cold_factor(record)[row])
        volts.append(record.voltage[row])
    if np.ptp(amperes) <= _MIN_CURRENT_SPAN * np.abs(amperes).max():
        return float(usual)
    settled = np.polyfit(amperes, volts, 1)[0]
    return float(np.clip(settled / _SETTLED_DROP_RATIO, usual * _MIN_RESISTANCE_SHARE, highest))
