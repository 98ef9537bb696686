"""The three fits that users call: of a spectrum, of a supercapacitor and of a battery."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from netgen.arguments import Quantity, forgiving
from netgen.errors import InputError
from netgen.fitting.builder import ModelBuilder, digest
from netgen.fitting.eis.circuit_fit import FitOptions
from netgen.fitting.eis.each_spectrum import fit_each
from netgen.fitting.eis.screening import screened
from netgen.fitting.finishing import with_held_out, with_notices
from netgen.fitting.inputs import Data, Inputs, gather_to_fit
from netgen.fitting.prepare.repairs import chosen_repairs, prepared, unused_repair_notices
from netgen.fitting.procedures import FitJob, Procedure, battery_procedure, capacitor_procedure
from netgen.fitting.results import Fit, Progress
from netgen.fitting.score_table import with_scores
from netgen.measurements import Spectrum, Trace
from netgen.notices import Notice

#: A stated voltage or capacity must be below this, in V or Ah.
_LARGEST_RATING = 1e9

#: A model's `source` names at most this many files,
_FILES_IN_SOURCE = 6
#: in at most this many characters.
_LONGEST_FILE_LIST = 3000


@forgiving
def fit_spectrum(
    data: Data,
    circuit: str | None = None,
    *,
    name: str = "fitted",
    weighting: str = "modulus",
    robust: bool = False,
    cascade: bool = False,
    fixed: Mapping[str, Quantity] | None = None,
    bounds: Mapping[str, tuple[Quantity, Quantity]] | None = None,
    voltage_V: Quantity | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit an equivalent circuit to each spectrum, with no start values.

    Args:
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those.
        circuit: An equivalent circuit, as in "R0-p(R1,CPE1)-Wo1"; by default the one that suits the
            first spectrum best.
        name: The part's name in SPICE.
        weighting: "modulus" or "vector".
        robust: Whether to give outliers less weight.
        cascade: Whether to add a population search, for hard cases.
        fixed: Values by the parameter, each in SI units or as text in the parameter's own unit, as
            in {"R0": 0.02, "C1": "100F", "CPE1.exponent": 0.5}.
        bounds: The lowest and highest value by the parameter, as in {"R0": (0.001, 0.1)}.
        voltage_V: The rated voltage in V; by default from the data.
        progress: A function that is called with the number of steps done and their total.

    Returns:
        A `Fit`. Its `spectra` have the values for each spectrum, and its `model` is the circuit of
        the first.
    """
    inputs, _ = gather_to_fit(data)
    spectra = inputs.spectra
    if not spectra:
        raise InputError("there is no impedance spectrum in the data")
    limits = {**(bounds or {}), **{key: (value, value) for key, value in (fixed or {}).items()}}
    options = FitOptions(weighting=weighting, robust=robust, cascade=cascade, bounds=limits)
    builder = _builder(name, "Equivalent circuit of one spectrum", spectra[:1], voltage_V)
    builder.pass_on(inputs.notices)
    fit = fit_each(spectra, circuit, options, builder, progress or _ignore_progress)
    # The other spectra's scores are of their own circuits, and not of the model.
    model = with_scores(fit.model, replace(fit, spectra=fit.spectra[:1]))
    return with_notices(replace(fit, model=model), builder)


@forgiving
def fit_supercap(
    data: Data,
    *,
    name: str = "fitted",
    family: str | None = None,
    circuit: str | None = None,
    method: str | None = None,
    refine: bool = False,
    holdout: Data = (),
    voltage_V: Quantity | None = None,
    min_voltage_V: Quantity | None = None,
    no_repair: Iterable[str] = (),
    progress: Progress | None = None,
) -> Fit:
    """Fit a supercapacitor or a lithium-ion capacitor to traces, spectra or both.

    Args:
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those.
        name: The part's name in SPICE.
        family: "circuit", "branches" or, for spectra, "porous".
        circuit: An equivalent circuit, as in "R0-p(R1,CPE1)-Wo1".
        method: A published method to use in place of least squares: "datasheet", "iglesias",
            "zubieta", "faranda" or "barcellona".
        refine: Whether least squares go on from the result of `method`.
        holdout: Data of the same kinds that are scored but not fitted.
        voltage_V: The rated voltage in V; by default from the data.
        min_voltage_V: The lowest rated voltage in V; by default from the data.
        no_repair: The names of the repairs that are not to be made to the data, or "all".
        progress: A function that is called with the number of steps done and their total.

    Returns:
        A `Fit`, with the `model`, its scores and the `notices`.
    """
    inputs, held_out = gather_to_fit(data, holdout)
    given: list[Trace | Spectrum] = [*inputs.traces, *inputs.spectra]
    builder = _builder(name, "Fitted capacitor", given, voltage_V, min_voltage_V)
    repairs = chosen_repairs(no_repair)
    builder.pass_on(_input_notices(inputs, held_out, no_repair, battery=False))
    job = FitJob(
        logs=prepared(inputs.traces, battery=False, allowed=repairs),
        spectra=_usable_spectra(inputs, repairs, builder),
        builder=builder,
        progress=progress or _ignore_progress,
        family=family,
        circuit=circuit,
        refine=refine,
    )
    if any(trace.soc0 is not None for trace in inputs.traces):
        builder.notify(
            "soc-ignored", "A capacitor starts at its first voltage, so the stated SOC is not used."
        )
    return _run(capacitor_procedure(job, method), job, held_out, repairs)


