"""Check magnitudes against the part's ratings, and against what any cell can do.

The limits are chosen wide: they catch a unit that is wrong by a factor of 1,000, and pass a part
that is merely unusual. A unit that the user has given is not questioned.
"""

from typing import NamedTuple

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array, ComplexArray
from netgen.read_options.advice import advice
from netgen.readers.quantities import preamble
from netgen.readers.quantities.frame import Frame

#: A larger voltage is more likely in mV. Maccor has been seen to head millivolts with "Volts".
_MAX_V = 1000
#: The voltage may reach this many times the rated voltage.
_MAX_OVER_RATED_VOLTAGE = 2

#: Without a unit or a rating, a larger current or a larger charge is more likely in mA.
_MAX_UNITLESS_A = 200
_MAX_UNITLESS_AH = 500
#: The limit on the current is lower if the user states that the voltage is in mV.
_MAX_UNITLESS_A_BESIDE_MV = 10

#: Below this voltage the part is a single cell.
_MAX_SINGLE_CELL_V = 6
#: No single cell holds more than this.
_MAX_SINGLE_CELL_AH = 1500

#: Against a rated capacity: the highest current in C, and the most charge in capacities.
_MAX_C_RATE = 200
_MAX_CAPACITIES = 10
#: A voltage that moves by more than this shows that a real share of the charge has flowed.
_LARGE_SWING_V = 0.5
#: With such a swing, a current below C/50 that moves under 1/300 of the capacity is too small.
_SLOWEST_RATE_HOURS = 50
_SMALLEST_CHARGE_DIVISOR = 300

#: Few cells of more than `_SLOW_TEST_AH` are emptied in more than `_SLOW_TEST_S`.
_SLOW_TEST_S = 100 * 3600
_SLOW_TEST_AH = 20

#: The range of the lowest impedance times the capacity. Most lithium cells have 0.02 to 0.5.
_OHM_AMPERE_HOURS = (5e-4, 10.0)
#: The capacitance that the data imply may differ from the rated one by this factor.
_CAPACITANCE_FACTOR = 30
#: A spectrum shows the capacitance once the reactance is above this share of the resistance.
_MIN_REACTANCE_SHARE = 0.3


class _Ratings(NamedTuple):
    capacity_Ah: float | None
    capacitance_F: float | None


class _Stretch(NamedTuple):
    charge_C: float
    duration_s: float


def check_voltage(frame: Frame, voltage: Array) -> None:
    """Raise an error if the voltage is too high for its unit to be right."""
    if frame.is_tidy or frame.account.columns["voltage"].basis == "given":
        return
    frame.account.use("rated_voltage_V")
    peak, rated = np.nanmax(np.abs(voltage)), frame.options.rated_voltage_V
    if rated and peak > _MAX_OVER_RATED_VOLTAGE * rated:
        raise _suspect_unit(frame, "voltage", f"reaches {peak:.4g} V on a part rated {rated:g} V")
    if not rated and peak > _MAX_V:
        raise _suspect_unit(frame, "voltage", f"reaches {peak:.4g} V")


def check_current(frame: Frame, time: Array, current: Array, voltage: Array | None) -> None:
    """Raise an error if the current or the charge is too large or too small for its unit."""
    capacity, farads = _ratings(frame, "current")
    _check_clock(frame, time, current)
    source = frame.account.columns.get("current")
    if source is None or frame.is_tidy or source.basis == "given":
        return
    is_unitless = source.basis == "assumed" and not (capacity or farads)
    peak = np.abs(current).max()
    if not peak or not (is_unitless or capacity or farads or peak > _MAX_UNITLESS_A):
        return

    coulombs = _largest_one_way_stretch(time, current).charge_C
    charge_Ah = coulombs / 3600
    finding = f"reaches {peak:.4g} A and moves {charge_Ah:.3g} Ah"
    # A logger that writes millivolts without a unit writes milliamperes too.
    is_beside_mV = frame.options.units.get("voltage", "").lower() == "mv"
    max_A = _MAX_UNITLESS_A_BESIDE_MV if is_beside_mV else _MAX_UNITLESS_A
    if is_unitless and (peak > max_A or charge_Ah > _MAX_UNITLESS_AH):
        raise _suspect_unit(frame, "current", finding)

    is_single_cell = voltage is not None and voltage.max() < _MAX_SINGLE_CELL_V
    if is_single_cell and charge_Ah > (capacity or 0) + _MAX_SINGLE_CELL_AH:
        raise _suspect_unit(frame, "current", f"{finding} through a single cell")

    swing_V = 0.0 if voltage is None else float(np.ptp(voltage))
    if capacity:
        too_large = peak > _MAX_C_RATE * capacity or charge_Ah > _MAX_CAPACITIES * capacity
        too_small = (
            swing_V > _LARGE_SWING_V
            and peak < capacity / _SLOWEST_RATE_HOURS
            and charge_Ah < capacity / _SMALLEST_CHARGE_DIVISOR
        )
        if too_large or too_small:
            raise _suspect_unit(frame, "current", f"{finding} in a cell of {capacity:g} Ah")
    if farads and swing_V > _LARGE_SWING_V:
        _check_capacitance(frame, "current", coulombs / swing_V, farads)


