"""A typical battery of a chemistry and a size, as the terms and the prior of the battery fit."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import log

import numpy as np

from netgen.datasheets.chemistry import Chemistry, OverSoc
from netgen.datasheets.loads import UNITS, parse_load, scaled
from netgen.fitting.battery import structure as li_ion
from netgen.fitting.battery.discharges import Discharge, Load
from netgen.fitting.battery.equations import ROOM_K, Equations
from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.battery.least_squares import BatteryProblem
from netgen.fitting.battery.structure import COOLING_K, Structure, Term
from netgen.fitting.battery.unknowns import Unknowns
from netgen.fitting.prepare.records import ROOM_C, Record
from netgen.measurements import Array
from netgen.units import ABSOLUTE_ZERO_C, prefixed, rounded

#: How far the logarithm of a polarisation may well be from its source's, beside the series
#: resistance; and that of diffusion from where its fit starts.
_POLARISATION_SPREAD, _DIFFUSION_SPREAD = 0.25, 1.5

#: The same for the effect of the cold on the resistance, where a source gives it; and for the
#: slowest polarisation, where curves show it.
_COLD_SPREAD, _SLOW_SPREAD = 0.05, 0.7

#: With curves there is a knee as well, which starts at this share of the series resistance.
_KNEE_SHARE = 0.5

#: The share by which the rated capacity may be off, where nothing else of this cell is known.
RATING_DOUBT = 0.002

#: The capacity is at least this many times the charge of any curve.
_LEFT_OVER = 1.01

#: The most steps of a fit.
_STEPS = 40


def cooling(cold_factor: float) -> float:
    """A term's `cooling`, from its size at 0 C over that at 25 C."""
    return log(cold_factor) * COOLING_K / ROOM_C * -ABSOLUTE_ZERO_C / ROOM_K


