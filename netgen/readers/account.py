"""What was read, and how it was understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, overload

import numpy as np

from netgen.errors import InputError
from netgen.files import PathLike, write_files
from netgen.measurements import Array, Curve, Spectrum, Trace, tidy_table
from netgen.notebook import Result

Measurement = Trace | Spectrum | Curve


class Source(NamedTuple):
    """The column that a quantity came from."""

    heading: str
    unit: str
    #: How the unit is known: "stated" by the file, "given" by the user, "inferred" or "assumed".
    basis: str


@dataclass
class Account:
    """How one table was understood."""

    path: Path
    format: str
    #: The file's name, with the sheet or struct if it has several.
    label: str
    columns: dict[str, Source] = field(default_factory=dict)
    #: The count of rows left out, by reason.
    dropped: dict[str, int] = field(default_factory=dict)
    #: What was changed, because it was certain.
    corrections: list[str] = field(default_factory=list)
    #: What was assumed, left out or could not be checked.
    notes: list[str] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)

    def drop(self, count: int | np.integer, reason: str) -> None:
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + int(count)


class Reading(Sequence[Measurement], Result):
    """The traces, spectra and curves of a file or a campaign, with an `Account` of each table."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        self.accounts = tuple(accounts)
        self._all = tuple(each for account in accounts for each in account.measurements)
        self.traces = tuple(each for each in self._all if isinstance(each, Trace))
        self.spectra = tuple(each for each in self._all if isinstance(each, Spectrum))
        self.curves = tuple(each for each in self._all if isinstance(each, Curve))

    def refuse_curves(self) -> list[Trace | Spectrum]:
        """The measurements, for a use that needs to know the load."""
        if self.curves:
            raise InputError(
                f"{self.curves[0].label}: is a discharge curve, which does not say its load; give "
                "--constant-current, negative for a discharge, or --load-resistance"
            )
        return [each for each in self._all if not isinstance(each, Curve)]

    @overload
    def __getitem__(self, index: int) -> Measurement: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Measurement]: ...
    def __getitem__(self, index: int | slice) -> Measurement | Sequence[Measurement]:
        return self._all[index]

    def __len__(self) -> int:
        return len(self._all)

    def __repr__(self) -> str:
        counts = {"traces": self.traces, "curves": self.curves, "spectra": self.spectra}
        listed = ", ".join(f"{name}: {len(each)}" for name, each in counts.items() if each)
        return f"<Reading of {listed}>"

    def columns(self) -> dict[str, Array]:
        return _stacked(self._all)

    def tables(self, path: PathLike) -> dict[Path, Sequence[Measurement]]:
        """What `save` writes where. A second kind goes to NAME_spectra or NAME_curves."""
        path = Path(path)
        kinds: dict[str, Sequence[Measurement]]
        kinds = {"traces": self.traces, "spectra": self.spectra, "curves": self.curves}
        first, *others = (kind for kind, found in kinds.items() if found)
        beside = {path.with_stem(f"{path.stem}_{kind}"): kinds[kind] for kind in others}
        return {path: kinds[first], **beside}

    def save(self, path: PathLike) -> None:
        """As a tidy table. Several traces or spectra are numbered in a `sweep` column."""
        write_files({file: _text(parts) for file, parts in self.tables(path).items()})


def _text(measurements: Sequence[Measurement]) -> str:
    return tidy_table(_stacked(measurements)).replace("nan", "")


def _stacked(measurements: Sequence[Measurement]) -> dict[str, Array]:
    parts = [each.columns() for each in measurements]
    if len(parts) == 1:
        return parts[0]
    sizes = [len(next(iter(part.values()))) for part in parts]
    columns = {
        name: np.concatenate(
            [part.get(name, np.full(n, np.nan)) for part, n in zip(parts, sizes, strict=True)]
        )
        for name in dict.fromkeys(name for part in parts for name in part)
    }
    columns["sweep"] = np.repeat(np.arange(1.0, len(parts) + 1), sizes)
    return columns
