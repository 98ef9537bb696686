"""The result of a fit: a model, and how closely it follows each measurement."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from netgen.arguments import checked_signature
from netgen.measurements import Curve, Spectrum, Trace
from netgen.models import Model
from netgen.notebook import Result, as_columns
from netgen.notices import Notice

#: A function that a long fit calls with the number of steps done, and their total.
Progress = Callable[[int, int], object]

#: The most discharges that a fit's repr lists.
_DISCHARGES_IN_REPR = 5


class Comparison(NamedTuple):
    """A measurement, and the model's response to the same load or frequencies."""

    given: Trace | Spectrum | Curve
    modelled: Trace | Spectrum | Curve
    held_out: bool = False


@dataclass(frozen=True)
class SpectrumScore:
    """How closely a model follows one spectrum, with the circuit's values there if it has one."""

    label: str
    #: The rms of |Z_model / Z_measured - 1|.
    rms_relative: float
    #: The same error for a model that was fitted without this spectrum's operating point.
    left_out: float | None = None
    held_out: bool = False
    circuit: str | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    #: The 95% confidence interval of each parameter.
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: The names of the parameters that the spectrum does not determine.
    undetermined: tuple[str, ...] = ()
    #: The rms residual of the Kramers-Kronig test.
    kramers_kronig: float | None = None
    #: The highest frequency that is scored, if the model is of a whole part.
    up_to_Hz: float | None = None


@dataclass(frozen=True)
class TraceScore:
    """How closely a model follows the voltage of one trace."""

    label: str
    rms_V: float
    #: The largest error at any one sample.
    worst_V: float
    r_squared: float
    #: The rms error over the range of the measured voltage.
    nrmsd: float
    #: The model's time to the lowest measured voltage, over the measured time, minus 1.
    runtime_error: float | None
    held_out: bool = False
    #: The SOC or the rested voltage from which the model was run.
    start: float | None = None
    #: How that start is known, in words.
    start_from: str = ""
    #: Each repair that was made to the trace, as "name: what was done".
    repairs: tuple[str, ...] = ()
    #: The rms error without the repairs, which is what `simulate` gives.
    as_logged_rms_V: float | None = None
    #: The temperature that was assumed for a trace that has none, if it matters to the model.
    assumed_C: float | None = None

    @property
    def repair_names(self) -> tuple[str, ...]:
        """The name of each repair, as `no_repair` takes it."""
        return tuple(repair.partition(":")[0] for repair in self.repairs)


@dataclass(frozen=True)
class DischargeScore:
    """A runtime or a capacity that a datasheet states, beside the one that the model gives."""

    label: str
    stated: float
    found: float
    #: "s" or "Ah".
    unit: str
    #: `found` over `stated`, minus 1.
    error: float
    held_out: bool = False


@dataclass(frozen=True)
class Ranked:
    """One of the equivalent circuits that were tried."""

    circuit: str
    rms_relative: float
    #: How far its Bayesian information criterion lies above that of the best circuit.
    delta_bic: float


@checked_signature
@dataclass(frozen=True, repr=False)
class Fit(Result):
    """A `model`, and how closely it follows each measurement.

    `traces`, `spectra` and `discharges` have the scores. `notices` has all that was assumed,
    repaired or ignored, in reading the data and in fitting them. If `passed` is false, `failures`
    says why.
    """

    model: Model
    spectra: tuple[SpectrumScore, ...] = ()
    traces: tuple[TraceScore, ...] = ()
    #: The equivalent circuits that were tried, best first.
    ranking: tuple[Ranked, ...] = ()
    #: The texts of those notices that are also kept in the model's notes.
    warnings: tuple[str, ...] = ()
    #: Why the model does not describe the data that it was fitted to, if it does not.
    failures: tuple[str, ...] = ()
    discharges: tuple[DischargeScore, ...] = ()
    #: Each measurement that was scored, with the model's response, for plots.
    compared: tuple[Comparison, ...] = field(default=(), compare=False)
    notices: list[Notice] = field(default_factory=list, compare=False)

    @property
    def passed(self) -> bool:
        """Whether the model describes the data that it was fitted to."""
        return not self.failures

    def columns(self) -> dict[str, list[Any]]:
        """Return a table with a row for each score, and a column for each circuit parameter."""
        rows = []
        for row in [
            *map(asdict, self.traces),
            *map(asdict, self.spectra),
            *map(asdict, self.discharges),
        ]:
            row.pop("intervals", None)
            parameters = row.pop("parameters", {})
            rows.append(row | parameters)
        return as_columns(rows)

    def as_dict(self) -> dict[str, Any]:
        """Return the scores, the verdict and the notices, as `netgen fit --json` prints them."""
        return {
            "name": self.model.name,
            "family": self.model.family,
            "spectra": [asdict(score) for score in self.spectra],
            "traces": [asdict(score) for score in self.traces],
            "ranking": [asdict(circuit) for circuit in self.ranking],
            "discharges": [asdict(score) for score in self.discharges],
            "warnings": self.warnings,
            "passed": self.passed,
            "failures": self.failures,
            "notices": [notice.as_dict() for notice in self.notices],
        }

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        lines = [f"<Fit of {self.model.name}, {self.model.family}: {verdict}"]
        for held_out, use in ((False, "fitted"), (True, "held out")):
            if volts := [x.rms_V for x in self.traces if x.held_out == held_out]:
                lines.append(f"traces {use}: {len(volts)}, at worst {1e3 * max(volts):.3g} mV rms")
            if errors := [x.rms_relative for x in self.spectra if x.held_out == held_out]:
                lines.append(f"spectra {use}: {len(errors)}, at worst {max(errors):.2%} rms")
        lines += [f"{x.label}: {x.error:+.1%}" for x in self.discharges[:_DISCHARGES_IN_REPR]]
        lines += self.failures
        if self.notices:
            codes = dict.fromkeys(notice.code for notice in self.notices)
            lines.append(f"notices: {', '.join(codes)}")
        return "\n  ".join(lines) + ">"
