"""The columns of temperature, SOC and sweep number, which traces and spectra share."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.read_options.advice import advice
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices

#: A reading outside this range is that of an open sensor, such as Gamry's -327.67.
_SENSOR_RANGE_C = (-100, 1000)
#: A temperature without a unit whose median is in this range is more likely in kelvin.
_KELVIN_RANGE = (200, 400)
#: An SOC without a unit that goes above this is in percent.
_MAX_FRACTION = 1.5


def temperatures(frame: Frame) -> Array | None:
    """Return the cell's temperature in Celsius by the file, with NaN in rows that have none."""
    if "temperature" in frame.columns:
        frame.account.use("temperature_from")
    if frame.options.temperature_from == "given":
        return None
    values = frame.optional("temperature")
    if values is None or frame.is_tidy:
        return values

    source, median = frame.account.columns["temperature"], np.nanmedian(values)
    if source.basis == "assumed" and _KELVIN_RANGE[0] < median < _KELVIN_RANGE[1]:
        raise InputError(
            f"{source.heading} is about {median:.0f}, so it may be in kelvin; settle it with "
            f"{advice(units={'temperature': 'K'})} or {advice(units={'temperature': 'C'})}, or "
            f"ignore it with {advice(temperature_from='given')}"
        )
    lowest, highest = _SENSOR_RANGE_C
    values = np.where((values > lowest) & (values < highest), values, np.nan)
    is_given = "temperature" in frame.options.columns
    if np.isnan(values).all() or not (is_given or np.nanmax(np.abs(values))):
        frame.leave_out("temperature", "it reads as if no sensor were connected")
        return None
    if rivals := frame.columns["temperature"].rivals:
        frame.account.note(
            "temperature-column-chosen",
            f"the temperature is {source.heading}, not {' or '.join(rivals[:5])}; "
            f"choose with {advice(columns={'temperature': 'NAME'})}",
        )
    return values


def fractions(frame: Frame, role: str) -> Array | None:
    """Return the SOC or the depth of discharge, from 0 to 1."""
    values = frame.optional(role)
    if values is None:
        return None
    source = frame.account.columns[role]
    is_netgens_own = frame.is_tidy and source.heading == "soc"
    if source.basis == "assumed" and not is_netgens_own and np.nanmax(values) > _MAX_FRACTION:
        frame.account.columns[role] = source._replace(unit="%", basis="inferred")
        return values / 100
    return values


def sweeps(frame: Frame) -> list[slice | Indices]:
    """Return the rows that have each value of the sweep column, in order of appearance."""
    if "sweep" not in frame.columns:
        return [slice(None)]
    _, first_rows, sweep_of_row = np.unique(
        frame.fields("sweep").astype(str), return_index=True, return_inverse=True
    )
    order = np.argsort(first_rows[sweep_of_row], kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(sweep_of_row[order])) + 1))
