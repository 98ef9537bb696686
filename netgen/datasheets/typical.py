"""A typical battery of a chemistry and a size, as the effects and the priors of the battery fit."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import log

import numpy as np

from netgen.datasheets import chemistry as tables
from netgen.datasheets.loads import UNITS, parse_load, scaled
from netgen.fitting.battery.discharges import ConstantLoad, Discharge
from netgen.fitting.battery.effects import (
    ChargeCounter,
    ChargeTransfer,
    OpenCircuitVoltage,
    SeriesResistance,
    SurfaceDiffusion,
    Transport,
)
from netgen.fitting.battery.effects.polarisation import Polarisation, bend_voltage
from netgen.fitting.battery.effects.size import USUAL_SIGMA, KnownShape, Size
from netgen.fitting.battery.effects.stages import Stages
from netgen.fitting.battery.equations import BatteryEquations
from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.battery.least_squares import BatteryProblem
from netgen.fitting.battery.residuals import Observations
from netgen.fitting.battery.structure import Structure
from netgen.fitting.battery.temperature import sensitivity_of, unknown_sensitivity
from netgen.fitting.battery.unknowns import Unknown, UnknownVector
from netgen.fitting.prepare.records import ROOM_C, Record
from netgen.measurements import Array
from netgen.units import prefixed, rounded

#: The relative standard deviation of the rated capacity, where nothing else of the cell is given.
RATING_SIGMA = 0.002

#: The standard deviation of the logarithm of the whole capacity, about the rated one.
_CAPACITY_SIGMA = 0.15

#: That of the logarithm of a polarisation's ratio to the series resistance.
_POLARISATION_SIGMA = 0.25

#: That of the logarithm of diffusion, about the value at which the chemistry's file starts it.
_DIFFUSION_SIGMA = 1.5

#: That of the series resistance's cold sensitivity, where a source gives it.
_SOURCED_COLD_SIGMA = 0.05

#: Pairs of an SOC and the standard deviation of a cell's OCV there, about its chemistry's. They
#: say how high the OCV lies, which one curve under load cannot.
_OCV_LEVEL_SIGMAS_V = ((0.2, 0.03), (0.5, 0.015), (0.8, 0.015), (1.0, 0.008))

#: The capacity is at least this many times the charge of any curve.
_MIN_CAPACITY_RATIO = 1.01

#: The most steps in one round of a fit.
_MAX_STEPS = 40


@dataclass(frozen=True)
class TypicalBattery:
    """A battery of which only the label is known."""

    chemistry: tables.Chemistry
    capacity_Ah: float
    #: The number of cells in series.
    cells: int

    @property
    def described(self) -> str:
        """The battery in words, as in "a 6-cell sealed lead-acid battery"."""
        count = f"{self.cells}-cell " if self.cells > 1 else ""
        return f"a {count}{self.chemistry.description} battery"

    @property
    def cutoff_V(self) -> float:
        """The voltage at which its rated capacity ends."""
        return rounded(self.cells * self.chemistry.cutoff_V)

    @property
    def esr_ohm(self) -> float:
        """Its series resistance when full, at room temperature."""
        resistance = self.chemistry.resistance
        factor_at_full = resistance.over_soc.values[-1] if resistance.over_soc else 1
        return self.ohms(resistance.ohm_Ah) * factor_at_full

    @property
    def self_discharge_per_month(self) -> float:
        """The share of its charge that it loses in a month, or 0 if no source gives that."""
        self_discharge = self.chemistry.self_discharge
        return self_discharge.per_month if self_discharge else 0.0

    def ohms(self, ohm_Ah: float) -> float:
        """Return this battery's resistance in ohms, from that of one cell of 1 Ah."""
        return ohm_Ah * (self.cells / self.capacity_Ah)

    def rating(self, relative_sigma: float = RATING_SIGMA) -> Discharge:
        """Return the discharge that gives the rated capacity."""
        load = ConstantLoad("current_A", self.chemistry.rating_C * self.capacity_Ah)
        label = f"the rated capacity, at {prefixed(load.value, 'A')} to {self.cutoff_V:g} V"
        return Discharge(label, load, ROOM_C, self.cutoff_V, self.capacity_Ah, "Ah", relative_sigma)

    def published(self) -> Iterator[Discharge]:
        """Yield the capacities in the chemistry's file, each scaled to this battery."""
        for each in self.chemistry.capacity:
            size = self.capacity_Ah / each.rated_Ah
            cutoff_V = self.cells * (each.cutoff_V or self.chemistry.cutoff_V)
            for text, celsius, Ah in each.rows():
                load = scaled(parse_load(text, each.rated_Ah), size, self.cells)
                label = f"{prefixed(load.value, UNITS[load.drive])} at {celsius:g} C"
                yield Discharge(
                    label, load, celsius, cutoff_V, size * Ah, "Ah", each.relative_sigma
                )

    @cached_property
    def guess(self) -> FirstGuess:
        """The label and the chemistry's OCV, in the form that the battery fit starts from."""
        volts = self.cells * np.array(self.chemistry.voltage.values)
        return FirstGuess(
            charge_C=3600 * self.capacity_Ah,
            is_stated=False,
            resistance_ohm=self.esr_ohm,
            soc=np.array(self.chemistry.voltage.soc),
            voltage=volts,
            depths_C=np.zeros(0),
            lowest_V=volts[0] / 2,
        )

    @cached_property
    def structure(self) -> Structure:
        """Its effects, with the priors that the chemistry's file gives."""
        log_capacity_C = Unknown.logarithm_of(self.guess.charge_C, _CAPACITY_SIGMA)
        series = self._series_resistance()
        effects = (
            self.ocv_at(self.guess.soc),
            ChargeCounter(log_capacity_C, self.self_discharge_per_month),
            series,
            *(self._polarisation(each, series) for each in self.chemistry.polarisation),
            self._diffusion(),
        )
        return Structure(effects)

    @property
    def sourced_unknowns(self) -> list[Unknown]:
        """The unknowns that stay as the chemistry's sources have them, whatever else is given."""
        polarisations = self.structure.polarisations
        return [unknown for each in polarisations for unknown in each.form_unknowns()]

    @cached_property
    def calibrated(self) -> BatteryEquations:
        """The battery after a fit to its rating, and to the capacities in its chemistry's file."""
        structure = self.structure
        fixed = [structure.ocv.rises_V, structure.series.resistance.log_reference]
        discharges = [*self.published(), self.rating()]
        return self.fit(structure, {}, [*fixed, *self.sourced_unknowns], discharges)

    def ocv_at(self, knots: Array) -> OpenCircuitVoltage:
        """Return an OCV at these knots, whose prior is the chemistry's curve."""
        ratio = self.guess.voltage_ratio
        level_sigmas_V = tuple((soc, ratio * sigma_V) for soc, sigma_V in _OCV_LEVEL_SIGMAS_V)
        return OpenCircuitVoltage.near(self.guess, knots, level_sigmas_V)

    def fit(
        self,
        structure: Structure,
        typical: Mapping[Unknown, Array],
        fixed: Collection[Unknown],
        discharges: Sequence[Discharge],
        curves: Sequence[Record] = (),
    ) -> BatteryEquations:
        """Return these effects fitted to stated discharges, and to any curves that start full.

        `typical` replaces the typical values of some unknowns, and those in `fixed` keep theirs.
        """
        observations = Observations(self.guess, records=curves, discharges=discharges)
        depths_C = np.zeros(len(curves))

        def problem_with(fixed: Collection[Unknown]) -> BatteryProblem:
            vector = UnknownVector(structure.unknowns(), structure.priors(), typical, fixed)
            return BatteryProblem(observations, structure, vector)

        problem = problem_with(fixed)
        if not curves:
            estimate = problem.improved(problem.typical_start(), depths_C, _MAX_STEPS)
            return problem.equations(estimate.x)

        least_C = _MIN_CAPACITY_RATIO * max(np.ptp(curve.charge) for curve in curves)
        problem.vector.set_lower_bound(structure.counter.log_capacity_C, log(least_C))
        # The drops are fitted first, or the OCV would take what belongs to the resistances.
        drops_only = problem_with([*fixed, structure.ocv.rises_V])
        estimate = drops_only.improved(problem.typical_start(), depths_C, _MAX_STEPS // 2)
        estimate = replace(estimate, x=np.maximum(estimate.x, problem.vector.low))
        estimate = problem.improved(estimate, depths_C, _MAX_STEPS)
        problem, estimate = problem.with_fewer_knots(estimate)
        estimate = problem.improved(estimate, depths_C, _MAX_STEPS)
        return problem.equations(estimate.x)

    def _series_resistance(self) -> SeriesResistance:
        given = self.chemistry.resistance
        if given.cold_factor:
            cold = unknown_sensitivity(sensitivity_of(given.cold_factor), _SOURCED_COLD_SIGMA)
        else:
            cold = unknown_sensitivity(SeriesResistance.TYPICAL_COLD_SENSITIVITY)
        shape = _known_shape(given.over_soc)
        return SeriesResistance(
            Size.around(self.ohms(given.ohm_Ah), USUAL_SIGMA, cold, shape=shape)
        )

    def _polarisation(self, given: tables.Polarisation, series: SeriesResistance) -> Polarisation:
        """Return a polarisation that scales with the series resistance.

        By default it shares that one's activation energy too, which keeps the netlist quick.
        """
        log_ohms = replace(
            Unknown.logarithm_of(self.ohms(given.ohm_Ah), _POLARISATION_SIGMA),
            relative_to=series.resistance.log_reference,
        )
        cold = series.resistance.cold_sensitivity
        if given.cold_factor:
            cold = unknown_sensitivity(sensitivity_of(given.cold_factor))
        log_scale_V = None
        if given.scale_V:
            log_scale_V = bend_voltage(self.cells * given.scale_V, self.guess.voltage_ratio)
        kind = Transport if given.name == Transport.name else ChargeTransfer
        resistance = Size(log_ohms, cold, shape=_known_shape(given.over_soc))
        return kind(resistance, Stages.around(given.tau_s), log_scale_V)

    def _diffusion(self) -> SurfaceDiffusion:
        given = self.chemistry.diffusion
        cold = unknown_sensitivity(sensitivity_of(given.cold_factor))
        soc_per_A = Size.around(given.soc_per_C / self.capacity_Ah, _DIFFUSION_SIGMA, cold)
        return SurfaceDiffusion(soc_per_A, Stages.around(given.tau_s))


def _known_shape(table: tables.OverSoc | None) -> KnownShape | None:
    return KnownShape(np.array(table.soc), np.array(table.values)) if table else None