@dataclass(frozen=True)
class TypicalBattery:
    chemistry: Chemistry
    capacity_Ah: float
    cells: int

    @property
    def described(self) -> str:
        count = f"{self.cells}-cell " * (self.cells > 1)
        return f"a {count}{self.chemistry.description} battery"

    @property
    def esr_ohm(self) -> float:
        """When it is full."""
        given = self.chemistry.resistance
        return self.guess.ohms * given.ohm_Ah * (given.over_soc.values[-1] if given.over_soc else 1)

    @cached_property
    def guess(self) -> FirstGuess:
        ocv = self.chemistry.voltage
        soc, volts = np.array(ocv.soc), self.cells * np.array(ocv.values)
        ohms, charge = self.cells / self.capacity_Ah, 3600 * self.capacity_Ah
        return FirstGuess(charge, False, ohms, soc, volts, np.zeros(0), volts[0] / 2, is_rated=True)

    @cached_property
    def structure(self) -> Structure:
        """All resistances have one activation energy, which keeps the netlist quick."""
        given, slow = self.chemistry.resistance, self.chemistry.diffusion
        series = replace(
            li_ion.SERIES, typical=given.ohm_Ah, shape=_shape(given.over_soc), spread=0.8
        )
        if given.cold_factor:
            series = replace(
                series, cooling=cooling(given.cold_factor), cooling_spread=_COLD_SPREAD
            )
        surface = replace(
            li_ion.SURFACE,
            typical=slow.soc_per_C,
            cooling=cooling(slow.cold_factor),
            taus_s=slow.tau_s,
            spread=_DIFFUSION_SPREAD,
        )
        leak = self.chemistry.self_discharge
        return Structure(
            series,
            tuple(self._polarisations()),
            hysteresis=False,
            celsius=self.chemistry.temperature_C,
            cooling_freedom={},
            surface=surface,
            ocv_soc=self.chemistry.voltage.soc,
            self_discharge=leak.per_month if leak else 0.0,
        )

    @cached_property
    def values(self) -> dict[str, Array]:
        """Those with which it has the chemistry's capacities against load and temperature."""
        known = [*self.published(), self.rating()]
        found = self.fitted(self.structure, {}, ["ocv", "series", *self.sourced], known)
        return {name: each.value for name, each in found.unknown.items()}

    def for_curves(self, several_temperatures: bool) -> Structure:
        """Curves also show the OCV, how the slowest drop changes with the SOC, and the knee."""
        *quick, slow = self.structure.polarisations
        knee = replace(li_ion.KNEE, typical=_KNEE_SHARE * self.structure.series.typical)
        slow = replace(slow, over_soc="table", spread=_SLOW_SPREAD)
        terms = [*quick, slow, replace(knee, cools_with=li_ion.SERIES.name)]
        series = self.structure.series
        if several_temperatures:
            series, terms = replace(series, cooling_spread=None), [*map(self._cooling_apart, terms)]
        knots = np.union1d(li_ion.OCV_KNOTS, self.structure.ocv_soc).tolist()
        return replace(self.structure, series=series, polarisations=(*terms,), ocv_soc=(*knots,))

    def _cooling_apart(self, term: Term) -> Term:
        shared = float(self.values[term.cooling_key][0])
        return replace(term, cools_with="", cooling=shared)

    @property
    def sourced(self) -> list[str]:
        """The unknowns that stay as the chemistry's sources have them, whatever else is given."""
        terms = self.structure.polarisations
        return [f"{term.name}.{key}" for term in terms for key in ("taus", "shares", "scale")]

    @property
    def cutoff_V(self) -> float:
        return rounded(self.cells * self.chemistry.cutoff_V)

    def rating(self, doubt: float = RATING_DOUBT) -> Discharge:
        cutoff_V = self.cutoff_V
        load = Load("current_A", self.chemistry.rating_C * self.capacity_Ah)
        label = f"the rated capacity, at {prefixed(load.value, 'A')} to {cutoff_V:g} V"
        return Discharge(label, load, ROOM_C, cutoff_V, self.capacity_Ah, "Ah", doubt)

    def published(self) -> Iterator[Discharge]:
        """The chemistry's capacities, for this size."""
        for each in self.chemistry.capacity:
            size = self.capacity_Ah / each.rated_Ah
            cutoff = self.cells * (each.cutoff_V or self.chemistry.cutoff_V)
            for text, celsius, Ah in each.rows():
                load = scaled(parse_load(text, each.rated_Ah), size, self.cells)
                label = f"{prefixed(load.value, UNITS[load.drive])} at {celsius:g} C"
                yield Discharge(label, load, celsius, cutoff, size * Ah, "Ah", each.doubt)

    def fitted(
        self,
        structure: Structure,
        known: Mapping[str, Array],
        fixed: Collection[str],
        discharges: Sequence[Discharge],
        records: Sequence[Record] = (),
    ) -> Equations:
        unknowns = Unknowns(structure, self.guess, known, fixed)
        if records:
            drawn = max(np.ptp(record.charge) for record in records)
            unknowns.low[unknowns.rows["capacity"]] = log(_LEFT_OVER * drawn)
        problem = BatteryProblem(records, (), structure, self.guess, unknowns, discharges)
        depths, estimate = np.zeros(len(records)), problem.estimate_at(unknowns.typical)
        if records:  # The drop comes first, or the OCV would take what the resistance should.
            held = Unknowns(structure, self.guess, known, [*fixed, "ocv"])
            estimate = replace(problem, unknowns=held).improved(estimate, depths, _STEPS // 2)
            estimate = replace(estimate, x=np.maximum(estimate.x, unknowns.low))
        estimate = problem.improved(estimate, depths, _STEPS)
        if records:
            problem, estimate = problem.with_fewer_knots(estimate)
            estimate = problem.improved(estimate, depths, _STEPS)
        return Equations(problem.structure, unknowns.named(estimate.x))

    def _polarisations(self) -> Iterator[Term]:
        for each in self.chemistry.polarisation:
            usual = li_ion.TRANSPORT if each.name == li_ion.TRANSPORT.name else li_ion.TRANSFER
            yield replace(
                usual,
                typical=each.ohm_Ah,
                taus_s=each.tau_s,
                scale_V=each.scale_V and each.scale_V * self.cells / self.guess.cells,
                over_soc=None,
                shape=_shape(each.over_soc),
                spread=_POLARISATION_SPREAD,
                follows_series=True,
                cooling=cooling(each.cold_factor or 1),
                cools_with="" if each.cold_factor else li_ion.SERIES.name,
            )


def _shape(table: OverSoc | None) -> tuple[tuple[float, ...], tuple[float, ...]] | None:
    return (table.soc, table.values) if table else None
