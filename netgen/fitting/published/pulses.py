"""Finding the stretches of constant current in a trace, which the published methods work on."""

from dataclasses import dataclass

import numpy as np

from netgen.measurements import Array, Trace, charges

#: A current below this fraction of the trace's largest counts as rest.
_REST_FRACTION = 0.02
#: A pulse has at least this many samples.
_MIN_SAMPLES = 5
#: A current counts as constant if it is within this fraction of its median.
_CURRENT_TOLERANCE = 0.05
#: That must be so for this percentage of the samples, which allows for slow edges.
_CONSTANT_PERCENT = 80


@dataclass(frozen=True, eq=False)
class Pulse:
    """A stretch of constant current, with the rest that follows it.

    Times count from the pulse's last sample, so they are negative during the pulse.
    """

    #: The median current, which is positive for a charge.
    current_A: float
    #: The charge that the pulse moved, including its two edges.
    charge_C: float
    #: The voltage at the last sample before the pulse.
    before_V: float
    time_s: Array
    voltage_V: Array
    #: The samples of the rest. There are none if the pulse is not followed by one.
    rest_time_s: Array
    rest_voltage_V: Array
    #: The jump in voltage over the jump in current, or None if the trace starts with the pulse.
    start_resistance_ohm: float | None
    #: The same at the pulse's end, or None if no rest follows.
    end_resistance_ohm: float | None

    @property
    def duration_s(self) -> float:
        """The time from the pulse's first sample to its last."""
        return float(-self.time_s[0])

    def rest_voltage_at(self, time_s: float) -> float:
        """Return the voltage at this time after the pulse's end."""
        return float(np.interp(time_s, self.rest_time_s, self.rest_voltage_V))


def find_pulses(trace: Trace) -> list[Pulse]:
    """Return every stretch of the trace in which the current is constant and not zero."""
    time, current, voltage = trace.time_s, trace.current_A, trace.columns()["voltage_V"]
    charge = charges(time, current)
    is_resting = np.abs(current) <= _REST_FRACTION * np.abs(current).max()
    direction = np.where(is_resting, 0, np.sign(current))
    stretches = np.split(np.arange(len(time)), np.flatnonzero(np.diff(direction)) + 1)
    no_samples = np.arange(0)

    def jump_resistance(before: int, after: int) -> float | None:
        if before == after:
            return None
        return float((voltage[after] - voltage[before]) / (current[after] - current[before]))

    pulses = []
    for during, following in zip(stretches, [*stretches[1:], no_samples], strict=True):
        if is_resting[during[0]] or len(during) < _MIN_SAMPLES:
            continue
        level_A = float(np.median(current[during]))
        departures = np.abs(current[during] / level_A - 1)
        if np.percentile(departures, _CONSTANT_PERCENT) > _CURRENT_TOLERANCE:
            continue
        first, last = during[0], during[-1]
        before = max(first - 1, 0)
        if len(following) and is_resting[following[0]]:
            rest, after = following, following[0]
        else:
            rest, after = no_samples, last
        pulses.append(
            Pulse(
                current_A=level_A,
                charge_C=charge[after] - charge[before],
                before_V=voltage[before],
                time_s=time[during] - time[last],
                voltage_V=voltage[during],
                rest_time_s=time[rest] - time[last],
                rest_voltage_V=voltage[rest],
                start_resistance_ohm=jump_resistance(before, first),
                end_resistance_ohm=jump_resistance(last, after),
            )
        )
    return pulses


def time_of_fall(time_s: Array, values: Array, level: float) -> float:
    """Return the time at which the values first fall to `level`, between samples if need be."""
    # The running extreme makes the curve monotonic, as interpolation needs, in spite of noise.
    return float(np.interp(-level, np.maximum.accumulate(-values), time_s))
