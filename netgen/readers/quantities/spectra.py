"""A table to impedance spectra."""

from itertools import pairwise

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray, Spectrum
from netgen.readers.account import Account
from netgen.readers.numbers import is_missing
from netgen.readers.options import Options
from netgen.readers.quantities import conditions, magnitudes, rivals
from netgen.readers.quantities.columns import Column
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.impedance_forms import choose_pair, impedance
from netgen.readers.table import Indices, Table

_CONDITIONS = ("frequency", "voltage", "temperature", "soc", "charge", "sweep")
_SETTLE = "settle it with --imag-sign capacitive-negative or --imag-sign capacitive-positive"


def spectra(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> list[Spectrum]:
    """Empty if the table has the columns, but only DC rows."""
    pair = choose_pair(table, columns, options)
    used = {role: columns[role] for role in (*_CONDITIONS, *pair) if role in columns}
    frame = Frame(table, used, options, account)
    for role in ("frequency", *pair):
        rivals.settle(frame, role)
    needed = {role: frame.values(role) for role in ("frequency", *pair)}
    frequency, first, second = needed.values()
    steady = frequency == 0
    blank = np.flatnonzero(np.isnan(frequency) & np.isnan(first) & np.isnan(second))
    steady[blank] = [is_missing(cell) for cell in frame.cells("frequency")[blank]]
    if len(steady) and steady.all():
        return []
    frame.drop("dc-rows-dropped", "DC rows, without a frequency", steady)
    frequency, first, second = frame.complete({k: v[~steady] for k, v in needed.items()})
    if frequency.min() < 0:
        raise InputError(f"line {frame.lines[np.argmin(frequency)]}: the frequency is negative")
    z = impedance(frame, pair, frequency, first, second)
    if not frame.tidy:
        if z.real.max() < 0:
            raise InputError(
                f"{frame.columns[pair[0]].name} gives a negative resistance at every frequency, so "
                "it is no part of an impedance"
            )
        stale = np.append(False, (np.diff(frequency) == 0) & (np.diff(z) == 0))
        if not (z != 0).any():
            raise InputError("every impedance is zero")
        frame.drop("repeated-rows-dropped", "the row before is repeated", stale)
        frame.drop("zero-rows-dropped", "the impedance is zero", z[~stale] == 0)
        frequency, z = frequency[~stale & (z != 0)], z[~stale & (z != 0)]

    every = np.arange(len(z))
    parts = [every[rows] for rows in conditions.sweeps(frame)]
    if "sweep" not in used:
        parts = sweep_rows(frequency)
    widest = max(parts, key=lambda rows: np.ptp(np.log(frequency[rows])))
    if pair[1] not in ("cs", "cp", "ls", "lp") and _is_conjugated(
        frame, pair[1], frequency[widest], z[widest]
    ):
        z = z.conj()
    magnitudes.check_impedance(frame, pair[0], frequency[widest], z[widest])

    voltage, soc, temperature = _bias(frame), _soc(frame), conditions.temperatures(frame)
    return [
        Spectrum(
            frequency[rows],
            z[rows],
            _level(voltage, rows, None),
            _level(soc, rows, options.soc),
            _level(temperature, rows, options.temperature_C),
            label=f"{account.label} #{number}" if len(parts) > 1 else account.label,
        )
        for number, rows in enumerate(parts, start=1)
    ]


def sweep_rows(frequency: Array) -> list[Indices]:
    """The rows of each sweep: one ends where the frequency turns back over the same band."""
    level = np.log(frequency)
    starts, heading = [0], 0.0
    for row, step in enumerate(np.sign(np.diff(level)).tolist(), start=1):
        if step * heading < 0:
            # Up and then down again, the turning frequency is measured once for each.
            starts.append(row - (level[row - 1] == level[row - 2]))
            heading = 0
        else:
            heading = step or heading
    edges = [*starts, len(level)]
    if np.median(np.diff(edges)) < 3 or len(np.unique(level)) == len(level) < 5 * len(starts):
        return [np.arange(len(level))]  # rows in no order
    kept = [0]
    low, high = level[: edges[1]].min(), level[: edges[1]].max()
    for start, end in pairwise(edges[1:]):
        first, last = level[start:end].min(), level[start:end].max()
        if min(high, last) - max(low, first) >= 0.5 * min(high - low, last - first):
            kept.append(start)
            low, high = first, last
        low, high = min(low, first), max(high, last)
    return list(np.split(np.arange(len(level)), kept[1:]))


def _is_conjugated(frame: Frame, role: str, frequency: Array, z: ComplexArray) -> bool:
    """Whether the column holds -Im(Z) without saying so.

    The lower half of a cell's spectrum is capacitive. An inductance is told from it because its
    reactance grows with frequency while the resistance does not fall.
    """
    column, sign = frame.columns[role], frame.options.imag_sign
    if sign:  # it describes the numbers in the file, whatever their heading
        return (sign == "capacitive-positive") != column.negated
    if len(z) < 3:
        return False
    z = z[np.argsort(frequency)]
    lower = z[: len(z) // 2 + 1]
    if np.mean(lower.imag / np.abs(lower)) < 0.002:
        return False
    resistance_falls = lower[0].real > 1.05 * lower[-1].real
    if np.all(np.diff(z.imag[[0, len(z) // 2, -1]]) > 0) and z[0].real < 1.1 * z[-1].real:
        frame.account.note(
            "impedance-inductive", "the impedance is inductive down to its lowest frequencies"
        )
        return False
    if frame.tidy:
        frame.account.note(
            "imaginary-sign-suspect",
            "the cell is inductive at low frequencies, but a tidy table is taken as written; "
            "if it holds -Im(Z), give --imag-sign capacitive-positive",
        )
        return False
    mostly = np.mean(lower.imag > 0) >= 0.9
    if mostly and (resistance_falls or lower[0].imag > 2 * lower[-1].imag) and not column.negated:
        frame.account.correct(
            "imaginary-reversed",
            f"{column.name} is positive where the cell is capacitive; its sign is reversed",
        )
        return True
    raise InputError(f"by {column.name}, the cell is inductive at low frequencies; {_SETTLE}")


def _bias(frame: Frame) -> Array | None:
    voltage = frame.optional("voltage")
    if voltage is None or frame.tidy:
        return voltage
    if not np.nanmax(np.abs(voltage)):
        frame.leave_out("voltage", "it is zero throughout, as when the bias is not measured")
        return None
    magnitudes.check_voltage(frame, voltage)
    return voltage


def _soc(frame: Frame) -> Array | None:
    options, column = frame.options, frame.columns.get("charge")
    if options.soc is not None:
        return None
    if (soc := conditions.fractions(frame, "soc")) is not None:
        return soc
    # Only a cycler's running total: a potentiostat counts from the start of each sweep.
    if not options.capacity_Ah or not column or column.rank > 0:
        return None
    if (charge := frame.optional("charge")) is None:
        return None
    soc = 1 + charge / options.capacity_Ah
    if np.nanmin(soc) < -0.1 or np.nanmax(soc) > 1.05:
        raise InputError(
            f"1 + {column.name} / {options.capacity_Ah:g} Ah is not between 0 and 1, so the "
            "counter did not start at a full cell of that capacity; give --soc"
        )
    frame.account.note(
        "soc-from-counter", f"the SOC is 1 + {column.name} / {options.capacity_Ah:g} Ah"
    )
    return np.clip(soc, 0, 1)


def _level(values: Array | None, rows: Indices, default: float | None) -> float | None:
    if values is None or np.isnan(values[rows]).all():
        return default
    return float(np.nanmedian(values[rows]))
