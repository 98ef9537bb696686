"""The values to be fitted, as one vector, each with its typical value and its likely spread."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from netgen.fitting.battery import structure as typical
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.battery.structure import HYSTERESIS, KNEE, SURFACE, Structure, Term
from netgen.measurements import Array
from netgen.parameters import Value

#: No value goes further than this many spreads from its typical one.
_REACH = 6.0

#: How far the logarithm of charge transfer may well step from one knot of the SOC to the next.
_SOC_STEP = 0.7

#: How far the OCV's departure from the rough curve may well change from one rise to the next.
_OCV_BEND = 0.3

#: How far a cell's OCV may well be from its chemistry's, at some SOC.
_OCV_LEVELS_V = {0.2: 0.03, 0.5: 0.015, 0.8: 0.015, 1.0: 0.008}

#: The least rise of the OCV between two knots, which keeps it invertible.
_LEAST_RISE_V = 1e-4

#: A smaller Butler-Volmer voltage is a step in the current's direction, and hard on a simulator.
_LEAST_SCALE_V = 0.003


class Group(NamedTuple):
    """All but the OCV and the effects of temperature are logarithms."""

    name: str
    typical: Value
    spread: Value
    low: Value = -np.inf
    high: Value = np.inf


class Unknowns:
    def __init__(
        self,
        structure: Structure,
        guess: FirstGuess,
        known: Mapping[str, Value] | None = None,
        fixed: Collection[str] = (),
    ) -> None:
        """`known` replaces the typical values of some groups, and those in `fixed` keep theirs."""
        groups = [*_battery(structure, guess)]
        groups += [group for term in structure.terms for group in _term(term, structure, guess)]
        groups = [g._replace(typical=(known or {}).get(g.name, g.typical)) for g in groups]
        groups = [
            g._replace(low=g.typical, high=g.typical) if g.name in fixed else g for g in groups
        ]
        columns = [np.broadcast_arrays(*map(np.atleast_1d, group[1:])) for group in groups]
        self.typical, self.spread, low, high = np.hstack(columns).astype(float)
        self.low = np.maximum(low, self.typical - _REACH * self.spread)
        self.high = np.minimum(high, self.typical + _REACH * self.spread)
        ends = np.cumsum([len(each[0]) for each in columns])
        self.rows = {
            group.name: slice(end - len(each[0]), end)
            for group, each, end in zip(groups, columns, ends, strict=True)
        }
        #: Times the departure from the typical values, each row is an error in spreads.
        steps = np.diff(np.eye(ends[-1])[self.rows["over_soc"]], axis=0) / _SOC_STEP
        rises = self.rows["ocv"]
        bends = (
            np.diff((np.eye(ends[-1])[rises] / self.spread[rises, None])[1:], axis=0) / _OCV_BEND
        )
        self.prior = np.vstack([np.diag(1 / self.spread), steps, bends])
        if guess.is_rated:  # A chemistry also says how high the OCV lies, which one curve does not.
            places = np.searchsorted(structure.ocv_soc, [*_OCV_LEVELS_V])
            levels = np.cumsum(np.eye(ends[-1])[rises], axis=0)[places]
            spreads = guess.cells * np.array([*_OCV_LEVELS_V.values()])
            self.prior = np.vstack([self.prior, levels / spreads[:, None]])
        series = self.rows[structure.series.name].start
        for row in (self.rows[term.name].start for term in structure.terms if term.follows_series):
            self.prior[row, series] = -self.prior[row, row]
            self.low[row], self.high[row] = -np.inf, np.inf

    def named(self, x: Array, slopes: bool = False) -> dict[str, Dual]:
        return {
            name: Dual(x[rows], {name: np.eye(len(x[rows]))} if slopes else {})
            for name, rows in self.rows.items()
        }

    def jacobian(self, dual: Dual) -> Value:
        """A row for each unknown."""
        rows = np.zeros((len(self.typical), len(dual.value)), dual.value.dtype)
        for name, slopes in dual.slopes.items():
            rows[self.rows[name]] = slopes
        return rows


def _battery(structure: Structure, guess: FirstGuess) -> Iterator[Group]:
    """The OCV is its value at empty, and then its rise to each knot."""
    rises = np.diff(np.interp(structure.ocv_soc, guess.soc, guess.voltage), prepend=0)
    spread = 0.03 * guess.cells + 0.7 * np.append(rises[1], rises[1:])
    least = np.append(guess.lowest_V, 0 * rises[1:] + _LEAST_RISE_V)
    yield Group("ocv", np.maximum(rises, least), spread, least)
    # Diffusion hides some charge even from the slowest discharge.
    capacity = np.log(guess.charge_C)
    if guess.is_rated:
        yield Group("capacity", capacity, 0.15)
    else:
        yield Group("capacity", capacity, 0.04, capacity, capacity if guess.is_stated else np.inf)
    yield Group("over_soc", np.log(typical.TYPICAL_OVER_SOC), 1.0)
    yield Group("knee_soc", np.log(typical.TYPICAL_KNEE_SOC), 0.6, np.log(0.015), np.log(0.3))
    yield Group("rate", np.log(typical.TYPICAL_HYSTERESIS_RATE), 1.0, np.log(3), np.log(300))


def _term(term: Term, structure: Structure, guess: FirstGuess) -> Iterator[Group]:
    units = {SURFACE.name: 3600 / guess.charge_C, HYSTERESIS.name: guess.cells}
    yield Group(term.name, np.log(term.typical * units.get(term.name, guess.ohms)), term.spread)
    if structure.celsius and not term.cools_with:
        usual = (0.2 + 0.4 * term.cooling) * structure.cooling_freedom.get(term.name, 1)
        spread = term.cooling_spread or usual
        yield Group(term.cooling_key, term.cooling, spread, 0)
    if term.taus_s:
        taus = np.log(term.taus_s)
        yield Group(f"{term.name}.taus", taus, 1.0, taus - 2.5, taus + 2.5)
    if len(term.taus_s) > 1:
        yield Group(f"{term.name}.shares", np.zeros(len(term.taus_s)), 0.7)
    if term.scale_V:
        volts, least = np.log(guess.cells * np.array([term.scale_V, _LEAST_SCALE_V]))
        bounds = (volts, volts) if term.name == KNEE.name else (least, np.inf)
        yield Group(f"{term.name}.scale", volts, 1.0, *bounds)
