"""One period of a load that repeats, and the shorter forms that stand in for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.measurements import Array, Trace, charges
from netgen.parameters import Value
from netgen.solver.profile import with_rows

#: The currents that stand for a period in an average, and the stretches of a condensed one.
_LEVELS, _STRETCHES = 32, 600

#: A period of few rows gets about this many, closer after each row, so that the lowest voltage and
#: the energy can be read off its rows.
_RESOLVED_ROWS, _MOST_PIECES = 400, 24


@dataclass(frozen=True, eq=False)
class Period:
    #: From zero.
    time_s: Array
    current_A: Array
    temperature_C: Array | None

    @classmethod
    def of(cls, profile: Trace) -> "Period":
        return cls(profile.time_s - profile.time_s[0], profile.current_A, profile.temperature_C)

    @property
    def seconds(self) -> float:
        return float(self.time_s[-1])

    @property
    def rows(self) -> int:
        return len(self.time_s)

    @cached_property
    def charge_C(self) -> float:
        """That is drawn."""
        return -float(charges(self.time_s, self.current_A)[-1])

    def repeated(self, count: int) -> tuple[Array, Array, Array | None]:
        time = np.maximum.accumulate(
            (self.seconds * np.arange(count)[:, None] + self.time_s).ravel()
        )
        celsius = None if self.temperature_C is None else np.tile(self.temperature_C, count)
        return time, np.tile(self.current_A, count), celsius

    def tail(self) -> "Period":
        """About the last stretch, as `condensed` divides the period."""
        rows = slice(-max(self.rows // _STRETCHES, 2), None)
        time, given = self.time_s[rows], self.temperature_C
        return Period(time - time[0], self.current_A[rows], None if given is None else given[rows])

    def resolved(self) -> "Period":
        pieces = min(_RESOLVED_ROWS // self.rows, _MOST_PIECES)
        if pieces < 2:
            return self
        inner = np.flatnonzero(np.diff(self.time_s))[:, None] + np.linspace(0, 1, pieces + 1) ** 2
        places, own = np.union1d(inner, np.arange(self.rows)), np.arange(self.rows)
        time, current = (np.interp(places, own, x) for x in (self.time_s, self.current_A))
        celsius = None if self.temperature_C is None else np.interp(places, own, self.temperature_C)
        return Period(time, current, celsius)

    def dense_until(self, time_s: float) -> "Period":
        """With the rows of a resolved period within its first `time_s`."""
        more = np.linspace(0, time_s, _RESOLVED_ROWS)
        own = Trace(self.time_s, self.current_A, temperature_C=self.temperature_C)
        return Period.of(with_rows(own, more))

    def condensed(self) -> "Period":
        """Each stretch as two steady loads, its lighter time and then its heavier, which end in its
        peak. That keeps the charge, the heavier load's share of the time, and the peak."""
        widths, means = np.diff(self.time_s), (self.current_A[1:] + self.current_A[:-1]) / 2
        firsts = np.unique(np.linspace(0, len(widths), _STRETCHES, endpoint=False).astype(int))
        owner = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(widths)))
        peak = np.minimum.reduceat(np.minimum(self.current_A[1:], self.current_A[:-1]), firsts)
        middle = (peak + np.maximum.reduceat(means, firsts)) / 2
        part = 2 * owner + (means < middle[owner])
        lasts, moved = (np.bincount(part, x, 2 * len(firsts)) for x in (widths, widths * means))
        levels = (moved / np.maximum(lasts, 1e-300)).reshape(-1, 2)
        edges = np.append(0, np.cumsum(lasts)).clip(max=self.seconds)
        start, switch, end = edges[:-1:2], edges[1::2], edges[2::2]
        time = np.column_stack([start, switch, switch, end, end]).ravel()
        current = np.column_stack([np.repeat(levels, 2, axis=1), peak]).ravel()
        given = self.temperature_C
        return Period(time, current, None if given is None else np.interp(time, self.time_s, given))

    @cached_property
    def levels(self) -> tuple[Array, Array, Array | None]:
        """A few currents' shares of the period, those currents, and their mean temperatures."""

        def gauss(values: Array) -> Array:
            middle, half = (values[1:] + values[:-1]) / 2, np.diff(values) / np.sqrt(12)
            return np.append(middle - half, middle + half)

        shares, currents = (
            np.tile(np.diff(self.time_s), 2) / (2 * self.seconds),
            gauss(self.current_A),
        )
        # Even in the logarithm, so that a rare pulse is not lost among the noise of the sleep.
        spread = np.arcsinh(1e4 * currents / np.abs(currents).max())
        bins = ((spread - spread.min()) / (np.ptp(spread) or 1) * (_LEVELS - 1)).round().astype(int)
        total: Value = np.bincount(bins, shares)
        used = total > 0

        def mean(values: Array) -> Array:
            return np.asarray(np.bincount(bins, shares * values)[used] / total[used])

        given = self.temperature_C
        return total[used], mean(currents), None if given is None else mean(gauss(given))
