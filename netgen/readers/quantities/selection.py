"""Keep the part of a file that the user wants: by label, time, voltage or frequency."""

from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, Curve, Spectrum, Trace
from netgen.read_options import Options
from netgen.readers.account import Account, Measurement
from netgen.readers.table import Mask


def matches(label: str, file_name: str, patterns: tuple[str, ...]) -> bool:
    """Return whether there are no patterns, or one of them matches the label.

    A pattern may match the whole label, or its end from any struct, sheet or sweep number on.
    """
    if not patterns:
        return True
    part = label.removeprefix(file_name)
    endings = [label, *(part[n + 1 :] for n, mark in enumerate(part) if mark in " .#")]
    return any(end == each or fnmatchcase(end, each) for end in endings for each in patterns)


def inside(values: Array, window: tuple[float, float] | None) -> Mask:
    """Return which values lie in the window, including its limits. With no window, all do."""
    low, high = window or (-np.inf, np.inf)
    return (values >= low) & (values <= high)


def windowed(measurement: Measurement, options: Options, account: Account) -> Measurement | None:
    """Return the rows of a measurement that lie inside the user's windows, if there are any."""
    account.use("voltage_window_V")
    if isinstance(measurement, Spectrum):
        return _windowed_spectrum(measurement, options, account)
    if isinstance(measurement, Curve):
        return _windowed_curve(measurement, options, account)
    return _windowed_trace(measurement, options, account)


def _windowed_spectrum(spectrum: Spectrum, options: Options, account: Account) -> Spectrum | None:
    account.use("frequency_window_Hz")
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


def _windowed_curve(curve: Curve, options: Options, account: Account) -> Curve | None:
    if options.time_window_s:
        raise InputError("a curve without its load has no time for the time window")
    rows = inside(curve.voltage_V, options.voltage_window_V)
    account.drop_outside_window("voltage", np.count_nonzero(~rows))
    if not rows.any():
        return None
    return replace(curve, charge_Ah=curve.charge_Ah[rows], voltage_V=curve.voltage_V[rows])


def _windowed_trace(trace: Trace, options: Options, account: Account) -> Trace | None:
    account.use("time_window_s")
    if not (options.time_window_s or options.voltage_window_V):
        return trace
    rows = inside(trace.time_s, options.time_window_s)
    outside_time_window = np.count_nonzero(~rows)
    account.drop_outside_window("time", outside_time_window)
    if options.voltage_window_V:
        if trace.voltage_V is None:
            raise InputError("has no voltage for the voltage window")
        rows &= inside(trace.voltage_V, options.voltage_window_V)
        # Keep only the first stretch: a trace with a hole in it would lose charge.
        has_entered = np.cumsum(rows) > 0
        has_left = np.cumsum(has_entered & ~rows) > 0
        rows &= ~has_left
        account.drop_outside_window("voltage", np.count_nonzero(~rows) - outside_time_window)
    if not rows.any():
        return None
    columns: dict[str, Any] = {name: values[rows] for name, values in trace.columns().items()}
    return replace(trace, **columns)
