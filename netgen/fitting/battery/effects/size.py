"""The size of an effect, such as a resistance, and how it varies with the SOC and temperature."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from netgen.fitting.battery.dual import Dual, interpolate
from netgen.fitting.battery.effects.effect import BatteryState
from netgen.fitting.battery.temperature import arrhenius
from netgen.fitting.battery.unknowns import Prior, Unknown, Values
from netgen.fitting.builder import TomlTable, table_over
from netgen.measurements import Array
from netgen.units import rounded

#: The standard deviation of the logarithm of a size, unless its effect has reason for another.
USUAL_SIGMA = 0.8

#: That of a quick resistance when the loads are steady. They cannot tell it from a slow one, so it
#: stays near its typical value.
STEADY_LOAD_SIGMA = 0.1


class SocDependence(ABC):
    """A fitted factor on a size, as a function of the SOC."""

    @abstractmethod
    def unknowns(self) -> list[Unknown]:
        """Return the quantities to be fitted."""

    def priors(self) -> list[Prior]:
        """Return any priors beside the unknowns' own."""
        return []

    @abstractmethod
    def log_factor(self, values: Values, soc: Dual) -> Dual:
        """Return the logarithm of the factor at each SOC."""

    @abstractmethod
    def parameter(self, values: Values, log_size: float) -> float | TomlTable:
        """Return the model file's form for a size times this factor."""


@dataclass(frozen=True)
class SocTable(SocDependence):
    """A factor whose logarithm is fitted at a few knots, and is linear between them."""

    log_factors: Unknown

    KNOTS: ClassVar[Array] = np.array([0, 0.12, 0.25, 0.5, 0.85, 1])
    #: The standard deviation of the logarithm's step from one knot to the next.
    STEP_SIGMA: ClassVar[float] = 0.7

    @classmethod
    def rising_at_the_ends(cls) -> Self:
        """Return a table with the typical shape of charge transfer, which slows at both ends."""
        return cls(Unknown.logarithm_of([3, 1.8, 1.2, 1, 1, 1.3], sigma=1.0))

    @classmethod
    def level(cls) -> Self:
        """Return a table whose typical factor is 1 at every SOC."""
        return cls(Unknown.logarithm_of(np.ones(len(cls.KNOTS)), sigma=1.0))

    def unknowns(self) -> list[Unknown]:
        return [self.log_factors]

    def priors(self) -> list[Prior]:
        steps = np.diff(np.eye(len(self.KNOTS)), axis=0)
        return [Prior(self.log_factors, steps / self.STEP_SIGMA)]

    def log_factor(self, values: Values, soc: Dual) -> Dual:
        return interpolate(soc, self.KNOTS, values[self.log_factors])

    def parameter(self, values: Values, log_size: float) -> float | TomlTable:
        sizes = np.exp(log_size + values[self.log_factors].value)
        return table_over("soc", self.KNOTS, sizes, log=True)


class KnownShape(NamedTuple):
    """A factor over the SOC that a source gives, and that is not fitted."""

    soc: Array
    factors: Array


@dataclass(frozen=True)
class Size:
    """A positive quantity: a reference value, times factors for the SOC and the temperature."""

    #: The logarithm of the size at room temperature, where the factors over the SOC are 1.
    log_reference: Unknown
    #: See `temperature.py`. With None, the size does not depend on the temperature.
    cold_sensitivity: Unknown | None = None
    over_soc: SocDependence | None = None
    shape: KnownShape | None = None

    @classmethod
    def around(
        cls,
        typical: float,
        sigma: float,
        cold_sensitivity: Unknown | None = None,
        over_soc: SocDependence | None = None,
        shape: KnownShape | None = None,
    ) -> Self:
        """Return a size with this typical value, and this standard deviation of its logarithm."""
        log_reference = Unknown.logarithm_of(typical, sigma, aspect="size")
        return cls(log_reference, cold_sensitivity, over_soc, shape)

    def unknowns(self) -> list[Unknown]:
        """Return the quantities to be fitted."""
        unknowns = [self.log_reference]
        if self.cold_sensitivity:
            unknowns.append(self.cold_sensitivity)
        if self.over_soc:
            unknowns += self.over_soc.unknowns()
        return unknowns

    def priors(self) -> list[Prior]:
        """Return any priors beside the unknowns' own."""
        return self.over_soc.priors() if self.over_soc else []

    def at(self, values: Values, conditions: BatteryState) -> Dual:
        """Return the size at each SOC and temperature."""
        logarithm = values[self.log_reference]
        if self.cold_sensitivity:
            logarithm += values[self.cold_sensitivity] * conditions.cold_steps
        if self.shape:
            log_factors = Dual(np.log(self.shape.factors))
            logarithm += interpolate(conditions.soc, self.shape.soc, log_factors)
        if self.over_soc:
            logarithm += self.over_soc.log_factor(values, conditions.soc)
        return logarithm.exp()

    def reference(self, values: Values) -> float:
        """Return the size at room temperature, where the factors over the SOC are 1."""
        return float(np.exp(values[self.log_reference].value[0]))

    def sensitivity(self, values: Values) -> float:
        """Return the cold sensitivity, which is 0 if the temperature has no effect."""
        return float(values[self.cold_sensitivity].value[0]) if self.cold_sensitivity else 0.0

    def parameter(self, values: Values) -> float | TomlTable:
        """Return the size as a parameter of the model file."""
        parameter: float | TomlTable = rounded(self.reference(values), 4)
        if self.over_soc:
            parameter = self.over_soc.parameter(values, values[self.log_reference].value[0])
        if self.shape:
            shape = table_over("soc", self.shape.soc, self.shape.factors, log=True)
            parameter = {"kind": "product", "factors": [parameter, shape]}
        if self.cold_sensitivity:
            parameter = arrhenius(parameter, self.sensitivity(values))
        return parameter
