"""What a fit found, and how well the model follows each measurement."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from netgen.measurements import Curve, Spectrum, Trace
from netgen.models import Model
from netgen.notebook import Result, as_columns
from netgen.notices import Notice

#: Told how many steps of a long fit are done, and how many there are.
Progress = Callable[[int, int], object]


class Comparison(NamedTuple):
    given: Trace | Spectrum | Curve
    modelled: Trace | Spectrum | Curve
    held_out: bool = False


@dataclass(frozen=True)
class SpectrumScore:
    label: str
    #: The rms of |Z_model / Z_measured - 1|.
    rms_relative: float
    #: The same, for a model fitted without this spectrum's operating point.
    left_out: float | None = None
    held_out: bool = False
    circuit: str | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    #: At 95% confidence.
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    undetermined: tuple[str, ...] = ()
    #: The rms residual of the Kramers-Kronig test.
    kramers_kronig: float | None = None
    #: The highest frequency that is scored, for a whole part.
    up_to_Hz: float | None = None


@dataclass(frozen=True)
class TraceScore:
    label: str
    rms_V: float
    worst_V: float
    r_squared: float
    #: The rms error over the measured voltage's range.
    nrmsd: float
    #: The model's time to the lowest measured voltage over the measured time, less 1.
    runtime_error: float | None
    held_out: bool = False
    #: The SOC or the rested voltage from which the model was run, and how that is known.
    start: float | None = None
    start_from: str = ""
    #: What was done to the log, and the rms error without any of it, as `simulate` gives it.
    repairs: tuple[str, ...] = ()
    as_logged_rms_V: float | None = None
    #: The temperature that was taken for a log that gives none, if it matters to the model.
    assumed_C: float | None = None


@dataclass(frozen=True)
class DischargeScore:
    """A runtime or a capacity that a datasheet states, and the model's."""

    label: str
    stated: float
    found: float
    #: "s" or "Ah".
    unit: str
    #: `found` over `stated`, less 1.
    error: float


@dataclass(frozen=True)
class Ranked:
    circuit: str
    rms_relative: float
    #: The information criterion above that of the best.
    delta_bic: float


@dataclass(frozen=True, repr=False)
class Fit(Result):
    """A `model`, and how well it follows each thing that it was given.

    `traces`, `spectra` and `discharges` have the scores. `warnings` says what was assumed, and
    `failures` why `passed` is false, if it is.
    """

    model: Model
    spectra: tuple[SpectrumScore, ...] = ()
    traces: tuple[TraceScore, ...] = ()
    ranking: tuple[Ranked, ...] = ()
    #: What the data cannot determine, and what was assumed or left out. Also in the model's notes.
    warnings: tuple[str, ...] = ()
    #: Why the model does not describe the data that it was fitted to, if it does not.
    failures: tuple[str, ...] = ()
    discharges: tuple[DischargeScore, ...] = ()
    #: What was scored, each with the model's own.
    compared: tuple[Comparison, ...] = field(default=(), compare=False)
    notices: list[Notice] = field(default_factory=list, compare=False)

    @property
    def passed(self) -> bool:
        return not self.failures

    def columns(self) -> dict[str, list[Any]]:
        """A row for each score, with any parameters of its own."""
        rows = [row for key in ("traces", "spectra", "discharges") for row in self.as_dict()[key]]
        flat = [{**row, **row.get("parameters", {})} for row in rows]
        return as_columns(
            [{k: v for k, v in row.items() if not isinstance(v, dict)} for row in flat]
        )

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        lines = [f"<Fit of {self.model.name}, {self.model.family}: {verdict}"]
        for held_out, use in ((False, "fitted"), (True, "held out")):
            if volts := [x.rms_V for x in self.traces if x.held_out == held_out]:
                lines.append(f"traces {use}: {len(volts)}, at worst {1e3 * max(volts):.3g} mV rms")
            if shares := [x.rms_relative for x in self.spectra if x.held_out == held_out]:
                lines.append(f"spectra {use}: {len(shares)}, at worst {max(shares):.2%} rms")
        lines += [f"{x.label}: {x.error:+.1%}" for x in self.discharges[:5]]
        lines += [*self.failures, *[f"warnings: {len(self.warnings)}"] * bool(self.warnings)]
        return "\n  ".join(lines) + ">"

    def as_dict(self) -> dict[str, Any]:
        keys = "spectra", "traces", "ranking", "discharges"
        lists = {key: [*map(asdict, getattr(self, key))] for key in keys}
        head = {"name": self.model.name, "family": self.model.family}
        return (
            head
            | lists
            | {"warnings": self.warnings, "passed": self.passed, "failures": self.failures}
        )
