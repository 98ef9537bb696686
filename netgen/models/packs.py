"""A pack of unequal cells: its wiring, and each cell's random departure from the model."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.models.model import Model
from netgen.schema import Count, Number, Positive, Schema

#: The most cells that a pack may have.
MAX_PACK_CELLS = 2000

#: No cell departs from the model by more than this many standard deviations.
_MAX_SIGMAS = 3

#: The departures are rounded to this many decimals, as the netlist prints them.
_DECIMALS = 5


def _check_sigma(sigma: float, largest: float) -> float:
    if 0 <= sigma <= largest:
        return sigma
    message = f"must be a fraction from 0 to {largest:g}, but is {sigma:g}"
    if 0 < sigma / 100 <= largest:
        message += f'; for {sigma:g}%, give {sigma / 100:g} or "{sigma:g}%"'
    raise ValueError(message)


_Sigma = Annotated[Number, AfterValidator(partial(_check_sigma, largest=0.3))]
_LeakageSigma = Annotated[Number, AfterValidator(partial(_check_sigma, largest=1.0))]


class Wiring(Schema):
    """A string of `series` groups, each of `parallel` cells, and how much the cells differ."""

    series: Count
    parallel: Count = 1
    #: Each spread is a standard deviation. The first three are relative to the model's value.
    #: `start_spread` is a fraction of the cell's valid range of voltage or SOC.
    capacity_spread: _Sigma = 0.0
    resistance_spread: _Sigma = 0.0
    leakage_spread: _LeakageSigma = 0.0
    start_spread: _Sigma = 0.0
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    #: The resistance in series with each cell.
    link_ohm: Annotated[Number, Field(ge=0)] = 0.0
    #: The balancing resistor across each group of parallel cells.
    balance_ohm: Positive | None = None
    #: If given, the balancing resistor sees only the part of the voltage that is above this.
    threshold_V: Positive | None = None

    @property
    def cell_count(self) -> int:
        """The number of cells in the pack."""
        return self.series * self.parallel

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.cell_count > MAX_PACK_CELLS:
            raise ValueError(f"{self.cell_count} cells are past the limit of {MAX_PACK_CELLS}")
        if self.threshold_V and not self.balance_ohm:
            raise ValueError("a threshold needs the balancing resistance too")
        return self


@dataclass(frozen=True)
class Pack:
    """Cells of one model, wired together."""

    model: Model
    wiring: Wiring

    def __post_init__(self) -> None:
        if self.wiring.leakage_spread and not self.model.leaks:
            raise InputError(f"{self.model.name} has no leakage or self-discharge to spread")

    @property
    def name(self) -> str:
        """The name of the pack's subcircuit, as in "lg_m50_4s2p"."""
        return f"{self.model.name}_{self.wiring.series}s{self.wiring.parallel}p"

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Each cell's random departure from the model, which the seed makes repeatable.

        "kcap", "kres" and "kleak" are log-normal factors on capacity, resistance and leakage.
        "offset" is added to the starting voltage or SOC. Each array has a row for every group,
        from the negative end, and a column for every cell of the group.
        """
        wiring = self.wiring
        # NumPy keeps this generator's stream the same in every release.
        generator = np.random.RandomState(wiring.seed % 2**32)
        normal = generator.standard_normal((4, wiring.series, wiring.parallel))
        capacity, resistance, leakage, start = np.clip(normal, -_MAX_SIGMAS, _MAX_SIGMAS)
        level_span = np.ptp(self.model.valid_ranges[self.model.level])
        return {
            "kcap": np.exp(wiring.capacity_spread * capacity).round(_DECIMALS),
            "kres": np.exp(wiring.resistance_spread * resistance).round(_DECIMALS),
            "kleak": np.exp(wiring.leakage_spread * leakage).round(_DECIMALS),
            "offset": (wiring.start_spread * level_span * start).round(_DECIMALS),
        }