@forgiving
def fit_battery(
    data: Data,
    *,
    name: str = "fitted",
    family: str | None = None,
    circuit: str | None = None,
    hysteresis: bool | None = None,
    holdout: Data = (),
    capacity_Ah: Quantity | None = None,
    voltage_V: Quantity | None = None,
    min_voltage_V: Quantity | None = None,
    no_repair: Iterable[str] = (),
    progress: Progress | None = None,
) -> Fit:
    """Fit a battery to traces, spectra or both. SOC 1 is the fullest state in the data.

    Args:
        data: A file, a campaign, a DataFrame, a `Trace`, a `Spectrum`, or a list of those.
        name: The part's name in SPICE.
        family: "thevenin"; "circuit", for spectra with a discharge or rest voltages; or
            "diffusion", for discharges at constant currents.
        circuit: An equivalent circuit, as in "R0-p(R1,CPE1)-Wo1".
        hysteresis: Whether to fit a hysteresis; by default, if the current flows both ways.
        holdout: Data of the same kinds that are scored but not fitted.
        capacity_Ah: The true capacity in Ah, if the data sweep only part of it.
        voltage_V: The rated voltage in V; by default from the data.
        min_voltage_V: The lowest rated voltage in V; by default from the data.
        no_repair: The names of the repairs that are not to be made to the data, or "all".
        progress: A function that is called with the number of steps done and their total.

    Returns:
        A `Fit`, with the `model`, its scores and the `notices`.
    """
    inputs, held_out = gather_to_fit(data, holdout)
    given: list[Trace | Spectrum] = [*inputs.traces, *inputs.spectra]
    builder = _builder(name, "Fitted battery", given, voltage_V, min_voltage_V, capacity_Ah)
    repairs = chosen_repairs(no_repair)
    builder.pass_on(_input_notices(inputs, held_out, no_repair, battery=True))
    job = FitJob(
        logs=prepared(inputs.traces, battery=True, allowed=repairs),
        spectra=_usable_spectra(inputs, repairs, builder),
        builder=builder,
        progress=progress or _ignore_progress,
        family=family,
        circuit=circuit,
        hysteresis=hysteresis,
    )
    if any(trace.history for trace in inputs.traces):
        builder.notify(
            "history-ignored",
            "A battery's log is taken to start at rest, so its history is not used.",
        )
    return _run(battery_procedure(job), job, held_out, repairs)


def _run(procedure: Procedure, job: FitJob, held_out: Inputs, repairs: Collection[str]) -> Fit:
    """Return the procedure's fit, scored also on the data that it did not use or was not given."""
    procedure.check(job)
    fit, unused = procedure.fit(job)
    return with_held_out(fit, [*unused, *held_out.measurements], repairs, job.builder, job.logs)


def _input_notices(
    inputs: Inputs, held_out: Inputs, no_repair: Iterable[str], battery: bool
) -> list[Notice]:
    """Return the notices of reading the data, and of any name in `no_repair` that has no effect."""
    unused = unused_repair_notices(
        no_repair,
        battery=battery,
        has_traces=bool(inputs.traces or held_out.traces),
        has_spectra=bool(inputs.spectra),
    )
    return [*inputs.notices, *held_out.notices, *unused]


def _usable_spectra(
    inputs: Inputs, repairs: Collection[str], builder: ModelBuilder
) -> list[Spectrum]:
    return screened(inputs.spectra, builder) if "spectra" in repairs else inputs.spectra


def _builder(
    name: str,
    description: str,
    data: Sequence[Trace | Spectrum],
    voltage_V: float | None,
    min_voltage_V: float | None = None,
    capacity_Ah: float | None = None,
) -> ModelBuilder:
    for label, value in (("voltage", voltage_V), ("capacity", capacity_Ah)):
        if value is not None and not 0 < value < _LARGEST_RATING:
            raise InputError(f"the {label} must be positive, but is {value:g}")
    files = list(dict.fromkeys(Path(each.label).name for each in data))
    listed = ", ".join(files[:_FILES_IN_SOURCE])
    if len(files) > _FILES_IN_SOURCE:
        listed += f" and {len(files) - _FILES_IN_SOURCE} more"
    return ModelBuilder(
        name=name,
        description=description,
        source=f"Fitted by netgen to {listed[:_LONGEST_FILE_LIST]}.",
        voltage_V=voltage_V,
        min_voltage_V=min_voltage_V,
        capacity_Ah=capacity_Ah,
        digests={each.label: digest(each) for each in data},
    )


def _ignore_progress(done: int, total: int) -> None:
    """Stand in for `progress`, if the caller gives none."""
