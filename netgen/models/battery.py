"""The `[battery]` table, which any battery family has: capacity, OCV, diffusion and hysteresis."""

from typing import Annotated

import numpy as np
from pydantic import Field

from netgen.blocks import Block, Counter, Diffusion, Hysteresis, OpenCircuit
from netgen.circuits.foster import MAX_STAGES
from netgen.circuits.ladders import diffusion_ladder
from netgen.models.polarisation import Stages, as_foster
from netgen.parameters import Form, Ranges, product, survey, variables
from netgen.schema import Count, Number, Positive, Schema

#: The month of `self_discharge_per_month`, which is 30 days.
MONTH_S = 30 * 86400.0

#: An OCV above this multiple of the rated voltage is taken for a mistake, such as a wrong unit.
_MAX_OCV_OVER_RATED = 1.5
#: As the SOC rises, the OCV may dip by this fraction of the rated voltage, to allow for rounding.
_MAX_OCV_DIP = 1e-4


class DiffusionTable(Schema):
    """`[battery.diffusion]`: the rate-capacity and recovery effects of Rakhmatov and Vrudhula.

    The equations are 8 and 9 of Dung et al. (2016). Their alpha is the battery's capacity.
    """

    #: The slowest time constant, which is their 1 / beta^2.
    tau_s: Form
    #: How many terms of the series are kept. The paper keeps ten.
    terms: Annotated[Count, Field(le=MAX_STAGES)] = 10
    #: If given, the terms are reduced to the fewest states that stay within this fraction of their
    #: DC value.
    tolerance: Annotated[Number, Field(ge=1e-5, le=1)] | None = None


class SurfaceTable(Schema):
    """`[battery.surface]`: diffusion as first-order lags of the current.

    Their sum is the SOC at the electrode's surface minus the counted SOC. The model's other
    parameters depend on the surface SOC.
    """

    #: The shift in SOC under a steady current of 1 A, if the stages' shares add up to 1.
    soc_per_A: Form
    cells: Stages


class HysteresisTable(Schema):
    """`[battery.hysteresis]`: Plett's one-state hysteresis."""

    #: Half the gap between the rest voltages after charging and after discharging.
    voltage_V: Form
    #: The state moves 63% of the way to its limit while 1 / rate of the capacity flows.
    rate: Annotated[Positive, Field(le=1e5)]


class Battery(Schema):
    """`[battery]`: the charge that a battery holds, and its open-circuit voltage (OCV)."""

    capacity_Ah: Positive
    ocv_V: Form
    #: The OCV's change with temperature, from 25 C. It also gives the reversible heat.
    entropic_V_per_K: Form = 0.0
    #: The fraction of a charging current that is stored.
    coulombic_efficiency: Form = 1.0
    #: The fraction of the charge that is lost in 30 days.
    self_discharge_per_month: Form = 0.0
    diffusion: DiffusionTable | None = None
    surface: SurfaceTable | None = None
    hysteresis: HysteresisTable | None = None

    @property
    def charge_C(self) -> float:
        """The capacity in coulombs."""
        return 3600 * self.capacity_Ah

    def blocks(self) -> list[Block]:
        """Return the blocks, in series, that give the battery's rest voltage."""
        blocks: list[Block] = [
            OpenCircuit("ocv", self._soc_blocks(), self.ocv_V, self.entropic_V_per_K)
        ]
        if hysteresis := self.hysteresis:
            blocks.append(
                Hysteresis("hysteresis", hysteresis.voltage_V, hysteresis.rate, self.charge_C)
            )
        return blocks

    def _soc_blocks(self) -> tuple[Block, ...]:
        """Return the blocks whose outputs add up to the SOC: the counter, and any diffusion."""
        self_discharge_per_s = product(self.self_discharge_per_month, 1 / MONTH_S)
        blocks: list[Block] = [
            Counter("counter", self.charge_C, self.coulombic_efficiency, self_discharge_per_s)
        ]
        if diffusion := self.diffusion:
            shape = diffusion_ladder(diffusion.terms, diffusion.tolerance)
            soc_per_A = product(diffusion.tau_s, 1 / self.charge_C)
            blocks.append(Diffusion("diffusion", (soc_per_A,), diffusion.tau_s, shape))
        if surface := self.surface:
            blocks.append(Diffusion("surface", (surface.soc_per_A,), 1.0, as_foster(surface.cells)))
        return tuple(blocks)

    def check(self, valid_ranges: Ranges, rated_V: float) -> None:
        """Raise ValueError for an OCV that is more likely a mistake than a real cell's."""
        if "current_A" in variables(self.ocv_V):
            raise ValueError("battery.ocv_V: cannot depend on the current")
        if variables(self.entropic_V_per_K) - {"soc"}:
            raise ValueError("battery.entropic_V_per_K: can depend on the SOC only")
        if self.entropic_V_per_K != 0 and "temperature_C" not in valid_ranges:
            raise ValueError(
                "battery.entropic_V_per_K: needs temperature_C = [low, high] in [ranges]"
            )
        grid, ocv_V = survey(self.ocv_V, valid_ranges)
        if ocv_V.max() > _MAX_OCV_OVER_RATED * rated_V:
            raise ValueError(
                f"battery.ocv_V: reaches {ocv_V.max():.4g} V, but is rated {rated_V:g} V"
            )
        if "soc" in grid.unclamped:
            dips_V = np.maximum.accumulate(ocv_V, axis=grid.axis("soc")) - ocv_V
            if dips_V.max() > _MAX_OCV_DIP * rated_V:
                raise ValueError(
                    "battery.ocv_V: must not fall as the SOC rises, but drops "
                    f"{dips_V.max():.3g} V by {grid.describe(dips_V.argmax())}; "
                    "SOC is 0 when empty and 1 when full"
                )
