"""The temperature and SOC columns, and the sweep column, which traces and spectra share."""

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Array
from netgen.readers.quantities.frame import Frame
from netgen.readers.table import Indices

#: Beyond this a reading is an open sensor's, such as Gamry's -327.67.
CELL_RANGE_C = (-100, 1000)
#: A column without a unit that stays in this range is more likely in kelvin.
KELVIN_RANGE = (200, 400)


def temperatures(frame: Frame) -> Array | None:
    """The cell's temperature by the file, with NaN where it has none."""
    if frame.options.temperature_from == "given":
        return None
    values = frame.optional("temperature")
    if values is None or frame.tidy:
        return values
    source = frame.account.columns["temperature"]
    if source.basis == "assumed" and KELVIN_RANGE[0] < np.nanmedian(values) < KELVIN_RANGE[1]:
        raise InputError(
            f"{source.heading} is about {np.nanmedian(values):.0f}, so it may be in kelvin; settle "
            "it with --unit temperature=K or =C, or ignore it with --temperature-from given"
        )
    values = np.where((values > CELL_RANGE_C[0]) & (values < CELL_RANGE_C[1]), values, np.nan)
    chosen = "temperature" in frame.options.columns
    if np.isnan(values).all() or not (chosen or np.nanmax(np.abs(values))):
        frame.leave_out("temperature", "it reads as if no sensor were connected")
        return None
    if rivals := frame.columns["temperature"].rivals:
        frame.account.note(
            "temperature-column-chosen",
            f"the temperature is {source.heading}, not {' or '.join(rivals[:5])}; "
            "choose with --column temperature=NAME",
        )
    return values


def fractions(frame: Frame, role: str) -> Array | None:
    """The SOC, or the depth of discharge."""
    values = frame.optional(role)
    if values is None:
        return None
    source = frame.account.columns[role]
    own = frame.tidy and source.heading == "soc"
    if source.basis == "assumed" and not own and np.nanmax(values) > 1.5:
        frame.account.columns[role] = source._replace(unit="%", basis="inferred")
        return values / 100
    return values


def sweeps(frame: Frame) -> list[slice | Indices]:
    """The rows of each value of the sweep column, in the order of their first rows."""
    if "sweep" not in frame.columns:
        return [slice(None)]
    _, first, which = np.unique(
        frame.cells("sweep").astype(str), return_index=True, return_inverse=True
    )
    order = np.argsort(first[which], kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(which[order])) + 1))
