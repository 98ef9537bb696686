"""Interpret a table as impedance spectra."""

from itertools import pairwise

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray, Spectrum
from netgen.read_options import Options
from netgen.read_options.advice import advice
from netgen.readers.account import Account
from netgen.readers.numbers import is_missing
from netgen.readers.quantities import conditions, magnitudes, rivals
from netgen.readers.quantities.columns import Column
from netgen.readers.quantities.frame import Frame
from netgen.readers.quantities.impedance_forms import Pair, choose_pair, impedance
from netgen.readers.table import Indices, Table

#: The roles that a spectrum uses, besides the two that give its impedance.
_OTHER_ROLES = ("frequency", "voltage", "temperature", "soc", "charge", "sweep")
#: A capacitance or an inductance has no sign convention that could be mistaken.
_ELEMENT_ROLES = ("cs", "cp", "ls", "lp")

#: The lower half of a sweep looks inductive if the mean of Im(Z) / |Z| is at least this.
_MIN_INDUCTIVE_SINE = 0.002
#: An SOC from a charge counter may lie in this range before it is clamped to 0 and 1.
_COUNTED_SOC_RANGE = (-0.1, 1.05)


def spectra(
    table: Table, columns: dict[str, Column], options: Options, account: Account
) -> list[Spectrum]:
    """Return a spectrum for each sweep. There is none if the table has only DC rows."""
    pair = choose_pair(table, columns, options)
    used = {role: columns[role] for role in (*_OTHER_ROLES, *pair) if role in columns}
    frame = Frame(table, used, options, account)
    if (points := _frequency_and_impedance(frame, pair)) is None:
        return []
    frequency, z = points

    if "sweep" in used:
        sweeps = [np.arange(len(z))[rows] for rows in conditions.sweeps(frame)]
    else:
        sweeps = sweep_rows(frequency)
    widest = max(sweeps, key=lambda rows: np.ptp(np.log(frequency[rows])))
    has_sign_convention = pair[1] not in _ELEMENT_ROLES
    if has_sign_convention and _is_conjugated(frame, pair[1], frequency[widest], z[widest]):
        z = z.conj()
    magnitudes.check_impedance(frame, pair[0], frequency[widest], z[widest])

    voltage, soc, temperature = _bias(frame), _soc(frame), conditions.temperatures(frame)
    account.use("soc")
    found = []
    for number, rows in enumerate(sweeps, start=1):
        celsius = _median(temperature, rows)
        if celsius is None:
            account.use("temperature_C")
            celsius = options.temperature_C
        spectrum = Spectrum(
            frequency[rows],
            z[rows],
            voltage_V=_median(voltage, rows),
            soc=_median(soc, rows) if options.soc is None else options.soc,
            temperature_C=celsius,
            label=f"{account.label} #{number}" if len(sweeps) > 1 else account.label,
        )
        found.append(spectrum)
    return found


def _frequency_and_impedance(frame: Frame, pair: Pair) -> tuple[Array, ComplexArray] | None:
    """Return the usable points, and drop the other rows. Return None if every row is DC."""
    roles = ("frequency", *pair)
    for role in roles:
        rivals.settle(frame, role)
    needed = {role: frame.values(role) for role in roles}
    frequency, first, second = needed.values()
    is_dc = frequency == 0
    without_numbers = np.flatnonzero(np.isnan(frequency) & np.isnan(first) & np.isnan(second))
    is_dc[without_numbers] = [is_missing(x) for x in frame.fields("frequency")[without_numbers]]
    if len(is_dc) and is_dc.all():
        return None
    frame.drop("dc-rows-dropped", "DC rows, without a frequency", is_dc)

    frequency, first, second = frame.complete_rows({k: v[~is_dc] for k, v in needed.items()})
    if frequency.min() < 0:
        raise InputError(f"line {frame.lines[np.argmin(frequency)]}: the frequency is negative")
    z = impedance(frame, pair, frequency, first, second)
    if frame.is_tidy:
        return frequency, z

    if z.real.max() < 0:
        raise InputError(
            f"{frame.columns[pair[0]].name} gives a negative resistance at every frequency, so "
            "it is no part of an impedance"
        )
    if not z.any():
        raise InputError("every impedance is zero")
    is_repeated = np.append(False, (np.diff(frequency) == 0) & (np.diff(z) == 0))
    frame.drop("repeated-rows-dropped", "the row before is repeated", is_repeated)
    frame.drop("zero-rows-dropped", "the impedance is zero", z[~is_repeated] == 0)
    kept = ~is_repeated & (z != 0)
    return frequency[kept], z[kept]


