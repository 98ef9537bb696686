"""The part of a file that the user wants: by label, time, voltage or frequency."""

from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve, Spectrum, Trace
from netgen.readers.account import Account, Measurement
from netgen.readers.options import Options
from netgen.readers.table import Mask


def matches(label: str, file_name: str, patterns: tuple[str, ...]) -> bool:
    """A pattern may match the whole label, or its end from any struct, sheet or sweep on."""
    part = label.removeprefix(file_name)
    ends = [label, *(part[n + 1 :] for n, mark in enumerate(part) if mark in " .#")]
    return not patterns or any(
        end == pattern or fnmatchcase(end, pattern) for end in ends for pattern in patterns
    )


def inside(values: Array, window: tuple[float, float] | None) -> Mask:
    low, high = window or (-np.inf, np.inf)
    return (values >= low) & (values <= high)


def windowed(measurement: Measurement, options: Options, account: Account) -> Measurement | None:
    if isinstance(measurement, Spectrum):
        return _spectrum(measurement, options, account)
    if isinstance(measurement, Curve):
        return _curve(measurement, options, account)
    return _trace(measurement, options, account)


def _spectrum(spectrum: Spectrum, options: Options, account: Account) -> Spectrum | None:
    rows = inside(spectrum.frequency_Hz, options.frequency_window_Hz)
    account.drop_outside_window("frequency", np.count_nonzero(~rows))
    if options.voltage_window_V:
        if spectrum.voltage_V is None:
            raise InputError("has no voltage for the voltage window")
        if not inside(np.array(spectrum.voltage_V), options.voltage_window_V):
            account.drop_outside_window("voltage", np.count_nonzero(rows))
            return None
    if not rows.any():
        return None
    return replace(spectrum, frequency_Hz=spectrum.frequency_Hz[rows], z_ohm=spectrum.z_ohm[rows])


def _curve(curve: Curve, options: Options, account: Account) -> Curve | None:
    if options.time_window_s:
        raise InputError("a curve without its load has no time for the time window")
    rows = inside(curve.voltage_V, options.voltage_window_V)
    account.drop_outside_window("voltage", np.count_nonzero(~rows))
    kept = replace(curve, charge_Ah=curve.charge_Ah[rows], voltage_V=curve.voltage_V[rows])
    return kept if rows.any() else None


def _trace(trace: Trace, options: Options, account: Account) -> Trace | None:
    if not (options.time_window_s or options.voltage_window_V):
        return trace
    rows = inside(trace.time_s, options.time_window_s)
    account.drop_outside_window("time", timely := np.count_nonzero(~rows))
    if options.voltage_window_V:
        if trace.voltage_V is None:
            raise InputError("has no voltage for the voltage window")
        # Only the first stretch: with a hole in it, a trace would lose charge.
        rows &= inside(trace.voltage_V, options.voltage_window_V)
        rows &= np.cumsum(~rows & (np.cumsum(rows) > 0)) == 0
        account.drop_outside_window("voltage", np.count_nonzero(~rows) - timely)
    if not rows.any():
        return None
    columns: Any = {name: values[rows] for name, values in trace.columns().items()}
    return Trace(**columns, label=trace.label, soc0=trace.soc0, history=trace.history)
