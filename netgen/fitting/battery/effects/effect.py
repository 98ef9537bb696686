"""The hooks that every effect has, and the conditions under which they are evaluated."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

from netgen.fitting.battery.coverage import Coverage
from netgen.fitting.battery.dual import Dual
from netgen.fitting.battery.unknowns import Prior, Unknown, Values
from netgen.fitting.builder import TomlTable
from netgen.fitting.prepare.records import Record
from netgen.measurements import Array, ComplexArray


@dataclass(frozen=True, eq=False)
class BatteryState:
    """What an effect's size may depend on, at each sample of a log or each point of a spectrum."""

    #: The SOC at the electrodes' surface, which is the counted SOC plus the shift by diffusion.
    #: In the hook `soc`, it is the sum over the effects that come earlier in the list.
    soc: Dual
    #: The temperature, as `temperature.cold_steps` gives it.
    cold_steps: Array
    #: The logarithm of the capacity in coulombs.
    log_capacity_C: Dual


@dataclass(frozen=True, eq=False)
class Run(BatteryState):
    """The battery under the load of one log, from rest."""

    record: Record
    #: The charge that is missing from a full battery at the start, unless the log states its SOC.
    start_depth_C: float

    @property
    def time_s(self) -> Array:
        """The time of each sample."""
        return self.record.trace.time_s

    @property
    def current_A(self) -> Array:
        """The current at each sample, positive when charging."""
        return self.record.trace.current_A


@dataclass(frozen=True, eq=False)
class SmallSignal(BatteryState):
    """The battery at rest, under a small sinusoidal current."""

    #: The complex frequency, j 2 pi f.
    s: ComplexArray
    #: The slope of the open-circuit voltage, in volts for each unit of SOC.
    ocv_slope_V: Dual

    @property
    def counted_soc_per_A(self) -> Dual:
        """The swing of the counted SOC for each ampere, 1 / (s Q)."""
        return (-self.log_capacity_C).exp() * (1 / self.s)


class Effect(ABC):
    """One piece of a battery's physics, as the fit sees it.

    An effect restates its block of `netgen.blocks` in dual numbers, since the solver gives no
    derivatives. The battery's SOC, voltage and impedance are each the sum over its effects.
    `values[unknown]` is the value of an unknown at the present point of the search.
    """

    #: What a notice calls the effect, as in "the series resistance".
    label: ClassVar[str]

    @classmethod
    @abstractmethod
    def for_data(cls, data: Coverage) -> Self | None:
        """Return the effect with priors that suit these data, or None if they cannot show it."""

    @abstractmethod
    def unknowns(self) -> list[Unknown]:
        """Return the quantities to be fitted, each of which has its own prior."""

    def priors(self) -> list[Prior]:
        """Return any further priors, such as one that keeps a table smooth."""
        return []

    def soc(self, values: Values, run: Run) -> Dual | float:
        """Return what the effect adds to the SOC at each sample."""
        return 0.0

    def voltage(self, values: Values, run: Run) -> Dual | float:
        """Return what the effect adds to the terminal voltage at each sample, in volts."""
        return 0.0

    @abstractmethod
    def impedance(self, values: Values, at: SmallSignal) -> Dual | float:
        """Return what the effect adds to the impedance at each point, in ohms."""

    @abstractmethod
    def write(self, values: Values, table: TomlTable) -> None:
        """Add the effect's keys to the table of a `thevenin` model file.

        The table already has `battery` and `ranges`, and the list `polarisation`.
        """
