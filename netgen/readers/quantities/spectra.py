"""A table to impedance spectra."""

from itertools import pairwise

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray, Spectrum
from netgen.readers.account import Account
from netgen.readers.numbers import is_missing, numbers
from netgen.readers.options import Options
from netgen.readers.quantities import conditions, magnitudes
from netgen.readers.quantities.columns import Column, lacking
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices, Table

_CONDITIONS = ("frequency", "voltage", "temperature", "soc", "charge", "sweep")
_PAIRS = (("z_real", "z_imag"), ("z_modulus", "z_phase"))
_SETTLE = "settle it with --imag-sign capacitive-negative or --imag-sign capacitive-positive"


def spectra(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> list[Spectrum]:
    """Empty if the table has the columns, but only DC rows."""
    pairs = [pair for pair in _PAIRS if set(pair) <= set(columns)]
    if "frequency" not in columns or not pairs:
        wanted = ("frequency", *_PAIRS["z_modulus" in columns and "z_real" not in columns])
        raise lacking(table, next(role for role in wanted if role not in columns))
    pair = max(pairs, key=lambda roles: len(set(roles) & set(options.columns)))
    used = {role: columns[role] for role in (*_CONDITIONS, *pair) if role in columns}
    frame = Frame(table, used, options, account)
    needed = {role: frame.values(role) for role in ("frequency", *pair)}
    frequency, first, second = needed.values()
    steady = frequency == 0
    blank = np.flatnonzero(np.isnan(frequency) & np.isnan(first) & np.isnan(second))
    steady[blank] = [is_missing(cell) for cell in frame.cells("frequency")[blank]]
    if len(steady) and steady.all():
        return []
    frame.keep(~steady, "DC rows, without a frequency")
    frequency, first, second = frame.complete({k: v[~steady] for k, v in needed.items()})
    if frequency.min() < 0:
        raise InputError(f"line {frame.lines[np.argmin(frequency)]}: the frequency is negative")
    z = first + 1j * second if pair == _PAIRS[0] else _from_polar(frame, first, second)
    if not frame.tidy:
        stale = np.append(False, (np.diff(frequency) == 0) & (np.diff(z) == 0))
        if not (z != 0).any():
            raise InputError("every impedance is zero")
        frame.keep(~stale, "the row before is repeated")
        frame.keep(z[~stale] != 0, "the impedance is zero")
        frequency, z = frequency[~stale & (z != 0)], z[~stale & (z != 0)]

    every = np.arange(len(z))
    parts = [every[rows] for rows in conditions.sweeps(frame)]
    if "sweep" not in used:
        parts = _runs(frequency)
    widest = max(parts, key=lambda rows: np.ptp(np.log(frequency[rows])))
    if _is_conjugated(frame, pair[1], frequency[widest], z[widest]):
        z = z.conj()
    magnitudes.check_impedance(frame, frequency[widest], z[widest])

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


def _from_polar(frame: Frame, modulus: Array, degrees: Array) -> ComplexArray:
    source = frame.account.columns["z_phase"]
    if source.basis == "assumed" and np.abs(degrees).max() <= np.pi:
        raise InputError(
            f"{source.heading} stays within 3.14, so it may be in radians; "
            "settle it with --unit z_phase=rad or --unit z_phase=deg"
        )
    return np.asarray(modulus * np.exp(1j * np.radians(degrees)))


def _runs(frequency: Array) -> list[Indices]:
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
        frame.account.notes.append("the impedance is inductive down to its lowest frequencies")
        return False
    if frame.tidy:
        frame.account.notes.append(
            "the cell is inductive at low frequencies, but a tidy table is taken as written; "
            "if it holds -Im(Z), give --imag-sign capacitive-positive"
        )
        return False
    mostly = np.mean(lower.imag > 0) >= 0.9
    if mostly and (resistance_falls or lower[0].imag > 2 * lower[-1].imag) and not column.negated:
        frame.account.corrections.append(
            f"{column.name} is positive where the cell is capacitive; its sign is reversed"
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
    if (soc := conditions.socs(frame)) is not None:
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
    frame.account.notes.append(f"the SOC is 1 + {column.name} / {options.capacity_Ah:g} Ah")
    return np.clip(soc, 0, 1)


def _level(values: Array | None, rows: Indices, default: float | None) -> float | None:
    if values is None or np.isnan(values[rows]).all():
        return default
    return float(np.nanmedian(values[rows]))


def unheaded(table: Table) -> dict[str, Column]:
    """Three bare columns are frequency, Re(Z) and Im(Z), if their numbers bear that out."""
    if len(table.headings) != 3:
        return {}
    rows = np.array(
        [numbers(each, table.decimal) for each in table.load(range(3)).columns.values()]
    )
    frequency, first, second = rows[:, ~np.isnan(rows).any(axis=0)]
    if len(frequency) < 8 or frequency.min() <= 0 or first.min() <= 0:
        return {}
    run = max(_runs(frequency), key=len)
    level, first, second = np.log(frequency[run]), first[run], second[run]
    steps = np.abs(np.diff(level))
    if len(run) < 8 or not steps.min() or np.ptp(level) < np.log(30):
        return {}
    if np.quantile(steps, 0.9) > 3 * np.quantile(steps, 0.1):  # times are spaced evenly instead
        return {}

    def misfit(modulus: Array, phase: Array) -> float:
        """By Bode's relation, the phase is about 90 degrees times the slope of the modulus."""
        expected = np.pi / 2 * np.gradient(np.log(modulus), level)
        return min(float(np.mean(np.abs(expected - sign * phase))) for sign in (1, -1))

    cartesian = misfit(np.hypot(first, second), np.arctan2(second, first))
    if cartesian > min(0.25, misfit(first, np.radians(second)), misfit(first, second)):
        return {}
    return {role: Column(n, "", "") for n, role in enumerate(("frequency", *_PAIRS[0]))}
