"""Neware's own .nda and .ndax files."""

import logging
import tempfile
from pathlib import Path

from netgen.readers.formats.libraries import library
from netgen.readers.options import Options
from netgen.readers.table import Table, from_arrays


def neware(content: bytes, options: Options) -> list[Table]:
    with (
        library("Neware", "neware", "as CSV or Excel from BTSDA"),
        tempfile.TemporaryDirectory() as folder,
    ):
        import NewareNDA

        # The library goes by the suffix, and logs what it also raises.
        copy = Path(folder, "data.ndax" if content.startswith(b"PK") else "data.nda")
        copy.write_bytes(content)
        if not (logger := logging.getLogger("newarenda")).handlers:
            logger.addHandler(logging.NullHandler())
        frame = NewareNDA.read(str(copy), log_level="ERROR")
    renamed = {"Time": "Step Time(s)", "Voltage": "Voltage(V)", "Step_Index": "Program Step"}
    arrays = {renamed.get(name, name): frame[name].to_numpy() for name in frame.columns}
    arrays["Timestamp"] = frame["Timestamp"].astype(str).to_numpy()
    return [from_arrays("Neware binary", arrays)]
