"""Diffusion, by which the SOC at the electrodes' surface runs ahead of the counted SOC."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects.effect import Effect, Run, SmallSignal
from netgen.fitting.battery.effects.size import Size
from netgen.fitting.battery.effects.stages import Stages
from netgen.fitting.battery.unknowns import Prior, Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.measurements import Array

#: The typical shift of the SOC under a steady current of 1C.
_TYPICAL_SOC_AT_1C = 0.03

_TYPICAL_TAUS_S = (100.0, 3000.0)


@dataclass(frozen=True)
class SurfaceDiffusion(Effect):
    """A shift of the SOC that lags the current. It restates `netgen.blocks.Diffusion`."""

    #: The shift under a steady ampere.
    soc_per_A: Size
    stages: Stages

    label = "diffusion"

    @classmethod
    def for_data(cls, data: Coverage) -> Self:
        one_C_A = data.guess.charge_C / 3600
        soc_per_A = Size.around(
            _TYPICAL_SOC_AT_1C / one_C_A, sigma=1.2, cold_sensitivity=data.shared_cold_sensitivity
        )
        return cls(soc_per_A, Stages.around(_TYPICAL_TAUS_S))

    def unknowns(self) -> list[Unknown]:
        return [*self.soc_per_A.unknowns(), *self.stages.unknowns()]

    def priors(self) -> list[Prior]:
        return self.soc_per_A.priors()

    def soc(self, values: Values, run: Run) -> Dual:
        settled_shift = self.soc_per_A.at(values, run) * run.current_A
        return self.stages.response(values, run.time_s, settled_shift)

    def impedance(self, values: Values, at: SmallSignal) -> Dual:
        return at.ocv_slope_V * (self.soc_per_A.at(values, at) * self.stages.transfer(values, at.s))

    def write(self, values: Values, table: TomlTable) -> None:
        table["battery"]["surface"] = {
            "soc_per_A": self.soc_per_A.parameter(values),
            "cells": self.stages.entries(values),
        }

    def slow_battery_offsets(self) -> dict[Unknown, Array]:
        """Return how far from their typical values the unknowns of a battery like lead-acid start.

        Its shift is 20 times the typical one, and lies nearly all in a second stage that is twice
        as slow.
        """
        assert self.stages.log_weights
        return {
            self.soc_per_A.log_reference: np.log([20.0]),
            self.stages.log_weights: np.array([-1.5, 1.5]),
            self.stages.log_taus_s: np.log([1.0, 2.0]),
        }
