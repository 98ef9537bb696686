"""The result of `read`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import overload

import numpy as np

from netgen.arguments import forgiving
from netgen.errors import ArgumentError, InputError
from netgen.files import PathLike, write_files
from netgen.measurements import Array, Curve, Spectrum, Trace, tidy_table
from netgen.notebook import Result
from netgen.notices import merged
from netgen.read_options.advice import advice
from netgen.readers.account import Account, Measurement


class Reading(Sequence[Measurement], Result):
    """The traces, spectra and curves of a file or a campaign.

    Attributes:
        accounts: How each table was understood.
        notices: What was corrected, assumed, dropped or ignored, in all the tables. Each
            measurement also carries the notices of its own table.
    """

    def __init__(self, accounts: Sequence[Account]) -> None:
        self.accounts = tuple(map(_with_notices_on_measurements, accounts))
        self.notices = merged(notice for account in accounts for notice in account.notices)
        self._all = tuple(each for account in self.accounts for each in account.measurements)
        self.traces = tuple(each for each in self._all if isinstance(each, Trace))
        self.spectra = tuple(each for each in self._all if isinstance(each, Spectrum))
        self.curves = tuple(each for each in self._all if isinstance(each, Curve))

    def refuse_curves(self) -> list[Trace | Spectrum]:
        """Return the traces and spectra. A curve is an error, since its load is not known."""
        if self.curves:
            raise InputError(
                f"{self.curves[0].label}: is a discharge curve, which does not say its load; give "
                f"{advice(constant_current_A=...)}, negative for a discharge, or "
                f"{advice(load_ohm=...)}"
            )
        return [each for each in self._all if not isinstance(each, Curve)]

    @overload
    def __getitem__(self, index: int) -> Measurement: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Measurement]: ...
    def __getitem__(self, index: int | slice) -> Measurement | Sequence[Measurement]:
        try:
            return self._all[index]
        except TypeError:
            raise ArgumentError(
                f"a reading is a list of measurements, indexed by number and not by {index!r:.40}; "
                "a column is an attribute of one, as in reading[0].voltage_V"
            ) from None

    def __len__(self) -> int:
        return len(self._all)

    def __repr__(self) -> str:
        kinds = {"traces": self.traces, "curves": self.curves, "spectra": self.spectra}
        listed = ", ".join(f"{name}: {len(each)}" for name, each in kinds.items() if each)
        notices = "".join(f"\n  note: {notice.text}" for notice in self.notices)
        return f"<Reading of {listed}{notices}>"

    def columns(self) -> dict[str, Array]:
        """Return all the measurements as one table, numbered in a `sweep` column if several."""
        return _stacked_columns(self._all)

    def tables(self, path: PathLike) -> dict[Path, Sequence[Measurement]]:
        """Return the files that `save` writes, with the measurements that go into each.

        The first kind of measurement goes to `path`, and any other to NAME_spectra or NAME_curves.
        """
        path = Path(path)
        kinds: dict[str, Sequence[Measurement]]
        kinds = {"traces": self.traces, "spectra": self.spectra, "curves": self.curves}
        first, *others = (kind for kind, found in kinds.items() if found)
        other_files = {path.with_stem(f"{path.stem}_{kind}"): kinds[kind] for kind in others}
        return {path: kinds[first], **other_files}

    @forgiving
    def save(self, path: PathLike) -> None:
        """Write a tidy table. Several traces or spectra are numbered in a `sweep` column."""
        write_files({file: _csv_text(parts) for file, parts in self.tables(path).items()})


def _with_notices_on_measurements(account: Account) -> Account:
    measurements = [replace(each, notices=account.notices) for each in account.measurements]
    return replace(account, measurements=measurements)


def _csv_text(measurements: Sequence[Measurement]) -> str:
    return tidy_table(_stacked_columns(measurements)).replace("nan", "")


def _stacked_columns(measurements: Sequence[Measurement]) -> dict[str, Array]:
    """Return the measurements one below the other, with NaN where one lacks a column."""
    parts = [each.columns() for each in measurements]
    if len(parts) == 1:
        return parts[0]
    sizes = [len(next(iter(part.values()))) for part in parts]
    columns = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        pieces = [part.get(name, np.full(n, np.nan)) for part, n in zip(parts, sizes, strict=True)]
        columns[name] = np.concatenate(pieces)
    columns["sweep"] = np.repeat(np.arange(1.0, len(parts) + 1), sizes)
    return columns
