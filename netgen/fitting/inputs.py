"""The data that a caller gives to a fit or a report, as labelled traces and spectra."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, Union

import numpy as np

from netgen.errors import InputError
from netgen.measurements import Spectrum, Trace
from netgen.models import Model
from netgen.models.model import MAX_FITTED
from netgen.notebook import is_frame
from netgen.notices import Notice
from netgen.readers import Reading, Source, read, read_files

#: A file, a campaign or a DataFrame; what `read` gave for one; or a list of any of those.
Data: TypeAlias = Union[Source, Trace, Spectrum, Iterable["Data"]]  # noqa: UP007

#: One item of such data.
_Item: TypeAlias = Union[Source, Trace, Spectrum, Reading]  # noqa: UP007


@dataclass(frozen=True)
class Inputs:
    """Traces and spectra in the order in which they were given, each with a label."""

    measurements: list[Trace | Spectrum]
    #: The files that they were read from, which no output may replace.
    files: list[object]

    @property
    def traces(self) -> list[Trace]:
        """The measurements that are traces."""
        return [each for each in self.measurements if isinstance(each, Trace)]

    @property
    def spectra(self) -> list[Spectrum]:
        """The measurements that are spectra."""
        return [each for each in self.measurements if isinstance(each, Spectrum)]

    @property
    def notices(self) -> list[Notice]:
        """What was assumed or repaired in reading the measurements, or in simulating them.

        None is a warning, since a fit's warnings are about its model, and go into its notes.
        """
        notices = []
        for measurement in self.measurements:
            for notice in measurement.notices:
                # A simulated trace's warning does not say which trace it is about.
                is_unlabelled = notice.is_warning and not notice.subject
                labelled = notice.about(measurement.label) if is_unlabelled else notice
                notices.append(replace(labelled, is_warning=False))
        return notices


def gather(data: Data, holdout: Data = ()) -> tuple[Inputs, Inputs]:
    """Return the measurements in `data`, and those in `holdout`.

    Their files are read together, so that any two of the same name get different labels. A
    measurement that has no label is numbered, as "data 1" or "holdout 1".
    """
    given, held_out = list(_flattened(data)), list(_flattened(holdout))
    paths = dict.fromkeys(
        os.fspath(item) for item in (*given, *held_out) if isinstance(item, str | os.PathLike)
    )
    readings = dict(zip(paths, read_files(list(paths)), strict=True))
    return _inputs(given, readings, "data"), _inputs(held_out, readings, "holdout")


def gather_to_fit(data: Data, holdout: Data = ()) -> tuple[Inputs, Inputs]:
    """Return what `gather` does, after checking that the measurements in `data` can be fitted."""
    inputs, held_out = gather(data, holdout)
    count = len(inputs.measurements)
    if not 0 < count <= MAX_FITTED:
        raise InputError(f"a fit takes 1 to {MAX_FITTED} traces and spectra, not {count}")
    for spectrum in inputs.spectra:
        if not spectrum.z_ohm.all():
            raise InputError(f"{spectrum.label}: an impedance is zero")
        if spectrum.z_ohm.real.max() < 0:
            raise InputError(f"{spectrum.label}: the resistance is negative at every frequency")
    return inputs, held_out


def _inputs(items: Sequence[_Item], readings: Mapping[str, Reading], word: str) -> Inputs:
    """Return the measurements of these items. `readings` has what was read from each path."""
    measurements: list[Trace | Spectrum] = []
    files: list[object] = []
    for item in items:
        if isinstance(item, Trace | Spectrum):
            measurements.append(item)
            continue
        if isinstance(item, str | os.PathLike):
            files.append(item)
            reading = readings[os.fspath(item)]
        else:
            reading = item if isinstance(item, Reading) else read(item)
        measurements += reading.refuse_curves()
        files += [account.path for account in reading.accounts]
    return Inputs(_numbered(measurements, word), files)


def _flattened(data: object) -> Iterator[_Item]:
    if isinstance(data, Trace | Spectrum | Reading | str | os.PathLike) or is_frame(data):
        yield data
        return
    # Python can iterate over these, but they are no lists of data.
    is_single = isinstance(data, Mapping | Model | bytes | bytearray)
    is_single |= isinstance(data, np.ndarray) and data.ndim == 0
    if is_single or not isinstance(data, Iterable):
        raise InputError(
            f"data are files, DataFrames, traces and spectra, not {type(data).__name__}"
        )
    for item in data:
        yield from _flattened(item)


def _numbered(measurements: Sequence[Trace | Spectrum], word: str) -> list[Trace | Spectrum]:
    numbered = []
    for number, measurement in enumerate(measurements, start=1):
        if measurement.label in ("", "DataFrame"):
            label = f"{word} {number}"
            notices = [_relabelled(each, measurement.label, label) for each in measurement.notices]
            measurement = replace(measurement, label=label, notices=notices)
        numbered.append(measurement)
    return numbered


def _relabelled(notice: Notice, old: str, new: str) -> Notice:
    if not old or notice.subject != old:
        return notice
    return replace(notice, text=new + notice.text.removeprefix(old), subject=new)
