"""The voltage and the impedance of a fitted battery, with their derivatives by the unknowns.

These restate the blocks that the saved model is made of, which the solver cannot differentiate.
tests/fitting/test_battery.py holds the two together.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from netgen.blocks.laws import FALL, RISE, RUN_OFF_SOC
from netgen.fitting import lags
from netgen.fitting.battery.dual import Dual, interpolate, lag
from netgen.fitting.battery.structure import (
    COOLING_K,
    DEPLETION_POWER,
    HYSTERESIS,
    SOC_KNOTS,
    Structure,
    Term,
)
from netgen.fitting.prepare.records import ROOM_C, Record, temperature
from netgen.measurements import Array, ComplexArray
from netgen.models.battery import MONTH_S
from netgen.parameters import Value
from netgen.units import ABSOLUTE_ZERO_C

ROOM_K = ROOM_C - ABSOLUTE_ZERO_C

#: The OCV's slope is taken across this much SOC, so that it is smooth in the unknowns.
_SLOPE_SOC = 0.01


@dataclass(frozen=True)
class Equations:
    structure: Structure
    unknown: Mapping[str, Dual]

    def voltage(self, record: Record, depth_C: float) -> Dual:
        """`depth_C` is the charge that is out at the start, unless the record states its SOC."""
        time, current = record.trace.time_s, record.trace.current_A
        celsius, per_coulomb = temperature(record.trace), (-self.unknown["capacity"]).exp()
        stated = record.stated_soc
        counted = per_coulomb * -depth_C + 1.0 if stated is None else Dual(np.full(1, stated))
        if leak := self.structure.self_discharge / MONTH_S:
            counted = counted * np.exp(-leak * (time - time[0]))
        counted += per_coulomb * (
            lags.lag(time, 1 / leak, current / leak) if leak else record.charge
        )
        surface = self.structure.surface
        soc = counted + self._lagged(surface, time, self.size(surface, counted, celsius) * current)

        total = self.ocv(soc) + self.size(self.structure.series, soc, celsius) * current
        for term in self.structure.polarisations:
            drop = self.size(term, soc, celsius) * current
            if term.at_A:
                drop *= np.minimum(np.abs(current) / term.at_A, 1) ** DEPLETION_POWER
            if term.scale_V:
                scale = self.unknown[f"{term.name}.scale"].exp()
                drop = scale * (Dual.tanh if term.levels_off else Dual.asinh)(drop / scale)
            total += self._lagged(term, time, drop)
        if self.structure.hysteresis:
            total += self.size(HYSTERESIS, soc, celsius) * self._hysteresis_state(record)
        return total

    def impedance(self, s: ComplexArray, soc: Array, celsius: Array) -> Dual:
        def arcs(term: Term) -> Dual:
            shares = sum(share / (tau.exp() * s + 1) for share, tau in self.cells(term))
            return self.size(term, Dual(soc), celsius) * shares

        low, high = (np.clip(soc + side * _SLOPE_SOC, 0, 1) for side in (-1, 1))
        slope = (self.ocv(Dual(high)) - self.ocv(Dual(low))) * (1 / (high - low))
        counter = (-self.unknown["capacity"]).exp() * (1 / s)
        total = slope * (counter + arcs(self.structure.surface))
        total += self.size(self.structure.series, Dual(soc), celsius)
        if self.structure.hysteresis:
            total += (
                self.size(HYSTERESIS, Dual(soc), celsius) * self.unknown["rate"].exp() * counter
            )
        return sum((arcs(term) for term in self.structure.polarisations if not term.at_A), total)

    def size(self, term: Term, soc: Dual, celsius: Value) -> Dual:
        logarithm = self.unknown[term.name]
        if self.structure.celsius:
            cooling = (ROOM_C - celsius) / COOLING_K * ROOM_K / (celsius - ABSOLUTE_ZERO_C)
            logarithm += self.unknown[term.cooling_key] * cooling
        if term.shape:
            logarithm += interpolate(soc, np.array(term.shape[0]), Dual(np.log(term.shape[1])))
        if term.over_soc == "table":
            logarithm += interpolate(soc, SOC_KNOTS, self.unknown["over_soc"])
        elif term.over_soc == "knee":
            held = np.clip(soc.value, 0, 1)
            logarithm -= soc.chained(held, held == soc.value) * (-self.unknown["knee_soc"]).exp()
        return logarithm.exp()

    def cells(self, term: Term) -> list[tuple[Dual, Dual]]:
        """The share and the logarithm of the time constant of each."""
        taus = [self.unknown[f"{term.name}.taus"][n] for n in range(len(term.taus_s))]
        if len(taus) == 1:
            return [(Dual(np.ones(1)), taus[0])]
        first, *others = sizes = [
            self.unknown[f"{term.name}.shares"][n].exp() for n in range(len(taus))
        ]
        return [(size / sum(others, first), tau) for size, tau in zip(sizes, taus, strict=True)]

    @property
    def ocv_table(self) -> tuple[Array, Dual]:
        kept = self.structure.ocv_kept
        return np.take(self.structure.ocv_soc, kept), self.unknown["ocv"].cumulative()[kept]

    def ocv(self, soc: Dual) -> Dual:
        """With the run-off past either end, as in `OpenCircuit.curve`."""
        knots, values = self.ocv_table
        beyond = soc.value - np.clip(soc.value, 0, 1)
        slopes = np.diff(values.value) / np.diff(knots)
        reach = np.where(beyond < 0, FALL * values.value[0], RISE * values.value[-1])
        slope = np.where(beyond < 0, slopes[0], slopes[-1]) / reach
        run_off = np.tanh(beyond * (slope + np.abs(beyond) / RUN_OFF_SOC**2))
        steepness = (1 - run_off**2) * (slope + 2 * np.abs(beyond) / RUN_OFF_SOC**2) * (beyond != 0)
        return interpolate(soc, knots, values) + soc.chained(reach * run_off, reach * steepness)

    def _lagged(self, term: Term, time: Array, drive: Dual) -> Dual:
        first, *others = (share * lag(time, tau, drive) for share, tau in self.cells(term))
        return sum(others, first)

    def _hysteresis_state(self, record: Record) -> Dual:
        """A lag behind the current's direction, whose clock is the charge moved. Each row stands
        twice, since the direction holds throughout a step."""
        moved = np.diff(record.charge, prepend=0)
        clock = np.append(0, np.repeat(np.cumsum(np.abs(moved)), 2)[:-1])
        log_tau = self.unknown["capacity"] - self.unknown["rate"]
        state = lag(clock, log_tau, Dual(np.repeat(np.sign(moved), 2)))
        return Dual(state.value[1::2], {name: x[:, 1::2] for name, x in state.slopes.items()})
