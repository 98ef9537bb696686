"""One period of a load that repeats, and the longer or shorter forms that stand in for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.measurements import Array, Trace, charges
from netgen.solver.profile import with_rows

#: The histogram of a period's current has this many bins.
_HISTOGRAM_BINS = 32

#: The bins are spaced logarithmically over this ratio below the peak current, and linearly below
#: that. A rare pulse then gets bins of its own, and is not lost among the noise of a sleep current.
_HISTOGRAM_DYNAMIC_RANGE = 1e4

#: A condensed period is made of this many stretches, each of which stands for many rows.
_STRETCHES = 600

#: A period of few rows is given up to about this many, so that its lowest voltage and its energy
#: can be read from its rows.
_RESOLVED_ROWS = 400

#: For that, a segment is split into at most this many pieces.
_MAX_PIECES = 24

#: Keeps a division defined for a part of a stretch that takes no time.
_TINY_S = 1e-300


class Histogram(NamedTuple):
    """A few constant loads that have the same average effect as a period. Each is one bin."""

    #: The fraction of the period that is spent in each bin.
    time_fractions: Array
    #: The mean current in each bin.
    current_A: Array
    #: The mean temperature in each bin, if the period has temperatures.
    temperature_C: Array | None


@dataclass(frozen=True, eq=False)
class Period:
    """One period of a load. The current is linear between its rows."""

    #: The times of its rows, which start from zero.
    time_s: Array
    current_A: Array
    temperature_C: Array | None

    @classmethod
    def of(cls, profile: Trace) -> "Period":
        """Return the period that is the whole of this profile."""
        return cls(profile.time_s - profile.time_s[0], profile.current_A, profile.temperature_C)

    @property
    def seconds(self) -> float:
        """Its duration."""
        return float(self.time_s[-1])

    @property
    def rows(self) -> int:
        """The number of its rows."""
        return len(self.time_s)

    @cached_property
    def charge_C(self) -> float:
        """The net charge that one period draws from the cell. It is positive for a discharge."""
        return -float(charges(self.time_s, self.current_A)[-1])

    def repeated(self, count: int) -> tuple[Array, Array, Array | None]:
        """Return the times, currents and temperatures of this many periods in a row."""
        time = (self.seconds * np.arange(count)[:, None] + self.time_s).ravel()
        time = np.maximum.accumulate(time)  # Round-off must not make it go backward at a joint.
        celsius = None if self.temperature_C is None else np.tile(self.temperature_C, count)
        return time, np.tile(self.current_A, count), celsius

    def last_stretch(self) -> "Period":
        """Return the end of the period, with about as many rows as one stretch of `condensed`."""
        rows = slice(-max(self.rows // _STRETCHES, 2), None)
        time = self.time_s[rows]
        celsius = None if self.temperature_C is None else self.temperature_C[rows]
        return Period(time - time[0], self.current_A[rows], celsius)

    def resolved(self) -> "Period":
        """Return the same load with more rows, if it has few.

        The new rows are closest together at the start of each segment, where transients begin.
        """
        pieces = min(_RESOLVED_ROWS // self.rows, _MAX_PIECES)
        if pieces < 2:
            return self
        # Positions count in rows, and not in time, so that a jump keeps both of its values.
        own = np.arange(self.rows)
        segments = np.flatnonzero(np.diff(self.time_s))
        positions = np.union1d(segments[:, None] + np.linspace(0, 1, pieces + 1) ** 2, own)

        def interpolated(values: Array) -> Array:
            return np.interp(positions, own, values)

        celsius = None if self.temperature_C is None else interpolated(self.temperature_C)
        return Period(interpolated(self.time_s), interpolated(self.current_A), celsius)

    def dense_until(self, time_s: float) -> "Period":
        """Return the same load with many more rows in its first `time_s` seconds."""
        profile = Trace(self.time_s, self.current_A, temperature_C=self.temperature_C)
        return Period.of(with_rows(profile, np.linspace(0, time_s, _RESOLVED_ROWS)))

    def condensed(self) -> "Period":
        """Return a load of few rows that has much the same effect as this long one.

        The rows are divided into stretches. Each stretch becomes a constant light load, then a
        constant heavy load, and last an instant at its peak discharge current. That keeps its
        charge, the time that it spends under heavy load, and its peak. Since a discharge is
        negative, the peak is the minimum.
        """
        widths = np.diff(self.time_s)
        means = (self.current_A[1:] + self.current_A[:-1]) / 2
        firsts = np.unique(np.linspace(0, len(widths), _STRETCHES, endpoint=False).astype(int))
        stretch_of = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(widths)))

        # A segment is heavy if it is nearer to its stretch's peak than to its lightest segment.
        peaks = np.minimum.reduceat(np.minimum(self.current_A[1:], self.current_A[:-1]), firsts)
        thresholds = (peaks + np.maximum.reduceat(means, firsts)) / 2
        is_heavy = means < thresholds[stretch_of]

        # Stretch n has its light part at the index 2 n, and its heavy part at 2 n + 1.
        part_of = np.where(is_heavy, 2 * stretch_of + 1, 2 * stretch_of)
        durations = np.bincount(part_of, widths, 2 * len(firsts))
        currents = np.bincount(part_of, widths * means, 2 * len(firsts)) / np.maximum(
            durations, _TINY_S
        )
        light, heavy = currents[::2], currents[1::2]
        edges = np.append(0, np.cumsum(durations)).clip(max=self.seconds)
        start, switch, end = edges[:-1:2], edges[1::2], edges[2::2]

        time = np.column_stack([start, switch, switch, end, end]).ravel()
        current = np.column_stack([light, light, heavy, heavy, peaks]).ravel()
        if self.temperature_C is None:
            return Period(time, current, None)
        return Period(time, current, np.interp(time, self.time_s, self.temperature_C))

    @cached_property
    def histogram(self) -> Histogram:
        """The time that the period spends at each current."""
        # Each segment is sampled at two points, each of which stands for half of its duration.
        currents = _at_gauss_points(self.current_A)
        weights = np.tile(np.diff(self.time_s), 2) / (2 * self.seconds)

        scaled = np.arcsinh(_HISTOGRAM_DYNAMIC_RANGE * currents / np.abs(currents).max())
        from_0_to_1 = (scaled - scaled.min()) / (np.ptp(scaled) or 1)
        bins = (from_0_to_1 * (_HISTOGRAM_BINS - 1)).round().astype(int)
        totals = np.asarray(np.bincount(bins, weights), dtype=float)
        is_used = totals > 0

        def bin_means(values: Array) -> Array:
            return np.asarray(np.bincount(bins, weights * values)[is_used] / totals[is_used])

        celsius = None
        if self.temperature_C is not None:
            celsius = bin_means(_at_gauss_points(self.temperature_C))
        return Histogram(totals[is_used], bin_means(currents), celsius)


def _at_gauss_points(values: Array) -> Array:
    """Return the values at the first Gauss-Legendre point of every segment, then at the second."""
    middles = (values[1:] + values[:-1]) / 2
    offsets = np.diff(values) / np.sqrt(12)
    return np.append(middles - offsets, middles + offsets)