def sweep_rows(frequency: Array) -> list[Indices]:
    """Return the rows of each sweep. One ends where the frequency turns back over the same band."""
    log_f = np.log(frequency)
    rows = np.arange(len(log_f))
    edges = [*_run_starts(log_f), len(log_f)]
    run_lengths = np.diff(edges)
    never_repeats = len(np.unique(log_f)) == len(log_f)
    if np.median(run_lengths) < 3 or (never_repeats and run_lengths.mean() < 5):
        return [rows]  # runs this short are the rows of one sweep, in no order

    # A run starts a new sweep if it overlaps the band so far by half of the narrower of the two.
    sweep_starts = []
    low, high = log_f[: edges[1]].min(), log_f[: edges[1]].max()
    for start, end in pairwise(edges[1:]):
        run_low, run_high = log_f[start:end].min(), log_f[start:end].max()
        overlap = min(high, run_high) - max(low, run_low)
        if overlap >= 0.5 * min(high - low, run_high - run_low):
            sweep_starts.append(start)
            low, high = run_low, run_high
        low, high = min(low, run_low), max(high, run_high)
    return list(np.split(rows, sweep_starts))


def _run_starts(log_f: Array) -> list[int]:
    """Return the first row of each run in which the frequency only rises or only falls."""
    starts, direction = [0], 0.0
    for row, step in enumerate(np.sign(np.diff(log_f)).tolist(), start=1):
        if step * direction < 0:
            # Going up and then down again, the turning frequency may be measured once for each.
            repeats_turning_point = log_f[row - 1] == log_f[row - 2]
            starts.append(row - 1 if repeats_turning_point else row)
            direction = 0
        else:
            direction = step or direction
    return starts


def _is_conjugated(frame: Frame, role: str, frequency: Array, z: ComplexArray) -> bool:
    """Return whether the column holds -Im(Z) without saying so.

    The lower half of a cell's spectrum is capacitive. A true inductance is told from it because its
    reactance grows with frequency, while its resistance does not fall.
    """
    column, sign = frame.columns[role], frame.options.imag_sign
    if sign:  # it describes the numbers in the file, whatever their heading says
        frame.account.use("imag_sign")
        return (sign == "capacitive-positive") != column.negated
    if len(z) < 3:
        return False
    z = z[np.argsort(frequency)]
    lower_half = z[: len(z) // 2 + 1]
    if np.mean(lower_half.imag / np.abs(lower_half)) < _MIN_INDUCTIVE_SINE:
        return False

    lowest, middle, highest = z[0], lower_half[-1], z[-1]
    if lowest.imag < middle.imag < highest.imag and lowest.real < 1.1 * highest.real:
        frame.account.note(
            "impedance-inductive", "the impedance is inductive down to its lowest frequencies"
        )
        return False
    if frame.is_tidy:
        frame.account.note(
            "imaginary-sign-suspect",
            "the cell is inductive at low frequencies, but a tidy table is taken as written; "
            f"if it holds -Im(Z), give {advice(imag_sign='capacitive-positive')}",
        )
        return False
    is_mostly_positive = np.mean(lower_half.imag > 0) >= 0.9
    falls_like_capacitor = lowest.real > 1.05 * middle.real or lowest.imag > 2 * middle.imag
    if is_mostly_positive and falls_like_capacitor and not column.negated:
        frame.account.correct(
            "imaginary-reversed",
            f"{column.name} is positive where the cell is capacitive; its sign is reversed",
        )
        return True
    raise InputError(
        f"by {column.name}, the cell is inductive at low frequencies; settle it with "
        f"{advice(imag_sign='capacitive-negative')} or {advice(imag_sign='capacitive-positive')}"
    )


def _bias(frame: Frame) -> Array | None:
    """Return the DC voltage of each row in V, if it was measured."""
    voltage = frame.optional("voltage")
    if voltage is None or frame.is_tidy:
        return voltage
    if not np.nanmax(np.abs(voltage)):
        frame.leave_out("voltage", "it is zero throughout, as when the bias is not measured")
        return None
    magnitudes.check_voltage(frame, voltage)
    return voltage


def _soc(frame: Frame) -> Array | None:
    """Return the SOC of each row, from its own column or from a cycler's charge counter."""
    if frame.options.soc is not None:
        return None
    if (soc := conditions.fractions(frame, "soc")) is not None:
        return soc
    capacity, column = frame.options.capacity_Ah, frame.columns.get("charge")
    # Only a cycler's running total has the best rank. A potentiostat's restarts at each sweep.
    if not capacity or not column or column.rank > 0:
        return None
    if (charge := frame.optional("charge")) is None:
        return None
    frame.account.use("capacity_Ah")
    soc, formula = 1 + charge / capacity, f"1 + {column.name} / {capacity:g} Ah"
    if np.nanmin(soc) < _COUNTED_SOC_RANGE[0] or np.nanmax(soc) > _COUNTED_SOC_RANGE[1]:
        raise InputError(
            f"{formula} is not between 0 and 1, so the counter did not start at a full cell of "
            f"that capacity; give {advice(soc=...)}"
        )
    frame.account.note("soc-from-counter", f"the SOC is {formula}")
    return np.clip(soc, 0, 1)


def _median(values: Array | None, rows: Indices) -> float | None:
    if values is None or np.isnan(values[rows]).all():
        return None
    return float(np.nanmedian(values[rows]))
