"""BioLogic's own .mpr files."""

import io

import numpy as np

from netgen.read_options import Options
from netgen.readers.formats.libraries import library
from netgen.readers.table import Table, from_arrays


def biologic(content: bytes, options: Options) -> list[Table]:
    """Return the table of a .mpr file, which the galvani package reads."""
    with library("BioLogic .mpr", "biologic", "as text (.mpt) from EC-Lab"):
        from galvani.BioLogic import MPRfile

        data = MPRfile(io.BytesIO(content)).data
    arrays = {name: data[name] for name in data.dtype.names}
    if not {"I/mA", "<I>/mA"} & set(arrays) and {"dq/mA.h", "time/s"} <= set(arrays):
        # Galvanostatic cycling stores the charge of each interval; EC-Lab derives <I> likewise.
        hours = np.diff(arrays["time/s"], prepend=np.inf) / 3600
        zeros = np.zeros(len(data))
        arrays["<I>/mA"] = np.divide(arrays["dq/mA.h"], hours, out=zeros, where=hours > 0)
    return [from_arrays("BioLogic binary", arrays)]
