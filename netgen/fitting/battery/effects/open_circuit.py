"""The open-circuit voltage (OCV), as a rising table over the SOC."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netgen.blocks.laws import FALL, RISE, run_off_V
from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual, interpolate
from netgen.fitting.battery.effects.effect import Effect, Run, SmallSignal
from netgen.fitting.battery.first_guess import FirstGuess
from netgen.fitting.battery.unknowns import Prior, Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.measurements import Array
from netgen.units import rounded

#: The SOCs at which the OCV is fitted. They crowd at both ends, where the curve is steep.
OCV_KNOTS = np.r_[0, 0.006, 0.015, 0.03, 0.05, 0.075, 0.1:0.96:0.05, 0.975, 0.99, 0.997, 1].round(3)

#: The standard deviation of a rise is this much, scaled from one Li-ion cell's voltage,
_RISE_SIGMA_V = 0.03
#: plus this share of the rise on the rough curve.
_RISE_RELATIVE_SIGMA = 0.7

#: The least rise between two knots, which keeps the curve invertible.
_MIN_RISE_V = 1e-4

#: Two neighbouring rises depart from the rough curve alike, to within this many of their sigmas.
_BEND_SIGMA = 0.3

#: The slope for an impedance is taken over this much SOC on either side, so that it is smooth in
#: the unknowns.
_SLOPE_HALF_WIDTH_SOC = 0.01


@dataclass(frozen=True, eq=False)
class OpenCircuitVoltage(Effect):
    """The voltage at the surface SOC. It restates `netgen.blocks.OpenCircuit`."""

    knots: Array
    #: The voltage at empty, and then the rise from each knot to the next.
    rises_V: Unknown
    #: The indices of the knots that the model has. The curve runs straight past the others.
    kept: tuple[int, ...]
    #: Pairs of an SOC and the standard deviation of the voltage there, where that is known.
    level_sigmas_V: tuple[tuple[float, float], ...] = ()

    label = "the open-circuit voltage"

    @classmethod
    def for_data(cls, data: Coverage) -> Self:
        return cls.near(data.guess, OCV_KNOTS)

    @classmethod
    def near(
        cls, guess: FirstGuess, knots: Array, level_sigmas_V: tuple[tuple[float, float], ...] = ()
    ) -> Self:
        """Return an OCV at these knots, whose typical values are those of the rough curve."""
        rises = np.diff(np.interp(knots, guess.soc, guess.voltage), prepend=0)
        # The voltage at empty is as uncertain as the first rise.
        scales_V = np.append(rises[1], rises[1:])
        sigma = _RISE_SIGMA_V * guess.voltage_ratio + _RISE_RELATIVE_SIGMA * scales_V
        low = np.append(guess.lowest_V, np.full(len(knots) - 1, _MIN_RISE_V))
        unknown = Unknown(np.maximum(rises, low), sigma, low)
        return cls(knots, unknown, tuple(range(len(knots))), level_sigmas_V)

    def unknowns(self) -> list[Unknown]:
        return [self.rises_V]

    def priors(self) -> list[Prior]:
        in_sigmas = np.diag(1 / np.asarray(self.rises_V.sigma))
        priors = [Prior(self.rises_V, np.diff(in_sigmas[1:], axis=0) / _BEND_SIGMA)]
        for soc, sigma_V in self.level_sigmas_V:
            knot = int(np.searchsorted(self.knots, soc))
            priors.append(Prior(self.rises_V, self._level_weights()[[knot]] / sigma_V))
        return priors

    def voltage(self, values: Values, run: Run) -> Dual:
        return self.at(values, run.soc)

    def impedance(self, values: Values, at: SmallSignal) -> float:
        """Return 0: the effects that move the SOC each multiply their swing by the slope."""
        return 0.0

    def write(self, values: Values, table: TomlTable) -> None:
        knots, volts = self._points(values)
        table["battery"]["ocv_V"] = {
            "kind": "table",
            "of": "soc",
            "knots": knots.tolist(),
            "values": [rounded(each, 6) for each in volts.value],
        }

    def at(self, values: Values, soc: Dual) -> Dual:
        """Return the OCV in volts at any SOC, with the run-off past empty and past full."""
        knots, volts = self._points(values)
        within_range = interpolate(soc, knots, volts)
        beyond = soc - soc.clamped(0, 1)
        if not beyond.value.any():
            return within_range

        # The Jacobian leaves out how the run-off's own reach and slope depend on the table.
        past_empty = beyond.value < 0
        direction = np.where(past_empty, -1.0, 1.0)
        slopes = np.diff(volts.value) / np.diff(knots)
        reach_V = np.where(past_empty, FALL * volts.value[0], RISE * volts.value[-1])
        slope = np.where(past_empty, slopes[0], slopes[-1]) / reach_V
        run_off = beyond.apply(lambda x: run_off_V(x * direction, reach_V, slope) * direction)
        return within_range + run_off

    def slope_V(self, values: Values, soc: Array) -> Dual:
        """Return the slope of the OCV, in volts for each unit of SOC."""
        low = np.clip(soc - _SLOPE_HALF_WIDTH_SOC, 0, 1)
        high = np.clip(soc + _SLOPE_HALF_WIDTH_SOC, 0, 1)
        return (self.at(values, Dual(high)) - self.at(values, Dual(low))) / (high - low)

    def full_V(self, values: Values) -> float:
        """Return the OCV of the full battery, in volts."""
        _, volts = self._points(values)
        return float(volts.value[-1])

    def corner_weights(self) -> Array:
        """Return a row for each inner knot that, times `rises_V`, is the change of slope there."""
        kept = list(self.kept)
        slopes = np.diff(self._level_weights()[kept], axis=0) / np.diff(self.knots[kept])[:, None]
        return np.diff(slopes, axis=0)

    def without_corner(self, corner: int) -> Self:
        """Return the OCV without the inner knot that has this row in `corner_weights`."""
        return replace(self, kept=self.kept[: corner + 1] + self.kept[corner + 2 :])

    def _level_weights(self) -> Array:
        """Return a row for each knot that, times `rises_V`, is the voltage there."""
        return np.tri(len(self.knots))

    def _points(self, values: Values) -> tuple[Array, Dual]:
        """Return the SOC and the voltage of each knot that is kept."""
        kept = list(self.kept)
        return self.knots[kept], values[self.rises_V].cumulative()[kept]
