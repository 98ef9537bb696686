"""The warnings about a run over time, which `simulate` and `runtime` share."""

from collections.abc import Mapping

import numpy as np

from netgen.measurements import Array, Trace
from netgen.models import Model
from netgen.models.extrapolation import extrapolation_warnings
from netgen.notices import Notice
from netgen.solver import Instance


def run_warnings(
    model: Model,
    cell: Instance,
    response: Trace,
    load: Trace | None = None,
    peaks: Mapping[str, float] | None = None,
) -> list[Notice]:
    """Return a warning for each way in which one cell's response leaves the model's valid ranges.

    The response to a repeating load has only some of the rows. Then `load` gives every current and
    temperature of a period, and `peaks` the highest voltage and SOC by their column's name.
    """
    if load is None:
        load = response
    columns = response.columns()

    def with_peak(name: str) -> Array | None:
        if name not in columns:
            return None
        if peaks and name in peaks:
            return np.append(columns[name], peaks[name])
        return columns[name]

    return extrapolation_warnings(
        model,
        cell.tcell if load.temperature_C is None else load.temperature_C,
        current_A=load.current_A,
        voltage_V=with_peak("voltage_V"),
        soc=with_peak("soc"),
        duration_s=float(np.ptp(response.time_s)),
    )
