"""A pack of unequal cells: its wiring, and each cell's seeded departure from the model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.models.model import Model
from netgen.schema import Count, Number, Positive, Schema

MAX_CELLS = 2000

Spread = Annotated[Number, Field(ge=0, le=0.3)]


class Wiring(Schema):
    series: Count
    parallel: Count = 1
    #: Standard deviations: relative, except that the start's is a fraction of the cell's range.
    capacity_spread: Spread = 0.0
    resistance_spread: Spread = 0.0
    leakage_spread: Annotated[Number, Field(ge=0, le=1)] = 0.0
    start_spread: Spread = 0.0
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    #: In series with each cell.
    link_ohm: Annotated[Number, Field(ge=0)] = 0.0
    #: Across each group of parallel cells. It takes only what is above `threshold_V`, if given.
    balance_ohm: Positive | None = None
    threshold_V: Positive | None = None

    @property
    def cell_count(self) -> int:
        return self.series * self.parallel

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.cell_count > MAX_CELLS:
            raise ValueError(f"{self.cell_count} cells are past the limit of {MAX_CELLS}")
        if self.threshold_V and not self.balance_ohm:
            raise ValueError("a threshold needs the balancing resistance too")
        return self


@dataclass(frozen=True)
class Pack:
    model: Model
    wiring: Wiring

    def __post_init__(self) -> None:
        if self.wiring.leakage_spread and not self.model.leaks:
            raise InputError(f"{self.model.name} has no leakage or self-discharge to spread")

    @property
    def name(self) -> str:
        return f"{self.model.name}_{self.wiring.series}s{self.wiring.parallel}p"

    @cached_property
    def draws(self) -> dict[str, Array]:
        """By group, from the negative end, and cell: kcap, kres, kleak, and the start's offset."""
        given, shape = self.wiring, (4, self.wiring.series, self.wiring.parallel)
        # NumPy keeps this generator's stream the same in every release.
        normal = np.clip(np.random.RandomState(given.seed % 2**32).standard_normal(shape), -3, 3)
        spreads = given.capacity_spread, given.resistance_spread, given.leakage_spread
        factors = (
            np.exp(spread * each).round(5) for spread, each in zip(spreads, normal, strict=False)
        )
        offset = given.start_spread * np.ptp(self.model.valid_ranges[self.model.level]) * normal[3]
        return dict(zip(("kcap", "kres", "kleak"), factors, strict=True)) | {
            "offset": offset.round(5)
        }
