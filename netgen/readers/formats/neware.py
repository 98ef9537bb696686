"""Neware's own .nda and .ndax files."""

import logging
import tempfile
from pathlib import Path

from netgen.read_options import Options
from netgen.readers.formats.libraries import library
from netgen.readers.table import Table, from_arrays


def neware(content: bytes, options: Options) -> list[Table]:
    """Return the table of a .nda or .ndax file, which the NewareNDA package reads."""
    with (
        library("Neware", "neware", "as CSV or Excel from BTSDA"),
        tempfile.TemporaryDirectory() as folder,
    ):
        import NewareNDA

        # The library needs a file with the right suffix. It also logs each error that it raises,
        # which the null handler keeps off the terminal.
        copy = Path(folder, "data.ndax" if content.startswith(b"PK") else "data.nda")
        copy.write_bytes(content)
        if not (logger := logging.getLogger("newarenda")).handlers:
            logger.addHandler(logging.NullHandler())
        frame = NewareNDA.read(str(copy), log_level="ERROR")
    renamed = {"Time": "Step Time(s)", "Voltage": "Voltage(V)", "Step_Index": "Program Step"}
    arrays = {renamed.get(name, name): frame[name].to_numpy() for name in frame.columns}
    arrays["Timestamp"] = frame["Timestamp"].astype(str).to_numpy()
    return [from_arrays("Neware binary", arrays)]
