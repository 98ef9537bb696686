"""The record of how one table was understood."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from netgen.measurements import Curve, Spectrum, Trace
from netgen.notices import Notice

Measurement = Trace | Spectrum | Curve

#: How a unit is known. "stated" means by the file, and "given" means by the user.
Basis = Literal["stated", "given", "inferred", "assumed"]


class ColumnSource(NamedTuple):
    """The column that a quantity came from."""

    heading: str
    unit: str
    basis: Basis


@dataclass
class Account:
    """How one table was understood, and the measurements that it gave."""

    path: Path
    format: str
    #: The file's name, followed by the sheet or struct if the file has several.
    label: str
    #: The source of each quantity that was read.
    columns: dict[str, ColumnSource] = field(default_factory=dict)
    measurements: list[Measurement] = field(default_factory=list)

    #: What the reader changed, because the fault was certain.
    correction_notices: list[Notice] = field(default_factory=list)
    #: What the reader assumed, left out or could not check.
    note_notices: list[Notice] = field(default_factory=list)
    #: The number of rows that could not be used, for each reason.
    unusable_rows: Counter[Notice] = field(default_factory=Counter)
    #: The number of rows outside each of the user's windows: "time", "voltage" or "frequency".
    rows_outside_windows: Counter[str] = field(default_factory=Counter)

    #: The options that had something to act on. A unit is recorded as in "units.current".
    used_options: set[str] = field(default_factory=set)
    #: A notice for each option that had nothing to act on, in this table or any read with it.
    unused_option_notices: list[Notice] = field(default_factory=list)

    def correct(self, code: str, text: str) -> None:
        """Record something that the reader changed."""
        self.correction_notices.append(Notice(code, text))

    def note(self, code: str, text: str) -> None:
        """Record something that the reader assumed, left out or could not check."""
        self.note_notices.append(Notice(code, text))

    def drop(self, code: str, reason: str, count: int | np.integer) -> None:
        """Record that `count` rows could not be used."""
        if count:
            self.unusable_rows[Notice(code, reason)] += int(count)

    def drop_outside_window(self, quantity: str, count: int | np.integer) -> None:
        """Record that `count` rows lie outside the user's window for this quantity."""
        if count:
            self.rows_outside_windows[quantity] += int(count)

    def use(self, *options: str) -> None:
        """Record that these options, if they are given, have something to act on."""
        self.used_options.update(options)

    def add_folder_to_labels(self, folder: str) -> None:
        """Tell this table and its measurements from those of a file of the same name."""
        self.label = f"{folder}/{self.label}"
        self.measurements = [
            replace(each, label=f"{folder}/{each.label}") for each in self.measurements
        ]

    @property
    def corrections(self) -> list[str]:
        """What the reader changed, because the fault was certain."""
        return [notice.text for notice in self.correction_notices]

    @property
    def notes(self) -> list[str]:
        """What the reader assumed, left out or could not check."""
        return list(dict.fromkeys(notice.text for notice in self.note_notices))

    @property
    def dropped(self) -> dict[str, int]:
        """The number of rows that were left out, for each reason."""
        counts = {reason.text: count for reason, count in self.unusable_rows.items()}
        for quantity, count in self.rows_outside_windows.items():
            counts[f"outside the {quantity} window"] = count
        return counts

    @property
    def notices(self) -> list[Notice]:
        """Everything that the user should know about this table, each with its label in front."""
        notices = [*self.correction_notices, *self.note_notices]
        for reason in self.unusable_rows:  # rows outside a window need none: the user asked
            notices.append(Notice(reason.code, f"rows were dropped: {reason.text}"))
        assumed_units = [
            f"{quantity} in {source.unit}"
            for quantity, source in self.columns.items()
            if source.basis == "assumed" and source.unit
        ]
        if assumed_units:
            text = f"no unit is stated; assumed {', '.join(assumed_units)}"
            notices.append(Notice("units-assumed", text))
        notices += self.unused_option_notices
        return [notice.about(self.label) for notice in dict.fromkeys(notices)]
