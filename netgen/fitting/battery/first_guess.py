"""A rough OCV, capacity and resistance, and where each record lies on the cell's charge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netgen.errors import InputError
from netgen.fitting.battery.structure import CELL_V, COOLING_K
from netgen.fitting.prepare.records import ROOM_C, Record, temperature
from netgen.fitting.prepare.starts import REST_RATE
from netgen.measurements import Array

#: A second after a load of 1C is put on it, a cell has dropped by about this share of its voltage.
_TYPICAL_DROP = 0.025

#: The logarithm of its resistance rises by about this for each `COOLING_K`.
_TYPICAL_COOLING = 0.8

#: After that second, the drop grows with about this power of the time.
_SAG_POWER = 0.15

#: With more than this share of the charge out, the resistance may be many times the usual one.
_NEAR_EMPTY = 0.85

#: A load that has been on for a while may drop this many times as much.
_SUSTAINED = 2.5


@dataclass(frozen=True, eq=False)
class FirstGuess:
    charge_C: float
    #: Whether the user gave that capacity.
    is_stated: bool
    #: After a second, at room temperature.
    ohms: float
    #: A rough OCV curve, rising.
    soc: Array
    voltage: Array
    #: For each record, the charge that is out at its first row, unless it states its SOC.
    depths_C: Array
    #: No cell rests below the lowest voltage that it showed.
    lowest_V: float
    #: Whether the capacity is a label's, and so neither the least nor as near as a log's.
    is_rated: bool = False

    @property
    def reaches_empty(self) -> bool:
        """Whether the voltage falls away at the bottom of the data."""
        socs = self.soc[0] + np.array([0, 0.05, 1]) * np.ptp(self.soc)
        bottom, knee, top = np.interp(socs, self.soc, self.voltage)
        return bool((knee - bottom) / 0.05 > 2 * (top - bottom))

    @property
    def cells(self) -> float:
        """How many Li-ion cells have about its voltage."""
        return float(np.interp(0.5, self.soc, self.voltage)) / CELL_V


def first_guess(records: Sequence[Record], capacity_Ah: float | None) -> FirstGuess:
    spans = np.array([np.ptp(record.charge) for record in records])
    if spans.max() <= 0:
        raise InputError("no trace carries a current, so there is nothing to fit")
    if min(record.voltage.max() for record in records) <= 0:
        raise InputError("a battery's voltage must be positive: are the leads swapped?")
    charge = 3600 * capacity_Ah if capacity_Ah else least_charge_C(records)
    ohms = _resistance(records, charge)
    drops = [ohms * _colder(record) * record.trace.current_A for record in records]

    # The slowest of the traces that sweep furthest gives the curve.
    wide = np.flatnonzero(spans > 0.85 * spans.max())
    n = min(map(int, wide), key=lambda n: records[n].weight @ np.abs(drops[n]))
    main, used = records[n], records[n].weight > 0
    order = np.argsort(main.charge[used], kind="stable")
    curve = _rising((main.voltage - drops[n])[used][order])
    # The charge that is out, if its fullest point is a full cell.
    out = (main.charge.max() - main.charge[used])[order]

    def fullest_V(record: Record, drop: Array) -> float:
        """Under load, the highest rest voltage that is plausible."""
        top = int(np.argmax(np.where(record.weight > 0, record.charge, -np.inf)))
        loaded = record.trace.current_A[top] < -REST_RATE * charge / 3600
        return float(record.voltage[top] - drop[top] * (_SUSTAINED if loaded else 1))

    tops = np.interp([*map(fullest_V, records, drops)], curve, out)
    tops = np.minimum(tops, np.maximum(out.max(), charge) - spans).clip(0)
    tops[n] = 0
    depths = tops + [record.charge.max() for record in records]
    if main.stated_soc is not None:  # which places the curve, and with it the other records
        shift = (1 - main.stated_soc) * charge - depths[n]
        out, depths = out + shift, np.maximum(depths + shift, depths - tops)
    lowest = max(min(record.voltage.min() for record in records), 0.01 * curve[-1])
    return FirstGuess(charge, bool(capacity_Ah), ohms, 1 - out / charge, curve, depths, lowest)


def least_charge_C(records: Sequence[Record]) -> float:
    """The least capacity, by the charge that the records move and any SOC that they state."""
    return max(map(_least_charge_C, records))


def _least_charge_C(record: Record) -> float:
    soc, start, charge = record.trace.soc, record.stated_soc, record.charge
    if soc is not None and 0.1 < np.ptp(soc) < 0.9:
        return float(np.ptp(charge) / np.ptp(soc))
    if start is None:
        return float(np.ptp(charge))
    rooms = (-charge.min(), start), (charge.max(), 1 - start)
    return float(max(np.ptp(charge), *(moved / room for moved, room in rooms if room > 0.1)))


def _colder(record: Record) -> Array:
    return np.asarray(np.exp(_TYPICAL_COOLING * (ROOM_C - temperature(record.trace)) / COOLING_K))


def _one_second_ohms(record: Record, charge_C: float) -> Array:
    """At room temperature, from each step of the current but those near empty."""
    rows, out = record.steps, record.charge.max() - record.charge
    seconds = np.maximum(np.diff(record.trace.time_s)[rows], 1)
    ohms = record.step_resistances / _colder(record)[rows] / seconds**_SAG_POWER
    return np.asarray(ohms[out[rows] <= _NEAR_EMPTY * charge_C])


def _resistance(records: Sequence[Record], charge_C: float) -> float:
    """From the voltage's jump at steps of the current, or else between the traces."""
    ratios = np.concatenate([_one_second_ohms(record, charge_C) for record in records])
    if len(ratios) and np.median(ratios) < 0:
        raise InputError("the voltage falls when the current rises: is charging current positive?")
    usual = _TYPICAL_DROP * max(record.voltage.max() for record in records) / (charge_C / 3600)
    if len(ratios) and np.median(ratios) > 0:
        found = np.percentile(ratios[ratios > 0], 50)
        return float(found if len(ratios) > 2 else np.clip(found, usual / 10, usual * 10))
    # A fifth of the way, the sag has settled.
    rows = [int(np.argmax(record.charge <= -charge_C / 5)) for record in records]
    currents = [(r.trace.current_A * _colder(r))[n] for r, n in zip(records, rows, strict=True)]
    if np.ptp(currents) > 0.2 * np.abs(currents).max():
        volts = [record.voltage[n] for record, n in zip(records, rows, strict=True)]
        return float(np.clip(np.polyfit(currents, volts, 1)[0] / 2, usual / 4, usual * 10))
    return float(usual)


def _rising(values: Array) -> Array:
    """Midway between the least rising curve above the values and the greatest below."""
    above, below = np.maximum.accumulate(values), np.minimum.accumulate(values[::-1])[::-1]
    return np.asarray((above + below) / 2)
