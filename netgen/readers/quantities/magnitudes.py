"""Magnitudes against ratings and against what any cell can do.

The bounds are wide: they catch a factor of 1,000, and pass a part that is merely unusual. A unit
that the user has given is not questioned.
"""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.readers.quantities import preamble
from netgen.readers.quantities.frame import Frame

#: Larger figures are likelier to be mV and mA. Maccor has been seen to head mV with "Volts".
MAX_V, MAX_BARE_A, MAX_BARE_AH = 1000, 200, 500
MAX_CELL_AH = 1500
#: Few cells that hold more than the second figure are emptied in more than the first.
SLOW_HOURS, SLOW_AH = 100, 20
#: The lowest impedance times the capacity: 0.02 to 0.5 for most lithium cells.
OHM_AMPERE_HOURS = (5e-4, 10.0)
CAPACITANCE_FACTOR = 30


def _rating(frame: Frame, role: str, given: float | None, name: str, unit: str) -> float | None:
    """The user's rating; or the file's, to check a unit that the file does not state."""
    source = frame.account.columns.get(role)
    if frame.tidy or source is None or source.basis == "given":
        return None
    if given or source.basis == "stated":
        return given
    found = preamble.figure(frame.table.preamble, name, unit)
    return abs(found[1]) if found else None


def _doubt(frame: Frame, role: str, finding: str) -> InputError:
    source = frame.account.columns[role]
    word = "impedance" if role.startswith("z_") else role
    return InputError(
        f"{source.heading}, read in {source.unit}, {finding}; "
        f"give its unit with --unit {word}=UNIT, or confirm it with --unit {word}={source.unit}"
    )


def check_voltage(frame: Frame, voltage: Array) -> None:
    basis, peak = frame.account.columns["voltage"].basis, np.nanmax(np.abs(voltage))
    rated = frame.options.rated_voltage_V
    if frame.tidy or basis == "given":
        return
    if rated and peak > 2 * rated:
        raise _doubt(frame, "voltage", f"reaches {peak:.4g} V on a part rated {rated:g} V")
    if not rated and peak > MAX_V:
        raise _doubt(frame, "voltage", f"reaches {peak:.4g} V")


def check_current(frame: Frame, time: Array, current: Array, voltage: Array | None) -> None:
    options, source = frame.options, frame.account.columns.get("current")
    capacity = _rating(frame, "current", options.capacity_Ah, preamble.CAPACITY, "Ah")
    farads = _rating(frame, "current", options.capacitance_F, preamble.CAPACITANCE, "F")
    _check_clock(frame, time, current)
    if source is None or frame.tidy or source.basis == "given":
        return
    bare, peak = source.basis == "assumed" and not (capacity or farads), np.abs(current).max()
    if not peak or not (bare or capacity or farads or peak > MAX_BARE_A):
        return
    coulombs = _longest_haul(time, current)[0]
    span = 0.0 if voltage is None else float(np.ptp(voltage))
    found = f"reaches {peak:.4g} A and moves {coulombs / 3600:.3g} Ah"
    # A logger that writes bare millivolts writes milliamperes too.
    beside_mV = options.units.get("voltage", "").lower() == "mv"
    if bare and (peak > MAX_BARE_A or coulombs / 3600 > MAX_BARE_AH or (beside_mV and peak > 10)):
        raise _doubt(frame, "current", found)
    if (
        voltage is not None
        and voltage.max() < 6
        and coulombs / 3600 > (capacity or 0) + MAX_CELL_AH
    ):
        raise _doubt(frame, "current", f"{found} through a single cell")
    if capacity:
        too_large = peak > 200 * capacity or coulombs / 3600 > 10 * capacity
        if too_large or (span > 0.5 and peak < capacity / 50 and coulombs / 3600 < capacity / 300):
            raise _doubt(frame, "current", f"{found} in a cell of {capacity:g} Ah")
    if farads and span > 0.5 and not _near(coulombs / span, farads):
        raise _doubt(frame, "current", f"implies {coulombs / span:.3g} F, not {farads:g} F")


def _longest_haul(time: Array, current: Array) -> tuple[float, float]:
    """The most charge that flows without a reversal, and the time that it takes. A long test's
    offsets do not add up in it."""
    passed = np.append(0, np.cumsum(np.diff(time) * current[1:]))
    turns = np.concatenate([[0], np.flatnonzero(np.diff(np.sign(current))), [-1]])
    moved = np.abs(np.diff(passed[turns]))
    return float(moved.max()), float(np.diff(time[turns])[moved.argmax()])


def _check_clock(frame: Frame, time: Array, current: Array) -> None:
    """A microcontroller's milliseconds, read as seconds, make a slow discharge of a huge cell."""
    source = frame.account.columns["time"]
    if source.basis != "assumed" or time[-1] - time[0] < 3600 * SLOW_HOURS:
        return
    coulombs, seconds = _longest_haul(time, current)
    ampere_hours, peak = coulombs / 3600, np.abs(current).max()
    if seconds < 3600 * SLOW_HOURS or ampere_hours < 10 * (frame.options.capacity_Ah or 0.0):
        return
    if ampere_hours > (0.0 if frame.options.capacity_Ah else SLOW_AH):
        raise InputError(
            f"{source.heading}, read in s, has {ampere_hours:.4g} Ah pass in {seconds / 86400:.3g} "
            f"days at up to {peak:.3g} A; if it counts milliseconds, give --unit time=ms, and "
            "otherwise confirm it with --unit time=s"
        )


def check_impedance(frame: Frame, role: str, frequency: Array, z: ComplexArray) -> None:
    options = frame.options
    capacity = _rating(frame, role, options.capacity_Ah, preamble.CAPACITY, "Ah")
    farads = _rating(frame, role, options.capacitance_F, preamble.CAPACITANCE, "F")
    least, low = np.abs(z).min(), np.argmin(frequency)
    if capacity and not OHM_AMPERE_HOURS[0] < least * capacity < OHM_AMPERE_HOURS[1]:
        raise _doubt(frame, role, f"is at least {least:.3g} Ohm in a cell of {capacity:g} Ah")
    if farads and -z[low].imag > 0.3 * abs(z[low].real):  # else the capacitance does not show yet
        implied = -1 / (2 * np.pi * frequency[low] * z[low].imag)
        if not _near(implied, farads):
            raise _doubt(frame, role, f"implies {implied:.3g} F, not {farads:g} F")


def _near(implied: float, rated: float) -> bool:
    return rated / CAPACITANCE_FACTOR < implied < rated * CAPACITANCE_FACTOR
