"""What every procedure is given, what it returns, and how it states its needs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder
from netgen.fitting.prepare.records import Record
from netgen.fitting.prepare.repairs import Log
from netgen.fitting.results import Fit, Progress
from netgen.measurements import Spectrum, Trace


@dataclass(frozen=True)
class FitJob:
    """The repaired data that are to be fitted, and what the user asked for."""

    logs: list[Log]
    spectra: list[Spectrum]
    builder: ModelBuilder
    progress: Progress
    family: str | None = None
    circuit: str | None = None
    refine: bool = False
    hysteresis: bool | None = None

    @property
    def records(self) -> list[Record]:
        """The logs, thinned and weighted for least squares."""
        return [log.thin for log in self.logs]

    @property
    def traces(self) -> list[Trace]:
        """The logs, with every sample."""
        return [log.whole.trace for log in self.logs]


class Fitted(NamedTuple):
    """What a procedure returns."""

    #: The model, with its scores on the data that the procedure used.
    fit: Fit
    #: The data that it did not use. They are scored as held out.
    unused: Sequence[Trace | Spectrum] = ()


class Procedure(ABC):
    """One way to fit a part. A subclass states what it needs and allows, and defines `fit`."""

    #: Its name in a message, as the subject of a sentence.
    title: str
    #: The families that it can make.
    families: tuple[str, ...]
    needs_traces = False
    needs_spectra = False
    #: Whether it can fit a circuit that the user gives.
    takes_circuit = False
    #: Whether least squares can go on from its result.
    can_refine = False
    can_fit_hysteresis = False

    def check(self, job: FitJob) -> None:
        """Raise `InputError` if the job asks for what this cannot do, or lacks what it needs."""
        families = " or ".join(map(repr, self.families))
        if job.refine and not self.can_refine:
            raise InputError(
                f"`refine` goes on from a `method` that reads one pulse, and not from {self.title}"
            )
        if job.hysteresis and not self.can_fit_hysteresis:
            raise InputError("hysteresis is fitted only from traces, in the family 'thevenin'")
        if job.circuit and not self.takes_circuit:
            raise InputError(
                f"{self.title} has its own circuit, of the family {families}, so it takes no "
                "`circuit`"
            )
        if job.family is not None and job.family not in self.families:
            raise InputError(f"{self.title} makes the family {families}, not {job.family!r}")
        if self.needs_traces and not job.logs:
            raise InputError(f"{self.title} needs a trace, and the data have only spectra")
        if self.needs_spectra and not job.spectra:
            raise InputError(f"{self.title} needs spectra, and the data have only traces")

    @abstractmethod
    def fit(self, job: FitJob) -> Fitted:
        """Return the fit of a job that has passed `check`."""
