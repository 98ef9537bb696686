"""What the polarisations have in common: a voltage drop that follows the current with a lag."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from netgen.blocks.laws import butler_volmer, levelled_off
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.effects.effect import Effect, Run, SmallSignal
from netgen.fitting.battery.effects.size import Size
from netgen.fitting.battery.effects.stages import Stages
from netgen.fitting.battery.unknowns import Prior, Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.units import rounded

#: In one Li-ion cell, a drop stays linear up to at least this voltage. A sharper bend is
#: nearly a step at zero current, which is hard on a simulator.
_MIN_BEND_V = 0.003


def bend_voltage(typical_V: float, voltage_ratio: float) -> Unknown:
    """Return the logarithm of the voltage at which a drop stops being linear, as an unknown."""
    low_V = voltage_ratio * _MIN_BEND_V
    aspect = "how its resistance falls as the current rises"
    return Unknown.logarithm_of(typical_V, sigma=1.0, low=low_V, aspect=aspect)


@dataclass(frozen=True)
class Polarisation(Effect):
    """RC stages that share one resistance R. Their voltage settles at R i."""

    resistance: Size
    stages: Stages

    #: The `name` of its entry in the model file.
    name: ClassVar[str]

    def unknowns(self) -> list[Unknown]:
        return [*self.resistance.unknowns(), *self.form_unknowns()]

    def form_unknowns(self) -> list[Unknown]:
        """Return the unknowns other than the resistance's: those of the lags and of any bend."""
        return self.stages.unknowns()

    def priors(self) -> list[Prior]:
        return self.resistance.priors()

    def settled_drop(self, values: Values, run: Run) -> Dual:
        """Return the voltage that the stages tend to at each sample, in volts."""
        return self.resistance.at(values, run) * run.current_A

    def voltage(self, values: Values, run: Run) -> Dual:
        return self.stages.response(values, run.time_s, self.settled_drop(values, run))

    def impedance(self, values: Values, at: SmallSignal) -> Dual | float:
        return self.resistance.at(values, at) * self.stages.transfer(values, at.s)

    def entry(self, values: Values) -> TomlTable:
        """Return its entry in the model file's list `polarisation`."""
        return {
            "name": self.name,
            "resistance_ohm": self.resistance.parameter(values),
            "cells": self.stages.entries(values),
        }

    def write(self, values: Values, table: TomlTable) -> None:
        table["polarisation"].append(self.entry(values))


@dataclass(frozen=True)
class ButlerVolmerPolarisation(Polarisation):
    """A polarisation that settles at V asinh(R i / V), or at R i if it has no such V."""

    log_scale_V: Unknown | None = None

    def form_unknowns(self) -> list[Unknown]:
        unknowns = super().form_unknowns()
        if self.log_scale_V:
            unknowns.append(self.log_scale_V)
        return unknowns

    def settled_drop(self, values: Values, run: Run) -> Dual:
        drop = super().settled_drop(values, run)
        if self.log_scale_V:
            drop = butler_volmer(drop, values[self.log_scale_V].exp())
        return drop

    def entry(self, values: Values) -> TomlTable:
        entry = super().entry(values)
        if self.log_scale_V:
            entry["scale_V"] = rounded(np.exp(values[self.log_scale_V].value[0]), 3)
        return entry


@dataclass(frozen=True)
class LimitedPolarisation(Polarisation):
    """A polarisation that settles at V tanh(R i / V), and so never passes V.

    A netlist computes this law in half the time that Butler and Volmer's takes.
    """

    log_limit_V: Unknown

    def form_unknowns(self) -> list[Unknown]:
        return [*super().form_unknowns(), self.log_limit_V]

    def settled_drop(self, values: Values, run: Run) -> Dual:
        return levelled_off(super().settled_drop(values, run), values[self.log_limit_V].exp())

    def entry(self, values: Values) -> TomlTable:
        limit_V = rounded(np.exp(values[self.log_limit_V].value[0]), 3)
        return super().entry(values) | {"limit_V": limit_V}