def check_impedance(frame: Frame, role: str, frequency: Array, z: ComplexArray) -> None:
    """Raise an error if the impedance does not fit the rated capacity or capacitance."""
    capacity, farads = _ratings(frame, role)
    least_ohm = np.abs(z).min()
    if capacity and not _OHM_AMPERE_HOURS[0] < least_ohm * capacity < _OHM_AMPERE_HOURS[1]:
        finding = f"is at least {least_ohm:.3g} Ohm in a cell of {capacity:g} Ah"
        raise _suspect_unit(frame, role, finding)
    lowest = np.argmin(frequency)
    if farads and -z[lowest].imag > _MIN_REACTANCE_SHARE * abs(z[lowest].real):
        implied = -1 / (2 * np.pi * frequency[lowest] * z[lowest].imag)
        _check_capacitance(frame, role, implied, farads)


def _ratings(frame: Frame, role: str) -> _Ratings:
    """Return the ratings against which to check this role's unit.

    They are the user's. Those in the preamble serve only for a unit that the file does not state.
    """
    source = frame.account.columns.get(role)
    if frame.is_tidy or source is None or source.basis == "given":
        return _Ratings(None, None)
    frame.account.use("capacity_Ah", "capacitance_F")

    def rating(given: float | None, name: str, unit: str) -> float | None:
        if given or source.basis == "stated":
            return given
        stated = preamble.find_setting(frame.table.preamble, name, unit)
        return abs(stated.value) if stated else None

    return _Ratings(
        rating(frame.options.capacity_Ah, preamble.CAPACITY, "Ah"),
        rating(frame.options.capacitance_F, preamble.CAPACITANCE, "F"),
    )


def _check_capacitance(frame: Frame, role: str, implied_F: float, rated_F: float) -> None:
    if not rated_F / _CAPACITANCE_FACTOR < implied_F < rated_F * _CAPACITANCE_FACTOR:
        raise _suspect_unit(frame, role, f"implies {implied_F:.3g} F, not {rated_F:g} F")


def _suspect_unit(frame: Frame, role: str, finding: str) -> InputError:
    source = frame.account.columns[role]
    quantity = "impedance" if role.startswith("z_") else role
    return InputError(
        f"{source.heading}, read in {source.unit}, {finding}; give its unit with "
        f"{advice(units={quantity: 'UNIT'})}, or confirm it with "
        f"{advice(units={quantity: source.unit})}"
    )


def _largest_one_way_stretch(time: Array, current: Array) -> _Stretch:
    """Return the most charge that flows without a reversal of the current, and how long it takes.

    Unlike the total charge, this does not grow with a sensor's offset over a long test.
    """
    charge = np.append(0, np.cumsum(np.diff(time) * current[1:]))
    reversals = np.concatenate([[0], np.flatnonzero(np.diff(np.sign(current))), [-1]])
    charges = np.abs(np.diff(charge[reversals]))
    return _Stretch(float(charges.max()), float(np.diff(time[reversals])[charges.argmax()]))


def _check_clock(frame: Frame, time: Array, current: Array) -> None:
    """Refuse milliseconds without a unit, which as seconds make a huge cell's slow discharge."""
    source = frame.account.columns["time"]
    if source.basis != "assumed" or time[-1] - time[0] < _SLOW_TEST_S:
        return
    frame.account.use("capacity_Ah")
    coulombs, seconds = _largest_one_way_stretch(time, current)
    charge_Ah, capacity = coulombs / 3600, frame.options.capacity_Ah
    limit_Ah = _MAX_CAPACITIES * capacity if capacity else _SLOW_TEST_AH
    if charge_Ah > limit_Ah and seconds >= _SLOW_TEST_S:
        raise InputError(
            f"{source.heading}, read in s, has {charge_Ah:.4g} Ah pass in {seconds / 86400:.3g} "
            f"days at up to {np.abs(current).max():.3g} A; if it counts milliseconds, give "
            f"{advice(units={'time': 'ms'})}, and otherwise confirm it with "
            f"{advice(units={'time': 's'})}"
        )
